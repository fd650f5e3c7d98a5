//! A hash table that numbers machine words as they first appear.
//!
//! A look-up waits for memory if the table is large, and for a mispredicted branch if two words share a slot. So words
//! come in batches, whose slots are all asked for before any is read, and the first step past a slot takes no branch.

use std::hash::BuildHasher;

use faq_base::{checkpoint, cut_off};
use faq_kernels::prefetch;
use hashbrown::DefaultHashBuilder;

/// The slots of so many rows are on their way from memory at once.
pub(super) const BATCH: usize = 64;

/// The slots for so many words. A table that stays in the second cache can afford to be emptier.
fn slots_for(words: usize) -> usize {
    (words * if words < cut_off(1 << 14, 0) { 4 } else { 2 } + 1).next_power_of_two()
}

/// A smaller table grows fourfold, since moving its words costs more than its empty slots do.
const QUICK_GROWTH_SLOTS: usize = 1 << 19;

/// A word, and one more than its number. An empty slot has 0 for that.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Slot(u64, u32);

/// Words, each with its number.
pub struct WordTable {
    /// A power of two of them, of which some are empty.
    slots: Vec<Slot>,
    /// The row at which each word first appeared.
    first_rows: Vec<u32>,
    hasher: DefaultHashBuilder,
}

impl WordTable {
    /// The words of so many rows, and the number of each row's. There is room for the `expected` words from the start.
    /// `inspect` sees the numbers of each batch, and its first row.
    pub fn of(
        rows: usize,
        expected: usize,
        word_at: impl Fn(usize) -> u64,
        mut inspect: impl FnMut(&[u32], usize),
    ) -> (WordTable, Vec<u32>) {
        let slots = vec![Slot::default(); slots_for(expected + BATCH)];
        let mut table = WordTable { slots, first_rows: vec![], hasher: DefaultHashBuilder::default() };
        let (mut numbers, mut batch) = (vec![0; rows], [(0, 0); BATCH]);
        for (numbers, start) in numbers.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            table.reserve_batch();
            table.ask_for(&mut batch[..numbers.len()], |place| word_at(start + place));
            for ((number, &(word, home)), row) in numbers.iter_mut().zip(&batch).zip(start as u32..) {
                let place = table.place(word, home);
                if table.slots[place].1 == 0 {
                    table.first_rows.push(row);
                    table.slots[place] = Slot(word, table.first_rows.len() as u32);
                }
                *number = table.slots[place].1 - 1;
            }
            inspect(numbers, start);
        }
        (table, numbers)
    }

    /// The row at which each word first appeared, in the order of their numbers.
    pub fn first_rows(&self) -> &[u32] {
        &self.first_rows
    }

    /// Each word with its number, in any order.
    pub(super) fn entries(&self) -> impl Iterator<Item = (u64, u32)> {
        self.slots.iter().filter(|slot| slot.1 != 0).map(|slot| (slot.0, slot.1 - 1))
    }

    pub(super) fn into_first_rows(self) -> Vec<u32> {
        self.first_rows
    }

    /// Sets each of `numbers` to that of the word for its place, or to `u32::MAX` if the table lacks it.
    #[inline]
    pub fn find(&self, numbers: &mut [u32], word_at: impl Fn(usize) -> u64) {
        let mut batch = [(0, 0); BATCH];
        for (numbers, start) in numbers.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            self.ask_for(&mut batch[..numbers.len()], |place| word_at(start + place));
            for (number, &(word, home)) in numbers.iter_mut().zip(&batch) {
                *number = self.slots[self.place(word, home)].1.wrapping_sub(1);
            }
        }
    }

    #[inline]
    fn home(&self, word: u64) -> usize {
        self.hasher.hash_one(word) as usize & (self.slots.len() - 1)
    }

    /// Fills a batch with words and their homes.
    #[inline(always)]
    fn ask_for(&self, batch: &mut [(u64, usize)], word_at: impl Fn(usize) -> u64) {
        checkpoint();
        for (place, entry) in batch.iter_mut().enumerate() {
            let word = word_at(place);
            *entry = (word, self.home(word));
            prefetch(&self.slots, entry.1);
        }
    }

    /// The slot that has `word`, or the empty one in which it belongs.
    #[inline(always)]
    fn place(&self, word: u64, home: usize) -> usize {
        let (slots, last) = (&self.slots[..], self.slots.len() - 1);
        let is_taken = |place: usize| (slots[place].0 != word) & (slots[place].1 != 0);
        let mut place = (home + usize::from(is_taken(home))) & last;
        while is_taken(place) {
            place = (place + 1) & last;
        }
        place
    }

    fn reserve_batch(&mut self) {
        if slots_for(self.first_rows.len() + BATCH) > self.slots.len() {
            let growth = if self.slots.len() < QUICK_GROWTH_SLOTS { 4 } else { 2 };
            let larger = vec![Slot::default(); growth * self.slots.len()];
            for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.1 != 0) {
                checkpoint();
                let place = self.place(slot.0, self.home(slot.0));
                self.slots[place] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn words() -> impl Strategy<Value = Vec<u64>> {
        vec(prop_oneof![any::<u64>(), 0..300u64, Just(0), Just(u64::MAX)], 0..900)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), ..ProptestConfig::default() })]

        #[test]
        fn a_word_has_the_number_of_its_first_appearance(words in words(), probes in words(), expected in 0..2usize) {
            let first_row = |word: &u64| words.iter().position(|other| other == word).map(|row| row as u32);
            let first_rows = Vec::from_iter((0..words.len() as u32).filter(|&row| first_row(&words[row as usize]) == Some(row)));
            let number = |word| first_row(word).map_or(u32::MAX, |row| first_rows.binary_search(&row).unwrap() as u32);

            let (table, numbers) = WordTable::of(words.len(), expected * words.len(), |row| words[row], |_, _| {});
            prop_assert_eq!(table.first_rows(), &first_rows);
            prop_assert_eq!(numbers, Vec::from_iter(words.iter().map(number)));
            let mut found = vec![7; probes.len()];
            table.find(&mut found, |place| probes[place]);
            prop_assert_eq!(found, Vec::from_iter(probes.iter().map(number)));
        }
    }
}
