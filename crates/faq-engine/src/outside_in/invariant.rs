//! The side of an intersection that stays the same while the loop just outside runs.
//!
//! Its lists are intersected once and marked in a bitmap, which each fresh list then probes. Marking a long list for a
//! loop that turns out short would cost more than the join's bound allows, so it waits until the work done without the
//! marks would have paid for them.

use super::loops::List;
use crate::Simd;
use crate::tuning::{GALLOP_RATIO, MARKS_PER_MERGE};

/// The nodes below which some lists lay when they were last looked at.
#[derive(Default)]
pub(super) struct ParentNodes(Option<Vec<u32>>);

impl ParentNodes {
    /// Notes the current nodes, and says whether they are new.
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
    /// The work to be done without marks before they are made; 0 once they are.
    work_until_marked: usize,
    /// The intersection of the lists.
    pub(super) keys: Vec<u32>,
    /// A bit for each of those keys.
    pub(super) marks: Vec<u64>,
    spare: Vec<u32>,
}

impl InvariantKeys {
    /// Whether the keys and marks are those of `lists`. If not, the caller intersects `varying` keys without them.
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

    /// Holds an intersection that the caller has at hand.
    #[inline]
    pub(super) fn set(&mut self, keys: &[u32], domain: u32) {
        self.replace(domain, |target, _| keys.clone_into(target));
        // The parents were not noted, so the marks count for no later call of `is_ready`.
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

    /// How many of `keys` are held. `words` gives their bitset, or none.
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
    use crate::relation::trie::Level;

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
