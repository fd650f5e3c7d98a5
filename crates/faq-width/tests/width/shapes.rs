//! Hypergraphs to test on.

use faq_base::Random;
use faq_width::{Hypergraph, Vertex};

/// Edges of 2 to `rank` draws each, and one for each vertex that they miss.
pub(crate) fn drawn(random: &mut Random, vertices: u32, edges: u32, rank: u32) -> Hypergraph {
    let mut edge = || (0..random.between(2, rank)).map(|_| random.below(vertices)).collect::<Vec<_>>();
    let mut edges: Vec<_> = (0..edges).map(|_| edge()).collect();
    let mut met = vec![false; vertices as usize];
    edges.iter().flatten().for_each(|&vertex| met[vertex as usize] = true);
    edges.extend((0..vertices).filter(|&vertex| !met[vertex as usize]).map(|vertex| vec![vertex]));
    of(edges)
}

/// One of this many vertices, of any density.
pub(crate) fn any(random: &mut Random, vertices: u32) -> Hypergraph {
    let (edges, rank) = (random.between(1, 3 * vertices), random.between(2, 4));
    drawn(random, vertices, edges, rank)
}

/// Most of the vertices, in a random order.
pub(crate) fn most_vertices(random: &mut Random, hypergraph: &Hypergraph) -> Vec<Vertex> {
    let left_out = random.below(3);
    let chosen: Vec<Vertex> = hypergraph.vertices().filter(|_| random.below(5) >= left_out).collect();
    random.shuffled(chosen)
}

pub(crate) fn of(edges: impl IntoIterator<Item = Vec<u32>>) -> Hypergraph {
    let edges: Vec<_> = edges.into_iter().collect();
    let count = edges.iter().flatten().max().map_or(0, |last| last + 1);
    Hypergraph::new(count as usize, edges.into_iter().map(|edge| edge.into_iter().map(Vertex)))
}

pub(crate) fn cycle(length: u32) -> Hypergraph {
    of((0..length).map(|at| vec![at, (at + 1) % length]))
}

pub(crate) fn clique(size: u32) -> Hypergraph {
    of((0..size).flat_map(|right| (0..right).map(move |left| vec![left, right])))
}

pub(crate) fn loomis_whitney(size: u32) -> Hypergraph {
    of((0..size).map(|missing| (0..size).filter(|&vertex| vertex != missing).collect()))
}

pub(crate) fn grid(rows: u32, columns: u32) -> Hypergraph {
    let across = (0..rows * columns).filter(|at| (at + 1) % columns != 0).map(|at| vec![at, at + 1]);
    of(across.chain((columns..rows * columns).map(|at| vec![at - columns, at])))
}
