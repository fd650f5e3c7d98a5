//! Bounds in near-linear time, for covers too large to solve.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Cover;
use crate::lists::Lists;
use crate::tuning::ROUNDED_DENOMINATOR;
use crate::{EdgeId, Fraction, Vertex};

/// An integral cover, with a lower bound that holds for fractional ones too.
pub(super) fn cover(vertex_count: usize, edges: &Lists<Vertex>) -> Cover {
    let lower = Fraction::new(even_shares(vertex_count, edges).iter().sum(), ROUNDED_DENOMINATOR);
    Cover::whole(
        choose(vertex_count, edges, |_, gain| gain as f64).into_iter().map(EdgeId::at),
        lower.max(Fraction::ONE),
    )
}

/// For each vertex, one over the size of its largest edge, in units of the rounded denominator. No edge holds over 1.
pub(super) fn even_shares(vertex_count: usize, edges: &Lists<Vertex>) -> Vec<u64> {
    let mut shares = vec![ROUNDED_DENOMINATOR; vertex_count];
    for edge in edges.iter().filter(|edge| !edge.is_empty()) {
        let share = ROUNDED_DENOMINATOR / edge.len() as u64;
        edge.iter().for_each(|vertex| shares[vertex.index()] = shares[vertex.index()].min(share));
    }
    shares
}

/// Takes the edge of most `worth`, given its number of uncovered vertices, until none is left. A worth is not negative.
pub(super) fn choose(vertex_count: usize, edges: &Lists<Vertex>, worth: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    // Floats that are not negative sort as their bits do.
    let entry = |edge: usize, gain: usize| (worth(edge, gain).to_bits(), Reverse(edge), gain);
    let mut heap: BinaryHeap<_> = edges.iter().enumerate().map(|(id, edge)| entry(id, edge.len())).collect();
    let (mut times_covered, mut chosen) = (vec![0u32; vertex_count], Vec::new());
    while let Some((_, Reverse(edge), promised)) = heap.pop() {
        match edges[edge].iter().filter(|vertex| times_covered[vertex.index()] == 0).count() {
            0 => {}
            gain if gain < promised => heap.push(entry(edge, gain)),
            _ => {
                edges[edge].iter().for_each(|vertex| times_covered[vertex.index()] += 1);
                chosen.push(edge);
            }
        }
    }
    chosen.retain(|&edge| {
        let needed = edges[edge].iter().any(|vertex| times_covered[vertex.index()] == 1);
        if !needed {
            edges[edge].iter().for_each(|vertex| times_covered[vertex.index()] -= 1);
        }
        needed
    });
    chosen
}
