//! The entry point: from a checked program to its output tables.

use std::sync::Arc;
use std::time::Duration;

use faq_base::Control;
use faq_engine::Tuning;
use faq_ir::{Error, RelationId};

use crate::lower::Lowering;
use crate::output::Solution;
use crate::{Indexes, Output, Program, Report, Source};

/// How much of a program to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Compute the outputs.
    #[default]
    Run,
    /// Only plan. Work that is linear in its input is still done, since later plans depend on its statistics. The
    /// outputs are left out unless that was all the work.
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
    /// The tables that earlier queries have coded.
    pub indexes: Arc<Indexes>,
    /// Cut-offs that choose between ways to the same answer.
    pub tuning: Tuning,
}

/// What evaluating a program gives.
#[derive(Debug)]
pub struct Evaluation {
    /// The program's outputs, in order.
    pub outputs: Vec<Output>,
    /// The plans. Empty in [`Mode::Run`].
    pub report: Report,
    /// The part of the time that went to planning.
    pub planning: Duration,
    /// The number of different rows of each table that has been read.
    pub distinct_rows: Vec<(RelationId, usize)>,
}

/// Evaluates a program on the current `rayon` pool.
pub fn evaluate(program: &Program, options: &Options) -> Result<Evaluation, Error> {
    let mut lowering = Lowering::new(program, options);
    let solutions = lowering.run()?;
    let is_estimate = lowering.has_estimated;
    let wanted = program.outputs.iter().zip(solutions).filter(|_| !is_estimate);
    let outputs = wanted.map(|(&id, solution)| output(program, id, solution, options)).collect::<Result<_, _>>()?;
    let distinct_rows = std::mem::take(&mut lowering.distinct_rows);
    let (report, planning) = lowering.finish();
    Ok(Evaluation { outputs, report, planning, distinct_rows })
}

fn output(program: &Program, id: RelationId, solution: Solution, options: &Options) -> Result<Output, Error> {
    let definition = &program.definitions[id.0 as usize];
    let (key_names, zero_if_missing) = match &definition.source {
        Source::Table(stored) => (stored.keys.iter().map(|(name, _)| name.clone()).collect(), false),
        Source::Coded(table) => (vec![String::new(); table.dictionaries.len()], false),
        Source::Rule(rule) => {
            (rule.head.iter().map(|var| program.variables[var.0 as usize].name.clone()).collect(), rule.zero_if_missing)
        }
    };
    let limit = options.limit;
    let is_sorted =
        solution.bags.listed_by().is_some_and(|vars| vars.iter().eq(solution.keys.iter().map(|(var, _)| var)));
    let sorted = (options.sort && !is_sorted)
        .then(|| solution.first(limit.unwrap_or(usize::MAX), true, &options.control))
        .transpose()?;
    Ok(Output {
        name: definition.name.clone(),
        key_names,
        solution,
        sorted,
        limit,
        zero_if_missing,
        floats: definition.floats.clone(),
    })
}
