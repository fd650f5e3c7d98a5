//! Edge covers of a set of vertices, and the AGM bound.
//!
//! A set of up to 128 vertices is solved on bit masks (`small`). A larger one is first reduced and split (`large`).
//! What remains of either goes to the `simplex` method, whose answer the `certificate` confirms in integers.

mod agm;
mod branch;
mod certificate;
mod greedy;
mod large;
mod simplex;
pub(crate) mod small;

pub use agm::{AgmBound, agm_bound};

use crate::hypergraph::ascending;
use crate::tuning::{HUB_EDGES, SAMPLED_EDGES};
use crate::{Bounds, EdgeId, Effort, Fraction, Hypergraph, Vertex};

/// Weights on edges that give each vertex of a set at least 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cover {
    /// The least total of any such weights. These weights stay within the upper bound.
    pub number: Bounds,
    /// The weights above 0, by ascending edge.
    pub weights: Vec<(EdgeId, Fraction)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weights {
    Integral,
    Fractional,
}

impl Cover {
    fn empty() -> Cover {
        Cover { number: Bounds::ZERO, weights: Vec::new() }
    }

    /// Whole edges, where no cover is below `lower`.
    fn whole(edges: impl IntoIterator<Item = EdgeId>, lower: Fraction) -> Cover {
        let weights: Vec<_> = edges.into_iter().map(|edge| (edge, Fraction::ONE)).collect();
        Cover { number: Bounds { lower, upper: weights.len().into() }, weights }
    }

    /// Adds the cover of a part that shares no edge with the others, and numbers its edges in its own way.
    fn add(&mut self, part: Cover, origin: impl Fn(EdgeId) -> EdgeId) {
        self.number = self.number.plus(part.number);
        self.weights.extend(part.weights.into_iter().map(|(edge, weight)| (origin(edge), weight)));
    }
}

/// The fewest edges that cover `vertices`, ρ in the paper. `None` if one of them is in no edge.
pub fn integral_cover(hypergraph: &Hypergraph, vertices: &[Vertex], effort: &mut Effort<'_>) -> Option<Cover> {
    checked(hypergraph, vertices, Weights::Integral, effort)
}

/// The lightest fractional cover of `vertices`, ρ* in the paper. `None` if one of them is in no edge.
///
/// It is exact unless the effort runs out, or a connected part is too large for the simplex method, or its optimum has
/// a denominator too large to be read from floats.
pub fn fractional_cover(hypergraph: &Hypergraph, vertices: &[Vertex], effort: &mut Effort<'_>) -> Option<Cover> {
    checked(hypergraph, vertices, Weights::Fractional, effort)
}

fn checked(hypergraph: &Hypergraph, vertices: &[Vertex], kind: Weights, effort: &mut Effort<'_>) -> Option<Cover> {
    if vertices.iter().any(|&vertex| hypergraph.edges_of(vertex).is_empty()) {
        return None;
    }
    let mut cover = cover(hypergraph, &ascending(vertices.iter().copied()), kind, effort);
    cover.weights.sort_unstable();
    Some(cover)
}

/// The vertices are distinct, and each is in an edge.
pub(crate) fn cover(hypergraph: &Hypergraph, vertices: &[Vertex], kind: Weights, effort: &mut Effort<'_>) -> Cover {
    let degree = |place: &usize| hypergraph.edges_of(vertices[*place]).len();
    let hub = (0..vertices.len()).max_by_key(degree);
    let listed: usize = (0..vertices.len()).filter(|&place| Some(place) != hub).map(|place| degree(&place)).sum();
    let sampled = effort.is_spent() && listed > HUB_EDGES.max(SAMPLED_EDGES * vertices.len());
    let part = hypergraph.project_some(vertices, hub, if sampled { SAMPLED_EDGES } else { usize::MAX });
    effort.spend(300 + 100 * part.hypergraph.size());

    let solve = if vertices.len() <= small::MOST { small::cover_all } else { large::cover_all };
    let mut cover = Cover::empty();
    cover.add(solve(&part.hypergraph, kind, effort), |edge| part.origins[edge.index()]);
    if sampled {
        cover.number.lower = Fraction::ONE;
    }
    cover
}
