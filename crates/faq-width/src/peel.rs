//! The reduction of Graham, Yu and Özsoyoğlu: drop a tie that lies in another, and eliminate a vertex with one tie.
//!
//! Such a vertex's bag is that tie, which some bag of every order contains, so eliminating it first loses nothing.

use crate::lists::Lists;
use crate::{EdgeId, Effort, Hypergraph, Vertex};

pub(crate) struct Peeled {
    pub(crate) order: Vec<Vertex>,
    /// The largest bag that each tie gave.
    pub(crate) bags: Lists<Vertex>,
    /// The ties that remain, on the same numbers of vertices.
    pub(crate) core: Hypergraph,
    pub(crate) gone: Vec<bool>,
}

/// Only the vertices below `eliminable` may go.
pub(crate) fn peel(ties: &Hypergraph, eliminable: usize, effort: &mut Effort<'_>) -> Peeled {
    let mut members: Vec<Vec<Vertex>> = ties.edges().map(<[Vertex]>::to_vec).collect();
    let mut incident: Vec<Vec<EdgeId>> = ties.vertices().map(|vertex| ties.edges_of(vertex).to_vec()).collect();
    let mut degrees: Vec<usize> = incident.iter().map(Vec::len).collect();
    let (mut dropped, mut is_bag) = (vec![false; members.len()], vec![false; members.len()]);
    let (mut order, mut bags, mut gone) = (Vec::new(), Lists::new(), vec![false; ties.vertex_count()]);
    let mut lone: Vec<Vertex> = ties.vertices().take(eliminable).filter(|it| degrees[it.index()] <= 1).collect();
    let mut changed: Vec<EdgeId> = ties.edge_ids().collect();
    loop {
        for vertex in lone.drain(..) {
            match incident[vertex.index()].iter().find(|tie| !dropped[tie.index()]) {
                Some(&tie) => {
                    if !std::mem::replace(&mut is_bag[tie.index()], true) {
                        bags.push(members[tie.index()].iter().copied());
                    }
                    changed.push(tie);
                }
                None => bags.push([vertex]),
            }
            gone[vertex.index()] = true;
            order.push(vertex);
        }
        if changed.is_empty() {
            let remaining = members.into_iter().zip(dropped).filter(|(_, dropped)| !dropped).map(|(tie, _)| tie);
            return Peeled { order, bags, core: Hypergraph::new(ties.vertex_count(), remaining), gone };
        }
        changed.sort_unstable();
        changed.dedup();
        for tie in changed.drain(..) {
            let remaining = &mut members[tie.index()];
            effort.spend(30 + 3 * remaining.len());
            remaining.retain(|vertex| !gone[vertex.index()]);
            let Some(rarest) = remaining.iter().min_by_key(|vertex| degrees[vertex.index()]) else { continue };
            let (others, mut next) = (&mut incident[rarest.index()], 0);
            while !dropped[tie.index()] && next < others.len() && effort.spend(20) {
                let other = others[next];
                if dropped[other.index()] {
                    others.swap_remove(next);
                    continue;
                }
                dropped[tie.index()] =
                    other != tie && remaining.iter().all(|&it| effort.spend(5) && ties.holds(other, it));
                next += 1;
            }
            for &vertex in remaining.iter().filter(|_| dropped[tie.index()]) {
                degrees[vertex.index()] -= 1;
                lone.extend((degrees[vertex.index()] == 1 && vertex.index() < eliminable).then_some(vertex));
            }
        }
    }
}
