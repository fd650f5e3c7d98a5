//! What the caller asks of the planner.

use std::sync::Arc;

use faq_base::Control;
use faq_plan::Costs;

/// How much of a plan to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Compute the outputs. Each step is forgotten once it has run.
    #[default]
    Run,
    /// Keep the physical plan, and run only the steps that are linear in their input, since later stages depend on their
    /// statistics. The outputs are left out unless that was all the work.
    Explain,
    /// Compute the outputs, and keep the physical plan with each step's real size and time.
    Analyze,
}

/// What the caller asks of the planner.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How much to run.
    pub mode: Mode,
    /// The names of the last rule's variables, outermost first, to force its ordering.
    pub order: Option<Vec<String>>,
    /// Whether the rows of a rule are wanted in the order of their keys.
    pub sort: bool,
    /// The most rows of a rule that are wanted.
    pub limit: Option<usize>,
    /// Limits and cancellation.
    pub control: Arc<Control>,
    /// The prices of a join's work.
    pub costs: Costs,
    /// A join that costs no more than this is run as it stands.
    pub trivial_cost: f64,
    /// A join counts as linear if it costs no more than this for each row of its inputs.
    pub linear_cost_per_row: f64,
    /// Each join takes the permutation of its variables that has this number, if that is a valid ordering.
    pub ordering: Option<usize>,
    /// The names of the rewrites, and of the methods for recursion, that are not to be used.
    pub without: Vec<String>,
}

impl Settings {
    /// Whether a rewrite or a method may be used.
    pub(crate) fn allows(&self, name: &str) -> bool {
        self.without.iter().all(|left_out| left_out != name)
    }
}
