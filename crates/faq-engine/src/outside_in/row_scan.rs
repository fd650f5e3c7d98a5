//! An innermost loop that scans one list and may look up one factor by key: a row of a sparse matrix times a vector.
//!
//! Rows are short in a sparse table, so the shape is checked once for the step and not once for each row.
//!
//! **Valid** if the loop has no other factor, and no bounds.

use faq_kernels::{GALLOP_RATIO, PREFETCH_DISTANCE, is_marked, prefetch};
use faq_plan::Aggregate;
use faq_storage::trie::Root;

use super::loops::{List, Loop, Slot};
use crate::Algebra;
use crate::algebra::accumulate;
use crate::tuning::min_prefetched_keys;

/// A row of a sparse matrix, and the dense vector that it is multiplied by, if any.
pub(super) struct RowScan<'a, Value> {
    pub(super) list: List<'a>,
    /// The matrix's values, parallel to the keys of the list's level; `None` for a set.
    row_values: Option<&'a [Value]>,
    /// The vector: a bitmap of its keys, and its values indexed by key.
    vector: Option<(&'a [u64], &'a [Value])>,
    /// A longer row is not scanned: searching it for the vector's keys is cheaper.
    most_keys: usize,
}

impl<'a, Value: Clone> RowScan<'a, Value> {
    /// The scan that does the work of a loop with these `weights`, if the loop has the shape.
    pub(super) fn of(each: &Loop<'a>, weights: &[(Slot, &'a [Value])]) -> Option<Self> {
        let (&[list], []) = (&each.varying[..], &each.invariant[..]) else { return None };
        let values = |wanted: Slot| weights.iter().find(|(slot, _)| *slot == wanted).map(|&(_, values)| values);
        let (row_values, vector, most_keys) = match &each.entries[..] {
            [] => (values(list.slot), None, usize::MAX),
            [entry] if let Root::Marked(marks) = entry.root => {
                (values(list.slot), Some((marks, values(entry.slot)?)), GALLOP_RATIO * entry.trie.len())
            }
            _ => return None,
        };
        let is_unbounded = each.lower.is_empty() && each.upper.is_empty() && !each.has_holes();
        let is_bare = each.accumulators.is_empty() && each.probes.is_empty();
        let has_all_values = weights.len() == row_values.iter().len() + vector.iter().len();
        (each.is_innermost && is_unbounded && is_bare && has_all_values).then_some(RowScan {
            list,
            row_values,
            vector,
            most_keys,
        })
    }

    /// Prefetches the vector's values for `count` entries of the matrix from `start` on, which may be out of range.
    #[inline]
    pub(super) fn look_ahead(&self, start: usize, count: usize) {
        if let Some((_, by_key)) = self.vector.filter(|(_, by_key)| by_key.len() >= min_prefetched_keys()) {
            let all = &self.list.level.keys;
            all[all.len().min(start)..].iter().take(count).for_each(|&key| prefetch(by_key, key as usize));
        }
    }

    /// Aggregates the matrix entries at `positions`, each times the vector's value.
    #[inline(always)]
    pub(super) fn fold_list<A: Algebra<Value = Value>>(
        &self,
        positions: std::ops::Range<usize>,
        algebra: &A,
        aggregate: Aggregate,
    ) -> Option<Value> {
        let (keys, row_values) = (&self.list.level.keys[positions.clone()], self.row_values.map(|all| &all[positions]));
        let Some((marks, by_key)) = self.vector else {
            let Some(row_values) = row_values else {
                return (!keys.is_empty()).then(|| algebra.ones(aggregate, keys.len() as u64));
            };
            return total(row_values.iter().cloned(), algebra, aggregate);
        };
        let find = move |key: u32| by_key.get(key as usize).filter(|_| is_marked(marks, key));
        match row_values {
            None => total(keys.iter().filter_map(|&key| find(key).cloned()), algebra, aggregate),
            Some(row_values) => {
                let product = |(&key, value): (&u32, &Value)| Some(algebra.times(value, find(key)?));
                total(keys.iter().zip(row_values).filter_map(product), algebra, aggregate)
            }
        }
    }

    /// The aggregate of the current row, and the row's length. `None` if the row is too long to scan.
    #[inline(never)]
    pub(super) fn fold<A: Algebra<Value = Value>>(
        &self,
        nodes: &[u32],
        algebra: &A,
        aggregate: Aggregate,
    ) -> Option<(Option<Value>, usize)> {
        let positions =
            Some(self.list.level.below(nodes[self.list.parent])).filter(|row| row.len() <= self.most_keys)?;
        self.look_ahead(positions.start + 4 * PREFETCH_DISTANCE, positions.len());
        Some((self.fold_list(positions.clone(), algebra, aggregate), positions.len()))
    }
}

#[inline(always)]
fn total<A: Algebra>(values: impl Iterator<Item = A::Value>, algebra: &A, aggregate: Aggregate) -> Option<A::Value> {
    let mut total = None;
    // A constant aggregate lets the compiler specialise the loop.
    match aggregate {
        Aggregate::Sum => values.for_each(|value| accumulate(algebra, Aggregate::Sum, &mut total, value)),
        Aggregate::Min => values.for_each(|value| accumulate(algebra, Aggregate::Min, &mut total, value)),
        _ => values.for_each(|value| accumulate(algebra, aggregate, &mut total, value)),
    }
    total
}
