//! A whole step of two loops, of which the first only picks the list that the second scans.

use super::Worker;
use crate::Algebra;
use crate::outside_in::loops::{EVERY_KEY, Sink};
use crate::relation::trie::Root;
use crate::tuning::lists_per_sweep;

impl<A: Algebra> Worker<'_, A> {
    /// Runs the step's first loop over its `keys`, if it only picks the list of a scan. Says whether it did.
    ///
    /// Its keys are then all those of the table within a range, so their lists lie end to end.
    pub(super) fn sweep(&mut self, keys: &[u32], weight: &A::Value) -> bool {
        let (code, algebra) = (self.code, self.algebra);
        let (outer, nest) = (&code.loops[0], &code.nests[0]);
        let ([entry], Some(Some(scan))) = (&outer.entries[..], code.scans.get(1)) else { return false };
        let only_picks = matches!(entry.root, Root::Direct(_)) && scan.list.parent == entry.slot && !outer.has_holes();
        let is_bare = outer.then.is_empty() && outer.probes.is_empty() && outer.tallies.is_empty();
        let is_rows = nest.loops == (0..2) && nest.outputs == [0] && nest.sink == Sink::Rows;
        if !(only_picks && is_bare && is_rows && code.weights[0].is_empty() && self.search.windows[1] == EVERY_KEY) {
            return false;
        }
        let (level, mut kept, mut totals) = (scan.list.level, vec![], vec![]);
        for keys in keys.chunks(lists_per_sweep()) {
            if self.must_stop() {
                break;
            }
            let all = level.below(keys[0]).start..level.below(keys[keys.len() - 1]).end;
            scan.look_ahead(all.start, all.len());
            for &key in keys {
                if let Some(total) = scan.fold_list(level.below(key), algebra, nest.aggregate) {
                    kept.push(key);
                    totals.push(algebra.times(weight, &total));
                }
            }
            self.search.operations += (2 * keys.len() + usize::from(!code.loops[1].is_plain) * all.len()) as u64;
            self.output.extend(nest, &[], &kept, totals.drain(..));
            kept.clear();
        }
        true
    }
}
