//! A piece's neighbours as a matrix of bits.

use super::bits::Bits;

#[derive(Clone)]
pub(super) struct Graph<const WORDS: usize> {
    /// No vertex is its own neighbour, and the vertices that are gone are nobody's.
    pub(super) neighbours: Vec<Bits<WORDS>>,
    pub(super) vertices: Bits<WORDS>,
}

/// A connected set of vertices, with all their other neighbours.
#[derive(Clone, Copy)]
pub(super) struct Block<const WORDS: usize> {
    pub(super) inside: Bits<WORDS>,
    pub(super) border: Bits<WORDS>,
}

impl<const WORDS: usize> Graph<WORDS> {
    pub(super) fn without_edges(vertex_count: usize) -> Self {
        Graph { neighbours: vec![Bits::EMPTY; vertex_count], vertices: (0..vertex_count).collect() }
    }

    pub(super) fn bag(&self, vertex: usize) -> Bits<WORDS> {
        self.neighbours[vertex].with(vertex)
    }

    pub(super) fn tie(&mut self, clique: Bits<WORDS>) {
        for vertex in clique.iter() {
            self.neighbours[vertex] |= clique;
            self.neighbours[vertex].remove(vertex);
        }
    }

    pub(super) fn remove(&mut self, vertex: usize) {
        let neighbours = std::mem::replace(&mut self.neighbours[vertex], Bits::EMPTY);
        neighbours.iter().for_each(|neighbour| self.neighbours[neighbour].remove(vertex));
        self.vertices.remove(vertex);
    }

    /// Returns its bag.
    pub(super) fn eliminate(&mut self, vertex: usize) -> Bits<WORDS> {
        let bag = self.bag(vertex);
        self.tie(bag);
        self.remove(vertex);
        bag
    }

    pub(super) fn is_simplicial(&self, vertex: usize) -> bool {
        self.neighbours[vertex].iter().all(|neighbour| self.neighbours[vertex].is_within(&self.bag(neighbour)))
    }

    /// Fills `blocks` with the components that `separator` leaves, by their first vertices.
    pub(super) fn split(&self, separator: Bits<WORDS>, blocks: &mut Vec<Block<WORDS>>) {
        blocks.clear();
        let mut rest = self.vertices - separator;
        while let Some(start) = rest.first() {
            let (mut inside, mut reached) = (Bits::EMPTY, Bits::EMPTY.with(start));
            let mut frontier = reached;
            while !frontier.is_empty() {
                frontier.iter().for_each(|vertex| reached |= self.neighbours[vertex]);
                inside |= frontier;
                frontier = reached - inside - separator;
            }
            blocks.push(Block { inside, border: reached & separator });
            rest = rest - inside;
        }
    }

    /// For a chordal graph, an order that adds no edge and ends with the clique `last`: maximum cardinality search.
    pub(super) fn perfect_order(&self, last: Bits<WORDS>) -> Vec<usize> {
        let mut counts = vec![0; self.neighbours.len()];
        let (mut rest, mut order) = (self.vertices, Vec::new());
        while let Some(vertex) = (rest & last).first().or_else(|| rest.iter().max_by_key(|&vertex| counts[vertex])) {
            rest.remove(vertex);
            self.neighbours[vertex].iter().for_each(|neighbour| counts[neighbour] += 1);
            order.push(vertex);
        }
        order.reverse();
        order
    }
}
