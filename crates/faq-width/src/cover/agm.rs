//! The bound of Atserias, Grohe and Marx: a fractional cover in which an edge costs the logarithm of its rows.

use super::{greedy, simplex};
use crate::hypergraph::ascending;
use crate::tuning::TOLERANCE;
use crate::{EdgeId, Effort, Hypergraph, Vertex};

/// The most rows that a join can have on some of its variables.
#[derive(Clone, Debug, PartialEq)]
pub struct AgmBound {
    /// The bound, which may be infinite.
    pub rows: f64,
    /// Its logarithm, which is finite unless the bound is 0.
    pub log2: f64,
    /// The exponent of each edge's rows, where it is above 0, by ascending edge.
    pub weights: Vec<(EdgeId, f64)>,
    /// False if a part was too large for the effort, so that a better cover may give a smaller bound.
    pub optimal: bool,
}

/// The AGM bound of `vertices`, given each edge's finite number of `rows`. `None` if one of them is in no edge.
///
/// It is 0 if an edge that meets them has no rows. An estimate between 0 and 1 counts as 1.
pub fn agm_bound(
    hypergraph: &Hypergraph,
    vertices: &[Vertex],
    rows: impl Fn(EdgeId) -> f64,
    effort: &mut Effort<'_>,
) -> Option<AgmBound> {
    if vertices.iter().any(|&vertex| hypergraph.edges_of(vertex).is_empty()) {
        return None;
    }
    let whole = hypergraph.project(&ascending(vertices.iter().copied()));
    if let Some(&empty) = whole.origins.iter().find(|&&edge| rows(edge) <= 0.0) {
        return Some(AgmBound { rows: 0.0, log2: f64::NEG_INFINITY, weights: vec![(empty, 1.0)], optimal: true });
    }
    let (mut weights, mut optimal) = (Vec::new(), true);
    for component in whole.hypergraph.components(|_| true) {
        let part = whole.hypergraph.project(&component);
        let origin = |edge: usize| whole.origins[part.origins[edge].index()];
        let cost = |edge: usize| rows(origin(edge)).max(1.0).log2();
        if let Some(optimum) = simplex::solve(component.len(), part.hypergraph.lists(), cost, effort) {
            let used = optimum.edge_weights.into_iter().enumerate().filter(|&(_, weight)| weight > TOLERANCE);
            weights.extend(used.map(|(edge, weight)| (origin(edge), weight)));
        } else {
            let worth = |edge, gain| gain as f64 / (cost(edge) + TOLERANCE);
            let chosen = greedy::choose(component.len(), part.hypergraph.lists(), worth);
            weights.extend(chosen.into_iter().map(|edge| (origin(edge), 1.0)));
            optimal = false;
        }
    }
    weights.sort_unstable_by_key(|&(edge, _)| edge);
    let powers = || weights.iter().map(|&(edge, weight)| (rows(edge).max(1.0), weight));
    let log2 = powers().fold(0.0, |sum, (rows, weight)| sum + weight * rows.log2());
    Some(AgmBound { rows: powers().map(|(rows, weight)| rows.powf(weight)).product(), log2, weights, optimal })
}
