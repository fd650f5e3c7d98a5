//! Tries values, and keeps what propagation then proves: a literal that fails, one that both values of a variable force, or
//! a clause that is implied without some of its literals.
//!
//! Always **valid**, since the models stay the same.

use faq_plan::Var;

use super::store::Store;
use crate::trail::Trail;
use crate::tuning::MAX_PROBED;
use crate::{Halt, Lit, Work};

pub(super) fn probe(store: &mut Store, work: &mut Work) -> Result<(), Halt> {
    let (mut trail, given) = (Trail::new(&store.to_cnf()), store.clauses.len());
    let mut forced_by = vec![None; 2 * store.variables()];
    for var in (0..store.variables() as u32).map(Var) {
        work.spend(std::mem::take(&mut trail.work))?;
        if !trail.is_open(var) {
            continue;
        }
        let (mark, mut implied) = (trail.mark(), vec![]);
        for lit in [false, true].map(|value| Lit::new(var, value)) {
            if trail.decide(lit).is_err() {
                implied = vec![!lit];
            } else {
                let forced = trail.since(mark).iter();
                implied.extend(forced.filter(|literal| forced_by[literal.index()].replace(var) == Some(var)));
            }
            trail.undo(mark);
            if !implied.is_empty() {
                break;
            }
        }
        for lit in implied {
            store.add(vec![lit]);
            if trail.is_true(!lit) || !trail.is_true(lit) && trail.decide(lit).is_err() {
                store.is_false = true;
                return Ok(());
            }
        }
    }

    for number in 0..given {
        work.spend(std::mem::take(&mut trail.work))?;
        if (3..=MAX_PROBED).contains(&store.clauses[number].len()) {
            let needed = needed_literals(&store.clauses[number], &mut trail);
            if needed.len() < store.clauses[number].len() {
                store.remove(number);
                store.add(needed);
            }
        }
    }
    Ok(())
}

/// Literals of a clause that cannot all be false.
fn needed_literals(clause: &[Lit], trail: &mut Trail) -> Vec<Lit> {
    let (mark, mut needed) = (trail.mark(), vec![]);
    for &lit in clause {
        if !trail.is_true(!lit) {
            needed.push(lit);
            if trail.is_true(lit) || trail.decide(!lit).is_err() {
                break;
            }
        }
    }
    trail.undo(mark);
    needed
}
