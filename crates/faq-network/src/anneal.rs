//! Simulated annealing by rotations of the tree.
//!
//! ```text
//! (a * b) * c   =>   (a * c) * b
//! ```
//!
//! A rotation changes the prices of two nodes and the variables of one, so it is judged without the rest of the tree. It
//! is judged by the ratio of those prices, so that a part which is not yet the dearest improves too.

use faq_base::Random;
use faq_plan::Var;

use crate::Network;
use crate::tree::Tree;
use crate::tuning::{LAST_COLDNESS, MIN_ACTIVE_SHARE};

/// Which of the four tables around a rotation have a variable.
const STAYS: u8 = 1;
const GOES_DOWN: u8 = 2;
const GOES_UP: u8 = 4;
const ABOVE: u8 = 8;

struct Chain {
    tree: Tree,
    sizes: Vec<f64>,
    write_price: f64,
    random: Random,
    /// All 0 between rotations.
    marks: Vec<u8>,
    kept: Vec<Var>,
    work: f64,
}

impl Chain {
    /// Tries one of the rotations at a node.
    fn rotate(&mut self, top: usize, coldness: f64) {
        let (nodes, draw) = (&mut self.tree.nodes, self.random.below(4));
        let Some(children) = nodes[top].children else { return };
        let side = if nodes[children[draw % 2]].children.is_some() { draw % 2 } else { 1 - draw % 2 };
        let (middle, goes_down) = (children[side], children[1 - side]);
        let Some(below) = nodes[middle].children else { return };
        let (stays, goes_up) = (below[draw / 2], below[1 - draw / 2]);

        for (node, mark) in [(stays, STAYS), (goes_down, GOES_DOWN), (goes_up, GOES_UP), (top, ABOVE)] {
            nodes[node].kept.iter().for_each(|var| self.marks[var.index()] |= mark);
        }
        let [mut middle_products, mut middle_entries, mut top_products, mut top_entries] = [1.0; 4];
        self.kept.clear();
        for node in [stays, goes_down, goes_up] {
            for &var in &nodes[node].kept {
                let (mark, size) = (std::mem::take(&mut self.marks[var.index()]), self.sizes[var.index()]);
                let (is_below, is_read) = (mark & (STAYS | GOES_DOWN) != 0, mark & (GOES_UP | ABOVE) != 0);
                let size_if = |holds: bool| [1.0, size][usize::from(holds)];
                middle_products *= size_if(is_below);
                middle_entries *= size_if(is_below & is_read);
                top_products *= size_if(is_read);
                top_entries *= size_if(mark & ABOVE != 0);
                self.kept.extend((is_below & is_read).then_some(var));
            }
            self.work += 15.0 + 4.0 * nodes[node].kept.len() as f64;
        }
        let middle_price = middle_products + self.write_price * middle_entries;
        let top_price = top_products + self.write_price * top_entries;
        let ratio = (middle_price + top_price) / (nodes[middle].price + nodes[top].price);
        if ratio <= 1.0 || self.random.unit() < (-coldness * ratio.log2()).exp() {
            std::mem::swap(&mut nodes[middle].kept, &mut self.kept);
            (nodes[middle].children, nodes[middle].price) = (Some([stays, goes_down]), middle_price);
            (nodes[top].children, nodes[top].price) = (Some([middle, goes_up]), top_price);
        }
    }

    /// Tries a rotation at each node that matters beside a tree of this price.
    fn sweep(&mut self, stake: f64, coldness: f64) {
        for top in 0..self.tree.nodes.len() {
            let nodes = &self.tree.nodes;
            let Some([left, right]) = nodes[top].children else { continue };
            if nodes[top].price + nodes[left].price + nodes[right].price >= MIN_ACTIVE_SHARE * stake {
                self.rotate(top, coldness);
            }
        }
        self.work += 3.0 * self.tree.nodes.len() as f64;
    }
}

/// The tree after so much work, during which it cools from `coldness` on.
pub(crate) fn anneal(network: &Network, tree: &Tree, write_price: f64, work: f64, coldness: f64, seed: u64) -> Tree {
    let (sizes, stake) = (Vec::from_iter(network.sizes.iter().map(|&size| size as f64)), tree.price());
    let marks = vec![0; sizes.len()];
    let mut chain =
        Chain { tree: tree.clone(), sizes, write_price, random: Random(seed), marks, kept: vec![], work: 0.0 };
    while chain.work < work {
        chain.sweep(stake, coldness * (LAST_COLDNESS / coldness).powf(chain.work / work));
    }
    chain.tree
}
