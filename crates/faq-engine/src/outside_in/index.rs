//! Gives each input of a step the trie whose column order is that of the loops.

use std::borrow::Cow;
use std::sync::Arc;

use faq_kernels::gather;
use faq_plan::{Input, Kind, Nest, Source, StepId, Var, Variable};
use faq_storage::Relation;

use crate::listing::Valued;
use crate::{Listing, Oracle};
use faq_storage::trie::Trie;

/// The factors and earlier results that a step may read.
pub(crate) struct Sources<'a, Value: Clone> {
    pub(crate) variables: &'a [Variable],
    pub(crate) factors: Vec<Kind<Valued<'a, Value>>>,
    /// The results of earlier steps, while some step still needs them.
    pub(crate) steps: Vec<Option<Listing<Value>>>,
}

impl<'a, Value: Clone> Sources<'a, Value> {
    pub(crate) fn step(&self, step: StepId) -> &Listing<Value> {
        self.steps[step.0 as usize].as_ref().expect("a result is kept until its last reader")
    }

    fn oracle(&self, input: &Input) -> Option<&'a dyn Oracle<Value>> {
        if let Kind::Listed(Valued::Oracle(oracle)) = self.factors[input.source.factor()?.index()] {
            Some(oracle)
        } else {
            None
        }
    }
}

/// A nest with a trie for each of its inputs.
pub(super) struct Indexed<'a, Value: Clone> {
    pub(super) nest: &'a Nest,
    pub(super) inputs: Vec<Opened<'a, Value>>,
    pub(super) oracles: Vec<(&'a Input, &'a dyn Oracle<Value>)>,
    pub(super) fused: Vec<Indexed<'a, Value>>,
}

/// An input with its trie. The variables are in loop order, and may be fewer than the trie's levels.
pub(super) struct Opened<'a, Value: Clone> {
    pub(super) vars: Vec<Var>,
    pub(super) kind: Kind<Access<'a, Value>>,
}

pub(super) struct Access<'a, Value: Clone> {
    /// `None` if the input has no variables.
    pub(super) trie: Option<Arc<Trie>>,
    pub(super) is_empty: bool,
    /// The values, indexed by the nodes of the trie's last level.
    pub(super) values: Option<Cow<'a, [Value]>>,
}

pub(super) fn index<'a, Value: Clone + Send + Sync>(step: &'a Nest, sources: &'a Sources<Value>) -> Indexed<'a, Value> {
    index_within(step, &[], sources)
}

fn index_within<'a, Value: Clone + Send + Sync>(
    nest: &'a Nest,
    context: &[Var],
    sources: &'a Sources<Value>,
) -> Indexed<'a, Value> {
    let scope = [context, &nest.loops].concat();
    let fused =
        nest.fused.iter().map(|fused| index_within(&fused.nest, &scope[..context.len() + fused.depth], sources));
    let listed = nest.inputs.iter().filter(|input| sources.oracle(input).is_none());
    Indexed {
        nest,
        inputs: listed.map(|input| open(input, &scope, sources)).collect(),
        oracles: nest.inputs.iter().filter_map(|input| Some((input, sources.oracle(input)?))).collect(),
        fused: fused.collect(),
    }
}

fn open<'a, Value: Clone + Send + Sync>(
    input: &Input,
    scope: &[Var],
    sources: &'a Sources<Value>,
) -> Opened<'a, Value> {
    let depth = |column: usize| scope.iter().position(|&var| Some(var) == input.columns[column]).unwrap_or(usize::MAX);
    let mut order: Vec<usize> = (0..input.columns.len()).collect();
    order.sort_by_key(|&column| depth(column));
    let in_loop_order: Vec<Var> = order.iter().filter_map(|&column| input.columns[column]).collect();

    let access = |relation: &Relation, values: Option<&'a [Value]>| {
        let (trie, rows) = match (input.source, in_loop_order.len()) {
            (_, 0) => (None, None),
            (Source::Oriented(_, direction), _) => (Some(relation.oriented(direction)), None),
            (_, 1) if order.len() > 1 => (Some(relation.support(order[0]).trie.clone()), None),
            _ => {
                let reordered = relation.reordered(&order, values.is_some());
                (Some(reordered.trie), reordered.rows)
            }
        };
        let in_trie_order = |values: &'a [Value]| match rows {
            Some(rows) => gather(values, &rows).into(),
            None if let Some(trie) =
                trie.as_ref().filter(|trie| trie.marked_root().is_some() && trie.span() > trie.len()) =>
            {
                // The gaps between the keys are never read, so any value fills them.
                let mut by_key = vec![values[0].clone(); trie.span()];
                trie.levels[0].keys.iter().zip(values).for_each(|(&key, value)| by_key[key as usize] = value.clone());
                by_key.into()
            }
            None => values.into(),
        };
        Access { values: values.map(in_trie_order), trie, is_empty: relation.is_empty() }
    };
    let kind = match input.source {
        Source::Step(step) => {
            let listing = sources.step(step);
            Kind::Listed(access(&listing.relation, listing.values.as_ref().map(|values| &values[..])))
        }
        Source::Half => Kind::LessOrEqual,
        Source::Factor(id) | Source::Projection(id) | Source::Oriented(id, _) => {
            sources.factors[id.index()].map(|factor| {
                let Valued::Rows(relation, values) = factor else { unreachable!("an oracle is not opened") };
                access(relation, values.as_deref().filter(|_| input.source == Source::Factor(id)))
            })
        }
    };
    Opened { vars: if kind.listing().is_some() { in_loop_order } else { input.vars().collect() }, kind }
}
