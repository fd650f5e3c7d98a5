//! The innermost loop of a nest, where nearly all the time goes. Each case is a shortcut for calling [`Worker::bind`]
//! on every key.

use std::mem::take;

use faq_kernels::GALLOP_RATIO;
use faq_plan::Aggregate;

use super::Worker;
use crate::Algebra;
use crate::algebra::accumulate;
use crate::outside_in::loops::{EVERY_KEY, LoopId, NestId, Sink, Slot};
use crate::outside_in::search::Candidates;

impl<A: Algebra> Worker<'_, A> {
    #[inline(always)]
    pub(super) fn fold_innermost(&mut self, id: LoopId) -> Option<A::Value> {
        let each = &self.code.loops[id];
        let nest = &self.code.nests[each.nest];
        if each.is_plain && !nest.credit_all {
            let count = self.search.count(each, id);
            return (count > 0).then(|| self.algebra.ones(nest.aggregate, count as u64));
        }
        if let Some(scan) =
            self.code.row_scans[id].as_ref().filter(|_| !nest.credit_all && self.search.windows[id] == EVERY_KEY)
            && let Some((total, keys)) = scan.fold(&self.search.nodes, self.algebra, nest.aggregate)
        {
            self.search.operations += keys as u64 + 1;
            return total;
        }
        self.fold_values(id)
    }

    fn fold_values(&mut self, id: LoopId) -> Option<A::Value> {
        let (each, algebra) = (&self.code.loops[id], self.algebra);
        let nest = &self.code.nests[each.nest];
        if nest.credit_all {
            return self.credit(id);
        }
        if each.has_invariant_lists
            && let Some(total) = self.fold_by_segment_tree(id)
        {
            return total;
        }
        if let [accumulator] = each.accumulators[..]
            && !each.has_lists()
            && !each.has_holes()
            && each.entries.is_empty()
            && each.probes.is_empty()
        {
            return self.fold_accumulator(id, accumulator);
        }
        let (found, mut total) = (self.search.find(each, id), None);
        if let Candidates::Borrowed(keys) = found
            && let Some(total) = self.fold_dot(id, keys)
        {
            return total;
        }
        if nest.aggregate == Aggregate::Sum {
            self.for_each_match(id, found, |_, value| accumulate(algebra, Aggregate::Sum, &mut total, value));
        } else {
            self.for_each_match(id, found, |_, value| accumulate(algebra, nest.aggregate, &mut total, value));
        }
        total
    }

    /// Credits one match to each key of the loop, and returns their total.
    fn credit(&mut self, id: LoopId) -> Option<A::Value> {
        let each = &self.code.loops[id];
        let (found, mut count) = (self.search.find(each, id), 0);
        for &key in found.keys() {
            if each.is_plain || self.search.descend(each, id, key).is_some() {
                self.scatter(0, key, self.algebra.one());
                count += 1;
            }
        }
        self.search.recycle(found);
        (count > 0).then(|| self.algebra.ones(self.code.nests[0].aggregate, count))
    }

    /// Aggregates a loop with invariant lists by range queries. `None` if it has too many holes for that to pay.
    fn fold_by_segment_tree(&mut self, id: LoopId) -> Option<Option<A::Value>> {
        let each = &self.code.loops[id];
        let aggregate = self.code.nests[each.nest].aggregate;
        if self.segment_trees[id].parents.moved(&each.invariant, &self.search.nodes) {
            let (found, mut batch) = (self.search.propose(each, id, &EVERY_KEY), take(&mut self.batch));
            self.search.operations += found.keys().len() as u64;
            self.for_each_match(id, found, |key, value| batch.push((key, value)));
            self.segment_trees[id].build(&batch, self.algebra, aggregate);
            batch.clear();
            self.batch = batch;
        }
        self.search.operations += 1;
        let few_holes = self.search.gather_holes(each, self.segment_trees[id].len() / GALLOP_RATIO + 1);
        few_holes.then(|| {
            self.segment_trees[id].fold(&self.search.range(each, id), &self.search.holes, self.algebra, aggregate)
        })
    }

    /// The aggregate of a loop whose only factor is an accumulator.
    fn fold_accumulator(&mut self, id: LoopId, accumulator: NestId) -> Option<A::Value> {
        let (each, algebra) = (&self.code.loops[id], self.algebra);
        let (aggregate, inner) = (self.code.nests[each.nest].aggregate, &self.code.nests[accumulator]);
        let (range, keys, cells) = (
            self.search.range(each, id),
            self.search.accumulators[accumulator].keys(),
            &self.search.accumulators[accumulator].cells,
        );
        let only = [range.start];
        let keys = if range.len() == 1 {
            &only[..usize::from(cells.get(only[0] as usize).is_some_and(|&cell| cell != 0))]
        } else {
            keys
        };
        self.search.operations += keys.len() as u64;
        let within = keys.iter().filter(|key| range.contains(key));
        if !inner.is_weighted {
            let count = if range == EVERY_KEY { keys.len() } else { within.count() };
            return (count > 0).then(|| algebra.ones(aggregate, count as u64));
        }
        let values = within.map(|&key| self.accumulated(accumulator, cells[key as usize]));
        let combine = |mut total, value| {
            algebra.combine(aggregate, &mut total, &value);
            total
        };
        match inner.copies {
            1 => values.reduce(combine),
            2 => values.map(|value| algebra.times(&value, &value)).reduce(combine),
            copies => values
                .map(|value| (1..copies).fold(value.clone(), |power, _| algebra.times(&power, &value)))
                .reduce(combine),
        }
    }

    #[inline(always)]
    pub(super) fn emit_innermost(&mut self, id: LoopId, weight: &A::Value) {
        let each = &self.code.loops[id];
        let (nest, found) = (&self.code.nests[each.nest], self.search.find(each, id));
        if nest.is_counting {
            self.search.accumulators[each.nest].mark(found.keys(), nest.aggregate.counts());
            self.search.recycle(found);
        } else {
            self.emit_values(id, found, weight);
        }
    }

    fn emit_values(&mut self, id: LoopId, found: Candidates, weight: &A::Value) {
        let (algebra, nest) = (self.algebra, self.code.loops[id].nest);
        if self.code.nests[nest].sink == Sink::Scatter {
            // The accumulator can be moved out, since no loop reads that of its own nest.
            let (mut accumulator, mut accumulated) =
                (take(&mut self.search.accumulators[nest]), take(&mut self.accumulated[nest]));
            let aggregate = self.code.nests[nest].aggregate;
            self.for_each_match(id, found, |key, value| {
                accumulator.add(key, algebra.times(weight, &value), &mut accumulated, algebra, aggregate)
            });
            (self.search.accumulators[nest], self.accumulated[nest]) = (accumulator, accumulated);
            return;
        }
        let mut batch = take(&mut self.batch);
        self.for_each_match(id, found, |key, value| batch.push((key, algebra.times(weight, &value))));
        for (key, value) in batch.drain(..) {
            self.search.keys[id] = key;
            self.put(nest, key, value);
        }
        self.batch = batch;
    }

    /// Visits each candidate that all factors have, with the product of their values.
    #[inline(always)]
    fn for_each_match(&mut self, id: LoopId, found: Candidates, mut visit: impl FnMut(u32, A::Value)) {
        let (each, weights, algebra) = (&self.code.loops[id], &self.code.weights[id][..], self.algebra);
        if let (Candidates::Borrowed(keys), []) = (&found, &each.accumulators[..]) {
            // Fast paths for one list, whose values are contiguous, and at most one unary factor to look up.
            let scanned = |slot: Slot| each.located.iter().find(|list| list.slot == slot)?.level.stretch_of(keys);
            match (&each.entries[..], weights) {
                ([], []) => return keys.iter().for_each(|&key| visit(key, algebra.one())),
                ([], &[(slot, list_values)]) if let Some(rows) = scanned(slot) => {
                    return keys.iter().zip(&list_values[rows]).for_each(|(&key, value)| visit(key, value.clone()));
                }
                ([entry], &[(slot, unary)]) if slot == entry.slot => {
                    for &key in *keys {
                        let Some(node) = entry.root.find(key) else { continue };
                        visit(key, unary[node as usize].clone());
                    }
                    return;
                }
                ([entry], &[(slot, list_values), (other, unary)] | &[(other, unary), (slot, list_values)])
                    if other == entry.slot
                        && let Some(rows) = scanned(slot) =>
                {
                    for (&key, value) in keys.iter().zip(&list_values[rows]) {
                        let Some(node) = entry.root.find(key) else { continue };
                        visit(key, algebra.times(value, &unary[node as usize]));
                    }
                    return;
                }
                _ => {}
            }
        }
        self.search.rewind(each);
        for &key in found.keys() {
            if let Some(value) = self.bind(id, key) {
                visit(key, value);
            }
        }
        self.search.recycle(found);
    }
}
