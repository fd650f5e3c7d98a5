//! Subqueries and the null-supplying sides of outer joins. Each cell computes them for its own matches, so it needs
//! every row that could bear on those. The tables within them are the join's *subquery inputs*.
//!
//! ```text
//! A where not exists (B where B.x = A.x)   =>   a row of B goes only to the cells that agree with its x
//! ```
//!
//! **Valid** where a join's conditions equate the subquery input's value with one of a member, perhaps through the
//! joins between them. Along any other dimension a subquery input is replicated.

use faq_ir::{Expr, Input, Join, Select, Source, equated};

use super::join::DistributedJoin;
use super::{Member, Planner};

/// A value within a subquery, and the member's value that it equals in every row that counts.
type Tie = (Expr, Expr);

#[derive(Clone, Debug)]
pub(super) struct SubqueryInput {
    pub(super) member: Member,
    pub(super) ties: Vec<Tie>,
}

/// The ties of the enclosing joins, and those that follow from some conditions by transitivity.
fn closure(outer: &[Tie], conditions: &[Expr], join: &DistributedJoin) -> Vec<Tie> {
    let sides = conditions.iter().filter_map(equated).flat_map(|(left, right, _)| [(left, right), (right, left)]);
    let mut ties = outer.to_vec();
    loop {
        let root = |value: &Expr| {
            let tied = ties.iter().find(|(inner, _)| inner == value).map(|(_, root)| root.clone());
            tied.or_else(|| join.owner(value).map(|_| value.clone()))
        };
        let new =
            |(inner, other): (&Expr, &Expr)| Some((inner.clone(), root(other).filter(|_| root(inner).is_none())?));
        match sides.clone().find_map(new) {
            Some(tie) => ties.push(tie),
            None => return ties,
        }
    }
}

impl DistributedJoin {
    fn add_subquery_input(&mut self, member: Member, ties: &[Tie]) -> Input {
        let input = member.as_table(self.subquery_inputs.len());
        let ties = ties.iter().filter(|(inner, _)| member.covers(inner)).cloned().collect();
        self.subquery_inputs.push(SubqueryInput { member, ties });
        input
    }
}

impl Planner<'_> {
    /// The input as a cell computes it.
    pub(super) fn distribute_subquery(&mut self, input: Input, ties: &[Tie], join: &mut DistributedJoin) -> Input {
        if self.is_local(&input) {
            return input;
        }
        let mut source = input.source().clone();
        match &mut source {
            Source::Exists(from) if input.parameters().is_empty() => {
                let all = Select { join: from.clone(), ..Select::default() };
                let rows = self.first_rows(&all, vec![], &[], Some(1));
                *from = Join::of(join.add_subquery_input(self.named(&input.name, &[], rows), &[]));
            }
            source => {
                for (from, exprs) in source.parts() {
                    let (members, rest) = self.take_apart(from, exprs.iter().map(|expr| &**expr));
                    let ties = closure(ties, &rest.conditions, join);
                    let mut inputs =
                        Vec::from_iter(members.into_iter().map(|member| join.add_subquery_input(member, &ties)));
                    inputs.extend(rest.inputs.into_iter().map(|inner| self.distribute_subquery(inner, &ties, join)));
                    *from = Join { inputs, conditions: rest.conditions };
                }
            }
        }
        Input::new(input.name, input.columns, source)
    }
}
