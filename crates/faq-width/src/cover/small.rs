//! Covers of up to 128 vertices, with each edge as a bit mask.
//!
//! An edge inside another is dropped, and an edge with a vertex of its own is taken. That settles most bags. What
//! remains is solved one connected part at a time.

use std::cmp::Reverse;

use super::{Cover, Weights, branch, certificate};
use crate::lists::Lists;
use crate::{EdgeId, Effort, Hypergraph, Vertex};

pub(crate) type Mask = u128;

/// The vertices that a mask holds.
pub(crate) const MOST: usize = Mask::BITS as usize;

pub(crate) fn mask_of(vertices: &[Vertex]) -> Mask {
    vertices.iter().fold(0, |mask, vertex| mask | 1 << vertex.0)
}

pub(crate) fn members(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(first)
    })
}

pub(super) fn cover_all(hypergraph: &Hypergraph, kind: Weights, effort: &mut Effort<'_>) -> Cover {
    cover(&mut hypergraph.edges().map(mask_of).zip(hypergraph.edge_ids()).collect(), kind, effort)
}

/// Covers the union of `edges`, and leaves the list empty.
pub(crate) fn cover(edges: &mut Vec<(Mask, EdgeId)>, kind: Weights, effort: &mut Effort<'_>) -> Cover {
    let mut taken = Vec::new();
    loop {
        drop_contained(edges, effort);
        let (once, twice) = edges.iter().fold((0, 0), |(once, twice), (edge, _)| (once | edge, twice | (once & edge)));
        let mut covered = 0;
        for &(edge, id) in edges.iter().filter(|(edge, _)| edge & once & !twice != 0) {
            covered |= edge;
            taken.push(id);
        }
        if covered == 0 {
            break;
        }
        edges.iter_mut().for_each(|(edge, _)| *edge &= !covered);
    }

    let lower = taken.len().into();
    let mut cover = Cover::whole(taken, lower);
    while let Some(&(start, _)) = edges.first() {
        let part = connected_to(start, edges);
        let place = |vertex: usize| Vertex((part & ((1 << vertex) - 1)).count_ones());
        let (mut lists, mut origins) = (Lists::new(), Vec::with_capacity(edges.len()));
        for (edge, id) in edges.extract_if(.., |(edge, _)| *edge & part != 0) {
            lists.push(members(edge).map(place));
            origins.push(id);
        }
        effort.spend(200 + 10 * lists.items.len());
        let solve = if kind == Weights::Integral { branch::integral } else { certificate::fractional };
        cover.add(solve(part.count_ones() as usize, &lists, effort), |edge| origins[edge.index()]);
    }
    cover
}

fn drop_contained(edges: &mut Vec<(Mask, EdgeId)>, effort: &mut Effort<'_>) {
    edges.retain(|&(edge, _)| edge != 0);
    edges.sort_by_cached_key(|&(edge, _)| (Reverse(edge.count_ones()), edge));
    edges.dedup_by_key(|(edge, _)| *edge);
    // Only the first `larger` of the kept edges are larger than the present one, and only those can contain it.
    let (mut kept, mut larger, mut size) = (0, 0, 0);
    for next in 0..edges.len() {
        let edge = edges[next].0;
        if edge.count_ones() != size {
            (larger, size) = (kept, edge.count_ones());
        }
        if !effort.spend(30 + larger) || edges[..larger].iter().all(|(other, _)| edge & !other != 0) {
            edges[kept] = edges[next];
            kept += 1;
        }
    }
    edges.truncate(kept);
}

fn connected_to(mut part: Mask, edges: &[(Mask, EdgeId)]) -> Mask {
    loop {
        let grown = edges.iter().fold(part, |part, (edge, _)| if edge & part != 0 { part | edge } else { part });
        if grown == part {
            return part;
        }
        part = grown;
    }
}
