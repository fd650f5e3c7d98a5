//! A sparse accumulator, as in Gustavson's matrix product: an array over a variable's keys, with a list of the keys in
//! use. So it is read and cleared in time proportional to those keys.

use faq_kernels::Simd;
use faq_plan::Aggregate;

use crate::Algebra;
use crate::tuning::SCANNED_CELLS_PER_KEY;

/// The keys of a sparse accumulator. The caller keeps the values, in an array that is parallel to the keys.
#[derive(Default)]
pub(super) struct SparseAccumulator {
    /// One cell per key of the domain: 0 if the key is missing, and otherwise its count of matches or, if values are
    /// kept, one more than the index of its value.
    pub(super) cells: Vec<u32>,
    /// The keys that are present. It has room for the whole domain and one more, so appending needs no branch.
    touched: Vec<u32>,
    len: usize,
    /// Whether every key is present and the values are in key order, so that they form a plain array.
    is_array: bool,
}

impl SparseAccumulator {
    pub(super) fn new(domain: u32) -> SparseAccumulator {
        SparseAccumulator {
            cells: vec![0; domain as usize],
            touched: vec![0; domain as usize + 1],
            len: 0,
            is_array: false,
        }
    }

    /// The keys that are present, in the order of their arrival.
    #[inline]
    pub(super) fn keys(&self) -> &[u32] {
        &self.touched[..self.len]
    }

    /// Records one match for each key. Unless `counting`, a cell only records that its key is present.
    #[inline]
    pub(super) fn mark(&mut self, keys: &[u32], counting: bool) {
        let (cells, touched, mut len) = (&mut self.cells[..], &mut self.touched[..], self.len);
        let kept = if counting { u32::MAX } else { 0 };
        for &key in keys {
            let before = cells[key as usize];
            cells[key as usize] = (before & kept) + 1;
            touched[len] = key;
            len += usize::from(before == 0);
        }
        self.len = len;
    }

    /// Aggregates `value` into the value of `key` in `values`, or appends it if the key is new.
    #[inline(always)]
    pub(super) fn add<A: Algebra>(
        &mut self,
        key: u32,
        value: A::Value,
        values: &mut Vec<A::Value>,
        algebra: &A,
        aggregate: Aggregate,
    ) {
        add(&mut self.cells, &mut self.touched, key, value, values, algebra, aggregate);
        self.len = values.len();
    }

    /// Adds a sorted list of `keys`, each with the next value of `more`. As long as every list covers the whole domain,
    /// this is an addition of two arrays.
    #[inline(always)]
    pub(super) fn add_list<A: Algebra>(
        &mut self,
        keys: &[u32],
        more: impl Iterator<Item = A::Value>,
        values: &mut Vec<A::Value>,
        algebra: &A,
        aggregate: Aggregate,
    ) {
        let is_complete = keys.len() == self.cells.len();
        if is_complete && self.is_array {
            return values.iter_mut().zip(more).for_each(|(total, value)| algebra.combine(aggregate, total, &value));
        }
        self.is_array |= is_complete && self.len == 0;
        // Local slices spare the compiler from reloading them from `self` after each store.
        let (cells, touched) = (&mut self.cells[..], &mut self.touched[..]);
        for (&key, value) in keys.iter().zip(more) {
            add(cells, touched, key, value, values, algebra, aggregate);
        }
        self.len = values.len();
    }

    /// The sum of the counts of `keys`, for an accumulator that counts.
    #[inline]
    pub(super) fn count(&self, keys: &[u32]) -> u64 {
        keys.iter().map(|&key| u64::from(self.cells[key as usize])).sum()
    }

    /// The position in `keys` and the cell of each key that is present. `room` must be as long as `keys`.
    #[inline]
    pub(super) fn present<'a>(&self, keys: &[u32], room: &'a mut [(u32, u32)]) -> &'a [(u32, u32)] {
        let mut len = 0;
        for (&key, place) in keys.iter().zip(0..) {
            let cell = self.cells[key as usize];
            room[len] = (place, cell);
            len += usize::from(cell != 0);
        }
        &room[..len]
    }

    /// Puts [`SparseAccumulator::keys`] in order, by a scan of the array where that is quicker than sorting.
    pub(super) fn sort(&mut self, simd: Simd) {
        if self.len * SCANNED_CELLS_PER_KEY < self.cells.len() {
            return simd.sort(&mut self.touched[..self.len]);
        }
        let mut len = 0;
        for (&cell, key) in self.cells.iter().zip(0..) {
            self.touched[len] = key;
            len += usize::from(cell != 0);
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.is_array = false;
        let keys = &self.touched[..std::mem::take(&mut self.len)];
        if keys.len() * 16 < self.cells.len() {
            keys.iter().for_each(|&key| self.cells[key as usize] = 0);
        } else {
            self.cells.fill(0);
        }
    }
}

#[inline(always)]
fn add<A: Algebra>(
    cells: &mut [u32],
    touched: &mut [u32],
    key: u32,
    value: A::Value,
    values: &mut Vec<A::Value>,
    algebra: &A,
    aggregate: Aggregate,
) {
    let cell = &mut cells[key as usize];
    if let Some(place) = cell.checked_sub(1) {
        return algebra.combine(aggregate, &mut values[place as usize], &value);
    }
    touched[values.len()] = key;
    values.push(value);
    *cell = values.len() as u32;
}
