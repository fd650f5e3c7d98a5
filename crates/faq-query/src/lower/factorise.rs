//! Finds the semiring: writes the value under the aggregates as a product of factors over few variables.
//!
//! | Aggregates | Value | Rule |
//! |---|---|---|
//! | `sum` | a polynomial | `polynomial` |
//! | `min`, `max` | a sum | `tropical` |
//! | any | a product | its operands are the factors; **valid** if all are finite, and none is negative |
//! | any | anything | it is one factor |

use faq_plan::Aggregate;
use faq_table::Value;

use super::execute::Product;
use super::join::{Atom, Join};
use super::{Lowering, Outcome};
use crate::data::arithmetic::{is_finite, is_non_negative, widen};
use crate::{BinaryOp, Expr, Node};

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
    /// The aggregates of `join` over `value`, or only its keys if there is no value. `None` if aggregates have crossed
    /// an operator, and an infinity shows that they should not have.
    pub(super) fn factorise(&mut self, join: Join, value: Option<Expr>, has_crossed: bool) -> Outcome<Option<Atom>> {
        let Some((ty, value)) = value.and_then(|value| Some((value.ty?, value))) else {
            return self.run_join(&join, Product::Boolean).map(Some);
        };
        if join.blocks.is_empty() {
            let keys = self.run_join(&join, Product::Boolean)?;
            return self.compute_on(&join, &keys, &value).map(Some);
        }
        let sums = join.blocks.iter().filter(|(aggregate, _)| *aggregate == Aggregate::Sum).count();
        let (result, parts) = match sums {
            0 => (self.optimum_of_sum(&join, &value, ty)?, multiplicands(&join, &value)),
            _ if sums == join.blocks.len() => (self.sum_of_polynomial(&join, &value, ty)?, vec![value.clone()]),
            _ => (None, multiplicands(&join, &value)),
        };
        if result.is_some() {
            return Ok(result);
        }
        let mut factors: Vec<Atom> =
            parts.iter().filter(|part| !is_one(part)).map(|part| self.compute(&join, part)).collect::<Outcome<_>>()?;
        if factors.len() > 1 && !factors.iter().all(|factor| is_non_negative(&widen(factor.values(), ty))) {
            factors = vec![self.compute(&join, &value)?];
        }
        if has_crossed && !factors.iter().all(|factor| is_finite(factor.values())) {
            return Ok(None);
        }
        self.run_join(&join.times(factors), Product::Times(ty)).map(Some)
    }
}
