//! Runs an instance in slices, if a result on the way is too large for the memory budget.
//!
//! ```text
//! sum a, c, d: W(a, c) * W(a, d) * E(c, d)   =>   the same for each range of `a`, added up
//! ```
//!
//! Each slice is an instance of its own, with its own plan, and may be sliced again. What does not depend on the variable
//! is computed anew for each, so slices cost time.
//!
//! **Valid** for a free variable, whose slices have different rows, and for one of the outermost block under a semiring
//! aggregate, which is associative and commutative. Neither a factorised answer nor the first rows of one are sliced.

use std::ops::Range;
use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_plan::{Aggregate, Factor, Kind, Nest, StepTrace, Var};
use faq_storage::Relation;

use crate::execution::Execution;
use crate::tuning::{MAX_SLICES, SLICES_OF_A_VARIABLE};
use crate::{Algebra, Answer, Failure, Instance, Listing, Prepared, Tuning, Values};

/// A variable by which an instance can be sliced.
#[derive(Clone, Copy)]
struct Axis {
    var: Var,
    /// The factor and the column that have the fewest keys for it.
    place: (usize, usize),
    keys: u64,
}

impl Prepared {
    /// Runs the plan. `values` holds what [`Rows::values`](crate::Rows::values) refers to.
    pub fn run<A: Algebra>(
        &self,
        algebra: &A,
        values: &[Values<A::Value>],
        tuning: &Tuning,
        control: &Control,
    ) -> Result<Answer<A::Value>, Failure> {
        let execution = &Execution { algebra, values, tuning, control };
        match self.run_as_one_of(1, execution) {
            // Merging slices takes room too, so what lacked only its headroom may still run whole.
            Err(failure) if is_too_large(&failure) && self.axes().iter().any(Option::is_some) => {
                self.run_as_one_of(MAX_SLICES, execution)
            }
            other => other,
        }
    }

    fn run_as_one_of<A: Algebra>(&self, slices: usize, execution: &Execution<A>) -> Result<Answer<A::Value>, Failure> {
        let axes =
            if slices < MAX_SLICES && execution.control.memory_budget().is_some() { self.axes() } else { vec![] };
        let axis = |number: usize| axes.get(number).copied().flatten();
        let (headroom, mut steps) = (|number| axis(number).map_or(1, |_| execution.tuning.slicing_headroom), vec![]);
        let failure = match self.inside_out(execution, &headroom, &mut steps) {
            Ok(bags) => return Ok(Answer { bags, steps }),
            Err(failure) => failure,
        };
        let axis = axis(steps.len()).filter(|_| is_too_large(&failure)).ok_or(failure.clone())?;

        let ranges =
            self.ranges(axis, wanted_slices(&self.plan.steps[steps.len()], size_of::<A::Value>(), execution.control));
        let (mut whole, mut trace) = (None, StepTrace::default());
        for range in &ranges {
            let ordering = self.is_ordered.then_some(&self.plan.ordering[..]);
            let slice =
                self.instance.confined(axis.var, range).prepare(execution.tuning, ordering).or(Err(failure.clone()))?;
            let Answer { mut bags, steps } = slice.run_as_one_of(slices * ranges.len(), execution)?;
            trace.add_slice(&steps);
            let parts = whole.into_iter().chain([(slice.columns().to_vec(), bags.remove(0))]);
            whole = Some((self.columns().to_vec(), self.merge(parts, axis.var, execution)?));
        }
        steps.push(trace);
        Ok(Answer { bags: whole.into_iter().map(|(_, listing)| listing).collect(), steps })
    }

    /// For each step before the answer, the variable of its result that can be cut into the most slices.
    fn axes(&self) -> Vec<Option<Axis>> {
        let Instance { variables, blocks, factors, .. } = &self.instance;
        let outermost = variables.iter().filter_map(|variable| variable.block).min();
        let aggregate = outermost.map(|block| blocks[block as usize]);
        if aggregate == Some(Aggregate::Keep) || self.instance.limit.is_some() {
            return vec![];
        }
        let adds = aggregate.is_some_and(|aggregate| !aggregate.is_product());
        let mut of_var: Vec<Option<Axis>> = vec![None; variables.len()];
        for (position, factor) in factors.iter().enumerate() {
            let Some(rows) = factor.listed().filter(|rows| !rows.relation.is_estimate()) else { continue };
            for (column, &var) in factor.vars.iter().enumerate() {
                let (block, keys) = (variables[var.index()].block, rows.relation.statistics().columns[column].distinct);
                let known = &mut of_var[var.index()];
                if (block.is_none() || block == outermost && adds) && known.is_none_or(|axis| (keys as u64) < axis.keys)
                {
                    *known = Some(Axis { var, place: (position, column), keys: keys as u64 });
                }
            }
        }
        let best = |step: &Nest| step.output.iter().filter_map(|var| of_var[var.index()]).max_by_key(|axis| axis.keys);
        let on_the_way = &self.plan.steps[..self.plan.steps.len().saturating_sub(1)];
        on_the_way.iter().map(|step| best(step).filter(|axis| axis.keys > 1)).collect()
    }

    /// At least two ranges of keys, and about `count`, with equal shares of the rows of the axis's factor.
    fn ranges(&self, Axis { place: (factor, column), .. }: Axis, count: usize) -> Vec<Range<u32>> {
        let relation = &self.instance.factors[factor].listed().expect("an axis is of a listed factor").relation;
        let (support, share) = (relation.support(column), relation.len().div_ceil(count.max(2)));
        let (mut ranges, mut filled) = (Vec::<Range<u32>>::new(), 0);
        for (&key, &degree) in support.keys().iter().zip(&support.degrees) {
            filled += degree as usize;
            match ranges.last_mut() {
                Some(last) if filled <= share => last.end = key + 1,
                _ => (filled, ()) = (degree as usize, ranges.push(key..key + 1)),
            }
        }
        ranges
    }

    /// One answer, with this plan's columns, from several that each name their own.
    fn merge<A: Algebra>(
        &self,
        parts: impl Iterator<Item = (Vec<Var>, Listing<A::Value>)>,
        sliced: Var,
        Execution { algebra, control, .. }: &Execution<A>,
    ) -> Result<Listing<A::Value>, Failure> {
        let (mut columns, mut values) = (vec![vec![]; self.columns().len()], vec![]);
        for (vars, Listing { relation, values: part_values }) in parts {
            let rows = values.len() + relation.len();
            control.admit(rows as u64, 2 * (4 * columns.len() + size_of::<A::Value>()) as u64)?;
            for (column, var) in columns.iter_mut().zip(self.columns()) {
                let position = vars.iter().position(|other| other == var).expect("each slice has the free variables");
                column.extend_from_slice(&relation.column(position));
            }
            values.extend(part_values.into_iter().flat_map(Arc::unwrap_or_clone));
            values.resize(rows, algebra.one());
        }
        let (relation, groups) = Relation::group(columns, values.len());
        let aggregate = self.problem.aggregate(sliced).unwrap_or(Aggregate::Any);
        let values = groups.merge(values, |total, value| {
            if aggregate != Aggregate::Any {
                algebra.combine(aggregate, total, value);
            }
        });
        let listing = Listing { relation: Arc::new(relation), values: Some(Arc::new(values)) };
        if algebra.overflowed() { Err(Failure::Overflow) } else { Ok(listing) }
    }
}

fn is_too_large(failure: &Failure) -> bool {
    matches!(failure, Failure::Interrupted(Interrupt::OutOfMemory { .. } | Interrupt::TooManyRows))
}

/// So many that, by the planner's estimate, the step's result takes a sixteenth of the budget in each.
fn wanted_slices(step: &Nest, value_bytes: usize, control: &Control) -> usize {
    let bytes = step.estimate.rows * (4 * step.output.len() + value_bytes) as f64;
    let wanted = 16.0 * bytes / control.memory_budget().unwrap_or(u64::MAX) as f64;
    (wanted as usize).clamp(*SLICES_OF_A_VARIABLE.start(), *SLICES_OF_A_VARIABLE.end())
}

impl Instance {
    /// The same with only some keys of a variable.
    fn confined(&self, var: Var, keys: &Range<u32>) -> Instance {
        let mut slice = self.clone();
        for Factor { vars, kind } in &mut slice.factors {
            if let (Kind::Listed(rows), Some(column)) = (kind, vars.iter().position(|&other| other == var))
                && !rows.relation.is_estimate()
            {
                let row_keys = rows.relation.column(column);
                let kept: Vec<u32> =
                    (0..row_keys.len() as u32).filter(|&row| keys.contains(&row_keys[row as usize])).collect();
                *rows = rows.select(kept);
            }
        }
        slice
    }
}
