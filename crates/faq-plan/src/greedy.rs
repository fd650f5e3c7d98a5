//! Two first guesses at an ordering: one from the inside, for elimination, and one from the outside, for backtracking.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::estimate::{Participant, Prefix, Role};
use crate::problem::Hypergraph;
use crate::tuning::MAX_FILL_DEGREE;
use crate::{Aggregate, Var};

/// Min-fill: eliminates, from the innermost block, the variable that ties together the fewest neighbours that no factor
/// ties yet, and of those the one with the fewest keys around it. Acyclic instances get an ordering without any fill.
pub(crate) fn min_fill(graph: &Hypergraph) -> Vec<Var> {
    let problem = graph.problem;
    let mut neighbours = vec![BTreeSet::new(); problem.variables.len()];
    // The neighbours of a variable that is in only one clique are tied already.
    let mut cliques: Vec<usize> = graph.incident.iter().map(Vec::len).collect();
    let tie = |neighbours: &mut [BTreeSet<Var>], vars: &[Var]| {
        vars.iter().for_each(|&var| {
            neighbours[var.index()].extend(faq_base::watched(vars).iter().filter(|&&other| other != var))
        });
    };
    problem.factors.iter().for_each(|factor| tie(&mut neighbours, &factor.vars));
    let is_product = |var: Var| problem.aggregate(var).is_some_and(Aggregate::is_product);
    let priority = |neighbours: &[BTreeSet<Var>], var: Var| {
        faq_base::checkpoint();
        let near = &neighbours[var.index()];
        let (fill, keys) = if is_product(var) {
            (0, 0)
        } else if near.len() > MAX_FILL_DEGREE {
            (near.len() * near.len(), u64::MAX)
        } else {
            let untied =
                |&left: &Var| near.range(..left).filter(|right| !neighbours[left.index()].contains(right)).count();
            (near.iter().map(untied).sum(), near.iter().map(|&other| graph.distinct(other).log2() as u64).sum())
        };
        (problem.block(var), Reverse((fill, keys)), var)
    };

    let mut current: Vec<_> = problem.vars().map(|var| Some(priority(&neighbours, var))).collect();
    let mut queue: BinaryHeap<_> = current.iter().flatten().copied().collect();
    let mut ordering = vec![];
    while let Some(entry @ (block, _, var)) = queue.pop() {
        if current[var.index()].take_if(|current| *current == entry).is_none() {
            continue;
        }
        ordering.push(var);
        if block.is_none() {
            continue;
        }
        let near: Vec<Var> = std::mem::take(&mut neighbours[var.index()]).into_iter().collect();
        if !is_product(var) && cliques[var.index()] > 1 {
            tie(&mut neighbours, &near);
            near.iter().for_each(|other| cliques[other.index()] += 1);
        }
        near.iter().for_each(|other| _ = neighbours[other.index()].remove(&var));
        for other in near {
            queue.push(*current[other.index()].insert(priority(&neighbours, other)));
        }
    }
    ordering.reverse();
    ordering
}

/// From `start`, always the variable that leaves the fewest bindings, preferring one that opens many factors, so that
/// cycles close early and leaves come last.
pub(crate) fn backtracking(graph: &Hypergraph, start: Var, priced_loops: &mut u64) -> Vec<Var> {
    let problem = graph.problem;
    let columns: Vec<Vec<_>> =
        problem.factors.iter().map(|factor| factor.vars.iter().copied().map(Some).collect()).collect();
    let participants: Vec<_> = problem
        .factors
        .iter()
        .zip(&columns)
        .map(|(factor, columns)| Participant { columns, role: Role::of(&factor.kind) })
        .collect();
    let (mut prefix, mut candidates) = (Prefix::EMPTY, vec![start]);
    loop {
        let unbound = |var: &Var| prefix.depth_of(*var).is_none();
        let merit = |var: Var| {
            let factors = graph.incident[var.index()].iter().map(|&id| problem.factor(id));
            let opened = factors.filter(|factor| {
                factor.listed().is_some() && factor.vars.iter().filter(|var| unbound(var)).count() > 1
            });
            (0.1 + opened.count() as f64).powi(2)
        };
        *priced_loops += candidates.len() as u64;
        let Some((_, next)) = prefix.best_extension(&candidates, graph, &participants, merit) else {
            return prefix.vars().collect();
        };
        prefix = next;
        candidates = problem.vars().filter(|&var| prefix.depth_of(var).is_none()).collect();
        let outermost = candidates.iter().map(|&var| problem.block(var)).min();
        candidates.retain(|&var| Some(problem.block(var)) == outermost);
    }
}
