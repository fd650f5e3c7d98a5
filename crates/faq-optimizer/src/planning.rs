//! The entry point: rewrites a plan, and has each of its outputs planned and run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_base::Control;
use faq_ir::{Definition, Error, Plan, RelationId, Source};
use faq_plan::Costs;

use crate::emit::Emitter;
use crate::physical::{AnswerId, ColumnId, Executor, MomentsId, PhysicalPlan};
use crate::{Result, faq, relational, rewrite};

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
}

/// Where the executor holds an output.
#[derive(Clone, Debug)]
pub enum Returned {
    /// The columns of so many rows.
    Rows(usize, Vec<ColumnId>),
    /// The rows of a rule or of a keyed table.
    Answer(AnswerId, Heading),
    /// Sums of products.
    Moments(MomentsId),
}

/// How the rows of a rule or of a keyed table are printed.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// The name of the rule or the table.
    pub name: String,
    /// The names of its keys.
    pub keys: Vec<String>,
    /// Whether a missing value without keys prints as 0.
    pub zero_if_missing: bool,
    /// The positions of the columns that come from 32-bit floats.
    pub floats: Vec<usize>,
}

impl Heading {
    /// The heading of one of a plan's definitions.
    pub fn of(plan: &Plan, relation: RelationId) -> Heading {
        let Definition { name, source, floats, .. } = plan.definition(relation);
        let (keys, zero_if_missing) = match source {
            Source::Rule(rule) => {
                (rule.head.iter().map(|&var| plan.variables[var].name.clone()).collect(), rule.zero_if_missing)
            }
            Source::Keyed(keyed) => (keyed.keys.iter().map(|(name, _)| name.clone()).collect(), false),
            _ => Default::default(),
        };
        Heading { name: name.clone(), keys, zero_if_missing, floats: floats.clone() }
    }
}

/// What planning gives.
#[derive(Debug)]
pub struct Planned {
    /// The steps that were run, and where they have left the outputs.
    pub physical: PhysicalPlan,
    /// The part of the time that went to rewriting and to searching for orderings.
    pub planning: Duration,
}

/// Plans a query stage by stage, and has `executor` run each stage. It recurses on the plan, so it needs a large stack.
pub fn plan(plan: Plan, settings: Settings, executor: Rc<RefCell<dyn Executor>>) -> Result<Planned> {
    let (started, emitter) = (Instant::now(), Emitter::new(executor, settings));
    let plan = rewrite::optimize(plan)?;
    emitter.add_planning_time(started.elapsed());

    let is_program =
        plan.outputs.iter().all(|&id| matches!(plan.definition(id).source, Source::Rule(_) | Source::Keyed(_)));
    let outputs = if is_program {
        faq::plan_outputs(&plan, &emitter)?
    } else {
        // Expressions that can fail are first computed early, perhaps on rows that the query does not need. If one
        // fails, the query is planned again with them after the joins.
        relational::plan_outputs(&plan, &emitter, false).or_else(|error| match error {
            Error::Value(_) => {
                emitter.forget_steps();
                relational::plan_outputs(&plan, &emitter, true)
            }
            error => Err(error),
        })?
    };
    Ok(emitter.finish(outputs))
}
