//! Gives a join of complete tables to the dense kernels.
//!
//! A table is *complete* if it has a row for every combination of its columns' keys. Its values, in its sorted order, are
//! then an array, and so are those of the answer.
//!
//! **Valid** if all the factors are complete and agree on the keys of each variable, if there is one aggregate, and if floats
//! hold every partial result.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use faq_dense::{Excess, Operations, Planned, Shape};
use faq_engine::{Prepared, Relation};
use faq_network::Effort;
use faq_plan::{Aggregate, Var};
use faq_table::{Column, Value};

use super::Outcome;
use super::execute::Product;
use crate::Options;
use crate::explain::Dense;

/// A join of complete tables.
pub(super) struct Complete<'a> {
    /// The keys of each variable.
    keys: Vec<Vec<u32>>,
    factors: Vec<(Shape, Cow<'a, Column>)>,
    output: Vec<Var>,
    operations: Operations,
    product: Product,
}

fn operations(prepared: &Prepared, product: Product) -> Option<Operations> {
    let mut aggregates =
        (0..prepared.problem.variables.len() as u32).map(Var).filter_map(|var| prepared.problem.aggregate(var));
    match (aggregates.next().filter(|&first| aggregates.all(|other| other == first))?, product) {
        (Aggregate::Sum, Product::Times(_)) => Some(Operations::SumProduct),
        (Aggregate::Max, Product::Times(_)) => Some(Operations::MaxProduct),
        (Aggregate::Min, Product::Plus(_)) => Some(Operations::MinPlus),
        (Aggregate::Max, Product::Plus(_)) => Some(Operations::MaxPlus),
        _ => None,
    }
}

impl<'a> Complete<'a> {
    /// `None` if the join is no such thing, or is too cheap to be worth a second plan.
    pub(super) fn of(
        prepared: &Prepared,
        values: &'a [Arc<Column>],
        product: Product,
        options: &Options,
    ) -> Option<Self> {
        let is_open = options.order.is_none() && prepared.instance.limit.is_none();
        (is_open && prepared.plan.cost > options.tuning.trivial_cost).then_some(())?;
        let (operations, mut keys) = (operations(prepared, product)?, vec![vec![]; prepared.instance.variables.len()]);
        let is_complete = |relation: &Relation| {
            !relation.is_empty()
                && relation.statistics().columns.iter().map(|own| own.distinct).product::<f64>()
                    == relation.len() as f64
        };
        let tables = prepared
            .instance
            .factors
            .iter()
            .map(|own| Some((&own.vars, own.listed().filter(|rows| is_complete(&rows.relation))?)));
        let mut factors = vec![];
        for (vars, rows) in tables.collect::<Option<Vec<_>>>()? {
            for (column, var) in vars.iter().enumerate() {
                let own = rows.relation.project(&[column]).column(0).into_owned();
                let known = std::mem::replace(&mut keys[var.index()], own);
                (known.is_empty() || known == keys[var.index()]).then_some(())?;
            }
            let column = match (rows.values.map(|array| &*values[array]), &rows.survivors) {
                (Some(column), None) => Cow::Borrowed(column),
                (Some(column), Some(survivors)) => Cow::Owned(column.take(survivors)),
                (None, _) => Cow::Owned(Column::repeat(
                    &Value::int(i64::from(matches!(product, Product::Times(_)))),
                    rows.relation.len(),
                )),
            };
            factors.push((vars.iter().map(|&var| (var, keys[var.index()].len())).collect(), column));
        }
        let output = prepared.columns().to_vec();
        keys.iter().all(|own| !own.is_empty()).then_some(Complete { keys, factors, output, operations, product })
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

    /// `None` if its values do not suit the kernels, or no plan fits. The loops may then still manage.
    pub(super) fn plan(&self, options: &Options) -> Outcome<Option<Dense>> {
        let product = self.as_product();
        match (product.is_suited() && product.stays_in_range())
            .then(|| product.plan(Effort::CONTRACTION, &options.control))
        {
            Some(Ok(planned)) => Ok(Some(Dense { planned, time: None })),
            Some(Err(Excess::Interrupted(interrupt))) => Err(interrupt.into()),
            _ => Ok(None),
        }
    }

    /// The keys and the values of the answer.
    pub(super) fn run(&self, dense: &mut Dense, options: &Options) -> Outcome<(Arc<Relation>, Option<Column>)> {
        let (started, Planned { network, .. }) = (Instant::now(), &dense.planned);
        options.control.admit(network.entries(&self.output) as u64, 8 + 4 * self.output.len() as u64)?;
        let values = self.as_product().run(&dense.planned, &options.control).map_err(|excess| match excess {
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
        dense.time = Some(started.elapsed());
        Ok((relation.into(), Some(values)))
    }
}
