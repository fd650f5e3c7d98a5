//! Whether an ordering computes the query as written, whatever the data, and if not, which two variables clash.
//!
//! The linear extensions of the precedence poset are not all the valid orderings: the written one may be missing from
//! them. So an ordering is tested by its own expression tree. With products that are not idempotent, the test may refuse
//! an ordering that happens to be valid.

use hashbrown::HashMap;

use crate::problem::Hypergraph;
use crate::{Aggregate, ExpressionTree, Problem, Var};

/// Two variables that an ordering has the wrong way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clash {
    /// The variable that must come first.
    pub outer: Var,
    /// The variable that the ordering has before it.
    pub inner: Var,
}

/// `None` if `ordering` is valid. The graph's problem is hoisted, so the variables of a node share their aggregate. A clash
/// is of two that the `written` one nests.
pub(crate) fn clash(graph: &Hypergraph, written: &Problem, ordering: &[Var]) -> Option<Clash> {
    let problem = graph.problem;
    let is_free = |var: Var| problem.aggregate(var).is_none_or(|aggregate| aggregate == Aggregate::Keep);
    if let Some(pair) = ordering.windows(2).find(|pair| !is_free(pair[0]) && is_free(pair[1])) {
        return Some(Clash { outer: pair[1], inner: pair[0] });
    }
    let trees = [&problem.written_order(), ordering].map(|ordering| ExpressionTree::along(graph, ordering));
    let nodes = first_difference(&trees)?;

    // The paths up from those nodes hold the clash. It is plainest where each has one variable above the other.
    let heights = [0, 1].map(|side| {
        let path = trees[side].path(nodes[side]).zip(0usize..);
        path.flat_map(|(node, height)| node.vars.iter().map(move |&var| (var, height))).collect::<HashMap<_, _>>()
    });
    let suspects: Vec<Var> =
        ordering.iter().copied().filter(|var| heights.iter().any(|path| path.contains_key(var))).collect();
    let is_above = |side: usize, upper: Var, lower: Var| {
        heights[side].get(&upper).zip(heights[side].get(&lower)).is_some_and(|(upper, lower)| upper > lower)
    };
    let evidence = |&Clash { outer, inner }: &Clash| {
        let inverted = u8::from(is_above(0, outer, inner)) + u8::from(is_above(1, inner, outer));
        (inverted, problem.aggregate(outer) != problem.aggregate(inner))
    };
    let pairs = suspects.iter().enumerate().flat_map(|(position, &inner)| {
        let later = suspects[position + 1..].iter().filter(move |&&outer| written.block(outer) < written.block(inner));
        later.map(move |&outer| Clash { outer, inner })
    });
    let adjacent = || ordering.windows(2).find(|pair| written.block(pair[0]) > written.block(pair[1]));
    let found = pairs.max_by_key(evidence).or_else(|| adjacent().map(|pair| Clash { outer: pair[1], inner: pair[0] }));
    Some(found.expect("an ordering that keeps the blocks in place has the written tree"))
}

/// A node of each tree that hold the same factor or semiring variable, and differ in themselves or in a node above.
fn first_difference(trees: &[ExpressionTree; 2]) -> Option<[usize; 2]> {
    let mut numbers = HashMap::new();
    let paths = trees.each_ref().map(|tree| {
        let mut paths: Vec<usize> = vec![];
        for node in &tree.nodes {
            let next = numbers.len();
            paths.push(*numbers.entry((&node.vars, node.parent.map(|parent| paths[parent]))).or_insert(next));
        }
        paths
    });
    let semiring_nodes = trees.each_ref().map(|tree| {
        let nodes =
            tree.nodes.iter().enumerate().filter(|(_, node)| !node.aggregate.is_some_and(Aggregate::is_product));
        let mut places: Vec<_> = nodes.flat_map(|(id, node)| node.vars.iter().map(move |&var| (var, id))).collect();
        places.sort_unstable();
        places.into_iter().map(|(_, node)| node)
    });
    let [written, given] = semiring_nodes;
    let of_factors = trees[0].home.iter().copied().zip(trees[1].home.iter().copied());
    of_factors
        .chain(written.zip(given))
        .map(<[usize; 2]>::from)
        .find(|&[left, right]| paths[0][left] != paths[1][right])
}
