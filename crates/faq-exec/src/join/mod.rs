//! One FAQ instance. Its factors get common dictionaries and are reduced by semijoins, and later it runs by the plan
//! that the optimizer has found for it.

mod dense;
mod dictionaries;
mod numbers;

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use dense::Arrays;
use faq_base::Control;
use faq_engine::{Instance, Reduced, Rows, Tuning};
use faq_optimizer::physical::{FactorRef, JoinInput, JoinStep, JoinTrace, Method, Product, Reduction, Slicing};
use faq_plan::{Factor, Var, Variable};
use faq_storage::{Dictionary, Relation};
use faq_table::Column;
use hashbrown::HashMap;

use crate::factors::Coded;
use crate::{Options, Result};
pub(crate) use dictionaries::SharedDictionaries;

pub(crate) struct ReducedJoin {
    reduced: Reduced,
    /// What the codes of each variable mean.
    dictionaries: Vec<Arc<Dictionary>>,
    /// The arrays of values to which the factors refer.
    values: Vec<Arc<Column>>,
    input_rows: usize,
    /// Its factors as dense arrays, once they were asked for.
    arrays: OnceCell<Option<Arrays>>,
}

impl ReducedJoin {
    /// `factor` gives the rows of each of its tables.
    pub(crate) fn new(
        input: &JoinInput,
        factor: impl Fn(FactorRef) -> Coded,
        shared: &mut SharedDictionaries,
        tuning: &Tuning,
    ) -> Result<ReducedJoin> {
        let with_rows =
            |Factor { vars, kind }: &Factor<_>| Factor { vars: vars.clone(), kind: kind.map(|&table| factor(table)) };
        let tables = Vec::from_iter(input.factors.iter().map(with_rows));
        let (coding, mut values, mut positions) = (shared.coding(&tables), Vec::<Arc<Column>>::new(), HashMap::new());
        let mut rows = |vars: &[Var], table: &Coded| {
            let array = table.values.as_ref().map(|array| {
                *positions.entry(Arc::as_ptr(array)).or_insert_with(|| {
                    values.push(array.clone());
                    values.len() - 1
                })
            });
            Rows::new(shared.recode(vars, table, &coding), array)
        };
        let factors = tables
            .iter()
            .map(|Factor { vars, kind }| Factor { vars: vars.clone(), kind: kind.map(|table| rows(vars, table)) })
            .collect();
        let dictionaries =
            Vec::from_iter((0..input.variables.len() as u32).map(|var| coding.dictionary(Var(var)).clone()));
        let variables = input.variables.iter().zip(&dictionaries).map(|(&(block, range), dictionary)| Variable {
            domain: dictionary.len(),
            block,
            range,
        });
        let instance = Instance {
            variables: variables.collect(),
            blocks: input.blocks.clone(),
            factors,
            idempotent: false,
            limit: input.limit,
        };
        instance.admit()?;
        let lengths: HashMap<_, _> =
            instance.relations().map(|relation| (Arc::as_ptr(relation), relation.len())).collect();
        let reduced = instance.reduce(tuning);
        Ok(ReducedJoin { reduced, dictionaries, values, input_rows: lengths.values().sum(), arrays: OnceCell::new() })
    }

    pub(crate) fn reduction(&self) -> Reduction {
        let Reduced { instance, origins, box_cover, problem } = &self.reduced;
        let reads_estimate = instance.relations().any(|relation| relation.is_estimate());
        Reduction {
            problem: problem.clone(),
            origins: origins.clone(),
            box_cover: *box_cover,
            input_rows: self.input_rows,
            reads_estimate,
        }
    }

    /// A join is only ever run for one product and one output.
    pub(crate) fn arrays(&self, product: Product, output: &[Var]) -> Option<&Arrays> {
        self.arrays.get_or_init(|| Arrays::of(&self.reduced, &self.values, product, output)).as_ref()
    }

    pub(crate) fn dense_slicing(&self, plan: &faq_network::Plan, control: &Control) -> Result<Option<Slicing>> {
        let arrays = self.arrays.get().and_then(Option::as_ref).expect("its network was asked for");
        let slices = arrays.fit(plan, control)?.map(|planned| planned.slices);
        Ok(slices.map(|slices| Slicing {
            slices: slices.keys().len(),
            multiply_adds: slices.multiply_adds,
            is_padded: arrays.is_padded,
        }))
    }

    /// Each bag of the answer.
    pub(crate) fn run(&self, step: &JoinStep, options: &Options) -> Result<(Vec<Coded>, Option<JoinTrace>)> {
        let coded = |vars: &[Var], (relation, values): (_, Option<Column>)| Coded {
            relation,
            dictionaries: vars.iter().map(|var| self.dictionaries[var.index()].clone()).collect(),
            values: values.map(Arc::new),
        };
        let (planned, started) = (&step.plan.bags, Instant::now());
        let (bags, trace) = match (step.method, &step.dense) {
            (Method::SoleFactor, _) => {
                let only = &self.reduced.instance.factors[0];
                let rows = only.listed().expect("the sole factor has rows");
                return Ok((vec![coded(&only.vars, (rows.relation.clone(), None))], None));
            }
            (Method::Estimate, _) => {
                let estimate = |bag: &faq_plan::Bag| {
                    (Arc::new(Relation::estimated(bag.statistics.clone())), step.product.ty().map(Column::empty))
                };
                (planned.iter().map(estimate).collect(), None)
            }
            (Method::Dense, Some(dense)) => {
                let arrays = self
                    .arrays(step.product, &planned[0].vars)
                    .expect("the planner has seen that the factors are dense");
                (vec![arrays.run(&dense.plan, &options.control)?], Some(JoinTrace::Dense(started.elapsed())))
            }
            _ => {
                let prepared = self.reduced.clone().with_plan(step.plan.clone(), step.is_ordered);
                let (bags, steps) = numbers::inside_out(&prepared, &self.values, step.product, options)?;
                (bags, Some(JoinTrace::Steps(steps)))
            }
        };
        Ok((planned.iter().zip(bags).map(|(bag, rows)| coded(&bag.vars, rows)).collect(), trace))
    }
}
