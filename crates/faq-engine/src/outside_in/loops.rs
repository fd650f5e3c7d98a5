//! The loops and nests of a compiled step: what `compile` writes, and the other modules read.

use std::ops::Range;

use faq_plan::Aggregate;

use crate::oracle::Keys;
use faq_storage::trie::{Bitsets, Level, Root, Trie};

/// The position of a loop among those of its step.
pub(super) type LoopId = usize;
/// The position of a nest among those of its step.
pub(super) type NestId = usize;
/// The index of a trie cursor: where a worker keeps its current node in one level of one trie.
pub(super) type Slot = usize;

/// The sorted keys below the node that cursor `parent` is on. Cursor `slot` moves through them.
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

/// A trie whose first level has the loop's variable. Each key of the loop is looked up in its root.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) trie: &'a Trie,
    pub(super) root: Root<'a>,
    pub(super) slot: Slot,
}

/// A negated factor whose last variable the loop binds. `prefix` has the loops of its other variables.
pub(super) struct Absent<'a> {
    pub(super) trie: &'a Trie,
    pub(super) root: Root<'a>,
    pub(super) prefix: Vec<LoopId>,
}

/// An oracle that constrains a loop through one of its columns.
pub(super) struct Probe<'a> {
    pub(super) oracle: &'a dyn Keys,
    pub(super) column: usize,
    /// For each column, the outer loop that has already bound it, if any.
    pub(super) known: Vec<Option<LoopId>>,
}

/// The lists, bounds and filters that decide which keys a loop takes.
#[derive(Default)]
pub(super) struct Loop<'a> {
    pub(super) nest: NestId,
    pub(super) domain: u32,
    /// Lower bounds: the key is at least the key of each of these loops plus the offset.
    pub(super) lower: Vec<(LoopId, u32)>,
    /// Upper bounds: the key is less than the key of each of these loops plus the offset.
    pub(super) upper: Vec<(LoopId, u32)>,
    pub(super) differs: Vec<LoopId>,
    pub(super) absent: Vec<Absent<'a>>,
    pub(super) probes: Vec<Probe<'a>>,
    /// The varying lists, which change with each key of the enclosing loop.
    pub(super) varying: Vec<List<'a>>,
    /// Bitsets for the dense ones among the lists that `varying[0]` can be.
    pub(super) bitsets: Option<&'a Bitsets>,
    /// The loop-invariant lists, which stay the same while the enclosing loop runs.
    pub(super) invariant: Vec<List<'a>>,
    /// The lists whose cursors must move to each key, to descend further or to read a value.
    pub(super) located: Vec<List<'a>>,
    /// The tries that start at this loop, the one with the fewest keys first.
    pub(super) entries: Vec<Entry<'a>>,
    /// Fused nests whose accumulators are over this variable.
    pub(super) accumulators: Vec<NestId>,
    /// Fused nests to run for each key.
    pub(super) nests_per_key: Vec<NestId>,
    /// Set if this loop and the next can run as fused inner loops.
    pub(super) fused_loops: Option<FusedLoops<'a>>,
    /// The level that this loop's keys lead to, if it is large enough to prefetch.
    pub(super) prefetched: Option<&'a Level>,
    pub(super) is_output: bool,
    /// Whether it is the last loop of its nest, and runs nothing for a key.
    pub(super) is_innermost: bool,
    /// Whether each key that passes the lists and filters is a match of value one, so that counting them is enough.
    pub(super) is_plain: bool,
    /// Whether only its range and its holes change while the enclosing loop runs.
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

/// The last two loops of a nest, where the outer one only selects the inner one's list from `lists`, by key.
#[derive(Clone, Copy)]
pub(super) struct FusedLoops<'a> {
    pub(super) lists: &'a Level,
    /// Whether the inner loop's invariant lists are those that the outer loop intersects, so that the outer keys are
    /// their intersection.
    pub(super) reuses_outer_keys: bool,
}

impl<'a> FusedLoops<'a> {
    /// Fuses two adjacent loops, if they have the shape and only count.
    pub(super) fn between(outer: &Loop<'a>, inner: &Loop<'a>) -> Option<FusedLoops<'a>> {
        FusedLoops::to_lists(outer, inner).filter(|_| outer.located.is_empty() && inner.is_plain)
    }

    /// Checks the shape alone, whatever values the loops read and whatever else the inner one meets.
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
    /// Into a sparse accumulator over the one output that does not lead.
    Scatter,
    /// Into a hash table over the outputs that do not lead.
    Hash,
}

pub(super) struct NestCode<Value> {
    pub(super) aggregate: Aggregate,
    pub(super) loops: Range<LoopId>,
    pub(super) outputs: Vec<LoopId>,
    /// How many of the outermost loops are outputs. The sink is flushed into rows for each combination of their keys.
    pub(super) leading: usize,
    pub(super) sink: Sink,
    /// Whether the result is a matrix that comes out row by row, as in CSR. One row may be split among pieces.
    pub(super) yields_lists: bool,
    /// Fused nests to run before the first loop.
    pub(super) nests_before: Vec<NestId>,
    /// The product of the inputs without variables and of the multiplicity; `None` if one is missing.
    pub(super) constant: Option<Value>,
    pub(super) copies: u32,
    pub(super) credit_all: bool,
    /// Whether symmetry has halved the two loops, so that a match off the diagonal counts twice.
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
