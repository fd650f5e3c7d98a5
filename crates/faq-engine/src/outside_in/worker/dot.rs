//! A last loop in which one list meets one accumulator, and nothing else: the product of a sparse vector and a dense one.
//!
//! That is how a cycle of odd length closes. Whether the accumulator has a key is as good as random, so no branch asks it.

use faq_plan::Aggregate;

use super::{Worker, value_in};
use crate::Algebra;
use crate::algebra::accumulate;
use crate::outside_in::loops::LoopId;

/// So many keys are sifted at a time.
const SIFTED: usize = 64;

impl<A: Algebra> Worker<'_, A> {
    /// The aggregate over the `keys` of a loop, which are a stretch of its list. `None` unless the loop has that shape.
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
