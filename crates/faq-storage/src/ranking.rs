//! Ranks the keys of a column that no offset can code: it numbers them by hashing, and sorts only the different ones.

use std::hash::Hash;

use faq_base::watched;
use hashbrown::HashMap;

use super::word_table::WordTable;
use crate::min_thread_rows;
use rayon::prelude::*;

/// An order of a column's keys.
#[derive(Debug, PartialEq)]
pub struct Ranking {
    /// The first row of each different key, in that order.
    pub first_rows: Vec<u32>,
    /// The rank of each row's key.
    pub codes: Vec<u32>,
}

impl Ranking {
    /// The words of so many rows, ranked by their first appearance. `inspect` sees the ranks of each batch and its first row.
    pub(super) fn in_table(rows: usize, word_at: impl Fn(usize) -> u64, inspect: impl FnMut(&[u32], usize)) -> Ranking {
        let (table, codes) = WordTable::of(rows, 0, word_at, inspect);
        Ranking { first_rows: table.into_first_rows(), codes }
    }

    /// The same keys in another order, which lists their ranks so far.
    pub(super) fn reordered<Key>(mut self, order: &[(Key, u32)]) -> Ranking {
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&(_, earlier), rank)| ranks[earlier as usize] = watched(rank));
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

    /// Of words, in the order in which they first appear. There is room for the `expected` different ones from the start.
    pub fn of_words_as_they_come(rows: usize, expected: usize, word_at: impl Fn(usize) -> i64) -> Ranking {
        Ranking::of_runs(rows, &word_at).unwrap_or_else(|| {
            let (table, codes) = WordTable::of(rows, expected, |row| word_at(row).cast_unsigned(), |_, _| {});
            Ranking { first_rows: table.into_first_rows(), codes }
        })
    }

    /// Of keys that sort as their words do, and the different words in that order.
    pub(super) fn of_words(rows: usize, word_at: impl Fn(usize) -> i64) -> (Ranking, Vec<i64>) {
        if let Some(ranking) = Ranking::of_runs(rows, &word_at) {
            let words = ranking.first_rows.iter().map(|&row| word_at(row as usize)).collect();
            return (ranking, words);
        }
        let (table, codes) = WordTable::of(rows, 0, |row| word_at(row).cast_unsigned(), |_, _| {});
        let mut order = Vec::from_iter(table.entries().map(|(word, number)| (word.cast_signed(), number)));
        let first_rows = table.into_first_rows();
        order.par_sort_unstable_by_key(|&(word, _)| watched(word));
        (Ranking { first_rows, codes }.reordered(&order), order.into_iter().map(|(word, _)| word).collect())
    }

    /// Of keys of any kind, in the order in which they first appear, and the rank of each different one.
    pub fn as_they_come<Key: Hash + Eq>(keys: impl Iterator<Item = Key>) -> (Ranking, HashMap<Key, u32>) {
        let (mut numbers, mut first_rows) = (HashMap::new(), vec![]);
        let mut number = |(key, row)| {
            *numbers.entry(watched(key)).or_insert_with(|| {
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
        order.par_sort_unstable_by(|left, other| watched(left.cmp(other)));
        ranking.reordered(&order)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    pub(crate) fn by_sorting<Key: Ord + Clone>(keys: &[Key]) -> Ranking {
        let different = Vec::from_iter(std::collections::BTreeSet::from_iter(keys));
        let first_row = |&key: &&Key| keys.iter().position(|other| other == key).unwrap() as u32;
        let codes = keys.iter().map(|key| different.binary_search(&key).unwrap() as u32).collect();
        Ranking { first_rows: different.iter().map(first_row).collect(), codes }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

        #[test]
        fn words_rank_as_they_sort(words in vec(prop_oneof![any::<i64>(), -2..200i64, Just(0), Just(i64::MIN)], 0..700)) {
            let different = Vec::from_iter(std::collections::BTreeSet::from_iter(words.clone()));
            prop_assert_eq!(Ranking::of_words(words.len(), |row| words[row]), (by_sorting(&words), different.clone()));
            prop_assert_eq!(Ranking::of_any(words.iter()), by_sorting(&words));
            prop_assert_eq!(Ranking::of_words_as_they_come(words.len(), 0, |row| words[row]), Ranking::as_they_come(words.iter()).0);
            let mut words = words;
            words.sort_unstable();
            prop_assert_eq!(Ranking::of_words(words.len(), |row| words[row]), (by_sorting(&words), different));
        }
    }
}
