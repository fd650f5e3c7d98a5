//! Predicate pushdown: takes a condition on the columns of one input into it, before its rows are grouped, united or sorted.
//!
//! ```text
//! (group B by k) where k > 5   =>   group (B where k > 5) by k
//! ```
//!
//! **Valid** for the keys of groups, and for any column of a union or of a sort without a limit. A condition that can fail stays,
//! since within the input it would meet rows that other conditions rule out.

use faq_ir::{Expr, Group, Input, Join, Plan, Sorted, Source, Var, conjuncts};
use hashbrown::HashMap;

use super::walk::{Order, each_join};
use crate::Result;

/// Each input takes at most so many conditions. Along a chain of subqueries, all would otherwise go through every link.
const MAX_PUSHED_CONDITIONS: usize = 64;

/// A larger condition goes only where it does not grow, so that a chain of subqueries cannot make it exponentially long.
const MAX_GROWING_NODES: usize = 200;

/// Whether the column at a position of a source is just a column of its input.
fn is_passed_on(source: &Source, position: usize) -> bool {
    match source {
        Source::Group(group) => group.keys[position].as_var().is_some(),
        Source::Union(arms) => arms.iter().all(|arm| arm.values[position].as_var().is_some()),
        Source::Sorted(sorted) => sorted.select.values[position].as_var().is_some(),
        _ => false,
    }
}

/// The columns that a condition may read, if it is to go into this input.
fn open_columns(input: &Input) -> &[Var] {
    match input.source() {
        Source::Group(group) => &input.columns[..group.keys.len()],
        Source::Union(_) | Source::Sorted(Sorted { offset: 0, limit: None, .. }) => &input.columns,
        _ => &[],
    }
}

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::TopDown, &mut |join, _| push(join));
    Ok(plan)
}

fn push(join: &mut Join) {
    // For each open column, its input and its position there.
    let mut places = HashMap::<Var, (usize, usize)>::new();
    for (at, input) in join.inputs.iter().enumerate() {
        places.extend(open_columns(input).iter().enumerate().map(|(position, &column)| (column, (at, position))));
    }
    if places.is_empty() {
        return;
    }
    let mut taken = vec![vec![]; join.inputs.len()];
    for condition in std::mem::take(&mut join.conditions) {
        let mut homes = condition.free_vars().into_iter().map(|column| places.get(&column).map(|&(at, _)| at));
        let fits = |at: usize| {
            let stays_as_large =
                || condition.free_vars().iter().all(|column| is_passed_on(join.inputs[at].source(), places[column].1));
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
        let impose = |inner: &mut Join, values: &[Expr]| {
            let value_of = &mut |part: &Expr| Some(values[places[&part.as_var()?].1].clone());
            inner.conditions.extend(conditions.iter().flat_map(|condition| conjuncts(&condition.replace(value_of))));
        };
        input.edit(|source, _| match source {
            Source::Group(Group { join, keys, .. }) => impose(join, keys),
            Source::Union(arms) => arms.iter_mut().for_each(|arm| impose(&mut arm.join, &arm.values)),
            Source::Sorted(Sorted { select, .. }) => impose(&mut select.join, &select.values),
            _ => unreachable!("no other has open columns"),
        });
    }
}
