//! Hypergraphs to test on.

use faq_width::{Hypergraph, Vertex};

pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * u64::from(bound)) >> 32) as u32
    }

    /// Edges of 2 to `rank` draws each, and one for each vertex that they miss.
    pub(crate) fn hypergraph(&mut self, vertices: u32, edges: u32, rank: u32) -> Hypergraph {
        let mut edge = || (0..2 + self.below(rank - 1)).map(|_| self.below(vertices)).collect::<Vec<_>>();
        let mut edges: Vec<_> = (0..edges).map(|_| edge()).collect();
        let mut met = vec![false; vertices as usize];
        edges.iter().flatten().for_each(|&vertex| met[vertex as usize] = true);
        edges.extend((0..vertices).filter(|&vertex| !met[vertex as usize]).map(|vertex| vec![vertex]));
        of(edges)
    }

    /// One of this many vertices, of any density.
    pub(crate) fn any(&mut self, vertices: u32) -> Hypergraph {
        let (edges, rank) = (1 + self.below(3 * vertices), 2 + self.below(3));
        self.hypergraph(vertices, edges, rank)
    }

    /// Most of the vertices, in a random order.
    pub(crate) fn some(&mut self, hypergraph: &Hypergraph) -> Vec<Vertex> {
        let left_out = self.below(3);
        let mut chosen: Vec<Vertex> = hypergraph.vertices().filter(|_| self.below(5) >= left_out).collect();
        chosen.sort_by_cached_key(|_| self.below(1000));
        chosen
    }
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
