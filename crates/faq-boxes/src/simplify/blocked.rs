//! Drops a clause that one of its variables can always be flipped to satisfy.
//!
//! **Valid** if that variable is under `exists`, and each clause with its opposite also opposes the clause in a variable that
//! is no further in. And a universal variable that occurs with one sign only takes the other.

use super::Fate;
use super::store::Store;
use crate::{Halt, Lit, Quantifier, Work};

pub(super) fn drop(store: &mut Store, work: &mut Work) -> Result<(), Halt> {
    let mut queue = Vec::from_iter(Lit::all(store.variables()));
    let (mut is_queued, mut is_member) = (vec![true; queue.len()], vec![false; queue.len()]);
    while let Some(lit) = queue.pop() {
        is_queued[lit.index()] = false;
        let binding = store.binding(lit);
        if binding.is_summed() || store.fates[lit.var().index()] != Fate::Open {
            continue;
        }
        let opposed = store.with(!lit).to_vec();
        work.spend(4 * (opposed.len() + store.most_with(lit)) as u64)?;
        if binding.quantifier == Quantifier::ForAll {
            if opposed.is_empty() {
                store.fix(!lit);
                store.propagate();
            }
            continue;
        }
        for number in store.with(lit).to_vec() {
            let mut read = 0;
            for &member in &store.clauses[number] {
                is_member[member.index()] = member != lit && store.binding(member).block <= binding.block;
            }
            let is_blocked = opposed.iter().all(|&other| {
                read += 4 + store.clauses[other].len();
                store.clauses[other].iter().any(|&theirs| is_member[(!theirs).index()])
            });
            store.clauses[number].iter().for_each(|member| is_member[member.index()] = false);
            work.spend(20 + 3 * (read + store.clauses[number].len()) as u64)?;
            if is_blocked {
                let clause = store.remove(number);
                let freed = clause.iter().map(|&member| !member);
                queue.extend(freed.filter(|member| !std::mem::replace(&mut is_queued[member.index()], true)));
                store.witness(lit, clause);
            }
        }
    }
    Ok(())
}
