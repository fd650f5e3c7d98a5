//! The steps that InsideOut takes along an ordering.
//!
//! Eliminating a variable joins the factors that have it, and leaves one new factor over their other variables, the
//! *separator*. The step that consumes the new factor is its parent.

use std::mem::take;

use crate::problem::Hypergraph;
use crate::tuning::PRUNING_SHARE;
use crate::{Aggregate, FactorId, Input, Source, Var};

/// One step.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) aggregate: Aggregate,
    /// The variables of the result, sorted.
    pub(crate) separator: Vec<Var>,
    /// The variables that it aggregates, as in the ordering.
    pub(crate) eliminated: Vec<Var>,
    /// The factors that it consumes, then the indicator projections that prune it.
    pub(crate) inputs: Vec<Input>,
    /// The steps whose results it consumes. They come before it in the tree.
    pub(crate) children: Vec<usize>,
}

impl Node {
    /// All of its variables: the paper's U.
    pub(crate) fn bag(&self) -> Vec<Var> {
        [&self.separator[..], &self.eliminated].concat()
    }
}

/// What waits for a variable's turn.
#[derive(Clone, Default)]
struct Bucket {
    factors: Vec<FactorId>,
    children: Vec<usize>,
}

/// The steps of a valid ordering, children first. The last one has the free variables as its separator.
pub(crate) fn elimination_tree(graph: &Hypergraph, ordering: &[Var]) -> Vec<Node> {
    let problem = graph.problem;
    let free = ordering.iter().take_while(|&&var| problem.block(var).is_none()).count();
    // Bucket 0 is the root's, and bucket k that of the k-th bound variable.
    let mut turn = vec![0; ordering.len()];
    ordering[free..].iter().zip(1..).for_each(|(var, bucket)| turn[var.index()] = bucket);
    let bucket_of = |vars: &[Var]| vars.iter().map(|var| turn[var.index()]).max().unwrap_or(0);
    let mut buckets = vec![Bucket::default(); ordering.len() - free + 1];
    for (factor, id) in problem.factors.iter().zip((0..).map(FactorId)) {
        buckets[bucket_of(&factor.vars)].factors.push(id);
    }

    let mut nodes: Vec<Option<Node>> = vec![];
    for &var in ordering[free..].iter().rev() {
        let bucket = take(&mut buckets[turn[var.index()]]);
        let of_factors = bucket.factors.iter().flat_map(|&id| &problem.factor(id).vars);
        let of_children = bucket.children.iter().flat_map(|&child| &nodes[child]).flat_map(|node| &node.separator);
        let separator = sorted(of_factors.chain(of_children).copied().filter(|&other| other != var));
        buckets[bucket_of(&separator)].children.push(nodes.len());
        let node = merged(graph, &mut nodes, bucket, separator, Some(var));
        nodes.push(Some(node));
    }
    let root = merged(graph, &mut nodes, take(&mut buckets[0]), sorted(ordering[..free].iter().copied()), None);
    nodes.push(Some(root));

    let mut renumbered = vec![0; nodes.len()];
    let mut tree = vec![];
    for (old, node) in nodes.into_iter().enumerate() {
        let Some(mut node) = node else { continue };
        node.children.iter_mut().for_each(|child| *child = renumbered[*child]);
        add_indicator_projections(graph, &mut node, &tree);
        renumbered[old] = tree.len();
        tree.push(node);
    }
    tree
}

fn sorted(vars: impl Iterator<Item = Var>) -> Vec<Var> {
    let mut vars: Vec<Var> = vars.collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// The step that eliminates `var`, or the root. If just one child spans all of its variables, with the same aggregate,
/// the two become one step: it loops over no more variables than the child did, and may do so in any order.
fn merged(
    graph: &Hypergraph,
    nodes: &mut [Option<Node>],
    bucket: Bucket,
    separator: Vec<Var>,
    var: Option<Var>,
) -> Node {
    let aggregate = var.and_then(|var| graph.problem.aggregate(var));
    let input = |id: FactorId| Input {
        source: Source::Factor(id),
        columns: graph.problem.factor(id).vars.iter().copied().map(Some).collect(),
    };
    let mut node = Node {
        aggregate: aggregate.unwrap_or(Aggregate::Any),
        separator,
        eliminated: var.into_iter().collect(),
        inputs: bucket.factors.into_iter().map(input).collect(),
        children: bucket.children,
    };
    let width = node.separator.len() + node.eliminated.len();
    let spans = |child: &usize| nodes[*child].as_ref().is_some_and(|child| child.separator.len() == width);
    if let [only] = node.children.iter().copied().filter(spans).collect::<Vec<_>>()[..]
        && let Some(child) = nodes[only].take_if(|child| aggregate.is_none_or(|own| own == child.aggregate))
    {
        node.aggregate = child.aggregate;
        node.eliminated.extend(child.eliminated);
        node.inputs.extend(child.inputs);
        node.children.retain(|&other| other != only);
        node.children.extend(child.children);
    }
    node
}

/// Lets factors that other steps consume prune this one. A factor joins if it ties two of the step's variables
/// together, which may lower the AGM bound, or if it rules out many keys of one.
fn add_indicator_projections(graph: &Hypergraph, node: &mut Node, tree: &[Node]) {
    let bag = sorted(node.bag().into_iter());
    let within = |var: &Var| bag.binary_search(var).is_ok();
    let projection = |id: FactorId| Input {
        source: Source::Projection(id),
        columns: graph.problem.factor(id).vars.iter().map(|var| Some(*var).filter(within)).collect(),
    };
    let mut own: Vec<FactorId> = node.inputs.iter().filter_map(|input| factor_of(input.source)).collect();
    own.sort_unstable();

    // A factor with two variables of the bag has one besides the busiest, whose long list can be skipped.
    let busiest = bag.iter().max_by_key(|var| graph.incident[var.index()].len());
    let mut near: Vec<FactorId> =
        bag.iter().filter(|&var| Some(var) != busiest).flat_map(|var| &graph.incident[var.index()]).copied().collect();
    near.sort_unstable();
    near.dedup();
    for id in near {
        let factor = graph.problem.factor(id);
        let shared = factor.vars.iter().filter(|var| within(var)).count();
        if shared >= 2 && (factor.listed().is_some() || shared == factor.vars.len()) && own.binary_search(&id).is_err()
        {
            node.inputs.push(projection(id));
        }
    }

    // A child has already dropped the keys of its own variables.
    let pruned = sorted(node.children.iter().flat_map(|&child| &tree[child].separator).copied());
    for &var in bag.iter().filter(|var| pruned.binary_search(var).is_err()) {
        let (fewest, Some(id)) = graph.tightest[var.index()] else { continue };
        let offered = node.inputs.iter().filter_map(|input| {
            let table = graph.problem.factor(factor_of(input.source)?).listed()?;
            Some(table.statistics.columns[input.columns.iter().position(|&column| column == Some(var))?].distinct)
        });
        if fewest <= PRUNING_SHARE * offered.fold(graph.problem.variables[var.index()].domain.into(), f64::min) {
            node.inputs.push(projection(id));
        }
    }
}

/// The factor of the instance behind an input.
pub(crate) fn factor_of(source: Source) -> Option<FactorId> {
    match source {
        Source::Factor(id) | Source::Projection(id) | Source::Oriented(id, _) => Some(id),
        Source::Step(_) | Source::Half => None,
    }
}
