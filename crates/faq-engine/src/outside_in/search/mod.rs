//! Finds the keys of a loop, given those of the loops around it. Values play no part, so one copy serves all algebras.

mod fused_loops;
mod leapfrog;

use std::mem::{swap, take};
use std::ops::Range;

use faq_kernels::{GALLOP_RATIO, Simd, gallop, subtract};

use super::accumulator::SparseAccumulator;
use super::invariant::{InvariantKeys, intersect_all};
use super::loops::{EVERY_KEY, Loop, LoopId, narrow};
use super::prefetch::look_ahead;
use crate::tuning::{BLOCK, LISTS_PER_BATCH};

/// The keys that pass a loop's lists and filters. They have yet to be looked up in its entries and accumulators.
pub(super) enum Candidates<'a> {
    /// A slice of one list.
    Borrowed(&'a [u32]),
    /// A buffer, which should go back through [`Search::recycle`].
    Buffer(Vec<u32>),
}

impl Candidates<'_> {
    #[inline]
    pub(super) fn keys(&self) -> &[u32] {
        match self {
            Candidates::Borrowed(keys) => keys,
            Candidates::Buffer(keys) => keys,
        }
    }
}

/// Room for one batch of short lists.
type Batch = [u32; BLOCK * LISTS_PER_BATCH];

/// One thread's position in the loops, and its scratch space.
pub(super) struct Search {
    /// The current key of each loop.
    pub(super) keys: Vec<u32>,
    /// The current node of each trie cursor.
    pub(super) nodes: Vec<u32>,
    /// The keys that each loop may take in the current piece.
    pub(super) windows: Vec<Range<u32>>,
    /// The accumulator of each nest.
    pub(super) accumulators: Vec<SparseAccumulator>,
    /// The number of keys visited so far.
    pub(super) operations: u64,
    pub(super) holes: Vec<u32>,
    invariant: Vec<InvariantKeys>,
    batch: Option<Box<Batch>>,
    buffers: Vec<Vec<u32>>,
    /// The keys of the other columns, as they are passed to an oracle.
    known: Vec<Option<u32>>,
    pub(super) spare: Vec<u32>,
    simd: Simd,
}

impl Search {
    pub(super) fn new(loops: usize, slots: usize, accumulators: Vec<SparseAccumulator>, simd: Simd) -> Search {
        Search {
            keys: vec![0; loops],
            nodes: vec![0; slots],
            windows: vec![EVERY_KEY; loops],
            accumulators,
            operations: 0,
            holes: vec![],
            invariant: (0..loops).map(|_| InvariantKeys::default()).collect(),
            batch: None,
            buffers: vec![],
            known: vec![],
            spare: vec![],
            simd,
        }
    }

    /// The keys that the comparisons allow.
    #[inline]
    pub(super) fn range(&self, each: &Loop, id: LoopId) -> Range<u32> {
        let Range { start, end } = self.windows[id];
        let bound = |&(other, offset): &(LoopId, u32)| self.keys[other] + offset;
        each.lower.iter().map(bound).fold(start, u32::max)..each.upper.iter().map(bound).fold(end, u32::min)
    }

    #[inline]
    pub(super) fn recycle(&mut self, found: Candidates) {
        if let Candidates::Buffer(buffer) = found {
            self.buffers.push(buffer);
        }
    }

    /// The candidate keys of a loop. They are sorted, unless they come from an accumulator and the order cannot matter.
    #[inline]
    pub(super) fn find<'a>(&mut self, each: &Loop<'a>, id: LoopId) -> Candidates<'a> {
        let range = &self.range(each, id);
        let mut found =
            if each.probes.is_empty() { self.propose(each, id, range) } else { self.leapfrog(each, id, range) };
        if each.has_holes() {
            found = self.without_holes(each, found);
        }
        self.operations += found.keys().len() as u64 + 1;
        found
    }

    /// The intersection of a loop's lists within `range`.
    #[inline]
    pub(super) fn propose<'a>(&mut self, each: &Loop<'a>, id: LoopId, range: &Range<u32>) -> Candidates<'a> {
        match (&each.varying[..], &each.invariant[..]) {
            ([list], []) | ([], [list]) => {
                let keys = narrow(list.keys(&self.nodes), range);
                each.prefetched.inspect(|lists| look_ahead(&list.level.keys, keys, lists, &[(); 0]));
                if keys.len() > GALLOP_RATIO && !each.is_plain {
                    self.shortest_side(each, keys)
                } else {
                    Candidates::Borrowed(keys)
                }
            }
            ([], []) => self.propose_without_lists(each, range),
            _ => self.intersect(each, id, range),
        }
    }

    /// Intersects `keys` with an entry or an accumulator that is far shorter, if there is one. Otherwise it is cheaper
    /// to look up each key later.
    fn shortest_side<'a>(&mut self, each: &Loop, keys: &'a [u32]) -> Candidates<'a> {
        let is_short = |other: &[u32]| other.len() * GALLOP_RATIO < keys.len();
        let entry = each.entries.first().map(|entry| &entry.trie.levels[0].keys[..]).filter(|other| is_short(other));
        let accumulator =
            each.accumulators.iter().map(|&nest| self.accumulators[nest].keys()).find(|other| is_short(other));
        let Some(short) = entry.or(accumulator) else { return Candidates::Borrowed(keys) };
        let mut common = self.buffers.pop().unwrap_or_default();
        short.clone_into(&mut self.spare);
        self.simd.sort(&mut self.spare);
        self.simd.intersect(&self.spare, keys, &mut common);
        Candidates::Buffer(common)
    }

    fn propose_without_lists<'a>(&mut self, each: &Loop<'a>, range: &Range<u32>) -> Candidates<'a> {
        let accumulator =
            each.accumulators.iter().map(|&nest| self.accumulators[nest].keys()).min_by_key(|keys| keys.len());
        if let (None, Some(entry)) = (accumulator, each.entries.first()) {
            return Candidates::Borrowed(narrow(&entry.trie.levels[0].keys, range));
        }
        let mut keys = self.buffers.pop().unwrap_or_default();
        keys.clear();
        match accumulator {
            Some(accumulator) => keys.extend(accumulator.iter().filter(|key| range.contains(key))),
            None => keys.extend(range.start..range.end.min(each.domain)),
        }
        if each.is_output || !each.absent.is_empty() || !each.probes.is_empty() {
            self.simd.sort(&mut keys);
        }
        Candidates::Buffer(keys)
    }

    fn intersect<'a>(&mut self, each: &Loop<'a>, id: LoopId, range: &Range<u32>) -> Candidates<'a> {
        let Search { nodes, invariant, spare, simd, .. } = self;
        let (invariant, mut common) = (&mut invariant[id], self.buffers.pop().unwrap_or_default());
        let varying = each.varying.iter().map(|list| narrow(list.keys(nodes), range));
        let shortest = varying.clone().min_by_key(|keys| keys.len());
        let demand = shortest.map_or(range.len(), <[u32]>::len);
        let scanned;
        if each.invariant.is_empty() || !invariant.is_ready(&each.invariant, nodes, demand, each.domain, *simd) {
            let lists = varying.chain(each.invariant.iter().map(|list| narrow(list.keys(nodes), range)));
            scanned = lists.clone().map(<[u32]>::len).min().unwrap_or(0);
            intersect_all(lists, *simd, &mut common, spare);
        } else if let Some(shortest) = shortest.filter(|keys| keys.len() <= GALLOP_RATIO * invariant.keys.len()) {
            scanned = shortest.len();
            simd.keep_marked(shortest, &invariant.marks, &mut common);
            for keys in varying.filter(|keys| each.varying.len() > 1 && !std::ptr::eq(*keys, shortest)) {
                simd.intersect(&common, keys, spare);
                swap(&mut common, spare);
            }
        } else {
            scanned = invariant.keys.len();
            intersect_all(varying.chain([narrow(&invariant.keys, range)]), *simd, &mut common, spare);
        }
        self.operations += scanned as u64;
        Candidates::Buffer(common)
    }

    /// The keys that each negated factor rules out.
    fn absent_lists<'a>(keys: &[u32], each: &Loop<'a>) -> impl Iterator<Item = &'a [u32]> {
        each.absent.iter().filter_map(|absent| {
            let level = &absent.trie.levels[absent.prefix.len()];
            if absent.prefix.is_empty() {
                return Some(&level.keys[..]);
            }
            Some(
                &level.keys
                    [level.below(absent.trie.find(absent.root, absent.prefix.iter().map(|&other| keys[other]))?)],
            )
        })
    }

    fn without_holes<'a>(&mut self, each: &Loop, found: Candidates) -> Candidates<'a> {
        let mut keys = match found {
            Candidates::Buffer(keys) => keys,
            Candidates::Borrowed(stretch) => {
                let mut keys = self.buffers.pop().unwrap_or_default();
                stretch.clone_into(&mut keys);
                keys
            }
        };
        if !each.differs.is_empty() {
            keys.retain(|&key| each.differs.iter().all(|&other| self.keys[other] != key));
        }
        Search::absent_lists(&self.keys, each).for_each(|holes| subtract(&mut keys, holes));
        Candidates::Buffer(keys)
    }

    /// Collects in `holes`, sorted, the keys that `!=` and negated factors rule out. Returns false instead if a negated
    /// factor rules out more than `most`.
    pub(super) fn gather_holes(&mut self, each: &Loop, most: usize) -> bool {
        let mut holes = take(&mut self.holes);
        holes.clear();
        let few = Search::absent_lists(&self.keys, each).all(|list| list.len() <= most);
        if few {
            Search::absent_lists(&self.keys, each).for_each(|list| holes.extend_from_slice(list));
            holes.extend(each.differs.iter().map(|&other| self.keys[other]));
            holes.sort_unstable();
            holes.dedup();
        }
        self.operations += holes.len() as u64;
        self.holes = holes;
        few
    }

    /// Counts the keys of a plain loop, without listing them where possible.
    #[inline]
    pub(super) fn count(&mut self, each: &Loop, id: LoopId) -> usize {
        let range = self.range(each, id);
        if let [list] = each.varying[..]
            && !each.invariant.is_empty()
            && !each.has_holes()
        {
            let (keys, invariant) = (narrow(list.keys(&self.nodes), &range), &mut self.invariant[id]);
            if invariant.is_ready(&each.invariant, &self.nodes, keys.len(), each.domain, self.simd) {
                let bitsets = each.bitsets.filter(|_| range == EVERY_KEY);
                let words = || bitsets.map_or(&[][..], |bitsets| bitsets.below(self.nodes[list.parent]));
                self.operations += keys.len().min(GALLOP_RATIO * invariant.keys.len()) as u64 + 1;
                return invariant.count(keys, words, self.simd, &mut self.spare);
            }
        }
        self.count_by_listing(each, id, &range)
    }

    fn count_by_listing(&mut self, each: &Loop, id: LoopId, range: &Range<u32>) -> usize {
        let mut found = self.propose(each, id, range);
        let mut ruled_out = 0;
        if each.has_holes() && self.gather_holes(each, found.keys().len()) {
            self.simd.intersect(&self.holes, found.keys(), &mut self.spare);
            ruled_out = self.spare.len();
        } else if each.has_holes() {
            self.operations += found.keys().len() as u64;
            found = self.without_holes(each, found);
        }
        let count = found.keys().len() - ruled_out;
        self.operations += 1;
        self.recycle(found);
        count
    }

    /// Sets the cursors of a loop's lists to their starts.
    #[inline]
    pub(super) fn rewind(&mut self, each: &Loop) {
        each.located
            .iter()
            .for_each(|list| self.nodes[list.slot] = list.level.starts[self.nodes[list.parent] as usize]);
    }

    /// Moves the loop's cursors forward to `key`, the next candidate. `None` if an entry lacks that key.
    #[inline]
    pub(super) fn descend(&mut self, each: &Loop, id: LoopId, key: u32) -> Option<()> {
        self.keys[id] = key;
        for entry in &each.entries {
            self.nodes[entry.slot] = entry.root.find(key)?;
        }
        for list in &each.located {
            let keys = &list.level.keys[..list.level.below(self.nodes[list.parent]).end];
            let cursor = self.nodes[list.slot] as usize;
            let next = cursor + usize::from(keys[cursor] != key);
            self.nodes[list.slot] = if keys[next] == key { next } else { gallop(keys, next, key) } as u32;
        }
        Some(())
    }
}
