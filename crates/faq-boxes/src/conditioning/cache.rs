//! The counts of components, by their whole keys, so that no collision can give a wrong one.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::circuit::Node;

struct Entry {
    /// Where its key ends.
    end: usize,
    hash: u64,
    count: Option<Node>,
}

/// The latest entries can be taken back.
#[derive(Default)]
pub(super) struct Cache {
    keys: Vec<u8>,
    entries: Vec<Entry>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Cache {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.keys.len() + self.len() * (size_of::<Entry>() + 2 * size_of::<u32>())
    }

    fn start(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.entries[before].end)
    }

    pub(super) fn get(&self, key: &[u8]) -> Option<Option<Node>> {
        let has_key = |&number: &u32| self.keys[self.start(number as usize)..self.entries[number as usize].end] == *key;
        self.numbers.find(self.hasher.hash_one(key), has_key).map(|&number| self.entries[number as usize].count)
    }

    pub(super) fn insert(&mut self, key: &[u8], count: Option<Node>) {
        let (hash, number) = (self.hasher.hash_one(key), self.len() as u32);
        self.keys.extend(key);
        self.entries.push(Entry { end: self.keys.len(), hash, count });
        self.numbers.insert_unique(hash, number, |&listed| self.entries[listed as usize].hash);
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.keys.truncate(self.start(len));
        for (entry, number) in self.entries.drain(len..).zip(len as u32..) {
            self.numbers.find_entry(entry.hash, |&listed| listed == number).expect("each entry is listed").remove();
        }
    }
}
