//! Pulls what does not depend on one table out of an aggregate over that table's rows.
//!
//! ```text
//! sum b: (a - b) * c   =>   a * c * (sum b: 1)  -  c * (sum b: b)
//! min b: a - 2 * b     =>   a - 2 * (max b: b)
//! ```
//!
//! **Valid** for finite numbers, by the distributive law and by monotonicity. Terms of reals can cancel, so whoever takes several
//! must watch for that.

use faq_ir::function::{Conversion, OfReals};
use faq_ir::{BinaryOp, Expr, Fold, Function, Node, UnaryOp, Vars, conjuncts};
use faq_table::{Type, Value};

use super::facts::widened;
use crate::monotone::Monotone;
use crate::tuning::MAX_MONOMIALS;

/// Arithmetic in the wider type of its operands. A quotient is no integer.
pub(crate) fn apply(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let ty =
        if op == BinaryOp::Divide { left.ty.max(right.ty).max(Some(Type::Rational)) } else { left.ty.max(right.ty) };
    Expr::binary(op, left, right, ty)
}

/// A product without a factor of 1.
pub(crate) fn times(left: Expr, right: Expr) -> Expr {
    match (left == Expr::int(1), right == Expr::int(1)) {
        (true, _) => right,
        (_, true) => left,
        _ => apply(BinaryOp::Multiply, left, right),
    }
}

/// The dividend and the divisor of a true division.
fn as_quotient(expr: &Expr) -> Option<[&Expr; 2]> {
    match &expr.node {
        Node::Binary(BinaryOp::Divide, dividend, divisor) => Some([dividend, divisor]),
        Node::Call(Function::Reals(OfReals::Divide), operands) => Some([&operands[0], &operands[1]]),
        _ => None,
    }
}

/// A term of a polynomial: a factor that stays outside the sum, times one that is summed.
#[derive(Clone)]
pub(super) struct Monomial {
    pub(super) outer: Expr,
    pub(super) inner: Expr,
}

/// The sum of some terms, at least one, given that of each inner factor.
pub(super) fn combined<Error>(
    terms: &[Monomial],
    mut sum_of: impl FnMut(&Expr) -> Result<Expr, Error>,
) -> Result<Expr, Error> {
    let products =
        terms.iter().map(|term| Ok(times(term.outer.clone(), sum_of(&term.inner)?))).collect::<Result<Vec<_>, _>>()?;
    Ok(products.into_iter().reduce(|sum, term| apply(BinaryOp::Add, sum, term)).expect("there is a term"))
}

/// The columns of an aggregate over one table.
pub(crate) struct Split<'a> {
    /// Those of that table.
    pub(crate) own: &'a Vars,
    /// Those that an aggregated value may read as well.
    pub(crate) near: &'a Vars,
}

impl Split<'_> {
    fn is_outer(&self, expr: &Expr) -> bool {
        expr.free_vars().is_disjoint(self.own)
    }

    fn is_inner(&self, columns: &Vars) -> bool {
        columns.iter().all(|column| self.own.contains(column) || self.near.contains(column))
    }

    /// A polynomial's terms. If `in_fractions`, no real is rounded on the way, and all must be finite.
    pub(super) fn monomials(&self, expr: &Expr, in_fractions: bool) -> Option<Vec<Monomial>> {
        let of = |operand: &Expr| self.monomials(operand, in_fractions);
        let scaled = |terms: Vec<Monomial>, scale: &dyn Fn(Expr) -> Expr| {
            Vec::from_iter(terms.into_iter().map(|term| Monomial { outer: scale(term.outer), ..term }))
        };
        let negated = |terms| scaled(terms, &|outer| Expr::unary(UnaryOp::Negate, outer));
        let is_leaf = if in_fractions {
            expr.children().is_empty()
        } else {
            self.is_outer(expr) || self.is_inner(&expr.free_vars())
        };
        let terms = match &expr.node {
            _ if is_leaf => {
                let leaf = if in_fractions { widened(expr.clone(), Some(Type::Rational)) } else { expr.clone() };
                let (outer, inner) = if self.is_outer(expr) { (leaf, Expr::int(1)) } else { (Expr::int(1), leaf) };
                vec![Monomial { outer, inner }]
            }
            Node::Binary(BinaryOp::Add, left, right) => [of(left)?, of(right)?].concat(),
            Node::Binary(BinaryOp::Subtract, left, right) => [of(left)?, negated(of(right)?)].concat(),
            Node::Unary(UnaryOp::Negate, operand) => negated(of(operand)?),
            Node::Call(Function::Convert(Conversion::Real), operands) => of(&operands[0])?,
            Node::Binary(BinaryOp::Multiply, left, right) => product(&of(left)?, &of(right)?),
            _ => {
                let [dividend, divisor] = as_quotient(expr)?;
                let ty = if in_fractions { Type::Rational } else { expr.ty? };
                let reciprocal = match in_fractions {
                    true => apply(
                        BinaryOp::Divide,
                        Expr::constant(Value::int(1).cast(ty)?),
                        widened(divisor.clone(), Some(ty)),
                    ),
                    false => expr.map(|operand| {
                        if std::ptr::eq(operand, divisor) { divisor.clone() } else { widened(Expr::int(1), Some(ty)) }
                    }),
                };
                let term = match self.is_outer(divisor) {
                    true => Monomial { outer: reciprocal, inner: Expr::int(1) },
                    false => self
                        .is_inner(&divisor.free_vars())
                        .then(|| Monomial { outer: Expr::int(1), inner: reciprocal })?,
                };
                product(&of(dividend)?, &[term])
            }
        };
        // Terms with the same inner factor are summed once.
        let mut merged: Vec<Monomial> = vec![];
        for term in terms {
            match merged.iter_mut().find(|known| {
                known.inner == term.inner && term.outer.ty < Some(Type::Real) && known.outer.ty < Some(Type::Real)
            }) {
                Some(known) => known.outer = apply(BinaryOp::Add, known.outer.clone(), term.outer),
                None => merged.push(term),
            }
        }
        (merged.len() <= MAX_MONOMIALS && merged.iter().all(|term| !term.outer.is_larger_than(16 * MAX_MONOMIALS)))
            .then_some(merged)
    }

    /// The operand that holds all of the table's columns, if `expr` is a multiple of it. Its sum is then the same multiple.
    pub(super) fn linear_operand<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        match (&expr.node, as_quotient(expr)) {
            (_, Some([dividend, divisor])) => self.is_outer(divisor).then_some(dividend),
            (Node::Binary(BinaryOp::Multiply, value, scale) | Node::Binary(BinaryOp::Multiply, scale, value), _)
                if self.is_outer(scale) =>
            {
                Some(value)
            }
            (Node::Unary(UnaryOp::Negate, value), _) => Some(value),
            (Node::Call(Function::Convert(Conversion::Real), operands), _) => Some(&operands[0]),
            _ => None,
        }
    }

    /// An aggregate of `expr` over the table's rows, as a function of the other columns and of inner aggregates. `inner` gives a
    /// value for each of those, which is missing if it has no row. `None` if there is no such function, or if reals could cancel in it.
    pub(crate) fn pull_out(
        &self,
        fold: Fold,
        expr: &Expr,
        is_finite: &dyn Fn(&Expr) -> bool,
        inner: &mut dyn FnMut(Fold, Expr) -> Expr,
    ) -> Option<Expr> {
        let is_safe = |operand: &Expr| operand.ty != Some(Type::Real) || is_finite(operand);
        match &expr.node {
            _ if self.is_outer(expr) => {
                Some(if fold == Fold::Sum { times(expr.clone(), inner(fold, Expr::int(1))) } else { expr.clone() })
            }
            _ if self.is_inner(&expr.free_vars()) => Some(inner(fold, expr.clone())),
            Node::Where(value, condition) => {
                let (outside, within): (Vec<Expr>, Vec<Expr>) =
                    conjuncts(condition).into_iter().partition(|guard| self.is_outer(guard));
                within.iter().all(|guard| self.is_inner(&guard.free_vars())).then_some(())?;
                let guarded = &mut |fold, value: Expr| inner(fold, value.provided(within.clone()));
                let pulled = self.pull_out(fold, value, is_finite, guarded)?;
                let has_row = (fold != Fold::Sum && self.is_outer(value)).then(|| guarded(Fold::Max, Expr::int(1)));
                Some(pulled.provided(outside.into_iter().chain(has_row).collect()))
            }
            _ if fold != Fold::Sum => {
                let mut candidates =
                    Monotone::all(expr, &|columns| self.is_inner(columns) || columns.is_disjoint(self.own)).into_iter();
                let found = candidates.find(|found| found.others().all(|other| self.is_outer(other)))?;
                (found.others().chain([found.value()]).all(is_safe)).then_some(())?;
                let fold = if found.rises == (fold == Fold::Min) { Fold::Min } else { Fold::Max };
                Some(found.with_value(&inner(fold, found.value().clone())))
            }
            _ if let Some(operand) = self.linear_operand(expr) => {
                let is_factor = |other: &&Expr| !std::ptr::eq(*other, operand);
                let divides = matches!(expr.node, Node::Call(Function::Reals(_), _));
                (!divides && expr.children().into_iter().filter(is_factor).all(is_safe)).then_some(())?;
                let sum = self.pull_out(fold, operand, is_finite, inner)?;
                Some(expr.map(|child| if is_factor(&child) { child.clone() } else { sum.clone() }))
            }
            _ => {
                let terms = self
                    .monomials(expr, false)
                    .filter(|terms| expr.ty < Some(Type::Real) || terms.len() == 1 && is_finite(expr))?;
                // A row counts only if every term has a value in it.
                let guards = Vec::from_iter(
                    terms
                        .iter()
                        .map(|term| term.inner.clone())
                        .filter(|inner| terms.len() > 1 && inner.as_constant().is_none()),
                );
                let Ok(sum) = combined::<std::convert::Infallible>(&terms, |term| {
                    Ok(inner(fold, term.clone().provided(guards.clone())))
                });
                Some(widened(sum, expr.ty))
            }
        }
    }
}

fn product(left: &[Monomial], right: &[Monomial]) -> Vec<Monomial> {
    let term = |left: &Monomial, right: &Monomial| Monomial {
        outer: times(left.outer.clone(), right.outer.clone()),
        inner: times(left.inner.clone(), right.inner.clone()),
    };
    left.iter().flat_map(|left| right.iter().map(move |right| term(left, right))).collect()
}
