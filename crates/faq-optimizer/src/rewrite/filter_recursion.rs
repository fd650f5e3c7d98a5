//! Takes a filter on a linear recursive table into it, so that the rows which it rules out are never derived.
//!
//! ```text
//! (recursive seed, step) where start = 7    =>   recursive (seed where start = 7), step
//! (recursive seed, step) where depth <= 3   =>   recursive (seed where depth <= 3), (step where depth + 1 <= 3)
//! ```
//!
//! **Valid** if a row that fails leads only to rows that fail. That holds of keys which every step hands on unchanged, and of an upper bound
//! on what every step adds a constant to. A subquery on such keys, or a join with a table, becomes a semijoin of the seed: a *magic set*.

use faq_ir::{Comparison, Expr, Input, Join, Node, Plan, Role, Select, Source, Var, Vars, is_true};
use faq_table::{Type, Value};

use super::readers::{Reader, each_reader};
use crate::Result;
use crate::recursion::{Change, LinearStep, linear_steps, rises_with};

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_reader(&mut plan, filter);
    Ok(plan)
}

/// Whether a condition on one column, once it fails, fails after each step too.
fn stays_false(condition: &Expr, column: Var, position: usize, steps: &[LinearStep]) -> bool {
    let moves_away = |step: &LinearStep| {
        let Some(Change::Plus(weight)) = Change::of(step, position) else { return step.keeps(position) };
        let sign = weight.as_constant().and_then(|constant| constant.compare(&Value::int(0)));
        weight.ty == Some(Type::Int)
            && sign.zip(rises_with(condition, column)).is_some_and(|(sign, rises)| sign.is_lt() == rises)
    };
    condition.free_vars() == Vars::from([column]) && steps.iter().all(moves_away)
}

/// The equalities of a join between some columns and a stored table, with that table and its own conditions.
fn semijoin(join: &Join, columns: &Vars, input: &Input) -> Option<Join> {
    let own = Vars::from_iter(input.columns.iter().copied());
    let is_link = |condition: &&Expr| match &condition.node {
        Node::Compare(Comparison::Equal, left, right) => [(left, right), (right, left)].iter().any(|(ours, theirs)| {
            ours.as_var().is_some_and(|var| columns.contains(&var))
                && theirs.as_var().is_some_and(|var| own.contains(&var))
        }),
        _ => false,
    };
    let is_stored = matches!(input.source(), Source::Scan { .. } | Source::Values(_));
    let links = Vec::from_iter(join.conditions.iter().filter(is_link));
    let filters =
        join.conditions.iter().filter(|condition| condition.free_vars().is_subset(&own) && !condition.can_fail());
    (is_stored && !links.is_empty())
        .then(|| Join { inputs: vec![input.clone()], conditions: links.into_iter().chain(filters).cloned().collect() })
}

fn filter(reader: Reader) -> Option<()> {
    let (original, columns) = reader.table();
    let (steps, mut table) = (linear_steps(&original, reader.dependencies)?, original.clone());
    let keys = || {
        columns
            .iter()
            .enumerate()
            .filter(|&(at, _)| original.merging.role(at) == Role::Key)
            .filter_map(|(at, column)| Some((at, (*column)?)))
    };
    let unchanged: Vars =
        keys().filter(|&(at, _)| steps.iter().all(|step| step.keeps(at))).map(|(_, column)| column).collect();
    let value_in = |select: &Select| {
        let (values, columns) = (select.values.clone(), &columns);
        move |part: &Expr| {
            Some(values[columns.iter().position(|&column| column.is_some() && column == part.as_var())?].clone())
        }
    };
    let impose =
        |select: &mut Select, condition: &Expr| select.join.conditions.push(condition.replace(&mut value_in(select)));

    let Reader { join, at, variables, .. } = reader;
    let mut tests = vec![];
    for input in &join.inputs {
        let test = match input.source() {
            Source::Exists(inner) if !input.parameters().is_empty() && input.parameters().is_subset(&unchanged) => {
                join.conditions.contains(&is_true(input.columns[0])).then(|| inner.clone())
            }
            _ => semijoin(join, &unchanged, input),
        };
        tests.extend(test.map(|test| (input.name.clone(), test)));
    }
    for (name, mut test) in tests {
        let truth = variables.add(format!("exists {name}"), Type::Bool);
        test.replace(&mut value_in(&table.seed));
        table.seed.join.extend(Join {
            inputs: vec![Input::new(name, vec![truth], Source::Exists(test))],
            conditions: vec![is_true(truth)],
        });
    }
    join.conditions.retain(|condition| {
        let read = condition.free_vars();
        if condition.can_fail() || read.is_empty() {
            return true;
        } else if read.is_subset(&unchanged) {
            impose(&mut table.seed, condition);
        } else if keys().any(|(position, column)| stays_false(condition, column, position, &steps)) {
            table.selects_mut().for_each(|select| impose(select, condition));
        } else {
            return true;
        }
        false
    });
    join.inputs[at].edit(|source, _| {
        if let Source::Recursive { table: old, .. } = source {
            **old = table;
        }
    });
    Some(())
}
