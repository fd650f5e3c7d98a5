//! The L-star size of Durand and Mengel, which the paper relates to the FAQ-width of counting queries.

use crate::cover::small::{self, Mask, mask_of, members};
use crate::cover::{Weights, cover};
use crate::{Bounds, Effort, Hypergraph, Vertex};

/// The most vertices of `set` that touch one component of the other vertices while no edge holds two of them.
///
/// It is 0 if `set` has all the vertices.
pub fn star_size(hypergraph: &Hypergraph, set: &[Vertex], effort: &mut Effort<'_>) -> Bounds {
    let mut in_set = vec![false; hypergraph.vertex_count()];
    set.iter().for_each(|vertex| in_set[vertex.index()] = true);
    let touching = |component: Vec<Vertex>| {
        let mut near = hypergraph.union_of(&hypergraph.edges_meeting(&component));
        near.retain(|vertex| in_set[vertex.index()]);
        near
    };
    let mut borders: Vec<_> = hypergraph.components(|it| !in_set[it.index()]).into_iter().map(touching).collect();
    borders.sort_unstable_by(|left, right| (right.len(), right).cmp(&(left.len(), left)));
    borders.dedup();

    let mut size = Bounds::ZERO;
    for border in borders {
        if border.len() <= size.lower.floor() {
            break;
        }
        if effort.is_spent() && size != Bounds::ZERO {
            return size.max(Bounds::between(1, border.len()));
        }
        let hub = (0..border.len()).max_by_key(|&place| hypergraph.edges_of(border[place]).len());
        let around = hypergraph.project_some(&border, hub, usize::MAX).hypergraph;
        let parts = around.components(|_| true).into_iter().map(|part| around.project(&part).hypergraph);
        size = size.max(parts.fold(Bounds::ZERO, |sum, part| sum.plus(independence_number(&part, effort))));
    }
    size
}

fn independence_number(hypergraph: &Hypergraph, effort: &mut Effort<'_>) -> Bounds {
    effort.spend(500 + 100 * hypergraph.size());
    let mut vertices: Vec<Vertex> = hypergraph.vertices().collect();
    vertices.sort_by_cached_key(|&it| {
        hypergraph.edges_of(it).iter().map(|&edge| hypergraph.edge(edge).len()).sum::<usize>()
    });
    let (mut used, mut best) = (vec![false; hypergraph.edge_count()], 0);
    for edges in vertices.iter().map(|&vertex| hypergraph.edges_of(vertex)) {
        if edges.iter().all(|edge| !used[edge.index()]) {
            edges.iter().for_each(|edge| used[edge.index()] = true);
            best += 1;
        }
    }
    if vertices.len() <= small::MOST {
        let near = |it| hypergraph.edges_of(it).iter().fold(0, |near, &edge| near | mask_of(hypergraph.edge(edge)));
        let near: Vec<Mask> = hypergraph.vertices().map(near).collect();
        if effort.at_most(effort.left() / 2, |effort| branch(&near, mask_of(&vertices), 0, &mut best, effort)) {
            return Bounds::exactly(best);
        }
    }
    // An edge covers at most one vertex of an independent set.
    Bounds::between(best, cover(hypergraph, &vertices, Weights::Fractional, effort).number.upper.floor())
}

/// Raises `best` with `chosen` vertices and some of `open`. Returns false if the effort ran out.
fn branch(near: &[Mask], open: Mask, chosen: usize, best: &mut usize, effort: &mut Effort<'_>) -> bool {
    *best = chosen.max(*best);
    if chosen + cliques_covering(near, open) <= *best {
        return true;
    }
    // A set that cannot grow holds each vertex or one of its neighbours.
    let loneliest = members(open).min_by_key(|&vertex| (near[vertex] & open).count_ones()).expect("a vertex is open");
    let mut options = near[loneliest] & open;
    if members(options).all(|vertex| options & !near[vertex] == 0) {
        options = 1 << loneliest;
    }
    let mut open = open;
    members(options).all(|vertex| {
        let rest = open & !near[vertex];
        open &= !(1 << vertex);
        effort.spend(20 + 10 * rest.count_ones() as usize) && branch(near, rest, chosen + 1, best, effort)
    })
}

fn cliques_covering(near: &[Mask], mut open: Mask) -> usize {
    let mut count = 0;
    while open != 0 {
        let mut candidates = open;
        while let Some(vertex) = members(candidates).next() {
            open &= !(1 << vertex);
            candidates &= near[vertex] & open;
        }
        count += 1;
    }
    count
}
