//! Range aggregates over a loop-invariant list, for a loop in which only the range and the holes change.
//!
//! In `sum a, c: F(b, a) * G(b, c) where a < c`, the loop over `c` meets the same weighted list for every `a`. A
//! segment tree over it is built once, and each `a` is one range query. A `!=` or a negated factor cuts holes into the
//! range, and each gap between them is a query. That needs no subtraction, so reals lose no digits to it, and it serves
//! `min` and `max` too.

use std::ops::Range;

use faq_plan::Aggregate;

use super::invariant::ParentNodes;
use crate::Algebra;
use crate::algebra::accumulate;
use faq_kernels::gallop;

/// A sorted list of keys, with a segment tree over their values.
pub(super) struct SegmentTree<Value> {
    pub(super) parents: ParentNodes,
    keys: Vec<u32>,
    /// The second half holds the values, and entry `i` of the first aggregates entries `2i` and `2i + 1`.
    tree: Vec<Value>,
}

impl<Value: Clone> SegmentTree<Value> {
    pub(super) fn new() -> Self {
        SegmentTree { parents: ParentNodes::default(), keys: vec![], tree: vec![] }
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// Rebuilds the tree from entries that are sorted by key.
    pub(super) fn build<A: Algebra<Value = Value>>(
        &mut self,
        entries: &[(u32, Value)],
        algebra: &A,
        aggregate: Aggregate,
    ) {
        self.keys.clear();
        self.keys.extend(entries.iter().map(|&(key, _)| key));
        self.tree.clear();
        self.tree.extend(entries.iter().chain(entries).map(|(_, value)| value.clone()));
        for node in (1..entries.len()).rev() {
            let mut total = self.tree[2 * node].clone();
            algebra.combine(aggregate, &mut total, &self.tree[2 * node + 1]);
            self.tree[node] = total;
        }
    }

    /// The aggregate over the keys in `range`, except for the sorted `holes`.
    pub(super) fn fold<A: Algebra<Value = Value>>(
        &self,
        range: &Range<u32>,
        holes: &[u32],
        algebra: &A,
        aggregate: Aggregate,
    ) -> Option<Value> {
        let mut total = None;
        let mut add = |stretch: Range<usize>| {
            let (mut low, mut high) = (stretch.start + self.len(), stretch.end + self.len());
            while low < high {
                if low % 2 == 1 {
                    accumulate(algebra, aggregate, &mut total, self.tree[low].clone());
                }
                if high % 2 == 1 {
                    accumulate(algebra, aggregate, &mut total, self.tree[high - 1].clone());
                }
                (low, high) = (low.div_ceil(2), high / 2);
            }
        };
        let mut start = self.keys.partition_point(|&key| key < range.start);
        for &hole in holes.iter().filter(|hole| range.contains(hole)) {
            let position = gallop(&self.keys, start, hole);
            if self.keys.get(position) == Some(&hole) {
                add(start..position);
                start = position + 1;
            }
        }
        add(start..self.keys.partition_point(|&key| key < range.end));
        total
    }
}
