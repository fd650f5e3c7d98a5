//! What a loop costs, given what it meets. This mirrors the kernels of the executor.

use crate::estimate::{Lists, Prefix};
use crate::tuning::SEARCH_RATIO;
use crate::{Costs, Var};

/// What becomes of the keys of a loop.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    /// More work runs for each.
    Descend,
    /// Each is a key of the result.
    Emit,
    /// They are only aggregated.
    Fold,
}

impl Costs {
    /// A loop that runs `runs` times and finds `matches` keys in all.
    pub(crate) fn of_loop(&self, lists: &Lists, runs: f64, matches: f64, usage: Use) -> f64 {
        let (invariant, marking) = (lists.invariant.unwrap_or(f64::MAX), lists.marking * self.probe);
        let per_key = match usage {
            Use::Descend => self.bind,
            Use::Emit | Use::Fold if lists.per_key_work => self.scatter,
            Use::Emit | Use::Fold => 0.0,
        };
        let Some(shortest) = lists.varying.iter().copied().reduce(f64::min) else {
            let scan = runs * invariant * self.probe + matches * per_key;
            // An unchanged list that is stored is folded once, and each run only asks for the gaps between its holes.
            let is_reusable = usage == Use::Fold && !lists.is_accumulated;
            let by_segment_tree = if is_reusable { runs * (1.0 + lists.holes) * self.enter } else { f64::MAX };
            return runs * self.enter + marking + scan.min(by_segment_tree);
        };
        let alone = lists.varying.len() == 1 && lists.invariant.is_none() && lists.holes == 0.0;
        let scanned: f64 = lists.varying.iter().map(|length| length.min(SEARCH_RATIO * shortest.min(invariant))).sum();
        let scanned = if alone { 0.0 } else { scanned + lists.holes.min(SEARCH_RATIO * shortest) };
        runs * (self.enter + scanned * self.probe) + marking.min(runs * scanned) + matches * per_key
    }

    /// Adding one value to a stored result. Outputs that lead the loops come in order, and need no table.
    pub(crate) fn of_emitting(&self, loops: &[Var], output: &[Var]) -> f64 {
        match output.len() - loops.iter().take_while(|var| output.contains(var)).count() {
            0 => 0.0,
            // Values, unlike counts, take a second array.
            1 => 3.0 * self.scatter,
            _ => self.hash,
        }
    }

    /// Storing a result. A single key is kept in an array.
    pub(crate) fn of_storing(&self, rows: f64, keys: usize) -> f64 {
        rows * if keys < 2 { self.store / 4.0 } else { self.store * keys as f64 }
    }

    /// Sorting `rows` rows, unless the loops meet their columns in the stored order.
    pub(crate) fn of_indexing(&self, rows: f64, columns: &[Option<Var>], loops: &Prefix) -> f64 {
        let depths = columns.iter().map(|column| column.and_then(|var| loops.depth_of(var)).unwrap_or(usize::MAX));
        if columns.iter().flatten().count() < 2 || depths.is_sorted() { 0.0 } else { rows * self.index }
    }
}
