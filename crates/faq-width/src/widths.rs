//! The three widths of a whole hypergraph. Each search starts from the orders of the others, and lends them its bounds.

use crate::decomposition::Bags;
use crate::measure::Gauge;
use crate::tuning::PASS_OPERATIONS;
use crate::{Bounds, Decomposition, Effort, Fraction, Hypergraph, Measure, Problem, Uncovered, Vertex};
use crate::{is_alpha_acyclic, search, width_of_order};

/// The widths of a hypergraph. With no vertex they are all 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Widths {
    /// The treewidth.
    pub treewidth: Bounds,
    /// The generalised hypertree width.
    pub generalised: Bounds,
    /// The fractional hypertree width.
    pub fractional: Bounds,
    /// A decomposition within the upper bound of the fractional width.
    pub decomposition: Decomposition,
}

/// The widths, as closely as the effort allows.
pub fn widths(hypergraph: &Hypergraph, effort: &mut Effort<'_>) -> Result<Widths, Uncovered> {
    let all: Vec<Vertex> = hypergraph.vertices().collect();
    let by = |measure| Problem { ties: hypergraph, covers: hypergraph, eliminate: &all, measure };
    let narrowest = |measure, starts: &[&[Vertex]], parts: u64, effort: &mut Effort<'_>| {
        effort.at_most(effort.left() / parts, |effort| search(&by(measure), starts, effort))
    };
    let size = narrowest(Measure::Size, &[], 5, effort)?;
    let mut integral = narrowest(Measure::Integral, &[&size.order], 3, effort)?;
    let mut fractional = narrowest(Measure::Fractional, &[&size.order, &integral.order], 1, effort)?;
    if !integral.width.is_exact() && fractional.order != integral.order {
        let again = width_of_order(&Problem { eliminate: &fractional.order, ..by(Measure::Integral) }, effort)?;
        integral.width.upper = integral.width.upper.min(again.upper);
    }

    // Only an acyclic hypergraph has a generalised width of 1, and only a forest a treewidth of 1.
    let cyclic = if is_alpha_acyclic(hypergraph) { 0 } else { 2 };
    let largest_edge = hypergraph.edges().map(<[Vertex]>::len).fold(0, usize::max);
    let treewidth = Bounds::between(
        size.width.lower.floor().max(largest_edge).saturating_sub(1).max(cyclic),
        size.width.upper.floor().saturating_sub(1),
    );
    let by_size = Fraction::new((treewidth.lower.floor() + 1).min(all.len()) as u64, largest_edge.max(1) as u64);
    fractional.width.lower = fractional.width.lower.max(by_size);
    integral.width.lower = integral.width.lower.max(fractional.width.lower.ceil().max(cyclic).into());

    let bags = Bags::of_order(hypergraph, &fractional.order);
    if bags.cut_short {
        let mut gauge = Gauge::new(hypergraph, Measure::Fractional);
        fractional.width.upper = effort.granting(PASS_OPERATIONS, |effort| gauge.widest(bags.iter(), effort)).upper;
    }
    let decomposition = bags.into_decomposition();
    Ok(Widths { treewidth, generalised: integral.width, fractional: fractional.width, decomposition })
}
