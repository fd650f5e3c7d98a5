//! An `exists` that compares with two frames becomes an extreme for each row of one, which is then compared with the other.
//!
//! ```text
//! exists (C where C.t > A.t and C.t < B.t)   =>   (min C.t where C.t > A.t) < B.t
//! ```
//!
//! Otherwise it would be solved for each pair of `A` and `B`. **Valid** if just one comparison needs the second frame, and each of its
//! sides is wholly inside the subquery or outside.

use faq_ir::{Expr, Fold, Group, Input, Join, Measure, Node, Source, Var, is_true, value_of};

use super::Block;
use crate::relational::RelationalPlanner;

impl Block {
    /// Replaces such an input, whose `truth` only conditions read. Tells whether it did.
    pub(super) fn exists_by_extreme(
        &mut self,
        planner: &mut RelationalPlanner,
        input: &Input,
        join: &Join,
        truth: Var,
    ) -> bool {
        for (at, condition) in join.conditions.iter().enumerate().filter(|(_, condition)| !condition.can_fail()) {
            let Node::Compare(comparison, left, right) = &condition.node else { continue };
            let is_separated = |(_, inner, outer): &(_, &Expr, &Expr)| {
                inner.free_vars().is_disjoint(input.parameters()) && outer.free_vars().is_subset(input.parameters())
            };
            let forms = [(*comparison, &**left, &**right), (comparison.flipped(), &**right, &**left)];
            let Some((comparison, inner, outer)) = forms.into_iter().find(is_separated) else { continue };
            let fold = match comparison.accepted() {
                [true, _, false] => Fold::Min,
                [false, _, true] => Fold::Max,
                _ => continue,
            };
            let (measure, others) =
                (Measure::new(fold, inner.clone()), [&join.conditions[..at], &join.conditions[at + 1..]].concat());
            let extreme = planner.variables.add(format!("{}.extreme", input.name), measure.ty());
            let on_parent = |edge| {
                let join = Join {
                    conditions: others.iter().map(|other| self.on_parent(edge, other)).collect(),
                    ..join.clone()
                };
                Input::new(
                    &input.name,
                    vec![extreme],
                    Source::Group(Group { join, keys: vec![], measures: vec![measure.clone()] }),
                )
            };
            let Some(subquery) =
                self.edges().map(on_parent).find(|subquery| self.home(subquery.parameters()).is_some())
            else {
                continue;
            };
            let holds = Expr::compare(comparison, Expr::var(extreme, measure.ty()), outer.clone());
            let replacement = &mut |part: &Expr| match *part == is_true(truth) {
                true => Some(holds.clone()),
                false => (part.as_var() == Some(truth)).then(|| value_of(holds.clone())),
            };
            self.pending.iter_mut().for_each(|condition| *condition = condition.replace(replacement));
            self.waiting.insert(0, subquery);
            return true;
        }
        false
    }
}
