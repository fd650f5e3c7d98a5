//! The best tree, by dynamic programming over sets of inputs, where those are few.
//!
//! Few inputs have few subsets. Of a chain, in which only neighbours share a variable, only stretches are tried: that is the
//! textbook's order of a product of matrices.

use faq_plan::Var;
use hashbrown::HashMap;

use crate::Network;
use crate::tree::{Node, Tree};
use crate::tuning::WORK_PER_SPLIT;

/// Some inputs, as a bit each.
type Set = u128;

struct Search<'a> {
    network: &'a Network,
    write_price: f64,
    is_chain: bool,
    /// The inputs that have each variable, and whether the output does.
    holders: Vec<(Set, bool)>,
    /// For each set its best root, with the part of it that is the first child, and the price of all below.
    best: HashMap<Set, (Node, Set, f64)>,
}

impl Search<'_> {
    fn solve(&mut self, set: Set) {
        if self.best.contains_key(&set) {
            return;
        }
        let stays = |&(holders, is_output): &(Set, bool)| holders & set != 0 && (is_output || holders & !set != 0);
        let kept =
            Vec::from_iter((0..).map(Var).zip(&self.holders).filter(|(_, holder)| stays(holder)).map(|(var, _)| var));
        let (writing, is_chain) = (self.write_price * self.network.entries(&kept), self.is_chain);
        let smaller = |part: &Set| {
            Some(if is_chain { part & (part >> 1) } else { (part - 1) & set }).filter(|&subset| subset != 0)
        };
        let mut best = (0, 0.0, if set.is_power_of_two() { 0.0 } else { f64::INFINITY });
        for part in std::iter::successors(smaller(&set), smaller).filter(|&part| part < set - part) {
            self.solve(part);
            self.solve(set - part);
            let [(left, _, left_total), (right, _, other)] = [part, set - part].map(|side| &self.best[&side]);
            let more = right.kept.iter().filter(|var| self.holders[var.index()].0 & part == 0);
            let price = self.network.entries(&left.kept) * self.network.entries(more) + writing;
            if price + left_total + other < best.2 {
                best = (part, price, price + left_total + other);
            }
        }
        self.best.insert(set, (Node { children: None, kept, price: best.1 }, best.0, best.2));
    }

    /// Adds the nodes of a set's best tree to those of the inputs, and gives the number of its root.
    fn build(&self, set: Set, nodes: &mut Vec<Node>) -> usize {
        let (node, part, _) = &self.best[&set];
        if set.is_power_of_two() {
            return set.trailing_zeros() as usize;
        }
        let children = Some([*part, set - part].map(|side| self.build(side, nodes)));
        nodes.push(Node { children, ..node.clone() });
        nodes.len() - 1
    }
}

/// `None` if that would take more than so much work.
pub(crate) fn best_tree(network: &Network, write_price: f64, work: f64) -> Option<Tree> {
    let count = Some(network.inputs.len()).filter(|count| (1..=Set::BITS as usize).contains(count))?;
    let mut holders = vec![(0, false); network.sizes.len()];
    for (input, number) in network.inputs.iter().zip(0..) {
        input.iter().for_each(|var| holders[var.index()].0 |= 1 << number);
    }
    network.output.iter().for_each(|var| holders[var.index()].1 = true);
    let of_subsets = WORK_PER_SPLIT * 3f64.powi(count as i32) / 2.0;
    let are_neighbours = |&(inputs, _): &(Set, bool)| inputs == 0 || inputs >> inputs.trailing_zeros() <= 0b11;
    let is_chain = of_subsets > work;
    if is_chain && !(holders.iter().all(are_neighbours) && WORK_PER_SPLIT * count.pow(3) as f64 / 6.0 <= work) {
        return None;
    }
    let (mut search, all) =
        (Search { network, write_price, is_chain, holders, best: HashMap::new() }, Set::MAX >> (128 - count));
    search.solve(all);
    search.best[&all].2.is_finite().then_some(())?;
    let mut nodes = Vec::from_iter((0..count).map(|input| search.best[&(1 << input)].0.clone()));
    search.build(all, &mut nodes);
    Some(Tree { nodes })
}
