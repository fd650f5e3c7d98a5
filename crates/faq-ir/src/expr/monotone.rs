//! Which operations keep or reverse the order of an operand.

use faq_table::{Type, Value};

use crate::function::{Conversion, OfReals};
use crate::{BinaryOp, Comparison, Expr, Function, Node, UnaryOp};

/// Whether a finite constant other than 0 is positive.
fn sign(constant: &Expr) -> Option<bool> {
    let value = constant.as_constant().filter(|value| !matches!(value, Value::Real(real) if !real.is_finite()))?;
    value.compare(&Value::int(0)).filter(|order| order.is_ne()).map(|order| order.is_gt())
}

impl Expr {
    /// The operands in which it is monotone, each with whether it rises. For a comparison, holding is above not holding.
    ///
    /// Rounding keeps this true of reals, as long as a sum or a difference has a finite operand.
    pub fn monotone_operands(&self) -> Vec<(&Expr, bool)> {
        match &self.node {
            _ if self.ty == Some(Type::Complex) => vec![],
            Node::Compare(Comparison::Less | Comparison::LessOrEqual, left, right) => {
                vec![(left, false), (right, true)]
            }
            Node::Compare(Comparison::Greater | Comparison::GreaterOrEqual, left, right) => {
                vec![(left, true), (right, false)]
            }
            Node::Binary(BinaryOp::Add, left, right) => vec![(left, true), (right, true)],
            Node::Binary(BinaryOp::Subtract, left, right) => vec![(left, true), (right, false)],
            Node::Binary(BinaryOp::Multiply | BinaryOp::Divide, value, scale) if let Some(rises) = sign(scale) => {
                vec![(value, rises)]
            }
            Node::Binary(BinaryOp::Multiply, scale, value) if let Some(rises) = sign(scale) => vec![(value, rises)],
            Node::Call(Function::Quotient(_), operands) if let Some(rises) = sign(&operands[1]) => {
                vec![(&operands[0], rises)]
            }
            Node::Call(Function::Reals(OfReals::Floor | OfReals::Ceil), value) => vec![(&value[0], true)],
            Node::Unary(UnaryOp::Negate, value) => vec![(value, false)],
            Node::Call(Function::Convert(Conversion::Real) | Function::Reals(OfReals::Single), value) => {
                vec![(&value[0], true)]
            }
            _ => vec![],
        }
    }
}
