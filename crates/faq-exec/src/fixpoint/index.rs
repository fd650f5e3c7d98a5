//! Hash indexes that grow with their table.
//!
//! A key is known by its *fingerprint*. That of a few small integers is their bits side by side, so it decides equality by itself.
//! That of any other key is a hash, and the columns decide.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use faq_table::Value;
use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};

use crate::scan::{NO_ROW, View};

/// The bit of a fingerprint that says that it is a hash.
const HASHED: u64 = 1 << 63;

static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(Default::default);

#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

/// A word for each value, which equal values share. Those below [`HASHED`] belong to one value only.
fn words(view: &View) -> Vec<u64> {
    let of_value = |position| match view.get(position) {
        Some(Value::Int(int)) if let Ok(word) = i64::try_from(&int) => word as u64,
        value => HASHER.hash_one(value.map(|value| value.to_string())) | HASHED,
    };
    let mut words: Vec<u64> = match view.plain_words() {
        Some(words) => words.into_owned().into_iter().map(|word| word as u64).collect(),
        None if view.ty() == faq_table::Type::Text => {
            (0..view.len()).map(|position| HASHER.hash_one(view.text(position)) | HASHED).collect()
        }
        None => (0..view.len()).map(of_value).collect(),
    };
    if view.may_have_nulls() {
        words
            .iter_mut()
            .enumerate()
            .filter(|(position, _)| view.is_null(*position))
            .for_each(|(_, word)| *word = HASHED);
    }
    words
}

/// The keys of some rows. NULL is a key like any other.
pub(super) struct Keys<'a> {
    columns: &'a [View],
    fingerprints: Vec<u64>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(columns: &'a [View], len: usize) -> Keys<'a> {
        let (mut all, bits) = (Vec::from_iter(columns.iter().map(words)), 63 / columns.len().max(1));
        let of_row = |row: usize| {
            let parts = || all.iter().map(|words: &Vec<u64>| words[row]);
            match parts().all(|word| word >> bits == 0) {
                true => parts().fold(0, |packed, word| packed << bits | word),
                false => parts().fold(0, |hash, word| mix(hash ^ word).rotate_left(17)) | HASHED,
            }
        };
        let fingerprints = if all.len() == 1 { all.swap_remove(0) } else { (0..len).map(of_row).collect() };
        Keys { columns, fingerprints }
    }

    /// Whether a row has the key of another, whose fingerprint is the same.
    #[inline]
    fn confirms(&self, row: usize, others: &[View], other_row: usize) -> bool {
        self.fingerprints[row] & HASHED == 0
            || self.columns.iter().zip(others).all(|(column, other)| column.is_equal(row, other, other_row))
    }
}

/// The different keys of a table's rows, each with the first row that has it.
#[derive(Default)]
pub(super) struct KeyTable(HashTable<(u64, u32)>);

impl KeyTable {
    /// The first row with the key of one of some others. `indexed` are the columns of the keys in this table.
    #[inline]
    pub(super) fn find(&self, indexed: &[View], keys: &Keys, row: usize) -> Option<u32> {
        let fingerprint = keys.fingerprints[row];
        let is_match =
            |&(known, first): &(u64, u32)| known == fingerprint && keys.confirms(row, indexed, first as usize);
        self.0.find(mix(fingerprint), is_match).map(|&(_, first)| first)
    }

    /// The same, but a key that is new is noted as being in the row `next`. `locate` gives the columns and the position of a noted row.
    #[inline]
    pub(super) fn find_or_add<'a>(
        &mut self,
        keys: &Keys,
        row: usize,
        next: u32,
        locate: impl Fn(u32) -> (&'a [View], usize),
    ) -> u32 {
        let fingerprint = keys.fingerprints[row];
        let is_match = |&(known, first): &(u64, u32)| {
            known == fingerprint && {
                let (columns, position) = locate(first);
                keys.confirms(row, columns, position)
            }
        };
        match self.0.entry(mix(fingerprint), is_match, |&(known, _)| mix(known)) {
            Entry::Occupied(entry) => entry.get().1,
            Entry::Vacant(entry) => entry.insert((fingerprint, next)).get().1,
        }
    }

    fn reserve(&mut self, keys: usize) {
        self.0.reserve(keys, |&(known, _)| mix(known));
    }
}

/// All the rows of a table for each key, as chains.
#[derive(Default)]
pub(super) struct HashIndex {
    firsts: KeyTable,
    /// For each row, the next one with its key. The first of a chain also has the last.
    links: Vec<[u32; 2]>,
}

impl HashIndex {
    /// Adds the rows that some columns have gained, up to the length `len`.
    pub(super) fn catch_up(&mut self, columns: &[View], len: usize) {
        let start = self.links.len();
        let added = View::take_all(columns, &Vec::from_iter(start as u32..len as u32).into());
        let keys = Keys::new(if start == 0 { columns } else { &added }, len - start);
        self.firsts.reserve(keys.fingerprints.chunk_by(|key, next| key == next).count() / 2);
        for (position, row) in (start as u32..len as u32).enumerate() {
            let first =
                self.firsts.find_or_add(&keys, position, faq_base::watched(row), |first| (columns, first as usize));
            self.links.push([NO_ROW, row]);
            if first != row {
                let last = std::mem::replace(&mut self.links[first as usize][1], row);
                self.links[last as usize][0] = row;
            }
        }
    }

    /// The rows with the key of one of some others, in their order.
    #[inline]
    pub(super) fn find(&self, indexed: &[View], keys: &Keys, row: usize) -> impl Iterator<Item = u32> {
        let next = |&row: &u32| Some(self.links[row as usize][0]).filter(|&next| next != NO_ROW);
        std::iter::successors(self.firsts.find(indexed, keys, row), next)
    }
}
