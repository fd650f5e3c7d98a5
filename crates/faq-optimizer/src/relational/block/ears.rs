//! The shape of a join, as the GYO reduction sees it.
//!
//! An *ear* is a frame whose classes and conditions all tie it to one other, its *parent*. A join is acyclic if removing ears leaves one
//! frame. Any condition on two frames counts as a tie, so a chain of bands is acyclic too.

use std::collections::BTreeSet;

use faq_ir::{Comparison, Expr, Node, Var, Vars};
use faq_table::Type;

use super::{Block, FrameId};

/// Two frames of a block.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) leaf: FrameId,
    pub(crate) parent: FrameId,
}

impl Block {
    /// The frames that `expr` reads. `None` if it reads a membership test.
    pub(crate) fn frames_of(&self, expr: &Expr) -> Option<BTreeSet<FrameId>> {
        expr.free_vars().iter().map(|column| self.owners.get(column).copied()).collect()
    }

    pub(crate) fn columns_of_frame(&self, id: FrameId) -> Vars {
        self.frames[&id].columns.keys().copied().collect()
    }

    /// Each column of the leaf that equals one of the parent, and that one.
    pub(crate) fn links(&self, Edge { leaf, parent }: Edge) -> Vec<(Var, Var)> {
        let member = |class: &[Var], id| class.iter().copied().find(|&column| self.owner(column) == id);
        self.classes.iter().filter_map(|class| member(class, leaf).zip(member(class, parent))).collect()
    }

    /// Whether a condition reads the leaf, and nothing else but the parent.
    fn is_on(&self, Edge { leaf, parent }: Edge, condition: &Expr) -> bool {
        self.frames_of(condition)
            .is_some_and(|read| read.contains(&leaf) && read.iter().all(|id| [leaf, parent].contains(id)))
    }

    /// The pending conditions of an edge.
    pub(crate) fn pending_on(&self, edge: Edge) -> Vec<Expr> {
        self.pending.iter().filter(|condition| self.is_on(edge, condition)).cloned().collect()
    }

    /// Those, and its equalities.
    pub(crate) fn conditions_on(&self, edge: Edge) -> Vec<Expr> {
        let equal = |(own, other)| Expr::compare(Comparison::Equal, self.value(other), self.value(own));
        self.links(edge).into_iter().map(equal).chain(self.pending_on(edge)).collect()
    }

    /// Whether the conditions of an edge are more than the loops of a join take in their stride: one comparison of two columns, and `!=`.
    fn is_hard(&self, edge: Edge) -> bool {
        let mut orders = 0;
        for condition in self.pending_on(edge).iter().filter(|condition| self.home(&condition.free_vars()).is_none()) {
            match &condition.node {
                Node::Compare(comparison, left, right) if left.as_var().and(right.as_var()).is_some() => {
                    orders += usize::from(*comparison != Comparison::NotEqual);
                }
                _ => return true,
            }
        }
        orders > 1
    }

    /// The edges that have hard conditions, each once.
    pub(crate) fn hard_edges(&self) -> Vec<Edge> {
        let tied = BTreeSet::from_iter(
            self.pending.iter().filter_map(|condition| self.frames_of(condition)).filter(|read| read.len() == 2),
        );
        let edges = tied.into_iter().filter_map(|read| Some(Edge { parent: *read.first()?, leaf: *read.last()? }));
        edges.filter(|&edge| self.is_hard(edge)).collect()
    }

    /// Each two frames, in both orders.
    pub(crate) fn edges(&self) -> impl Iterator<Item = Edge> {
        let ids = || self.frames.keys().copied();
        ids().flat_map(move |leaf| ids().filter(move |&parent| parent != leaf).map(move |parent| Edge { leaf, parent }))
    }

    /// The ears, each with a parent.
    pub(crate) fn ears(&self) -> Vec<Edge> {
        let mut ties = Vec::from_iter(
            self.classes
                .iter()
                .map(|class| (BTreeSet::from_iter(class.iter().map(|&column| self.owner(column))), true)),
        );
        for condition in &self.pending {
            let Some(read) = self.frames_of(condition) else { return vec![] };
            ties.extend((read.len() > 1).then_some((read, false)));
        }
        let of_leaf = |&leaf: &FrameId| {
            let mut parents = BTreeSet::from_iter(self.frames.keys().copied().filter(|&id| id != leaf));
            for (frames, is_class) in ties.iter().filter(|(frames, _)| frames.contains(&leaf)) {
                parents.retain(|id| frames.contains(id) && (*is_class || frames.len() == 2));
            }
            parents.into_iter().map(move |parent| Edge { leaf, parent })
        };
        self.frames.keys().flat_map(of_leaf).collect()
    }

    /// `expr`, with the parent's column for each of the leaf's that equals it. Reals stay, since the two zeros are equal.
    pub(crate) fn on_parent(&self, edge: Edge, expr: &Expr) -> Expr {
        let links = self.links(edge);
        expr.replace(&mut |part| {
            let &(_, other) =
                links.iter().find(|(own, _)| part.as_var() == Some(*own) && part.ty != Some(Type::Real))?;
            Some(self.value(other))
        })
    }

    /// Whether `expr` needs the leaf.
    pub(crate) fn needs_leaf(&self, edge: Edge, expr: &Expr) -> bool {
        self.on_parent(edge, expr).free_vars().iter().any(|column| self.owners.get(column) == Some(&edge.leaf))
    }

    /// Drops the leaf of an edge, its conditions, and its columns from the classes that the parent is in.
    pub(super) fn remove_leaf(&mut self, edge: Edge) {
        let (links, applied) = (self.links(edge), self.pending_on(edge));
        self.pending.retain(|condition| !applied.contains(condition));
        self.unlink(&links);
        self.remove_frame(edge.leaf);
    }

    /// Whether removing ears can leave one frame that has all the keys of a grouping.
    pub(crate) fn is_acyclic(&self, keys: &[Expr]) -> bool {
        let (mut rest, mut keys) = (self.clone(), keys.to_vec());
        while let Some(ear) = rest.ears().into_iter().find(|&ear| !keys.iter().any(|key| rest.needs_leaf(ear, key))) {
            keys.iter_mut().for_each(|key| *key = rest.on_parent(ear, key));
            rest.remove_leaf(ear);
        }
        rest.frames.len() == 1
    }
}
