//! A bound on the greatest of some values is a bound on each. That spares the regions an order for which of them it is.
//!
//! ```text
//! greatest(p, q) <= d       =>   p <= d and q <= d
//! abs(p) + abs(q) <= d      =>   p + q <= d and p - q <= d and -p + q <= d and -p - q <= d
//! ```
//!
//! **Valid** if neither operand is missing, and the way from the extreme to the comparison is monotone. Rounding is.

use faq_ir::{Comparison, Expr, Node, UnaryOp};
use faq_table::Type;

use super::facts::Facts;

/// Each choice in a comparison may double it.
const MAX_CHOICES: usize = 6;

/// Two values of which this one is the greater or the less, and whether it is the greater.
fn as_extreme(value: &Expr, facts: &Facts) -> Option<([Expr; 2], bool)> {
    match &value.node {
        Node::Unary(UnaryOp::Abs, signed) if signed.ty != Some(Type::Complex) => {
            Some(([(**signed).clone(), Expr::unary(UnaryOp::Negate, (**signed).clone())], true))
        }
        Node::Else(first, second) => {
            let (first, guards) = first.unguarded();
            let is_beaten = |loses| [Expr::compare(loses, first.clone(), (**second).clone()).negated()];
            let (operands, is_greatest) = ([first.clone(), (**second).clone()], guards == is_beaten(Comparison::Less));
            let is_total =
                operands.iter().all(|operand| operand.ty == value.ty && facts.condition(operand) == Expr::TRUE);
            (is_total && (is_greatest || guards == is_beaten(Comparison::Greater))).then_some((operands, is_greatest))
        }
        _ => value.monotone_operands().into_iter().find_map(|(inner, rises)| {
            let (operands, is_greatest) = as_extreme(inner, facts)?;
            let around = |chosen: Expr| {
                value.map(|operand| if std::ptr::eq(operand, inner) { &chosen } else { operand }.clone())
            };
            Some((operands.map(around), is_greatest == rises))
        }),
    }
}

/// The same for each comparison in an expression. The greater of two conditions is their `or`.
pub(super) fn without_extremes(expr: &Expr, facts: &Facts) -> Expr {
    let Node::Compare(..) = expr.node else { return expr.map(|part| without_extremes(part, facts)) };
    let choices = expr.descendants().filter(|part| matches!(part.node, Node::Else(..) | Node::Unary(UnaryOp::Abs, _)));
    let Some((each, is_or)) = (choices.count() <= MAX_CHOICES).then(|| as_extreme(expr, facts)).flatten() else {
        return expr.clone();
    };
    let each = each.map(|comparison| without_extremes(&comparison, facts)).into();
    Expr::condition(if is_or { Node::Or(each) } else { Node::And(each) })
}
