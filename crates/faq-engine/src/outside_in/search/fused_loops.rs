//! Fused inner loops: runs the last two loops of a nest as one, where the outer only selects the inner's list.
//!
//! That is the shape of a triangle's last two variables, and of a sparse matrix product. With lists of a few keys,
//! entering the inner loop would cost more than running it. Short lists are even concatenated and handled as one, since
//! the end of each would be a mispredicted branch.

use std::ops::Range;

use faq_kernels::{FEW, GALLOP_RATIO};

use super::Search;
use crate::outside_in::loops::{EVERY_KEY, FusedLoops, Loop, LoopId, narrow};
use crate::tuning::{BLOCK, LISTS_PER_BATCH};

/// Of the first `length` keys of a sorted block, copies those within `range` to `into`, and returns their number. The
/// bounds are found by counting, which needs no branch.
#[inline]
fn copy_within_range(block: &[u32; BLOCK], length: usize, range: &Range<u32>, into: &mut [u32]) -> usize {
    let below = |bound: u32| {
        (0..BLOCK).map(|lane| u32::from((lane as u32) < length as u32) & u32::from(block[lane] < bound)).sum::<u32>()
            as usize
    };
    let (start, mut padded) = (below(range.start), [0; 2 * BLOCK]);
    padded[..BLOCK].copy_from_slice(block);
    into[..BLOCK].copy_from_slice(&padded[start..start + BLOCK]);
    below(range.end).saturating_sub(start)
}

impl Search {
    pub(in crate::outside_in) fn is_bounded(&self, each: &Loop, id: LoopId) -> bool {
        !(each.lower.is_empty() && each.upper.is_empty() && self.windows[id] == EVERY_KEY)
    }

    /// Visits the inner loop's lists for all `keys` of the outer loop, `id`. Short lists come concatenated in batches.
    /// A long list comes alone, with its outer key.
    #[inline(always)]
    fn visit_lists(
        &mut self,
        fused_loops: FusedLoops,
        inner: &Loop,
        id: LoopId,
        keys: &[u32],
        mut visit: impl FnMut(&mut Search, &[u32], Option<u32>),
    ) {
        let (all, bounded) = (&fused_loops.lists.keys[..], self.is_bounded(inner, id + 1));
        let mut batch = self.batch.take().unwrap_or_else(|| Box::new([0; _]));
        for keys in keys.chunks(LISTS_PER_BATCH) {
            let mut length = 0;
            for &key in keys {
                let positions = fused_loops.lists.below_any(key);
                let range = if bounded {
                    self.keys[id] = key;
                    self.range(inner, id + 1)
                } else {
                    EVERY_KEY
                };
                match all[positions.start..].first_chunk::<BLOCK>().filter(|_| positions.len() <= BLOCK) {
                    Some(block) if !bounded => {
                        batch[length..length + BLOCK].copy_from_slice(block);
                        length += positions.len();
                    }
                    Some(block) => length += copy_within_range(block, positions.len(), &range, &mut batch[length..]),
                    None => visit(self, narrow(&all[positions], &range), Some(key)),
                }
            }
            visit(self, &batch[..length], None);
        }
        self.batch = Some(batch);
    }

    /// Counts the matches of both loops, given the `keys` of the outer loop, `id`. `None` if there is too little work
    /// to pay for marking the invariant lists.
    pub(in crate::outside_in) fn count_fused_loops(
        &mut self,
        fused_loops: FusedLoops,
        [outer, inner]: [&Loop; 2],
        id: LoopId,
        keys: &[u32],
    ) -> Option<u64> {
        if inner.invariant.is_empty() {
            return (!self.is_bounded(inner, id + 1))
                .then(|| keys.iter().map(|&key| fused_loops.lists.below_any(key).len() as u64).sum());
        }
        let reuses_keys = fused_loops.reuses_outer_keys && !self.is_bounded(outer, id);
        let at_hand =
            if let [only] = inner.invariant[..] { Some(only.keys(&self.nodes)) } else { reuses_keys.then_some(keys) };
        if let Some(invariant) = at_hand.filter(|invariant| invariant.len() <= FEW) {
            return Some(self.count_among_few(fused_loops, inner, id, keys, invariant));
        }
        if reuses_keys {
            self.invariant[id + 1].set(keys, inner.domain);
        } else if !self.invariant[id + 1].is_ready(
            &inner.invariant,
            &self.nodes,
            4 * keys.len(),
            inner.domain,
            self.simd,
        ) {
            return None;
        }
        let (bitsets, mut count) = (inner.bitsets.filter(|_| !self.is_bounded(inner, id + 1)), 0);
        self.visit_lists(fused_loops, inner, id, keys, |search, list, key| {
            let invariant = &search.invariant[id + 1];
            search.operations += list.len().min(GALLOP_RATIO * invariant.keys.len()) as u64;
            count += match key {
                Some(key) => invariant.count(
                    list,
                    || bitsets.map_or(&[], |bitsets| bitsets.below(key)),
                    search.simd,
                    &mut search.spare,
                ),
                None => search.simd.count_marked(list, &invariant.marks),
            } as u64;
        });
        Some(count)
    }

    /// Counts the matches when the invariant keys fit in one vector register, and so need no bitmap.
    fn count_among_few(
        &mut self,
        fused_loops: FusedLoops,
        inner: &Loop,
        id: LoopId,
        keys: &[u32],
        invariant: &[u32],
    ) -> u64 {
        let (mut few, mut count) = ([u32::MAX; FEW], 0);
        few[..invariant.len()].copy_from_slice(invariant);
        self.visit_lists(fused_loops, inner, id, keys, |search, list, key| {
            search.operations += list.len().min(BLOCK * LISTS_PER_BATCH) as u64;
            count += if key.is_some() && list.len() > GALLOP_RATIO * FEW {
                search.simd.intersect(invariant, list, &mut search.spare);
                search.spare.len()
            } else {
                search.simd.count_among(list, &few)
            } as u64;
        });
        count
    }

    /// Records the matches of both loops in their nest's accumulator. The inner loop must have no invariant lists.
    pub(in crate::outside_in) fn mark_fused_loops(
        &mut self,
        fused_loops: FusedLoops,
        inner: &Loop,
        id: LoopId,
        keys: &[u32],
        counting: bool,
    ) {
        self.visit_lists(fused_loops, inner, id, keys, |search, list, _| {
            search.operations += list.len() as u64;
            search.accumulators[inner.nest].mark(list, counting);
        });
    }
}
