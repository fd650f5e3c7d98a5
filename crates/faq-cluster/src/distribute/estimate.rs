//! Cardinality estimates. A join is put to the engine's planner, which also gives its ordering.

use std::sync::Arc;

use faq_base::statistics::{Degrees, Statistics};
use faq_ir::{BinaryOp, Expr, Node, UnaryOp, Vars};
use faq_plan::{Aggregate, Costs, Factor, Kind, Problem, Table, Variable};
use faq_table::{Type, Value};

use super::Member;
use super::join::DistributedJoin;
use crate::statistics::{Keys, Shape};

fn column<'a>(members: &'a [Member], value: &Expr) -> Option<(&'a Member, &'a Keys)> {
    members.iter().find_map(|member| Some((member, &member.rows.shape.columns[member.position(value.as_var()?)?])))
}

/// Whether a value is known to be no infinity and no NaN.
pub(super) fn is_finite(members: &[Member], value: &Expr) -> bool {
    match &value.node {
        _ if value.ty != Some(Type::Real) => true,
        Node::Const(Value::Real(real)) => real.is_finite(),
        Node::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, ..)
        | Node::Unary(UnaryOp::Negate | UnaryOp::Abs, _)
        | Node::Where(..)
        | Node::Else(..) => value.children().into_iter().all(|operand| is_finite(members, operand)),
        _ => column(members, value).is_some_and(|(_, keys)| keys.is_finite),
    }
}

/// So many rows of some values of a join. A heavy key keeps its part of them.
pub(super) fn of_values(members: &[Member], values: &[Expr], rows: f64) -> Shape {
    let keys = |value: &Expr| match column(members, value) {
        Some((member, keys)) => {
            let scale = rows / member.rows.shape.rows.max(1.0);
            let heavy = keys.heavy.iter().map(|&(hash, count)| (hash, count * scale)).collect();
            Keys { heavy, ..Keys::even(keys.distinct.min(rows), keys.is_finite) }
        }
        None => {
            let read = value.descendants().filter(|part| part.as_var().is_some());
            let distinct: f64 = read.map(|var| column(members, var).map_or(rows, |(_, keys)| keys.distinct)).product();
            Keys::even(distinct.min(rows), is_finite(members, value))
        }
    };
    Shape { rows, columns: values.iter().map(keys).collect() }
}

pub(super) fn keys(member: &Member, value: &Expr) -> Keys {
    of_values(std::slice::from_ref(member), std::slice::from_ref(value), member.rows.shape.rows).columns.remove(0)
}

/// The number of distinct rows of some of a member's values.
pub(super) fn distinct(member: &Member, values: &[Expr]) -> f64 {
    values.iter().map(|value| keys(member, value).distinct).product::<f64>().min(member.rows.shape.rows).max(1.0)
}

pub(super) fn of_union(arms: &[&Shape]) -> Shape {
    let keys = |column: usize| {
        let of_arms = || arms.iter().map(|arm| &arm.columns[column]);
        let Keys { heavy, .. } =
            of_arms().max_by_key(|keys| keys.heavy.first().map(|&(_, rows)| rows as u64)).expect("an arm");
        Keys {
            heavy: heavy.clone(),
            ..Keys::even(of_arms().map(|keys| keys.distinct).sum(), of_arms().all(|keys| keys.is_finite))
        }
    };
    Shape { rows: arms.iter().map(|arm| arm.rows).sum(), columns: (0..arms[0].columns.len()).map(keys).collect() }
}

/// The heavy keys as they were counted, and the other rows spread evenly. `rows` may be fewer than the member has.
fn degrees(member: &Member, value: &Expr, rows: f64) -> Degrees {
    let (Keys { distinct, heavy, .. }, scale) = (keys(member, value), rows / member.rows.shape.rows.max(1.0));
    let heavy = heavy.iter().map(|(_, count)| count * scale).filter(|&count| count > 2.0 * rows / distinct);
    let mut histogram = Vec::from_iter(heavy.map(|degree| (degree as u32, 1)));
    let light_keys = (distinct - histogram.len() as f64).max(1.0);
    let light_rows = rows - histogram.iter().map(|&(degree, _)| f64::from(degree)).sum::<f64>();
    histogram.push(((light_rows / light_keys).round().max(1.0) as u32, light_keys as u32));
    Degrees::from_histogram(histogram)
}

/// What the engine's planner makes of the members and classes of a join.
pub(super) struct Outlook {
    /// The different values of the columns that are kept.
    pub(super) groups: f64,
    /// The classes that have no such column, in the order of their elimination.
    pub(super) ordering: Vec<usize>,
    /// By how much the rows that repeat multiply the matches.
    repeats: f64,
}

pub(super) fn outlook(join: &DistributedJoin, kept: &Vars) -> Outlook {
    let is_kept = |value: &Expr| value.as_var().is_some_and(|column| kept.contains(&column));
    let mut classes = Vec::from_iter(join.classes.iter().map(|class| class.values.clone()));
    for value in join.members.iter().flat_map(Member::values).filter(is_kept) {
        if !classes.iter().any(|class| class.contains(&value)) {
            classes.push(vec![value]);
        }
    }
    let variable =
        |class: &Vec<Expr>| Variable { domain: 1, block: (!class.iter().any(is_kept)).then_some(0), range: None };
    let variables = classes.iter().map(variable).collect();
    let (mut problem, mut repeats) = (Problem { variables, blocks: vec![Aggregate::Sum], ..Problem::default() }, 1.0);
    for (member, identity) in join.members.iter().zip(0..) {
        let covered = |(class, var): (&Vec<Expr>, u32)| {
            Some((faq_plan::Var(var), class.iter().find(|value| member.covers(value))?.clone()))
        };
        let (vars, values): (Vec<_>, Vec<_>) = classes.iter().zip(0..).filter_map(covered).unzip();
        let rows = distinct(member, &values);
        repeats *= member.rows.shape.rows / rows;
        let columns = Vec::from_iter(values.iter().map(|value| degrees(member, value, rows)));
        for (var, keys) in vars.iter().zip(&columns) {
            let domain = &mut problem.variables[var.index()].domain;
            *domain = (keys.distinct as u32).max(*domain);
        }
        let statistics = Arc::new(Statistics { rows, columns, symmetric: false, loopless: false });
        let kind = Kind::Listed(Table { identity, weighted: true, statistics });
        problem.factors.extend((!vars.is_empty()).then_some(Factor { vars, kind }));
    }
    if classes.is_empty() {
        return Outlook { groups: 1.0, ordering: vec![], repeats };
    }
    let plan = faq_plan::plan(&problem, &Costs::default());
    let bound = plan.ordering.iter().rev().filter(|&&var| problem.aggregate(var).is_some());
    Outlook { groups: plan.answer.rows.max(1.0), ordering: bound.map(|var| var.index()).collect(), repeats }
}

/// The rows of a join.
pub(super) fn matches(join: &DistributedJoin) -> f64 {
    let tied = join.classes.iter().flat_map(|class| &class.values).flat_map(Expr::free_vars).collect();
    let Outlook { groups, repeats, .. } = outlook(join, &tied);
    groups * repeats
}
