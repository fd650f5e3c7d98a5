//! A segment tree: the total of any range of values, in logarithmic time. It needs no subtraction, so reals lose no digits to one.

use std::ops::Range;

/// How two totals combine. It must not matter which comes first.
pub(super) trait Combine<Item>: Fn(&Item, &Item) -> Item + Sync {
    /// `None` is the total of nothing.
    #[inline]
    fn add(&self, total: &mut Option<Item>, more: &Option<Item>)
    where
        Item: Clone,
    {
        if let Some(more) = more {
            *total = Some(total.as_ref().map_or_else(|| more.clone(), |total| self(total, more)));
        }
    }
}

impl<Item, Function: Fn(&Item, &Item) -> Item + Sync> Combine<Item> for Function {}

/// Node 1 is the root, and the second half are the leaves.
pub(super) struct SegmentTree<'a, Item, Function> {
    nodes: Vec<Option<Item>>,
    combine: &'a Function,
}

impl<'a, Item: Clone, Function: Combine<Item>> SegmentTree<'a, Item, Function> {
    pub(super) fn new(leaves: impl ExactSizeIterator<Item = Option<Item>>, combine: &'a Function) -> Self {
        let mut nodes = vec![None; leaves.len().next_power_of_two()];
        let width = nodes.len();
        nodes.extend(leaves);
        nodes.resize(2 * width, None);
        let mut tree = SegmentTree { nodes, combine };
        (1..width).rev().for_each(|node| tree.refresh(node));
        tree
    }

    #[inline]
    fn refresh(&mut self, node: usize) {
        let mut total = self.nodes[2 * node].clone();
        self.combine.add(&mut total, &self.nodes[2 * node + 1]);
        self.nodes[node] = total;
    }

    pub(super) fn set(&mut self, leaf: usize, value: Option<Item>) {
        let node = self.nodes.len() / 2 + leaf;
        self.nodes[node] = value;
        (1..=node.ilog2()).for_each(|level| self.refresh(node >> level));
    }

    pub(super) fn root(&self) -> &Option<Item> {
        &self.nodes[1]
    }

    /// Adds the leaves in a range to a total.
    #[inline]
    pub(super) fn add_to(&self, total: &mut Option<Item>, leaves: Range<usize>) {
        let (mut start, mut end) = (leaves.start + self.nodes.len() / 2, leaves.end + self.nodes.len() / 2);
        while start < end {
            if start % 2 == 1 {
                self.combine.add(total, &self.nodes[start]);
            }
            if end % 2 == 1 {
                self.combine.add(total, &self.nodes[end - 1]);
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }
}

impl<Function> SegmentTree<'_, u32, Function> {
    /// Where the leaves are counts: the one that has the item at a position.
    pub(super) fn select(&self, mut position: u32) -> usize {
        let mut node = 1;
        while node < self.nodes.len() / 2 {
            let left = self.nodes[2 * node].unwrap_or(0);
            (node, position) = if position < left { (2 * node, position) } else { (2 * node + 1, position - left) };
        }
        node - self.nodes.len() / 2
    }
}
