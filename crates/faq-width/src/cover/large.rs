//! Covers of any number of vertices: two rules in linear time, then each connected part by itself.
//!
//! A vertex with one edge left takes it. An edge with one uncovered vertex left goes, if that vertex has another.

use super::{Cover, Weights, branch, certificate, small};
use crate::{EdgeId, Effort, Hypergraph, Vertex};

pub(super) fn cover_all(hypergraph: &Hypergraph, kind: Weights, effort: &mut Effort<'_>) -> Cover {
    let Reduced { taken, open } = reduce(hypergraph);
    let lower = taken.len().into();
    let mut cover = Cover::whole(taken, lower);
    for vertices in hypergraph.components(|vertex| open[vertex.index()]) {
        let part = hypergraph.project(&vertices);
        effort.spend(100 * part.hypergraph.size());
        let solved = match kind {
            _ if vertices.len() <= small::MOST => small::cover_all(&part.hypergraph, kind, effort),
            Weights::Integral => branch::integral(vertices.len(), part.hypergraph.lists(), effort),
            Weights::Fractional => certificate::fractional(vertices.len(), part.hypergraph.lists(), effort),
        };
        cover.add(solved, |edge| part.origins[edge.index()]);
    }
    cover
}

struct Reduced {
    taken: Vec<EdgeId>,
    /// Whether each vertex is still uncovered.
    open: Vec<bool>,
}

fn reduce(hypergraph: &Hypergraph) -> Reduced {
    let mut open = vec![true; hypergraph.vertex_count()];
    let mut useful = vec![true; hypergraph.edge_count()];
    let mut degrees: Vec<usize> = hypergraph.vertices().map(|vertex| hypergraph.edges_of(vertex).len()).collect();
    let mut sizes: Vec<usize> = hypergraph.edges().map(<[Vertex]>::len).collect();
    let mut lone: Vec<Vertex> = hypergraph.vertices().filter(|vertex| degrees[vertex.index()] == 1).collect();
    let mut thin: Vec<EdgeId> = hypergraph.edge_ids().filter(|edge| sizes[edge.index()] == 1).collect();
    let mut taken = Vec::new();
    loop {
        if let Some(edge) = thin.pop() {
            let last = hypergraph.edge(edge).iter().find(|vertex| open[vertex.index()]);
            if let Some(&last) = last.filter(|last| degrees[last.index()] > 1) {
                useful[edge.index()] = false;
                degrees[last.index()] -= 1;
                lone.extend((degrees[last.index()] == 1).then_some(last));
            }
        } else if let Some(vertex) = lone.pop() {
            let only = hypergraph.edges_of(vertex).iter().find(|edge| useful[edge.index()]);
            let Some(&only) = only.filter(|_| open[vertex.index()]) else { continue };
            taken.push(only);
            for &covered in hypergraph.edge(only).iter().filter(|it| std::mem::take(&mut open[it.index()])) {
                for &edge in hypergraph.edges_of(covered) {
                    sizes[edge.index()] -= 1;
                    thin.extend((sizes[edge.index()] == 1).then_some(edge));
                }
            }
        } else {
            return Reduced { taken, open };
        }
    }
}
