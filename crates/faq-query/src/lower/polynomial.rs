//! Expands a polynomial under `sum`, and sums each term by a join of its own.
//!
//! ```text
//! sum a, b, c: (a - c) * (a - c) where E(a, b) and E(b, c)   =>   sum a * a  -  2 * sum a * c  +  sum c * c
//! ```
//!
//! **Valid** because every term keeps all the conditions, and the keys of all the polynomial's parts. So all terms have
//! the same rows, and a sum that cancels keeps its row.
//!
//! Terms of reals can cancel and leave little but rounding errors, where nested loops would have subtracted first. Such
//! a sum is done again in exact fractions. Complex numbers have no exact form, and are expanded only without loss.

use std::collections::BTreeMap;

use faq_table::{BigInt, Column, Type, Value};

use super::factorise::is_one;
use super::join::{Atom, Join};
use super::{Lowering, Outcome};
use crate::data::arithmetic::{binary, is_finite, repeat, unary, widen};
use crate::{BinaryOp, Expr, Node, UnaryOp};

/// With more terms, one factor for the whole is likely to be cheaper than a join for each.
const MAX_TERMS: usize = 512;

/// A sum of reals is trusted if it is at least this share of its terms' magnitudes, which leaves some twelve digits.
const MIN_UNCANCELLED: f64 = 1e-3;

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

/// Expands `expr` down to `parts` that one table covers, or that are not polynomials.
fn expand(join: &Join, expr: &Expr, parts: &mut Vec<Expr>) -> Option<Polynomial> {
    let mut of = |expr: &Expr| expand(join, expr, parts);
    let is_wide = || !join.is_covered(&expr.free_vars());
    match &expr.node {
        _ if is_one(expr) => Some(Polynomial::from([(vec![], 1.into())])),
        Node::Binary(BinaryOp::Multiply, left, right) => multiply(of(left)?, &of(right)?),
        Node::Binary(BinaryOp::Add, left, right) if is_wide() => add(of(left)?, of(right)?),
        Node::Binary(BinaryOp::Subtract, left, right) if is_wide() => add(of(left)?, negate(of(right)?)),
        Node::Unary(UnaryOp::Negate, operand) if is_wide() => Some(negate(of(operand)?).collect()),
        Node::Binary(BinaryOp::Divide, left, right)
            if !is_one(left) && is_wide() && join.is_covered(&right.free_vars()) =>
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

fn values(atom: &Atom) -> &Column {
    atom.table.values.as_deref().expect("a part of a polynomial is a number")
}

/// Whether the terms leave enough of their sum in every row.
fn is_accurate(sum: &Atom, terms: &[Atom]) -> bool {
    let magnitudes = |atom: &Atom| unary(UnaryOp::Abs, values(atom), &mut vec![true; atom.table.len()]);
    let absolute: Vec<Atom> = terms
        .iter()
        .map(|term| Atom { table: term.table.with_values(Some(magnitudes(term))), ..term.clone() })
        .collect();
    match (magnitudes(sum), values(&Atom::sum(&absolute))) {
        (Column::Real(sums), Column::Real(scales)) => {
            sums.iter().zip(scales).all(|(sum, scale)| *sum >= MIN_UNCANCELLED * scale && scale.is_finite())
        }
        _ => true,
    }
}

/// The values of an atom times an integer.
pub(super) fn scaled(atom: Atom, coefficient: &BigInt) -> Atom {
    if *coefficient == BigInt::from(1) {
        return atom;
    }
    let rows = atom.table.len();
    let scaled = binary(
        BinaryOp::Multiply,
        values(&atom),
        &repeat(&Value::Int(coefficient.clone()), rows),
        &mut vec![true; rows],
    );
    Atom { table: atom.table.with_values(Some(scaled)), ..atom }
}

impl Lowering<'_> {
    /// `None` if the value should rather be one factor.
    pub(super) fn sum_of_polynomial(&mut self, join: &Join, value: &Expr, ty: Type) -> Outcome<Option<Atom>> {
        let mut parts = vec![];
        let Some(polynomial) = expand(join, value, &mut parts) else { return Ok(None) };
        let parts: Vec<Atom> = parts.iter().map(|part| self.compute(join, part)).collect::<Outcome<_>>()?;
        if !parts.iter().all(|part| is_finite(&widen(values(part), ty))) {
            return Ok(None);
        }
        let terms = self.terms(join, &polynomial, &parts, ty)?;
        let sum = Atom::sum(&terms);
        if terms.len() == 1 || ty < Type::Real || is_accurate(&sum, &terms) {
            return Ok(Some(sum));
        }
        if ty == Type::Complex {
            return Ok(None);
        }
        let exact = Atom::sum(&self.terms(join, &polynomial, &parts, Type::Rational)?);
        Ok(Some(Atom { table: exact.table.with_values(Some(widen(values(&exact), ty).into_owned())), ..exact }))
    }

    /// The sum of each term, computed in `ty`.
    fn terms(&mut self, join: &Join, polynomial: &Polynomial, parts: &[Atom], ty: Type) -> Outcome<Vec<Atom>> {
        let term = |(used, coefficient): (&Vec<usize>, _)| {
            let unused = (0..parts.len()).filter(|part| !used.contains(part)).map(|part| parts[part].without_values());
            let factors = used.iter().map(|&part| parts[part].clone()).chain(unused);
            Ok(scaled(self.run_sum(&join.times(factors), ty)?, coefficient))
        };
        polynomial.iter().map(term).collect()
    }
}
