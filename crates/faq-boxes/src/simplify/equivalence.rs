//! Literals that imply one another through clauses of two become one literal.
//!
//! **Valid** if the outermost of them stays. Any other that is universal could be given the wrong value, so the formula is
//! then false.

use super::Fate;
use super::store::Store;
use crate::{Binding, Halt, Lit, Work};

pub(super) fn merge(store: &mut Store, _: &mut Work) -> Result<(), Halt> {
    let mut implied = vec![vec![]; 2 * store.variables()];
    for clause in &store.clauses {
        if let [left, right] = clause[..] {
            implied[(!left).index()].push(right);
            implied[(!right).index()].push(left);
        }
    }
    let first = store.merged.len();
    for class in cycles(&implied) {
        let kept = *class.iter().min_by_key(|&&lit| (store.binding(lit).block, lit)).expect("a class has a literal");
        store.is_false |= class.contains(&!kept);
        // The opposites form a class too.
        for &lit in class.iter().filter(|&&lit| kept.value() && lit.var() != kept.var()) {
            store.is_false |= store.binding(lit).is_universal();
            if store.binding(lit) == Binding::summed(false) {
                store.bindings[kept.var().index()] = Binding::summed(false);
            }
            store.fates[lit.var().index()] = Fate::Equal(lit.through(kept));
            store.merged.push(lit.var());
            store.witness(lit, vec![lit, !kept]);
            store.witness(!lit, vec![!lit, kept]);
        }
    }
    if store.merged.len() > first && !store.is_false {
        for number in 0..store.clauses.len() {
            let replaced = |lit: &Lit| {
                if let Fate::Equal(leader) = store.fates[lit.var().index()] { lit.through(leader) } else { *lit }
            };
            if store.clauses[number].iter().any(|lit| replaced(lit) != *lit) {
                let clause = store.clauses[number].iter().map(replaced).collect();
                store.remove(number);
                store.add(clause);
            }
        }
    }
    Ok(())
}

/// The strongly connected components of more than one literal, by Kosaraju's two searches.
fn cycles(implied: &[Vec<Lit>]) -> Vec<Vec<Lit>> {
    let (mut is_seen, mut finished, mut path) = (vec![false; implied.len()], vec![], vec![]);
    for start in Lit::all(implied.len() / 2) {
        path.extend(
            (!std::mem::replace(&mut is_seen[start.index()], true)).then(|| (start, implied[start.index()].iter())),
        );
        while let Some((lit, rest)) = path.last_mut() {
            match rest.find(|next| !std::mem::replace(&mut is_seen[next.index()], true)) {
                Some(&next) => path.push((next, implied[next.index()].iter())),
                None => {
                    finished.push(*lit);
                    path.pop();
                }
            }
        }
    }
    // What implies a literal is the opposite of what its opposite implies.
    let (mut classes, mut class) = (vec![], vec![]);
    for start in finished.into_iter().rev() {
        class.clear();
        class.extend(std::mem::take(&mut is_seen[start.index()]).then_some(start));
        let mut next = 0;
        while let Some(&lit) = class.get(next) {
            let before = implied[(!lit).index()].iter().map(|&other| !other);
            class.extend(before.filter(|other| std::mem::take(&mut is_seen[other.index()])));
            next += 1;
        }
        classes.extend((class.len() > 1).then(|| class.clone()));
    }
    classes
}
