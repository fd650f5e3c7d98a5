//! Fits a plan into memory: some variables are fixed, the plan runs for each of their keys, and the results are aggregated.
//!
//! **Valid** for any variable of the outermost aggregate. Steps that have none of them are done again in each slice, so the
//! next variable is the one that saves the most memory for the least work.

use faq_plan::Var;

use crate::{Network, Operand, Plan};

/// Which results a run holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holding {
    /// Each until it has been read.
    UntilRead,
    /// All, for a pass back down.
    All,
}

/// A way to run a plan in parts.
#[derive(Clone, Debug, PartialEq)]
pub struct Slicing {
    /// The variables to fix. Often there is none.
    pub vars: Vec<Var>,
    /// The most entries that one slice holds at a time. It is over the limit if no slicing meets that.
    pub peak: f64,
    /// The multiply-adds of all slices together.
    pub multiply_adds: f64,
}

/// A kernel may copy an operand, and a pass back down has three tables on their way.
fn peak(plan: &Plan, network: &Network, holding: Holding) -> f64 {
    let entries =
        |operand: Operand| if let Operand::Step(_) = operand { network.entries(plan.vars(operand)) } else { 0.0 };
    let (mut held, mut peak) = (0.0, 0f64);
    for step in &plan.steps {
        let [left, right] = step.operands.map(entries);
        held += network.entries(&step.kept);
        peak = peak.max(held + left.min(right));
        held -= if holding == Holding::All { 0.0 } else { left + right };
    }
    peak + if holding == Holding::All { 2.0 * plan.largest(network) } else { 0.0 }
}

/// Fixes variables for which `may_fix` holds until no more than `most` entries are held.
pub fn slice(plan: &Plan, network: &Network, holding: Holding, most: f64, may_fix: impl Fn(Var) -> bool) -> Slicing {
    let mut sliced = Network { sizes: network.sizes.clone(), ..Network::default() };
    let measure = |sliced: &Network, vars: Vec<Var>| Slicing {
        peak: peak(plan, sliced, holding),
        multiply_adds: plan.multiply_adds(sliced) * network.entries(&vars),
        vars,
    };
    let mut slicing = measure(&sliced, vec![]);
    while slicing.peak > most {
        let is_open = |var: &&Var| sliced.sizes[var.index()] > 1 && may_fix(**var);
        let tables = plan.steps.iter().map(|step| &step.kept).filter(|kept| kept.iter().any(|var| is_open(&var)));
        let largest = tables.max_by(|left, right| sliced.entries(*left).total_cmp(&sliced.entries(*right)));
        let candidates = Vec::from_iter(largest.into_iter().flatten().filter(is_open).copied());
        let with = |var: Var| {
            sliced.sizes[var.index()] = 1;
            let next = measure(&sliced, [&slicing.vars[..], &[var]].concat());
            sliced.sizes[var.index()] = network.sizes[var.index()];
            next
        };
        let merit = |next: &Slicing| {
            (slicing.peak / next.peak.max(most)).ln() / (1.01 * next.multiply_adds / slicing.multiply_adds).ln()
        };
        let best = candidates.into_iter().map(with).max_by(|left, right| merit(left).total_cmp(&merit(right)));
        let Some(best) = best.filter(|best| best.peak < 0.999 * slicing.peak) else { break };
        best.vars.iter().for_each(|var| sliced.sizes[var.index()] = 1);
        slicing = best;
    }
    slicing
}
