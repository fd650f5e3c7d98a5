//! The paper's black box. Its approximation of the FAQ-width takes any routine that orders a hypergraph.

use crate::dense::Goal;
use crate::hypergraph::ascending;
use crate::search::run;
use crate::{Bounds, Effort, Found, Fraction, Problem, Uncovered, Vertex, width_of_order};

/// A way to order the vertices of a problem.
///
/// A closure from a [`Problem`] to an order is one. Its order is measured here, and nothing is taken on trust: vertices
/// that it repeats or should not eliminate are skipped, and those that it forgets come last. A routine that makes a
/// decomposition ends with [`Decomposition::order`](crate::Decomposition::order).
pub trait WidthRoutine {
    /// An order of `problem.eliminate`, with bounds that are proved.
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered>;
}

/// Greedy orders and annealing. Its result is exact only where it meets a quick lower bound.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heuristic;

/// The heuristics in turns with the exact search, as in [`search`](crate::search). It is exact if the effort suffices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact;

impl WidthRoutine for Heuristic {
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered> {
        run(problem, &[], Goal::Order, effort)
    }
}

impl WidthRoutine for Exact {
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered> {
        run(problem, &[], Goal::Proof, effort)
    }
}

impl<Closure: Fn(&Problem<'_>) -> Vec<Vertex>> WidthRoutine for Closure {
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered> {
        let wanted = ascending(problem.eliminate.iter().copied());
        let mut listed = vec![false; wanted.len()];
        let mut order = self(problem);
        order.extend(problem.eliminate);
        order.retain(|it| wanted.binary_search(it).is_ok_and(|place| !std::mem::replace(&mut listed[place], true)));
        let upper = width_of_order(&Problem { eliminate: &order, ..*problem }, effort)?.upper;
        Ok(Found { order, width: Bounds { lower: upper.min(Fraction::ONE), upper } })
    }
}
