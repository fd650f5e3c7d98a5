//! Splits a step into *pieces* of about equal work, the morsels that threads take one at a time.
//!
//! The pieces depend on the data and the plan, never on the number of threads, and their results are merged in order.
//! So even a sum of floats is the same on any machine.

use std::ops::Range;

use faq_plan::Nest;

use super::loops::{EVERY_KEY, Loop};
use crate::Tuning;
use crate::tuning::{MAX_PIECES, MAX_SCATTERING_PIECES};
use faq_storage::trie::Trie;

/// A piece of a step, as the range of keys for each of its first two loops.
pub(super) type Piece = [Range<u32>; 2];

/// Splits a step into pieces. If `dear`, each piece needs an array over a whole domain, so there are few. Only if
/// `divisible` may several pieces share one key of the first loop.
pub(super) fn split(loops: &[Loop], step: &Nest, dear: bool, divisible: bool, tuning: &Tuning) -> Vec<Piece> {
    let Some(first) = loops.first().filter(|_| !step.loops.is_empty()) else { return vec![[EVERY_KEY; 2]] };
    let most = if dear { MAX_SCATTERING_PIECES } else { MAX_PIECES };
    // An estimate can be far too low where a join is cyclic, so the size of the input counts too.
    let rows = first.entries.iter().map(|entry| entry.trie.len()).max().unwrap_or(0);
    let cost = step.estimate.cost.max((rows * (loops.len() - 1)) as f64 * tuning.costs.bind);
    let count = ((cost / tuning.piece_cost) as usize).clamp(1, most);

    // The lists of the next loop say how heavy each key is.
    let mut lists = loops.get(1).into_iter().flat_map(|second| &second.varying);
    match lists.find_map(|list| first.entries.iter().find(|entry| entry.slot == list.parent)) {
        _ if count == 1 => vec![[EVERY_KEY; 2]],
        Some(entry) => {
            // A nest that is fused between the two loops would run again for each part of a key.
            by_lists(entry.trie, count, divisible && step.loops.len() > 1 && first.nests_per_key.is_empty())
        }
        None => {
            let keys = first.entries.first().map(|entry| &entry.trie.levels[0].keys);
            let length = keys.map_or(first.domain as usize, Vec::len);
            let key = |position: usize| keys.map_or(position as u32, |keys| keys[position]);
            ranges((0..length).step_by(length.div_ceil(count).max(1)).skip(1).map(key))
                .map(|range| [range, EVERY_KEY])
                .collect()
        }
    }
}

/// The ranges into which ascending `cuts` divide all keys.
fn ranges(cuts: impl Iterator<Item = u32>) -> impl Iterator<Item = Range<u32>> {
    cuts.chain([EVERY_KEY.end]).scan(0, |start, cut| Some(std::mem::replace(start, cut)..cut))
}

/// Pieces with equal shares of a trie's second level. A key with more than a share is split, if `divisible`.
fn by_lists(trie: &Trie, count: usize, divisible: bool) -> Vec<Piece> {
    let below = &trie.levels[1];
    let share = below.keys.len().div_ceil(count).max(1);
    let (mut pieces, mut start, mut done) = (vec![], 0, 0);
    // Each round finds the list in which the next share ends.
    while done + share <= below.keys.len() {
        let node = below.starts.partition_point(|&first| (first as usize) < done + share) - 1;
        let (key, rows) = (trie.key_of_root(node), below.below(node as u32));
        if divisible && rows.len() > 2 * share {
            let cuts = below.keys[rows.clone()].iter().copied().step_by(share).skip(1);
            pieces.push([start..key, EVERY_KEY]);
            pieces.extend(ranges(cuts).map(|part| [key..key + 1, part]));
        } else {
            pieces.push([start..key + 1, EVERY_KEY]);
        }
        (start, done) = (key + 1, rows.end);
    }
    pieces.push([start..EVERY_KEY.end, EVERY_KEY]);
    pieces
}
