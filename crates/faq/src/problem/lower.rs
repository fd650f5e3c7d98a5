//! Writes a problem as the engine's instance.

use std::collections::HashMap;
use std::sync::Arc;

use faq_base::statistics::{Degrees, Statistics};
use faq_engine::{Instance, Rows};
use faq_plan::{Aggregate, Factor, Kind, Variable};
use faq_storage::Relation;

use super::factor::Body;
use super::{Edge, Problem};
use crate::semiring::Semiring;

/// An estimate above this says no more, and products of several must stay finite.
const MAX_ESTIMATED_ROWS: f64 = 1e30;

/// An instance, and where its values come from.
pub(super) struct Lowered<'a, S: Semiring> {
    pub(super) instance: Instance,
    /// For each array of values or oracle that the instance refers to, the first edge that has it.
    pub(super) sources: Vec<&'a Edge<S>>,
}

impl<S: Semiring> Problem<S> {
    /// The instance as it is written, but that no domain is empty. An oracle without columns is still to be asked.
    pub(super) fn lower(&self) -> Lowered<'_, S> {
        let variables: Vec<Variable> = self
            .variables
            .iter()
            .map(|declared| Variable { domain: declared.domain.max(1), block: Some(declared.block), range: None })
            .collect();
        // The planner finds equal steps by the address of their relations and the number of their values.
        let (mut sources, mut numbers, mut estimates) = (vec![], HashMap::new(), HashMap::new());
        let mut factors = vec![];
        for edge in &self.edges {
            let address = Arc::as_ptr(&edge.body);
            let mut source = || {
                *numbers.entry(address).or_insert_with(|| {
                    sources.push(edge);
                    sources.len() - 1
                })
            };
            let kind = match &*edge.body {
                Body::Rows { listing, .. } => {
                    Kind::Listed(Rows::new(listing.relation.clone(), listing.values.is_some().then(source)))
                }
                Body::Oracle(oracle) => {
                    let domains: Vec<u32> = edge.vars.iter().map(|var| variables[var.index()].domain).collect();
                    let relation = estimates.entry((address, domains)).or_insert_with_key(|(_, domains)| {
                        Arc::new(Relation::estimated(evenly_spread(oracle.estimated_rows(), domains)))
                    });
                    Kind::Listed(Rows::new(relation.clone(), Some(source())))
                }
                Body::NotEqual => Kind::NotEqual,
                Body::Less => Kind::Less,
            };
            factors.push(Factor { vars: edge.vars.clone(), kind });
        }
        let (blocks, idempotent) = (self.blocks.clone(), S::IDEMPOTENT_PRODUCT);
        Lowered { instance: Instance { variables, blocks, factors, idempotent, limit: None }, sources }
    }

    /// If some domain is empty, an instance with the same answer and no empty domain.
    ///
    /// The outermost such variable decides, and nothing within it matters. A product over it is one, which the outer
    /// aggregates still go over. Anything else is missing, and then so is the whole.
    pub(super) fn without_empty_domains(&self, instance: &Instance) -> Option<Instance> {
        let block = self.variables.iter().filter(|declared| declared.domain == 0).map(|empty| empty.block).min()?;
        let is_one = self.blocks[block as usize] == Aggregate::Product;
        let mut instance = instance.clone();
        let idle = instance.variables.iter_mut().filter(|variable| !is_one || variable.block >= Some(block));
        idle.for_each(|variable| variable.domain = 1);
        instance.factors = vec![Factor { vars: vec![], kind: Kind::Listed(Rows::new(constant(is_one), None)) }];
        Some(instance)
    }
}

/// The relation without columns that has a row or has none.
pub(super) fn constant(has_row: bool) -> Arc<Relation> {
    Arc::new(Relation::from_sorted(vec![], has_row.into()))
}

/// The statistics of so many rows over these domains, or of all.
pub(super) fn evenly_spread(rows: Option<u64>, domains: &[u32]) -> Arc<Statistics> {
    let all = domains.iter().map(|&domain| f64::from(domain)).product::<f64>().min(MAX_ESTIMATED_ROWS);
    let rows = rows.map_or(all, |rows| all.min(rows as f64)).max(1.0);
    let columns = domains.iter().map(|&domain| Degrees::uniform(rows, rows.min(domain.into()))).collect();
    Arc::new(Statistics { rows, columns, symmetric: false, loopless: false })
}
