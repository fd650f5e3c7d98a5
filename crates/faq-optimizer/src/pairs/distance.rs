//! A bound on a distance bounds each coordinate.
//!
//! ```text
//! sqrt(pow(a.x - b.x, 2) + pow(a.y - b.y, 2)) <= 5   implies   -5 <= a.x - b.x <= 5  and  -5 <= a.y - b.y <= 5
//! ```
//!
//! The box only proposes pairs, and the condition is still tested on each. So it is **valid** as long as it is wide enough, and
//! each step leaves a margin for rounding.

use faq_ir::function::{Conversion, OfReals};
use faq_ir::{BinaryOp, Comparison, Expr, Function, Node, UnaryOp};
use faq_table::{Type, Value};

use super::facts::{folded, widened};
use super::{Pair, apply};

/// Far more than the error of a few operations on 32-bit floats.
const MARGIN: f64 = 1e-5;

/// The square of a smaller number may be rounded to 0, in 32 bits too.
const UNDERFLOW: f64 = 1e-18;

fn real(real: f64) -> Expr {
    Expr::constant(Value::Real(real))
}

fn as_real(constant: &Expr) -> Option<f64> {
    if let Value::Real(real) = constant.as_constant()?.cast(Type::Real)? { Some(real) } else { None }
}

/// The base and the exponent of a power.
fn as_power(expr: &Expr) -> Option<(&Expr, f64)> {
    match &expr.node {
        Node::Binary(BinaryOp::Multiply, left, right) if left == right => Some((left, 2.0)),
        Node::Binary(BinaryOp::Power, base, exponent) => Some((base, as_real(exponent)?)),
        Node::Call(Function::Reals(OfReals::Pow), operands) => Some((&operands[0], as_real(&operands[1])?)),
        Node::Call(Function::Reals(OfReals::Sqrt), operands) => Some((&operands[0], 0.5)),
        Node::Unary(UnaryOp::Sqrt, operand) => Some((operand, 0.5)),
        Node::Unary(UnaryOp::Abs, operand) => Some((operand, 1.0)),
        _ => None,
    }
}

/// The operand of a cast, or of a product or a quotient with a positive constant, and the factor.
fn as_scaled(expr: &Expr) -> Option<(&Expr, f64)> {
    let (operand, factor) = match &expr.node {
        Node::Call(Function::Convert(Conversion::Real) | Function::Reals(OfReals::Single), operands) => {
            (&operands[0], 1.0)
        }
        Node::Binary(BinaryOp::Multiply, value, scale) | Node::Binary(BinaryOp::Multiply, scale, value)
            if scale.as_constant().is_some() =>
        {
            (&**value, as_real(scale)?)
        }
        Node::Binary(BinaryOp::Divide, value, scale) => (&**value, 1.0 / as_real(scale)?),
        _ => return None,
    };
    (factor.is_normal() && factor > 0.0).then_some((operand, factor))
}

/// Whether it is never below 0. It may be NaN.
fn is_non_negative(expr: &Expr) -> bool {
    match (&expr.node, as_power(expr), as_scaled(expr)) {
        (Node::Binary(BinaryOp::Add, left, right), ..) => is_non_negative(left) && is_non_negative(right),
        (Node::Unary(UnaryOp::Abs, _), ..) => true,
        (_, Some((_, exponent)), _) => [0.5, 2.0].contains(&exponent),
        (.., Some((operand, _))) => is_non_negative(operand),
        _ => as_real(expr).is_some_and(|constant| constant >= 0.0),
    }
}

/// Adds each part of `expr` whose magnitude is bounded if that of `expr` is at most `most`, with its bound.
fn coordinates<'e>(expr: &'e Expr, most: Expr, found: &mut Vec<(&'e Expr, Expr)>) {
    let loosened =
        |bound: Expr| apply(BinaryOp::Add, apply(BinaryOp::Multiply, bound, real(1.0 + MARGIN)), real(UNDERFLOW));
    match (&expr.node, as_power(expr), as_scaled(expr)) {
        (Node::Binary(BinaryOp::Add, left, right), ..) if is_non_negative(expr) => {
            coordinates(left, most.clone(), found);
            coordinates(right, most, found);
        }
        (_, Some((base, exponent)), _) if [0.5, 1.0, 2.0].contains(&exponent) => {
            let root = Expr::call(Function::Reals(OfReals::Pow), vec![most, real(1.0 / exponent)], Some(Type::Real));
            coordinates(base, loosened(root), found);
        }
        (.., Some((operand, factor))) => {
            coordinates(operand, loosened(apply(BinaryOp::Divide, most, real(factor))), found)
        }
        _ => found.push((expr, most)),
    }
}

impl Pair<'_> {
    /// Comparisons that can be solved, and that hold wherever a condition does.
    pub(super) fn implied_by(&self, condition: &Expr) -> Vec<Expr> {
        let (distance, most) = match &condition.node {
            Node::Compare(Comparison::Less | Comparison::LessOrEqual | Comparison::Equal, distance, most)
            | Node::Compare(Comparison::Greater | Comparison::GreaterOrEqual | Comparison::Equal, most, distance)
                if self.side_of(most).is_some() && is_non_negative(distance) =>
            {
                (distance, most)
            }
            _ => return vec![],
        };
        let mut found = vec![];
        if condition.descendants().all(|part| part.ty != Some(Type::Complex)) {
            coordinates(distance, Expr::unary(UnaryOp::Abs, widened((**most).clone(), Some(Type::Real))), &mut found);
        }
        let bounds = found.into_iter().flat_map(|(coordinate, most)| {
            let most = folded(&most);
            // Terms can be moved only if the bound is an integer too.
            let whole = as_real(&most)
                .and_then(|most| Value::Real(most.floor()).cast(Type::Int))
                .filter(|_| coordinate.ty == Some(Type::Int));
            let most = whole.map_or(most, Expr::constant);
            [coordinate.clone(), Expr::unary(UnaryOp::Negate, coordinate.clone())]
                .map(|signed| Expr::compare(Comparison::LessOrEqual, signed, most.clone()))
        });
        bounds.filter(|bound| self.solve(bound).is_some()).collect()
    }
}
