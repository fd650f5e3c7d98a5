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
        self.monotone_operands_given(&|_, _| None)
    }

    /// The same, where the signs of some columns are known. `is_positive` gives that of one, and is told whether it may also be 0.
    pub fn monotone_operands_given(&self, is_positive: &dyn Fn(&Expr, bool) -> Option<bool>) -> Vec<(&Expr, bool)> {
        let sign = |scale: &Expr, may_be_zero| sign(scale).or_else(|| is_positive(scale, may_be_zero));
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
            // A real that is computed may be infinite, and its product with 0 is then no number.
            Node::Binary(BinaryOp::Multiply, left, right) => [(&**left, right), (&**right, left)]
                .into_iter()
                .filter_map(|(value, scale)| {
                    Some((value, sign(scale, self.ty != Some(Type::Real) || value.as_var().is_some())?))
                })
                .collect(),
            Node::Binary(BinaryOp::Divide, ..) | Node::Call(Function::Reals(OfReals::Divide), _)
                if let [dividend, divisor] = self.children()[..]
                    && let Some(rises) = sign(divisor, false) =>
            {
                let of_divisor = sign(dividend, true)
                    .filter(|_| divisor.as_constant().is_none())
                    .map(|is_positive| (divisor, !is_positive));
                [(dividend, rises)].into_iter().chain(of_divisor).collect()
            }
            Node::Call(Function::Quotient(_), operands) if let Some(rises) = self::sign(&operands[1]) => {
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
