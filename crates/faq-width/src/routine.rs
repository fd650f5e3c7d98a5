//! The paper's black box. Its approximation of the FAQ-width takes any routine that orders a hypergraph.

use crate::hypergraph::ascending;
use crate::{Bounds, Effort, Found, Fraction, Problem, Uncovered, Vertex, search, width_of_order};

/// A way to order the vertices of a problem.
///
/// A closure from a [`Problem`] to an order is one. Its order is measured here, and nothing is taken on trust: vertices
/// that it repeats or should not eliminate are skipped, and those that it forgets come last.
pub trait WidthRoutine {
    /// An order of `problem.eliminate`, with bounds that are proved.
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered>;
}

/// The heuristics in turns with the exact search, as in [`search()`]. It is exact if the effort suffices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact;

impl WidthRoutine for Exact {
    fn order(&self, problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Found, Uncovered> {
        search(problem, &[], effort)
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
