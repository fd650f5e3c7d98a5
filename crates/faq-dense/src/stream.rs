//! Runs a whole plan for a few keys of one variable at a time, so that its tables stay in the cache and their memory is used
//! again. Fresh pages cost more than a step that only multiplies.
//!
//! **Valid** for a variable that is aggregated, whose parts are added in their order, and for the first of the output, whose
//! parts lie end to end.

use std::ops::Range;

use faq_network::{Network, Plan};
use faq_plan::Var;
use rayon::prelude::*;

use crate::tuning::{MAX_STREAMED_WORK, MIN_STREAMED_PARTS, cached_entries, min_streamed_run};
use crate::{Semiring, Shape};

/// The parts in which a plan runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// The variable whose keys are divided.
    pub var: Var,
    /// How many of them a part has.
    pub keys: usize,
}

impl Stream {
    /// The stream that reads the longest runs of inputs of these shapes, of those that repeat next to no work.
    pub(crate) fn of<'a>(
        plan: &Plan,
        network: &Network,
        shapes: impl Iterator<Item = &'a Shape> + Clone,
    ) -> Option<Stream> {
        let entries = |shape: &[(Var, usize)]| shape.iter().map(|&(_, len)| len).product::<usize>();
        let on_the_way = plan.steps.split_last()?.1.iter().map(|step| &step.kept);
        let widest = on_the_way.max_by(|left, right| network.entries(*left).total_cmp(&network.entries(*right)))?;
        let (largest, result) = (network.entries(widest) as usize, network.entries(&network.output) as usize);
        let rated = |&var: &Var| {
            let (size, is_kept) = (network.sizes[var.index()], network.output.contains(&var));
            let axis = |shape: &Shape| shape.iter().position(|&other| other == (var, size));
            // Each part reads these again, and makes a result of its own.
            let again: usize = shapes.clone().filter(|shape| axis(shape).is_none()).map(|shape| entries(shape)).sum();
            let least = cached_entries().max(again).max(if is_kept { 0 } else { MIN_STREAMED_PARTS * result });
            let keys = least.div_ceil(largest / size);
            let mut part = Network { sizes: network.sizes.clone(), ..Network::default() };
            part.sizes[var.index()] = keys;
            let work = plan.multiply_adds(&part) * size as f64 / keys as f64;
            let long = shapes.clone().filter(|shape| entries(shape) > cached_entries());
            let run = long.filter_map(|shape| Some(keys * entries(&shape[axis(shape)? + 1..]))).min();
            // A result that is made in parts is copied once more.
            let pays = size >= MIN_STREAMED_PARTS * keys
                && largest >= MIN_STREAMED_PARTS * result
                && work <= MAX_STREAMED_WORK * plan.multiply_adds(network)
                && run.is_none_or(|run| run >= min_streamed_run());
            (pays && (!is_kept || var == network.output[0]))
                .then_some((run.unwrap_or(usize::MAX), Stream { var, keys }))
        };
        widest.iter().filter_map(rated).max_by_key(|&(run, _)| run).map(|(_, stream)| stream)
    }

    /// The entries of a result of this shape, from those that `part` gives for some of the variable's `size` keys.
    pub(crate) fn run<S: Semiring, Error: Send>(
        self,
        size: usize,
        shape: &Shape,
        part: impl Fn(Range<usize>) -> Result<Vec<S::Value>, Error> + Sync,
    ) -> Result<Vec<S::Value>, Error> {
        let part = |number: usize| part(number * self.keys..size.min((number + 1) * self.keys));
        let entries: usize = shape.iter().map(|&(_, len)| len).product();
        let mut totals = vec![S::zero(); entries];
        if shape.iter().any(|&(var, _)| var == self.var) {
            let places = totals.par_chunks_mut(entries / size * self.keys).enumerate();
            places.try_for_each(|(number, place)| part(number).map(|values| place.copy_from_slice(&values)))?;
        } else {
            for values in (0..size.div_ceil(self.keys)).into_par_iter().map(part).collect::<Result<Vec<_>, _>>()? {
                totals.iter_mut().zip(values).for_each(|(total, more)| *total = S::add(*total, more));
            }
        }
        Ok(totals)
    }
}
