//! Lets the factors that other steps consume prune a step, by their keys alone.
//!
//! **Valid** because a row of the step at which some factor has no row would be dropped by that factor later.

use crate::elimination_tree::{Node, sorted};
use crate::problem::Hypergraph;
use crate::tuning::PRUNING_SHARE;
use crate::{FactorId, Input, Source, Var};

/// A factor joins if it ties two of the step's variables together, which may lower the AGM bound, or if it rules out
/// many keys of one.
pub(crate) fn add_indicator_projections(graph: &Hypergraph, node: &mut Node, tree: &[Node]) {
    let bag = sorted(node.bag().into_iter());
    let within = |var: &Var| bag.binary_search(var).is_ok();
    let projection = |id: FactorId| Input {
        source: Source::Projection(id),
        columns: graph.problem.factor(id).vars.iter().map(|var| Some(*var).filter(within)).collect(),
    };
    let mut consumed: Vec<FactorId> = node.inputs.iter().filter_map(|input| input.source.factor()).collect();
    consumed.sort_unstable();

    // A factor with two variables of the bag has one besides the busiest, whose long list can be skipped.
    let busiest = bag.iter().max_by_key(|var| graph.incident[var.index()].len());
    let mut near: Vec<FactorId> =
        bag.iter().filter(|&var| Some(var) != busiest).flat_map(|var| &graph.incident[var.index()]).copied().collect();
    near.sort_unstable();
    near.dedup();
    for id in near {
        let factor = graph.problem.factor(id);
        let shared = factor.vars.iter().filter(|var| within(var)).count();
        if shared >= 2
            && (factor.listed().is_some() || shared == factor.vars.len())
            && consumed.binary_search(&id).is_err()
        {
            node.inputs.push(projection(id));
        }
    }

    // A child has already dropped the keys of its own variables.
    let pruned = sorted(node.children.iter().flat_map(|&child| &tree[child].separator).copied());
    for &var in bag.iter().filter(|var| pruned.binary_search(var).is_err()) {
        let (fewest, Some(id)) = graph.tightest[var.index()] else { continue };
        let offered = node.inputs.iter().filter_map(|input| {
            let table = graph.problem.factor(input.source.factor()?).listed()?;
            Some(table.statistics.columns[input.columns.iter().position(|&column| column == Some(var))?].distinct)
        });
        if fewest <= PRUNING_SHARE * offered.fold(graph.problem.variables[var.index()].domain.into(), f64::min) {
            node.inputs.push(projection(id));
        }
    }
}
