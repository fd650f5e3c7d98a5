//! Shortest paths. Longest ones are the same, with every length negated.
//!
//! Without a negative edge it is Dijkstra's algorithm, on a radix heap. Otherwise it is Bellman and Ford's, in passes over a depth-first
//! order, of which an acyclic graph takes one. A cycle among the edges that last improved each vertex is a negative one.

use faq_table::sortable;

use super::Failure;
use super::graph::{DepthFirst, Graph};
use crate::fixpoint::watch::is_rounding;
use crate::scan::NO_ROW;

pub(super) trait Length: Copy + PartialOrd + Send + Sync {
    /// Greater than any length. It stands for a vertex that has not been reached.
    const NONE: Self;
    const ZERO: Self;

    /// The sum, unless it is too large.
    fn plus(self, other: Self) -> Option<Self>;
    fn negated(self) -> Option<Self>;
    /// A word that sorts as it does.
    fn word(self) -> u64;
    /// Whether it is less than another only through the rounding of a sum with this operand.
    fn is_rounding_of(self, other: Self, operand: Self) -> bool;
}

impl Length for i64 {
    const NONE: i64 = i64::MAX;
    const ZERO: i64 = 0;

    #[inline]
    fn plus(self, other: i64) -> Option<i64> {
        self.checked_add(other).filter(|&sum| sum != i64::NONE)
    }
    fn negated(self) -> Option<i64> {
        self.checked_neg()
    }
    #[inline]
    fn word(self) -> u64 {
        self as u64 ^ 1 << 63
    }
    fn is_rounding_of(self, _: i64, _: i64) -> bool {
        false
    }
}

impl Length for f64 {
    const NONE: f64 = f64::INFINITY;
    const ZERO: f64 = 0.0;

    #[inline]
    fn plus(self, other: f64) -> Option<f64> {
        Some(self + other).filter(|sum| sum.is_finite())
    }
    fn negated(self) -> Option<f64> {
        Some(0.0 - self)
    }
    #[inline]
    fn word(self) -> u64 {
        sortable(self).word()
    }
    fn is_rounding_of(self, other: f64, operand: f64) -> bool {
        is_rounding(other - self, self.abs().max(operand.abs()))
    }
}

/// A priority queue from which no word is taken that is less than the one before.
struct RadixHeap {
    /// By the number of the highest bit in which a word differs from `last`.
    buckets: [Vec<(u64, u32)>; 65],
    last: u64,
    /// A bit for each bucket but the first that is not empty.
    filled: u64,
}

impl RadixHeap {
    #[inline]
    fn push(&mut self, word: u64, vertex: u32) {
        let bucket = 64 - (word ^ self.last).leading_zeros() as usize;
        self.buckets[bucket].push((word, vertex));
        self.filled |= u64::from(bucket > 0) << (bucket.wrapping_sub(1) % 64);
    }

    #[inline]
    fn pop(&mut self) -> Option<(u64, u32)> {
        if self.buckets[0].is_empty() && self.filled != 0 {
            let bucket = self.filled.trailing_zeros() as usize + 1;
            let mut items = std::mem::take(&mut self.buckets[bucket]);
            self.filled &= self.filled - 1;
            self.last = items.iter().map(|&(word, _)| word).min()?;
            items.drain(..).for_each(|(word, vertex)| self.push(word, vertex));
            self.buckets[bucket] = items;
        }
        self.buckets[0].pop()
    }
}

/// A graph with the length of each edge.
#[derive(Clone, Copy)]
pub(super) struct Roads<'a, Own> {
    pub(super) graph: &'a Graph,
    pub(super) weights: &'a [Own],
    /// An edge is taken only if the path is no longer than the first before it, and than the second after it.
    pub(super) limits: [Own; 2],
    pub(super) has_negative: bool,
}

pub(super) struct Shortest<'a, Own> {
    roads: Roads<'a, Own>,
    /// All are [`Length::NONE`] between searches.
    lengths: Vec<Own>,
    heap: RadixHeap,
    walk: Option<DepthFirst>,
    /// The place of each vertex in the order of the `walk`.
    places: Vec<u32>,
}

/// A place on a cycle of parents, if there is one.
fn cycle_among(parents: &[u32]) -> Option<u32> {
    let mut met_from = vec![NO_ROW; parents.len()];
    (0..parents.len() as u32).find_map(|start| {
        let mut place = start;
        while place != NO_ROW && met_from[place as usize] == NO_ROW {
            (met_from[place as usize], place) = (start, parents[place as usize]);
        }
        (place != NO_ROW && met_from[place as usize] == start).then_some(place)
    })
}

impl<'a, Own: Length> Shortest<'a, Own> {
    pub(super) fn new(roads: Roads<'a, Own>) -> Self {
        let heap = RadixHeap { buckets: std::array::from_fn(|_| vec![]), last: 0, filled: 0 };
        Shortest { roads, lengths: vec![Own::NONE; roads.graph.len()], heap, walk: None, places: vec![] }
    }

    /// Adds each vertex that the seeds reach, and its distance.
    pub(super) fn search(
        &mut self,
        seeds: &[(u32, Own)],
        vertices: &mut Vec<u32>,
        values: &mut Vec<Own>,
    ) -> Result<(), Failure> {
        for &(vertex, length) in seeds {
            let known = &mut self.lengths[vertex as usize];
            *known = if length.plus(Own::ZERO).ok_or(Failure::Declined)? < *known { length } else { *known };
        }
        let start = vertices.len();
        match self.roads.has_negative {
            true => self.bellman_ford(seeds, vertices)?,
            false => self.dijkstra(seeds, vertices)?,
        }
        values.extend(
            vertices[start..].iter().map(|&vertex| std::mem::replace(&mut self.lengths[vertex as usize], Own::NONE)),
        );
        Ok(())
    }

    fn dijkstra(&mut self, seeds: &[(u32, Own)], settled: &mut Vec<u32>) -> Result<(), Failure> {
        let (Roads { graph, weights, limits, .. }, lengths) = (self.roads, &mut self.lengths[..]);
        let mut roots = Vec::from_iter(seeds.iter().map(|&(vertex, _)| vertex));
        roots.sort_unstable();
        roots.dedup();
        self.heap.last = 0;
        roots.into_iter().for_each(|root| self.heap.push(lengths[root as usize].word(), root));
        while let Some((word, vertex)) = self.heap.pop() {
            let length = lengths[faq_base::watched(vertex) as usize];
            if length.word() != word {
                continue;
            }
            settled.push(vertex);
            let edges = graph.successors(vertex).iter().zip(&weights[graph.edges(vertex)]);
            for (&target, &weight) in edges.filter(|_| length <= limits[0]) {
                let longer = length.plus(weight).ok_or(Failure::Declined)?;
                if longer < lengths[target as usize] && longer <= limits[1] {
                    lengths[target as usize] = longer;
                    self.heap.push(longer.word(), target);
                }
            }
        }
        Ok(())
    }

    fn bellman_ford(&mut self, seeds: &[(u32, Own)], reached: &mut Vec<u32>) -> Result<(), Failure> {
        let (Roads { graph, weights, limits, .. }, lengths) = (self.roads, &mut self.lengths[..]);
        let walk = self.walk.get_or_insert_with(|| DepthFirst::new(graph));
        walk.search(graph, seeds.iter().map(|&(vertex, _)| vertex));
        self.places.resize(graph.len(), 0);
        walk.order.iter().zip(0..).for_each(|(&vertex, place)| self.places[vertex as usize] = place);
        let (count, mut relaxed) = (walk.order.len(), 0);
        let mut is_due = Vec::from_iter(walk.order.iter().map(|&vertex| lengths[vertex as usize] < Own::NONE));
        // The places that are due in this pass, with the first on top, and those that are due in the next.
        let (mut due, mut parents) = (std::collections::BinaryHeap::new(), vec![NO_ROW; count]);
        let mut later = Vec::from_iter((0..count as u32).filter(|&place| is_due[place as usize]));
        while !later.is_empty() {
            due.extend(later.drain(..).map(std::cmp::Reverse));
            while let Some(std::cmp::Reverse(place)) = due.pop() {
                let vertex = faq_base::watched(walk.order[place as usize]);
                let (length, edges) =
                    (lengths[vertex as usize], graph.successors(vertex).iter().zip(&weights[graph.edges(vertex)]));
                (is_due[place as usize], relaxed) = (false, relaxed + 1);
                for (&target, &weight) in edges.filter(|_| length <= limits[0]) {
                    let (longer, known) =
                        (length.plus(weight).ok_or(Failure::Declined)?, &mut lengths[target as usize]);
                    let next = self.places[target as usize];
                    if longer < *known
                        && longer <= limits[1]
                        && !(next <= place && longer.is_rounding_of(*known, weight))
                    {
                        (*known, parents[next as usize]) = (longer, place);
                        match std::mem::replace(&mut is_due[next as usize], true) {
                            false if next > place => due.push(std::cmp::Reverse(next)),
                            false => later.push(next),
                            true => {}
                        }
                    }
                }
            }
            // The search for a cycle is paid for by the work since the last one.
            if relaxed >= count && !later.is_empty() {
                relaxed = 0;
                cycle_among(&parents).map_or(Ok(()), |place| Err(Failure::Unsettled(walk.order[place as usize])))?;
            }
        }
        reached.extend(walk.order.iter().filter(|&&vertex| lengths[vertex as usize] < Own::NONE));
        Ok(())
    }
}
