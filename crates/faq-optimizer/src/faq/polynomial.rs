//! Expands a polynomial under `sum`, and sums each term by a join of its own.
//!
//! ```text
//! sum a, b, c: (a - c) * (a - c) where E(a, b) and E(b, c)   =>   sum a * a  -  2 * sum a * c  +  sum c * c
//! ```
//!
//! **Valid** because every term keeps all the conditions, and the keys of all the polynomial's parts. So all terms have
//! the same rows, and a sum that cancels keeps its row.
//!
//! Terms of reals can cancel and leave little but rounding errors, where nested loops would have subtracted first. So can
//! exact values that become reals before they are summed. The same sum over absolute values tells, and the sum is then
//! done again in exact fractions. Complex numbers have no exact form, and are expanded only without such a loss.

use std::collections::BTreeMap;

use faq_ir::{BinaryOp, Comparison, Expr, Node, UnaryOp};
use faq_table::{BigInt, Type, Value};

use super::instance::{Atom, Instance};
use super::rounding::{MIN_UNCANCELLED, rounded};
use super::{FaqPlanner, Outcome};
use crate::emit::Column;
use crate::physical::ValueMap;

/// With more terms, one factor for the whole is likely to be cheaper than a join for each.
const MAX_TERMS: usize = 512;

/// The coefficient of each product of parts. A part is an index, and may repeat.
type Polynomial = BTreeMap<Vec<usize>, BigInt>;

fn add(mut sum: Polynomial, terms: impl IntoIterator<Item = (Vec<usize>, BigInt)>) -> Option<Polynomial> {
    for (parts, coefficient) in terms {
        *sum.entry(parts).or_default() += coefficient;
        if sum.len() > MAX_TERMS {
            return None;
        }
    }
    Some(sum)
}

fn negate(polynomial: Polynomial) -> impl Iterator<Item = (Vec<usize>, BigInt)> {
    polynomial.into_iter().map(|(parts, coefficient)| (parts, -coefficient))
}

fn multiply(left: Polynomial, right: &Polynomial) -> Option<Polynomial> {
    let times = |(parts, coefficient): (Vec<usize>, BigInt)| {
        right.iter().map(move |(more, factor)| {
            let mut parts = [&parts[..], more].concat();
            parts.sort_unstable();
            (parts, &coefficient * factor)
        })
    };
    add(Polynomial::new(), left.into_iter().flat_map(times))
}

/// Expands `expr` down to `parts` that are not polynomials, or that one table covers unless it goes `deep`.
fn expand(join: &Instance, expr: &Expr, parts: &mut Vec<Expr>, deep: bool) -> Option<Polynomial> {
    let mut of = |expr: &Expr| expand(join, expr, parts, deep);
    let is_covered = || join.is_covered(&expr.free_vars());
    let is_wide = || deep || !is_covered();
    match &expr.node {
        _ if expr.is_one() => Some(Polynomial::from([(vec![], 1.into())])),
        Node::Binary(BinaryOp::Multiply, left, right) => multiply(of(left)?, &of(right)?),
        Node::Binary(BinaryOp::Add, left, right) if is_wide() => add(of(left)?, of(right)?),
        Node::Binary(BinaryOp::Subtract, left, right) if is_wide() => add(of(left)?, negate(of(right)?)),
        Node::Unary(UnaryOp::Negate, operand) if is_wide() => Some(negate(of(operand)?).collect()),
        Node::Binary(BinaryOp::Divide, left, right)
            if !left.is_one() && !is_covered() && join.is_covered(&right.free_vars()) =>
        {
            let one = Expr::constant(Value::int(1).cast(expr.ty?)?);
            multiply(of(left)?, &of(&Expr::binary(BinaryOp::Divide, one, (**right).clone(), expr.ty))?)
        }
        _ => {
            let known = parts.iter().position(|part| part == expr).unwrap_or(parts.len());
            parts.extend((known == parts.len()).then(|| expr.clone()));
            Some(Polynomial::from([(vec![known], 1.into())]))
        }
    }
}

/// Whether a part can stand in a product of `ty`: it is finite, and if it stands for a division it has not vanished.
fn is_in_range(part: &Expr, values: &Column, ty: Type) -> bool {
    let is_reciprocal =
        matches!(&part.node, Node::Binary(BinaryOp::Divide, one, _) if one.is_one()) && values.ty() >= Type::Real;
    values.widened(ty).is_finite() && (!is_reciprocal || values.least_magnitude() >= f64::MIN_POSITIVE)
}

fn absolute(atom: &Atom) -> Atom {
    atom.with_values(atom.values().map(ValueMap::Magnitude))
}

/// The values of an atom times an integer.
pub(super) fn scaled(atom: Atom, coefficient: &BigInt) -> Atom {
    if *coefficient == BigInt::from(1) {
        return atom;
    }
    atom.with_values(atom.values().map(ValueMap::Times(Value::Int(coefficient.clone()))))
}

impl FaqPlanner<'_> {
    /// `None` if the value should rather be one factor.
    pub(super) fn sum_of_polynomial(&mut self, join: &Instance, value: &Expr, ty: Type) -> Outcome<Option<Atom>> {
        let Some((polynomial, parts)) = self.expanded(join, value, ty, false)? else { return Ok(None) };
        let terms = self.terms(join, &polynomial, &parts, ty)?;
        let sum = Atom::sum(&terms);
        let signed = || parts.iter().map(Atom::values).filter(|values| !values.is_non_negative());
        if ty < Type::Real || terms.len() == 1 && signed().all(|values| values.ty() >= Type::Real) {
            return Ok(Some(sum));
        }
        let unsigned = match signed().next() {
            Some(_) => self.terms(join, &polynomial, &parts.iter().map(absolute).collect::<Vec<_>>(), Type::Real)?,
            None => terms,
        };
        let scale = Atom::sum(&unsigned.iter().map(absolute).collect::<Vec<_>>());
        let (size, scale, real) =
            (self.name_atom(&absolute(&sum)), self.name_atom(&scale), |real| Expr::constant(Value::Real(real)));
        let least = Expr::binary(BinaryOp::Multiply, real(MIN_UNCANCELLED), scale.clone(), scale.ty);
        let keeps_digits = Expr::compare(Comparison::GreaterOrEqual, size, least).provided(vec![Expr::compare(
            Comparison::Less,
            scale,
            real(f64::INFINITY),
        )]);
        if self.compute_on(join, &sum, &keeps_digits)?.table.len() == sum.table.len() {
            return Ok(Some(sum));
        }
        if ty == Type::Complex {
            return Ok(None);
        }
        // A sum that one table covers has been rounded, and would no longer cancel one that was taken apart.
        let (polynomial, parts) = self.expanded(join, value, ty, true)?.unwrap_or((polynomial, parts));
        let exact = Atom::sum(&self.terms(join, &polynomial, &parts, Type::Rational)?);
        Ok(Some(rounded(&exact, ty)))
    }

    /// `value` as a polynomial, with the table of each part.
    fn expanded(
        &mut self,
        join: &Instance,
        value: &Expr,
        ty: Type,
        deep: bool,
    ) -> Outcome<Option<(Polynomial, Vec<Atom>)>> {
        let mut exprs = vec![];
        let Some(polynomial) = expand(join, value, &mut exprs, deep) else { return Ok(None) };
        let parts: Vec<Atom> = exprs.iter().map(|part| self.compute(join, part)).collect::<Outcome<_>>()?;
        let is_finite = exprs.iter().zip(&parts).all(|(expr, part)| is_in_range(expr, part.values(), ty));
        Ok(is_finite.then_some((polynomial, parts)))
    }

    /// The sum of each term, computed in `ty`.
    fn terms(&mut self, join: &Instance, polynomial: &Polynomial, parts: &[Atom], ty: Type) -> Outcome<Vec<Atom>> {
        let term = |(used, coefficient): (&Vec<usize>, _)| {
            let unused = (0..parts.len()).filter(|part| !used.contains(part)).map(|part| parts[part].without_values());
            let factors = used.iter().map(|&part| parts[part].clone()).chain(unused);
            Ok(scaled(self.run_sum(&join.times(factors), ty)?, coefficient))
        };
        polynomial.iter().map(term).collect()
    }
}
