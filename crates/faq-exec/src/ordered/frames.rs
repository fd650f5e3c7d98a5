//! Sorted rows in their partitions and groups of peers, and the frame of each.

use std::ops::Range;
use std::sync::OnceLock;

use faq_base::Control;
use faq_ir::{Exclusion, Expr, FrameBound, WindowFrame};
use faq_table::Value;
use num_traits::Signed;
use rayon::prelude::*;

use crate::Result;
use crate::scan::{Frame, View};
use crate::tuning::chunk_rows;

/// Consecutive ranges of rows.
pub(super) struct Runs {
    /// The first row of each, and then the number of rows.
    starts: Vec<u32>,
    /// That of each row.
    numbers: Vec<u32>,
}

impl Runs {
    pub(super) fn new(starts: Vec<u32>) -> Runs {
        let mut numbers = Vec::with_capacity(starts.last().map_or(0, |&len| len as usize));
        starts[1..].iter().zip(0..).for_each(|(&end, number)| numbers.resize(end as usize, number));
        Runs { starts, numbers }
    }

    #[inline]
    pub(super) fn number(&self, row: usize) -> usize {
        self.numbers[row] as usize
    }

    /// The one that has a row.
    #[inline]
    pub(super) fn around(&self, row: usize) -> Range<usize> {
        self.starts[self.number(row)] as usize..self.starts[self.number(row) + 1] as usize
    }
}

/// Rows in the order of a window.
pub(super) struct Sequence {
    pub(super) frame: Frame,
    pub(super) partitions: Runs,
    /// Equal for the peers in a partition. `None` if all its rows are peers.
    pub(super) words: Option<Vec<i64>>,
    pub(super) peers: OnceLock<Runs>,
    /// Whether the first key of the order descends.
    pub(super) is_descending: bool,
}

/// An integer for each row. One that no word holds is as far as any can be.
pub(super) enum Offsets {
    Constant(Option<i64>),
    Column(View, Vec<i64>),
}

impl Offsets {
    #[inline]
    pub(super) fn get(&self, row: usize) -> Option<i64> {
        match self {
            Offsets::Constant(offset) => *offset,
            Offsets::Column(view, offsets) => (!view.is_null(row)).then(|| offsets[row]),
        }
    }
}

impl Sequence {
    /// A function of each row.
    pub(super) fn map<Item: Send>(&self, of_row: impl Fn(usize) -> Item + Sync + Send) -> Vec<Item> {
        (0..self.frame.len).into_par_iter().with_min_len(chunk_rows()).map(of_row).collect()
    }

    pub(super) fn peers(&self) -> &Runs {
        let Some(words) = &self.words else { return &self.partitions };
        self.peers.get_or_init(|| {
            let differs = |row: usize| {
                words[row - 1] != words[row] || self.partitions.number(row - 1) != self.partitions.number(row)
            };
            let starts = (0..=words.len()).filter(|&row| row == 0 || row == words.len() || differs(row));
            Runs::new(starts.map(|row| row as u32).collect())
        })
    }

    pub(super) fn offsets(&self, offset: &Expr, control: &Control) -> Result<Offsets> {
        const FAR: i64 = 1 << 40;
        let near = |value: &Value| match value {
            Value::Int(int) => {
                i64::try_from(int).map_or(if int.is_negative() { -FAR } else { FAR }, |int| int.clamp(-FAR, FAR))
            }
            _ => unreachable!("an offset is an integer"),
        };
        if let Some(constant) = offset.as_constant() {
            return Ok(Offsets::Constant(Some(near(constant))));
        }
        let view = self.frame.compute(offset, control)?;
        let offsets = self.map(|row| view.get(row).map_or(0, |value| near(&value)));
        Ok(Offsets::Column(view, offsets))
    }

    /// For each row, the first row of its frame, or the one after its last.
    fn bounds(&self, bound: &FrameBound, is_end: bool, control: &Control) -> Result<Vec<u32>> {
        let side = |rows: Range<usize>| if is_end { rows.end } else { rows.start } as u32;
        let within = |at: i64, range: Range<usize>| {
            (at + i64::from(is_end)).clamp(range.start as i64, range.end as i64) as usize
        };
        Ok(match bound {
            FrameBound::Unbounded => self.map(|row| side(self.partitions.around(row))),
            FrameBound::Rows(offset) => {
                let offsets = self.offsets(offset, control)?;
                self.map(|row| within(row as i64 + offsets.get(row).unwrap_or(0), self.partitions.around(row)) as u32)
            }
            FrameBound::Groups(offset) => {
                let (offsets, peers) = (self.offsets(offset, control)?, self.peers());
                self.map(|row| {
                    let rows = self.partitions.around(row);
                    let groups = peers.number(rows.start)..peers.number(rows.end - 1) + 1;
                    peers.starts[within(peers.number(row) as i64 + offsets.get(row).unwrap_or(0), groups)]
                })
            }
            FrameBound::Range { key, limit } => {
                let both = View::concat(&[self.frame.compute(key, control)?, self.frame.compute(limit, control)?]);
                let (words, flip) = (both.ordered_words(), -i64::from(self.is_descending));
                let (keys, limits) = words.split_at(self.frame.len);
                let peers = both.may_have_nulls().then(|| self.peers());
                self.map(|row| {
                    let mut rows = self.partitions.around(row);
                    if let Some(peers) = peers {
                        if both.is_null(row) {
                            return side(peers.around(row));
                        }
                        rows.start = if both.is_null(rows.start) { peers.around(rows.start).end } else { rows.start };
                        rows.end = if both.is_null(rows.end - 1) { peers.around(rows.end - 1).start } else { rows.end };
                    }
                    let limit = limits[row] ^ flip;
                    gallop(keys, rows, row, |key| key ^ flip < limit || is_end && key ^ flip == limit) as u32
                })
            }
        })
    }

    pub(super) fn frames(&self, frame: &WindowFrame, control: &Control) -> Result<Frames<'_>> {
        let (starts, ends) = (self.bounds(&frame.start, false, control)?, self.bounds(&frame.end, true, control)?);
        let peers = matches!(frame.exclusion, Exclusion::Group | Exclusion::Ties).then(|| self.peers());
        Ok(Frames { starts, ends, exclusion: frame.exclusion, peers })
    }
}

/// The partition point in a range of keys. It is quick where that is near `from`.
#[inline]
fn gallop(keys: &[i64], range: Range<usize>, from: usize, is_before: impl Fn(i64) -> bool) -> usize {
    let (mut start, mut end, mut step) = (from, from, 8);
    while start > range.start && !is_before(keys[start]) || end < range.end && is_before(keys[end]) {
        (start, end, step) = (from.saturating_sub(step).max(range.start), (from + step).min(range.end), 8 * step);
    }
    start + keys[start..end].partition_point(|&key| is_before(key))
}

/// The frame of each row.
pub(super) struct Frames<'a> {
    starts: Vec<u32>,
    ends: Vec<u32>,
    pub(super) exclusion: Exclusion,
    peers: Option<&'a Runs>,
}

/// Some rows, and a range that has all their frames. That is at most a few times as long.
pub(super) struct Piece {
    pub(super) rows: Range<usize>,
    pub(super) span: Range<usize>,
}

impl Frames<'_> {
    /// The frame of a row, with the rows that it excludes.
    #[inline]
    pub(super) fn whole(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.ends[row].max(self.starts[row]) as usize
    }

    /// The frame of a row: what lies before the excluded rows, among them, and after them.
    #[inline]
    pub(super) fn parts(&self, row: usize) -> [Range<usize>; 3] {
        let Range { start, end } = self.whole(row);
        let cut = |rows: Range<usize>| rows.start.clamp(start, end)..rows.end.clamp(start, end);
        let gap = match self.exclusion {
            Exclusion::NoOthers => end..end,
            _ => cut(self.peers.map_or(row..row + 1, |peers| peers.around(row))),
        };
        [start..gap.start, cut(row..row + usize::from(self.exclusion == Exclusion::Ties)), gap.end..end]
    }

    fn pieces(&self) -> Vec<Piece> {
        let (mut pieces, mut first, mut span) = (vec![], 0, (usize::MAX, 0));
        for row in 0..self.starts.len() {
            let frame = self.whole(row);
            span = if frame.is_empty() { span } else { (span.0.min(frame.start), span.1.max(frame.end)) };
            let len = row + 1 - first;
            if row + 1 == self.starts.len() || len >= chunk_rows() && 3 * len >= span.1.saturating_sub(span.0) {
                pieces.push(Piece { rows: first..row + 1, span: span.0.min(span.1)..span.1 });
                (first, span) = (row + 1, (usize::MAX, 0));
            }
        }
        pieces
    }

    /// A result for each row, and whether it is missing. `start` gives the function for the rows of a piece, which gets them in order.
    pub(super) fn by_pieces<Item: Clone + Default + Send, OfRow: FnMut(usize) -> Option<Item>>(
        &self,
        start: impl Fn(&Piece) -> OfRow + Sync,
    ) -> (Vec<Item>, Vec<bool>) {
        let (mut results, mut nulls) = (vec![Item::default(); self.starts.len()], vec![false; self.starts.len()]);
        let mut rest = (&mut results[..], &mut nulls[..]);
        let with_place = |piece: Piece| {
            Some((rest.0.split_off_mut(..piece.rows.len())?, rest.1.split_off_mut(..piece.rows.len())?, piece))
        };
        Vec::from_iter(self.pieces().into_iter().filter_map(with_place)).into_par_iter().for_each(
            |(results, nulls, piece)| {
                let mut of_row = start(&piece);
                for ((result, is_null), row) in results.iter_mut().zip(nulls).zip(piece.rows) {
                    match of_row(faq_base::watched(row)) {
                        Some(found) => *result = found,
                        None => *is_null = true,
                    }
                }
            },
        );
        (results, nulls)
    }
}
