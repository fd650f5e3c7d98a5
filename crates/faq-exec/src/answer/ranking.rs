//! Turns an order by sums of columns into the weights of a ranked enumeration.
//!
//! The enumeration only has to find *candidates*: a few rows, among which are the first. Sorting those by the keys as
//! they were written then gives what sorting all rows would. That takes care of the rounding of reals, and of the keys
//! that are not sums.

use faq_base::{Control, Interrupt};
use faq_engine::KEYS_PER_WEIGHT;
use faq_ir::arithmetic::reals;
use faq_table::{Column, Type};

use super::Solution;
use crate::scan::{Direction, View, dense_ranks};

/// What a NULL adds to a sum, or takes from it. No sum of other terms comes near it.
const NULL_WEIGHT: i128 = 1 << 100;

/// Each term may move a sum of reals by this many units in its last place, in one row against another.
const ROUNDINGS_PER_TERM: i128 = 4;

/// A logarithm of 1 has so many units. The error of one that was computed, and that of a product, are well below a unit.
const LOGARITHM_UNITS: f64 = (1u64 << 40) as f64;

/// If more rows than this tie with the last one, listing all rows is no worse.
const MAX_TIES: usize = 1 << 22;

/// A value for each row of a bag.
pub(crate) struct Term {
    pub(crate) bag: usize,
    pub(crate) values: View,
    pub(crate) is_negated: bool,
}

/// A sum of terms, by which rows are ordered. A single term may be of any type.
pub(crate) struct SumKey {
    pub(crate) terms: Vec<Term>,
    pub(crate) direction: Direction,
    /// Whether each term may be off by one.
    pub(crate) is_rounded: bool,
}

/// What breaks the ties of some keys.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ties {
    /// Nothing, so any of the tied rows will do.
    Arbitrary,
    /// The keys of the answer, from left to right.
    ByKeys,
    /// Something that the caller computes, so all the tied rows are candidates.
    Kept,
}

/// A key as integers.
struct Weighed {
    /// For each term, the weight of each row.
    terms: Vec<Vec<i128>>,
    /// How far a sum of weights may be off, if they are rounded.
    slack: i128,
}

impl SumKey {
    /// The key of a product, which falls. `None` if a factor is negative, or a product of floats could leave their range.
    pub(crate) fn of_logarithms(factors: Vec<Term>, direction: Direction) -> Option<SumKey> {
        let (mut terms, mut extent, has_divisor) = (vec![], 0.0, factors.iter().any(|factor| factor.is_negated));
        for factor in factors {
            let column = factor.values.to_column();
            let values = matches!(*column, Column::Int(_) | Column::Real(_)).then(|| reals(&column))?;
            values
                .iter()
                .all(|&value| value.is_finite() && (value > 0.0 || value == 0.0 && !has_divisor))
                .then_some(())?;
            let logarithms = Vec::from_iter(values.iter().map(|&value| if value == 0.0 { 0.0 } else { value.ln() }));
            extent += logarithms.iter().fold(0.0, |most: f64, logarithm| most.max(logarithm.abs()));
            let weights = logarithms.iter().map(|logarithm| (logarithm * LOGARITHM_UNITS).round() as i64).collect();
            // All products with a 0 tie in the last place, as sums with a NULL do.
            terms.push(Term {
                values: View::new(Column::Int(weights), values.iter().map(|&value| value == 0.0).collect()),
                ..factor
            });
        }
        (extent < -f64::MIN_POSITIVE.ln() && terms.len() > 1).then_some(SumKey { terms, direction, is_rounded: true })
    }

    fn is_sum_with_nulls(&self) -> bool {
        self.terms.len() > 1 && self.terms.iter().any(|term| term.values.has_nulls())
    }

    /// `None` for fractions, long integers, and reals that are not finite.
    fn weighed(&self) -> Option<Weighed> {
        let Direction { is_descending, missing_first } = self.direction;
        if let [Term { values, is_negated, .. }] = &self.terms[..] {
            let ranks = dense_ranks(values, Direction { is_descending: is_descending != *is_negated, missing_first });
            return Some(Weighed { terms: vec![ranks.into_iter().map(i128::from).collect()], slack: 0 });
        }
        let columns = Vec::from_iter(self.terms.iter().map(|term| term.values.to_column()));
        columns.iter().all(|column| matches!(**column, Column::Int(_) | Column::Real(_))).then_some(())?;
        let mut weighed = if columns.iter().any(|column| column.ty() == Type::Real) {
            in_fixed_point(&Vec::from_iter(columns.iter().map(|column| &**column)))?
        } else {
            let ints = |column: &Column| {
                if let Column::Int(ints) = column { ints.iter().map(|&int| int.into()).collect() } else { vec![] }
            };
            let slack = if self.is_rounded { ROUNDINGS_PER_TERM * columns.len() as i128 } else { 0 };
            Weighed { terms: columns.iter().map(|column| ints(column)).collect(), slack }
        };
        for (weights, term) in weighed.terms.iter_mut().zip(&self.terms) {
            let (sign, null) = (
                if term.is_negated == is_descending { 1 } else { -1 },
                if missing_first { -NULL_WEIGHT } else { NULL_WEIGHT },
            );
            weights
                .iter_mut()
                .enumerate()
                .for_each(|(row, weight)| *weight = if term.values.is_null(row) { null } else { sign * *weight });
        }
        Some(weighed)
    }
}

/// Numbers in units of the last place of their greatest possible sum. If none is rounded, no sum of floats is either.
fn in_fixed_point(columns: &[&Column]) -> Option<Weighed> {
    let terms = Vec::from_iter(columns.iter().map(|column| reals(column)));
    terms.iter().all(|term| term.iter().all(|real| real.is_finite())).then_some(())?;
    let scale: f64 = terms.iter().map(|term| term.iter().fold(0.0, |most: f64, real| most.max(real.abs()))).sum();
    let unit = if scale == 0.0 { 1.0 } else { (scale.log2().ceil() - 52.0).exp2() };
    (unit.is_normal() && (2.0 * scale).is_finite()).then_some(())?;
    let is_multiple = |real: &f64| (real / unit).round() * unit == *real;
    let rounds_ints = unit > 1.0 && columns.iter().any(|column| column.ty() == Type::Int);
    let is_exact = !rounds_ints && terms.iter().all(|term| term.iter().all(is_multiple));
    let weights = terms.iter().map(|term| term.iter().map(|real| (real / unit).round() as i128).collect()).collect();
    Some(Weighed { terms: weights, slack: if is_exact { 0 } else { ROUNDINGS_PER_TERM * terms.len() as i128 } })
}

impl Solution {
    /// Some rows, among which are the first `count` by `order`: for each bag, its row in each. `None` if all must be listed.
    pub(crate) fn candidates(
        &self,
        order: &[SumKey],
        mut ties: Ties,
        count: usize,
        control: &Control,
    ) -> Result<Option<Vec<Vec<u32>>>, Interrupt> {
        // Keys count up to the first that has no weights, or with the first whose weights are rounded.
        let (mut keys, mut slack) = (vec![], 0);
        for key in order {
            let Some(weighed) = key.weighed().filter(|_| slack == 0) else { break };
            slack = weighed.slack;
            keys.push((key, weighed.terms));
        }
        if keys.is_empty() {
            return Ok(None);
        }
        let has_later_keys = |position: usize| position + 1 < order.len() || ties != Ties::Arbitrary;
        let with_nulls = Vec::from_iter(
            (0..keys.len()).filter(|&position| has_later_keys(position) && order[position].is_sum_with_nulls()),
        );
        if keys.len() < order.len() || slack > 0 {
            ties = Ties::Kept;
        }

        let (sums, vars) =
            (keys.len(), Vec::from_iter(self.keys.iter().map(|&(var, _)| var).filter(|_| ties == Ties::ByKeys)));
        let mut weights = self.bags.weights(sums + vars.len().div_ceil(KEYS_PER_WEIGHT), control)?;
        for (component, (key, terms)) in keys.into_iter().enumerate() {
            key.terms.iter().zip(terms).for_each(|(term, term_weights)| weights.add(term.bag, component, term_weights));
        }
        self.bags.weigh_by_keys(&mut weights, sums, &vars);

        let mut ranked = self.bags.ranked(weights);
        if let Some(mut last) = ranked.advance_to(count, control)?.filter(|_| ties == Ties::Kept) {
            last[sums - 1] += slack;
            for tied in 1.. {
                if ranked.next_weight().is_none_or(|next| *next > *last) {
                    break;
                } else if tied > MAX_TIES || ranked.advance_to(count + tied, control).is_err() {
                    return Ok(None);
                }
            }
        }
        // All NULL sums tie, whatever their other terms weigh. So later keys would have to see every one of them.
        let rows = ranked.into_rows();
        let has_null = |term: &Term| rows[term.bag].iter().any(|&row| term.values.is_null(row as usize));
        let meets_null = with_nulls.into_iter().any(|position| order[position].terms.iter().any(has_null));
        Ok((!meets_null).then_some(rows))
    }
}
