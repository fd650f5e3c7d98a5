//! InsideOut: eliminates the variables from the innermost out, each step leaving one new factor.

use std::time::Instant;

use faq_plan::{Factor, Plan, Source, StepTrace, Var};

use crate::execution::Execution;
use crate::listing::Valued;
use crate::marginal::marginal;
use crate::outside_in::{Sources, outside_in};
use crate::{Algebra, Factorised, Failure, Listing, Prepared, Rows, Values};

/// The result of an instance.
#[derive(Clone, Debug)]
pub struct Answer<Value> {
    /// The rows of each of the plan's bags. The answer is their product; unless it is factorised, there is one.
    pub bags: Vec<Listing<Value>>,
    /// What each step did.
    pub steps: Vec<StepTrace>,
}

impl Prepared {
    /// The bags of the answer. A step fails unless the budget has room for `headroom` times its result. Each that is done
    /// leaves its trace in `steps`.
    pub(crate) fn inside_out<A: Algebra>(
        &self,
        execution: &Execution<A>,
        headroom: &dyn Fn(usize) -> u64,
        steps: &mut Vec<StepTrace>,
    ) -> Result<Vec<Listing<A::Value>>, Failure> {
        let &Execution { algebra, values, control, .. } = execution;
        let variables = &self.instance.variables;
        let factors = self.instance.factors.iter().map(|factor| with_values(factor, values)).collect();
        let mut sources = Sources { variables, factors, steps: vec![] };
        let last_readers = last_readers(&self.plan);
        for (number, step) in self.plan.steps.iter().enumerate() {
            let started = Instant::now();
            let (listing, operations) = if step.aggregate.is_marginal() {
                let Source::Step(input) = step.inputs[0].source else { unreachable!("a marginal is of a step") };
                let input = sources.step(input);
                (marginal(step, input, variables, algebra, control)?, input.relation.len() as u64)
            } else {
                let limit = self.instance.limit.filter(|_| number + 1 == self.plan.steps.len());
                outside_in(step, &sources, limit, headroom(number), execution)?
            };
            steps.push(StepTrace { rows: listing.relation.len(), operations, time: started.elapsed(), slices: 0 });
            sources.steps.push(Some(listing));
            last_readers[number].iter().for_each(|&consumed| sources.steps[consumed] = None);
        }
        Ok(self.plan.bags.iter().map(|bag| sources.step(bag.step).clone()).collect())
    }

    /// The free variable of each column of an answer that is not factorised.
    pub fn columns(&self) -> &[Var] {
        &self.plan.bags[0].vars
    }

    /// Links the bags of an answer.
    pub fn link<Value>(&self, answer: &Answer<Value>) -> Factorised {
        Factorised::new(&self.plan.bags, answer.bags.iter().map(|bag| &bag.relation))
    }
}

fn with_values<'a, Value: Clone>(
    factor: &Factor<Rows>,
    values: &[Values<'a, Value>],
) -> faq_plan::Kind<Valued<'a, Value>> {
    factor.kind.map(|rows| {
        let relation = rows.relation.clone();
        match (rows.values.map(|index| &values[index]), &rows.survivors) {
            (None, _) => Valued::Rows(relation, None),
            (Some(&Values::Oracle(oracle)), _) => Valued::Oracle(oracle),
            (Some(&Values::Rows(values)), None) => Valued::Rows(relation, Some(values.into())),
            (Some(Values::Rows(values)), Some(survivors)) => {
                Valued::Rows(relation, Some(survivors.iter().map(|&row| values[row as usize].clone()).collect()))
            }
        }
    })
}

/// For each step, the earlier ones whose results can be freed after it.
fn last_readers(Plan { steps, bags, .. }: &Plan) -> Vec<Vec<usize>> {
    let (mut consumed, mut read_later) = (vec![vec![]; steps.len()], vec![false; steps.len()]);
    bags.iter().for_each(|bag| read_later[bag.step.0 as usize] = true);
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
