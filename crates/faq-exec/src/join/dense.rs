//! Gives a join of complete tables to the dense kernels.
//!
//! A table is *complete* if it has a row for every combination of its columns' keys. Its values, in its sorted order, are
//! then an array, and so are those of the answer.
//!
//! **Valid** if all the factors are complete and agree on the keys of each variable, if there is one aggregate, and if floats
//! hold every partial result.

use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_dense::{Excess, Operations, Planned, Shape};
use faq_engine::Reduced;
use faq_network::{Network, Plan};
use faq_optimizer::physical::Product;
use faq_plan::{Aggregate, Var};
use faq_storage::Relation;
use faq_table::{Column, Value};

/// A join of complete tables.
pub(crate) struct Arrays {
    /// The keys of each variable.
    keys: Vec<Vec<u32>>,
    factors: Vec<(Shape, Arc<Column>)>,
    output: Vec<Var>,
    operations: Operations,
    product: Product,
}

fn operations(reduced: &Reduced, product: Product) -> Option<Operations> {
    let mut aggregates =
        (0..reduced.problem.variables.len() as u32).map(Var).filter_map(|var| reduced.problem.aggregate(var));
    match (aggregates.next().filter(|&first| aggregates.all(|other| other == first))?, product) {
        (Aggregate::Sum, Product::Times(_)) => Some(Operations::SumProduct),
        (Aggregate::Max, Product::Times(_)) => Some(Operations::MaxProduct),
        (Aggregate::Min, Product::Plus(_)) => Some(Operations::MinPlus),
        (Aggregate::Max, Product::Plus(_)) => Some(Operations::MaxPlus),
        _ => None,
    }
}

impl Arrays {
    /// `None` if the join is no such thing.
    pub(super) fn of(reduced: &Reduced, values: &[Arc<Column>], product: Product, output: &[Var]) -> Option<Arrays> {
        let (operations, mut keys) = (operations(reduced, product)?, vec![vec![]; reduced.instance.variables.len()]);
        let is_complete = |relation: &Relation| {
            !relation.is_empty()
                && relation.statistics().columns.iter().map(|column| column.distinct).product::<f64>()
                    == relation.len() as f64
        };
        let tables = reduced
            .instance
            .factors
            .iter()
            .map(|factor| Some((&factor.vars, factor.listed().filter(|rows| is_complete(&rows.relation))?)));
        let mut factors = vec![];
        for (vars, rows) in tables.collect::<Option<Vec<_>>>()? {
            for (column, var) in vars.iter().enumerate() {
                let present = rows.relation.project(&[column]).column(0).into_owned();
                let known = std::mem::replace(&mut keys[var.index()], present);
                (known.is_empty() || known == keys[var.index()]).then_some(())?;
            }
            let column = match (rows.values.map(|array| &values[array]), &rows.survivors) {
                (Some(column), None) => column.clone(),
                (Some(column), Some(survivors)) => Arc::new(column.take(survivors)),
                (None, _) => Arc::new(Column::repeat(
                    &Value::int(i64::from(matches!(product, Product::Times(_)))),
                    rows.relation.len(),
                )),
            };
            factors.push((vars.iter().map(|&var| (var, keys[var.index()].len())).collect(), column));
        }
        let output = output.to_vec();
        keys.iter().all(|keys| !keys.is_empty()).then_some(Arrays { keys, factors, output, operations, product })
    }

    fn as_product(&self) -> faq_dense::Product<'_> {
        faq_dense::Product {
            sizes: self.keys.iter().map(Vec::len).collect(),
            factors: self.factors.iter().map(|(shape, column)| (shape.clone(), &**column)).collect(),
            output: self.output.clone(),
            operations: self.operations,
            ty: self.product.ty().expect("it has values"),
        }
    }

    /// `None` if its values do not suit the kernels.
    pub(crate) fn network(&self) -> Option<Network> {
        let product = self.as_product();
        (product.is_suited() && product.stays_in_range()).then(|| self.shapes())
    }

    fn shapes(&self) -> Network {
        faq_dense::network(&self.as_product().sizes, self.factors.iter().map(|(shape, _)| shape), &self.output)
    }

    /// `None` if the plan does not fit the memory budget. The loops may then still manage.
    pub(super) fn fit(&self, plan: &Plan, control: &Control) -> Result<Option<Planned>, Interrupt> {
        match self.as_product().fit(self.shapes(), plan.clone(), control) {
            Err(Excess::Interrupted(interrupt)) => Err(interrupt),
            planned => Ok(planned.ok()),
        }
    }

    /// The keys and the values of the answer.
    pub(super) fn run(&self, plan: &Plan, control: &Control) -> Result<(Arc<Relation>, Option<Column>), Interrupt> {
        let planned = self.fit(plan, control)?.expect("the planner has seen that the plan fits");
        let network = &planned.network;
        control.admit(network.entries(&self.output) as u64, 8 + 4 * self.output.len() as u64)?;
        let values = self.as_product().run(&planned, control).map_err(|excess| match excess {
            Excess::Interrupted(interrupt) => interrupt,
            _ => unreachable!("a plan that fits can be run"),
        })?;
        let column = |position: usize| {
            let (keys, run) =
                (&self.keys[self.output[position].index()], network.entries(&self.output[position + 1..]) as usize);
            let mut column = Vec::with_capacity(values.len());
            keys.iter().cycle().take(values.len() / run).for_each(|&key| column.resize(column.len() + run, key));
            column
        };
        let relation = Relation::from_sorted((0..self.output.len()).map(column).collect(), values.len());
        Ok((relation.into(), Some(values)))
    }
}
