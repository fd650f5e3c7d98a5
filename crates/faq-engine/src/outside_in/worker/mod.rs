//! Runs the loops of a step in an algebra, on one thread.
//!
//! Loops down to the last output *emit*: they pass the product so far inwards. Those below it *fold*: they return the
//! aggregate of all that lies within.

mod dot;
mod innermost;
mod spmv;
mod weighted_loops;

use std::mem::{replace, take};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::Control;
use faq_kernels::Simd;
use faq_plan::Aggregate;

use super::accumulator::SparseAccumulator;
use super::cliques::{Clique, Neighbourhood};
use super::compile::Code;
use super::loops::{LoopId, NestCode, NestId, Sink};
use super::output::Output;
use super::pieces::Piece;
use super::prefetch::look_ahead;
use super::search::Search;
use super::segment_tree::SegmentTree;
use crate::algebra::accumulate;
use crate::tuning::keys_per_check;
use crate::{Algebra, Failure};

/// What the workers of a step have in common.
pub(super) struct Shared<'a, A: Algebra> {
    pub(super) code: &'a Code<'a, A::Value>,
    pub(super) algebra: &'a A,
    pub(super) control: &'a Control,
    pub(super) simd: Simd,
    /// The number of rows that all workers have produced.
    pub(super) rows: AtomicU64,
    /// A piece may stop once it has this many rows. Rows that it adds while stopping are discarded.
    pub(super) limit: usize,
    /// The bytes that each row is charged to the memory budget.
    pub(super) row_bytes: u64,
}

pub(super) struct Worker<'a, A: Algebra> {
    shared: &'a Shared<'a, A>,
    code: &'a Code<'a, A::Value>,
    algebra: &'a A,
    search: Search,
    /// The values of each nest's accumulator; empty if it only counts.
    accumulated: Vec<Vec<A::Value>>,
    segment_trees: Vec<SegmentTree<A::Value>>,
    batch: Vec<(u32, A::Value)>,
    /// While weighted loops run, one more than each key's position in their invariant list. All other entries are 0.
    places: Vec<u32>,
    neighbourhood: Option<Neighbourhood>,
    output: Output<A::Value>,
    /// How many of the output's rows have been added to the shared count.
    reported_rows: usize,
    /// The number of operations at which to look for a reason to stop.
    next_check: u64,
    failure: Option<Failure>,
}

/// The value behind a non-zero `cell` of a nest's accumulator.
#[inline]
fn value_in<A: Algebra>(nest: &NestCode<A::Value>, values: &[A::Value], cell: u32, algebra: &A) -> A::Value {
    if nest.is_counting { algebra.ones(nest.aggregate, cell.into()) } else { values[cell as usize - 1].clone() }
}

impl<'a, A: Algebra> Worker<'a, A> {
    pub(super) fn new(shared: &'a Shared<'a, A>) -> Self {
        let code = shared.code;
        let accumulators = code.nests.iter().map(|nest| match nest.outputs.last() {
            Some(&last) if nest.sink == Sink::Scatter => SparseAccumulator::new(code.loops[last].domain),
            _ => SparseAccumulator::default(),
        });
        let domain = code.loops.iter().map(|each| each.domain).max().unwrap_or(0);
        Worker {
            shared,
            code,
            algebra: shared.algebra,
            search: Search::new(code.loops.len(), code.slots.len(), accumulators.collect(), shared.simd),
            accumulated: code.nests.iter().map(|_| vec![]).collect(),
            segment_trees: code.loops.iter().map(|_| SegmentTree::new()).collect(),
            batch: vec![],
            places: vec![],
            neighbourhood: code
                .clique
                .map(|clique| Neighbourhood::new(clique, domain, code.nests[0].credit_all, shared.simd)),
            output: Output::new(&code.nests[0]),
            reported_rows: 0,
            next_check: keys_per_check() as u64,
            failure: None,
        }
    }

    pub(super) fn operations(&self) -> u64 {
        self.search.operations
    }

    /// Runs one piece of the step.
    pub(super) fn run(&mut self, piece: &Piece) -> Result<(), Failure> {
        let nest = &self.code.nests[0];
        self.search.windows[nest.loops.clone()].iter_mut().zip(piece).for_each(|(window, keys)| *window = keys.clone());
        if nest.credit_all {
            self.fold_nest(0);
        } else if !nest.outputs.is_empty() {
            self.emit_nest(0);
        } else if let Some(value) = self.fold_nest(0) {
            self.output.push(nest, &[], value);
        }
        self.check();
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Takes the rows produced since the last call.
    pub(super) fn take_output(&mut self) -> Output<A::Value> {
        let credits = self.neighbourhood.as_mut().map_or(&mut [][..], |matrix| &mut matrix.credits);
        for (credit, key) in credits.iter_mut().zip(0..).filter(|(credit, _)| **credit > 0) {
            let (aggregate, algebra) = (self.code.nests[0].aggregate, self.algebra);
            self.search.accumulators[0].add(
                key,
                algebra.ones(aggregate, take(credit)),
                &mut self.accumulated[0],
                algebra,
                aggregate,
            );
        }
        self.flush();
        self.reported_rows = 0;
        replace(&mut self.output, Output::new(&self.code.nests[0]))
    }

    #[inline]
    fn must_stop(&mut self) -> bool {
        self.search.operations >= self.next_check && self.check()
    }

    #[cold]
    fn check(&mut self) -> bool {
        let new_rows = (self.output.rows - replace(&mut self.reported_rows, self.output.rows)) as u64;
        let (rows, control) = (self.shared.rows.fetch_add(new_rows, Relaxed) + new_rows, self.shared.control);
        let allowed = control.check().and_then(|()| control.admit(rows, self.shared.row_bytes));
        self.failure = allowed.err().map(Failure::from).or(self.algebra.overflowed().then_some(Failure::Overflow));
        let stops = self.failure.is_some() || self.output.rows >= self.shared.limit;
        self.next_check = if stops { 0 } else { self.search.operations + keys_per_check() as u64 };
        stops
    }

    /// Runs fused nests, and multiplies `weight` by those that give a single value. `None` if any result is empty.
    fn run_fused_nests(&mut self, nests: &[NestId], mut weight: A::Value) -> Option<A::Value> {
        for &id in nests {
            let nest = &self.code.nests[id];
            if nest.outputs.is_empty() {
                let value = self.fold_nest(id)?;
                (0..nest.copies).for_each(|_| weight = self.algebra.times(&weight, &value));
            } else {
                self.search.accumulators[id].clear();
                self.accumulated[id].clear();
                self.emit_nest(id);
                self.search.accumulators[id].keys().first()?;
            }
        }
        Some(weight)
    }

    /// The product of a nest's constant and of the fused nests that run before its first loop.
    #[inline]
    fn enter(&mut self, id: NestId) -> Option<A::Value> {
        let nest = &self.code.nests[id];
        if nest.nests_before.is_empty() {
            nest.constant.clone()
        } else {
            self.run_fused_nests(&nest.nests_before, nest.constant.clone()?)
        }
    }

    #[inline]
    fn fold_nest(&mut self, id: NestId) -> Option<A::Value> {
        let weight = self.enter(id)?;
        self.times_rest(weight, id, self.code.nests[id].loops.start)
    }

    fn emit_nest(&mut self, id: NestId) {
        if let Some(weight) = self.enter(id) {
            self.emit(self.code.nests[id].loops.start, &weight);
        }
    }

    /// `weight` times the aggregate over the loops of `nest` from `next` on, of which there may be none.
    #[inline(always)]
    fn times_rest(&mut self, weight: A::Value, nest: NestId, next: LoopId) -> Option<A::Value> {
        if next == self.code.nests[nest].loops.end {
            return Some(weight);
        }
        let rest = if self.code.loops[next].is_innermost { self.fold_innermost(next) } else { self.fold(next) }?;
        Some(self.algebra.times(&weight, &rest))
    }

    #[inline]
    fn accumulated(&self, id: NestId, cell: u32) -> A::Value {
        value_in(&self.code.nests[id], &self.accumulated[id], cell, self.algebra)
    }

    /// Binds a loop to its next key, and returns the product of the factors whose variables are now all bound.
    #[inline(always)]
    fn bind(&mut self, id: LoopId, key: u32) -> Option<A::Value> {
        let each = &self.code.loops[id];
        self.search.descend(each, id, key)?;
        let mut weight = self.algebra.one();
        for &nest in &each.accumulators {
            let value = self
                .accumulated(nest, Some(self.search.accumulators[nest].cells[key as usize]).filter(|&cell| cell != 0)?);
            (0..self.code.nests[nest].copies).for_each(|_| weight = self.algebra.times(&weight, &value));
        }
        for &(slot, values) in &self.code.weights[id] {
            weight = self.algebra.times(&weight, &values[self.search.nodes[slot] as usize]);
        }
        if !each.probes.is_empty() {
            weight = self.times_oracles(id, weight)?;
        }
        if each.nests_per_key.is_empty() { Some(weight) } else { self.run_fused_nests(&each.nests_per_key, weight) }
    }

    /// Multiplies `weight` by the oracles whose last variable a loop binds. `None` if one lacks the row.
    #[cold]
    fn times_oracles(&mut self, id: LoopId, weight: A::Value) -> Option<A::Value> {
        self.code.valued_oracles[id].iter().try_fold(weight, |weight, (oracle, loops)| {
            let Search { spare, keys, .. } = &mut self.search;
            spare.clear();
            spare.extend(loops.iter().map(|&each| keys[each]));
            Some(self.algebra.times(&weight, &oracle.value(spare)?))
        })
    }

    fn fold(&mut self, id: LoopId) -> Option<A::Value> {
        let each = &self.code.loops[id];
        let nest = &self.code.nests[each.nest];
        let one_is_enough = (nest.aggregate == Aggregate::Any || !nest.is_weighted) && !nest.credit_all;
        let (found, mut total) = (self.search.find(each, id), None);
        if let Some(fused_loops) = each.fused_loops.filter(|_| !one_is_enough)
            && let Some(count) =
                self.search.count_fused_loops(fused_loops, [each, &self.code.loops[id + 1]], id, found.keys())
        {
            self.search.recycle(found);
            return (count > 0).then(|| self.algebra.ones(nest.aggregate, count));
        }
        if !one_is_enough && let Some(total) = self.fold_fused_loops(id, found.keys()) {
            self.search.recycle(found);
            return total;
        }
        self.search.rewind(each);
        // If the keys come from a list, `propose` has already prefetched for them.
        let prefetched = each.prefetched.filter(|_| !each.has_lists());
        for place @ &key in found.keys() {
            if self.must_stop() {
                break;
            }
            prefetched.inspect(|lists| look_ahead(found.keys(), std::slice::from_ref(place), lists, &[(); 0]));
            if let Some(count) = self.code.clique.filter(|_| id == 0).and_then(|clique| self.count_cliques(clique, key))
            {
                if count > 0 {
                    accumulate(self.algebra, nest.aggregate, &mut total, self.algebra.ones(nest.aggregate, count));
                }
                continue;
            }
            let Some(weight) = self.bind(id, key) else { continue };
            let rest = if nest.doubles && id == 0 {
                self.both_halves(weight, key)
            } else {
                self.times_rest(weight, each.nest, id + 1)
            };
            let Some(value) = rest else { continue };
            if nest.credit_all {
                self.scatter(0, key, value.clone());
            }
            accumulate(self.algebra, nest.aggregate, &mut total, value);
            if one_is_enough {
                break;
            }
        }
        self.search.recycle(found);
        total
    }

    /// Counts the cliques that start at `key`. `None` if the kernel leaves that key to the loops.
    fn count_cliques(&mut self, clique: Clique, key: u32) -> Option<u64> {
        let neighbourhood = self.neighbourhood.as_mut()?;
        let count = neighbourhood.count(clique, key, &self.search.windows[1], self.shared.control);
        self.search.operations += neighbourhood.take_operations();
        count
    }

    /// `weight` times the sum over the second loop of a symmetric step. Keys below `key` count twice, for their mirror
    /// images.
    fn both_halves(&mut self, weight: A::Value, key: u32) -> Option<A::Value> {
        let (mut total, sum) = (None, self.code.nests[0].aggregate);
        for (window, copies) in [(0..key, 2), (key..key + 1, 1)] {
            self.search.windows[1] = window;
            let part = self.times_rest(self.algebra.times(&weight, &self.algebra.ones(sum, copies)), 0, 1);
            part.into_iter().for_each(|part| accumulate(self.algebra, sum, &mut total, part));
        }
        total
    }

    fn emit(&mut self, id: LoopId, weight: &A::Value) {
        let each = &self.code.loops[id];
        if each.is_innermost {
            return self.emit_innermost(id, weight);
        }
        let nest = &self.code.nests[each.nest];
        let (is_last_output, ends_leading) =
            (nest.outputs.last() == Some(&id), id + 1 == nest.loops.start + nest.leading);
        let found = self.search.find(each, id);
        if let Some(fused_loops) =
            each.fused_loops.filter(|_| nest.is_counting && self.code.loops[id + 1].invariant.is_empty())
        {
            self.search.mark_fused_loops(
                fused_loops,
                &self.code.loops[id + 1],
                id,
                found.keys(),
                nest.aggregate.counts(),
            );
            return self.search.recycle(found);
        }
        if nest.sink == Sink::Scatter && self.scatter_fused_loops(id, found.keys(), weight)
            || id == 0 && self.code.is_spmv && self.spmv(found.keys(), weight)
        {
            return self.search.recycle(found);
        }
        self.search.rewind(each);
        for &key in found.keys() {
            if self.must_stop() {
                break;
            }
            let Some(factor) = self.bind(id, key) else { continue };
            let weight = self.algebra.times(weight, &factor);
            if is_last_output {
                if let Some(value) = self.times_rest(weight, each.nest, id + 1) {
                    self.put(each.nest, key, value);
                }
                continue;
            }
            if self.code.loops[id + 1].is_innermost {
                self.emit_innermost(id + 1, &weight)
            } else {
                self.emit(id + 1, &weight)
            }
            if ends_leading {
                self.flush();
            }
        }
        self.search.recycle(found);
    }

    /// Aggregates `value` into a nest's result, at the current keys of its outputs. The last of those is `key`.
    #[inline]
    fn put(&mut self, id: NestId, key: u32, value: A::Value) {
        let nest = &self.code.nests[id];
        match nest.sink {
            Sink::Rows => self.output.push(nest, &self.search.keys, value),
            Sink::Scatter => self.scatter(id, key, value),
            Sink::Hash => self.output.add(nest, &self.search.keys, value, self.algebra),
        }
    }

    #[inline]
    fn scatter(&mut self, id: NestId, key: u32, value: A::Value) {
        self.search.accumulators[id].add(
            key,
            value,
            &mut self.accumulated[id],
            self.algebra,
            self.code.nests[id].aggregate,
        );
    }

    /// Empties the step's sink into rows.
    fn flush(&mut self) {
        let nest = &self.code.nests[0];
        self.output.close();
        if nest.sink != Sink::Scatter || nest.outputs.is_empty() {
            return;
        }
        self.search.accumulators[0].sort(self.shared.simd);
        let (accumulator, accumulated, algebra) =
            (&self.search.accumulators[0], &self.accumulated[0][..], self.algebra);
        // Credits come straight from the inner loops, so the constant has not been multiplied in yet.
        let constant = nest.constant.as_ref().filter(|_| nest.credit_all);
        let value = |&key: &u32| {
            let value = value_in(nest, accumulated, accumulator.cells[key as usize], algebra);
            if let Some(constant) = constant { algebra.times(&value, constant) } else { value }
        };
        self.output.extend(nest, &self.search.keys, accumulator.keys(), accumulator.keys().iter().map(value));
        self.search.accumulators[0].clear();
        self.accumulated[0].clear();
    }
}
