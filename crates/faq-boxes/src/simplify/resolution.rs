//! The step of InsideOut for `exists` on boxes, which is Davis and Putnam's: the clauses of a variable give way to their
//! resolvents. It is taken wherever those are no more.
//!
//! ```text
//! exists x: (x a) (x b) (-x c)  =>  (a c) (b c)
//! ```
//!
//! **Valid** if no variable of those clauses lies further in. A sum with even weights is an `exists` too, if its variable is
//! *defined*: its clauses never allow both values.

use std::collections::VecDeque;

use faq_plan::Var;

use super::Fate;
use super::store::Store;
use crate::cnf::normalise;
use crate::tuning::{MAX_DEFINITION_STEPS, MAX_RESOLUTIONS, MAX_RESOLVENT};
use crate::{Halt, Lit, Quantifier, Work};

pub(super) fn eliminate(store: &mut Store, work: &mut Work) -> Result<(), Halt> {
    let may_go = |store: &Store, var: Var| {
        store.fates[var.index()] == Fate::Open
            && matches!(store.bindings[var.index()].quantifier, Quantifier::Exists | Quantifier::Sum { is_even: true })
    };
    let mut vars = Vec::from_iter((0..store.variables() as u32).map(Var).filter(|&var| may_go(store, var)));
    vars.sort_by_cached_key(|&var| store.with(Lit::new(var, false)).len() * store.with(Lit::new(var, true)).len());
    let (mut queue, mut is_queued) = (VecDeque::from(vars), vec![true; store.variables()]);

    while let Some(var) = queue.pop_front().filter(|_| !store.is_false) {
        is_queued[var.index()] = false;
        if !may_go(store, var) {
            continue;
        }
        let sides = [false, true].map(|value| store.with(Lit::new(var, value)).to_vec());
        let Some(resolvents) = resolvents(store, var, &sides, work)? else { continue };
        store.fates[var.index()] = Fate::Resolved;
        for (side, value) in sides.into_iter().zip([false, true]) {
            for number in side {
                let clause = store.remove(number);
                let neighbours = clause.iter().map(|lit| lit.var());
                queue
                    .extend(neighbours.filter(|neighbour| !std::mem::replace(&mut is_queued[neighbour.index()], true)));
                store.witness(Lit::new(var, value), clause);
            }
        }
        resolvents.into_iter().for_each(|clause| store.add(clause));
        store.propagate();
    }
    Ok(())
}

/// What takes the place of a variable's clauses, if that is valid and a gain.
fn resolvents(
    store: &Store,
    var: Var,
    sides: &[Vec<usize>; 2],
    work: &mut Work,
) -> Result<Option<Vec<Vec<Lit>>>, Halt> {
    let clauses = || sides.iter().flatten().map(|&number| &store.clauses[number][..]);
    let binding = store.bindings[var.index()];
    work.spend(100 + 5 * clauses().count() as u64)?;
    if sides[0].len() * sides[1].len() > MAX_RESOLUTIONS {
        return Ok(None);
    }
    work.spend(4 * clauses().map(<[Lit]>::len).sum::<usize>() as u64)?;
    if clauses().flatten().any(|&lit| store.binding(lit).block > binding.block)
        || binding.is_summed() && !is_defined(var, clauses())
    {
        return Ok(None);
    }
    let (mut resolvents, most) = (vec![], sides[0].len() + sides[1].len());
    let longest = clauses().map(<[Lit]>::len).fold(MAX_RESOLVENT, usize::max);
    for (left, right) in sides[0].iter().flat_map(|left| sides[1].iter().map(move |right| (left, right))) {
        let both = store.clauses[*left].iter().chain(&store.clauses[*right]);
        let mut resolvent = Vec::from_iter(both.copied().filter(|lit| lit.var() != var));
        work.spend(40 + 10 * resolvent.len() as u64)?;
        if normalise(&mut resolvent) {
            if resolvents.len() == most || resolvent.len() > longest {
                return Ok(None);
            }
            resolvents.push(resolvent);
        }
    }
    Ok(Some(resolvents))
}

/// Whether a short search shows that a variable's clauses cannot all be true without it.
fn is_defined<'a>(var: Var, clauses: impl Iterator<Item = &'a [Lit]>) -> bool {
    let (mut others, mut masks) = (vec![], vec![]);
    for clause in clauses {
        let mut mask = [0; 2];
        for lit in clause.iter().filter(|lit| lit.var() != var) {
            let bit = others.iter().position(|&other| other == lit.var()).unwrap_or(others.len());
            if bit == u64::BITS as usize {
                return false;
            }
            others.extend((bit == others.len()).then_some(lit.var()));
            mask[usize::from(lit.value())] |= 1 << bit;
        }
        masks.push(mask);
    }
    is_refuted(&masks, [0; 2], &mut { MAX_DEFINITION_STEPS })
}

/// Clauses and the assignment are each the variables with false, and those with true.
fn is_refuted(clauses: &[[u64; 2]], assigned: [u64; 2], steps: &mut usize) -> bool {
    let active = clauses.iter().filter(|masks| masks[0] & assigned[0] == 0 && masks[1] & assigned[1] == 0);
    let open = active.map(|masks| (masks[0] | masks[1]) & !(assigned[0] | assigned[1]));
    match open.min_by_key(|vars| vars.count_ones()) {
        Some(0) => true,
        Some(vars) if *steps > 0 => {
            *steps -= 1;
            let next = 1 << vars.trailing_zeros();
            is_refuted(clauses, [assigned[0] | next, assigned[1]], steps)
                && is_refuted(clauses, [assigned[0], assigned[1] | next], steps)
        }
        _ => false,
    }
}
