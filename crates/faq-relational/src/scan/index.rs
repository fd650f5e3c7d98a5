//! Finds the keys of one column among those of another: in a bitmap or an array where they are dense, else by hashing.
//!
//! No key is NULL.

use faq_table::{Column, Texts};
use hashbrown::HashMap;

use super::{NO_ROW, Partition, View, by_chunks, positions};
use crate::tuning::{BITS_PER_ROW, CHUNK_ROWS, FREE_SPAN, SAMPLE_ROWS};

/// The keys of a view.
pub(crate) struct Index {
    keys: View,
    as_text: bool,
    table: Table,
    distinct: usize,
}

enum Table {
    /// A bit for each word from the least on, and a last one that is never set.
    Dense { least: i64, marks: Vec<u64> },
    /// A position for each word.
    Words(HashMap<i64, u32>),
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

/// The place of a word's bit.
#[inline]
fn place(word: i64, least: i64, marks: &[u64]) -> usize {
    (word.wrapping_sub(least) as u64).min(64 * marks.len() as u64 - 1) as usize
}

#[inline]
fn is_marked(marks: &[u64], place: usize) -> bool {
    marks[place / 64] >> (place % 64) & 1 == 1
}

impl Index {
    /// An index in which the keys of any of `probes` can be found.
    pub(crate) fn new<'a>(view: &View, probes: impl IntoIterator<Item = &'a View>) -> Index {
        let (as_text, lookups) = probes
            .into_iter()
            .fold((view.needs_text(), 0), |(any, most), own| (any | own.needs_text(), own.len().max(most)));
        let (keys, all) = (view.keys(as_text), 0..view.len());
        let (table, distinct);
        if !keys.has_words() {
            let (texts, hasher) = (texts(&keys), hashbrown::DefaultHashBuilder::default());
            let mut found = hashbrown::HashTable::with_capacity(keys.len());
            keys.for_each(all, |position, row| {
                let is_equal = |&other: &u32| texts.bytes(keys.row(other as usize)) == texts.bytes(row);
                let rehash = |&other: &u32| hash(&hasher, texts, keys.row(other as usize));
                found.entry(hash(&hasher, texts, row), is_equal, rehash).or_insert(position as u32);
            });
            (distinct, table) = (found.len(), Table::Texts(found, hasher));
        } else if let (least, most) = keys.bounds()
            && most.abs_diff(least) < BITS_PER_ROW * (keys.len() + lookups) as u64 + FREE_SPAN
        {
            let (words, mut marks) = (keys.words(), vec![0u64; (most.abs_diff(least) as usize + 1) / 64 + 1]);
            keys.for_each(all, |_, row| marks[(words[row] - least) as usize / 64] |= 1 << ((words[row] - least) % 64));
            distinct = marks.iter().map(|bits| bits.count_ones() as usize).sum();
            table = Table::Dense { least, marks };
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
        let probe = &probe.keys(self.as_text);
        let of_chunk = |range| {
            let mut kept = positions(range);
            match &self.table {
                Table::Dense { least, marks } => {
                    let (words, least, marks) = (probe.words(), *least, &marks[..]);
                    probe.narrow(&mut kept, |row| is_marked(marks, place(words[row], least, marks)));
                }
                _ => probe.narrow(&mut kept, |row| self.hashed(probe, row) != NO_ROW),
            }
            kept
        };
        by_chunks(probe.len(), CHUNK_ROWS, of_chunk).concat()
    }

    /// The share of some evenly spaced positions of `probe` whose keys it has.
    pub(crate) fn share_matching(&self, probe: &View) -> f64 {
        let sample: Vec<u32> = (0..probe.len() as u32).step_by(1 + probe.len() / SAMPLE_ROWS).collect();
        self.matching(&probe.take(&sample)).len() as f64 / sample.len().max(1) as f64
    }

    /// For each position of `probe`, one that has its key, or [`NO_ROW`]. Equal keys get the same one.
    pub(crate) fn find(&self, probe: &View) -> Vec<u32> {
        let probe = &probe.keys(self.as_text);
        let Table::Dense { least, marks } = &self.table else { return probe.map(|row| self.hashed(probe, row)) };
        // The marks are counted, so that the array has a place for each key and no more.
        let before: Vec<u32> =
            marks.iter().scan(0, |sum, bits| Some(std::mem::replace(sum, *sum + bits.count_ones()))).collect();
        let rank = |at: usize| (before[at / 64] + (marks[at / 64] & ((1 << (at % 64)) - 1)).count_ones()) as usize;
        let (own, words, mut found) = (self.keys.words(), probe.words(), vec![NO_ROW; self.distinct + 1]);
        self.keys
            .for_each(0..self.keys.len(), |position, row| found[rank((own[row] - least) as usize)] = position as u32);
        probe.map(|row| {
            let at = place(words[row], *least, marks);
            found[rank(at)] | u32::from(is_marked(marks, at)).wrapping_sub(1)
        })
    }

    #[inline]
    fn hashed(&self, probe: &View, row: usize) -> u32 {
        let found = match &self.table {
            Table::Words(found) => found.get(&probe.words()[row]),
            Table::Texts(found, hasher) => {
                let (own, other) = (texts(&self.keys), texts(probe));
                found.find(hash(hasher, other, row), |&at| own.bytes(self.keys.row(at as usize)) == other.bytes(row))
            }
            Table::Dense { .. } => unreachable!("dense keys are not hashed"),
        };
        found.copied().unwrap_or(NO_ROW)
    }
}

/// Whether two of the first rows have the same keys.
pub(crate) fn repeats_early(keys: &[View], len: usize) -> bool {
    let first = positions(0..len.min(SAMPLE_ROWS));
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
