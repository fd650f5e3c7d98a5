//! Sorts the words of each group of rows, and finds the places of other words among them.
//!
//! Both go by interpolation. The span of a group's words is cut into equal *cells* of a few rows. A counting sort puts each row
//! into its cell, and a search goes straight to one. A crowded cell is sorted and searched by comparisons, so skew costs at most a
//! logarithm.

use std::ops::Range;

use faq_kernels::{Simd, prefetch};
use rayon::prelude::*;

use super::by_chunks;
use crate::tuning::{ROWS_PER_CELL, chunk_rows, piece_rows_per_group};

/// A cell with more rows than this is crowded.
const WINDOW: usize = 2 * ROWS_PER_CELL as usize;

/// So many searches go through each of their stages together, so that their misses of the cache overlap.
const SEARCHES: usize = 128;

/// The cells of one group.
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
    #[inline(always)]
    fn cell(&self, word: i64) -> u32 {
        let offset = (word.max(self.least).abs_diff(self.least) >> 1).cast_signed() as f64;
        self.first + ((offset * self.cells_per_word) as u32).min(self.more)
    }
}

fn scales(groups: &[u32], count: usize, words: &[i64]) -> Vec<Scale> {
    type Span = (i64, i64, u32);
    let widen =
        |span: &mut Span, (least, most, rows): Span| *span = (least.min(span.0), most.max(span.1), rows + span.2);
    let of_rows = |rows: Range<usize>| {
        let mut spans = vec![(i64::MAX, i64::MIN, 0); count];
        rows.for_each(|row| widen(&mut spans[groups[row] as usize], (words[row], words[row], 1)));
        spans
    };
    let merge = |mut spans: Vec<Span>, more: Vec<Span>| {
        spans.iter_mut().zip(more).for_each(|(span, more)| widen(span, more));
        spans
    };
    let pieces = by_chunks(words.len(), (piece_rows_per_group() * count).max(8 * chunk_rows()), of_rows);
    let mut next = 0;
    let scale = |(least, most, rows): Span| {
        let (first, more) = (next, rows / ROWS_PER_CELL);
        next += more + 1;
        Scale { least, cells_per_word: f64::from(more + 1) / (most.abs_diff(least) as f64 / 2.0 + 0.5), first, more }
    };
    pieces.into_iter().reduce(merge).unwrap_or_else(|| of_rows(0..0)).into_iter().map(scale).collect()
}

/// The positions of some keys below `count`, in a stable order. It also gives where each key starts, and then the length.
pub(crate) fn counting_sort(keys: &[u32], count: usize) -> (Vec<u32>, Vec<u32>) {
    let (mut starts, mut rows, mut sum) = (vec![0u32; count + 1], vec![0; keys.len()], 0);
    keys.iter().for_each(|&key| starts[key as usize] += 1);
    starts.iter_mut().for_each(|start| (sum, *start) = (sum + *start, sum + *start));
    for (row, &key) in keys.iter().enumerate().rev() {
        starts[key as usize] -= 1;
        rows[starts[key as usize] as usize] = row as u32;
    }
    (rows, starts)
}

fn sort_crowded(rows: &mut [u32], sorted: &mut [i64]) {
    if !sorted.is_sorted() {
        let mut entries = Vec::from_iter(sorted.iter().copied().zip(rows.iter().copied()));
        if entries.len() > chunk_rows() {
            entries.par_sort_unstable()
        } else {
            entries.sort_unstable()
        }
        sorted.iter_mut().zip(rows).zip(entries).for_each(|((word, row), entry)| (*word, *row) = entry);
    }
}

/// Sorts cells in which no word is a window away from its place, without a branch: each moves by its inversions.
fn sort_nearly_sorted(rows: &mut [u32], sorted: &mut [i64], cells: &[u32]) {
    let (len, words, given) = (rows.len(), sorted.to_vec(), rows.to_vec());
    let (mut places, mut inversions) = (Vec::from_iter(0..len as u32), vec![0; len]);
    Simd::detect().vectorised(
        #[inline(always)]
        || {
            for distance in 1..WINDOW.min(len) {
                let pairs = words.iter().zip(&words[distance..]).zip(cells.iter().zip(&cells[distance..]));
                for ((inversion, place), ((word, later), (cell, other))) in
                    inversions.iter_mut().zip(&mut places).zip(pairs)
                {
                    *inversion = u32::from((word > later) & (cell == other));
                    *place += *inversion;
                }
                for (place, inversion) in places[distance..].iter_mut().zip(&inversions) {
                    *place -= inversion;
                }
            }
        },
    );
    for ((place, word), row) in places.into_iter().zip(words).zip(given) {
        (sorted[place as usize], rows[place as usize]) = (word, row);
    }
}

/// Sorts the rows of each cell, and gives their words. `starts` has the cells' bounds, of which the first is the start of `rows`.
fn sort_cells(rows: &mut [u32], sorted: &mut [i64], starts: &[u32], words: &[i64]) {
    faq_base::checkpoint();
    let offset = |start: u32| (start - starts[0]) as usize;
    if rows.len() > chunk_rows() / 4 && starts.len() > 2 {
        let middle = starts.len() / 2;
        let (rows, sorted) = (rows.split_at_mut(offset(starts[middle])), sorted.split_at_mut(offset(starts[middle])));
        rayon::join(
            || sort_cells(rows.0, sorted.0, &starts[..=middle], words),
            || sort_cells(rows.1, sorted.1, &starts[middle..], words),
        );
        return;
    }
    sorted.iter_mut().zip(&*rows).for_each(|(word, &row)| *word = words[row as usize]);
    if starts.len() == 2 {
        return sort_crowded(rows, sorted);
    }
    let (mut cells, mut begun) = (vec![0u32; rows.len() + 1], 0);
    for cell in starts.array_windows().map(|&[start, end]| offset(start)..offset(end)) {
        cells[cell.start] = 1;
        if cell.len() > WINDOW {
            sort_crowded(&mut rows[cell.clone()], &mut sorted[cell]);
        }
    }
    cells.iter_mut().for_each(|cell| (begun, *cell) = (begun + *cell, begun + *cell));
    sort_nearly_sorted(rows, sorted, &cells);
}

/// Some rows by their groups, and within those by their words. Ties keep their order.
pub(crate) struct SortedWords {
    /// The row at each position.
    pub(crate) rows: Vec<u32>,
    /// Its word.
    pub(crate) words: Vec<i64>,
    scales: Vec<Scale>,
    /// The position at which each cell starts.
    cells: Vec<u32>,
}

impl SortedWords {
    /// `groups` has a number below `count` for each word.
    pub(crate) fn new(mut groups: Vec<u32>, count: usize, words: &[i64]) -> SortedWords {
        let scales = scales(&groups, count, words);
        groups.par_chunks_mut(chunk_rows()).zip(words.par_chunks(chunk_rows())).for_each(|(groups, words)| {
            groups.iter_mut().zip(words).for_each(|(group, &word)| *group = scales[*group as usize].cell(word));
        });
        let (mut rows, cells) =
            counting_sort(&groups, scales.last().map_or(0, |last| last.first + last.more + 1) as usize);
        let mut sorted = vec![0; rows.len()];
        sort_cells(&mut rows, &mut sorted, &cells, words);
        SortedWords { rows, words: sorted, scales, cells }
    }

    /// The position at which each group starts, and then the number of rows.
    pub(crate) fn starts(&self) -> Vec<u32> {
        self.scales.iter().map(|scale| self.cells[scale.first as usize]).chain([self.words.len() as u32]).collect()
    }

    /// Positions that include those of a group's words from one to another, and on even data few more.
    #[inline]
    pub(crate) fn around(&self, group: u32, [low, high]: [i64; 2]) -> Range<usize> {
        let scale = &self.scales[group as usize];
        self.cells[scale.cell(low) as usize] as usize..self.cells[scale.cell(high) as usize + 1] as usize
    }

    /// For each of some words, the position after those of its group that are less than it, or also equal to it.
    pub(crate) fn places(&self, groups: &[u32], words: &[i64], passes_equal: bool) -> Vec<u32> {
        let mut places = vec![0; words.len()];
        let batches = places.par_chunks_mut(SEARCHES).zip(groups.par_chunks(SEARCHES).zip(words.par_chunks(SEARCHES)));
        batches.with_min_len(chunk_rows().div_ceil(SEARCHES)).for_each(|(places, (groups, words))| {
            Simd::detect().vectorised(
                #[inline(always)]
                || self.search(places, groups, words, passes_equal),
            )
        });
        places
    }

    #[inline(always)]
    fn search(&self, places: &mut [u32], groups: &[u32], words: &[i64], passes_equal: bool) {
        let mut lengths = [0; SEARCHES];
        for ((cell, &group), &word) in places.iter_mut().zip(groups).zip(words) {
            *cell = self.scales[group as usize].cell(word);
        }
        for (place, length) in places.iter_mut().zip(&mut lengths) {
            let (start, end) = (self.cells[*place as usize], self.cells[*place as usize + 1]);
            (*place, *length) = (start, (end - start) as usize);
            prefetch(&self.words, start as usize);
            prefetch(&self.words, start as usize + WINDOW - 1);
        }
        for ((place, length), &word) in places.iter_mut().zip(lengths).zip(words) {
            let (rest, is_before) =
                (&self.words[*place as usize..], |other: &i64| (*other < word) | passes_equal & (*other == word));
            // Counting in a window of fixed length has no branch that depends on the words.
            *place += match rest.first_chunk::<WINDOW>() {
                Some(window) if length <= WINDOW => {
                    let mut before = 0;
                    for (at, other) in window.iter().enumerate() {
                        before += u64::from(is_before(other) & (at < length));
                    }
                    before as u32
                }
                _ => rest[..length].partition_point(is_before) as u32,
            };
        }
    }
}
