//! How wide a bag is. Every measure grows with the bag, which is all that the searches assume.

use std::cmp::Reverse;
use std::fmt;

use crate::cover::small::{self, Mask};
use crate::cover::{Weights, cover};
use crate::hypergraph::ascending;
use crate::tuning::{BAG_OPERATIONS, HUB_EDGES, LAST_BAG_OPERATIONS};
use crate::{Bounds, EdgeId, Effort, Fraction, Hypergraph, Vertex};

/// The width of one bag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Its number of vertices. The treewidth is one less than the least width by this measure.
    Size,
    /// Its integral edge cover number, for the generalised hypertree width.
    Integral,
    /// Its fractional edge cover number, for the fractional hypertree width.
    Fractional,
}

/// No order has a width: this vertex is in some bag of each, and in no covering edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uncovered(pub Vertex);

impl fmt::Display for Uncovered {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "vertex {} is in no covering edge", self.0.0)
    }
}

impl std::error::Error for Uncovered {}

/// Measures bags, each of whose vertices is in a covering edge.
pub(crate) struct Gauge<'a> {
    pub(crate) covers: &'a Hypergraph,
    pub(crate) measure: Measure,
    /// Each edge's part of the present bag, and all 0 between bags.
    masks: Vec<Mask>,
    met: Vec<(Mask, EdgeId)>,
}

impl<'a> Gauge<'a> {
    pub(crate) fn new(covers: &'a Hypergraph, measure: Measure) -> Self {
        Gauge { covers, measure, masks: vec![0; covers.edge_count()], met: Vec::new() }
    }

    pub(crate) fn of(&mut self, bag: &[Vertex], effort: &mut Effort<'_>) -> Bounds {
        let kind = match self.measure {
            Measure::Size => return Bounds::exactly(bag.len()),
            Measure::Integral => Weights::Integral,
            Measure::Fractional => Weights::Fractional,
        };
        // A bag has an allowance of its own, so that its bounds do not depend on where a search's share happens to end.
        let listed: usize = bag.iter().map(|&vertex| self.covers.edges_of(vertex).len()).sum();
        let last = if listed > HUB_EDGES { 0 } else { LAST_BAG_OPERATIONS };
        let mut share = Effort::new(if effort.is_spent() { last } else { BAG_OPERATIONS });
        let number = if bag.len() <= small::MOST && listed <= HUB_EDGES {
            share.spend(100 + 5 * listed);
            self.project(bag);
            small::cover(&mut self.met, kind, &mut share).number
        } else {
            cover(self.covers, bag, kind, &mut share).number
        };
        effort.spend(share.used() as usize);
        number
    }

    /// The greatest measure of any of `bags`.
    pub(crate) fn widest<'bag>(
        &mut self,
        bags: impl Iterator<Item = &'bag [Vertex]>,
        effort: &mut Effort<'_>,
    ) -> Bounds {
        let mut bags: Vec<_> = bags.collect();
        bags.sort_by_key(|bag| Reverse(bag.len()));
        let mut widest = Bounds::ZERO;
        let mut rest = &bags[..];
        while let Some(&bag) = rest.first().filter(|bag| Fraction::from(bag.len()) > widest.upper) {
            let large = rest.partition_point(|bag| bag.len() > small::MOST);
            if effort.is_spent() && large > 1 {
                // Large bags overlap so much that their union is far quicker to cover than each of them.
                let union = ascending(rest[..large].iter().copied().flatten().copied());
                widest.upper = widest.upper.max(self.of(&union, effort).upper.min(bag.len().into()));
                rest = &rest[large..];
            } else {
                widest = widest.max(self.of(bag, effort));
                rest = &rest[1..];
            }
        }
        widest
    }

    /// Lists the edges that hold two vertices of the bag or more, and one edge for each vertex that those miss.
    fn project(&mut self, bag: &[Vertex]) {
        for (place, &vertex) in bag.iter().enumerate() {
            self.covers.edges_of(vertex).iter().for_each(|edge| self.masks[edge.index()] |= 1 << place);
        }
        let mut covered = 0;
        for (place, &vertex) in bag.iter().enumerate() {
            for &edge in self.covers.edges_of(vertex) {
                let mask = std::mem::take(&mut self.masks[edge.index()]);
                if mask & mask.wrapping_sub(1) != 0 {
                    covered |= mask;
                    self.met.push((mask, edge));
                }
            }
            if covered >> place & 1 == 0 {
                self.met.push((1 << place, self.covers.edges_of(vertex)[0]));
            }
        }
    }
}
