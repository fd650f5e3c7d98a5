//! Aggregates of frames that combine from those of their parts: sums, extremes, products and comoments.
//!
//! A frame that has only grown adds its new rows to the last total. Any other is looked up in a segment tree, which is built once
//! going through the rows themselves has cost as much.

use std::ops::Range;

use faq_base::Control;
use faq_ir::arithmetic::reals;
use faq_ir::{Exclusion, Expr, Fold, Measure, Node};
use faq_table::{BigInt, Column, Type, Value};

use super::frames::{Frames, Piece};
use super::holistic::holding;
use super::sliding::distinct_totals;
use super::tree::{Combine, SegmentTree};
use super::words::value_words;
use crate::Result;
use crate::scan::{Frame, NO_ROW, View};

/// The frames, and which of their rows count once if they have equal words.
#[derive(Clone, Copy)]
pub(super) struct Totals<'a> {
    pub(super) frames: &'a Frames<'a>,
    pub(super) distinct: Option<&'a [i64]>,
}

impl Totals<'_> {
    /// For each frame, `finish` of the total of its `leaf`s, and whether it has none.
    pub(super) fn of<Item: Clone, Done: Clone + Default + Send>(
        self,
        leaf: impl Fn(usize) -> Option<Item> + Sync,
        combine: impl Combine<Item>,
        finish: impl Fn(&Item) -> Done + Sync,
    ) -> (Vec<Done>, Vec<bool>) {
        let (frames, leaf, combine, finish) = (self.frames, &leaf, &combine, &finish);
        if let Some(words) = self.distinct {
            return distinct_totals(frames, words, leaf, combine, finish);
        }
        frames.by_pieces(|Piece { span, .. }| {
            let (span, mut budget, mut tree) = (span.clone(), 2 * span.len(), None);
            let mut add = move |total: &mut Option<Item>, rows: Range<usize>| match budget.checked_sub(rows.len()) {
                _ if rows.len() < 4 => rows.for_each(|row| combine.add(total, &leaf(row))),
                Some(rest) => {
                    budget = rest;
                    rows.for_each(|row| combine.add(total, &leaf(row)));
                }
                None => {
                    let tree = tree.get_or_insert_with(|| SegmentTree::new(span.clone().map(leaf), combine));
                    tree.add_to(total, rows.start - span.start..rows.end - span.start);
                }
            };
            let (mut last, mut total) = (0..0, None);
            move |row| {
                let frame = frames.whole(row);
                if frames.exclusion != Exclusion::NoOthers {
                    total = None;
                    frames.parts(row).into_iter().for_each(|part| add(&mut total, part));
                } else if frame.start == last.start && frame.end >= last.end {
                    add(&mut total, last.end..frame.end);
                } else {
                    total = None;
                    add(&mut total, frame.clone());
                }
                last = frame;
                total.as_ref().map(finish)
            }
        })
    }

    /// The value in the row of each frame that has the least `place`. A row without one does not count.
    pub(super) fn least<Place: Ord + Copy>(self, values: &View, place: impl Fn(usize) -> Option<Place> + Sync) -> View {
        let least = |left: &(Place, u32), right: &(Place, u32)| *left.min(right);
        picked(
            values,
            Totals { distinct: None, ..self }.of(|row| Some((place(row)?, row as u32)), least, |&(_, row)| row),
        )
    }

    pub(super) fn count(self, counts: impl Fn(usize) -> bool + Sync) -> View {
        Column::Int(
            self.of(|row| counts(row).then_some(1), |left: &i64, right: &i64| left + right, |&count| count).0.into(),
        )
        .into()
    }

    pub(super) fn of_reals(
        self,
        values: &View,
        counts: impl Fn(usize) -> bool + Sync,
        combine: impl Combine<f64>,
    ) -> View {
        let column = values.to_column();
        let reals = reals(&column);
        let (totals, nulls) = self.of(|row| counts(row).then(|| reals[row]), combine, |&total| total);
        View::new(Column::Real(totals.into()), nulls)
    }

    pub(super) fn of_big_ints(
        self,
        values: &View,
        counts: impl Fn(usize) -> bool + Sync,
        combine: impl Combine<BigInt>,
    ) -> View {
        let leaf =
            |row| if let Some(Value::Int(int)) = values.get(row).filter(|_| counts(row)) { Some(int) } else { None };
        let (totals, nulls) = self.of(leaf, combine, BigInt::clone);
        View::new(Column::from_big_ints(totals), nulls)
    }

    fn sum(self, values: &View, counts: impl Fn(usize) -> bool + Sync) -> View {
        if values.ty() == Type::Real {
            return self.of_reals(values, counts, |left: &f64, right: &f64| left + right);
        }
        let Some(ints) = values.plain_words() else {
            return self.of_big_ints(values, counts, |left: &BigInt, right: &BigInt| left + right);
        };
        let (least, most) = values.bounds();
        if least.unsigned_abs().max(most.unsigned_abs()).saturating_mul(ints.len() as u64) < 1 << 63 {
            let (sums, nulls) =
                self.of(|row| counts(row).then(|| ints[row]), |left: &i64, right: &i64| left + right, |&sum| sum);
            return View::new(Column::Int(sums.into()), nulls);
        }
        let (sums, nulls) =
            self.of(|row| counts(row).then(|| ints[row].into()), |left: &i128, right: &i128| left + right, |&sum| sum);
        View::new(Column::from_wide_ints(sums), nulls)
    }

    /// Chan's update, on the count, the two means and the comoment.
    fn comoment(self, [xs, ys]: [&View; 2], counts: impl Fn(usize) -> bool + Sync) -> View {
        let (xs, ys) = (xs.to_column(), ys.to_column());
        let (xs, ys) = (reals(&xs), reals(&ys));
        let merge = |&[n, x, y, c]: &[f64; 4], &[m, u, v, d]: &[f64; 4]| {
            let share = m / (n + m);
            [n + m, x + (u - x) * share, y + (v - y) * share, c + d + (u - x) * (v - y) * n * share]
        };
        let (comoments, nulls) =
            self.of(|row| counts(row).then(|| [1.0, xs[row], ys[row], 0.0]), merge, |total| total[3]);
        View::new(Column::Real(comoments.into()), nulls)
    }
}

/// The values in some rows, or NULL.
pub(super) fn picked(values: &View, (mut rows, nulls): (Vec<u32>, Vec<bool>)) -> View {
    rows.iter_mut().zip(nulls).for_each(|(row, is_null)| *row = if is_null { NO_ROW } else { *row });
    values.take_or(&rows, None)
}

/// A measure of each frame.
pub(super) fn measure(rows: &Frame, frames: &Frames, measure: &Measure, control: &Control) -> Result<View> {
    let distinct = value_words(rows, &measure.distinct, control)?;
    let totals = Totals { frames, distinct: distinct.as_deref() };
    if measure.fold == Fold::Count {
        let present = holding(rows, &Expr::condition(Node::And(measure.exprs().cloned().collect())), control)?;
        return Ok(totals.count(|row| present.as_ref().is_none_or(|present| present[row])));
    }
    let gathered = |argument| Ok(View::from(&rows.compute(argument, control)?.to_field()));
    let arguments = measure.arguments.iter().map(gathered).collect::<Result<Vec<_>>>()?;
    let (values, last) = (&arguments[0], &arguments[arguments.len() - 1]);
    let counts = |row| !values.is_null(row) && !last.is_null(row);
    Ok(match measure.fold {
        Fold::Sum => totals.sum(values, counts),
        Fold::Comoment => totals.comoment([values, last], counts),
        _ => {
            let (words, flip) = (values.ordered_words(), -i64::from(measure.fold == Fold::Max));
            totals.least(values, |row| counts(row).then(|| words[row] ^ flip))
        }
    })
}
