//! `a.id < b.id` over a symmetric self-join is half of `a.id != b.id`, which takes no order.
//!
//! ```text
//! count(*) from T a, T b where a.k = b.k and a.id < b.id   =>   count(*) / 2 from T a, T b where a.k = b.k and a.id != b.id
//! ```
//!
//! **Valid** for sums of integers, if the two frames are the same rows, and exchanging them changes no other condition, no key and no
//! measure.

use std::hash::{DefaultHasher, Hash, Hasher};

use faq_ir::{BinaryOp, Comparison, Expr, Fold, Node, UnaryOp};
use faq_table::Type;
use hashbrown::HashSet;

use super::{Block, Grouping};

fn hash(expr: &Expr) -> u64 {
    let mut hasher = DefaultHasher::new();
    expr.hash(&mut hasher);
    hasher.finish()
}

/// The same expression for those that differ only in the order of operands, where that does not matter.
fn canonical(expr: &Expr) -> Expr {
    let Expr { node, ty } = expr.map(canonical);
    let node = match node {
        Node::Compare(comparison, left, right) if hash(&left) > hash(&right) => {
            Node::Compare(comparison.flipped(), right, left)
        }
        Node::Binary(op @ (BinaryOp::Add | BinaryOp::Multiply), left, right) if hash(&left) > hash(&right) => {
            Node::Binary(op, right, left)
        }
        Node::Unary(UnaryOp::Negate, ref operand)
            if let (Node::Binary(BinaryOp::Subtract, left, right), Some(Type::Int)) = (&operand.node, ty) =>
        {
            Node::Binary(BinaryOp::Subtract, right.clone(), left.clone())
        }
        Node::Unary(UnaryOp::Abs, mut operand) => {
            if let Node::Binary(BinaryOp::Subtract, left, right) = &mut operand.node
                && hash(left) > hash(right)
            {
                std::mem::swap(left, right);
            }
            Node::Unary(UnaryOp::Abs, operand)
        }
        mut node => {
            if let Node::And(parts) | Node::Or(parts) = &mut node {
                parts.sort_by_cached_key(hash);
            }
            node
        }
    };
    Expr { node, ty }
}

impl Block {
    /// `expr`, with each column's copy in the other frame. `None` if one has none.
    fn mirrored(&self, expr: &Expr) -> Option<Expr> {
        let Some(column) = expr.as_var() else { return expr.try_map(|part| self.mirrored(part).ok_or(())).ok() };
        let mut others =
            self.frames.iter().filter(|&(&id, _)| id != self.owner(column)).flat_map(|(_, frame)| frame.columns.keys());
        others.find(|&&other| self.is_copy(column, other)).map(|&other| self.value(other))
    }

    /// Makes such an order a `!=`, and tells whether it could. Each total is then twice what it was.
    pub(crate) fn symmetrise(&mut self, Grouping { keys, measures }: &Grouping) -> bool {
        let Some(edge) = self.only_edge(None) else { return false };
        let is_order = |condition: &Expr| match &condition.node {
            Node::Compare(Comparison::Less | Comparison::Greater, left, right) => {
                left.as_var().is_some() && self.mirrored(left).as_ref() == Some(right)
            }
            _ => false,
        };
        let Some(at) = self.pending.iter().position(is_order) else { return false };
        let mut others = self.conditions_on(edge);
        others.retain(|condition| *condition != self.pending[at]);
        let form = |expr: &Expr| canonical(&self.on_parent(edge, expr));
        let is_symmetric = |expr: &Expr| self.mirrored(expr).is_some_and(|mirrored| form(&mirrored) == form(expr));
        let mirrored: Option<HashSet<Expr>> =
            others.iter().map(|condition| Some(canonical(&self.mirrored(condition)?))).collect();
        let is_valid = mirrored == Some(others.iter().map(canonical).collect())
            && self.pending_on(edge).len() == self.pending.len()
            && keys.iter().chain(measures.iter().flat_map(|measure| &measure.arguments)).all(is_symmetric)
            && !measures.is_empty()
            && measures
                .iter()
                .all(|measure| (measure.fold, measure.ty(), &measure.distinct) == (Fold::Sum, Type::Int, &None));
        if let (true, Node::Compare(comparison, ..)) = (is_valid, &mut self.pending[at].node) {
            *comparison = Comparison::NotEqual;
        }
        is_valid
    }
}
