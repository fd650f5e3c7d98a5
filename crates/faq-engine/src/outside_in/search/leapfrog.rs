//! A leapfrog join for loops with oracles: each oracle names the next key that it may have, and the others seek to it.

use std::mem::take;
use std::ops::Range;

use super::{Candidates, Search};
use crate::outside_in::loops::{Loop, LoopId};
use faq_kernels::gallop;

impl Search {
    /// The keys within `range` on which the lists and all oracles of a loop agree.
    #[cold]
    pub(super) fn leapfrog<'a>(&mut self, each: &Loop<'a>, id: LoopId, range: &Range<u32>) -> Candidates<'a> {
        let has_others = each.has_lists() || !each.entries.is_empty() || !each.accumulators.is_empty();
        let others = has_others.then(|| self.propose(each, id, range));
        let (mut found, mut known) = (self.buffers.pop().unwrap_or_default(), take(&mut self.known));
        found.clear();
        let (mut from, mut position, end) = (range.start, 0, range.end.min(each.domain));
        'keys: while from < end {
            let start = from;
            if let Some(keys) = others.as_ref().map(Candidates::keys) {
                position = gallop(keys, position, from);
                from = keys.get(position).copied().unwrap_or(end);
            }
            for probe in &each.probes {
                if from >= end {
                    break 'keys;
                }
                known.clear();
                known.extend(probe.known.iter().map(|outer| outer.map(|outer| self.keys[outer])));
                from = probe.oracle.next_key(&known, probe.column, from).map_or(end, |next| next.max(from));
            }
            self.operations += 1;
            if from == start {
                found.push(from);
                from += 1;
            }
        }
        self.known = known;
        others.into_iter().for_each(|others| self.recycle(others));
        Candidates::Buffer(found)
    }
}
