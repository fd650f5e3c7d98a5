//! The ring of moments. A value stands for a multiset of rows: their number, the sum of each feature, and that of each
//! product.
//!
//! Addition unites two multisets. The product pairs each row of one with each of the other, whose features differ:
//!
//! ```text
//! (n, s, Q) × (m, t, R)  =  (n m,  m s + n t,  m Q + n R + s tᵀ)
//! ```

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use faq_engine::Algebra;
use faq_plan::Aggregate;

/// A sparse vector. A key may be there several times, so that adding a short one to a long one takes no pass over that.
#[derive(Clone, Debug)]
pub(super) struct Sparse<Key> {
    entries: Vec<(Key, f64)>,
    /// So many of the first entries have ascending, distinct keys.
    coalesced: usize,
}

impl<Key> Default for Sparse<Key> {
    fn default() -> Self {
        Sparse { entries: vec![], coalesced: 0 }
    }
}

impl<Key: Copy + Ord> FromIterator<(Key, f64)> for Sparse<Key> {
    fn from_iter<Entries: IntoIterator<Item = (Key, f64)>>(entries: Entries) -> Self {
        let mut all = Sparse { entries: Vec::from_iter(entries), coalesced: 0 };
        all.coalesce();
        all
    }
}

impl<Key: Copy + Ord> Sparse<Key> {
    /// Sorts the entries, and adds up those of each key. The sort is stable, so they are added in the order in which
    /// they came.
    fn coalesce(&mut self) {
        self.entries.sort_by_key(|&(key, _)| key);
        self.entries.dedup_by(|later, earlier| {
            later.0 == earlier.0 && {
                earlier.1 += later.1;
                true
            }
        });
        self.coalesced = self.entries.len();
    }

    fn add(&mut self, other: &Self) {
        if self.entries.iter().map(|entry| entry.0).eq(other.entries.iter().map(|entry| entry.0)) {
            return self.entries.iter_mut().zip(&other.entries).for_each(|(entry, more)| entry.1 += more.1);
        }
        self.entries.extend(&other.entries);
        if self.entries.len() >= 2 * self.coalesced {
            self.coalesce();
        }
    }

    fn times(&self, rows: u128) -> impl Iterator<Item = (Key, f64)> {
        let factor = rows as f64;
        self.entries.iter().map(move |&(key, sum)| (key, sum * factor))
    }

    /// The value at a key. The vector must be coalesced.
    fn of(&self, key: Key) -> f64 {
        self.entries.binary_search_by_key(&key, |entry| entry.0).map_or(0.0, |position| self.entries[position].1)
    }
}

/// The moments of a multiset of rows.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub(super) rows: u128,
    pub(super) features: Sparse<u32>,
    /// The lesser feature comes first.
    pub(super) products: Sparse<[u32; 2]>,
}

pub(super) fn pair(first: u32, second: u32) -> [u32; 2] {
    [first.min(second), first.max(second)]
}

impl Sums {
    /// Its number of rows saturates.
    pub(super) fn add(&mut self, other: &Sums) {
        self.rows = self.rows.saturating_add(other.rows);
        self.features.add(&other.features);
        self.products.add(&other.products);
    }

    pub(super) fn coalesced(mut self) -> Sums {
        self.features.coalesce();
        self.products.coalesce();
        self
    }

    /// The sum of a product of two features, of which the first may be the constant. The moments must be coalesced.
    pub(super) fn of(&self, pair: [u32; 2]) -> f64 {
        if pair[0] == 0 { self.features.of(pair[1]) } else { self.products.of(pair) }
    }

    pub(super) fn into_entries(self) -> Vec<([u32; 2], f64)> {
        let features = self.features.entries.into_iter().map(|(feature, sum)| ([0, feature], sum));
        [([0, 0], self.rows as f64)].into_iter().chain(features).chain(self.products.entries).collect()
    }
}

#[derive(Default)]
pub(super) struct Ring {
    has_overflowed: AtomicBool,
}

impl Ring {
    fn check(&self, sums: &Sums) {
        if sums.rows == u128::MAX {
            self.has_overflowed.store(true, Relaxed);
        }
    }
}

impl Algebra for Ring {
    type Value = Sums;
    const EXACT: bool = false;

    fn one(&self) -> Sums {
        self.ones(Aggregate::Sum, 1)
    }

    fn times(&self, left: &Sums, right: &Sums) -> Sums {
        let with_right = |&(feature, sum): &(u32, f64)| {
            right.features.entries.iter().map(move |&(other, more)| (pair(feature, other), sum * more))
        };
        let across = left.features.entries.iter().flat_map(with_right);
        let product = Sums {
            rows: left.rows.saturating_mul(right.rows),
            features: left.features.times(right.rows).chain(right.features.times(left.rows)).collect(),
            products: left.products.times(right.rows).chain(across).chain(right.products.times(left.rows)).collect(),
        };
        self.check(&product);
        product
    }

    fn combine(&self, _: Aggregate, total: &mut Sums, value: &Sums) {
        total.add(value);
        self.check(total);
    }

    fn ones(&self, _: Aggregate, count: u64) -> Sums {
        Sums { rows: count.into(), ..Sums::default() }
    }

    fn overflowed(&self) -> bool {
        self.has_overflowed.load(Relaxed)
    }
}
