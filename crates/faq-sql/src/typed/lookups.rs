//! Long lists of constants become look-ups, whose cost for each row does not grow with their length.
//!
//! ```text
//! (u, v) IN ((1, 7), (2, 9), …)        =>   the positions of u and of v, as the digits of one number, are in a set
//! CASE x WHEN 1 THEN 'a' WHEN 2 … END  =>   the element of ['a', …] at the position of x in [1, 2, …]
//! CASE WHEN x < 1 THEN 'a' WHEN x < 5 … END   =>   the same, by a binary search
//! ```
//!
//! **Valid** for constants that are not NULL, and that have the type of the value which they are compared with.

use faq_ir::function::{OfTable, Set};
use faq_ir::{BinaryOp, Comparison, Expr, Function, Node, conjuncts, equated};
use faq_table::{Column, Type, Value};

use super::{Typed, any};

/// A shorter list is as quick to go through, and the planner can take it apart.
const MIN_LOOKED_UP: usize = 24;

fn look_up(table: OfTable, value: Expr, ty: Type) -> Expr {
    Expr::call(Function::Table(table.into()), vec![value], Some(ty))
}

/// The value that a condition compares with a constant, how, and the constant.
fn as_test(condition: &Expr) -> Option<(&Expr, Comparison, &Value)> {
    let (comparison, left, right) = match &condition.node {
        Node::Compare(comparison, left, right) => (*comparison, &**left, &**right),
        _ => equated(condition).map(|(left, right, _)| (Comparison::Equal, left, right))?,
    };
    let test = right.as_constant().map(|constant| (left, comparison, constant));
    test.or_else(|| Some((right, comparison.flipped(), left.as_constant()?))).filter(|_| left.ty == right.ty)
}

/// The values that a conjunction equates with constants, and those.
fn as_row(condition: &Expr) -> Option<(Vec<Expr>, Vec<Value>)> {
    let equality = |part: &Expr| {
        let (value, _, constant) = as_test(part).filter(|&(_, comparison, _)| comparison == Comparison::Equal)?;
        Some((value.clone(), constant.clone()))
    };
    conjuncts(condition)
        .iter()
        .map(equality)
        .collect::<Option<_>>()
        .filter(|(values, _): &(Vec<_>, _)| !values.is_empty())
}

/// The condition that some values are one of these rows.
fn is_among(values: &[Expr], rows: &[Vec<Value>]) -> Expr {
    let (mut number, mut members) = (Expr::int(0), vec![Expr::int(0); rows.len()]);
    let with_digit = |number: Expr, digit: Expr| {
        let shifted = Expr::binary(BinaryOp::Multiply, number, Expr::int(rows.len() as i64), Some(Type::Int));
        Expr::binary(BinaryOp::Add, shifted, digit, Some(Type::Int))
    };
    for (column, value) in values.iter().enumerate() {
        let constants = Vec::from_iter(rows.iter().map(|row| row[column].clone()));
        let position = Function::Table(OfTable::Position(Set::new(constants.clone())).into());
        let digit = |value: Expr| Expr::call(position.clone(), vec![value], Some(Type::Int));
        number = if column == 0 { digit(value.clone()) } else { with_digit(number, digit(value.clone())) };
        members = members
            .into_iter()
            .zip(constants)
            .map(|(member, constant)| with_digit(member, digit(Expr::constant(constant))))
            .collect();
    }
    let members = members
        .into_iter()
        .filter_map(|member| Typed::new(member, super::Ty::Int).folded().expr.as_constant().cloned());
    Expr::call(Function::In(Set::new(members.collect()).into()), vec![number], None)
}

/// A condition with one look-up for the arms of an `or` that equate the same values with constants, if those are many.
pub(crate) fn with_rows_looked_up(condition: Expr) -> Expr {
    match condition.node {
        Node::And(parts) => Expr::condition(Node::And(parts.into_iter().map(with_rows_looked_up).collect())),
        Node::Or(arms) if arms.len() >= MIN_LOOKED_UP => {
            let rows = Vec::from_iter(arms.iter().map(as_row));
            let values = rows.iter().flatten().next().map(|(values, _)| values.clone()).unwrap_or_default();
            let fits = |row: &Option<(Vec<Expr>, Vec<Value>)>| row.as_ref().is_some_and(|(own, _)| *own == values);
            let listed =
                Vec::from_iter(rows.iter().filter(|row| fits(row)).flatten().map(|(_, constants)| constants.clone()));
            if listed.len() < MIN_LOOKED_UP || values.iter().any(Expr::can_fail) && listed.len() < arms.len() {
                return any(arms);
            }
            let others = arms.into_iter().zip(&rows).filter(|(_, row)| !fits(row)).map(|(arm, _)| arm);
            any(Vec::from_iter([is_among(&values, &listed)].into_iter().chain(others)))
        }
        _ => condition,
    }
}

/// The value of the first arms of a `CASE` as one look-up, and their number, if many test one value against constants in the same way
/// and give constants. It is missing where none of them applies.
pub(super) fn looked_up_arms(conditions: &[Expr], values: &[Typed]) -> Option<(Expr, usize)> {
    let (subject, comparison, _) =
        as_test(conditions.first()?).filter(|&(_, comparison, _)| comparison != Comparison::NotEqual)?;
    let (mut keys, mut results) = (Vec::<Value>::new(), vec![]);
    for (condition, value) in conditions.iter().zip(values) {
        let test = as_test(condition).filter(|&(other, how, _)| other == subject && how == comparison);
        let Some(((.., key), result)) = test.zip(value.expr.as_constant()) else { break };
        // Each bound must let through all that the one before it does.
        let is_wider = |last: &Value| {
            last.compare(key).is_some_and(|order| order.is_eq() || comparison.accepted()[(order as i8 + 1) as usize])
        };
        if comparison != Comparison::Equal && !keys.last().is_none_or(is_wider) {
            break;
        }
        keys.push(key.clone());
        results.push(result.clone());
    }
    let (count, ty) = (Some(keys.len()).filter(|&count| count >= MIN_LOOKED_UP)?, values[0].expr.ty?);
    let table = match comparison {
        Comparison::Equal => OfTable::Position(Set::new(keys)),
        _ => OfTable::FirstBound(comparison, Column::from_values(subject.ty?, keys)),
    };
    Some((
        look_up(OfTable::Element(Column::from_values(ty, results)), look_up(table, subject.clone(), Type::Int), ty),
        count,
    ))
}
