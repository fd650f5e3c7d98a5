//! Rewrites that bring a rule's body nearer to what joins have.

use faq_ir::{Aggregate, BinaryOp, Expr, Node};
use faq_table::{Type, Value};

use super::NotRelational;
use super::Outcome;
use super::table::complex_numbers;

/// A number in a type that holds it.
pub(super) fn widened(value: Expr, ty: Type) -> Expr {
    match Value::int(1).cast(ty).filter(|_| value.ty != Some(ty)) {
        Some(one) => Expr::binary(BinaryOp::Multiply, value, Expr::constant(one), Some(ty)),
        None => value,
    }
}

/// The expression without domains and `forall`, and with one type on both sides of each `else`. The error says what
/// prevents that.
pub(super) fn core(expr: &Expr) -> Outcome<Expr> {
    let Expr { node, ty } = expr.try_map(core)?;
    let (aggregate, binders, body) = match (node, ty) {
        (_, Some(Type::Complex)) => return Err(complex_numbers()),
        (Node::Else(first, second), Some(ty)) => return Ok(widened(*first, ty).or_else(widened(*second, ty))),
        (Node::Combine(aggregate, arms), Some(ty)) => {
            return Ok(Expr {
                node: Node::Combine(aggregate, arms.into_iter().map(|arm| widened(arm, ty)).collect()),
                ty: Some(ty),
            });
        }
        (Node::Aggregate(aggregate, binders, body), _) => (aggregate, binders, body),
        (node, _) => return Ok(Expr { node, ty }),
    };
    let (vars, domains) =
        (binders.iter().map(|binder| binder.var), binders.iter().filter_map(|binder| binder.restriction()).collect());
    match aggregate {
        Aggregate::Forall => Ok(Expr::aggregate(Aggregate::Exists, vars, body.negated().provided(domains)).negated()),
        Aggregate::Product => {
            Err(NotRelational { what: "`prod`".into(), advice: "run it with faq.run, on tables that fit one machine" })
        }
        Aggregate::ArgMin | Aggregate::ArgMax => Err(NotRelational {
            what: "`argmin` or `argmax`".into(),
            advice: "compare the value with its `min` or `max`",
        }),
        _ => Ok(Expr { ty, ..Expr::aggregate(aggregate, vars, body.provided(domains)) }),
    }
}

/// Pulls the aggregates of the same kind as `outer` out of its body, where the operations between distribute over them.
/// Aggregates of reals cross no operation, since they may be infinite.
pub(super) fn merged(outer: Aggregate, body: &Expr) -> Expr {
    let across = if outer == Aggregate::Sum { BinaryOp::Multiply } else { BinaryOp::Add };
    match (&body.node, outer) {
        (_, Aggregate::Avg | Aggregate::Unique) => body.clone(),
        (Node::Aggregate(aggregate, _, inner), _) if *aggregate == outer => {
            let inner = merged(outer, inner);
            if body.ty.is_none() { Expr::condition(Node::And(vec![inner])) } else { inner }
        }
        (Node::And(_), Aggregate::Exists) => body.map(|part| merged(outer, part)),
        (Node::Where(value, condition), _) => {
            Expr { node: Node::Where(merged(outer, value).into(), condition.clone()), ty: body.ty }
        }
        (Node::Binary(op, ..), Aggregate::Sum | Aggregate::Min | Aggregate::Max)
            if *op == across && body.ty != Some(Type::Real) =>
        {
            body.map(|operand| merged(outer, operand))
        }
        _ => body.clone(),
    }
}
