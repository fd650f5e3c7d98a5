//! α-acyclicity and β-acyclicity. Both are always decided.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::{EdgeId, Hypergraph, Vertex};

/// Whether the hypergraph has a join tree, by the maximum cardinality search of Tarjan and Yannakakis.
pub fn is_alpha_acyclic(hypergraph: &Hypergraph) -> bool {
    // For each vertex, the step at which it was reached and the edge that did so.
    let mut reached: Vec<Option<(usize, EdgeId)>> = vec![None; hypergraph.vertex_count()];
    let (mut counts, mut taken) = (vec![0; hypergraph.edge_count()], vec![false; hypergraph.edge_count()]);
    let mut by_count: Vec<Vec<EdgeId>> = vec![hypergraph.edge_ids().collect()];
    let mut step = 0;
    while let Some(fullest) = by_count.last_mut() {
        let Some(edge) = fullest.pop() else {
            by_count.pop();
            continue;
        };
        if std::mem::replace(&mut taken[edge.index()], true) {
            continue;
        }
        // All that this edge shares with the earlier ones must lie in the one that reached the latest of it.
        let vertices = hypergraph.edge(edge);
        if let Some((_, latest)) = vertices.iter().filter_map(|vertex| reached[vertex.index()]).max()
            && vertices.iter().any(|&vertex| reached[vertex.index()].is_some() && !hypergraph.holds(latest, vertex))
        {
            return false;
        }
        step += 1;
        for &vertex in vertices {
            if reached[vertex.index()].is_none() {
                reached[vertex.index()] = Some((step, edge));
                for &other in hypergraph.edges_of(vertex).iter().filter(|other| !taken[other.index()]) {
                    counts[other.index()] += 1;
                    by_count.resize_with(by_count.len().max(counts[other.index()] + 1), Vec::new);
                    by_count[counts[other.index()]].push(other);
                }
            }
        }
    }
    true
}

/// An order in which each vertex's edges, less the vertices before it, form a chain under inclusion. There is one
/// exactly if the hypergraph is β-acyclic.
pub fn nested_elimination_order(hypergraph: &Hypergraph) -> Option<Vec<Vertex>> {
    if !is_alpha_acyclic(hypergraph) {
        return None;
    }
    let mut rest = Remainder::new(hypergraph);
    // A vertex that fails is tried again only when one of the two vertices that made it fail has gone.
    let mut watchers: Vec<Vec<(Vertex, u32)>> = vec![Vec::new(); hypergraph.vertex_count()];
    let mut attempts = vec![0; hypergraph.vertex_count()];
    // Vertices with few edges go first, so that a hub is not tried after each of its neighbours.
    let entry = |(vertex, attempt)| Reverse((hypergraph.edges_of(vertex).len(), vertex, attempt));
    let mut queue: BinaryHeap<_> = hypergraph.vertices().map(|vertex| entry((vertex, 0))).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, vertex, attempt))) = queue.pop() {
        if attempt != attempts[vertex.index()] {
            continue;
        }
        attempts[vertex.index()] += 1;
        match rest.obstacles(vertex) {
            Some(obstacles) => obstacles.iter().for_each(|it| watchers[it.index()].push((vertex, attempt + 1))),
            None => {
                rest.remove(vertex);
                order.push(vertex);
                queue.extend(std::mem::take(&mut watchers[vertex.index()]).into_iter().map(entry));
            }
        }
    }
    (order.len() == hypergraph.vertex_count()).then_some(order)
}

/// A hypergraph less the vertices that have gone.
struct Remainder<'a> {
    hypergraph: &'a Hypergraph,
    gone: Vec<bool>,
    sizes: Vec<usize>,
    /// For each place in the edges' lists whose vertex has gone, a later place with only such places before it.
    skips: Vec<usize>,
    /// For two edges, the place in the first before which each vertex has gone or is in the second.
    compared: HashMap<(EdgeId, EdgeId), usize>,
}

impl<'a> Remainder<'a> {
    fn new(hypergraph: &'a Hypergraph) -> Self {
        Remainder {
            hypergraph,
            gone: vec![false; hypergraph.vertex_count()],
            sizes: hypergraph.edges().map(<[Vertex]>::len).collect(),
            skips: (1..=hypergraph.size()).collect(),
            compared: HashMap::new(),
        }
    }

    fn remove(&mut self, vertex: Vertex) {
        self.gone[vertex.index()] = true;
        self.hypergraph.edges_of(vertex).iter().for_each(|edge| self.sizes[edge.index()] -= 1);
    }

    /// If two edges of `vertex` are not nested, a vertex of each that the other lacks.
    fn obstacles(&mut self, vertex: Vertex) -> Option<[Vertex; 2]> {
        let mut edges = self.hypergraph.edges_of(vertex).to_vec();
        edges.sort_by_key(|edge| self.sizes[edge.index()]);
        edges.windows(2).find_map(|pair| Some([self.outside(pair[0], pair[1])?, self.outside(pair[1], pair[0])?]))
    }

    fn outside(&mut self, edge: EdgeId, other: EdgeId) -> Option<Vertex> {
        let (range, vertices) = (self.hypergraph.lists().range(edge.index()), &self.hypergraph.lists().items);
        let place = self.compared.entry((edge, other)).or_insert(range.start);
        while *place < range.end {
            let vertex = vertices[*place];
            if self.gone[vertex.index()] {
                let next = self.skips[*place];
                if next < range.end && self.gone[vertices[next].index()] {
                    self.skips[*place] = self.skips[next];
                }
                *place = self.skips[*place];
            } else if self.hypergraph.holds(other, vertex) {
                *place += 1;
            } else {
                return Some(vertex);
            }
        }
        None
    }
}
