//! Solves a comparison across the sides for a value of the build side.
//!
//! ```text
//! a.price + b.price <= 900   =>   b.price <= 900 - a.price
//! ```
//!
//! Terms are moved only for integers, which decimals and times are too. That is exact. Any other comparison stays as it was
//! written, and is searched for the value at which it starts to hold. So reals keep the very rows that nested loops would keep.
//!
//! **Valid** for those if the value stands once, under operations that are monotone, and if the operands of reals are finite.

use faq_ir::{BinaryOp, Comparison, Expr, Node, UnaryOp};
use faq_table::Type;

use super::facts::is_leaf_or_strict;
use super::{BUILD, PROBE, Pair, apply};
use crate::monotone::Monotone;

/// A comparison that holds for the values of the build side from some point on, or up to some point.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Bound {
    /// The value of the build side.
    pub(super) value: Expr,
    /// The comparison, over `Var(0)` for that value and the following variables for the operands.
    pub(super) template: Expr,
    /// Values of the probe side.
    pub(super) operands: Vec<Expr>,
    pub(super) holds_above: bool,
}

impl Bound {
    /// The bound that holds of the other values.
    pub(super) fn opposite(&self) -> Bound {
        let Node::Compare(comparison, left, right) = &self.template.node else {
            unreachable!("a bound is a comparison")
        };
        let template = Expr::compare(comparison.opposite(), (**left).clone(), (**right).clone());
        Bound { template, holds_above: !self.holds_above, ..self.clone() }
    }

    /// The operand that the value is compared with, if that is all, and whether the two may be equal.
    pub(super) fn as_plain(&self) -> Option<(&Expr, bool)> {
        let Node::Compare(comparison, left, right) = &self.template.node else { return None };
        left.as_var().and(right.as_var()).map(|_| (&self.operands[0], comparison.accepted()[1]))
    }

    /// The comparison, with this in place of the value.
    pub(super) fn at(&self, value: &Expr) -> Expr {
        self.template.replace(&mut |part| {
            Some(part.as_var()?.0.checked_sub(1).map_or(value, |at| &self.operands[at as usize]).clone())
        })
    }
}

/// What a comparison asks of the build side.
pub(super) enum Solved {
    /// That its value equals the probe side's, which comes first. The two have one type.
    Key([Expr; 2]),
    Bounds(Vec<Bound>),
}

/// A term of a sum, and whether it is subtracted.
type Summand = (Expr, bool);

fn sum(summands: impl Iterator<Item = Summand>) -> Expr {
    let add = |sum: Option<Expr>, (term, is_negated): Summand| match sum {
        None if is_negated => Some(Expr::unary(UnaryOp::Negate, term)),
        None => Some(term),
        Some(sum) => Some(apply(if is_negated { BinaryOp::Subtract } else { BinaryOp::Add }, sum, term)),
    };
    summands.filter(|(term, _)| *term != Expr::int(0)).fold(None, add).unwrap_or(Expr::int(0))
}

impl Pair<'_> {
    /// An integer as a sum of terms that each read one side.
    fn summands(&self, expr: &Expr, is_negated: bool) -> Option<Vec<Summand>> {
        let scaled = |sum: &Expr, scale: &Expr| {
            let times = |(term, is_negated)| (apply(BinaryOp::Multiply, term, scale.clone()), is_negated);
            Some(self.summands(sum, is_negated)?.into_iter().map(times).collect())
        };
        match &expr.node {
            _ if expr.ty != Some(Type::Int) => None,
            Node::Binary(op @ (BinaryOp::Add | BinaryOp::Subtract), left, right) => Some(
                [self.summands(left, is_negated)?, self.summands(right, is_negated != (*op == BinaryOp::Subtract))?]
                    .concat(),
            ),
            Node::Unary(UnaryOp::Negate, operand) => self.summands(operand, !is_negated),
            _ if self.side_of(expr).is_some() => Some(vec![(expr.clone(), is_negated)]),
            Node::Binary(BinaryOp::Multiply, sum, scale) | Node::Binary(BinaryOp::Multiply, scale, sum)
                if scale.as_constant().is_some() =>
            {
                scaled(sum, scale)
            }
            _ => None,
        }
    }

    /// The terms of the probe side and those of the build side, which add up to an integer. The first of the build side is
    /// added, unless `true` says that all signs have been turned.
    pub(super) fn linear(&self, terms: [(&Expr, bool); 2]) -> Option<([Expr; 2], bool)> {
        let all = [self.summands(terms[0].0, terms[0].1)?, self.summands(terms[1].0, terms[1].1)?].concat();
        let (probe, mut build): (Vec<Summand>, Vec<Summand>) =
            all.into_iter().partition(|(term, _)| self.side_of(term) == Some(PROBE));
        build.sort_by_cached_key(|(term, _)| term.free_vars());
        let is_turned = build.first()?.1;
        let signed = |terms: Vec<Summand>, turns: bool| {
            sum(terms.into_iter().map(|(term, is_negated)| (term, is_negated != turns)))
        };
        Some(([signed(probe, !is_turned), signed(build, is_turned)], is_turned))
    }

    /// The same comparison with a value of the build side on the left, and one of the probe side on the right, if there is one.
    fn separated(&self, comparison: Comparison, left: &Expr, right: &Expr) -> Option<Expr> {
        let ([probe, build], is_turned) = match (self.side_of(left), self.side_of(right)) {
            (Some(BUILD), Some(PROBE)) => ([right.clone(), left.clone()], false),
            (Some(PROBE), Some(BUILD)) => ([left.clone(), right.clone()], true),
            _ => self.linear([(left, false), (right, true)])?,
        };
        Some(Expr::compare(if is_turned { comparison.flipped() } else { comparison }, build, probe))
    }

    /// The one value of the build side that `expr` reads, if it is monotone in that.
    pub(super) fn monotone<'e>(&self, expr: &'e Expr) -> Option<Monotone<'e>> {
        let is_positive = |scale: &Expr, may_be_zero| self.signs.get(&scale.as_var()?)?.is_positive(may_be_zero);
        let mut candidates =
            Monotone::all_given(expr, &|columns| self.covers(BUILD, columns), &is_positive).into_iter();
        candidates.find(|candidate| candidate.others().all(|other| self.side_of(other) == Some(PROBE)))
    }

    fn bound(&self, comparison: &Expr) -> Option<Bound> {
        let found = self.monotone(comparison)?;
        let (value, operands) = (found.value().clone(), found.others().cloned().collect());
        Some(Bound { value, template: found.template(), operands, holds_above: found.rises })
    }

    /// `None` unless the condition is a comparison other than `!=` that can be solved.
    pub(super) fn solve(&self, condition: &Expr) -> Option<Solved> {
        let Node::Compare(comparison, left, right) = &condition.node else { return None };
        let is_arithmetic =
            condition.descendants().skip(1).all(|part| part.ty != Some(Type::Complex) && is_leaf_or_strict(part));
        if !is_arithmetic || self.side_of(condition).is_some() {
            return None;
        }
        let separated = self.separated(*comparison, left, right);
        let condition = separated.as_ref().unwrap_or(condition);
        let Node::Compare(Comparison::Equal, left, right) = &condition.node else {
            return Some(Solved::Bounds(vec![self.bound(condition)?]));
        };
        if separated.is_some() && left.ty == right.ty {
            return Some(Solved::Key([(**right).clone(), (**left).clone()]));
        }
        let bound = |comparison| self.bound(&Expr::compare(comparison, (**left).clone(), (**right).clone()));
        Some(Solved::Bounds(vec![bound(Comparison::LessOrEqual)?, bound(Comparison::GreaterOrEqual)?]))
    }
}
