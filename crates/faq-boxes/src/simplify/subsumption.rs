//! A box within another adds nothing, and one that is so but for a literal can drop that literal.
//!
//! ```text
//! (a b) (a b c)   =>  (a b)
//! (a b) (-a b c)  =>  (a b) (b c)
//! ```
//!
//! Always **valid**, since the models stay the same.

use super::store::Store;
use crate::{Halt, Lit, Work};

pub(super) fn subsume(store: &mut Store, work: &mut Work) -> Result<(), Halt> {
    let mut is_own = vec![false; 2 * store.variables()];
    // A clause that is shortened comes again at the end.
    for number in 0.. {
        let Some(clause) = store.clauses.get(number).cloned() else { break };
        let Some(&rarest) = clause.iter().min_by_key(|&&lit| store.most_with(lit) + store.most_with(!lit)) else {
            continue;
        };
        let mut candidates = store.with(rarest).to_vec();
        candidates.extend(store.with(!rarest));
        work.spend(60 + 15 * candidates.len() as u64)?;

        clause.iter().for_each(|lit| is_own[lit.index()] = true);
        for other in candidates.into_iter().filter(|&other| other != number) {
            let theirs = &store.clauses[other];
            if theirs.len() < clause.len() {
                continue;
            }
            work.spend(2 * theirs.len() as u64)?;
            let shared = theirs.iter().filter(|lit| is_own[lit.index()]).count();
            if shared == clause.len() {
                store.remove(other);
            } else if shared + 1 == clause.len()
                && let Some(opposed) = theirs.iter().position(|&lit: &Lit| is_own[(!lit).index()])
            {
                work.spend(100 * theirs.len() as u64)?;
                let mut shorter = store.remove(other);
                shorter.remove(opposed);
                store.add(shorter);
            }
        }
        clause.iter().for_each(|lit| is_own[lit.index()] = false);
        store.propagate();
    }
    Ok(())
}
