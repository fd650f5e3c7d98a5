//! Finds the semiring: writes the value under the aggregates as a product of factors over few variables.
//!
//! | Aggregates | Value | Product | Valid if |
//! |---|---|---|---|
//! | `sum` | a polynomial | `*`, term by term | see `polynomial` |
//! | `min`, `max` | `x + y - z`, also times constants | `+` | all are finite |
//! | any | `x * y` | `*` | all are finite, and none is negative |
//! | any | anything, as one factor | | always |

use faq_plan::Aggregate;
use faq_table::Value;

use super::join::{Atom, Join};
use super::run::Product;
use super::{Lowering, Outcome};
use crate::data::arithmetic::{is_finite, is_non_negative};
use crate::{BinaryOp, Expr, Node, UnaryOp};

/// The terms of a sum. A part that one table covers stays whole.
fn summands(join: &Join, expr: &Expr) -> Vec<Expr> {
    let mapped =
        |expr: &Expr, map: &dyn Fn(Expr) -> Expr| summands(join, expr).into_iter().map(map).collect::<Vec<_>>();
    let negated = |term: Expr| Expr { ty: term.ty, node: Node::Unary(UnaryOp::Negate, term.into()) };
    match &expr.node {
        _ if join.is_covered(&expr.free_vars()) => vec![expr.clone()],
        Node::Binary(BinaryOp::Add, left, right) => [summands(join, left), summands(join, right)].concat(),
        Node::Binary(BinaryOp::Subtract, left, right) => [summands(join, left), mapped(right, &negated)].concat(),
        Node::Unary(UnaryOp::Negate, operand) => mapped(operand, &negated),
        Node::Binary(BinaryOp::Multiply, left, right)
            if let Some((scale, sum)) =
                [(left, right), (right, left)].into_iter().find(|(scale, _)| scale.free_vars().is_empty()) =>
        {
            mapped(sum, &|term| {
                Expr::binary(BinaryOp::Multiply, (**scale).clone(), term.clone(), scale.ty.max(term.ty))
            })
        }
        _ => vec![expr.clone()],
    }
}

/// The operands of a product.
fn multiplicands(join: &Join, expr: &Expr) -> Vec<Expr> {
    match &expr.node {
        Node::Binary(BinaryOp::Multiply, left, right) if !join.is_covered(&expr.free_vars()) => {
            [multiplicands(join, left), multiplicands(join, right)].concat()
        }
        _ => vec![expr.clone()],
    }
}

pub(super) fn is_one(expr: &Expr) -> bool {
    matches!(&expr.node, Node::Const(value) if value.compare(&Value::int(1)).is_some_and(|order| order.is_eq()))
}

impl Lowering<'_> {
    /// The aggregates of `join` over `value`, or only its keys if there is no value.
    pub(super) fn factorise(&mut self, join: Join, value: Option<Expr>) -> Outcome<Atom> {
        let Some((ty, value)) = value.and_then(|value| Some((value.ty?, value))) else {
            return self.run_join(&join, Product::Boolean);
        };
        let sums = join.blocks.iter().filter(|(aggregate, _)| *aggregate == Aggregate::Sum).count();
        if join.blocks.is_empty() {
            let keys = self.run_join(&join, Product::Boolean)?;
            return self.compute_on(&join, &keys, &value);
        }
        if sums == join.blocks.len()
            && let Some(result) = self.sum_of_polynomial(&join, &value, ty)?
        {
            return Ok(result);
        }
        let terms = if sums == 0 { summands(&join, &value) } else { vec![] };
        let (product, parts, valid): (_, _, fn(&_) -> bool) = match terms.len() {
            _ if sums == join.blocks.len() => (Product::Times(ty), vec![value.clone()], is_finite),
            2.. => (Product::Plus(ty), terms, is_finite),
            _ => (Product::Times(ty), multiplicands(&join, &value), is_non_negative),
        };
        let mut factors: Vec<Atom> = parts
            .iter()
            .filter(|part| !(is_one(part) && product == Product::Times(ty)))
            .map(|part| self.compute(&join, part))
            .collect::<Outcome<_>>()?;
        if factors.len() > 1 && !factors.iter().all(|factor| factor.table.values.as_deref().is_some_and(valid)) {
            factors = vec![self.compute(&join, &value)?];
        }
        self.run_join(&join.times(factors), product)
    }
}
