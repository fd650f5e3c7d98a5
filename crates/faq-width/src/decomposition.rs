//! Tree decompositions, and the way from an order to one.

use crate::hypergraph::ascending;
use crate::lists::Lists;
use crate::tuning::DECOMPOSITION_ENTRIES;
use crate::{Hypergraph, Vertex};

/// A bag, by its place in a decomposition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BagId(pub u32);

impl BagId {
    /// Its number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Bags on the nodes of a tree. Each edge lies in a bag, and the bags that hold a vertex are connected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decomposition {
    /// The vertices of each bag, ascending.
    pub bags: Vec<Vec<Vertex>>,
    /// The edges of the tree.
    pub tree: Vec<(BagId, BagId)>,
}

/// The bags of an order that lie within no earlier one, by bucket elimination.
pub(crate) struct Bags {
    pub(crate) bags: Vec<Vec<Vertex>>,
    parents: Vec<Option<usize>>,
    /// The step at which each bag's last own vertex goes. A parent's is later than its child's.
    last_steps: Vec<usize>,
    /// Whether a last bag stands for many, which would hold millions of vertices in all.
    pub(crate) cut_short: bool,
}

impl Bags {
    /// The vertices that `order` leaves out stay.
    pub(crate) fn of_order(ties: &Hypergraph, order: &[Vertex]) -> Bags {
        let mut ranked = order.to_vec();
        let mut ranks = vec![u32::MAX; ties.vertex_count()];
        order.iter().enumerate().for_each(|(step, vertex)| ranks[vertex.index()] = step as u32);
        for vertex in ties.vertices() {
            if ranks[vertex.index()] == u32::MAX {
                ranks[vertex.index()] = ranked.len() as u32;
                ranked.push(vertex);
            }
        }
        let first = |edge| Some((ties.edge(edge).iter().map(|vertex| ranks[vertex.index()]).min()? as usize, edge));
        let ties_at = Lists::grouped(ranked.len(), ties.edge_ids().filter_map(first));

        // A bag is held as ascending ranks. It waits, with the number of those that are gone, for the next to go.
        let mut waiting: Vec<Vec<(usize, usize)>> = vec![Vec::new(); ranked.len()];
        let mut bags: Vec<Vec<u32>> = Vec::new();
        let (mut parents, mut last_steps, mut entries, mut cut_short) = (Vec::new(), Vec::new(), 0, false);
        for step in 0..order.len() {
            let children = std::mem::take(&mut waiting[step]);
            let largest = children.iter().copied().max_by_key(|&(bag, gone)| bags[bag].len() - gone);
            let base = largest.map_or(&[][..], |(bag, gone)| &bags[bag][gone..]);
            let others = children.iter().filter(|&&child| Some(child) != largest);
            let others = others.flat_map(|&(bag, gone)| bags[bag][gone..].iter().copied());
            let tied = ties_at[step].iter().flat_map(|&tie| ties.edge(tie)).map(|vertex| ranks[vertex.index()]);
            let mut added = others.chain(tied).chain([step as u32]).filter(|rank| base.binary_search(rank).is_err());
            let (bag, gone) = match (largest, added.next()) {
                (Some(child), None) => child,
                (_, one) => {
                    cut_short = entries > DECOMPOSITION_ENTRIES + ties.size();
                    let mut bag: Vec<u32> = match cut_short {
                        true => (step as u32..ranked.len() as u32).collect(),
                        false => base.iter().copied().chain(one).chain(added).collect(),
                    };
                    // The stable sort merges the runs.
                    bag.sort();
                    bag.dedup();
                    entries += bag.len();
                    bags.push(bag);
                    parents.push(None);
                    last_steps.push(step);
                    (bags.len() - 1, 0)
                }
            };
            last_steps[bag] = step;
            children.iter().filter(|child| child.0 != bag).for_each(|child| parents[child.0] = Some(bag));
            if cut_short {
                waiting.iter().flatten().for_each(|child| parents[child.0] = Some(bag));
                break;
            }
            if let Some(&next) = bags[bag].get(gone + 1) {
                waiting[next as usize].push((bag, gone + 1));
            }
        }
        let bags = bags.into_iter().map(|bag| ascending(bag.into_iter().map(|rank| ranked[rank as usize]))).collect();
        Bags { bags, parents, last_steps, cut_short }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Vertex]> {
        self.bags.iter().map(Vec::as_slice)
    }

    /// Bag 0 is the root, and the tree's edges go from a parent to a later child. No bag lies within its child.
    pub(crate) fn into_decomposition(mut self) -> Decomposition {
        let mut downwards: Vec<usize> = (0..self.bags.len()).collect();
        downwards.sort_unstable_by_key(|&bag| std::cmp::Reverse(self.last_steps[bag]));
        let mut ids = vec![BagId(0); downwards.len()];
        downwards.iter().enumerate().for_each(|(place, &bag)| ids[bag] = BagId(place as u32));
        // The roots of other components share no vertex with the first, so they can hang from it.
        let edge = |&bag: &usize| (self.parents[bag].map_or(BagId(0), |parent| ids[parent]), ids[bag]);
        let tree = downwards.iter().skip(1).map(edge).collect();
        Decomposition { bags: downwards.iter().map(|&bag| std::mem::take(&mut self.bags[bag])).collect(), tree }
    }
}
