//! Sorts rows by a window, and computes its functions.

use std::collections::BinaryHeap;
use std::sync::{Arc, OnceLock};

use faq_base::{Control, Random};
use faq_ir::{Expr, Holistic, HolisticKind, Window, WindowFunction};
use faq_table::{BigInt, Column};

use super::frames::{Frames, Runs, Sequence};
use super::holistic::{Outcome, Prepared, combined_bits, holding};
use super::sliding::{modes, quantiles};
use super::totals::{Totals, measure, picked};
use super::words::order_words;
use crate::Result;
use crate::scan::{Frame, NO_ROW, Partition, SortedWords, View, counting_sort, gather, positions_where};

/// The rows in which a condition holds.
struct Counted {
    /// How many lie before each row, and then their number. `None` if all rows are among them.
    before: Option<Vec<u32>>,
    rows: Vec<u32>,
}

impl Counted {
    fn new(frame: &Frame, condition: &Expr, control: &Control) -> Result<Counted> {
        let (mut rows, holds) = (vec![], holding(frame, condition, control)?);
        let before = holds.map(|holds| {
            let count = |(holds, row): (bool, u32)| {
                rows.extend(holds.then_some(row));
                rows.len() as u32
            };
            [0].into_iter().chain(holds.into_iter().zip(0..).map(count)).collect()
        });
        Ok(Counted { before, rows })
    }

    /// The row at a position from 1 among some ranges of rows, perhaps from their end.
    #[inline]
    fn nth<const COUNT: usize>(
        &self,
        mut ranges: [std::ops::Range<usize>; COUNT],
        mut position: i64,
        from_end: bool,
    ) -> Option<u32> {
        if from_end {
            ranges.reverse();
        }
        for rows in ranges {
            let [start, end] =
                [rows.start, rows.end].map(|row| self.before.as_ref().map_or(row as i64, |before| before[row].into()));
            if (1..=end - start).contains(&position) {
                let number = if from_end { end - position } else { start + position - 1 };
                return Some(if self.before.is_some() { self.rows[number as usize] } else { number as u32 });
            }
            position -= end - start;
        }
        None
    }
}

/// The rows that are among the first `top` of their group by their words, or tie with one of those.
fn candidates(groups: &[u32], count: usize, words: &[i64], top: usize) -> Vec<u32> {
    let (mut heaps, mut limits) = (vec![BinaryHeap::new(); count], vec![i64::MAX; count]);
    for (&group, &word) in groups.iter().zip(words) {
        if word < limits[group as usize] {
            let heap = &mut heaps[group as usize];
            heap.push(word);
            heap.len().gt(&top).then(|| heap.pop());
            limits[group as usize] = heap.peek().filter(|_| heap.len() == top).map_or(i64::MAX, |&last| last);
        }
    }
    Vec::from_iter((0..words.len() as u32).filter(|&row| words[row as usize] <= limits[groups[row as usize] as usize]))
}

/// The positions of the rows in the order of a window, and those rows. With `top`, rows that have so many before them may be left out.
fn sorted(frame: &Frame, window: &Window, top: Option<usize>, control: &Control) -> Result<(Arc<Vec<u32>>, Sequence)> {
    /// Selecting the first rows of each group pays if it has so many times more.
    const SELECTED_SHARE: usize = 4;
    let keys = window.partition.iter().map(|key| frame.compute(key, control)).collect::<Result<Vec<_>>>()?;
    let Partition { groups, firsts } = Partition::new(&keys, frame.len);
    let (rows, starts, words) = match order_words(frame, &window.order, control)? {
        Some(words) => {
            let top = top.filter(|top| top.saturating_mul(SELECTED_SHARE * firsts.len()) < frame.len);
            let kept = top.map(|top| candidates(&groups, firsts.len(), &words, top));
            let sorted = match &kept {
                Some(kept) => SortedWords::new(gather(&groups, kept), firsts.len(), &gather(&words, kept)),
                None => SortedWords::new(groups, firsts.len(), &words),
            };
            let starts = sorted.starts();
            (if let Some(kept) = kept { gather(&kept, &sorted.rows) } else { sorted.rows }, starts, Some(sorted.words))
        }
        None => {
            let (rows, starts) = counting_sort(&groups, firsts.len());
            (rows, starts, None)
        }
    };
    let (rows, is_descending) = (Arc::new(rows), window.order.first().is_some_and(|key| key.is_descending));
    Ok((
        rows.clone(),
        Sequence {
            frame: frame.take(rows),
            partitions: Runs::new(starts),
            words,
            peers: OnceLock::new(),
            is_descending,
        },
    ))
}

fn holistic(rows: &Frame, frames: &Frames, aggregate: &Holistic, control: &Control) -> Result<View> {
    let prepared = &Prepared::new(rows, aggregate, control)?;
    let (values, passes) = (&prepared.values, |row| prepared.passes(row));
    let (totals, place) =
        (Totals { frames, distinct: prepared.distinct.as_deref() }, |row: usize| prepared.place(row as u32));
    let most = if aggregate.distinct.is_empty() { u32::MAX } else { 1 };
    Ok(match *prepared.kind {
        HolisticKind::Count => totals.count(passes),
        HolisticKind::First => totals.least(values, |row| passes(row).then(|| place(row))),
        HolisticKind::Last => totals.least(values, |row| passes(row).then(|| std::cmp::Reverse(place(row)))),
        HolisticKind::Product => totals.of_reals(values, passes, |left: &f64, right: &f64| left * right),
        HolisticKind::Bits(operation) => {
            totals.of_big_ints(values, passes, |left: &BigInt, right: &BigInt| combined_bits(operation, left, right))
        }
        HolisticKind::Quantile(quantile) => {
            picked(values, quantiles(frames, |row| passes(row).then(|| place(row).0), most, quantile))
        }
        HolisticKind::Mode => picked(
            values,
            modes(frames, |row| passes(row).then(|| prepared.keys[row]), most, |row| prepared.place(row)),
        ),
        // Rows with the same frame share its text.
        HolisticKind::Concat(_) => {
            let (mut outcomes, mut numbers, mut bytes, scratch) = (Vec::<Outcome>::new(), vec![], 0, &mut vec![]);
            for row in 0..rows.len {
                let parts = |row| frames.parts(row).map(|part| if part.is_empty() { 0..0 } else { part });
                if row == 0 || parts(row) != parts(row - 1) {
                    outcomes.push(prepared.of(parts(row).into_iter().flatten().map(|row| row as u32), scratch)?);
                    bytes += scratch.len() as u64;
                    control.admit(1, bytes)?;
                }
                numbers.push(outcomes.len() as u32 - 1);
            }
            prepared.column(aggregate.ty(), outcomes).take(&numbers)
        }
    })
}

impl Sequence {
    fn compute(&self, function: &WindowFunction, control: &Control) -> Result<View> {
        let numbers = |of_row: &(dyn Fn(usize) -> usize + Sync)| {
            Column::Int(self.map(|row| of_row(row) as i64 + 1).into()).into()
        };
        let (rows, first) = (&self.frame, |row| self.partitions.around(row).start);
        Ok(match function {
            WindowFunction::RowNumber => numbers(&|row| row - first(row)),
            WindowFunction::Rank | WindowFunction::DenseRank => match (self.peers(), function) {
                (peers, WindowFunction::Rank) => numbers(&|row| peers.around(row).start - first(row)),
                (peers, _) => numbers(&|row| peers.number(row) - peers.number(first(row))),
            },
            &WindowFunction::Random(seed) => {
                let mut random = Random(seed);
                Column::Real((0..rows.len).map(|_| random.unit()).collect()).into()
            }
            WindowFunction::Lead { value, offset, default, counted } => {
                let (offsets, counted) = (self.offsets(offset, control)?, Counted::new(rows, counted, control)?);
                let has_default = *default != Expr::missing(function.ty());
                let found = self.map(|row| {
                    let found = match (offsets.get(row), self.partitions.around(row)) {
                        (None, _) => return NO_ROW,
                        (Some(0), _) => Some(row as u32),
                        (Some(ahead @ 1..), partition) => counted.nth([row + 1..partition.end; 1], ahead, false),
                        (Some(back), partition) => counted.nth([partition.start..row; 1], -back, true),
                    };
                    found.unwrap_or(if has_default { (rows.len + row) as u32 } else { NO_ROW })
                });
                let both = [value, default]
                    .into_iter()
                    .take(1 + usize::from(has_default))
                    .map(|expr| rows.compute(expr, control));
                View::concat(&both.collect::<Result<Vec<_>>>()?).take_or(&found, None)
            }
            WindowFunction::Nth { frame, value, position, from_end, counted } => {
                let (frames, positions) = (self.frames(frame, control)?, self.offsets(position, control)?);
                let counted = Counted::new(rows, counted, control)?;
                let found = |row| counted.nth(frames.parts(row), positions.get(row)?, *from_end);
                rows.compute(value, control)?.take_or(&self.map(|row| found(row).unwrap_or(NO_ROW)), None)
            }
            WindowFunction::Measure(frame, own) => measure(rows, &self.frames(frame, control)?, own, control)?,
            WindowFunction::Holistic(frame, aggregate) => {
                holistic(rows, &self.frames(frame, control)?, aggregate, control)?
            }
        })
    }
}

/// The positions of the rows in the order of a window, and each function of them. With `top`, only the rows in which the first
/// function is no greater.
pub(crate) fn window(
    frame: &Frame,
    window: &Window,
    functions: &[WindowFunction],
    top: Option<usize>,
    control: &Control,
) -> Result<(Arc<Vec<u32>>, Vec<View>)> {
    control.admit(frame.len as u64, 24 + 8 * functions.len() as u64)?;
    let (rows, sequence) =
        sorted(frame, window, top.filter(|&top| top > 0 && functions[0] != WindowFunction::DenseRank), control)?;
    let columns = functions.iter().map(|function| sequence.compute(function, control)).collect::<Result<Vec<_>>>()?;
    let Some(top) = top else { return Ok((rows, columns)) };
    let kept = Arc::new(positions_where(&columns[0].numbers(), |rank| rank as usize <= top));
    Ok((gather(&rows, &kept).into(), View::take_all(&columns, &kept)))
}
