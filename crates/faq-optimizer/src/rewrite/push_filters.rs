//! Predicate pushdown: takes a condition on the columns of one input into it, before its rows are grouped, united or sorted.
//!
//! ```text
//! (group B by k) where k > 5   =>   group (B where k > 5) by k
//! ```
//!
//! **Valid** for the keys of groups and of partitions, and for what a union, an unnesting or a sort without a limit passes on.
//! A condition that can fail stays,
//! since within the input it would meet rows that other conditions rule out.

use faq_ir::{Expr, Join, Plan, Sorted, Source, Var, Windowed, conjuncts};
use faq_table::Type;
use hashbrown::HashMap;

use super::walk::{Order, each_join};
use crate::Result;

/// Each input takes at most so many conditions. Along a chain of subqueries, all would otherwise go through every link.
const MAX_PUSHED_CONDITIONS: usize = 64;

/// A larger condition goes only where it does not grow, so that a chain of subqueries cannot make it exponentially long.
const MAX_GROWING_NODES: usize = 200;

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

fn push(join: &mut Join) {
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
