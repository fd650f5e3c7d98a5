//! Holistic aggregates of groups of weighted rows. Each group's rows are gathered, and sorted only as far as the aggregate needs.

use faq_base::{Control, Interrupt};
use faq_engine::Scaled;
use faq_ir::function::OfBits;
use faq_ir::{Error, Expr, Holistic, HolisticKind, Quantile, SortKey};
use faq_table::{BigInt, Column, Type, Value};
use hashbrown::HashSet;
use rayon::prelude::*;

use super::words::{order_words, value_words};
use crate::Result;
use crate::scan::{Frame, NO_ROW, View, counting_sort, filter};
use crate::tuning::chunk_rows;

/// An aggregate, with what it reads of each row.
pub(super) struct Prepared<'a> {
    pub(super) kind: &'a HolisticKind,
    pub(super) values: View,
    /// Whether each row passes the filter; `None` if all do.
    passes: Option<Vec<bool>>,
    pub(super) order: Option<Vec<i64>>,
    pub(super) distinct: Option<Vec<i64>>,
    /// For a mode, words that are equal where the values are.
    pub(super) keys: Vec<i64>,
    weights: Option<Vec<u128>>,
    control: &'a Control,
}

/// The aggregate of one group.
#[derive(Clone, Default)]
pub(super) enum Outcome {
    #[default]
    Missing,
    /// The value in this row.
    Row(u32),
    Value(Box<Value>),
}

/// Whether a condition holds in each row. `None` if it does in all.
pub(super) fn holding(frame: &Frame, condition: &Expr, control: &Control) -> Result<Option<Vec<bool>>> {
    if *condition == Expr::TRUE || condition.as_var().is_some_and(|column| !frame.columns[&column].may_have_nulls()) {
        return Ok(None);
    }
    let rows = filter(frame, &faq_ir::conjuncts(condition), control)?;
    Ok((rows.len() < frame.len).then(|| {
        let mut holds = vec![false; frame.len];
        rows.iter().for_each(|&row| holds[row as usize] = true);
        holds
    }))
}

pub(super) fn combined_bits(operation: OfBits, left: &BigInt, right: &BigInt) -> BigInt {
    match operation {
        OfBits::And => left & right,
        OfBits::Or => left | right,
        _ => left ^ right,
    }
}

fn weights(view: &View) -> Result<Vec<u128>> {
    if view.has_words() {
        return Ok(view.map(|row| view.words()[row] as u128));
    }
    let weight = |row| if let Some(Value::Int(weight)) = view.get(row) { u128::try_from(weight).ok() } else { None };
    let weights: Option<Vec<u128>> = (0..view.len()).map(weight).collect();
    let fits =
        |weights: &Vec<u128>| weights.iter().try_fold(0u128, |total, &weight| total.checked_add(weight)).is_some();
    weights.filter(fits).ok_or_else(|| Error::Value("a quantile, a mode or a list takes fewer than 2^128 rows".into()))
}

impl<'a> Prepared<'a> {
    pub(super) fn new(frame: &Frame, aggregate: &'a Holistic, control: &'a Control) -> Result<Prepared<'a>> {
        let Holistic { kind, value, filter, order, distinct } = aggregate;
        let guarded = |value: &Expr| value.clone().provided(Vec::from_iter(value.can_fail().then(|| filter.clone())));
        let order = Vec::from_iter(order.iter().map(|key| SortKey { value: guarded(&key.value), ..*key }));
        let mode_of = Vec::from_iter((*kind == HolisticKind::Mode).then(|| guarded(value)));
        Ok(Prepared {
            kind,
            values: frame.compute(&guarded(value), control)?,
            passes: holding(frame, filter, control)?,
            order: order_words(frame, &order, control)?,
            distinct: value_words(frame, &Vec::from_iter(distinct.iter().map(guarded)), control)?,
            keys: value_words(frame, &mode_of, control)?.unwrap_or_default(),
            weights: frame
                .weight
                .filter(|_| distinct.is_empty())
                .map(|weight| weights(&frame.columns[&weight]))
                .transpose()?,
            control,
        })
    }

    #[inline]
    pub(super) fn passes(&self, row: usize) -> bool {
        self.passes.as_ref().is_none_or(|passes| passes[row])
    }

    /// What orders a row among all others.
    #[inline]
    pub(super) fn place(&self, row: u32) -> (i64, u32) {
        (self.order.as_ref().map_or(0, |words| words[row as usize]), row)
    }

    fn weight(&self, row: u32) -> u128 {
        self.weights.as_ref().map_or(1, |weights| weights[row as usize])
    }

    fn quantile(&self, quantile: Quantile, rows: &mut [(i64, u32)]) -> u32 {
        if self.weights.is_none() {
            return rows.select_nth_unstable_by_key(quantile.position(rows.len() as u128) as usize, |row| row.0).1.1;
        }
        rows.sort_unstable();
        let (position, mut passed) = (quantile.position(rows.iter().map(|&(_, row)| self.weight(row)).sum()), 0);
        let reaches = |&&(_, row): &&(i64, u32)| {
            passed += self.weight(row);
            passed > position
        };
        rows.iter().find(reaches).expect("the position is among the rows").1
    }

    fn mode(&self, rows: &mut [(i64, u32)]) -> u32 {
        let key = |&(_, row): &(i64, u32)| self.keys[row as usize];
        rows.sort_unstable_by_key(|place| (key(place), *place));
        let total = |run: &[(i64, u32)]| run.iter().map(|&(_, row)| self.weight(row)).sum::<u128>();
        let runs = rows.chunk_by(|left, right| key(left) == key(right));
        runs.min_by_key(|run| (std::cmp::Reverse(total(run)), run[0])).expect("there is a row")[0].1
    }

    fn concat(&self, separator: &str, rows: &mut [(i64, u32)]) -> Result<String> {
        rows.sort_unstable();
        let bytes = |&(_, row): &(i64, u32)| {
            self.weight(row).saturating_mul((self.values.text(row as usize).len() + separator.len()) as u128)
        };
        let length = rows.iter().map(bytes).fold(0, u128::saturating_add);
        self.control.admit(1, u64::try_from(length).unwrap_or(u64::MAX))?;
        let mut whole = String::with_capacity(u32::try_from(length).map_err(|_| Interrupt::TextTooLong)? as usize);
        for &(_, row) in rows.iter().filter(|place| bytes(place) > 0) {
            (0..self.weight(row)).for_each(|_| whole.extend([self.values.text(row as usize), separator]));
        }
        whole.truncate(whole.len() - separator.len());
        Ok(whole)
    }

    /// The aggregate of some rows, which ascend. `scratch` is for their places.
    pub(super) fn of(&self, rows: impl Iterator<Item = u32>, scratch: &mut Vec<(i64, u32)>) -> Result<Outcome> {
        faq_base::checkpoint();
        scratch.clear();
        scratch.extend(rows.filter(|&row| self.passes(row as usize)).map(|row| self.place(row)));
        if let Some(words) = &self.distinct {
            let mut seen = HashSet::new();
            scratch.retain(|&(_, row)| seen.insert(words[row as usize]));
        }
        let (rows, of_value) = (&mut scratch[..], |value| Outcome::Value(Box::new(value)));
        let values = || rows.iter().filter_map(|&(_, row)| Some((self.values.get(row as usize)?, self.weight(row))));
        Ok(match self.kind {
            HolisticKind::Count => {
                of_value(Value::Int(rows.iter().map(|&(_, row)| self.weight(row)).sum::<u128>().into()))
            }
            _ if rows.is_empty() => Outcome::Missing,
            HolisticKind::First => rows.iter().min().map_or(Outcome::Missing, |&(_, row)| Outcome::Row(row)),
            HolisticKind::Last => rows.iter().max().map_or(Outcome::Missing, |&(_, row)| Outcome::Row(row)),
            HolisticKind::Quantile(quantile) => Outcome::Row(self.quantile(*quantile, rows)),
            HolisticKind::Mode => Outcome::Row(self.mode(rows)),
            HolisticKind::Concat(separator) => of_value(Value::Text(self.concat(separator, rows)?)),
            HolisticKind::Product => {
                let factor = |(value, weight): (Value, u128)| match value {
                    Value::Real(real) => (real, weight),
                    _ => unreachable!("a product is of reals"),
                };
                of_value(Value::Real(product(values().map(factor))))
            }
            &HolisticKind::Bits(operation) => {
                let bits = |(value, weight): (Value, u128)| match value {
                    Value::Int(int) if operation != OfBits::Xor || weight % 2 == 1 => int,
                    _ => BigInt::ZERO,
                };
                of_value(Value::Int(
                    values()
                        .map(bits)
                        .reduce(|left, right| combined_bits(operation, &left, &right))
                        .unwrap_or_default(),
                ))
            }
        })
    }

    /// The column of some outcomes.
    pub(super) fn column(&self, ty: Type, outcomes: Vec<Outcome>) -> View {
        if !outcomes.iter().any(|outcome| matches!(outcome, Outcome::Value(_))) && ty == self.values.ty() {
            let row = |outcome: &Outcome| if let Outcome::Row(row) = outcome { *row } else { NO_ROW };
            return self.values.take_or(&Vec::from_iter(outcomes.iter().map(row)), None);
        }
        let nulls = outcomes.iter().map(|outcome| matches!(outcome, Outcome::Missing)).collect();
        let value = |outcome| if let Outcome::Value(value) = outcome { *value } else { Value::filler(ty) };
        View::new(Column::from_values(ty, outcomes.into_iter().map(value)), nulls)
    }
}

/// Each aggregate of each of `count` groups, given the group of each row.
pub(crate) fn holistic(
    frame: &Frame,
    groups: &[u32],
    count: usize,
    aggregates: &[Holistic],
    control: &Control,
) -> Result<Vec<View>> {
    let (rows, starts) = if aggregates.is_empty() { return Ok(vec![]) } else { counting_sort(groups, count) };
    let chunk = (chunk_rows() * count / frame.len.max(1)).max(1);
    let of_all = |aggregate| {
        let prepared = Prepared::new(frame, aggregate, control)?;
        let of_group = |scratch: &mut _, ends: &[u32]| {
            prepared.of(rows[ends[0] as usize..ends[1] as usize].iter().copied(), scratch)
        };
        let outcomes = starts.par_windows(2).with_min_len(chunk).map_init(Vec::new, of_group).collect::<Result<_>>()?;
        Ok(prepared.column(aggregate.ty(), outcomes))
    };
    aggregates.iter().map(of_all).collect()
}

/// The product of some reals, each to a power. Only the result can overflow, and no power on the way.
fn product(factors: impl Iterator<Item = (f64, u128)>) -> f64 {
    let (mut ordinary, mut special) = (Scaled::from(1.0), 1.0);
    for (real, mut power) in factors {
        if real == 0.0 || !real.is_finite() {
            special *= if power % 2 == 1 { real } else { real * real };
            continue;
        }
        let mut square = Scaled::from(real);
        while power > 0 {
            ordinary = if power % 2 == 1 { ordinary * square } else { ordinary };
            (square, power) = (square * square, power / 2);
        }
    }
    if special == 1.0 { ordinary.to_f64() } else { special * ordinary.to_f64().signum() }
}
