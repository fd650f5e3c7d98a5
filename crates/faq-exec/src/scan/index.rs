//! The build and the probe of hash joins and semijoins: a bitmap where the keys are dense, and otherwise a hash table.
//!
//! A NULL has an arbitrary key. So only a semijoin may meet one, whose NULLs are filtered later.

use std::hash::BuildHasher;

use faq_storage::WordTable;
use faq_table::{Column, Texts};
use hashbrown::{DefaultHashBuilder, HashTable};

use super::selection::select;
use super::{Bitmap, NO_ROW, Partition, View, positions, positions_where};
use crate::tuning::{chunk_rows, sample_rows};
use rayon::prelude::*;

/// The keys of a view.
pub(crate) struct Index {
    keys: View,
    as_text: bool,
    table: Table,
    distinct: usize,
}

/// It gives each different key a number, and uses all numbers from 0 on.
enum Table {
    Dense(Bitmap),
    Words(WordTable),
    /// The heads of texts that are all short enough to be packed. No other text has such a head.
    Packed(WordTable),
    /// A number and a stored row for each text.
    Texts(HashTable<(u32, u32)>, DefaultHashBuilder),
}

fn texts(view: &View) -> &Texts {
    if let Column::Text(texts) = &*view.values { texts } else { unreachable!("the keys are text") }
}

fn hash(hasher: &DefaultHashBuilder, texts: &Texts, row: usize) -> u64 {
    texts.packed(row).map_or_else(|| hasher.hash_one(texts.bytes(row)), |packed| hasher.hash_one(packed))
}

/// The number in a table of the word for the stored row at each position of `probe`.
fn look_up(table: &WordTable, probe: &View, word_of: impl Fn(usize) -> u64 + Sync) -> Vec<u32> {
    let mut found = vec![0; probe.len()];
    found.par_chunks_mut(chunk_rows()).enumerate().for_each(|(number, found)| {
        let start = number * chunk_rows();
        match &probe.rows {
            Some(rows) => table.find(found, |place| word_of(rows[start + place] as usize)),
            None => table.find(found, |place| word_of(start + place)),
        }
    });
    found
}

impl Index {
    /// An index in which the keys of any of `probes` can be found.
    pub(crate) fn new<'a>(view: &View, probes: impl IntoIterator<Item = &'a View>) -> Index {
        let (as_text, lookups) = probes
            .into_iter()
            .fold((view.needs_text(), 0), |(any, most), probe| (any | probe.needs_text(), probe.len().max(most)));
        let (keys, all) = (view.keys(as_text).compacted(), 0..view.len());
        let of_words = |word_of: &dyn Fn(usize) -> u64| {
            WordTable::of(keys.len(), keys.len(), |position| word_of(keys.row(position)), |_, _| {}).0
        };
        let table = if keys.has_words() {
            let hashed = || Table::Words(of_words(&|row| keys.words()[row].cast_unsigned()));
            Bitmap::of(&keys, lookups).map_or_else(hashed, Table::Dense)
        } else if all.clone().all(|position| texts(&keys).packed(keys.row(position)).is_some()) {
            Table::Packed(of_words(&|row| texts(&keys).head(row)))
        } else {
            let (texts, hasher) = (texts(&keys), DefaultHashBuilder::default());
            let mut found = HashTable::with_capacity(keys.len());
            keys.for_each(all, |_, row| {
                let is_equal = |&(_, other): &(u32, u32)| texts.bytes(other as usize) == texts.bytes(row);
                let (new, rehash) = (found.len() as u32, |&(_, other): &_| hash(&hasher, texts, other as usize));
                found.entry(hash(&hasher, texts, row), is_equal, rehash).or_insert((new, row as u32));
            });
            Table::Texts(found, hasher)
        };
        let distinct = match &table {
            Table::Dense(bitmap) => bitmap.len(),
            Table::Words(table) | Table::Packed(table) => table.first_rows().len(),
            Table::Texts(table, _) => table.len(),
        };
        Index { keys, as_text, table, distinct }
    }

    pub(crate) fn distinct_keys(&self) -> usize {
        self.distinct
    }

    pub(crate) fn is_unique(&self) -> bool {
        self.distinct == self.keys.len()
    }

    /// The positions of `probe` whose keys it has.
    pub(crate) fn matching(&self, probe: &View) -> Vec<u32> {
        let Table::Dense(bitmap) = &self.table else {
            return positions_where(&self.numbers(probe), |number| number != NO_ROW);
        };
        let probe = &probe.keys(self.as_text);
        select(probe.len(), |selection| bitmap.narrow(selection, probe))
    }

    /// The share of some evenly spaced positions of `probe` whose keys it has.
    pub(crate) fn share_matching(&self, probe: &View) -> f64 {
        let sample: Vec<u32> = (0..probe.len() as u32).step_by(1 + probe.len() / sample_rows()).collect();
        self.matching(&probe.take(&sample)).len() as f64 / sample.len().max(1) as f64
    }

    /// For each position of `probe`, the number of its key, or [`NO_ROW`].
    pub(crate) fn numbers(&self, probe: &View) -> Vec<u32> {
        let probe = &probe.keys(self.as_text);
        match &self.table {
            Table::Dense(bitmap) => bitmap.ranks(probe),
            Table::Words(table) => {
                let words = probe.words();
                look_up(table, probe, |row| words[row].cast_unsigned())
            }
            Table::Packed(table) => {
                let texts = texts(probe);
                look_up(table, probe, |row| texts.head(row))
            }
            Table::Texts(table, hasher) => {
                let (indexed, other) = (texts(&self.keys), texts(probe));
                probe.map(|row| {
                    let is_equal = |&(_, stored): &(u32, u32)| indexed.bytes(stored as usize) == other.bytes(row);
                    table.find(hash(hasher, other, row), is_equal).map_or(NO_ROW, |&(number, _)| number)
                })
            }
        }
    }

    /// For each position of `probe`, the one that has its key, or [`NO_ROW`]. No key repeats.
    fn find(&self, probe: &View) -> Vec<u32> {
        let mut found = self.numbers(probe);
        // A hash table numbers keys as they come. A bitmap does so only if they ascend.
        let Table::Dense(bitmap) = &self.table else { return found };
        let key_ranks = bitmap.ranks(&self.keys);
        if !key_ranks.is_sorted() {
            let mut positions = vec![NO_ROW; self.distinct + 1];
            key_ranks.iter().zip(0..).for_each(|(&rank, position)| positions[rank as usize] = position);
            let ranks = found.par_iter_mut().with_min_len(2 * chunk_rows());
            ranks.for_each(|rank| *rank = positions[self.distinct.min(*rank as usize)]);
        }
        found
    }
}

/// Whether two of the first rows have the same keys.
pub(crate) fn repeats_early(keys: &[View], len: usize) -> bool {
    let first = positions(0..len.min(sample_rows()));
    Partition::new(&keys.iter().map(|view| view.take(&first)).collect::<Vec<_>>(), first.len()).len() < first.len()
}

/// One word for each row of either side, equal where all their keys are. The numbers of the keys are its digits, so that
/// the words are dense if most combinations occur.
fn combined(keys: &[View], probes: &[View]) -> (View, View) {
    let paired = |(keys, probes): (View, View), (more, others): (&View, &View)| {
        let (first, second) = (Index::new(&keys, [&probes]), Index::new(more, [others]));
        let word = |(left, right): (u32, u32)| match left == NO_ROW || right == NO_ROW {
            true => -1,
            false => (u64::from(left) * second.distinct as u64 + u64::from(right)).cast_signed(),
        };
        let words = |left: &View, right: &View| -> View {
            let pairs = first.numbers(left).into_par_iter().zip(second.numbers(right));
            Column::Int(pairs.with_min_len(4 * chunk_rows()).map(word).collect::<Vec<_>>().into()).into()
        };
        (words(&keys, more), words(&probes, others))
    };
    keys[1..].iter().zip(&probes[1..]).fold((keys[0].clone(), probes[0].clone()), paired)
}

/// For each row of `probes`, the row of `keys` that agrees with it in every column, or [`NO_ROW`]. `None` if a row of
/// `keys` repeats. There is at least one column.
pub(crate) fn find_unique(keys: &[View], probes: &[View]) -> Option<Vec<u32>> {
    let (keys, probe) = combined(keys, probes);
    Some(Index::new(&keys, [&probe])).filter(Index::is_unique).map(|index| index.find(&probe))
}

/// The same among `len` rows that are known to differ, for `wanted` rows, and for any number of columns.
pub(crate) fn find(keys: &[View], len: usize, probes: &[View], wanted: usize) -> Vec<u32> {
    if keys.is_empty() || len == 0 {
        return vec![if len == 0 { NO_ROW } else { 0 }; wanted];
    }
    if len == wanted && keys.iter().zip(probes).all(|(keys, probe)| keys.to_column() == probe.to_column()) {
        return positions(0..len);
    }
    find_unique(keys, probes).expect("the rows differ")
}
