//! Conditions in the shapes that front ends write and rewrites look for.

use faq_table::{Type, Value};

use crate::{Comparison, Expr, Node, Var};

/// The condition that two values are equal or both missing. It joins as fast as `=` does.
pub fn same_or_both_missing(left: Expr, right: Expr) -> Expr {
    let neither = Expr::condition(Node::And(vec![left.clone().negated(), right.clone().negated()]));
    Expr::condition(Node::Or(vec![Expr::compare(Comparison::Equal, left, right), neither]))
}

/// The two sides of `=` or of [`same_or_both_missing`], and whether it is the latter.
pub fn equated(condition: &Expr) -> Option<(&Expr, &Expr, bool)> {
    match &condition.node {
        Node::Compare(Comparison::Equal, left, right) if left.ty == right.ty => Some((left, right, false)),
        Node::Or(arms) => {
            let (left, right, _) = equated(arms.first()?)?;
            (*condition == same_or_both_missing(left.clone(), right.clone())).then_some((left, right, true))
        }
        _ => None,
    }
}

/// The truth of a condition, as a value that is never missing.
pub fn value_of(condition: Expr) -> Expr {
    Expr::constant(Value::Bool(true)).provided(vec![condition]).or_else(Expr::constant(Value::Bool(false)))
}

/// The inverse of [`value_of`]: the condition, if `value` has that shape.
pub fn truth_of(value: &Expr) -> Option<&Expr> {
    let condition = *value.children().first()?.children().get(1)?.children().first()?;
    (*value == value_of(condition.clone())).then_some(condition)
}

/// The condition that a Boolean column is true.
pub fn is_true(column: Var) -> Expr {
    Expr::compare(Comparison::Equal, Expr::var(column, Type::Bool), Expr::constant(Value::Bool(true)))
}

/// Conditions that all hold exactly where this one does. `(a and b) or (a and c)` gives `a` and `b or c`.
pub fn conjuncts(condition: &Expr) -> Vec<Expr> {
    let mut found = vec![];
    collect(condition, &mut found);
    found
}

fn collect(condition: &Expr, found: &mut Vec<Expr>) {
    match &condition.node {
        Node::And(parts) => parts.iter().for_each(|part| collect(part, found)),
        Node::Not(operand) if let Node::Not(twice) = &operand.node => collect(twice, found),
        Node::Or(arms) if !arms.is_empty() && equated(condition).is_none() => {
            let mut arms: Vec<Vec<Expr>> = arms.iter().map(conjuncts).collect();
            let mut common = arms[0].clone();
            common.retain(|part| arms.iter().all(|arm| arm.contains(part)));
            arms.iter_mut().for_each(|arm| arm.retain(|part| !common.contains(part)));
            let rest = (!arms.iter().any(Vec::is_empty)).then(|| any_of(arms));
            found.extend(common.into_iter().chain(rest));
        }
        _ => found.push(condition.clone()),
    }
}

impl Expr {
    /// A value without the conditions around it, and those.
    pub fn unguarded(&self) -> (&Expr, Vec<Expr>) {
        let Node::Where(inner, condition) = &self.node else { return (self, vec![]) };
        let (value, guards) = inner.unguarded();
        (value, [conjuncts(condition), guards].concat())
    }
}

/// Disjunctive normal form: the `or` of the arms, each of which is the `and` of its conditions.
pub fn any_of(arms: Vec<Vec<Expr>>) -> Expr {
    Expr::condition(Node::Or(arms.into_iter().map(|arm| Expr::condition(Node::And(arm))).collect()))
}
