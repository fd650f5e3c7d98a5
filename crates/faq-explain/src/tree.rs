//! The expression tree, linked downwards for display.

use faq_plan::{Aggregate, ExpressionTree, Problem, TreeNode};

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// Parents come first.
    pub(crate) nodes: Vec<TreeNode>,
    /// Those of each node.
    pub(crate) children: Vec<Vec<usize>>,
}

impl Tree {
    /// The variables that a factorised answer keeps go to the root, since to the reader they are just free.
    pub(crate) fn new(problem: &Problem) -> Tree {
        let (mut tree, mut places) = (Tree { nodes: vec![], children: vec![] }, vec![]);
        for mut node in ExpressionTree::new(problem).nodes {
            if node.aggregate == Some(Aggregate::Keep) {
                tree.nodes[0].vars.extend(node.vars);
                tree.nodes[0].factors.extend(node.factors);
                places.push(0);
                continue;
            }
            node.parent = node.parent.map(|parent| places[parent]);
            places.push(tree.nodes.len());
            if let Some(parent) = node.parent {
                tree.children[parent].push(tree.nodes.len());
            }
            tree.nodes.push(node);
            tree.children.push(vec![]);
        }
        tree.nodes[0].vars.sort_unstable();
        tree.nodes[0].factors.sort_unstable();
        tree
    }

    /// The first node worth showing: a root with nothing but one child is not.
    pub(crate) fn top(&self) -> usize {
        match self.children[0][..] {
            [only] if self.nodes[0].vars.is_empty() && self.nodes[0].factors.is_empty() => only,
            _ => 0,
        }
    }
}
