//! Writes the physical plan, and has each step run as soon as it is written.
//!
//! The planners hold a [`Handle`] for each result that they may still use. When its last clone goes, the slot is freed.

mod column;
mod factor;

use std::cell::{Cell, Ref, RefCell};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use faq_ir::Variables;

use crate::physical::{Executed, Executor, FactorOperator, Operator, PhysicalPlan, Profile, Slot, Step, TableOperator};
use crate::{Mode, Result, Settings};
pub(crate) use column::{Column, Partition, Positions, ids};
pub(crate) use factor::{Answer, Factor, Keys};

/// Cloning shares everything.
#[derive(Clone)]
pub(crate) struct Emitter(Rc<State>);

struct State {
    executor: Rc<RefCell<dyn Executor>>,
    settings: Settings,
    plan: RefCell<PhysicalPlan>,
    next_slot: Cell<u32>,
    planning: Cell<Duration>,
}

struct Held {
    slot: Slot,
    profile: Profile,
    emitter: Emitter,
    /// Whether the slot must outlast the planner.
    is_output: Cell<bool>,
}

impl Drop for Held {
    fn drop(&mut self) {
        if !self.is_output.get() {
            self.emitter.0.executor.borrow_mut().release(self.slot);
            self.emitter
                .0
                .plan
                .borrow_mut()
                .steps
                .last_mut()
                .into_iter()
                .for_each(|step| step.released.push(self.slot));
        }
    }
}

/// A result that the executor holds, in a slot of the kind `Id`.
#[derive(Clone)]
pub(crate) struct Handle<Id>(Rc<Held>, PhantomData<Id>);

impl<Id: From<Slot>> Handle<Id> {
    pub(crate) fn id(&self) -> Id {
        self.0.slot.into()
    }

    /// Its slot, which is then never freed.
    pub(crate) fn output(&self) -> Id {
        self.0.is_output.set(true);
        self.id()
    }

    /// The number of its rows.
    pub(crate) fn len(&self) -> usize {
        self.0.profile.len
    }

    /// Equal for results that are known to be the same.
    pub(crate) fn identity(&self) -> Slot {
        self.0.profile.identity
    }

    fn emitter(&self) -> &Emitter {
        &self.0.emitter
    }
}

/// The results of one step, which are taken in their order.
pub(crate) struct Outputs {
    held: std::vec::IntoIter<Rc<Held>>,
    /// The rows that the step gave.
    pub(crate) rows: usize,
    /// `false` if it gave nothing at all.
    pub(crate) has_rows: bool,
}

impl Outputs {
    /// The next result, if there is one.
    pub(crate) fn optional<Id>(&mut self) -> Option<Handle<Id>> {
        self.held.next().map(|held| Handle(held, PhantomData))
    }

    pub(crate) fn take<Id>(&mut self) -> Handle<Id> {
        self.optional().expect("the operator gives the results that its doc names")
    }

    /// All the results that are left.
    pub(crate) fn rest<Id>(mut self) -> Vec<Handle<Id>> {
        std::iter::from_fn(|| self.optional()).collect()
    }
}

impl Emitter {
    pub(crate) fn new(executor: Rc<RefCell<dyn Executor>>, settings: Settings) -> Emitter {
        let plan = PhysicalPlan { is_complete: true, order: settings.order.clone(), ..PhysicalPlan::default() }.into();
        Emitter(Rc::new(State { executor, settings, plan, next_slot: Cell::new(0), planning: Cell::default() }))
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// Whether anyone will read the names in the plan.
    pub(crate) fn is_explaining(&self) -> bool {
        self.0.settings.mode != Mode::Run
    }

    pub(crate) fn statistics(&self) -> Ref<'_, dyn Executor> {
        self.0.executor.borrow()
    }

    /// Adds a step, and runs it.
    pub(crate) fn run(&self, operator: impl Into<Operator>) -> Result<Outputs> {
        let (operator, first_output) = (operator.into(), Slot(self.0.next_slot.get()));
        let Executed { outputs, rows, operations, rounds, trace } =
            self.0.executor.borrow_mut().run(&operator, first_output)?;
        self.0.next_slot.set(first_output.0 + outputs.len() as u32);
        if self.is_explaining() {
            let mut plan = self.0.plan.borrow_mut();
            let reads_table = matches!(
                operator,
                Operator::Table(TableOperator::Scan { .. } | TableOperator::Values { .. })
                    | Operator::Factor(FactorOperator::Load { .. })
            );
            let (rows, trace) = (
                rows.filter(|_| plan.is_complete || reads_table),
                trace.filter(|_| self.0.settings.mode == Mode::Analyze),
            );
            plan.steps.push(Step {
                operator,
                variables: None,
                first_output,
                released: vec![],
                rows,
                operations,
                rounds: if self.0.settings.mode == Mode::Analyze { rounds } else { vec![] },
                trace,
            });
        }
        let hold = |(profile, slot)| {
            Rc::new(Held { slot: Slot(slot), profile, emitter: self.clone(), is_output: false.into() })
        };
        let held = Vec::from_iter(outputs.into_iter().zip(first_output.0..).map(hold));
        Ok(Outputs { held: held.into_iter(), rows: rows.unwrap_or(0), has_rows: rows.is_some() })
    }

    /// The same, for an operator that computes no expression and makes nothing longer than its input.
    pub(crate) fn run_infallible(&self, operator: impl Into<Operator>) -> Outputs {
        self.run(operator).expect("the operator cannot fail")
    }

    /// The number of steps that the plan has kept so far.
    pub(crate) fn step_count(&self) -> usize {
        self.0.plan.borrow().steps.len()
    }

    /// Removes the last step, which gave no result.
    pub(crate) fn forget_last_step(&self) {
        self.0.plan.borrow_mut().steps.pop();
    }

    /// Starts the plan anew.
    pub(crate) fn forget_steps(&self) {
        let mut plan = self.0.plan.borrow_mut();
        (plan.steps, plan.is_complete) = (vec![], true);
    }

    /// Notes that a join is only estimated and not run, so that the row counts of later steps are unknown.
    pub(crate) fn note_estimate(&self) {
        self.0.plan.borrow_mut().is_complete = false;
    }

    /// Gives some variables to the steps from this one on that have none.
    pub(crate) fn name_steps(&self, first: usize, variables: &Variables) {
        let mut shared = None;
        for step in self.0.plan.borrow_mut().steps.iter_mut().skip(first).filter(|step| step.variables.is_none()) {
            step.variables = Some(shared.get_or_insert_with(|| Arc::new(variables.clone())).clone());
        }
    }

    pub(crate) fn add_planning_time(&self, time: Duration) {
        self.0.planning.update(|earlier| earlier + time);
    }

    pub(crate) fn planning_time(&self) -> Duration {
        self.0.planning.get()
    }

    pub(crate) fn take_plan(&self) -> PhysicalPlan {
        self.0.plan.take()
    }
}
