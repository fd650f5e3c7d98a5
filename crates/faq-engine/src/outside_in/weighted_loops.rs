//! Recognises fused inner loops whose lists have values. The worker's module of the same name runs them.
//!
//! **Valid** if the outer loop scans one list, the inner meets the selected list and at most one loop-invariant list,
//! and neither has any other factor or a hole.

use super::loops::{FusedLoops, List, Loop, Slot};
use super::prefetch::look_ahead;
use crate::tuning::min_prefetched_keys;

/// A list, with the values that are parallel to its level's keys; `None` for a set.
pub(super) struct WeightedList<'a, Value> {
    pub(super) list: List<'a>,
    pub(super) values: Option<&'a [Value]>,
}

impl<'a, Value: Clone> WeightedList<'a, Value> {
    /// The values of `keys`, which must be a slice of the level.
    #[inline]
    pub(super) fn of(&self, keys: &[u32]) -> Option<&'a [Value]> {
        Some(&self.values?[self.list.level.stretch_of(keys)?])
    }
}

/// Fused inner loops with values: the outer loop's list, the list that each of its keys selects, and the inner loop's
/// invariant list, if it has one.
pub(super) struct WeightedLoops<'a, Value> {
    pub(super) pair: FusedLoops<'a>,
    pub(super) outer: WeightedList<'a, Value>,
    pub(super) chosen: WeightedList<'a, Value>,
    pub(super) invariant: Option<WeightedList<'a, Value>>,
}

impl<'a, Value> WeightedLoops<'a, Value> {
    /// Fuses two adjacent loops with these `weights`, if they have the shape.
    pub(super) fn between([outer, inner]: [&Loop<'a>; 2], weights: [&[(Slot, &'a [Value])]; 2]) -> Option<Self> {
        let (([outer_list], []) | ([], [outer_list])) = (&outer.varying[..], &outer.invariant[..]) else { return None };
        let weights = weights.concat();
        let valued = |list: &List<'a>| WeightedList {
            list: *list,
            values: weights.iter().find(|(slot, _)| *slot == list.slot).map(|&(_, values)| values),
        };
        let pair = FusedLoops::to_lists(outer, inner)?;
        let (chosen, invariant) = (valued(&inner.varying[0]), inner.invariant.first().map(valued));
        let found = WeightedLoops { pair, outer: valued(outer_list), chosen, invariant };
        let lists = [Some(&found.outer), Some(&found.chosen), found.invariant.as_ref()];
        let with_values = lists.iter().flatten().filter(|list| list.values.is_some()).count();
        let is_bare = inner.entries.is_empty() && inner.accumulators.is_empty() && inner.probes.is_empty();
        let fits = is_bare && inner.is_innermost && inner.invariant.len() <= 1 && !outer.has_holes();
        (fits && with_values > 0 && with_values == weights.len()).then_some(found)
    }

    /// Prefetches the lists and values that the outer loop will select after `keys`.
    #[inline]
    pub(super) fn look_ahead(&self, keys: &[u32]) {
        if self.pair.lists.keys.len() >= min_prefetched_keys() {
            look_ahead(&self.outer.list.level.keys, keys, self.pair.lists, self.chosen.values.unwrap_or_default());
        }
    }
}
