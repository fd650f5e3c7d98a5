//! The entry point: from a checked program to its output tables.

use std::sync::Arc;
use std::time::Duration;

use faq_engine::Control;
use faq_table::Table;

use crate::{Error, Program, Report};

/// How much of a program to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Compute the outputs.
    #[default]
    Run,
    /// Only plan. The outputs are left out.
    Explain,
    /// Compute the outputs, and report the plan with each step's real size and time.
    Analyze,
}

/// How to evaluate a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How much to run.
    pub mode: Mode,
    /// The names of the last output's variables, outermost first, to force its ordering.
    pub order: Option<Vec<String>>,
    /// Whether rows are sorted by their keys, from left to right.
    pub sort: bool,
    /// The most rows of each output.
    pub limit: Option<usize>,
    /// Limits, cancellation and progress.
    pub control: Arc<Control>,
}

/// One printed table: the keys, then `value` if there is one.
#[derive(Clone, Debug)]
pub struct Output {
    /// The name of the table or rule.
    pub name: String,
    /// Its rows.
    pub table: Table,
}

/// What evaluating a program gives.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The program's outputs, in order.
    pub outputs: Vec<Output>,
    /// The plans. Empty in [`Mode::Run`].
    pub report: Report,
    /// The part of the time that went to planning.
    pub planning: Duration,
}

/// Evaluates a program on the current `rayon` pool.
pub fn evaluate(_program: &Program, _options: &Options) -> Result<Evaluation, Error> {
    Err(Error::Ordering("the evaluator is not connected".into()))
}
