//! Walks a graph backwards, where the reader wants few of the paths' ends and all of their starts.
//!
//! ```text
//! t(start, end) = seed, and then edges   =>   back(end, middle) = (end, end), and then edges backwards;  t = seed join back
//! ```
//!
//! The end is then what the steps hand on. So a filter on it can go into the recursion, and so can its minimum: the least vertex
//! that each one reaches is a label, and no closure is built. It is **valid** for a walk without bounds, whose accumulators are exact or
//! may be rounded in any order.

use faq_ir::{
    BinaryOp, Comparison, Expr, Function, Group, Input, Join, Measure, Merging, Node, Plan, Recursive, Role, Select,
    Source, Var, Vars, Working, same_or_both_missing,
};
use faq_table::{Type, Value};

use super::readers::{Need, Reader, each_reader};
use crate::Result;
use crate::recursion::{Change, Edges, LinearStep, Walk, linear_steps};

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_reader(&mut plan, reverse);
    Ok(plan)
}

/// Whether a condition leaves one of some columns only a few values.
fn pins(condition: &Expr, columns: &Vars) -> bool {
    let is_one = |value: &Expr| value.as_var().is_some_and(|column| columns.contains(&column));
    match &condition.node {
        Node::Compare(Comparison::Equal, left, right) => {
            is_one(left) && right.free_vars().is_empty() || is_one(right) && left.free_vars().is_empty()
        }
        Node::Call(Function::In(_), arguments) => is_one(&arguments[0]),
        Node::And(parts) => parts.iter().any(|part| pins(part, columns)),
        Node::Or(arms) => arms.iter().all(|arm| pins(arm, columns)),
        _ => false,
    }
}

/// The operation by which each accumulator changes, if the edges can be taken in any order.
fn operations(table: &Recursive, steps: &[LinearStep], walk: &Walk) -> Option<Vec<BinaryOp>> {
    let is_harmless =
        |step: &LinearStep, bound: &Expr| walk.accumulators.iter().any(|&position| step.is_presence(bound, position));
    let has_bounds = |(edges, step): (&Edges, &LinearStep)| !edges.bounds.iter().all(|bound| is_harmless(step, bound));
    let operation = |(at, &position): (usize, &usize)| {
        let (ty, role) = (table.types()[position], table.merging.role(position));
        let has = |is_kind: fn(&Change) -> bool| walk.edges.iter().any(|edges| is_kind(&edges.changes[at]));
        (ty == Type::Int || ty.is_number() && table.merging.must_settle).then_some(())?;
        match (role, has(|change| matches!(change, Change::Plus(_))), has(|change| matches!(change, Change::Times(_))))
        {
            (Role::Key | Role::Min | Role::Max, _, false) => Some(BinaryOp::Add),
            (Role::Key | Role::Sum, false, _) => Some(BinaryOp::Multiply),
            _ => None,
        }
    };
    (!walk.edges.iter().zip(steps).any(has_bounds))
        .then(|| walk.accumulators.iter().enumerate().map(operation).collect())?
}

impl Reader<'_> {
    fn new_columns(&mut self, names: &[String], types: &[Type]) -> (Vec<Var>, Vec<Expr>) {
        let columns = Vec::from_iter(names.iter().zip(types).map(|(name, &ty)| self.variables.add(name, ty)));
        let values = columns.iter().map(|&column| self.value(column)).collect();
        (columns, values)
    }

    /// The table of each end, each vertex from which the edges lead to it, and what they do to the accumulators on the way.
    fn backwards(&mut self, table: &Recursive, walk: &Walk, operations: &[BinaryOp]) -> Recursive {
        let (width, positions) = (walk.vertex.len(), [&walk.vertex[..], &walk.vertex, &walk.accumulators].concat());
        let mut names = Vec::from_iter(positions.iter().map(|&position| table.columns[position].clone()));
        names[width..2 * width].iter_mut().for_each(|name| *name = format!("[before {name}]"));
        let types = Vec::from_iter(positions.iter().map(|&position| table.types()[position]));

        let of_seed = Select {
            values: walk.vertex.iter().map(|&position| table.seed.values[position].clone()).collect(),
            ..table.seed.clone()
        };
        let of_edges =
            walk.edges.iter().map(|edges| Select { join: edges.join.clone(), values: edges.to.clone(), times: None });
        let ((all, keys), (distinct, ends)) =
            (self.new_columns(&names, &types[..width]), self.new_columns(&names, &types[..width]));
        let join = Join::of(Input::new("ends", all, Source::Union([of_seed].into_iter().chain(of_edges).collect())));
        let neutral = |(op, &ty): (&BinaryOp, &Type)| {
            Expr::constant(Value::int((*op == BinaryOp::Multiply).into()).cast(ty).expect("it is a number"))
        };
        let seed = Select {
            join: Join::of(Input::new("ends", distinct, Source::Group(Group { join, keys, measures: vec![] }))),
            values: ends
                .iter()
                .chain(&ends)
                .cloned()
                .chain(operations.iter().zip(&types[2 * width..]).map(neutral))
                .collect(),
            times: None,
        };

        let mut steps = vec![];
        for edges in &walk.edges {
            let (columns, old) = self.new_columns(&names, &types);
            let working = Working { recursion: table.id, is_whole: false, types: types.clone() };
            let mut join = Join::of(Input::new(&table.name, columns, Source::Working(working)));
            join.extend(edges.join.clone());
            join.conditions.extend(
                old[width..].iter().zip(&edges.to).map(|(vertex, to)| same_or_both_missing(vertex.clone(), to.clone())),
            );
            let mut values = [&old[..width], &edges.from].concat();
            for ((old, change), &op) in old[2 * width..].iter().zip(&edges.changes).zip(operations) {
                values.push(
                    change.weight().map_or(old.clone(), |weight| Expr::binary(op, old.clone(), weight.clone(), old.ty)),
                );
                join.conditions.extend(values.last().filter(|_| !edges.bounds.is_empty()).cloned());
            }
            steps.push(Select { join, values, times: None });
        }
        let roles = positions.iter().map(|&position| table.merging.role(position));
        let merging = if table.merging.roles.is_some() { Merging::semiring(roles.collect()) } else { Merging::BAG };
        Recursive { columns: names, seed, steps, merging, ..table.clone() }
    }
}

fn reverse(mut reader: Reader) -> Option<()> {
    let (table, columns) = reader.table();
    let steps = linear_steps(&table, reader.dependencies)?;
    let walk = Walk::of(&table, &steps)
        .filter(|walk| !walk.group.is_empty() && reader.join.inputs[reader.at].parameters().is_empty())?;
    let operations = operations(&table, &steps, &walk)?;
    let [starts, ends] =
        [&walk.group, &walk.vertex].map(|part| Vars::from_iter(part.iter().filter_map(|&position| columns[position])));
    let [is_start_pinned, is_end_pinned] =
        [&starts, &ends].map(|part| reader.join.conditions.iter().any(|condition| pins(condition, part)));
    let summary = reader.summary.filter(|summary| summary.is_idempotent() && table.merging.only_grows());
    let is_label = summary.map(|summary| reader.needs(summary, &columns)).is_some_and(|needs| {
        let needs_starts = walk.group.iter().any(|&position| needs[position] == Need::Each);
        needs_starts
            && walk.accumulators.is_empty()
            && matches!(walk.vertex[..], [end] if matches!(needs[end], Need::Only(Role::Min | Role::Max)))
    });
    (!is_start_pinned && (is_end_pinned || is_label)).then_some(())?;

    let (back, width) = (reader.backwards(&table, &walk, &operations), walk.vertex.len());
    let ((found, of_back), mut rows) = (reader.new_columns(&back.columns, &back.types()), table.seed.clone());
    rows.join.inputs.push(Input::new(
        &table.name,
        found,
        Source::Recursive { fields: (0..of_back.len()).collect(), table: back.into() },
    ));
    for (at, &position) in walk.vertex.iter().enumerate() {
        let middle = std::mem::replace(&mut rows.values[position], of_back[at].clone());
        rows.join.conditions.push(same_or_both_missing(middle, of_back[width + at].clone()));
    }
    for ((&position, later), &op) in walk.accumulators.iter().zip(&of_back[2 * width..]).zip(&operations) {
        rows.values[position] = Expr::binary(op, rows.values[position].clone(), later.clone(), later.ty);
    }
    let on_ends = reader.join.conditions.extract_if(.., |condition| {
        pins(condition, &ends) && condition.free_vars().is_subset(&ends) && !condition.can_fail()
    });
    let value_of = &mut |part: &Expr| {
        Some(rows.values[columns.iter().position(|&column| column.is_some() && column == part.as_var())?].clone())
    };
    rows.join.conditions.extend(Vec::from_iter(on_ends.map(|condition| condition.replace(value_of))));

    let (unread, _) = reader.new_columns(&table.columns, &table.types());
    let (keys, values): (Vec<usize>, Vec<usize>) =
        (0..columns.len()).partition(|&position| table.merging.role(position) == Role::Key);
    let source = if table.merging.roles.is_none() || summary.is_some() {
        Source::Union(vec![rows])
    } else {
        let measure =
            |&position: &usize| Some(Measure::new(table.merging.role(position).fold()?, rows.values[position].clone()));
        let measures =
            values.iter().map(measure).collect::<Option<Vec<Measure>>>().expect("each value of a semiring has a fold");
        Source::Group(Group {
            keys: keys.iter().map(|&position| rows.values[position].clone()).collect(),
            measures,
            join: rows.join,
        })
    };
    let input = &mut reader.join.inputs[reader.at];
    *input = Input::new(
        &input.name,
        keys.iter().chain(&values).map(|&position| columns[position].unwrap_or(unread[position])).collect(),
        source,
    );
    Some(())
}
