//! Tree decompositions, and the way from an order to one and back.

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

impl Decomposition {
    /// The decomposition of an `order` of all vertices. Bag 0 is the root, and the tree's edges go from a parent to a
    /// later child. No bag lies within its child.
    ///
    /// If the bags would hold many millions of vertices in all, one last bag takes those that are left.
    pub fn of_order(ties: &Hypergraph, order: &[Vertex]) -> Decomposition {
        Bags::of_order(ties, order).into_decomposition()
    }

    /// An order of `eliminate` that works inwards from the leaves, to the bag with most of the other vertices. If that
    /// bag has them all, each bag of the order lies in one of these. Vertices that are in no bag come first.
    pub fn order(&self, eliminate: &[Vertex]) -> Vec<Vertex> {
        let chosen = ascending(eliminate.iter().copied());
        let staying = |bag: &usize| self.bags[*bag].iter().filter(|it| chosen.binary_search(it).is_err()).count();
        let arcs = self.tree.iter().flat_map(|&(left, right)| [(left.index(), right), (right.index(), left)]);
        let adjacent = Lists::grouped(self.bags.len(), arcs);
        let (mut visited, mut listed) = (vec![false; self.bags.len()], vec![false; chosen.len()]);
        let mut stack: Vec<usize> = (0..self.bags.len()).chain((0..self.bags.len()).max_by_key(staying)).collect();
        let mut order = Vec::new();
        let mut list = |vertex: &Vertex| {
            let is_new = chosen.binary_search(vertex).is_ok_and(|place| !std::mem::replace(&mut listed[place], true));
            order.extend(is_new.then_some(*vertex));
        };
        while let Some(bag) = stack.pop() {
            if !std::mem::replace(&mut visited[bag], true) {
                self.bags[bag].iter().for_each(&mut list);
                stack.extend(adjacent[bag].iter().map(|next| next.index()));
            }
        }
        chosen.iter().for_each(list);
        order.reverse();
        order
    }
}

/// The bags of an order that lie within no earlier one, by bucket elimination.
pub(crate) struct Bags {
    pub(crate) bags: Vec<Vec<Vertex>>,
    parents: Vec<Option<usize>>,
    /// The step at which each bag's last own vertex goes. A parent's is later than its child's.
    last_steps: Vec<usize>,
    /// Whether a last bag stands for many.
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
