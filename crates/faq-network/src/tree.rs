//! A binary tree of contractions, as the search changes it.

use faq_plan::Var;

use crate::{Network, Operand, Plan, Step};

#[derive(Clone)]
pub(crate) struct Node {
    /// `None` for an input.
    pub(crate) children: Option<[usize; 2]>,
    /// The variables below it that something outside it has too.
    pub(crate) kept: Vec<Var>,
    /// The time that it takes, in multiply-adds.
    pub(crate) price: f64,
}

/// The inputs come first, in their order, and the root is last.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) nodes: Vec<Node>,
}

/// A forest that grows into a tree.
struct Growing<'a> {
    network: &'a Network,
    write_price: f64,
    nodes: Vec<Node>,
    /// Union-find links: a root points to itself, and any other node to one of its ancestors.
    above: Vec<usize>,
    /// The number of roots that have each variable, the output included.
    uses: Vec<u32>,
}

impl Growing<'_> {
    fn root_of(&mut self, mut node: usize) -> usize {
        while self.above[node] != node {
            self.above[node] = self.above[self.above[node]];
            node = self.above[node];
        }
        node
    }

    fn contract(&mut self, left: usize, right: usize) -> usize {
        let mut kept = Vec::with_capacity(self.nodes[left].kept.len() + self.nodes[right].kept.len());
        kept.extend(&self.nodes[left].kept);
        for &var in &self.nodes[right].kept {
            if self.nodes[left].kept.contains(&var) { self.uses[var.index()] -= 1 } else { kept.push(var) }
        }
        let products = self.network.entries(&kept);
        kept.retain(|var: &Var| self.uses[var.index()] > 1);
        let (node, price) = (self.nodes.len(), products + self.write_price * self.network.entries(&kept));
        self.nodes.push(Node { children: Some([left, right]), kept, price });
        self.above.push(node);
        (self.above[left], self.above[right]) = (node, node);
        node
    }

    /// Makes one root of those above some nodes, the smallest first.
    fn gather(&mut self, mut nodes: Vec<usize>) {
        nodes.iter_mut().for_each(|node| *node = self.root_of(*node));
        nodes.sort_by_cached_key(|&node| (self.network.entries(&self.nodes[node].kept).to_bits(), node));
        nodes.dedup();
        nodes.into_iter().reduce(|left, right| self.contract(left, right));
    }
}

impl Tree {
    /// The tree that brings together the factors of each of these variables in turn, and then all that is left.
    pub(crate) fn of_ordering(network: &Network, ordering: &[Var], write_price: f64) -> Tree {
        let (uses, mut inputs_of) = (network.uses(), vec![vec![]; network.sizes.len()]);
        let mut nodes = Vec::with_capacity(2 * network.inputs.len());
        for (number, input) in network.inputs.iter().enumerate() {
            let kept: Vec<Var> = input.iter().copied().filter(|var| uses[var.index()] > 1).collect();
            kept.iter().for_each(|var| inputs_of[var.index()].push(number));
            nodes.push(Node { children: None, kept, price: 0.0 });
        }
        let mut forest = Growing { network, write_price, above: (0..nodes.len()).collect(), nodes, uses };
        ordering.iter().for_each(|var| forest.gather(std::mem::take(&mut inputs_of[var.index()])));
        forest.gather((0..network.inputs.len()).collect());
        Tree { nodes: forest.nodes }
    }

    pub(crate) fn price(&self) -> f64 {
        self.nodes.iter().map(|node| node.price).sum()
    }

    /// Its steps, children first. A variable that only one input has is aggregated before that meets another.
    pub(crate) fn into_plan(mut self, network: &Network) -> Plan {
        let mut order = vec![];
        let mut open = Vec::from_iter(self.nodes.len().checked_sub(1));
        while let Some(node) = open.pop() {
            order.push(node);
            open.extend(self.nodes[node].children.into_iter().flatten());
        }
        let (mut operands, mut steps) = (vec![Operand::One; self.nodes.len()], vec![]);
        for &node in order.iter().rev() {
            let Node { children, kept, .. } = &mut self.nodes[node];
            let read = match *children {
                Some(children) => children.map(|child| operands[child]),
                None if kept.len() < network.inputs[node].len() => [Operand::Input(node), Operand::One],
                None => {
                    operands[node] = Operand::Input(node);
                    continue;
                }
            };
            operands[node] = Operand::Step(steps.len());
            steps.push(Step { operands: read, kept: std::mem::take(kept) });
        }
        if steps.is_empty() {
            let only = operands.pop().unwrap_or(Operand::One);
            steps.push(Step { operands: [only, Operand::One], kept: network.inputs.concat() });
        }
        Plan::new(network, steps, 0)
    }
}
