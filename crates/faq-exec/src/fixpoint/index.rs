//! Hash indexes that grow with their table.
//!
//! A key is known by its *fingerprint*. That of a few small integers is their bits side by side, so it decides equality by itself.
//! That of any other key is a hash, and the columns decide.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use faq_kernels::prefetch;
use faq_table::Value;
use hashbrown::DefaultHashBuilder;

use crate::scan::{NO_ROW, View};
use crate::tuning::{free_span, span_per_row};

/// A slot is fetched while so many keys before its own are looked up.
const PREFETCHED_AHEAD: usize = 16;

const MIN_SLOTS: usize = 16;

/// A table of fewer slots grows eightfold. That wastes a few megabytes at most, and saves most of its rehashing and probing.
const SMALL_SLOTS: usize = 1 << 17;

/// The bit of a fingerprint that says that it is a hash.
const HASHED: u64 = 1 << 63;

static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(Default::default);

#[inline]
fn mix(word: u64) -> u64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let product = u128::from(word) * u128::from(GOLDEN);
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(GOLDEN)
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
        if all.len() < 2 {
            return Keys { columns, fingerprints: all.pop().unwrap_or_else(|| vec![0; len]) };
        }
        let (mut fingerprints, mut excess) = (vec![0u64; len], 0);
        for words in &all {
            excess |= words.iter().fold(0, |all, word| all | word) >> bits;
            fingerprints.iter_mut().zip(words).for_each(|(packed, word)| *packed = *packed << bits | word);
        }
        for (row, fingerprint) in fingerprints.iter_mut().enumerate().filter(|_| excess != 0) {
            let parts = || all.iter().map(|words| words[row]);
            if parts().any(|word| word >> bits != 0) {
                *fingerprint = parts().fold(0, |hash, word| mix(hash ^ word).rotate_left(17)) | HASHED;
            }
        }
        Keys { columns, fingerprints }
    }

    /// Whether the key at a position is that of a row of some other columns.
    #[inline]
    fn equals(&self, position: usize, others: &[View], row: usize) -> bool {
        self.columns.iter().zip(others).all(|(column, other)| column.is_equal(position, other, row))
    }
}

/// A place of a hash table.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Slot {
    fingerprint: u64,
    /// [`NO_ROW`] if it is empty.
    row: u32,
}

const EMPTY: Slot = Slot { fingerprint: 0, row: NO_ROW };

/// The different keys of a table's rows, each with a row that has it.
///
/// Small fingerprints index an array. The others are found by linear probing, a batch at a time, so that their cache misses overlap.
#[derive(Default)]
pub(super) struct KeyTable {
    direct: Vec<u32>,
    /// None, or a power of two. At least a third are empty.
    slots: Vec<Slot>,
    /// The keys in the slots.
    hashed: usize,
    /// The keys in all.
    len: usize,
}

impl KeyTable {
    /// The slot at which the search for a key starts. It goes by the highest bits of the hash, so a table that doubles is written in order.
    #[inline]
    fn home(&self, fingerprint: u64) -> usize {
        ((u128::from(mix(fingerprint)) * self.slots.len() as u128) >> 64) as usize
    }

    /// The slot of a key, or the empty one where it would go. `is_match` confirms that a row has it.
    #[inline]
    fn place(&self, keys: &Keys, position: usize, is_match: impl Fn(u32) -> bool) -> usize {
        keys.fingerprints.get(position + PREFETCHED_AHEAD).inspect(|&&later| prefetch(&self.slots, self.home(later)));
        let (fingerprint, mask) = (keys.fingerprints[position], self.slots.len() - 1);
        let mut place = self.home(fingerprint);
        loop {
            let slot = self.slots[place];
            if slot.row == NO_ROW || { slot.fingerprint } == fingerprint
                && (fingerprint & HASHED == 0 || is_match(slot.row))
            {
                return place;
            }
            place = (place + 1) & mask;
        }
    }

    /// For each of some keys, the row that has it or [`NO_ROW`]. `indexed` are the columns of the keys in this table.
    pub(super) fn find(&self, indexed: &[View], keys: &Keys) -> Vec<u32> {
        let row = |(position, &fingerprint): (usize, &u64)| match self.direct.get(fingerprint as usize) {
            Some(&row) => row,
            None if self.hashed == 0 => NO_ROW,
            None => self.slots[self.place(keys, position, |row| keys.equals(position, indexed, row as usize))].row,
        };
        keys.fingerprints.iter().enumerate().map(row).collect()
    }

    /// Moves the keys of the slots into so many new ones, or into the array if that has come to cover them.
    fn rehash(&mut self, slots: usize) {
        for slot in std::mem::replace(&mut self.slots, vec![EMPTY; slots]).into_iter().filter(|slot| slot.row != NO_ROW)
        {
            if let Some(row) = self.direct.get_mut(slot.fingerprint as usize) {
                (*row, self.hashed) = (slot.row, self.hashed - 1);
                continue;
            }
            let mut place = self.home(slot.fingerprint);
            while self.slots[place].row != NO_ROW {
                place = (place + 1) & (slots - 1);
            }
            self.slots[place] = slot;
        }
    }

    /// Lengthens the array for those of some new keys that would fill enough of it.
    fn cover(&mut self, fingerprints: &[u64]) {
        let limit = span_per_row() * (self.len + fingerprints.len()) as u64 + free_span();
        let greatest =
            fingerprints.iter().fold(0, |most, &key| if key < limit { most.max(key + 1) } else { most }) as usize;
        if greatest > self.direct.len() {
            self.direct.resize(greatest.max(2 * self.direct.len()), NO_ROW);
            self.rehash(if self.hashed > 0 { self.slots.len() } else { 0 });
        }
    }

    /// The row of each of some keys, and the positions of those that were new. The `indexed` columns had `known` rows before them.
    pub(super) fn add(
        &mut self,
        (indexed, known): (&[View], usize),
        keys: &Keys,
        numbering: Numbering,
    ) -> (Vec<u32>, Vec<u32>) {
        self.cover(&keys.fingerprints);
        let (mut rows, mut firsts) = (Vec::with_capacity(keys.fingerprints.len()), Vec::<u32>::new());
        for (position, &fingerprint) in keys.fingerprints.iter().enumerate() {
            let is_direct = (fingerprint as usize) < self.direct.len();
            if !is_direct && 3 * self.hashed >= 2 * self.slots.len() {
                let growth = if self.slots.len() < SMALL_SLOTS { 8 } else { 2 };
                self.rehash((growth * self.slots.len()).max(MIN_SLOTS));
            }
            let is_match = |row: u32| match ((row as usize).checked_sub(known), numbering) {
                (Some(new), Numbering::ByKey) => keys.equals(position, keys.columns, firsts[new] as usize),
                _ => keys.equals(position, indexed, row as usize),
            };
            let place = if is_direct { fingerprint as usize } else { self.place(keys, position, is_match) };
            let mut row = if is_direct { self.direct[place] } else { self.slots[place].row };
            if row == NO_ROW {
                row = (known + if numbering == Numbering::ByKey { firsts.len() } else { position }) as u32;
                firsts.push(faq_base::watched(position as u32));
                match is_direct {
                    true => self.direct[place] = row,
                    false => (self.slots[place], self.hashed) = (Slot { fingerprint, row }, self.hashed + 1),
                }
            }
            rows.push(row);
        }
        self.len += firsts.len();
        (rows, firsts)
    }
}

/// Which row a new key has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbering {
    /// The next, since the table has one for each key. Its columns do not have it yet.
    ByKey,
    /// Its own, since the table's columns have all the added rows already.
    ByRow,
}

/// All the rows of a table for each key, as chains.
#[derive(Default)]
pub(super) struct HashIndex {
    pub(super) firsts: KeyTable,
    /// For each row, the next one with its key.
    next: Vec<u32>,
    /// For the first row of each chain, the last.
    last: Vec<u32>,
}

impl HashIndex {
    /// Adds the rows that some columns have gained, up to the length `len`.
    pub(super) fn catch_up(&mut self, columns: &[View], len: usize) {
        let start = self.next.len();
        let added = if start == 0 {
            columns.to_vec()
        } else {
            View::take_all(columns, &Vec::from_iter(start as u32..len as u32).into())
        };
        let (firsts, _) = self.firsts.add((columns, start), &Keys::new(&added, len - start), Numbering::ByRow);
        self.next.resize(len, NO_ROW);
        self.last.extend(start as u32..len as u32);
        for (first, row) in firsts.into_iter().zip(start as u32..).filter(|(first, row)| first != row) {
            let last = std::mem::replace(&mut self.last[first as usize], row);
            self.next[last as usize] = row;
        }
    }

    /// The next row of each chain; none if each row has a key of its own.
    pub(super) fn chains(&self) -> &[u32] {
        if self.firsts.len == self.next.len() { &[] } else { &self.next }
    }
}
