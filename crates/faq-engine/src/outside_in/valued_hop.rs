//! Recognises a hop whose lists have values.
//!
//! **Valid** if the outer loop scans one list, the inner meets the chosen list and at most one that is held, and neither
//! has any other factor or a hole.

use super::loops::{Hop, List, Loop, Slot};
use super::prefetch::look_ahead;
use crate::tuning::min_prefetched_keys;

/// The lists of one level, with the value of each key unless they are sets.
pub(super) struct Valued<'a, Value> {
    pub(super) list: List<'a>,
    pub(super) values: Option<&'a [Value]>,
}

impl<'a, Value: Clone> Valued<'a, Value> {
    /// The values of some of the level's keys, which are a stretch of it.
    #[inline]
    pub(super) fn of(&self, keys: &[u32]) -> Option<&'a [Value]> {
        Some(&self.values?[self.list.level.stretch_of(keys)?])
    }
}

/// What two such loops read.
pub(super) struct ValuedHop<'a, Value> {
    pub(super) hop: Hop<'a>,
    pub(super) outer: Valued<'a, Value>,
    pub(super) chosen: Valued<'a, Value>,
    pub(super) held: Option<Valued<'a, Value>>,
}

impl<'a, Value> ValuedHop<'a, Value> {
    /// The hop between two loops with these values, if they have that shape.
    pub(super) fn between([outer, inner]: [&Loop<'a>; 2], weights: [&[(Slot, &'a [Value])]; 2]) -> Option<Self> {
        let (([own], []) | ([], [own])) = (&outer.fresh[..], &outer.held[..]) else { return None };
        let weights = weights.concat();
        let valued = |list: &List<'a>| Valued {
            list: *list,
            values: weights.iter().find(|(slot, _)| *slot == list.slot).map(|&(_, values)| values),
        };
        let hop = Hop::to_lists(outer, inner)?;
        let (chosen, held) = (valued(&inner.fresh[0]), inner.held.first().map(valued));
        let found = ValuedHop { hop, outer: valued(own), chosen, held };
        let lists = [Some(&found.outer), Some(&found.chosen), found.held.as_ref()];
        let with_values = lists.iter().flatten().filter(|list| list.values.is_some()).count();
        let is_bare = inner.entries.is_empty() && inner.tallies.is_empty() && inner.probes.is_empty();
        let fits = is_bare && inner.is_innermost && inner.held.len() <= 1 && !outer.has_holes();
        (fits && with_values > 0 && with_values == weights.len()).then_some(found)
    }

    /// Asks for the lists, and their values, of the keys that come some way after these in the outer loop's table.
    #[inline]
    pub(super) fn look_ahead(&self, keys: &[u32]) {
        if self.hop.lists.keys.len() >= min_prefetched_keys() {
            look_ahead(&self.outer.list.level.keys, keys, self.hop.lists, self.chosen.values.unwrap_or_default());
        }
    }
}
