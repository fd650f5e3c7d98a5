//! From an optimum in floats to bounds that are proved in integers.
//!
//! Any integer weights on the edges are a cover once divided by the least that a vertex gets. Any integer shares of the
//! vertices bound it from below once divided by the most that an edge holds. So whatever the floats are rounded to, the
//! bounds are true, and they meet if the rounding hit the optimum.

use super::simplex::{self, Optimum};
use super::{Cover, greedy};
use crate::lists::Lists;
use crate::tuning::ROUNDED_DENOMINATOR;
use crate::{Bounds, EdgeId, Effort, Fraction, Vertex};

/// Larger integers are not exact as floats.
const LARGEST_SCALE: f64 = (1u64 << 48) as f64;

/// The fractional cover of all vertices, each of which is in an edge.
pub(super) fn fractional(vertex_count: usize, edges: &Lists<Vertex>, effort: &mut Effort<'_>) -> Cover {
    effort.spend(300 + 4 * edges.items.len());
    // Equal weights are optimal for cycles, cliques and all else that is regular, at any size.
    if edges.iter().all(|edge| edge.len() == edges[0].len())
        && edges.items.len().is_multiple_of(vertex_count)
        && let Some(even) = prove(edges, vec![1; edges.len()], &vec![1; vertex_count])
        && even.number.is_exact()
    {
        return even;
    }
    let optimum = simplex::solve(vertex_count, edges, |_| 1.0, effort);
    optimum.and_then(|optimum| confirm(edges, &optimum)).unwrap_or_else(|| greedy::cover(vertex_count, edges))
}

fn confirm(edges: &Lists<Vertex>, optimum: &Optimum) -> Option<Cover> {
    let exact = |scale: f64| at_scale(edges, optimum, scale).filter(|cover| cover.number.is_exact());
    // A determinant can be huge though the denominators are small: each odd cycle doubles it.
    exact(optimum.determinant.round()).or_else(|| at_scale(edges, optimum, ROUNDED_DENOMINATOR as f64))
}

fn at_scale(edges: &Lists<Vertex>, optimum: &Optimum, scale: f64) -> Option<Cover> {
    if !(1.0..LARGEST_SCALE).contains(&scale) {
        return None;
    }
    prove(edges, scaled(&optimum.edge_weights, scale), &scaled(&optimum.vertex_shares, scale))
}

fn prove(edges: &Lists<Vertex>, weights: Vec<u64>, shares: &[u64]) -> Option<Cover> {
    let mut received = vec![0; shares.len()];
    for (edge, &weight) in edges.iter().zip(&weights).filter(|(_, weight)| **weight > 0) {
        edge.iter().for_each(|vertex| received[vertex.index()] += weight);
    }
    let least = received.into_iter().min().filter(|&least| least > 0)?;
    let lower = Fraction::new(shares.iter().sum(), fullest(edges, shares));
    let upper = Fraction::new(weights.iter().sum(), least);
    let used = weights.into_iter().enumerate().filter(|&(_, weight)| weight > 0);
    let weights = used.map(|(edge, weight)| (EdgeId::at(edge), Fraction::new(weight, least))).collect();
    Some(Cover { number: Bounds { lower, upper }, weights })
}

/// A basis has fewer than 2^12 values above 0, as the tableau is bounded, so their sums fit.
pub(super) fn scaled(values: &[f64], scale: f64) -> Vec<u64> {
    values.iter().map(|value| (value.min(1.0) * scale + 0.5) as u64).collect()
}

/// The most that an edge holds, and at least 1.
pub(super) fn fullest(edges: &Lists<Vertex>, shares: &[u64]) -> u64 {
    edges.iter().map(|edge| edge.iter().map(|vertex| shares[vertex.index()]).sum()).fold(1, u64::max)
}
