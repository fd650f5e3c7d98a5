//! The loops and nests of a compiled step: what `compile` writes, and the other modules read.

use std::ops::Range;

use faq_plan::Aggregate;

use crate::oracle::Keys;
use crate::relation::trie::{Bitsets, Level, Root, Trie};

/// The position of a loop among those of its step.
pub(super) type LoopId = usize;
/// The position of a nest among those of its step.
pub(super) type NestId = usize;
/// The place where a worker keeps the current node of one walk down a trie.
pub(super) type Slot = usize;

/// The keys of a trie below the node in `parent`.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    pub(super) level: &'a Level,
    pub(super) parent: Slot,
    pub(super) slot: Slot,
}

impl<'a> List<'a> {
    #[inline]
    pub(super) fn keys(&self, nodes: &[u32]) -> &'a [u32] {
        &self.level.keys[self.level.below(nodes[self.parent])]
    }
}

/// A trie whose first level has the loop's variable.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) trie: &'a Trie,
    pub(super) root: Root<'a>,
    pub(super) slot: Slot,
}

/// A negated factor whose last variable is the loop's.
pub(super) struct Absent<'a> {
    pub(super) trie: &'a Trie,
    pub(super) root: Root<'a>,
    pub(super) prefix: Vec<LoopId>,
}

/// An oracle in the loop of one of its variables.
pub(super) struct Probe<'a> {
    pub(super) oracle: &'a dyn Keys,
    pub(super) column: usize,
    /// For each column, the loop further out that gives it its key.
    pub(super) known: Vec<Option<LoopId>>,
}

/// All that a loop does with keys.
#[derive(Default)]
pub(super) struct Loop<'a> {
    pub(super) nest: NestId,
    pub(super) domain: u32,
    /// The key is at least that of each of these loops, plus the number.
    pub(super) lower: Vec<(LoopId, u32)>,
    /// The key is less than that of each of these loops, plus the number.
    pub(super) upper: Vec<(LoopId, u32)>,
    pub(super) differs: Vec<LoopId>,
    pub(super) absent: Vec<Absent<'a>>,
    pub(super) probes: Vec<Probe<'a>>,
    /// Lists that change with the loop just outside.
    pub(super) varying: Vec<List<'a>>,
    /// The dense lists of the first fresh one.
    pub(super) bitsets: Option<&'a Bitsets>,
    /// Lists that stay the same while that loop runs.
    pub(super) invariant: Vec<List<'a>>,
    /// The lists in which the key's position is needed, to go deeper or to read a value.
    pub(super) located: Vec<List<'a>>,
    /// With the fewest keys first.
    pub(super) entries: Vec<Entry<'a>>,
    /// Fused nests whose accumulators are over this variable.
    pub(super) accumulators: Vec<NestId>,
    /// Fused nests to run for each key.
    pub(super) nests_per_key: Vec<NestId>,
    /// How this loop and the next run as one, if they can.
    pub(super) fused_loops: Option<FusedLoops<'a>>,
    /// The lists to which its keys lead, if they are worth prefetching.
    pub(super) prefetched: Option<&'a Level>,
    pub(super) is_output: bool,
    /// Whether it is the last loop of its nest, and runs nothing for a key.
    pub(super) is_innermost: bool,
    /// Whether each key that the lists and filters leave is a match of value one.
    pub(super) is_plain: bool,
    /// Whether nothing but its range and its holes changes while the loop just outside runs.
    pub(super) has_invariant_lists: bool,
}

impl Loop<'_> {
    pub(super) fn has_holes(&self) -> bool {
        !(self.differs.is_empty() && self.absent.is_empty())
    }

    pub(super) fn has_lists(&self) -> bool {
        !(self.varying.is_empty() && self.invariant.is_empty())
    }
}

/// The lists to which the keys of a loop lead, directly indexed by key.
#[derive(Clone, Copy)]
pub(super) struct FusedLoops<'a> {
    pub(super) lists: &'a Level,
    /// Whether the inner loop holds the very lists that the outer intersects.
    pub(super) reuses_outer_keys: bool,
}

impl<'a> FusedLoops<'a> {
    /// The hop from `outer` to the next loop, if the two have that shape. Neither has values.
    pub(super) fn between(outer: &Loop<'a>, inner: &Loop<'a>) -> Option<FusedLoops<'a>> {
        FusedLoops::to_lists(outer, inner).filter(|_| outer.located.is_empty() && inner.is_plain)
    }

    /// The same, whatever values they have and whatever else the inner loop meets.
    pub(super) fn to_lists(outer: &Loop<'a>, inner: &Loop<'a>) -> Option<FusedLoops<'a>> {
        let ([entry], [list]) = (&outer.entries[..], &inner.varying[..]) else { return None };
        let only_chooses = !outer.is_output
            && outer.accumulators.is_empty()
            && outer.nests_per_key.is_empty()
            && outer.probes.is_empty();
        let outer_lists = || outer.varying.iter().chain(&outer.invariant);
        let reuses_outer_keys = !outer.has_holes()
            && outer_lists().count() == inner.invariant.len()
            && outer_lists().all(|walked| {
                inner
                    .invariant
                    .iter()
                    .any(|invariant| std::ptr::eq(invariant.level, walked.level) && invariant.parent == walked.parent)
            });
        let fits =
            only_chooses && !inner.has_holes() && list.parent == entry.slot && matches!(entry.root, Root::Direct(_));
        fits.then_some(FusedLoops {
            lists: list.level,
            reuses_outer_keys: reuses_outer_keys && outer_lists().count() > 1,
        })
    }
}

/// Where a nest puts its results.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sink {
    /// Straight into rows, since all outputs lead the loops.
    Rows,
    /// Into an accumulator over the one output that does not.
    Scatter,
    /// Into a hash table over those that do not.
    Hash,
}

pub(super) struct NestCode<Value> {
    pub(super) aggregate: Aggregate,
    pub(super) loops: Range<LoopId>,
    pub(super) outputs: Vec<LoopId>,
    /// How many outputs lead the loops. The sink is emptied into rows for each of their keys.
    pub(super) leading: usize,
    pub(super) sink: Sink,
    /// Whether its result is pairs that come as sorted lists, in the order of their first keys. Pieces may share a key.
    pub(super) yields_lists: bool,
    /// Fused nests to run before the first loop.
    pub(super) nests_before: Vec<NestId>,
    /// The product of the inputs without variables and of the multiplicity; `None` if one is missing.
    pub(super) constant: Option<Value>,
    pub(super) copies: u32,
    pub(super) credit_all: bool,
    /// Whether a match with different keys in its two loops is summed twice.
    pub(super) doubles: bool,
    /// Whether a value of the result can differ from one.
    pub(super) is_weighted: bool,
    /// Whether its accumulator only counts matches.
    pub(super) is_counting: bool,
}

/// The part of a sorted list within `range`.
#[inline]
pub(super) fn narrow<'a>(keys: &'a [u32], range: &Range<u32>) -> &'a [u32] {
    let start = if range.start == 0 { 0 } else { keys.partition_point(|&key| key < range.start) };
    let end = if range.end == u32::MAX { keys.len() } else { keys.partition_point(|&key| key < range.end) };
    &keys[start..end.max(start)]
}

pub(super) const EVERY_KEY: Range<u32> = 0..u32::MAX;
