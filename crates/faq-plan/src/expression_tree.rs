//! The expression tree: a query with each aggregate pushed inwards as far as it goes.
//!
//! ```text
//! sum a, b: max c, d: sum e: R(a, e) S(b, e) T(a, c) U(b, d)   =   sum a, b, e: R S (max c: T) (max d: U)
//! ```
//!
//! A semiring aggregate takes only the *terms* that have its variable. A product aggregate is copied onto each term
//! that has its variable, and onto each other term whose values it would change, since it raises them to a power. A
//! term of ones passes through. Nested nodes of one aggregate are then merged.
//!
//! The paper builds the tree from the outside in. This builds the same tree from the inside out, which also yields a
//! normal form: two orderings are component-wise equivalent exactly if they give the same tree.

use crate::problem::Hypergraph;
use crate::{Aggregate, FactorId, Problem, Var};

/// A query in normal form. A variable must come before all those in the nodes below its own.
#[derive(Clone, Debug)]
pub struct ExpressionTree {
    /// Parents come first. The root has the free variables.
    pub nodes: Vec<TreeNode>,
    /// The node of each factor.
    pub(crate) home: Vec<usize>,
}

/// An aggregate over the product of some factors and of the nodes below.
#[derive(Clone, Debug)]
pub struct TreeNode {
    /// `None` at the root.
    pub aggregate: Option<Aggregate>,
    /// Ascending. A variable of a product aggregate may be in several nodes.
    pub vars: Vec<Var>,
    /// The factors directly within it.
    pub factors: Vec<FactorId>,
    /// `None` at the root.
    pub parent: Option<usize>,
    /// The block of its outermost variable.
    block: Option<u32>,
}

/// A factor, or the aggregate of some terms over one variable.
struct Term {
    var: Option<Var>,
    parent: Option<usize>,
    /// A term further up, to find the topmost quickly.
    above: usize,
    /// Whether a value can differ from one.
    weighted: bool,
    /// How many product variables had been eliminated when it was made.
    age: usize,
}

struct Terms<'a> {
    problem: &'a Problem,
    /// The factors, then the aggregates, children first.
    all: Vec<Term>,
    /// The product variables eliminated so far.
    products: Vec<Var>,
}

impl Terms<'_> {
    fn topmost(&mut self, mut term: usize) -> usize {
        while self.all[term].above != term {
            self.all[term].above = self.all[self.all[term].above].above;
            term = self.all[term].above;
        }
        term
    }

    fn aggregate(&mut self, var: Var, children: &[usize]) -> usize {
        let id = self.all.len();
        let mut weighted = self.problem.aggregate(var).is_some_and(Aggregate::counts);
        for &child in children {
            weighted |= self.all[child].weighted;
            (self.all[child].parent, self.all[child].above) = (Some(id), id);
        }
        self.all.push(Term { var: Some(var), parent: None, above: id, weighted, age: self.products.len() });
        id
    }

    /// The term within the products that it has passed since it was made, if they change it.
    fn raised(&mut self, term: usize) -> usize {
        let Term { var: term_var, weighted, age, .. } = self.all[term];
        if !weighted || self.problem.idempotent {
            return term;
        }
        // A `forall` leaves the values of factors alone. Outside another aggregate it would have to drop them.
        let changes = |&var: &Var| term_var.is_some() || self.problem.aggregate(var) == Some(Aggregate::Product);
        let passed: Vec<Var> = self.products[age..].iter().copied().filter(changes).collect();
        passed.into_iter().fold(term, |term, var| self.aggregate(var, &[term]))
    }

    fn eliminate(&mut self, var: Var, factors: &[FactorId]) {
        let mut terms: Vec<usize> = factors.iter().map(|factor| self.topmost(factor.index())).collect();
        terms.sort_unstable();
        terms.dedup();
        terms.iter_mut().for_each(|term| *term = self.raised(*term));
        if self.problem.aggregate(var).is_some_and(Aggregate::is_product) {
            self.products.push(var);
            terms.into_iter().for_each(|term| _ = self.aggregate(var, &[term]));
        } else {
            self.aggregate(var, &terms);
        }
    }
}

impl TreeNode {
    /// Whether an aggregate directly within this one is part of it.
    fn absorbs(&self, inner: Aggregate, block: Option<u32>, weighted: bool) -> bool {
        match self.aggregate {
            None => false,
            Some(Aggregate::Keep) => block == self.block,
            Some(outer) if weighted => outer == inner,
            Some(outer) => outer.chooses() && inner.chooses() || outer.is_product() && inner.is_product(),
        }
    }
}

impl ExpressionTree {
    /// The tree of a query as it is written.
    pub fn new(problem: &Problem) -> ExpressionTree {
        ExpressionTree::along(&Hypergraph::new(problem), &problem.written_order())
    }

    /// The tree of the query that has its aggregates in this order.
    pub(crate) fn along(graph: &Hypergraph, ordering: &[Var]) -> ExpressionTree {
        let problem = graph.problem;
        let leaf = |(id, factor): (usize, &crate::Factor)| Term {
            var: None,
            parent: None,
            above: id,
            weighted: factor.is_weighted(),
            age: 0,
        };
        let mut terms =
            Terms { problem, all: problem.factors.iter().enumerate().map(leaf).collect(), products: vec![] };
        let (free, bound): (Vec<Var>, Vec<Var>) = ordering.iter().partition(|&&var| problem.block(var).is_none());
        bound.iter().rev().for_each(|&var| terms.eliminate(var, &graph.incident[var.index()]));
        for term in 0..terms.all.len() {
            if terms.all[term].parent.is_none() {
                terms.raised(term);
            }
        }

        let mut nodes = vec![TreeNode { aggregate: None, vars: free, factors: vec![], parent: None, block: None }];
        let mut home = vec![0; terms.all.len()];
        for (id, term) in terms.all.iter().enumerate().rev() {
            let parent = term.parent.map_or(0, |parent| home[parent]);
            home[id] = parent;
            let Some((var, aggregate)) = term.var.and_then(|var| Some((var, problem.aggregate(var)?))) else {
                nodes[parent].factors.push(FactorId(id as u32));
                continue;
            };
            let block = problem.block(var);
            if !nodes[parent].absorbs(aggregate, block, term.weighted) {
                home[id] = nodes.len();
                let (aggregate, parent) = (Some(aggregate), Some(parent));
                nodes.push(TreeNode { aggregate, vars: vec![], factors: vec![], parent, block });
            }
            nodes[home[id]].vars.push(var);
        }
        for node in &mut nodes {
            node.vars.sort_unstable();
            node.factors.reverse();
        }
        home.truncate(problem.factors.len());
        ExpressionTree { nodes, home }
    }

    /// A node and those above it.
    pub(crate) fn path(&self, node: usize) -> impl Iterator<Item = &TreeNode> {
        std::iter::successors(Some(&self.nodes[node]), |node| Some(&self.nodes[node.parent?]))
    }
}

/// The same query with each variable in the outermost block that it can join.
///
/// Its blocks, in their order, are a linear extension of the precedence poset. Every equivalent ordering takes the
/// steps of some ordering that keeps those blocks in place, so a search need only permute each of them.
pub(crate) fn hoisted(problem: &Problem) -> Problem {
    let mut hoisted = problem.clone();
    for node in ExpressionTree::new(problem).nodes {
        if node.aggregate.is_some_and(|aggregate| !aggregate.is_product()) {
            node.vars.iter().for_each(|var| hoisted.variables[var.index()].block = node.block);
        }
    }
    hoisted
}
