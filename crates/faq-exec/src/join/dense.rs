//! Gives a join of complete tables to the dense kernels.
//!
//! A table is *complete* if it has a row for every combination of its columns' keys. Its values, in its sorted order, are
//! then an array, and so are those of the answer.
//!
//! **Valid** if all the factors are complete and agree on the keys of each variable, if there is one aggregate, and if floats
//! hold every partial result.
//!
//! Under `sum`, a table of positive integers that has a good share of those rows is padded with zeros. The answer then lacks the
//! keys at which it is 0.

use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_dense::{Excess, Operations, Planned, Shape};
use faq_engine::Reduced;
use faq_network::{Network, Plan};
use faq_optimizer::physical::Product;
use faq_plan::{Aggregate, Var};
use faq_storage::Relation;
use faq_table::{Column, Type, Value};

use crate::tuning::MAX_ENTRIES_PER_ROW;

/// A join of complete tables.
pub(crate) struct Arrays {
    /// The keys of each variable.
    keys: Vec<Vec<u32>>,
    factors: Vec<(Shape, Arc<Column>)>,
    output: Vec<Var>,
    operations: Operations,
    product: Product,
    pub(super) is_padded: bool,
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

/// The values of a table as an array over these keys of each column, with 0 where it has no row. `None` unless they are positive words.
fn padded(values: &Column, relation: &Relation, keys: &[&[u32]]) -> Option<Column> {
    let Column::Int(ints) = values else { return None };
    ints.iter().all(|&int| int > 0).then_some(())?;
    let (mut places, mut array) = (vec![0; ints.len()], vec![0; keys.iter().map(|keys| keys.len()).product()]);
    for (column, keys) in keys.iter().enumerate() {
        let mut ranks = vec![0; keys.last().map_or(0, |&last| last as usize + 1)];
        keys.iter().enumerate().for_each(|(rank, &key)| ranks[key as usize] = rank);
        places
            .iter_mut()
            .zip(&*relation.column(column))
            .for_each(|(place, &key)| *place = *place * keys.len() + ranks[key as usize]);
    }
    places.into_iter().zip(ints).for_each(|(place, &int)| array[place] = int);
    Some(Column::Int(array.into()))
}

impl Arrays {
    /// `None` if the join is no such thing.
    pub(super) fn of(reduced: &Reduced, values: &[Arc<Column>], product: Product, output: &[Var]) -> Option<Arrays> {
        let (operations, mut keys) = (operations(reduced, product)?, vec![vec![]; reduced.instance.variables.len()]);
        let may_pad = operations == Operations::SumProduct && product == Product::Times(Type::Int);
        let most_entries =
            |relation: &Relation| relation.len() as f64 * if may_pad { MAX_ENTRIES_PER_ROW } else { 1.0 };
        let is_dense = |relation: &Relation| {
            !relation.is_empty()
                && relation.statistics().columns.iter().map(|column| column.distinct).product::<f64>()
                    <= most_entries(relation)
        };
        let tables = reduced
            .instance
            .factors
            .iter()
            .map(|factor| Some((&factor.vars, factor.listed().filter(|rows| is_dense(&rows.relation))?)));
        let tables = tables.collect::<Option<Vec<_>>>()?;
        for (vars, rows) in &tables {
            for (column, var) in vars.iter().enumerate() {
                let known: &mut Vec<u32> = &mut keys[var.index()];
                known.extend_from_slice(&rows.relation.project(&[column]).column(0));
                known.sort();
                known.dedup();
            }
        }
        let (mut factors, mut is_padded) = (vec![], false);
        for (vars, rows) in &tables {
            let column = match (rows.values.map(|array| &values[array]), &rows.survivors) {
                (Some(column), None) => column.clone(),
                (Some(column), Some(survivors)) => Arc::new(column.take(survivors)),
                (None, _) => Arc::new(Column::repeat(
                    &Value::int(i64::from(matches!(product, Product::Times(_)))),
                    rows.relation.len(),
                )),
            };
            let entries = vars.iter().map(|var| keys[var.index()].len() as f64).product::<f64>();
            (entries <= most_entries(&rows.relation)).then_some(())?;
            is_padded |= entries > rows.relation.len() as f64;
            factors.push((Shape::from_iter(vars.iter().map(|&var| (var, keys[var.index()].len()))), column));
        }
        for ((shape, column), (_, rows)) in factors.iter_mut().zip(&tables).filter(|_| is_padded) {
            *column =
                padded(column, &rows.relation, &Vec::from_iter(shape.iter().map(|(var, _)| &keys[var.index()][..])))?
                    .into();
        }
        let output = output.to_vec();
        keys.iter().all(|keys| !keys.is_empty()).then_some(Arrays {
            keys,
            factors,
            output,
            operations,
            product,
            is_padded,
        })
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
        if let (Column::Int(sums), true) = (&values, self.is_padded) {
            let kept = Vec::from_iter((0..sums.len() as u32).filter(|&row| sums[row as usize] != 0));
            return Ok((relation.select(&kept).into(), Some(values.take(&kept))));
        }
        Ok((relation.into(), Some(values)))
    }
}
