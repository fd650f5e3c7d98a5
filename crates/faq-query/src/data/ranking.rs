//! Ranks the keys of a column that no offset can code: it numbers them by hashing, and sorts only the different ones.
//!
//! A table of many keys misses the cache at each look-up. So keys are words wherever they can be, which a table holds in
//! place, and the slots of a batch are asked for before any is read. A long text is numbered by its digest, and then compared.

use std::hash::{BuildHasher, Hash};

use faq_engine::{cut_off, prefetch};
use faq_table::Texts;
use hashbrown::{DefaultHashBuilder, HashMap};
use rayon::prelude::*;

use super::min_thread_rows;

/// The slots of so many rows are on their way from memory at once.
const BATCH: usize = 64;

/// A smaller table grows fourfold, since moving its words costs more than its empty slots do.
const QUICK_GROWTH_SLOTS: usize = 1 << 19;

/// A word holds so many bytes of a text, and then their number.
const BYTES_IN_WORD: usize = 7;

/// An order of a column's keys.
#[derive(Debug, PartialEq)]
pub struct Ranking {
    /// The first row of each different key, in that order.
    pub first_rows: Vec<u32>,
    /// The rank of each row's key.
    pub codes: Vec<u32>,
}

/// A word, and one more than its number. An empty slot has 0 for that.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Slot(u64, u32);

/// An open table of words, numbered as they first appear.
struct Numbers {
    /// A power of two of them.
    slots: Vec<Slot>,
    len: usize,
    hasher: DefaultHashBuilder,
}

impl Numbers {
    #[inline]
    fn home(&self, word: u64) -> usize {
        self.hasher.hash_one(word) as usize & (self.slots.len() - 1)
    }

    /// The slot that has `word`, or the empty one in which it belongs.
    #[inline]
    fn slot(&mut self, word: u64, mut place: usize) -> &mut Slot {
        while self.slots[place].0 != word && self.slots[place].1 != 0 {
            place = (place + 1) & (self.slots.len() - 1);
        }
        &mut self.slots[place]
    }

    /// Makes room for a batch. At most two thirds of the slots are then full.
    fn reserve(&mut self) {
        if 3 * (self.len + BATCH) > 2 * self.slots.len() {
            let growth = if self.slots.len() < QUICK_GROWTH_SLOTS { 4 } else { 2 };
            let larger = vec![Slot::default(); growth * self.slots.len()];
            for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.1 != 0) {
                *self.slot(slot.0, self.home(slot.0)) = slot;
            }
        }
    }
}

impl Ranking {
    /// The words of so many rows, ranked by their first appearance, and the table of them. `check` sees
    /// the ranks of each batch and its first row.
    fn in_table(
        rows: usize,
        word_at: impl Fn(usize) -> u64,
        mut check: impl FnMut(&[u32], usize),
    ) -> (Ranking, Vec<Slot>) {
        let mut numbers = Numbers { slots: vec![Slot::default(); 2 * BATCH], len: 0, hasher: Default::default() };
        let (mut first_rows, mut codes, mut batch) = (vec![], vec![0; rows], [(0, 0); BATCH]);
        for (codes, start) in codes.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            numbers.reserve();
            for (own, row) in batch[..codes.len()].iter_mut().zip(start..) {
                let word = word_at(row);
                *own = (word, numbers.home(word));
                prefetch(&numbers.slots, own.1);
            }
            for ((code, &(word, home)), row) in codes.iter_mut().zip(&batch).zip(start..) {
                let slot = numbers.slot(word, home);
                if slot.1 == 0 {
                    first_rows.push(row as u32);
                    *slot = Slot(word, first_rows.len() as u32);
                }
                *code = slot.1 - 1;
            }
            numbers.len = first_rows.len();
            check(codes, start);
        }
        (Ranking { first_rows, codes }, numbers.slots)
    }

    /// The same keys in another order, which lists their ranks so far.
    fn reordered<Key>(mut self, order: &[(Key, u32)]) -> Ranking {
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&(_, earlier), rank)| ranks[earlier as usize] = rank);
        self.codes.par_iter_mut().with_min_len(min_thread_rows()).for_each(|code| *code = ranks[*code as usize]);
        Ranking { first_rows: order.iter().map(|&(_, earlier)| self.first_rows[earlier as usize]).collect(), ..self }
    }

    /// Of words that ascend, which need no table.
    fn of_runs(rows: usize, word_at: impl Fn(usize) -> i64) -> Option<Ranking> {
        (0..rows).map(&word_at).is_sorted().then(|| {
            let mut first_rows = vec![];
            let rank = |row: usize| {
                first_rows.extend((row == 0 || word_at(row - 1) != word_at(row)).then_some(row as u32));
                first_rows.len() as u32 - 1
            };
            let codes = (0..rows).map(rank).collect();
            Ranking { first_rows, codes }
        })
    }

    /// Of words, in the order in which they first appear.
    pub fn of_words_as_they_come(rows: usize, word_at: impl Fn(usize) -> i64) -> Ranking {
        Ranking::of_runs(rows, &word_at)
            .unwrap_or_else(|| Ranking::in_table(rows, |row| word_at(row).cast_unsigned(), |_, _| {}).0)
    }

    /// Of keys that sort as their words do.
    pub(super) fn of_words(rows: usize, word_at: impl Fn(usize) -> i64) -> Ranking {
        if let Some(ranking) = Ranking::of_runs(rows, &word_at) {
            return ranking;
        }
        let (ranking, slots) = Ranking::in_table(rows, |row| word_at(row).cast_unsigned(), |_, _| {});
        let used = slots.into_iter().filter(|slot| slot.1 != 0);
        let mut order = Vec::from_iter(used.map(|slot| (slot.0.cast_signed(), slot.1 - 1)));
        order.par_sort_unstable_by_key(|&(word, _)| word);
        ranking.reordered(&order)
    }

    /// Of keys of any kind, in the order in which they first appear, and the rank of each different one.
    pub fn as_they_come<Key: Hash + Eq>(keys: impl Iterator<Item = Key>) -> (Ranking, HashMap<Key, u32>) {
        let (mut numbers, mut first_rows) = (HashMap::new(), vec![]);
        let mut number = |(key, row)| {
            *numbers.entry(key).or_insert_with(|| {
                first_rows.push(row);
                first_rows.len() as u32 - 1
            })
        };
        let codes = keys.zip(0..).map(&mut number).collect();
        (Ranking { first_rows, codes }, numbers)
    }

    /// The obvious way to sort them.
    pub(super) fn of_any<Key: Hash + Ord + Send>(keys: impl Iterator<Item = Key>) -> Ranking {
        let (ranking, numbers) = Ranking::as_they_come(keys);
        let mut order = Vec::from_iter(numbers);
        order.par_sort_unstable();
        ranking.reordered(&order)
    }
}

/// The different texts in their order, and the rank of each row's.
pub fn rank_texts(texts: &Texts) -> (Texts, Vec<u32>) {
    let (hasher, kept_bits) = (DefaultHashBuilder::default(), cut_off(u64::MAX, 0xff));
    let Ranking { first_rows, codes } = if 1 << texts.length_bits() <= BYTES_IN_WORD + 1 {
        Ranking::of_words(texts.len(), |row| {
            // The bytes in their order, and then the length, sort as the text does.
            let whole = texts.head(row);
            ((whole >> 8).swap_bytes() | whole & 0xff).cast_signed() ^ i64::MIN
        })
    } else if let Some(ranked) = by_digests(texts, |bytes| hasher.hash_one(bytes) & kept_bits) {
        return ranked;
    } else {
        Ranking::of_any(texts.iter())
    };
    (texts.take(&first_rows), codes)
}

/// The same, unless two different texts have one digest.
fn by_digests(texts: &Texts, digest: impl Fn(&[u8]) -> u64) -> Option<(Texts, Vec<u32>)> {
    let (mut different, mut agree) = (Texts::default(), true);
    let check = |codes: &[u32], start: usize| {
        for (&code, row) in codes.iter().zip(start..) {
            if code as usize == different.len() {
                different.push(texts.get(row));
            }
        }
        let mut expected = [&[][..]; BATCH];
        codes.iter().zip(&mut expected).for_each(|(&code, own)| *own = different.bytes(code as usize));
        expected.iter().for_each(|own| prefetch(own, 0));
        agree &= expected[..codes.len()].iter().zip(start..).all(|(own, row)| *own == texts.bytes(row));
    };
    let ranking = Ranking::in_table(texts.len(), |row| digest(texts.bytes(row)), check).0;
    agree.then(|| {
        let order = sorted(&different);
        (different.take(&Vec::from_iter(order.iter().map(|&(_, number)| number))), ranking.reordered(&order).codes)
    })
}

/// The numbers of some different texts in their order, each after a word. They are sorted by a word's worth of bytes at a
/// time, so that no comparison follows a pointer.
fn sorted(texts: &Texts) -> Vec<(u64, u32)> {
    let mut order: Vec<(u64, u32)> = (0..texts.len() as u32).map(|number| (0, number)).collect();
    let mut ties = vec![(0..order.len(), 0)];
    while let Some((places, done)) = ties.pop() {
        let (mut start, tied) = (places.start, &mut order[places]);
        for (word, number) in &mut *tied {
            let rest = &texts.bytes(*number as usize)[done..];
            let (mut bytes, length) = ([0; 8], rest.len().min(BYTES_IN_WORD));
            bytes[..length].copy_from_slice(&rest[..length]);
            *word = u64::from_be_bytes(bytes) | length as u64;
        }
        tied.sort_unstable_by_key(|&(word, _)| word);
        // Different texts with equal words have filled them.
        for run in tied.chunk_by(|own, next| own.0 == next.0) {
            ties.extend((run.len() > 1).then(|| (start..start + run.len(), done + BYTES_IN_WORD)));
            start += run.len();
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn by_sorting<Key: Ord + Clone>(keys: &[Key]) -> Ranking {
        let different = Vec::from_iter(std::collections::BTreeSet::from_iter(keys));
        let first_row = |&key: &&Key| keys.iter().position(|own| own == key).unwrap() as u32;
        let codes = keys.iter().map(|key| different.binary_search(&key).unwrap() as u32).collect();
        Ranking { first_rows: different.iter().map(first_row).collect(), codes }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

        #[test]
        fn words_rank_as_they_sort(words in vec(prop_oneof![any::<i64>(), -2..200i64, Just(0), Just(i64::MIN)], 0..700)) {
            prop_assert_eq!(Ranking::of_words(words.len(), |row| words[row]), by_sorting(&words));
            prop_assert_eq!(Ranking::of_any(words.iter()), by_sorting(&words));
            prop_assert_eq!(Ranking::of_words_as_they_come(words.len(), |row| words[row]), Ranking::as_they_come(words.iter()).0);
            let mut words = words;
            words.sort_unstable();
            prop_assert_eq!(Ranking::of_words(words.len(), |row| words[row]), by_sorting(&words));
        }

        #[test]
        fn texts_rank_as_they_sort(texts in prop_oneof![vec("[a\0é]{0,3}", 0..200), vec("(aaaaaaa){0,2}[a\0é]{0,3}", 0..200)]) {
            let Ranking { first_rows, codes } = by_sorting(&texts);
            let keys = first_rows.iter().map(|&row| &texts[row as usize]).collect();
            prop_assert_eq!(rank_texts(&texts.iter().collect()), (keys, codes));
        }
    }

    #[test]
    fn texts_with_one_digest_are_noticed_in_any_row() {
        for odd in 0..200 {
            let texts: Texts = (0..200).map(|row| if row == odd { "another" } else { "the one" }).collect();
            assert_eq!(by_digests(&texts, |bytes| bytes.len() as u64), None, "row {odd}");
        }
    }
}
