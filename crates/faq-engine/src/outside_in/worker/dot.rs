//! An innermost loop that meets only one list and one accumulator: the dot product of a sparse and a dense vector.
//!
//! That is how a cycle of odd length closes. Whether the accumulator has a key is unpredictable, so the look-up does
//! not branch.

use faq_plan::Aggregate;

use super::{Worker, value_in};
use crate::Algebra;
use crate::algebra::accumulate;
use crate::outside_in::loops::LoopId;

/// The number of keys that are looked up in the accumulator at a time.
const SIFTED: usize = 64;

impl<A: Algebra> Worker<'_, A> {
    /// The dot product of `keys`, a slice of the loop's list, with its accumulator. `None` if the loop has another
    /// shape.
    #[inline]
    pub(super) fn fold_dot(&self, id: LoopId, keys: &[u32]) -> Option<Option<A::Value>> {
        let (each, algebra) = (&self.code.loops[id], self.algebra);
        let (&[inner], [], []) = (&each.accumulators[..], &each.entries[..], &each.probes[..]) else { return None };
        let (accumulator, accumulated) = (&self.search.accumulators[inner], &self.accumulated[inner][..]);
        let (inner, aggregate) = (&self.code.nests[inner], self.code.nests[each.nest].aggregate);
        let list_values = match (inner.copies, &self.code.weights[id][..], &each.located[..]) {
            (1, [], _) => None,
            (1, [(_, values)], [list]) => Some(&values[list.level.stretch_of(keys)?]),
            _ => return None,
        };
        if list_values.is_none() && inner.is_counting && [aggregate, inner.aggregate] == [Aggregate::Sum; 2] {
            let count = accumulator.count(keys);
            return Some((count > 0).then(|| algebra.ones(aggregate, count)));
        }
        let (mut total, mut room) = (None, [(0, 0); SIFTED]);
        for (keys, start) in keys.chunks(SIFTED).zip((0..).step_by(SIFTED)) {
            for &(place, cell) in accumulator.present(keys, &mut room) {
                let value = value_in(inner, accumulated, cell, algebra);
                let value = match list_values {
                    Some(list_values) => algebra.times(&value, &list_values[start + place as usize]),
                    None => value,
                };
                accumulate(algebra, aggregate, &mut total, value);
            }
        }
        Some(total)
    }
}
