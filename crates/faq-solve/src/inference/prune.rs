//! Zeros prune, as missing rows do: a state goes if some table has only zeros for it, among the states that are left.
//!
//! These are semijoins with each table's indicator projections. They carry evidence through deterministic tables, and a
//! variable that is left with one state leaves the network.

use std::collections::VecDeque;

use super::{Model, Observation};

/// Marks the states of a table's variables that have a weight among the possible ones, and says whether any has.
fn support(possible: &[&[bool]], weights: &[f64], supported: &mut [Vec<bool>]) -> bool {
    let (Some((first_possible, possible)), Some((marks, supported))) =
        (possible.split_first(), supported.split_first_mut())
    else {
        return weights[0] > 0.0;
    };
    let mut has_any = false;
    if possible.is_empty() {
        for ((&is_possible, &weight), mark) in first_possible.iter().zip(weights).zip(marks) {
            let has = is_possible & (weight > 0.0);
            (*mark, has_any) = (*mark | has, has_any | has);
        }
        return has_any;
    }
    for ((&is_possible, weights), mark) in
        first_possible.iter().zip(weights.chunks_exact(weights.len() / first_possible.len())).zip(marks)
    {
        let has = is_possible && support(possible, weights, supported);
        (*mark, has_any) = (*mark | has, has_any | has);
    }
    has_any
}

/// The states that each variable may still take, ascending. `None` if that shows the evidence to be impossible.
pub(super) fn possible_states(model: &Model, evidence: &[Observation]) -> Option<Vec<Vec<u32>>> {
    let mut possible: Vec<Vec<bool>> = model.sizes.iter().map(|&size| vec![true; size]).collect();
    for &(var, state) in evidence {
        possible[var].iter_mut().enumerate().for_each(|(other, is_possible)| *is_possible &= other == state);
    }
    let mut is_queued: Vec<bool> = model.tables.iter().map(|(_, weights)| weights.contains(&0.0)).collect();
    let mut queue: VecDeque<usize> = (0..model.tables.len()).filter(|&table| is_queued[table]).collect();
    let mut tables_of = vec![vec![]; model.sizes.len()];
    queue.iter().for_each(|&table| model.tables[table].0.iter().for_each(|&var| tables_of[var].push(table)));

    while let Some(table) = queue.pop_front() {
        let (scope, weights) = &model.tables[table];
        let scope = Vec::from_iter(scope.iter().copied().filter(|&var| model.sizes[var] > 1));
        let mut supported = Vec::from_iter(scope.iter().map(|&var| vec![false; model.sizes[var]]));
        support(&Vec::from_iter(scope.iter().map(|&var| &possible[var][..])), weights, &mut supported).then_some(())?;
        for (&var, supported) in scope.iter().zip(supported) {
            if std::mem::replace(&mut possible[var], supported) != possible[var] {
                queue.extend(tables_of[var].iter().filter(|&&other| !std::mem::replace(&mut is_queued[other], true)));
            }
        }
        is_queued[table] = false;
    }
    let listed = |marks: &Vec<bool>| Vec::from_iter((0..).zip(marks).filter(|(_, is)| **is).map(|(state, _)| state));
    possible.iter().map(|marks| Some(listed(marks)).filter(|states| !states.is_empty())).collect()
}
