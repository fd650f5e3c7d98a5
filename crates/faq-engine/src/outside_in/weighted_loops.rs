//! Recognises a hop whose lists have values.
//!
//! **Valid** if the outer loop scans one list, the inner meets the chosen list and at most one that is held, and neither
//! has any other factor or a hole.

use super::loops::{FusedLoops, List, Loop, Slot};
use super::prefetch::look_ahead;
use crate::tuning::min_prefetched_keys;

/// The lists of one level, with the value of each key unless they are sets.
pub(super) struct WeightedList<'a, Value> {
    pub(super) list: List<'a>,
    pub(super) values: Option<&'a [Value]>,
}

impl<'a, Value: Clone> WeightedList<'a, Value> {
    /// The values of some of the level's keys, which are a stretch of it.
    #[inline]
    pub(super) fn of(&self, keys: &[u32]) -> Option<&'a [Value]> {
        Some(&self.values?[self.list.level.stretch_of(keys)?])
    }
}

/// What two such loops read.
pub(super) struct WeightedLoops<'a, Value> {
    pub(super) pair: FusedLoops<'a>,
    pub(super) outer: WeightedList<'a, Value>,
    pub(super) chosen: WeightedList<'a, Value>,
    pub(super) invariant: Option<WeightedList<'a, Value>>,
}

impl<'a, Value> WeightedLoops<'a, Value> {
    /// The hop between two loops with these values, if they have that shape.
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

    /// Asks for the lists, and their values, of the keys that come some way after these in the outer loop's table.
    #[inline]
    pub(super) fn look_ahead(&self, keys: &[u32]) {
        if self.pair.lists.keys.len() >= min_prefetched_keys() {
            look_ahead(&self.outer.list.level.keys, keys, self.pair.lists, self.chosen.values.unwrap_or_default());
        }
    }
}
