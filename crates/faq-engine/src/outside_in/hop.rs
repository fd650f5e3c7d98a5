//! Runs the last two loops of a nest as one, where the outer does nothing but choose the inner's list.
//!
//! That is the shape of a triangle's last two variables, and of a sparse matrix product. With lists of a few keys,
//! entering the inner loop would otherwise cost more than running it.

use super::compile::{Loop, LoopId};
use super::search::{EVERY_KEY, Search, narrow};
use crate::kernels::prefetch;
use crate::relation::trie::{Level, Root};
use crate::tuning::{GALLOP_RATIO, PREFETCH_DISTANCE};

/// The lists to which the keys of a loop lead, directly indexed by key.
#[derive(Clone, Copy)]
pub(super) struct Hop<'a> {
    pub(super) lists: &'a Level,
    /// Whether the inner loop holds the very lists that the outer intersects.
    pub(super) holds_own_keys: bool,
}

impl<'a> Hop<'a> {
    /// The hop from `outer` to the next loop, if the two have that shape. Neither has values.
    pub(super) fn between(outer: &Loop<'a>, inner: &Loop<'a>) -> Option<Hop<'a>> {
        let ([entry], [list]) = (&outer.entries[..], &inner.fresh[..]) else { return None };
        let only_chooses =
            !outer.is_output && outer.located.is_empty() && outer.tallies.is_empty() && outer.then.is_empty();
        let own = || outer.fresh.iter().chain(&outer.held);
        let holds_own_keys = !outer.has_holes()
            && own().count() == inner.held.len()
            && own().all(|own| {
                inner.held.iter().any(|held| std::ptr::eq(held.level, own.level) && held.parent == own.parent)
            });
        let fits = only_chooses
            && inner.is_plain
            && !inner.has_holes()
            && list.parent == entry.slot
            && matches!(entry.root, Root::Direct(_));
        fits.then_some(Hop { lists: list.level, holds_own_keys: holds_own_keys && own().count() > 1 })
    }

    #[inline]
    fn list(self, key: u32) -> &'a [u32] {
        if (key as usize + 1) < self.lists.starts.len() { &self.lists.keys[self.lists.below(key)] } else { &[] }
    }
}

/// Asks for the lists of the keys that come some way after `keys` in `source`, of which they are a stretch. If the
/// loop outside goes through its trie in order, those are the keys of this loop's next runs.
#[inline]
pub(super) fn look_ahead(source: &[u32], keys: &[u32], lists: &Level) {
    let Some(start) = keys.first().and_then(|first| source.element_offset(first)) else { return };
    let later = |distance: usize| source[source.len().min(start + distance)..].iter().take(keys.len());
    for (&near, &far) in later(PREFETCH_DISTANCE).zip(later(2 * PREFETCH_DISTANCE)) {
        prefetch(&lists.starts, far as usize);
        prefetch(&lists.keys, lists.starts.get(near as usize).map_or(0, |&start| start as usize));
    }
}

impl Search {
    /// The list of `key`, within the range that the inner loop has for it.
    #[inline(always)]
    fn hop_list<'a>(&mut self, hop: Hop<'a>, inner: &Loop, id: LoopId, key: u32, bounded: bool) -> &'a [u32] {
        if !bounded {
            return hop.list(key);
        }
        self.keys[id] = key;
        narrow(hop.list(key), &self.range(inner, id + 1))
    }

    fn is_bounded(&self, each: &Loop, id: LoopId) -> bool {
        !(each.lower.is_empty() && each.upper.is_empty() && self.windows[id] == EVERY_KEY)
    }

    /// The matches of both loops, given the `keys` of the outer, `id`. `None` if they are too few to mark for.
    pub(super) fn count_hop(&mut self, hop: Hop, [outer, inner]: [&Loop; 2], id: LoopId, keys: &[u32]) -> Option<u64> {
        let bounded = self.is_bounded(inner, id + 1);
        if inner.held.is_empty() {
            return Some(keys.iter().map(|&key| self.hop_list(hop, inner, id, key, bounded).len() as u64).sum());
        }
        if hop.holds_own_keys && !self.is_bounded(outer, id) {
            self.held[id + 1].set(keys, inner.domain);
        } else if !self.held[id + 1].is_ready(&inner.held, &self.nodes, 4 * keys.len(), inner.domain, self.simd) {
            return None;
        }
        let (bitsets, mut count) = (inner.bitsets.filter(|_| !bounded), 0);
        for &key in keys {
            let (list, held) = (self.hop_list(hop, inner, id, key, bounded), &self.held[id + 1]);
            self.operations += list.len().min(GALLOP_RATIO * held.keys.len()) as u64;
            count += held.count(list, || bitsets.map_or(&[], |bitsets| bitsets.below(key)), self.simd, &mut self.spare)
                as u64;
        }
        Some(count)
    }

    /// Records the matches of both loops in the tally of their nest. The inner loop holds no lists.
    pub(super) fn mark_hop(&mut self, hop: Hop, inner: &Loop, id: LoopId, keys: &[u32], counting: bool) {
        let bounded = self.is_bounded(inner, id + 1);
        for &key in keys {
            let list = self.hop_list(hop, inner, id, key, bounded);
            self.operations += list.len() as u64;
            self.tallies[inner.nest].mark(list, counting);
        }
    }
}
