//! Finds the semiring: writes the value under the aggregates as a product of factors over few variables.
//!
//! | Aggregates | Value | Rule |
//! |---|---|---|
//! | `sum` | a polynomial | `polynomial` |
//! | `min`, `max` | a sum | `tropical` |
//! | any | a product | its operands are the factors; **valid** if all are finite, and none is negative |
//! | `prod`, and for exact numbers `sum` | a product | the same, of any sign |
//! | `min` alone, or `max` alone | a product | the same, of any sign, in the semiring of (least, greatest) pairs |
//! | any | anything | it is one factor |

use faq_ir::{BinaryOp, Expr, Node, UnaryOp};
use faq_plan::Aggregate;
use faq_table::Type;

use super::instance::{Atom, Instance};
use super::tropical::{scaled_factors, summands};
use super::{FaqPlanner, Outcome};
use crate::emit::Column;
use crate::physical::Product;

/// The operands of a product.
fn multiplicands(join: &Instance, expr: &Expr) -> Vec<Expr> {
    match &expr.node {
        _ if expr.is_one() => vec![],
        _ if join.is_covered(&expr.free_vars()) => vec![expr.clone()],
        Node::Binary(BinaryOp::Multiply, left, right) => {
            [multiplicands(join, left), multiplicands(join, right)].concat()
        }
        Node::Unary(UnaryOp::Negate, operand) => [vec![Expr::int(-1)], multiplicands(join, operand)].concat(),
        _ => vec![expr.clone()],
    }
}

impl Instance {
    fn has_only(&self, aggregates: &[Aggregate]) -> bool {
        self.blocks.iter().all(|(aggregate, _)| aggregates.contains(aggregate))
    }

    /// The semiring in which `factors` can be multiplied under the aggregates, if there is one.
    fn semiring_of(&self, factors: &[Atom], ty: Type) -> Option<Product> {
        let all = |test: fn(&Column) -> bool| factors.iter().all(|factor| test(&factor.values().widened(ty)));
        let is_ring = self.has_only(&[Aggregate::Product])
            || ty < Type::Real && self.has_only(&[Aggregate::Product, Aggregate::Sum]);
        match self.blocks[..] {
            _ if factors.len() < 2 || is_ring || all(Column::is_non_negative) => Some(Product::Times(ty)),
            [(optimum @ (Aggregate::Min | Aggregate::Max), _)] if all(Column::is_finite) => {
                Some(Product::Signed(ty, optimum))
            }
            _ => None,
        }
    }
}

impl FaqPlanner<'_> {
    /// The aggregates of `join` over `value`, or only its keys if there is no value. `None` if aggregates have crossed
    /// an operator, and an infinity shows that they should not have.
    pub(super) fn aggregate(
        &mut self,
        join: Instance,
        value: Option<Expr>,
        has_crossed: bool,
    ) -> Outcome<Option<Atom>> {
        let Some((ty, value)) = value.and_then(|value| Some((value.ty?, value))) else {
            return self.run_join(&join, Product::Boolean).map(Some);
        };
        if join.blocks.is_empty() {
            let keys = self.run_join(&join, Product::Boolean)?;
            return self.compute_on(&join, &keys, &value).map(Some);
        }
        let is_sum = join.has_only(&[Aggregate::Sum]);
        let result = match join.has_only(&[Aggregate::Min, Aggregate::Max]) {
            true => self.optimum_of_sum(&join, &value, ty)?,
            false if is_sum => self.sum_of_polynomial(&join, &value, ty)?,
            false => None,
        };
        if result.is_some() {
            return Ok(result);
        }
        let parts = if is_sum { vec![value.clone()] } else { multiplicands(&join, &value) };
        let factors = self.compute_all(&join, &parts)?;
        let (product, factors) = match join.semiring_of(&factors, ty) {
            Some(product) => (product, factors),
            None => (Product::Times(ty), vec![self.compute(&join, &value)?]),
        };
        if has_crossed && !factors.iter().all(|factor| factor.values().is_finite()) {
            return Ok(None);
        }
        self.run_join(&join.times(factors), product).map(Some)
    }

    fn compute_all(&mut self, join: &Instance, parts: &[Expr]) -> Outcome<Vec<Atom>> {
        parts.iter().map(|part| self.compute(join, part)).collect()
    }

    /// `value` as a sum of factors if the aggregates allow that, and otherwise as a product, whatever their signs.
    /// `None` if a summand is not finite.
    pub(super) fn factors(&mut self, join: &Instance, value: &Expr, ty: Type) -> Outcome<Option<(Product, Vec<Atom>)>> {
        let parts = summands(join, value);
        if parts.len() > 1 && join.has_only(&[Aggregate::Min, Aggregate::Max]) {
            let computed = self.compute_summands(join, &parts)?;
            return Ok(computed.map(|computed| (Product::Plus(ty), scaled_factors(&computed, ty))));
        }
        Ok(Some((Product::Times(ty), self.compute_all(join, &multiplicands(join, value))?)))
    }

    /// The same, unless some factor would be over variables that no table covers.
    pub(super) fn covered_factors(
        &mut self,
        join: &Instance,
        value: &Expr,
        ty: Type,
    ) -> Outcome<Option<(Product, Vec<Atom>)>> {
        let mut parts: Vec<Expr> = summands(join, value).into_iter().map(|(part, _)| part).collect();
        if parts.len() < 2 || !join.has_only(&[Aggregate::Min, Aggregate::Max]) {
            parts = multiplicands(join, value);
        }
        if parts.iter().all(|part| join.is_covered(&part.free_vars())) {
            self.factors(join, value, ty)
        } else {
            Ok(None)
        }
    }
}
