//! A physical plan with each join measured, and what that says of the last rule as a whole.

use faq_base::{Control, Interrupt};
use faq_optimizer::physical::{FactorOperator, JoinStep, Note, Operator, PhysicalPlan, Step};

use crate::entry::Entry;
use crate::fixpoint::Fixpoints;
use crate::join::{Join, Widths};
use crate::operators::entry;

/// The plans of a program. `Display` gives the readable form.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(crate) entries: Vec<Entry>,
    pub(crate) repeats: Vec<faq_ir::Repeats>,
    /// The ordering that was forced on the last rule.
    order: Option<Vec<String>>,
}

fn as_join(step: &Step) -> Option<&JoinStep> {
    if let Operator::Factor(FactorOperator::Join(join)) = &step.operator { Some(join) } else { None }
}

/// Whether each step is work for the last rule, its own or that of a result which it reuses.
fn serving_last_rule(steps: &[Step]) -> Vec<bool> {
    let mut serves = vec![false; steps.len()];
    for (position, step) in steps.iter().enumerate().rev() {
        match &step.operator {
            Operator::Note(Note::Reused(rule, earlier)) if rule.is_last || serves[position] => {
                serves[earlier.clone()].fill(true)
            }
            _ => serves[position] |= as_join(step).is_some_and(|join| join.rule.is_last),
        }
    }
    serves
}

impl Explanation {
    /// The same, with how often each sum has taken its rows.
    pub fn with_repeats(self, repeats: Vec<faq_ir::Repeats>) -> Explanation {
        Explanation { repeats, ..self }
    }

    /// Measures each join of a plan, with an effort that is counted, so that the result is always the same.
    pub fn new(plan: &PhysicalPlan, control: &Control) -> Result<Explanation, Interrupt> {
        let (mut entries, mut fixpoints) = (vec![], Fixpoints::default());
        for (step, serves_last_rule) in plan.steps.iter().zip(serving_last_rule(&plan.steps)) {
            if fixpoints.absorbs(step, &mut entries) {
                continue;
            }
            if step.operations > 0
                && let Some(Entry::Pairs { operations, .. }) =
                    entries.iter_mut().rfind(|entry| matches!(entry, Entry::Pairs { .. }))
            {
                *operations += step.operations;
            }
            entries.extend(match &step.operator {
                Operator::Note(Note::Inlined(rule)) => Some(Entry::Inlined { rule: rule.clone() }),
                Operator::Note(Note::Pairs(join)) => Some(Entry::Pairs { join: join.clone(), operations: 0 }),
                Operator::Note(Note::Lists(expr)) => Some(Entry::Lists { expr: expr.clone() }),
                Operator::Note(Note::Reused(rule, earlier)) => {
                    let from = plan.steps[earlier.clone()].iter().rev().find_map(as_join).map(|join| &join.rule.name);
                    from.filter(|&from| *from != rule.name)
                        .map(|from| Entry::Reused { rule: rule.name.clone(), from: from.clone() })
                }
                _ if let Some(join) = as_join(step) => Some(Entry::Join {
                    join: Join::new(join.clone(), step.trace.clone(), control)?.into(),
                    serves_last_rule,
                }),
                _ => entry(step, step.variables.as_deref().unwrap_or(&Default::default())),
            });
        }
        // The planner may look at a table before it reads it.
        entries.dedup_by(|later, earlier| matches!((&*later, &*earlier), (Entry::Table { name, .. }, Entry::Table { name: same, .. }) if name == same));
        Ok(Explanation { entries, repeats: vec![], order: plan.order.clone() })
    }

    pub(crate) fn joins(&self) -> impl Iterator<Item = &Join> {
        self.entries.iter().filter_map(|entry| if let Entry::Join { join, .. } = entry { Some(&**join) } else { None })
    }

    fn joins_of_last_rule(&self) -> impl DoubleEndedIterator<Item = &Join> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Join { join, serves_last_rule: true } => Some(&**join),
            _ => None,
        })
    }

    /// The join that stands for the last rule: its last that does more than match up earlier results.
    pub(crate) fn main_join(&self) -> Option<&Join> {
        let latest_first = || self.joins_of_last_rule().rev();
        latest_first().find(|join| !join.is_arithmetic()).or_else(|| latest_first().next())
    }

    /// The greatest widths among the joins of the last rule.
    pub(crate) fn widths(&self) -> Widths {
        self.joins_of_last_rule().map(|join| join.widths).fold(Widths::ZERO, Widths::max)
    }

    /// The ordering of the last rule, as a caller would force it.
    pub(crate) fn ordering(&self) -> Vec<&str> {
        match &self.order {
            Some(order) => order.iter().map(String::as_str).collect(),
            None => self.main_join().map(Join::ordering_of_written).unwrap_or_default(),
        }
    }
}
