//! The type of each operation's result. Grounding and lowering share these rules.

use faq_ir::{Aggregate, BinaryOp, UnaryOp};
use faq_table::Type;

use crate::ast::Fold;

pub(super) fn of_unary(op: UnaryOp, operand: Type) -> Type {
    match op {
        UnaryOp::Negate => operand,
        UnaryOp::Abs => operand.min(Type::Real),
        UnaryOp::Exp | UnaryOp::Ln | UnaryOp::Sqrt => Type::Real,
    }
}

pub(super) fn of_binary(op: BinaryOp, left: Type, right: Type) -> Type {
    match op {
        BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => left.max(right),
        BinaryOp::Divide => of_quotient(left.max(right)),
        BinaryOp::Remainder => Type::Int,
        BinaryOp::Power => Type::Real,
    }
}

/// `None` for a condition.
pub(super) fn of_aggregate(fold: Fold, body: Type) -> Option<Type> {
    match fold {
        Fold::Count => Some(Type::Int),
        Fold::Plain(Aggregate::Sum | Aggregate::Min | Aggregate::Max | Aggregate::Product) => Some(body),
        Fold::Plain(Aggregate::Avg) => Some(of_quotient(body)),
        Fold::Plain(_) => None,
    }
}

fn of_quotient(operands: Type) -> Type {
    if operands == Type::Int { Type::Real } else { operands }
}
