//! The FAQ-width: what an ordering costs on the worst data.
//!
//! The width of an ordering is the greatest fractional edge cover of a step's variables, and the FAQ-width the least
//! width of a valid ordering. What a node of the expression tree leaves to its parent is the same however it is ordered,
//! so each node is ordered by itself. With an exact routine that gives the FAQ-width, and with any other the paper's
//! approximation.
//!
//! Every factor ties its variables together, but only one that lists its rows covers them. So does a variable's domain.

use faq_width::{Bounds, Effort, Found, Hypergraph as Edges, Measure, Vertex, WidthRoutine, width_of_order};

use crate::elimination_tree::sorted;
use crate::expression_tree::hoisted;
use crate::problem::Hypergraph;
use crate::{ExpressionTree, Problem, Var};

pub(crate) const COVERED: &str = "a variable's domain covers it";

/// The narrowest valid ordering that was found.
#[derive(Clone, Debug)]
pub struct FaqWidth {
    /// The FAQ-width lies between the two, and the ordering's width is at most the upper.
    pub width: Bounds,
    /// Outermost first.
    pub ordering: Vec<Var>,
}

/// The listed factors on some sorted variables, numbered by their place among them, then the domains.
fn covers(graph: &Hypergraph, vars: &[Var]) -> Edges {
    // A factor that has only the busiest of them covers no more than that variable's domain does.
    let busiest = vars.iter().max_by_key(|var| graph.incident[var.index()].len());
    let others = vars.iter().filter(|&var| Some(var) != busiest);
    let mut near: Vec<_> = others.flat_map(|var| &graph.incident[var.index()]).collect();
    near.sort_unstable();
    near.dedup();
    let listed = near.into_iter().map(|&id| graph.problem.factor(id)).filter(|factor| factor.listed().is_some());
    let edges = listed.map(|factor| &factor.vars[..]).chain(vars.chunks(1));
    Edges::new(vars.len(), edges.map(|edge| numbered(vars, edge)))
}

pub(crate) fn numbered(among: &[Var], vars: &[Var]) -> Vec<Vertex> {
    vars.iter().filter_map(|var| Some(Vertex(among.binary_search(var).ok()? as u32))).collect()
}

/// Has `order` eliminate the variables of each node, given with the query's variable behind each vertex. Small nodes go
/// first, so that a large one leaves them some effort.
fn by_nodes(problem: &Problem, mut order: impl FnMut(&faq_width::Problem, &[Var]) -> Found) -> FaqWidth {
    let (tree, graph) = (ExpressionTree::new(problem), &Hypergraph::new(problem));
    let mut terms: Vec<Vec<Vec<Var>>> = tree
        .nodes
        .iter()
        .map(|node| node.factors.iter().map(|&id| problem.factor(id).vars.clone()).collect())
        .collect();
    for (id, node) in tree.nodes.iter().enumerate().rev() {
        let outer = sorted(terms[id].iter().flatten().copied().filter(|var| node.vars.binary_search(var).is_err()));
        node.parent.into_iter().for_each(|parent| terms[parent].push(outer.clone()));
    }
    let mut nodes: Vec<_> = tree.nodes.iter().zip(terms).filter(|(node, _)| !node.vars.is_empty()).collect();
    nodes.sort_by_key(|(node, _)| node.vars.len());

    let (mut width, mut turns) = (Bounds::exactly(0), vec![0; problem.variables.len()]);
    for (node, terms) in nodes {
        let vars = sorted(terms.iter().flatten().chain(&node.vars).copied());
        let ties = &Edges::new(vars.len(), terms.iter().map(|term| numbered(&vars, term)));
        let (covers, eliminate) = (&covers(graph, &vars), &numbered(&vars, &node.vars));
        let found = order(&faq_width::Problem { ties, covers, eliminate, measure: Measure::Fractional }, &vars);
        width = width.max(found.width);
        found.order.iter().rev().zip(0..).for_each(|(vertex, turn)| turns[vars[vertex.index()].index()] = turn);
    }
    let (blocks, mut ordering) = (hoisted(problem), problem.written_order());
    ordering.sort_by_key(|&var| (blocks.block(var), turns[var.index()]));
    FaqWidth { width, ordering }
}

/// The FAQ-width, as far as `routine` finds and proves it.
pub fn faq_width(problem: &Problem, routine: &dyn WidthRoutine, effort: &mut Effort) -> FaqWidth {
    by_nodes(problem, |node, _| routine.order(node, effort).expect(COVERED))
}

/// The width of a valid ordering. Its free variables are eliminated too, as they are for a factorised answer.
pub fn ordering_width(problem: &Problem, ordering: &[Var], effort: &mut Effort) -> Bounds {
    let mut places = vec![0; ordering.len()];
    ordering.iter().enumerate().for_each(|(place, var)| places[var.index()] = place);
    let measure = |node: &faq_width::Problem, vars: &[Var]| {
        let mut order = node.eliminate.to_vec();
        order.sort_by_key(|vertex| std::cmp::Reverse(places[vars[vertex.index()].index()]));
        let width = width_of_order(&faq_width::Problem { eliminate: &order, ..*node }, effort).expect(COVERED);
        Found { order, width }
    };
    by_nodes(problem, measure).width
}
