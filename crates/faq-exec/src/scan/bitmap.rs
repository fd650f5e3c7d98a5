//! A set of integers that lie close together, as a bit each. The number of set bits below a key is its rank, so it
//! sorts them too.

use faq_kernels::{Simd, is_marked, places};

use super::selection::{Selection, WORD};
use super::{NO_ROW, View};
use crate::tuning::{bits_per_row, chunk_rows, free_span};
use rayon::prelude::*;

/// The place of any bit, the last included, fits 32 bits.
const MAX_BITS: u64 = (1 << 32) - 128;

pub(crate) struct Bitmap {
    least: i64,
    /// A bit for each word from the least on, and a last one that is never set.
    marks: Vec<u64>,
}

impl Bitmap {
    /// The words of a view without NULLs, if they are dense enough for it and for so many look-ups.
    pub(crate) fn of(view: &View, lookups: usize) -> Option<Bitmap> {
        let (least, most) = view.has_words().then(|| view.bounds())?;
        if most.abs_diff(least) >= (bits_per_row() * (view.len() + lookups) as u64 + free_span()).min(MAX_BITS) {
            return None;
        }
        let mut marks = vec![0u64; (most.abs_diff(least) as usize + 1) / 64 + 1];
        view.for_each_word(0..view.len(), |word| marks[(word - least) as usize / 64] |= 1 << ((word - least) % 64));
        Some(Bitmap { least, marks })
    }

    pub(super) fn len(&self) -> usize {
        self.marks.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// Its words, ascending.
    pub(crate) fn words(&self) -> Vec<i64> {
        let mut words = Vec::with_capacity(self.len());
        for (number, &bits) in self.marks.iter().enumerate() {
            words.extend(places(bits).map(|place| self.least + (64 * number + place) as i64));
        }
        words
    }

    /// Keeps the positions of `probe` whose words it has.
    pub(super) fn narrow(&self, selection: &mut Selection, probe: &View) {
        let (least, marks, words, simd) = (self.least, &self.marks[..], probe.words(), Simd::detect());
        let last = 64 * marks.len() as u64 - 1;
        let place = move |word: i64| (word.wrapping_sub(least) as u64).min(last) as u32;
        selection.narrow_blocks(
            #[inline(always)]
            |first| {
                let mut block = [0; WORD];
                match &probe.rows {
                    Some(rows) => {
                        for (slot, &row) in block.iter_mut().zip(rows[first..].first_chunk::<WORD>()?) {
                            *slot = place(words[row as usize]);
                        }
                    }
                    None => {
                        for (slot, &word) in block.iter_mut().zip(words[first..].first_chunk::<WORD>()?) {
                            *slot = place(word);
                        }
                    }
                }
                Some(simd.marked_bits(&block, marks))
            },
            |position| is_marked(marks, place(words[probe.row(position)])),
        );
    }

    /// The rank of the word at each position of `probe`, or [`NO_ROW`].
    pub(crate) fn ranks(&self, probe: &View) -> Vec<u32> {
        let counted = |sum: &mut u32, &bits: &u64| Some((bits, std::mem::replace(sum, *sum + bits.count_ones())));
        let (marks, least): (Vec<(u64, u32)>, _) = (self.marks.iter().scan(0, counted).collect(), self.least);
        let (last, words) = (64 * marks.len() as u64 - 1, probe.words());
        let rank = |word: i64| {
            let place = (word.wrapping_sub(least) as u64).min(last) as usize;
            let (bits, before) = marks[place / 64];
            let upto = bits << (63 - place % 64);
            (before + (upto << 1).count_ones()) | ((upto >> 63) as u32).wrapping_sub(1)
        };
        let mut ranks = vec![NO_ROW; probe.len()];
        ranks.par_chunks_mut(2 * chunk_rows()).enumerate().for_each(|(number, ranks)| {
            let start = number * 2 * chunk_rows();
            Simd::detect().vectorised(
                #[inline(always)]
                || match &probe.rows {
                    Some(rows) => {
                        ranks.iter_mut().zip(&rows[start..]).for_each(|(slot, &row)| *slot = rank(words[row as usize]));
                    }
                    None => ranks.iter_mut().zip(&words[start..]).for_each(|(slot, &word)| *slot = rank(word)),
                },
            );
        });
        ranks
    }
}
