//! The order that always takes a vertex with the fewest neighbours, for hypergraphs of any size.
//!
//! Eliminating a vertex merges its ties into one, so memory never grows. A degree is counted only when a lower bound on
//! it reaches the front of the queue, which spares the hubs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Effort, Hypergraph, Vertex};

/// An order of the vertices below `eliminable`. If the effort runs out, the rest follow by their last known degrees.
pub(crate) fn min_degree(ties: &Hypergraph, eliminable: usize, effort: &mut Effort<'_>) -> Vec<Vertex> {
    // A tie that has been merged is empty.
    let mut members: Vec<Vec<Vertex>> = ties.edges().map(<[Vertex]>::to_vec).collect();
    let mut incident: Vec<Vec<usize>> =
        ties.vertices().map(|vertex| ties.edges_of(vertex).iter().map(|tie| tie.index()).collect()).collect();
    let largest_tie = |incident: &Vec<usize>| incident.iter().map(|&tie| members[tie].len() - 1).max().unwrap_or(0);
    let mut at_least: Vec<usize> = incident.iter().map(largest_tie).collect();
    let mut queue: BinaryHeap<_> =
        ties.vertices().take(eliminable).map(|it| Reverse((at_least[it.index()], it))).collect();
    let (mut order, mut gone) = (Vec::new(), vec![false; ties.vertex_count()]);
    let (mut seen_at, mut visit) = (vec![0u64; ties.vertex_count()], 0);

    while let Some(Reverse((key, vertex))) = queue.pop() {
        if !effort.spend(200) {
            break;
        }
        if gone[vertex.index()] || key != at_least[vertex.index()] {
            continue;
        }
        visit += 1;
        seen_at[vertex.index()] = visit;
        let mut neighbours = Vec::new();
        incident[vertex.index()].retain(|&tie| !members[tie].is_empty());
        for &tie in &incident[vertex.index()] {
            effort.spend(10 + 2 * members[tie].len());
            neighbours
                .extend(members[tie].iter().filter(|it| std::mem::replace(&mut seen_at[it.index()], visit) != visit));
        }
        if neighbours.len() > key {
            at_least[vertex.index()] = neighbours.len();
            queue.push(Reverse((neighbours.len(), vertex)));
            continue;
        }
        gone[vertex.index()] = true;
        order.push(vertex);
        std::mem::take(&mut incident[vertex.index()]).into_iter().for_each(|tie| members[tie] = Vec::new());
        for &neighbour in &neighbours {
            let neighbour: Vertex = neighbour;
            incident[neighbour.index()].push(members.len());
            let bound = at_least[neighbour.index()].max(neighbours.len()) - 1;
            if std::mem::replace(&mut at_least[neighbour.index()], bound) != bound && neighbour.index() < eliminable {
                queue.push(Reverse((bound, neighbour)));
            }
        }
        effort.spend(40 * neighbours.len());
        members.push(neighbours);
    }
    let mut rest: Vec<Vertex> = ties.vertices().take(eliminable).filter(|vertex| !gone[vertex.index()]).collect();
    rest.sort_by_key(|vertex| at_least[vertex.index()]);
    order.extend(rest);
    order
}
