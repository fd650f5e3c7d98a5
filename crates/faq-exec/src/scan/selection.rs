//! Selections: the positions that have passed some tests so far, as a bitmask that becomes a selection vector at the
//! end.
//!
//! A test makes a word of bits at a time. It has no branch on its outcome and stores nothing at a place that depends on
//! it, so it runs in vector instructions, and the processor can overlap its loads.

use faq_kernels::{Simd, places};

use super::View;
use crate::tuning::{chunk_rows, min_vector_rows};
use rayon::prelude::*;

pub(super) const WORD: usize = u64::BITS as usize;

/// The selected positions of one chunk.
pub(super) struct Selection<'a> {
    /// A multiple of 64.
    start: usize,
    words: &'a mut [u64],
}

/// Those of some bits whose place passes a test.
#[inline(always)]
fn passing(bits: u64, passes: impl Fn(usize) -> bool) -> u64 {
    let mut kept = 0;
    for place in places(bits) {
        kept |= u64::from(passes(place)) << place;
    }
    kept
}

/// Writes the position of each bit, for which there is exactly room.
fn write_positions(start: usize, words: &[u64], mut room: &mut [u32]) {
    Simd::detect().vectorised(
        #[inline(always)]
        move || {
            for (&bits, first) in words.iter().zip((start as u32..).step_by(WORD)) {
                let slots = room.split_off_mut(..bits.count_ones() as usize).expect("there is room");
                match slots.first_chunk_mut::<WORD>() {
                    Some(all) => *all = std::array::from_fn(|place| first + place as u32),
                    None => slots.iter_mut().zip(places(bits)).for_each(|(slot, place)| *slot = first + place as u32),
                }
            }
        },
    );
}

fn count(words: &[u64]) -> usize {
    words.iter().map(|bits| bits.count_ones() as usize).sum()
}

/// The positions below `len` that are left when `narrow` has seen each chunk of so many, rounded up to whole words.
pub(super) fn try_select<Error: Send>(
    len: usize,
    stretch: usize,
    narrow: impl Fn(&mut Selection) -> Result<(), Error> + Sync,
) -> Result<Vec<u32>, Error> {
    let (stretch, mut words) = (stretch.next_multiple_of(WORD), vec![u64::MAX; len / WORD]);
    words.extend((!len.is_multiple_of(WORD)).then(|| (1 << (len % WORD)) - 1));
    let of_stretch = |(number, words): (usize, &mut [u64])| {
        narrow(&mut Selection { start: number * stretch, words }).map(|()| count(words))
    };
    let stretches = words.par_chunks_mut(stretch / WORD).enumerate().with_min_len(chunk_rows().div_ceil(stretch));
    // The first failure is the same on any number of threads.
    let counts = stretches.map(of_stretch).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;

    let mut positions = vec![0; counts.iter().sum()];
    let mut rest = &mut positions[..];
    let rooms = Vec::from_iter(counts.iter().filter_map(|&count| rest.split_off_mut(..count)));
    let stretches = words.par_chunks(stretch / WORD).zip(rooms).enumerate();
    stretches
        .with_min_len((4 * chunk_rows()).div_ceil(stretch))
        .for_each(|(number, (words, room))| write_positions(number * stretch, words, room));
    Ok(positions)
}

/// As [`try_select`], for tests that cannot fail.
pub(super) fn select(len: usize, narrow: impl Fn(&mut Selection) + Sync) -> Vec<u32> {
    let Ok(positions) = try_select::<std::convert::Infallible>(len, chunk_rows(), |selection| {
        narrow(selection);
        Ok(())
    });
    positions
}

impl Selection<'_> {
    /// Drops the positions that `narrow` would keep.
    pub(super) fn subtract(&mut self, narrow: impl FnOnce(&mut Selection)) {
        let mut passing = self.words.to_vec();
        narrow(&mut Selection { start: self.start, words: &mut passing });
        self.words.iter_mut().zip(passing).for_each(|(bits, passing)| *bits &= !passing);
    }

    pub(super) fn positions(&self) -> Vec<u32> {
        let mut positions = vec![0; count(self.words)];
        write_positions(self.start, self.words, &mut positions);
        positions
    }

    /// Drops a position.
    pub(super) fn remove(&mut self, position: u32) {
        self.words[(position as usize - self.start) / WORD] &= !(1 << (position as usize % WORD));
    }

    /// Keeps the positions that pass a test.
    #[inline]
    pub(super) fn narrow(&mut self, passes: impl Fn(usize) -> bool) {
        Simd::detect().vectorised(
            #[inline(always)]
            move || {
                for (bits, first) in self.words.iter_mut().zip((self.start..).step_by(WORD)) {
                    *bits = passing(
                        *bits,
                        #[inline(always)]
                        |place| passes(first + place),
                    );
                }
            },
        );
    }

    /// The same for a test that is so cheap that it may as well see all of 64 positions. `of_block` gives the bits from
    /// a position on, unless fewer are left.
    #[inline]
    pub(super) fn narrow_blocks(&mut self, of_block: impl Fn(usize) -> Option<u64>, passes: impl Fn(usize) -> bool) {
        Simd::detect().vectorised(
            #[inline(always)]
            || {
                for (bits, first) in self.words.iter_mut().zip((self.start..).step_by(WORD)) {
                    let all = if bits.count_ones() >= min_vector_rows() { of_block(first) } else { None };
                    *bits &= match all {
                        Some(all) => all,
                        None => passing(*bits, |place| passes(first + place)),
                    };
                }
            },
        );
    }

    /// The same for a test of each position's items in two arrays, which may be one.
    #[inline]
    pub(super) fn narrow_items<Item: Copy>(&mut self, items: [&[Item]; 2], passes: impl Fn(Item, Item) -> bool) {
        self.narrow_blocks(
            #[inline(always)]
            |first| {
                let (left, right) =
                    (items[0][first..].first_chunk::<WORD>()?, items[1][first..].first_chunk::<WORD>()?);
                let mut kept = 0;
                for place in 0..WORD {
                    kept |= u64::from(passes(left[place], right[place])) << place;
                }
                Some(kept)
            },
            |position| passes(items[0][position], items[1][position]),
        );
    }

    /// Keeps the positions at which a view is not NULL.
    pub(super) fn drop_nulls(&mut self, view: &View) {
        view.nulls.iter().for_each(|nulls| self.narrow_stored(view, nulls, |is_null| !is_null));
    }

    /// As [`Selection::narrow_items`], with an item for each stored row of a view.
    #[inline]
    pub(super) fn narrow_stored<Item: Copy>(&mut self, view: &View, items: &[Item], passes: impl Fn(Item) -> bool) {
        match &view.rows {
            Some(rows) => {
                let rows = &rows[..];
                self.narrow(move |position| passes(items[rows[position] as usize]));
            }
            None => self.narrow_items([items; 2], move |item, _| passes(item)),
        }
    }
}

/// The positions of the items that pass a cheap test.
pub(crate) fn positions_where<Item: Copy + Sync>(items: &[Item], passes: impl Fn(Item) -> bool + Sync) -> Vec<u32> {
    select(items.len(), |selection| selection.narrow_items([items; 2], |item, _| passes(item)))
}

impl View {
    /// The positions that are not NULL.
    pub(crate) fn present(&self) -> Vec<u32> {
        select(self.len(), |selection| selection.drop_nulls(self))
    }
}
