//! Shrinks a formula by rules that keep its value, under any aggregates. Each rule has a file, which says when it is valid.
//!
//! Each pass has an allowance in proportion to the formula, so nothing here is quadratic.

mod blocked;
mod equivalence;
mod probing;
mod resolution;
mod store;
mod subsumption;

use faq_base::{Control, Interrupt};
use faq_plan::Var;
use store::Store;

use crate::tuning::{MAX_ROUNDS, MIN_PASS_WORK, PASS_WORK_PER_LITERAL};
use crate::{Binding, Cnf, Halt, Lit, Work};

/// What has become of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It is still there, though perhaps in no clause.
    Open,
    /// It has this value.
    Fixed(bool),
    /// It equals a literal, whose variable is not itself equal to another.
    Equal(Lit),
    /// It has been eliminated. If it was summed, its weights are even, and the sum had only one term.
    Resolved,
}

/// A formula with the value of another, over the same numbers of variables.
#[derive(Clone, Debug)]
pub struct Simplified {
    /// The clauses. Each has at least two literals.
    pub cnf: Cnf,
    /// For each variable.
    pub fates: Vec<Fate>,
    /// Clauses that were dropped, each with the literal to make true if a model does not satisfy it.
    witnesses: Vec<(Lit, Vec<Lit>)>,
}

impl Simplified {
    /// Turns a model of these clauses into one of the first formula. All variables must be under `exists`.
    pub fn complete(&self, model: &mut [bool]) {
        for (value, fate) in model.iter_mut().zip(&self.fates) {
            *value = if let Fate::Fixed(fixed) = *fate { fixed } else { *value };
        }
        for (witness, clause) in self.witnesses.iter().rev() {
            if !clause.iter().any(|lit| lit.holds(model)) {
                model[witness.var().index()] = witness.value();
            }
        }
    }
}

/// Only fixes what clauses of one literal force, which keeps a β-acyclic formula so. `None` if the formula is false.
pub fn propagate(cnf: &Cnf, bindings: &[Binding]) -> Option<Simplified> {
    Store::new(cnf, bindings).finish()
}

/// Applies all rules, until they gain little. `None` if the formula is false.
pub fn simplify(cnf: &Cnf, bindings: &[Binding], control: &Control) -> Result<Option<Simplified>, Interrupt> {
    type Pass = fn(&mut Store, &mut Work) -> Result<(), Halt>;
    let passes: [Pass; 5] =
        [equivalence::merge, subsumption::subsume, blocked::drop, resolution::eliminate, probing::probe];
    let mut store = Store::new(cnf, bindings);
    for _ in 0..MAX_ROUNDS {
        let before = store.size;
        for pass in passes {
            let allowed = MIN_PASS_WORK + PASS_WORK_PER_LITERAL * store.size as u64;
            if store.is_false {
                return Ok(None);
            } else if let Err(Halt::Interrupted(interrupt)) = pass(&mut store, &mut Work::new(allowed, control)) {
                return Err(interrupt);
            }
            store.settle();
        }
        if 100 * store.size >= 99 * before {
            break;
        }
    }
    Ok(store.finish())
}

/// Makes each variable that equals another equal to one that does not. They were merged in this order.
fn shorten_chains(fates: &mut [Fate], merged: &[Var]) {
    for var in merged.iter().rev() {
        if let Fate::Equal(lit) = fates[var.index()]
            && let Fate::Equal(further) = fates[lit.var().index()]
        {
            fates[var.index()] = Fate::Equal(lit.through(further));
        }
    }
}
