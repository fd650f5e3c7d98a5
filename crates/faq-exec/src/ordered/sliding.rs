//! Aggregates of frames that depend on how often each value occurs: quantiles, modes, and totals of distinct values.
//!
//! A segment tree has a leaf for each value, and follows the frame as rows enter and leave it. That takes `n log n` steps, unless
//! the offsets of the frames jump back and forth.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use faq_ir::Quantile;

use super::frames::{Frames, Piece};
use super::tree::{Combine, SegmentTree};

/// The values in the frame of one row after another. They are numbered in their order.
struct Multiset<'a> {
    frames: &'a Frames<'a>,
    first_row: usize,
    /// The value of each row of the span, if that row counts.
    values: Vec<Option<u32>>,
    /// A row with each value.
    rows: Vec<u32>,
    counts: Vec<u32>,
    parts: [Range<usize>; 3],
}

impl<'a> Multiset<'a> {
    fn new(frames: &'a Frames, span: &Range<usize>, word: impl Fn(usize) -> Option<i64>) -> Self {
        let mut sorted = Vec::from_iter(span.clone().filter_map(|row| Some((word(row)?, row as u32))));
        sorted.sort_unstable();
        let (mut values, mut rows) = (vec![None; span.len()], vec![]);
        for run in sorted.chunk_by(|left, right| left.0 == right.0) {
            run.iter().for_each(|&(_, row)| values[row as usize - span.start] = Some(rows.len() as u32));
            rows.push(run[0].1);
        }
        Multiset { frames, first_row: span.start, values, counts: vec![0; rows.len()], rows, parts: Default::default() }
    }

    /// Goes to the frame of a row. `changed` gets each row that leaves or enters, its value, that value's count, and whether it enters.
    fn slide(&mut self, row: usize, mut changed: impl FnMut(usize, usize, u32, bool)) {
        let new = self.frames.parts(row);
        for (enters, from, without) in [(false, &self.parts, &new), (true, &new, &self.parts)] {
            let outside = |(from, without): (&Range<usize>, &Range<usize>)| {
                (from.start..from.end.min(without.start)).chain(from.start.max(without.end)..from.end)
            };
            for row in from.iter().zip(without).flat_map(outside) {
                let Some(value) = self.values[row - self.first_row] else { continue };
                let count = &mut self.counts[value as usize];
                *count = if enters { *count + 1 } else { *count - 1 };
                changed(row, value as usize, *count, enters);
            }
        }
        self.parts = new;
    }

    fn tree<'f, Item: Clone, Function: Combine<Item>>(&self, combine: &'f Function) -> SegmentTree<'f, Item, Function> {
        SegmentTree::new(self.rows.iter().map(|_| None), combine)
    }
}

/// As `Totals::of`, where rows with equal words count once.
pub(super) fn distinct_totals<Item: Clone, Done: Clone + Default + Send>(
    frames: &Frames,
    words: &[i64],
    leaf: &(impl Fn(usize) -> Option<Item> + Sync),
    combine: &impl Combine<Item>,
    finish: &(impl Fn(&Item) -> Done + Sync),
) -> (Vec<Done>, Vec<bool>) {
    frames.by_pieces(|Piece { span, .. }| {
        let mut values = Multiset::new(frames, span, |row| leaf(row).map(|_| words[row]));
        let mut tree = values.tree(combine);
        move |row| {
            values.slide(row, |row, value, count, enters| {
                if count == u32::from(enters) {
                    tree.set(value, leaf(row).filter(|_| enters));
                }
            });
            tree.root().as_ref().map(finish)
        }
    })
}

/// A row with the quantile of each frame's words. Each word counts at most so often.
pub(super) fn quantiles(
    frames: &Frames,
    word: impl Fn(usize) -> Option<i64> + Sync,
    most: u32,
    quantile: Quantile,
) -> (Vec<u32>, Vec<bool>) {
    let add = &|left: &u32, right: &u32| left + right;
    frames.by_pieces(|Piece { span, .. }| {
        let mut values = Multiset::new(frames, span, &word);
        let mut tree = values.tree(add);
        move |row| {
            values.slide(row, |_, value, count, _| tree.set(value, Some(count.min(most))));
            let count = tree.root().filter(|&count| count > 0)?;
            Some(values.rows[tree.select(quantile.position(count.into()) as u32)])
        }
    })
}

/// The first row, by its `place`, of those with a most frequent word in each frame. Each word counts at most so often.
pub(super) fn modes(
    frames: &Frames,
    word: impl Fn(usize) -> Option<i64> + Sync,
    most: u32,
    place: impl Fn(u32) -> (i64, u32) + Sync,
) -> (Vec<u32>, Vec<bool>) {
    type Candidate = (Reverse<u32>, (i64, u32));
    let (best, place) = (&|left: &Candidate, right: &Candidate| *left.min(right), &place);
    frames.by_pieces(|Piece { span, .. }| {
        let mut values = Multiset::new(frames, span, &word);
        let (mut tree, mut present) = (values.tree(best), BTreeSet::new());
        move |row| {
            values.slide(row, |row, value, count, enters| {
                let entry = (value, place(row as u32));
                _ = if enters { present.insert(entry) } else { present.remove(&entry) };
                let first = present.range((value, (i64::MIN, 0))..).next().filter(|_| count > 0);
                tree.set(value, first.map(|&(_, first)| (Reverse(count.min(most)), first)));
            });
            tree.root().map(|(_, (_, row))| row)
        }
    })
}
