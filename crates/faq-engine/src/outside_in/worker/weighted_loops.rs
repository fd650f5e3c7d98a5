//! Runs fused inner loops whose lists have values.
//!
//! They compute a row of a sparse matrix product by Gustavson's method, or that row's dot product with a third matrix.
//! The values of a list are contiguous, so nothing is searched for. A list with every key is added as a dense row.

use std::mem::take;

use faq_kernels::GALLOP_RATIO;
use faq_plan::Aggregate;
use faq_storage::trie::Level;

use super::Worker;
use crate::Algebra;
use crate::algebra::accumulate;
use crate::outside_in::accumulator::SparseAccumulator;
use crate::outside_in::loops::{EVERY_KEY, LoopId, narrow};
use crate::outside_in::weighted_loops::WeightedLoops;

/// One row of a sparse matrix product: the row's `keys` and `factors`, a common `weight`, and the right matrix.
struct Row<'a, Value> {
    keys: &'a [u32],
    factors: &'a [Value],
    weight: &'a Value,
    lists: &'a Level,
    values: &'a [Value],
}

impl<Value: Clone> Row<'_, Value> {
    /// Adds the product to an accumulator, and returns the number of keys visited.
    #[inline(never)]
    fn scatter<A: Algebra<Value = Value>>(
        &self,
        accumulator: &mut SparseAccumulator,
        accumulated: &mut Vec<Value>,
        algebra: &A,
        aggregate: Aggregate,
    ) -> usize {
        let (mut totals, mut operations) = (take(accumulated), self.keys.len());
        for (&key, factor) in self.keys.iter().zip(self.factors) {
            let (positions, weight) = (self.lists.below_any(key), algebra.times(self.weight, factor));
            let products = self.values[positions.clone()].iter().map(|value| algebra.times(&weight, value));
            let list = &self.lists.keys[positions];
            // A constant aggregate lets the compiler specialise the loop.
            match aggregate {
                Aggregate::Sum => accumulator.add_list(list, products, &mut totals, algebra, Aggregate::Sum),
                Aggregate::Min => accumulator.add_list(list, products, &mut totals, algebra, Aggregate::Min),
                _ => accumulator.add_list(list, products, &mut totals, algebra, aggregate),
            }
            operations += list.len();
        }
        *accumulated = totals;
        operations
    }
}

/// `weight` times `values[place]`, or `weight` alone if there are no values.
#[inline(always)]
fn weighed<A: Algebra>(algebra: &A, weight: A::Value, values: Option<&[A::Value]>, place: usize) -> A::Value {
    if let Some(values) = values { algebra.times(&weight, &values[place]) } else { weight }
}

/// Aggregates the products of two lists' values, at each pair of positions.
#[inline(always)]
fn paired<A: Algebra>(
    algebra: &A,
    aggregate: Aggregate,
    values: [Option<&[A::Value]>; 2],
    pairs: impl Iterator<Item = [usize; 2]>,
) -> Option<A::Value> {
    let mut total = None;
    for [chosen, other] in pairs {
        let value = values[0].map_or_else(|| algebra.one(), |values| values[chosen].clone());
        accumulate(algebra, aggregate, &mut total, weighed(algebra, value, values[1], other));
    }
    total
}

impl<'a, A: Algebra> Worker<'a, A> {
    /// For each of the `keys` of the outer loop, `id`, visits its position and the list that it selects.
    #[inline(always)]
    fn for_each_list(
        &mut self,
        loops: &WeightedLoops<'a, A::Value>,
        id: LoopId,
        keys: &[u32],
        mut visit: impl FnMut(usize, &[u32]) -> usize,
    ) {
        let inner = &self.code.loops[id + 1];
        let is_bounded = self.search.is_bounded(inner, id + 1);
        for (place, &key) in keys.iter().enumerate() {
            if self.must_stop() {
                break;
            }
            self.search.keys[id] = key;
            let range = if is_bounded { self.search.range(inner, id + 1) } else { EVERY_KEY };
            let list = narrow(&loops.pair.lists.keys[loops.pair.lists.below_any(key)], &range);
            self.search.operations += 1 + visit(place, list) as u64;
        }
    }

    /// Adds the matches of both loops, times `weight`, to their nest's accumulator. Returns false if it does not apply.
    pub(super) fn scatter_fused_loops(&mut self, id: LoopId, keys: &[u32], weight: &A::Value) -> bool {
        let Some(loops) = self.code.weighted_loops[id].as_ref().filter(|loops| loops.invariant.is_none()) else {
            return false;
        };
        let (algebra, nest, factors) = (self.algebra, self.code.loops[id].nest, loops.outer.of(keys));
        if factors.is_none() && loops.outer.values.is_some() {
            return false;
        }
        let (aggregate, inner) = (self.code.nests[nest].aggregate, &self.code.loops[id + 1]);
        if let Some(rows) = factors.zip(loops.chosen.values).filter(|_| !self.search.is_bounded(inner, id + 1)) {
            let row = Row { keys, weight, factors: rows.0, lists: loops.pair.lists, values: rows.1 };
            let (accumulator, accumulated) = (&mut self.search.accumulators[nest], &mut self.accumulated[nest]);
            loops.look_ahead(keys);
            self.search.operations += row.scatter(accumulator, accumulated, algebra, aggregate) as u64;
            return true;
        }
        // The accumulator can be moved out, since no loop reads that of its own nest.
        let (mut accumulator, mut accumulated) =
            (take(&mut self.search.accumulators[nest]), take(&mut self.accumulated[nest]));
        self.for_each_list(loops, id, keys, |place, list| {
            let weight = weighed(algebra, weight.clone(), factors, place);
            match loops.chosen.of(list) {
                Some(values) => {
                    let products = values.iter().map(|value| algebra.times(&weight, value));
                    accumulator.add_list(list, products, &mut accumulated, algebra, aggregate)
                }
                None => accumulator.add_list(
                    list,
                    list.iter().map(|_| weight.clone()),
                    &mut accumulated,
                    algebra,
                    aggregate,
                ),
            }
            list.len()
        });
        (self.search.accumulators[nest], self.accumulated[nest]) = (accumulator, accumulated);
        true
    }

    /// The aggregate over both loops. `None` if the inner one has no invariant list, or one too long to be worth
    /// indexing.
    pub(super) fn fold_fused_loops(&mut self, id: LoopId, keys: &[u32]) -> Option<Option<A::Value>> {
        let loops = self.code.weighted_loops[id].as_ref()?;
        let (invariant, factors) = (loops.invariant.as_ref()?, loops.outer.of(keys));
        let invariant_keys = invariant.list.keys(&self.search.nodes);
        if invariant_keys.len() > GALLOP_RATIO * keys.len() || factors.is_none() && loops.outer.values.is_some() {
            return None;
        }
        let (algebra, inner, invariant_values) = (self.algebra, &self.code.loops[id + 1], invariant.of(invariant_keys));
        let (aggregate, mut places, mut total) = (self.code.nests[inner.nest].aggregate, take(&mut self.places), None);
        if places.len() < inner.domain as usize {
            places = vec![0; inner.domain as usize];
        }
        invariant_keys.iter().zip(1..).for_each(|(&key, place)| places[key as usize] = place);
        loops.look_ahead(keys);
        self.for_each_list(loops, id, keys, |place, list| {
            let values = [loops.chosen.of(list), invariant_values];
            let is_long = list.len() > GALLOP_RATIO * invariant_keys.len();
            let sum = if is_long {
                let found = |(other, key)| Some([list.binary_search(key).ok()?, other]);
                paired(algebra, aggregate, values, invariant_keys.iter().enumerate().filter_map(found))
            } else {
                let found =
                    |(position, &key): (usize, &u32)| Some([position, places[key as usize].checked_sub(1)? as usize]);
                paired(algebra, aggregate, values, list.iter().enumerate().filter_map(found))
            };
            if let Some(sum) = sum {
                accumulate(algebra, aggregate, &mut total, weighed(algebra, sum, factors, place));
            }
            if is_long { invariant_keys.len() } else { list.len() }
        });
        invariant_keys.iter().for_each(|&key| places[key as usize] = 0);
        self.places = places;
        Some(total)
    }
}
