//! The entry point: rewrites a plan, and has each of its outputs planned and run.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use faq_ir::{Error, Plan, Source};

use crate::emit::Emitter;
use crate::physical::{Executor, PhysicalPlan};
use crate::{Result, Settings, faq, relational, rewrite};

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
    let plan = rewrite::optimize_without(plan, &emitter.settings().without)?;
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
    Ok(Planned { physical: PhysicalPlan { outputs, ..emitter.take_plan() }, planning: emitter.planning_time() })
}
