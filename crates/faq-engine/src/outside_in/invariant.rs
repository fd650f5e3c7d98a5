//! The loop-invariant side of an intersection: the lists that stay the same while the enclosing loop runs.
//!
//! They are intersected once and marked in a bitmap, which each varying list then probes. Marking a long list for a
//! loop that turns out short would cost more than the join's bound allows. So the bitmap is built only once the work
//! done without it would have paid for it.

use faq_kernels::{GALLOP_RATIO, Simd};

use super::loops::List;
use crate::tuning::MARKS_PER_MERGE;

/// The parent nodes that some lists had when last seen. A list changes exactly when its parent does.
#[derive(Default)]
pub(super) struct ParentNodes(Option<Vec<u32>>);

impl ParentNodes {
    /// Records the current parents, and returns whether any has changed.
    #[inline]
    pub(super) fn moved(&mut self, lists: &[List], nodes: &[u32]) -> bool {
        let mut moved = self.0.is_none();
        for (known, list) in self.0.get_or_insert_with(|| vec![0; lists.len()]).iter_mut().zip(lists) {
            moved |= std::mem::replace(known, nodes[list.parent]) != nodes[list.parent];
        }
        moved
    }
}

#[derive(Default)]
pub(super) struct InvariantKeys {
    parents: ParentNodes,
    /// How much more work must be done without the bitmap before building it pays; 0 once it is built.
    work_until_marked: usize,
    /// The intersection of the loop-invariant lists.
    pub(super) keys: Vec<u32>,
    /// Those keys as a bitmap over the domain.
    pub(super) marks: Vec<u64>,
    spare: Vec<u32>,
}

impl InvariantKeys {
    /// Whether `keys` and `marks` are up to date for `lists`. If not, the caller must intersect its `varying` keys
    /// without them, and that work counts towards building them.
    #[inline]
    pub(super) fn is_ready(&mut self, lists: &[List], nodes: &[u32], varying: usize, domain: u32, simd: Simd) -> bool {
        if self.parents.moved(lists, nodes) {
            self.work_until_marked = 1 + lists.iter().map(|list| list.keys(nodes).len()).min().unwrap_or(0);
        }
        if self.work_until_marked > 0 {
            self.work_until_marked = self.work_until_marked.saturating_sub((varying + 4) * MARKS_PER_MERGE);
            if self.work_until_marked == 0 {
                self.replace(domain, |keys, spare| {
                    intersect_all(lists.iter().map(|list| list.keys(nodes)), simd, keys, spare)
                });
            }
        }
        self.work_until_marked == 0
    }

    /// Marks an intersection that the caller has already computed.
    #[inline]
    pub(super) fn set(&mut self, keys: &[u32], domain: u32) {
        self.replace(domain, |target, _| keys.clone_into(target));
        // The parents were not recorded, so a later `is_ready` must not trust these marks.
        self.work_until_marked = self.work_until_marked.max(1);
    }

    fn replace(&mut self, domain: u32, find: impl FnOnce(&mut Vec<u32>, &mut Vec<u32>)) {
        if self.marks.is_empty() {
            self.marks = vec![0; domain as usize / 64 + 1];
        }
        self.keys.iter().for_each(|&key| self.marks[key as usize / 64] = 0);
        find(&mut self.keys, &mut self.spare);
        self.keys.iter().for_each(|&key| self.marks[key as usize / 64] |= 1 << (key % 64));
    }

    /// Counts the `keys` that are marked. `words` returns them as a bitset, or an empty slice if they have none.
    #[inline(always)]
    pub(super) fn count<'a>(
        &self,
        keys: &[u32],
        words: impl FnOnce() -> &'a [u64],
        simd: Simd,
        spare: &mut Vec<u32>,
    ) -> usize {
        if keys.is_empty() {
            return 0;
        }
        if keys.len() > GALLOP_RATIO * self.keys.len() {
            simd.intersect(&self.keys, keys, spare);
            return spare.len();
        }
        match words() {
            [] => simd.count_marked(keys, &self.marks),
            words => simd.count_common_bits(words, &self.marks[keys[0] as usize / 64..]),
        }
    }
}

/// Replaces `common` by the keys of all the lists, in time proportional to the shortest, up to a logarithm.
#[inline]
pub(super) fn intersect_all<'a>(
    lists: impl Iterator<Item = &'a [u32]> + Clone,
    simd: Simd,
    common: &mut Vec<u32>,
    spare: &mut Vec<u32>,
) {
    common.clear();
    let Some((first, shortest)) = lists.clone().enumerate().min_by_key(|(_, keys)| keys.len()) else { return };
    let mut others = lists.enumerate().filter(|&(position, _)| position != first).map(|(_, keys)| keys);
    match others.next() {
        Some(second) => simd.intersect(shortest, second, common),
        None => common.extend_from_slice(shortest),
    }
    for keys in others {
        simd.intersect(common, keys, spare);
        std::mem::swap(common, spare);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faq_storage::trie::Level;

    #[test]
    fn keys_that_were_set_are_not_taken_for_those_of_the_lists() {
        let mut level = Level::default();
        (level.starts, level.keys) = (vec![0, 3], vec![1, 2, 3]);
        let (lists, mut invariant) = ([List { level: &level, parent: 0, slot: 1 }], InvariantKeys::default());
        for _ in 0..2 {
            assert!(invariant.is_ready(&lists, &[0], 100, 9, Simd::detect()));
            assert_eq!((&invariant.keys[..], invariant.marks[0]), (&[1, 2, 3][..], 0b1110));
            invariant.set(&[7], 9);
        }
    }
}
