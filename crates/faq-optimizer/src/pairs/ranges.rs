//! The aggregate of a value in some regions, from the totals of their boxes. No pair is visited.
//!
//! | Aggregate | Is |
//! |---|---|
//! | a sum | the sum of its polynomial's terms, each of which is a value of the probe row times a total of the build side |
//! | `min`, `max` | the value at an extreme of the build side, in which it is monotone |
//! | whether there is a match | one comparison less: the one that is left out is tested on an extreme |
//!
//! A filter of the build side makes values NULL, and one of the probe side guards the result. So all regions share their indexes.

use faq_ir::{BinaryOp, Comparison, Expr, Fold, Node, UnaryOp, Vars};
use faq_table::{Type, Value};

use super::boxes::Shape;
use super::facts::{is_leaf_or_strict, widened};
use super::regions::{Piece, Region};
use super::separate::{Monomial, combined, times};
use super::{BUILD, PROBE, Pair, Split, apply};
use crate::Result;
use crate::physical::PairOperator;

/// The aggregate of two partial ones, either of which may be missing.
pub(super) fn merged(fold: Fold, first: Expr, second: Expr) -> Expr {
    let preferred = match fold {
        Fold::Min => first.clone().provided(vec![Expr::compare(Comparison::Greater, first, second.clone()).negated()]),
        Fold::Max => first.clone().provided(vec![Expr::compare(Comparison::Less, first, second.clone()).negated()]),
        _ => apply(BinaryOp::Add, first.clone(), second.clone()).or_else(first),
    };
    preferred.or_else(second)
}

/// A sum in a piece: the polynomial of one operand, of which the value is a multiple.
pub(super) struct Summed<'e> {
    operand: &'e Expr,
    terms: Vec<Monomial>,
}

/// The total of some pieces in each probe row.
pub(super) struct Total {
    pub(super) sum: Expr,
    /// The sum of the magnitudes of its terms, if those are reals that could cancel.
    pub(super) scale: Option<Expr>,
}

fn sum(terms: Vec<Expr>, ty: Option<Type>) -> Expr {
    widened(terms.into_iter().reduce(|sum, term| apply(BinaryOp::Add, sum, term)).unwrap_or(Expr::int(0)), ty)
}

impl Pair<'_> {
    fn with_split<Done>(&self, work: impl FnOnce(Split) -> Done) -> Done {
        work(Split { own: &self.sides[BUILD].columns.keys().copied().collect(), near: &Vars::new() })
    }

    /// `None` if the sum of a value cannot be had from those of the build side.
    pub(super) fn summed<'e>(&self, value: &'e Expr, in_fractions: bool) -> Option<Summed<'e>> {
        value.descendants().all(is_leaf_or_strict).then_some(())?;
        self.with_split(|split| {
            let next = |&outer: &&'e Expr| {
                split.linear_operand(outer).filter(|_| !in_fractions && self.side_of(outer).is_none())
            };
            let operand = std::iter::successors(Some(value), next).last()?;
            Some(Summed { operand, terms: split.monomials(operand, in_fractions)? })
        })
    }

    /// The conditions of one side under which a piece has a value.
    fn guards(&self, piece: &Piece, side: usize) -> Vec<Expr> {
        let columns =
            piece.value.free_vars().into_iter().filter(|column| self.sides[side].columns.contains_key(column));
        let nullable = columns.filter(|&column| self.values(column).may_have_nulls());
        let present = nullable.map(|column| Expr::var(column, self.values(column).ty()));
        piece.region.filters[side].iter().cloned().chain(present).collect()
    }

    /// An aggregate of a value of the build side in each box, as a column of the probe side. The sum of no rows is 0.
    pub(super) fn range_total(
        &mut self,
        shape: &Shape,
        fold: Fold,
        value: &Expr,
        guards: &[Expr],
        distinct: Option<&Expr>,
    ) -> Result<Expr> {
        let fold = if fold == Fold::Sum && *value == Expr::int(1) { Fold::Count } else { fold };
        let subtracts = matches!(fold, Fold::Count | Fold::Sum) && value.ty != Some(Type::Real) && distinct.is_none();
        if subtracts && let Some(shapes) = self.as_difference(shape)? {
            let [all, beyond] = shapes.map(|shape| self.range_total(&shape, fold, value, guards, None));
            return Ok(apply(BinaryOp::Subtract, all?, beyond?));
        }
        let guarded =
            |value: &Expr| value.clone().provided(guards.iter().filter(|&guard| guard != value).cloned().collect());
        let values = match (fold, guards) {
            (Fold::Count, []) => None,
            (Fold::Count, [column]) if column.as_var().is_some() => column.as_var(),
            _ => Some(self.column(BUILD, &guarded(value))?),
        };
        let distinct = distinct.map(|distinct| self.column(BUILD, &guarded(distinct))).transpose()?;
        let key = (self.boxes(shape)?, fold, values, distinct);
        if let Some((_, known)) = self.indexes.totals.iter().find(|(known, _)| *known == key) {
            return Ok(known.clone());
        }
        let [values, distinct] = [values, distinct].map(|column| column.map(|column| self.values(column).id()));
        let totals = self.emitter.run(PairOperator::Aggregate { boxes: key.0.clone(), fold, values, distinct })?.take();
        let total = self.insert(PROBE, "total".into(), totals);
        self.indexes.totals.push((key, total.clone()));
        Ok(total)
    }

    /// The sum over some pieces, each of whose values can be [`Pair::summed`]. It is 0 where they are empty.
    pub(super) fn range_sum(&mut self, pieces: &[Piece], ty: Type, in_fractions: bool) -> Result<Total> {
        let (mut sums, mut scales, one) = (vec![], vec![], Expr::int(1));
        for piece in pieces.iter().filter(|piece| piece.value.as_constant() != Some(&Value::int(0))) {
            if piece.region.is_diagonal {
                let value = self.on_diagonal(&piece.value);
                sums.push(times(Expr::int(piece.times), value.or_else(widened(Expr::int(0), piece.value.ty))));
                continue;
            }
            let value = piece.value.ty.map_or(&one, |_| &piece.value);
            let Summed { operand, terms } = self.summed(value, in_fractions).expect("it can be summed");
            let (shape, [outside, within]) =
                (self.shape(&piece.region.comparisons), [PROBE, BUILD].map(|side| self.guards(piece, side)));
            let mut total_of = |terms: &[Monomial]| -> Result<Expr> {
                let inner = combined(terms, |inner| self.range_total(&shape, Fold::Sum, inner, &within, None))?;
                let inner = if in_fractions { inner } else { widened(inner, operand.ty) };
                let total = times(
                    Expr::int(piece.times),
                    value.replace(&mut |part| std::ptr::eq(part, operand).then(|| inner.clone())),
                );
                let zero = widened(Expr::int(0), total.ty);
                Ok(if outside.is_empty() { total } else { total.provided(outside.clone()).or_else(zero) })
            };
            sums.push(total_of(&terms)?);
            if operand.ty == Some(Type::Real) && terms.len() > 1 && !in_fractions {
                let size =
                    |value: &Expr| if *value == one { one.clone() } else { Expr::unary(UnaryOp::Abs, value.clone()) };
                let sizes = Vec::from_iter(
                    terms.iter().map(|term| Monomial { outer: size(&term.outer), inner: size(&term.inner) }),
                );
                scales.push(size(&total_of(&sizes)?));
            }
        }
        Ok(Total { sum: sum(sums, Some(ty)), scale: (!scales.is_empty()).then(|| sum(scales, Some(ty))) })
    }

    /// The orders that a region needs, if it is only asked whether it has a match.
    pub(super) fn orders_for_existence(&self, region: &Region) -> usize {
        let orders = self.shape(&region.comparisons).orders;
        orders.len() - usize::from(orders.iter().any(|bounds| bounds.len() == 1))
    }

    /// The condition that a probe row has a match in a piece's region that passes the build side's guards.
    fn has_match(&mut self, piece: &Piece) -> Result<Expr> {
        let (mut shape, guards) = (self.shape(&piece.region.comparisons), self.guards(piece, BUILD));
        let Some(last) = shape.orders.iter().rposition(|bounds| bounds.len() == 1) else {
            let count = self.range_total(&shape, Fold::Count, &Expr::int(1), &guards, None)?;
            return Ok(Expr::compare(Comparison::Greater, count, Expr::int(0)));
        };
        let bound = shape.orders.remove(last).swap_remove(0);
        let extreme = self.range_total(
            &shape,
            if bound.holds_above { Fold::Max } else { Fold::Min },
            &bound.value,
            &guards,
            None,
        )?;
        Ok(bound.at(&extreme))
    }

    /// A value of the build side, the extremes of it at which `value` may be at its own, and `value` as a function of it.
    pub(super) fn at_extremes(&self, fold: Fold, value: &Expr) -> Option<(Expr, Vec<Fold>, Expr)> {
        let extreme = |rises: bool| if rises == (fold == Fold::Min) { Fold::Min } else { Fold::Max };
        if let Some(found) = self.monotone(value) {
            return Some((found.value().clone(), vec![extreme(found.rises)], value.clone()));
        }
        if let Some(([probe, build], is_turned)) = self.linear([(value, false), (&Expr::int(0), false)]) {
            let (left, right) = if is_turned { (probe, build.clone()) } else { (build.clone(), probe) };
            return Some((build, vec![extreme(!is_turned)], apply(BinaryOp::Subtract, left, right)));
        }
        // A factor of the probe side may have either sign.
        let Node::Binary(BinaryOp::Multiply, left, right) = &value.node else { return None };
        let (factor, _) = [(left, right), (right, left)]
            .into_iter()
            .find(|(factor, scale)| [factor, scale].map(|each| self.side_of(each)) == [Some(BUILD), Some(PROBE)])?;
        Some(((**factor).clone(), vec![Fold::Min, Fold::Max], value.clone()))
    }

    /// The least or the greatest value in some pieces. Each is of the probe side, or can be had [`Pair::at_extremes`].
    pub(super) fn range_extreme(&mut self, pieces: &[Piece], fold: Fold, ty: Type) -> Result<Expr> {
        let mut best: Option<Expr> = None;
        for piece in pieces {
            let mut candidates = vec![];
            if self.side_of(&piece.value) == Some(PROBE) {
                candidates.push(piece.value.clone().provided(vec![self.has_match(piece)?]));
            } else {
                let (operand, folds, function) = self.at_extremes(fold, &piece.value).expect("it is monotone");
                for fold in folds {
                    let extreme = self.range_total(
                        &self.shape(&piece.region.comparisons),
                        fold,
                        &operand,
                        &self.guards(piece, BUILD),
                        None,
                    )?;
                    candidates.push(function.replace(&mut |part| (*part == operand).then(|| extreme.clone())));
                }
            }
            for candidate in candidates {
                let candidate = self.probe_value(&candidate.provided(piece.region.filters[PROBE].clone()))?;
                best =
                    Some(best.map_or(Ok(candidate.clone()), |best| self.probe_value(&merged(fold, best, candidate)))?);
            }
        }
        Ok(best.unwrap_or(Expr::missing(ty)))
    }

    /// A value of the probe side, as a column.
    pub(super) fn probe_value(&mut self, value: &Expr) -> Result<Expr> {
        let values = self.sides[PROBE].compute(value, self.emitter)?;
        Ok(self.insert(PROBE, "total".into(), values))
    }
}
