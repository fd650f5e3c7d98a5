//! Splits a sum under `min` or `max` into factors of the min-plus or max-plus semiring.
//!
//! ```text
//! min a, b, c: 2 * (W(a, b) - W(b, c))   =>   min a, b, c: [2 * W(a, b)] + [-2 * W(b, c)]
//! ```
//!
//! **Valid** for finite values. Reals of both signs can cancel and leave little but the errors of their rounding, where
//! nested loops would have subtracted first. The optimum is then found again in exact fractions.

use faq_ir::{BinaryOp, Expr, Node, UnaryOp};
use faq_table::Type;

use super::instance::{Atom, Instance};
use super::rounding::{MIN_UNCANCELLED, rounded};
use super::{FaqPlanner, Outcome};
use crate::emit::Column;
use crate::physical::{Product, ValueMap};

/// A part of a sum, and the constants that multiply it.
pub(super) type Summand<Part> = (Part, Vec<Part>);

/// A part that one table covers stays whole.
pub(super) fn summands(join: &Instance, expr: &Expr) -> Vec<Summand<Expr>> {
    let scaled = |sum: &Expr, scale: &Expr| {
        let mut terms = summands(join, sum);
        terms.iter_mut().for_each(|(_, scales)| scales.push(scale.clone()));
        terms
    };
    let minus = Expr::int(-1);
    match &expr.node {
        _ if join.is_covered(&expr.free_vars()) => vec![(expr.clone(), vec![])],
        Node::Binary(BinaryOp::Add, left, right) => [summands(join, left), summands(join, right)].concat(),
        Node::Binary(BinaryOp::Subtract, left, right) => [summands(join, left), scaled(right, &minus)].concat(),
        Node::Unary(UnaryOp::Negate, operand) => scaled(operand, &minus),
        Node::Binary(BinaryOp::Multiply, scale, sum) if scale.free_vars().is_empty() => scaled(sum, scale),
        Node::Binary(BinaryOp::Multiply, sum, scale) if scale.free_vars().is_empty() => scaled(sum, scale),
        _ => vec![(expr.clone(), vec![])],
    }
}

/// The factors of the summands, computed in `ty`. A constant that is missing stays a factor, to empty the join.
pub(super) fn scaled_factors(summands: &[Summand<Atom>], ty: Type) -> Vec<Atom> {
    let factor = |(part, scales): &Summand<Atom>| {
        let mut scaled = part.clone();
        for scale in scales.iter().filter_map(|scale| scale.values().widened(ty).first_value()) {
            scaled = scaled.with_values(scaled.values().widened(ty).map(ValueMap::Times(scale)));
        }
        scaled.name = scales.iter().chain([part]).map(|atom| &atom.name[..]).collect::<Vec<_>>().join(" * ");
        scaled
    };
    let missing = summands.iter().flat_map(|(_, scales)| scales).filter(|scale| scale.table.len() == 0);
    summands.iter().map(factor).chain(missing.map(Atom::without_values)).collect()
}

/// Whether every optimum is large enough beside the factors to have most of its digits.
fn is_accurate(optima: &Atom, factors: &[Atom]) -> bool {
    let columns = || factors.iter().filter_map(|factor| factor.table.values.as_ref());
    if columns().all(Column::is_non_negative) {
        return true;
    }
    let scale: f64 = columns().map(Column::greatest_magnitude).sum();
    optima.values().least_magnitude() >= MIN_UNCANCELLED * scale
}

impl FaqPlanner<'_> {
    /// The tables of the parts and of their constants. `None` if a value is not finite.
    pub(super) fn compute_summands(
        &mut self,
        join: &Instance,
        parts: &[Summand<Expr>],
    ) -> Outcome<Option<Vec<Summand<Atom>>>> {
        let mut computed = vec![];
        for (part, scales) in parts {
            computed.push((
                self.compute(join, part)?,
                scales.iter().map(|scale| self.compute(join, scale)).collect::<Outcome<Vec<_>>>()?,
            ));
        }
        let is_finite =
            |(part, scales): &Summand<Atom>| scales.iter().chain([part]).all(|atom| atom.values().is_finite());
        Ok(computed.iter().all(is_finite).then_some(computed))
    }

    /// `None` if the value is no sum of finite factors.
    pub(super) fn optimum_of_sum(&mut self, join: &Instance, value: &Expr, ty: Type) -> Outcome<Option<Atom>> {
        let parts = summands(join, value);
        if parts.len() < 2 {
            return Ok(None);
        }
        let Some(computed) = self.compute_summands(join, &parts)? else { return Ok(None) };
        let factors = scaled_factors(&computed, ty);
        if factors.iter().filter_map(|factor| factor.table.values.as_ref()).all(|values| values.widened(ty).is_finite())
        {
            let optima = self.run_join(&join.times(factors.clone()), Product::Plus(ty))?;
            if ty != Type::Real || is_accurate(&optima, &factors) {
                return Ok(Some(optima));
            }
        }
        // A sum that one table covers has been rounded, and would no longer cancel one that was taken apart.
        let computed = self.compute_summands(join, &summands(&Instance::default(), value))?.unwrap_or(computed);
        let exact = join.times(scaled_factors(&computed, Type::Rational));
        Ok(Some(rounded(&self.run_join(&exact, Product::Plus(Type::Rational))?, ty)))
    }
}
