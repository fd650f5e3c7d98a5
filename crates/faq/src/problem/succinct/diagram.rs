//! Algebraic decision diagrams and f-representations. The first are the second over a tree that is a path.
//!
//! The state of a column is the branches that are still to be taken, at that column or below it. A column's state and key
//! determine those of its children, so the reduction is a tree of factors with a row for each edge.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{check_growth, greatest_keys};
use crate::Error;
use crate::problem::{Factor, Misuse};
use crate::semiring::Semiring;

/// A function within a [`Diagram`]. It can be used any number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    diagram: u64,
    term: usize,
}

/// A value times some branches.
#[derive(Clone)]
struct Term<Value> {
    /// `None` for one.
    value: Option<Value>,
    branches: Vec<usize>,
}

struct Branch {
    column: usize,
    /// Each key with its term.
    edges: Vec<(u32, usize)>,
}

/// Builds a factor from the leaves up, as an algebraic decision diagram or as an f-representation.
///
/// The columns form a tree. A branch on a column leads to functions of the columns below it, and may skip any. A product is of
/// functions of separate subtrees.
///
/// ```
/// use faq::problem::{Diagram, Problem};
/// use faq::semiring::Counting;
///
/// // Each shop stocks all its items in all its sizes.
/// let mut stock = Diagram::over_tree(&Counting, &[(2, None), (100, Some(0)), (10, Some(0))])?;
/// let (one, two) = (stock.leaf(1.into()), stock.leaf(2.into()));
/// let items = stock.branch(1, (0..100).map(|item| (item, one)))?;
/// let sizes = stock.branch(2, [(3, one), (4, two)])?;
/// let both = stock.product([items, sizes])?;
/// // The second shop has every size.
/// let shops = stock.branch(0, [(0, both), (1, items)])?;
///
/// let mut problem = Problem::new(Counting);
/// let all = [("shop", 2), ("item", 100), ("size", 10)].map(|(name, domain)| problem.variable(name, domain));
/// problem.sum(&all)?;
/// problem.factor(&stock.to_factor(shops)?, &all)?;
/// assert_eq!(faq::Engine::new().solve(&problem)?.scalar()?, Some(1300.into()));
/// # Ok::<(), faq::Error>(())
/// ```
pub struct Diagram<'a, S: Semiring> {
    semiring: &'a S,
    serial: u64,
    domains: Vec<u32>,
    /// For each column, and last for the whole.
    children: Vec<Vec<usize>>,
    /// The subtree of each column, in a numbering in which it is the first.
    spans: Vec<Range<usize>>,
    terms: Vec<Term<S::Value>>,
    branches: Vec<Branch>,
}

fn malformed(message: impl fmt::Display) -> Error {
    Misuse::MalformedFactor.error(message)
}

impl<'a, S: Semiring> Diagram<'a, S> {
    /// For a decision diagram that asks for its columns in their order. They have these domains.
    pub fn ordered(semiring: &'a S, domains: &[u32]) -> Self {
        let columns =
            Vec::from_iter(domains.iter().enumerate().map(|(column, &domain)| (domain, column.checked_sub(1))));
        Diagram::over_tree(semiring, &columns).expect("each column follows its parent")
    }

    /// For an f-representation over a tree, or several. Each column has its domain and its parent, which is an earlier column.
    pub fn over_tree(semiring: &'a S, columns: &[(u32, Option<usize>)]) -> Result<Self, Error> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let (mut children, mut sizes) = (vec![vec![]; columns.len() + 1], vec![1; columns.len() + 1]);
        for (column, &(_, parent)) in columns.iter().enumerate().rev() {
            if parent >= Some(column) {
                return Err(malformed(format!("the parent of column {column} must be an earlier column")));
            }
            children[parent.unwrap_or(columns.len())].push(column);
            sizes[parent.unwrap_or(columns.len())] += sizes[column];
        }
        let mut spans = vec![0..0; columns.len() + 1];
        for parent in [columns.len()].into_iter().chain(0..columns.len()) {
            let mut start = spans[parent].start + 1;
            for &child in &children[parent] {
                (spans[child], start) = (start..start + sizes[child], start + sizes[child]);
            }
        }
        let (serial, domains) = (SERIALS.fetch_add(1, Relaxed), columns.iter().map(|&(domain, _)| domain).collect());
        Ok(Diagram { semiring, serial, domains, children, spans, terms: vec![], branches: vec![] })
    }

    /// A constant.
    pub fn leaf(&mut self, value: S::Value) -> Node {
        self.add(Term { value: Some(value), branches: vec![] })
    }

    /// The function that is each of these nodes at its key of a column, and is missing at any other key.
    pub fn branch(&mut self, column: usize, edges: impl IntoIterator<Item = (u32, Node)>) -> Result<Node, Error> {
        let domain =
            *self.domains.get(column).ok_or_else(|| malformed(format!("the diagram has no column {column}")))?;
        let (mut keys, below) = (HashSet::new(), self.spans[column].start + 1..self.spans[column].end);
        let edge = |(key, node): (u32, Node)| {
            if key >= domain || !keys.insert(key) {
                Err(malformed(format!(
                    "the key {key} of column {column} is repeated, or outside its domain 0..{domain}"
                )))
            } else if !self.term(node)?.branches.iter().all(|&branch| below.contains(&self.span(branch).start)) {
                Err(malformed(format!("a branch on column {column} leads to a column that is not below it")))
            } else {
                Ok((key, node.term))
            }
        };
        let edges = edges.into_iter().map(edge).collect::<Result<_, _>>()?;
        self.branches.push(Branch { column, edges });
        Ok(self.add(Term { value: None, branches: vec![self.branches.len() - 1] }))
    }

    /// The product of nodes, none of which branches on a column that is at or below one of another's. That of none is one.
    pub fn product(&mut self, nodes: impl IntoIterator<Item = Node>) -> Result<Node, Error> {
        let terms = nodes.into_iter().map(|node| self.term(node)).collect::<Result<Vec<_>, _>>()?;
        let mut branches = Vec::from_iter(terms.iter().flat_map(|term| &term.branches).copied());
        branches.sort_unstable_by_key(|&branch| self.span(branch).start);
        if let Some(pair) = branches.windows(2).find(|pair| self.span(pair[0]).end > self.span(pair[1]).start) {
            let [upper, lower] = [pair[0], pair[1]].map(|branch| self.branches[branch].column);
            return Err(malformed(format!(
                "a product has the columns {upper} and {lower}, which are on one path of the tree"
            )));
        }
        let values = terms.iter().filter_map(|term| term.value.clone());
        let value = values.reduce(|left, right| self.semiring.multiply(&left, &right));
        Ok(self.add(Term { value, branches }))
    }

    /// The factor of a node, with all the diagram's columns. It is missing outside their domains.
    pub fn to_factor(&self, node: Node) -> Result<Factor<S>, Error> {
        let (root, arity) = (self.term(node)?, self.domains.len());
        let edges =
            self.branches.iter().map(|branch| branch.edges.len() * self.children[branch.column].len().max(1)).sum();
        let mut links = vec![(vec![], self.link(0, vec![(vec![], root.value.clone())])?)];
        let (mut states, mut all_rows) = (vec![vec![]; arity], 0);
        self.children[arity].iter().for_each(|&top| states[top].push(self.within(&root.branches, top)));

        for column in 0..arity {
            // Each state and key, with the value on its way and the branches that are left.
            let mut steps = vec![];
            for (branches, state) in states[column].iter().zip(0..) {
                let branch =
                    branches.first().map(|&first| &self.branches[first]).filter(|branch| branch.column == column);
                let copies = self.children[column].len().max(1);
                all_rows += copies * branch.map_or(self.domains[column] as usize, |branch| branch.edges.len());
                check_growth(all_rows, edges, "it skips columns with large domains; leave those out")?;
                let taken = |&(key, term): &(u32, usize)| {
                    (state, key, self.terms[term].value.as_ref(), &self.terms[term].branches[..])
                };
                match branch {
                    Some(branch) => steps.extend(branch.edges.iter().map(taken)),
                    None => steps.extend((0..self.domains[column]).map(|key| (state, key, None, *branches))),
                }
            }
            if self.children[column].is_empty() || steps.iter().any(|step| step.2.is_some()) {
                let rows = steps.iter().map(|&(state, key, value, _)| (vec![state, key], value.cloned()));
                links.push((vec![arity + column, column], self.link(2, rows.collect())?));
            }
            for &child in &self.children[column] {
                let mut numbers = HashMap::new();
                let row = |&(state, key, _, left): &(u32, u32, _, _)| {
                    let number = numbers.entry(self.within(left, child)).or_insert_with_key(|&state| {
                        states[child].push(state);
                        states[child].len() as u32 - 1
                    });
                    [state, key, *number]
                };
                links.push((vec![arity + column, column, arity + child], Factor::from_set(3, steps.iter().map(row))?));
            }
        }
        let states = states.iter().map(|of_column| of_column.len().max(1) as u32).collect();
        Ok(Factor::linked(greatest_keys(&self.domains), states, links))
    }

    /// A set, if no row has a value.
    fn link(&self, arity: usize, rows: Vec<(Vec<u32>, Option<S::Value>)>) -> Result<Factor<S>, Error> {
        if rows.iter().all(|(_, value)| value.is_none()) {
            return Factor::from_set(arity, rows.into_iter().map(|(keys, _)| keys));
        }
        Factor::from_rows(
            arity,
            rows.into_iter().map(|(keys, value)| (keys, value.unwrap_or_else(|| self.semiring.one()))),
        )
    }

    /// Those of some branches, which go by their spans, that are in the subtree of a column.
    fn within<'b>(&self, branches: &'b [usize], column: usize) -> &'b [usize] {
        let before = |place: usize| branches.partition_point(|&branch| self.span(branch).start < place);
        &branches[before(self.spans[column].start)..before(self.spans[column].end)]
    }

    fn span(&self, branch: usize) -> &Range<usize> {
        &self.spans[self.branches[branch].column]
    }

    fn term(&self, node: Node) -> Result<&Term<S::Value>, Error> {
        self.terms
            .get(node.term)
            .filter(|_| node.diagram == self.serial)
            .ok_or_else(|| malformed("a node belongs to another diagram"))
    }

    fn add(&mut self, term: Term<S::Value>) -> Node {
        self.terms.push(term);
        Node { diagram: self.serial, term: self.terms.len() - 1 }
    }
}

impl<S: Semiring> fmt::Debug for Diagram<'_, S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Diagram")
            .field("domains", &self.domains)
            .field("nodes", &self.terms.len())
            .finish_non_exhaustive()
    }
}
