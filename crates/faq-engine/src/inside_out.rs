//! InsideOut: eliminates the variables from the innermost out, each step leaving one new factor.

use std::time::{Duration, Instant};

use faq_plan::{Factor, Nest, Source, Var};

use crate::listing::Valued;
use crate::outside_in::{Sources, outside_in};
use crate::{Algebra, Control, Failure, Listing, Prepared, Rows, Tuning};

/// What a step did.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepTrace {
    /// The rows of its result.
    pub rows: usize,
    /// The keys that its loops went through.
    pub operations: u64,
    /// Its time, with that of building its indexes.
    pub time: Duration,
}

/// The result of an instance.
#[derive(Clone, Debug)]
pub struct Answer<Value> {
    /// The rows, in the order of [`Prepared::columns`].
    pub listing: Listing<Value>,
    /// What each step did.
    pub steps: Vec<StepTrace>,
}

impl Prepared {
    /// Runs the plan. `values` holds the arrays to which [`Rows::values`] refers.
    pub fn run<A: Algebra>(
        &self,
        algebra: &A,
        values: &[&[A::Value]],
        tuning: &Tuning,
        control: &Control,
    ) -> Result<Answer<A::Value>, Failure> {
        let factors = self.instance.factors.iter().map(|factor| with_values(factor, values)).collect();
        let mut sources = Sources { variables: &self.instance.variables, factors, steps: vec![] };
        let (last_readers, mut steps) = (last_readers(&self.plan.steps), vec![]);
        for (number, step) in self.plan.steps.iter().enumerate() {
            let started = Instant::now();
            let (listing, operations) = outside_in(step, &sources, algebra, tuning, control)?;
            steps.push(StepTrace { rows: listing.relation.len(), operations, time: started.elapsed() });
            sources.steps.push(Some(listing));
            last_readers[number].iter().for_each(|&consumed| sources.steps[consumed] = None);
        }
        let listing = sources.steps.pop().flatten().expect("a plan has a last step, which nothing reads");
        Ok(Answer { listing, steps })
    }

    /// The free variable of each column of the answer.
    pub fn columns(&self) -> &[Var] {
        self.plan.steps.last().map_or(&[], |step| &step.output)
    }
}

fn with_values<'a, Value: Clone>(factor: &Factor<Rows>, values: &[&'a [Value]]) -> faq_plan::Kind<Valued<'a, Value>> {
    factor.kind.map(|rows| {
        let of_rows = |array: usize| match &rows.survivors {
            Some(survivors) => survivors.iter().map(|&row| values[array][row as usize].clone()).collect(),
            None => values[array].into(),
        };
        (rows.relation.clone(), rows.values.map(of_rows))
    })
}

/// For each step, the earlier ones whose results can be freed after it.
fn last_readers(steps: &[Nest]) -> Vec<Vec<usize>> {
    let (mut consumed, mut read_later) = (vec![vec![]; steps.len()], vec![false; steps.len()]);
    for (number, step) in steps.iter().enumerate().rev() {
        let mut nests = vec![step];
        while let Some(nest) = nests.pop() {
            nests.extend(nest.fused.iter().map(|fused| &fused.nest));
            for input in &nest.inputs {
                if let Source::Step(read) = input.source
                    && !std::mem::replace(&mut read_later[read.0 as usize], true)
                {
                    consumed[number].push(read.0 as usize);
                }
            }
        }
    }
    consumed
}
