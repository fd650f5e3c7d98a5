//! Sorts the rows of each bucket by a value, and finds the places of other values among them.
//!
//! Both go by interpolation. The span of a bucket's values is cut into equal *cells* of a few rows. A counting sort puts each row
//! into its cell, and a search goes straight to one. A crowded cell is sorted and searched by comparisons, so skew costs at most a logarithm.

use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Comparison, Expr, Node, Var};

use super::buckets::{Buckets, Order, UNMATCHED, counting_sort, without_nulls};
use super::search::partition_points;
use crate::Result;
use crate::scan::View;
use crate::tuning::{ROWS_PER_CELL, chunk_rows};
use rayon::prelude::*;

/// The cells of one bucket.
#[derive(Clone, Copy)]
struct Scale {
    least: i64,
    cells_per_word: f64,
    first: u32,
    /// The number of its cells, less one.
    more: u32,
}

impl Scale {
    /// A greater word never has an earlier cell, since rounding keeps the order.
    #[inline]
    fn cell(&self, word: i64) -> u32 {
        let offset = (word.max(self.least).abs_diff(self.least) >> 1).cast_signed() as f64;
        self.first + ((offset * self.cells_per_word) as u32).min(self.more)
    }
}

/// An order of the build rows within their buckets.
pub(crate) struct Sorted {
    pub(super) buckets: Arc<Buckets>,
    pub(super) order: Arc<Order>,
    values: View,
    /// For each position, an integer that sorts as its value does.
    words: Vec<i64>,
    scales: Vec<Scale>,
    /// The position at which each cell starts.
    cells: Vec<u32>,
}

/// Sorts each cell. `starts` has their bounds, of which the first is the start of `entries`.
fn sort_cells(entries: &mut [(i64, u32)], starts: &[u32]) {
    faq_base::checkpoint();
    let offset = |cell: usize| (starts[cell] - starts[0]) as usize;
    if entries.len() <= chunk_rows() {
        (1..starts.len()).for_each(|end| entries[offset(end - 1)..offset(end)].sort_unstable());
    } else if starts.len() == 2 {
        entries.par_sort_unstable();
    } else {
        let middle = starts.len() / 2;
        let (low, high) = entries.split_at_mut(offset(middle));
        rayon::join(|| sort_cells(low, &starts[..=middle]), || sort_cells(high, &starts[middle..]));
    }
}

fn scales(buckets: &[u32], words: &[i64], count: usize) -> Vec<Scale> {
    let mut spans = vec![(i64::MAX, i64::MIN, 0u32); count];
    for (&bucket, &word) in buckets.iter().zip(words) {
        let (least, most, rows) = &mut spans[bucket as usize];
        (*least, *most, *rows) = (word.min(*least), word.max(*most), *rows + 1);
    }
    let mut next = 0;
    let scale = |(least, most, rows): (i64, i64, u32)| {
        let (first, more) = (next, rows / ROWS_PER_CELL);
        next += more + 1;
        Scale { least, cells_per_word: f64::from(more + 1) / (most.abs_diff(least) as f64 / 2.0 + 0.5), first, more }
    };
    spans.into_iter().map(scale).collect()
}

impl Sorted {
    /// A row whose value is NULL goes among those that match nothing.
    pub(crate) fn new(buckets: Arc<Buckets>, values: &View) -> Sorted {
        let (words, mut of_rows) = (values.ordered_words(), without_nulls(buckets.build.clone(), values, UNMATCHED));
        let scales = scales(&of_rows, &words, buckets.count);
        let places = of_rows.par_iter_mut().zip(&words[..]).with_min_len(chunk_rows());
        places.for_each(|(place, &word)| *place = scales[*place as usize].cell(word));

        let count = scales.last().map_or(0, |last| last.first + last.more + 1);
        let (mut entries, cells) = counting_sort(&of_rows, count as usize, |row| (words[row], row as u32));
        sort_cells(&mut entries, &cells);
        let starts = scales.iter().map(|scale| scale.first).chain([count]).map(|cell| cells[cell as usize]).collect();
        let (words, rows) = entries.into_iter().unzip();
        Sorted { buckets, order: Order { rows, starts }.into(), values: values.clone(), words, scales, cells }
    }

    /// For each probe row, the position in its bucket from which a comparison holds if `holds_above`, and otherwise the one
    /// up to which it does. `Var(0)` is the sorted value, and the other variables are the `operands`.
    pub(crate) fn search(
        &self,
        comparison: &Expr,
        holds_above: bool,
        operands: &[View],
        control: &Control,
    ) -> Result<Vec<u32>> {
        if let (Node::Compare(operator, left, right), [bounds]) = (&comparison.node, operands)
            && [left.as_var(), right.as_var()] == [Some(Var(0)), Some(Var(1))]
            && bounds.ty() == self.values.ty()
            && !self.words.is_empty()
        {
            let passes_equal = matches!(operator, Comparison::Greater | Comparison::LessOrEqual);
            if bounds.is_same(&self.values) && !bounds.may_have_nulls() && self.buckets.is_reflexive() {
                return Ok(self.own_places(passes_equal));
            } else if let Some(words) = bounds.plain_words().filter(|_| self.values.has_plain_words()) {
                let words = &words[..];
                return Ok(self.buckets.for_probes(|row, bucket| match bounds.is_null(row) {
                    true => self.order.range(bucket)[usize::from(holds_above)],
                    false => self.place(bucket, words[row], passes_equal),
                }));
            }
        }
        let (sorted, range) =
            (self.values.take(&self.order.rows).to_column(), |row: usize| self.order.range(self.buckets.probe[row]));
        partition_points(comparison, holds_above, &sorted, &range, operands, control)
    }

    /// The place of each row's own value, which is where its run of equal ones starts or ends.
    fn own_places(&self, passes_equal: bool) -> Vec<u32> {
        let mut places = vec![0; self.words.len()];
        for &[start, end] in self.order.starts[UNMATCHED as usize + 1..].array_windows() {
            let (mut place, mut last) = (0, None);
            let mut visit = |position: u32| {
                let word = Some(self.words[position as usize]);
                place = if word == last { place } else { position + u32::from(passes_equal) };
                (last, places[self.order.rows[position as usize] as usize]) = (word, place);
            };
            if passes_equal { (start..end).rev().for_each(&mut visit) } else { (start..end).for_each(&mut visit) }
        }
        places
    }

    /// The position after the words of a bucket that are less than this one, or also equal to it.
    #[inline]
    fn place(&self, bucket: u32, word: i64, passes_equal: bool) -> u32 {
        let cell = self.scales[bucket as usize].cell(word) as usize;
        let (start, end) = (self.cells[cell], self.cells[cell + 1]);
        let is_before = |other: &i64| (*other < word) | passes_equal & (*other == word);
        // Counting in a window of fixed length has no branch that depends on the words.
        match self.words[start as usize..].first_chunk::<{ 2 * ROWS_PER_CELL as usize }>() {
            Some(window) if (end - start) as usize <= window.len() => {
                start
                    + window
                        .iter()
                        .zip(start..)
                        .map(|(other, at)| u32::from(is_before(other) & (at < end)))
                        .sum::<u32>()
            }
            _ => start + self.words[start as usize..end as usize].partition_point(is_before) as u32,
        }
    }
}
