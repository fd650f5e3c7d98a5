//! Predicate pushdown: takes a condition on the columns of one input into it, before its rows are grouped, united or sorted.
//!
//! ```text
//! (group B by k) where k > 5   =>   group (B where k > 5) by k
//! ```
//!
//! **Valid** for the keys of groups and of partitions, and for what a union, an unnesting or a sort without a limit passes on.
//! A condition that can fail stays, since within the input it would meet rows that other conditions rule out.
//!
//! A test of one column also holds of those that equal it, in the join or in a correlated input. It goes into their inputs too.

use faq_ir::{Comparison, Expr, Input, Join, Node, Plan, Sorted, Source, Var, Windowed, conjuncts};
use faq_table::Type;
use hashbrown::HashMap;

use super::walk::{Order, each_join};
use crate::Result;

/// Each input takes at most so many conditions. Along a chain of subqueries, all would otherwise go through every link.
const MAX_PUSHED_CONDITIONS: usize = 64;

/// A larger condition goes only where it does not grow, so that a chain of subqueries cannot make it exponentially long.
const MAX_GROWING_NODES: usize = 200;

/// A larger condition is not copied to other columns.
const MAX_COPIED_NODES: usize = 32;

/// The values of the column at a position of a source, one for each join within, if a condition on it may go there.
fn open_values(source: &Source, position: usize) -> Vec<&Expr> {
    match source {
        Source::Group(group) | Source::Holistic(group, _) => Vec::from_iter(group.keys.get(position)),
        Source::Union(arms) => arms.iter().map(|arm| &arm.values[position]).collect(),
        Source::Sorted(Sorted { select, offset: 0, limit: None, .. }) => vec![&select.values[position]],
        Source::Unnested(select, lists) => {
            Vec::from_iter(position.checked_sub(lists.len() + 1).map(|at| &select.values[at]))
        }
        // The two zeros are one partition, and a condition can tell them apart.
        Source::Windowed(Windowed { select, calls, .. }) => {
            Vec::from_iter(select.values.get(position).filter(|value| {
                value.ty != Some(Type::Real) && calls.iter().all(|call| call.window.partition.contains(value))
            }))
        }
        _ => vec![],
    }
}

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::TopDown, &mut |join, _| push(join));
    Ok(plan)
}

/// The column of a short condition that reads only one, and cannot fail.
pub(super) fn tested_column(condition: &Expr) -> Option<Var> {
    let is_plain = !condition.is_larger_than(MAX_COPIED_NODES) && !condition.can_fail();
    is_plain.then(|| condition.free_vars()).filter(|columns| columns.len() == 1)?.into_iter().next()
}

/// What some tests of columns imply, by the equalities of a join, for the open columns of its inputs.
fn implied(join: &Join, tests: &HashMap<Var, Vec<Expr>>) -> Vec<Expr> {
    let is_open = |column: Var| {
        let position = |input: &Input| input.columns.iter().position(|&own| own == column);
        join.inputs.iter().any(|input| position(input).is_some_and(|at| !open_values(input.source(), at).is_empty()))
    };
    let mut found = vec![];
    for condition in &join.conditions {
        let Node::Compare(Comparison::Equal, left, right) = &condition.node else { continue };
        for (tested, other) in [(left, right), (right, left)] {
            // The two zeros are equal, and a test can tell them apart.
            if let Some(tests) = tested.as_var().and_then(|column| tests.get(&column))
                && tested.ty == other.ty
                && tested.ty != Some(Type::Real)
                && other.as_var().is_some_and(is_open)
            {
                found.extend(
                    tests.iter().map(|test| test.replace(&mut |part| part.as_var().map(|_| (**other).clone()))),
                );
            }
        }
    }
    found.retain(|test| !join.conditions.contains(test));
    found
}

fn copy_tests(join: &mut Join) {
    let mut tests = HashMap::<Var, Vec<Expr>>::new();
    for condition in join.conditions.iter().filter(|condition| condition.as_var().is_none()).take(MAX_PUSHED_CONDITIONS)
    {
        tested_column(condition)
            .into_iter()
            .for_each(|column| tests.entry(column).or_default().push(condition.clone()));
    }
    if tests.is_empty() {
        return;
    }
    join.conditions.extend(implied(join, &tests));
    for input in
        join.inputs.iter_mut().filter(|input| input.parameters().iter().any(|column| tests.contains_key(column)))
    {
        input.edit(|source, _| {
            source.parts().into_iter().for_each(|(inner, _)| inner.conditions.extend(implied(inner, &tests)))
        });
    }
}

pub(super) fn push(join: &mut Join) {
    copy_tests(join);
    // For each open column, its input and its position there.
    let mut places = HashMap::<Var, (usize, usize)>::new();
    for (at, input) in join.inputs.iter().enumerate() {
        let open =
            input.columns.iter().enumerate().filter(|&(position, _)| !open_values(input.source(), position).is_empty());
        places.extend(open.map(|(position, &column)| (column, (at, position))));
    }
    if places.is_empty() {
        return;
    }
    let mut taken = vec![vec![]; join.inputs.len()];
    for condition in std::mem::take(&mut join.conditions) {
        let mut homes = condition.free_vars().into_iter().map(|column| places.get(&column).map(|&(at, _)| at));
        let fits = |at: usize| {
            let values = |column: Var| open_values(join.inputs[at].source(), places[&column].1);
            let stays_as_large =
                || condition.free_vars().into_iter().flat_map(values).all(|value| value.as_var().is_some());
            !condition.is_larger_than(MAX_GROWING_NODES) || stays_as_large()
        };
        match homes.next().flatten().filter(|&first| homes.all(|home| home == Some(first))) {
            Some(at) if taken[at].len() < MAX_PUSHED_CONDITIONS && !condition.can_fail() && fits(at) => {
                taken[at].push(condition)
            }
            _ => join.conditions.push(condition),
        }
    }
    for (input, conditions) in join.inputs.iter_mut().zip(taken).filter(|(_, conditions)| !conditions.is_empty()) {
        input.edit(|source, _| {
            let within = |arm: usize| {
                let value_of = &mut |part: &Expr| match (&*source, places[&part.as_var()?].1) {
                    (Source::Union(arms), position) => Some(arms[arm].values[position].clone()),
                    (_, position) => Some(open_values(source, position)[0].clone()),
                };
                Vec::from_iter(conditions.iter().flat_map(|condition| conjuncts(&condition.replace(value_of))))
            };
            let imposed = Vec::from_iter((0..source.joins().len()).map(within));
            source.parts().into_iter().zip(imposed).for_each(|((inner, _), more)| inner.conditions.extend(more));
        });
    }
}
