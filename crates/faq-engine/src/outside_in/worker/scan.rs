//! A last loop that goes through one list and looks one factor up by key: a row of a sparse matrix times a vector.
//!
//! Lists are short in a sparse table, so all that can be decided is decided once for the step.
//!
//! **Valid** if the loop has no other factor, and no bounds.

use faq_plan::Aggregate;

use crate::Algebra;
use crate::algebra::accumulate;
use crate::kernels::prefetch;
use crate::outside_in::compile::{List, Loop, Slot};
use crate::relation::trie::Root;
use crate::tuning::{GALLOP_RATIO, PREFETCH_DISTANCE, min_prefetched_keys};

/// What such a loop reads.
pub(in crate::outside_in) struct Scan<'a, Value> {
    list: List<'a>,
    /// The value of each key of the list's level, unless it is a set.
    own: Option<&'a [Value]>,
    /// The keys of the other factor, and its values by key.
    marks: &'a [u64],
    by_key: &'a [Value],
    /// A longer list is searched for the keys of that factor.
    most_keys: usize,
    is_prefetched: bool,
}

impl<'a, Value: Clone> Scan<'a, Value> {
    /// Of a loop with these values, if it has that shape.
    pub(in crate::outside_in) fn of(each: &Loop<'a>, weights: &[(Slot, &'a [Value])]) -> Option<Self> {
        let (&[list], [], [entry]) = (&each.fresh[..], &each.held[..], &each.entries[..]) else { return None };
        let Root::Marked(marks) = entry.root else { return None };
        let values = |wanted: Slot| weights.iter().find(|(slot, _)| *slot == wanted).map(|&(_, values)| values);
        let (own, by_key) = (values(list.slot), values(entry.slot)?);
        let is_unbounded = each.lower.is_empty() && each.upper.is_empty() && !each.has_holes();
        let is_bare = each.tallies.is_empty() && each.probes.is_empty() && weights.len() == 1 + own.iter().len();
        let (most_keys, is_prefetched) = (GALLOP_RATIO * entry.trie.len(), by_key.len() >= min_prefetched_keys());
        let scan = Scan { list, own, marks, by_key, most_keys, is_prefetched };
        (each.is_innermost && is_unbounded && is_bare).then_some(scan)
    }

    /// The aggregate over the current list, and the list's length. `None` if it is better searched than scanned.
    #[inline(never)]
    pub(super) fn fold<A: Algebra<Value = Value>>(
        &self,
        nodes: &[u32],
        algebra: &A,
        aggregate: Aggregate,
    ) -> Option<(Option<Value>, usize)> {
        let (all, positions) = (&self.list.level.keys[..], self.list.level.below(nodes[self.list.parent]));
        let keys = Some(&all[positions.clone()]).filter(|keys| keys.len() <= self.most_keys)?;
        if self.is_prefetched {
            let later = all[all.len().min(positions.start + 4 * PREFETCH_DISTANCE)..].iter().take(keys.len());
            later.for_each(|&key| prefetch(self.by_key, key as usize));
        }
        let (marks, by_key) = (self.marks, self.by_key);
        let find = move |key: u32| by_key.get(key as usize).filter(|_| marks[key as usize / 64] >> (key % 64) & 1 == 1);
        let total = match self.own {
            None => total(keys.iter().filter_map(|&key| find(key).cloned()), algebra, aggregate),
            Some(own) => {
                let product = |(&key, value): (&u32, &Value)| Some(algebra.times(value, find(key)?));
                total(keys.iter().zip(&own[positions]).filter_map(product), algebra, aggregate)
            }
        };
        Some((total, keys.len()))
    }
}

#[inline(always)]
fn total<A: Algebra>(values: impl Iterator<Item = A::Value>, algebra: &A, aggregate: Aggregate) -> Option<A::Value> {
    let mut total = None;
    // Each of the usual aggregates gets a loop of its own.
    match aggregate {
        Aggregate::Sum => values.for_each(|value| accumulate(algebra, Aggregate::Sum, &mut total, value)),
        Aggregate::Min => values.for_each(|value| accumulate(algebra, Aggregate::Min, &mut total, value)),
        _ => values.for_each(|value| accumulate(algebra, aggregate, &mut total, value)),
    }
    total
}
