//! The integral cover, by branch and bound: some edge must cover the vertex that has the fewest.

use std::cmp::Reverse;

use super::small::{self, Mask, mask_of, members};
use super::{Cover, certificate, greedy, simplex};
use crate::lists::Lists;
use crate::tuning::{BRANCH_WITHOUT_SIMPLEX, ROUNDED_DENOMINATOR};
use crate::{EdgeId, Effort, Vertex};

/// The integral cover of all vertices, each of which is in an edge. Beyond a mask's size it only rounds and bounds.
pub(super) fn integral(vertex_count: usize, edges: &Lists<Vertex>, effort: &mut Effort<'_>) -> Cover {
    let relaxed = (vertex_count > BRANCH_WITHOUT_SIMPLEX).then(|| simplex::solve(vertex_count, edges, |_| 1.0, effort));
    let relaxed = relaxed.flatten();
    let shares = match &relaxed {
        Some(optimum) => certificate::scaled(&optimum.vertex_shares, ROUNDED_DENOMINATOR as f64),
        None => greedy::even_shares(vertex_count, edges),
    };
    let whole = certificate::fullest(edges, &shares);
    let mut lower = (shares.iter().sum::<u64>().div_ceil(whole) as usize).max(1);
    let worth =
        |edge: usize, gain: usize| gain as f64 * relaxed.as_ref().map_or(1.0, |it| it.edge_weights[edge] + 0.01);
    let mut best = greedy::choose(vertex_count, edges, worth);

    if effort.spend(300 + 25 * edges.items.len()) && best.len() > lower && vertex_count <= small::MOST {
        let masks: Vec<Mask> = edges.iter().map(mask_of).collect();
        let pairs = edges.iter().enumerate().flat_map(|(id, edge)| edge.iter().map(move |it| (it.index(), id)));
        let incident = Lists::grouped(vertex_count, pairs);
        let near = incident.iter().map(|edges| edges.iter().fold(0, |near, &edge| near | masks[edge])).collect();
        let mut search = Search { masks, incident, near, shares, whole, lower, chosen: Vec::new(), best };
        if search.branch(Mask::MAX >> (small::MOST - vertex_count), effort) {
            lower = search.best.len();
        }
        best = search.best;
    }
    Cover::whole(best.into_iter().map(EdgeId::at), lower.into())
}

struct Search {
    masks: Vec<Mask>,
    incident: Lists<usize>,
    /// For each vertex, the union of its edges.
    near: Vec<Mask>,
    /// No edge holds more than `whole` of these.
    shares: Vec<u64>,
    whole: u64,
    lower: usize,
    chosen: Vec<usize>,
    best: Vec<usize>,
}

impl Search {
    /// Returns false if the effort ran out. It recurses once for each chosen edge, so at most 128 times.
    fn branch(&mut self, open: Mask, effort: &mut Effort<'_>) -> bool {
        if self.best.len() == self.lower || self.chosen.len() + self.needed(open) >= self.best.len() {
            return true;
        }
        let Some(vertex) = members(open).min_by_key(|&vertex| (self.near[vertex] & open).count_ones()) else {
            self.best.clone_from(&self.chosen);
            return true;
        };
        let mut options: Vec<_> = self.incident[vertex].iter().map(|&edge| (self.masks[edge] & open, edge)).collect();
        options.sort_by_key(|(gain, _)| Reverse(gain.count_ones()));
        for (index, &(gain, edge)) in options.iter().enumerate() {
            if !effort.spend(50 + index + 6 * open.count_ones() as usize) {
                return false;
            }
            if options[..index].iter().all(|(earlier, _)| gain & !earlier != 0) {
                self.chosen.push(edge);
                let finished = self.branch(open & !gain, effort);
                self.chosen.pop();
                if !finished {
                    return false;
                }
            }
        }
        true
    }

    /// A lower bound: by the shares, or by vertices of which no two have an edge in common.
    fn needed(&self, open: Mask) -> usize {
        let (mut apart, mut far) = (0, open);
        while far != 0 {
            far &= !self.near[far.trailing_zeros() as usize];
            apart += 1;
        }
        apart.max(members(open).map(|vertex| self.shares[vertex]).sum::<u64>().div_ceil(self.whole) as usize)
    }
}
