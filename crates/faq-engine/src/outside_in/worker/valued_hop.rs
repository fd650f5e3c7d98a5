//! The last two loops of a nest as one, where the outer chooses the inner's list and the lists have values.
//!
//! That is a row of a sparse matrix product, by Gustavson's method, or of the trace of one with a third matrix. The values
//! of a list lie side by side, so nothing is searched for. A list with every key is a row of a dense matrix.

use std::mem::take;

use faq_plan::Aggregate;

use super::Worker;
use crate::Algebra;
use crate::algebra::accumulate;
use crate::outside_in::loops::{EVERY_KEY, LoopId, narrow};
use crate::outside_in::tally::Tally;
use crate::outside_in::valued_hop::ValuedHop;
use crate::relation::trie::Level;
use crate::tuning::GALLOP_RATIO;

/// A row of one sparse matrix, times `weight`, and the other matrix.
struct Row<'a, Value> {
    keys: &'a [u32],
    factors: &'a [Value],
    weight: &'a Value,
    lists: &'a Level,
    values: &'a [Value],
}

impl<Value: Clone> Row<'_, Value> {
    /// Adds their product to an accumulator, and returns the number of keys that it went through.
    #[inline(never)]
    fn scatter<A: Algebra<Value = Value>>(
        &self,
        tally: &mut Tally,
        tallied: &mut Vec<Value>,
        algebra: &A,
        aggregate: Aggregate,
    ) -> usize {
        let (mut own, mut operations) = (take(tallied), self.keys.len());
        for (&key, factor) in self.keys.iter().zip(self.factors) {
            let (positions, weight) = (self.lists.below_any(key), algebra.times(self.weight, factor));
            let products = self.values[positions.clone()].iter().map(|value| algebra.times(&weight, value));
            let list = &self.lists.keys[positions];
            // Each of the usual aggregates gets a loop of its own.
            match aggregate {
                Aggregate::Sum => tally.add_list(list, products, &mut own, algebra, Aggregate::Sum),
                Aggregate::Min => tally.add_list(list, products, &mut own, algebra, Aggregate::Min),
                _ => tally.add_list(list, products, &mut own, algebra, aggregate),
            }
            operations += list.len();
        }
        *tallied = own;
        operations
    }
}

/// `weight` times the value at a place, if there are values.
#[inline(always)]
fn weighed<A: Algebra>(algebra: &A, weight: A::Value, values: Option<&[A::Value]>, place: usize) -> A::Value {
    if let Some(values) = values { algebra.times(&weight, &values[place]) } else { weight }
}

/// The aggregate of the products of two lists' values, at these pairs of places.
#[inline(always)]
fn paired<A: Algebra>(
    algebra: &A,
    aggregate: Aggregate,
    values: [Option<&[A::Value]>; 2],
    pairs: impl Iterator<Item = [usize; 2]>,
) -> Option<A::Value> {
    let mut total = None;
    for [own, other] in pairs {
        let value = values[0].map_or_else(|| algebra.one(), |values| values[own].clone());
        accumulate(algebra, aggregate, &mut total, weighed(algebra, value, values[1], other));
    }
    total
}

impl<'a, A: Algebra> Worker<'a, A> {
    /// Visits the list that each of the `keys` of the outer loop, `id`, leads to, with the place of that key.
    #[inline(always)]
    fn for_each_list(
        &mut self,
        hop: &ValuedHop<'a, A::Value>,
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
            let list = narrow(&hop.hop.lists.keys[hop.hop.lists.below_any(key)], &range);
            self.search.operations += 1 + visit(place, list) as u64;
        }
    }

    /// Adds the matches of both loops, times `weight`, to the accumulator of their nest. False if it left that undone.
    pub(super) fn scatter_hop(&mut self, id: LoopId, keys: &[u32], weight: &A::Value) -> bool {
        let Some(hop) = self.code.valued_hops[id].as_ref().filter(|hop| hop.held.is_none()) else { return false };
        let (algebra, nest, factors) = (self.algebra, self.code.loops[id].nest, hop.outer.of(keys));
        if factors.is_none() && hop.outer.values.is_some() {
            return false;
        }
        let (aggregate, inner) = (self.code.nests[nest].aggregate, &self.code.loops[id + 1]);
        if let Some(rows) = factors.zip(hop.chosen.values).filter(|_| !self.search.is_bounded(inner, id + 1)) {
            let row = Row { keys, weight, factors: rows.0, lists: hop.hop.lists, values: rows.1 };
            let (tally, tallied) = (&mut self.search.tallies[nest], &mut self.tallied[nest]);
            hop.look_ahead(keys);
            self.search.operations += row.scatter(tally, tallied, algebra, aggregate) as u64;
            return true;
        }
        // No loop reads the accumulator of its own nest.
        let (mut tally, mut tallied) = (take(&mut self.search.tallies[nest]), take(&mut self.tallied[nest]));
        self.for_each_list(hop, id, keys, |place, list| {
            let weight = weighed(algebra, weight.clone(), factors, place);
            match hop.chosen.of(list) {
                Some(values) => {
                    let products = values.iter().map(|value| algebra.times(&weight, value));
                    tally.add_list(list, products, &mut tallied, algebra, aggregate)
                }
                None => tally.add_list(list, list.iter().map(|_| weight.clone()), &mut tallied, algebra, aggregate),
            }
            list.len()
        });
        (self.search.tallies[nest], self.tallied[nest]) = (tally, tallied);
        true
    }

    /// The aggregate over both loops. `None` if no list is held, or one so long that marking it would not pay.
    pub(super) fn fold_hop(&mut self, id: LoopId, keys: &[u32]) -> Option<Option<A::Value>> {
        let hop = self.code.valued_hops[id].as_ref()?;
        let (held, factors) = (hop.held.as_ref()?, hop.outer.of(keys));
        let held_keys = held.list.keys(&self.search.nodes);
        if held_keys.len() > GALLOP_RATIO * keys.len() || factors.is_none() && hop.outer.values.is_some() {
            return None;
        }
        let (algebra, inner, held_values) = (self.algebra, &self.code.loops[id + 1], held.of(held_keys));
        let (aggregate, mut places, mut total) = (self.code.nests[inner.nest].aggregate, take(&mut self.places), None);
        if places.len() < inner.domain as usize {
            places = vec![0; inner.domain as usize];
        }
        held_keys.iter().zip(1..).for_each(|(&key, place)| places[key as usize] = place);
        hop.look_ahead(keys);
        self.for_each_list(hop, id, keys, |place, list| {
            let values = [hop.chosen.of(list), held_values];
            let is_long = list.len() > GALLOP_RATIO * held_keys.len();
            let sum = if is_long {
                let found = |(other, key)| Some([list.binary_search(key).ok()?, other]);
                paired(algebra, aggregate, values, held_keys.iter().enumerate().filter_map(found))
            } else {
                let found = |(own, &key): (usize, &u32)| Some([own, places[key as usize].checked_sub(1)? as usize]);
                paired(algebra, aggregate, values, list.iter().enumerate().filter_map(found))
            };
            if let Some(sum) = sum {
                accumulate(algebra, aggregate, &mut total, weighed(algebra, sum, factors, place));
            }
            if is_long { held_keys.len() } else { list.len() }
        });
        held_keys.iter().for_each(|&key| places[key as usize] = 0);
        self.places = places;
        Some(total)
    }
}
