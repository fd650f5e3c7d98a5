//! The steps that InsideOut takes along an ordering.
//!
//! Eliminating a semiring variable joins the factors that have it, and leaves one new factor over their other
//! variables, the *separator*. The step that consumes the new factor is its parent. A product variable joins nothing: it
//! is eliminated from each factor by itself, and raises the others to a power. A variable that is kept is joined like a
//! semiring variable, but the join is stored as a *bag* of the answer, and only its keys go on.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

use crate::indicator_projection::add_indicator_projections;
use crate::problem::Hypergraph;
use crate::{Aggregate, FactorId, Input, Source, Var};

/// One step. If its aggregate is marginal, it has one child, which is a join, and no inputs.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) aggregate: Aggregate,
    /// The variables of the result, sorted.
    pub(crate) separator: Vec<Var>,
    /// The variables that it aggregates. A product may have some that its child lacks.
    pub(crate) eliminated: Vec<Var>,
    /// The factors that it consumes, then the indicator projections that prune it.
    pub(crate) inputs: Vec<Input>,
    /// The steps whose results it consumes. They come before it in the tree.
    pub(crate) children: Vec<usize>,
    /// Whether a value of the result can differ from one.
    weighted: bool,
    /// How many powers had been taken when it was made.
    age: usize,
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

    let mut steps = Steps { graph, nodes: vec![], powers: vec![] };
    for &var in ordering[free..].iter().rev() {
        let bucket = steps.raised(take(&mut buckets[turn[var.index()]]));
        let results = match problem.aggregate(var) {
            Some(Aggregate::Product | Aggregate::All) => steps.multiply(bucket, var),
            Some(Aggregate::Keep) => vec![steps.keep(bucket, var)],
            _ => vec![steps.join(steps.others(&bucket, var), bucket, Some(var))],
        };
        results.into_iter().for_each(|result| buckets[bucket_of(&steps.node(result).separator)].children.push(result));
    }
    let last = steps.raised(take(&mut buckets[0]));
    steps.join(sorted(ordering[..free].iter().copied()), last, None);
    steps.finish()
}

/// The nodes whose results are the bags of the answer, each with the position of its parent and its block.
pub(crate) fn bags(graph: &Hypergraph, tree: &[Node]) -> Vec<(usize, Option<usize>, Option<u32>)> {
    let (mut bags, mut waiting) = (vec![], BinaryHeap::from([(Reverse(None), tree.len() - 1, None)]));
    while let Some((Reverse(block), node, parent)) = waiting.pop() {
        for keys in tree[node].children.iter().map(|&child| &tree[child]) {
            if keys.aggregate == Aggregate::Keep {
                waiting.push((Reverse(graph.problem.block(keys.eliminated[0])), keys.children[0], Some(bags.len())));
            }
        }
        bags.push((node, parent, block));
    }
    bags
}

pub(crate) fn sorted(vars: impl Iterator<Item = Var>) -> Vec<Var> {
    let mut vars: Vec<Var> = vars.collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}

struct Steps<'a> {
    graph: &'a Hypergraph<'a>,
    /// A node that has become part of a later one leaves a gap.
    nodes: Vec<Option<Node>>,
    /// The variables so far whose product raises the other factors to a power. That waits until a factor is consumed.
    powers: Vec<Var>,
}

impl Steps<'_> {
    fn node(&self, id: usize) -> &Node {
        self.nodes[id].as_ref().expect("a node that waits in a bucket is not part of another")
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(Some(Node { age: self.powers.len(), ..node }));
        self.nodes.len() - 1
    }

    fn input(&self, id: FactorId, source: fn(FactorId) -> Source) -> Input {
        Input { source: source(id), columns: self.graph.problem.factor(id).vars.iter().copied().map(Some).collect() }
    }

    /// The variables in a bucket besides its own.
    fn others(&self, bucket: &Bucket, var: Var) -> Vec<Var> {
        let of_factors = bucket.factors.iter().flat_map(|&id| &self.graph.problem.factor(id).vars);
        let of_children = bucket.children.iter().flat_map(|&child| &self.node(child).separator);
        sorted(of_factors.chain(of_children).copied().filter(|&other| other != var))
    }

    /// The step that joins a bucket and eliminates `var`, if any. If just one child spans all of its variables, with the
    /// same aggregate, the two become one step: it loops over no more variables than the child did, and may do so in
    /// any order.
    fn join(&mut self, separator: Vec<Var>, bucket: Bucket, var: Option<Var>) -> usize {
        let problem = self.graph.problem;
        let aggregate = var.and_then(|var| problem.aggregate(var));
        let mut node = Node {
            aggregate: aggregate.unwrap_or(Aggregate::Any),
            separator,
            eliminated: var.into_iter().collect(),
            weighted: aggregate.is_some_and(Aggregate::counts)
                || bucket.factors.iter().any(|&id| problem.factor(id).is_weighted())
                || bucket.children.iter().any(|&child| self.node(child).weighted),
            inputs: bucket.factors.into_iter().map(|id| self.input(id, Source::Factor)).collect(),
            children: bucket.children,
            age: 0,
        };
        let fits =
            |child: &mut Node| aggregate.map_or(!child.aggregate.is_marginal(), |parent| parent == child.aggregate);
        if let Some(only) = self.only_spanning(&node.children, node.separator.len() + node.eliminated.len())
            && let Some(child) = self.nodes[only].take_if(fits)
        {
            node.aggregate = child.aggregate;
            node.eliminated.extend(child.eliminated);
            node.inputs.extend(child.inputs);
            node.children.retain(|&other| other != only);
            node.children.extend(child.children);
        }
        self.push(node)
    }

    /// The child that has all `width` variables of its parent, if there is just one.
    fn only_spanning(&self, children: &[usize], width: usize) -> Option<usize> {
        let mut spanning = children.iter().copied().filter(|&child| self.node(child).separator.len() == width);
        spanning.next().filter(|_| spanning.next().is_none())
    }

    /// The step that folds the rows of `child` that differ only in `eliminated`.
    fn marginal(&mut self, aggregate: Aggregate, child: usize, eliminated: Vec<Var>) -> usize {
        let Node { separator, weighted, .. } = self.node(child);
        let separator = separator.iter().copied().filter(|var| !eliminated.contains(var)).collect();
        let weighted = *weighted && aggregate == Aggregate::Product;
        self.push(Node { aggregate, separator, eliminated, inputs: vec![], children: vec![child], weighted, age: 0 })
    }

    /// A factor as a step's result.
    fn copied(&mut self, id: FactorId) -> usize {
        let separator = sorted(self.graph.problem.factor(id).vars.iter().copied());
        self.join(separator, Bucket { factors: vec![id], children: vec![] }, None)
    }

    /// The product of a step's result over some variables, which it need not have.
    fn product(&mut self, term: usize, vars: &[Var]) -> usize {
        let aggregate = if self.node(term).weighted { Aggregate::Product } else { Aggregate::All };
        let (child, earlier) = match self.nodes[term].take_if(|node| node.aggregate.is_product()) {
            Some(inner) => (inner.children[0], inner.eliminated),
            None => (term, vec![]),
        };
        // The product counts the rows of each group, so none may lie outside a variable's range.
        let (graph, separator) = (self.graph, &self.node(child).separator);
        let ranged =
            vars.iter().filter(|var| graph.problem.variables[var.index()].range.is_some() && separator.contains(var));
        let is_unary = |&id: &FactorId| graph.problem.factor(id).vars.len() == 1;
        let unary = ranged.flat_map(|var| &graph.incident[var.index()]).copied().filter(is_unary);
        let is_new = |&id: &FactorId| self.node(child).inputs.iter().all(|input| input.source.factor() != Some(id));
        let ranges: Vec<Input> = unary.filter(is_new).map(|id| self.input(id, Source::Projection)).collect();
        self.nodes[child].iter_mut().for_each(|node| node.inputs.extend_from_slice(&ranges));
        self.marginal(aggregate, child, [vars, &earlier].concat())
    }

    /// The bucket with each factor raised to the powers that are due.
    fn raised(&mut self, mut bucket: Bucket) -> Bucket {
        let (powers, problem) = (take(&mut self.powers), self.graph.problem);
        for id in bucket.factors.extract_if(.., |&mut id| !powers.is_empty() && problem.factor(id).is_weighted()) {
            bucket.children.push(self.copied(id));
        }
        for child in &mut bucket.children {
            let &Node { weighted, age, .. } = self.node(*child);
            if weighted && age < powers.len() {
                *child = self.product(*child, &powers[age..]);
            }
        }
        self.powers = powers;
        bucket
    }

    /// Eliminates a product variable from each factor of its bucket.
    fn multiply(&mut self, bucket: Bucket, var: Var) -> Vec<usize> {
        if self.graph.problem.aggregate(var) == Some(Aggregate::Product) && !self.graph.problem.idempotent {
            self.powers.push(var);
        }
        let mut terms = bucket.children;
        terms.extend(bucket.factors.into_iter().map(|id| self.copied(id)));
        terms.into_iter().map(|term| self.product(term, &[var])).collect()
    }

    /// Stores the join of a bucket, and returns the step that has its keys without `var`. A bag of the same block that
    /// has all of those variables takes them in.
    fn keep(&mut self, mut bucket: Bucket, var: Var) -> usize {
        let problem = self.graph.problem;
        let mut vars = sorted(self.others(&bucket, var).into_iter().chain([var]));
        let mut dropped = vec![var];
        let is_peer = |node: &mut Node| {
            node.aggregate == Aggregate::Keep && problem.block(node.eliminated[0]) == problem.block(var)
        };
        if let Some(only) = self.only_spanning(&bucket.children, vars.len())
            && let Some(keys) = self.nodes[only].take_if(is_peer)
        {
            bucket.children.retain(|&other| other != only);
            bucket.children.extend(keys.children);
            dropped.extend(&keys.eliminated);
            vars = sorted(vars.into_iter().chain(keys.eliminated));
        }
        let bag = self.join(vars, bucket, None);
        self.marginal(Aggregate::Keep, bag, dropped)
    }

    /// Closes the gaps, and adds the indicator projections.
    fn finish(self) -> Vec<Node> {
        let mut renumbered = vec![0; self.nodes.len()];
        let mut tree = vec![];
        for (old, node) in self.nodes.into_iter().enumerate() {
            let Some(mut node) = node else { continue };
            node.children.iter_mut().for_each(|child| *child = renumbered[*child]);
            if !node.aggregate.is_marginal() {
                add_indicator_projections(self.graph, &mut node, &tree);
            }
            renumbered[old] = tree.len();
            tree.push(node);
        }
        tree
    }
}
