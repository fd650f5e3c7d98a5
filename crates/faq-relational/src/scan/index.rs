//! Finds the keys of one column among those of another: in a bitmap where they are dense, else by hashing.
//!
//! No key is NULL.

use faq_table::{Column, Texts};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::selection::select;
use super::{Bitmap, NO_ROW, Partition, View, positions, positions_where};
use crate::tuning::{chunk_rows, sample_rows};

/// The keys of a view.
pub(crate) struct Index {
    keys: View,
    as_text: bool,
    table: Table,
    distinct: usize,
}

enum Table {
    Dense(Bitmap),
    /// A position for each word.
    Words(HashMap<i64, u32>),
    /// A position for each text, if they are all short enough to be packed.
    Packed(HashMap<u64, u32>),
    /// A position for each text.
    Texts(hashbrown::HashTable<u32>, hashbrown::DefaultHashBuilder),
}

fn texts(view: &View) -> &Texts {
    if let Column::Text(texts) = &*view.values { texts } else { unreachable!("the keys are text") }
}

fn hash(hasher: &hashbrown::DefaultHashBuilder, texts: &Texts, row: usize) -> u64 {
    use std::hash::BuildHasher;
    texts.packed(row).map_or_else(|| hasher.hash_one(texts.bytes(row)), |packed| hasher.hash_one(packed))
}

impl Index {
    /// An index in which the keys of any of `probes` can be found.
    pub(crate) fn new<'a>(view: &View, probes: impl IntoIterator<Item = &'a View>) -> Index {
        let (as_text, lookups) = probes
            .into_iter()
            .fold((view.needs_text(), 0), |(any, most), own| (any | own.needs_text(), own.len().max(most)));
        let (keys, all) = (view.keys(as_text), 0..view.len());
        let (table, distinct);
        if !keys.has_words() && all.clone().all(|position| texts(&keys).packed(keys.row(position)).is_some()) {
            let (texts, mut found) = (texts(&keys), HashMap::with_capacity(keys.len()));
            keys.for_each(all, |position, row| found.extend(texts.packed(row).zip(Some(position as u32))));
            (distinct, table) = (found.len(), Table::Packed(found));
        } else if !keys.has_words() {
            let (texts, hasher) = (texts(&keys), hashbrown::DefaultHashBuilder::default());
            let mut found = hashbrown::HashTable::with_capacity(keys.len());
            keys.for_each(all, |position, row| {
                let is_equal = |&other: &u32| texts.bytes(keys.row(other as usize)) == texts.bytes(row);
                let rehash = |&other: &u32| hash(&hasher, texts, keys.row(other as usize));
                found.entry(hash(&hasher, texts, row), is_equal, rehash).or_insert(position as u32);
            });
            (distinct, table) = (found.len(), Table::Texts(found, hasher));
        } else if let Some(bitmap) = Bitmap::of(&keys, lookups) {
            (distinct, table) = (bitmap.len(), Table::Dense(bitmap));
        } else {
            let (words, mut found) = (keys.words(), HashMap::with_capacity(keys.len()));
            keys.for_each(all, |position, row| _ = found.insert(words[row], position as u32));
            (distinct, table) = (found.len(), Table::Words(found));
        }
        Index { keys, as_text, table, distinct }
    }

    pub(crate) fn is_unique(&self) -> bool {
        self.distinct == self.keys.len()
    }

    /// The positions of `probe` whose keys it has.
    pub(crate) fn matching(&self, probe: &View) -> Vec<u32> {
        let Table::Dense(bitmap) = &self.table else { return positions_where(&self.find(probe), |row| row != NO_ROW) };
        let probe = &probe.keys(self.as_text);
        select(probe.len(), |selection| bitmap.narrow(selection, probe))
    }

    /// The share of some evenly spaced positions of `probe` whose keys it has.
    pub(crate) fn share_matching(&self, probe: &View) -> f64 {
        let sample: Vec<u32> = (0..probe.len() as u32).step_by(1 + probe.len() / sample_rows()).collect();
        self.matching(&probe.take(&sample)).len() as f64 / sample.len().max(1) as f64
    }

    /// For each position of `probe`, one that has its key, or [`NO_ROW`]. Equal keys get the same one.
    pub(crate) fn find(&self, probe: &View) -> Vec<u32> {
        let probe = &probe.keys(self.as_text);
        let or_none = |found: Option<&u32>| found.copied().unwrap_or(NO_ROW);
        match &self.table {
            Table::Dense(bitmap) => {
                let (own, mut found) = (bitmap.ranks(&self.keys), bitmap.ranks(probe));
                // Unless the keys ascend, and so their ranks are their positions.
                if !own.iter().zip(0..).all(|(&rank, position)| rank == position) {
                    let mut positions = vec![NO_ROW; self.distinct + 1];
                    own.iter().zip(0..).for_each(|(&rank, position)| positions[rank as usize] = position);
                    let ranks = found.par_iter_mut().with_min_len(2 * chunk_rows());
                    ranks.for_each(|rank| *rank = positions[self.distinct.min(*rank as usize)]);
                }
                found
            }
            Table::Words(found) => {
                let words = probe.words();
                probe.map(|row| or_none(found.get(&words[row])))
            }
            Table::Packed(found) => {
                let texts = texts(probe);
                probe.map(|row| or_none(texts.packed(row).and_then(|packed| found.get(&packed))))
            }
            Table::Texts(found, hasher) => {
                let (own, other) = (texts(&self.keys), texts(probe));
                let is_at = |row, &position: &u32| own.bytes(self.keys.row(position as usize)) == other.bytes(row);
                probe.map(|row| or_none(found.find(hash(hasher, other, row), |position| is_at(row, position))))
            }
        }
    }
}

/// Whether two of the first rows have the same keys.
pub(crate) fn repeats_early(keys: &[View], len: usize) -> bool {
    let first = positions(0..len.min(sample_rows()));
    Partition::new(&keys.iter().map(|view| view.take(&first)).collect::<Vec<_>>(), first.len()).len() < first.len()
}

/// One word for each row of either side, equal where all their keys are. There are two columns or more.
fn combined(keys: &[View], probes: &[View]) -> (View, View) {
    let paired = |(keys, probes): (View, View), (more, others): (&View, &View)| {
        let (first, second) = (Index::new(&keys, [&probes]), Index::new(more, [others]));
        let words = |left: &View, right: &View| -> View {
            let pairs = first.find(left).into_iter().zip(second.find(right));
            Column::Int(pairs.map(|(left, right)| (u64::from(left) << 32 | u64::from(right)) as i64).collect()).into()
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
