//! Subqueries and the far sides of outer joins. Each cell computes them for its own matches, so it needs every row that
//! could bear on those. The tables within them are the join's *guests*.
//!
//! ```text
//! A where not exists (B where B.x = A.x)   =>   a row of B goes only to the cells that agree with its x
//! ```
//!
//! **Valid** where a join's conditions equate the guest's value with one of a member, perhaps through the joins between
//! them. Along any other dimension a guest is copied.

use faq_ir::{Expr, Input, Join, Select, Source, equated};

use super::join::SpreadJoin;
use super::{Member, Planner};

/// A value within a subquery, and the member's value that it equals in every row that counts.
type Tie = (Expr, Expr);

#[derive(Clone, Debug)]
pub(super) struct Guest {
    pub(super) member: Member,
    pub(super) ties: Vec<Tie>,
}

/// The ties of the joins around, and those that follow from some conditions.
fn closure(outer: &[Tie], conditions: &[Expr], join: &SpreadJoin) -> Vec<Tie> {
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

impl SpreadJoin {
    fn invite(&mut self, member: Member, ties: &[Tie]) -> Input {
        let input = member.in_slot(self.guests.len());
        let ties = ties.iter().filter(|(inner, _)| member.covers(inner)).cloned().collect();
        self.guests.push(Guest { member, ties });
        input
    }
}

impl Planner<'_> {
    /// The input as a cell computes it.
    pub(super) fn host(&mut self, input: Input, ties: &[Tie], join: &mut SpreadJoin) -> Input {
        if self.is_local(&input) {
            return input;
        }
        let mut source = input.source().clone();
        match &mut source {
            Source::Exists(logical) if input.parameters().is_empty() => {
                let all = Select { join: logical.clone(), ..Select::default() };
                let rows = self.first_rows(&all, vec![], &[], Some(1));
                *logical = Join::of(join.invite(self.named(&input.name, &[], rows), &[]));
            }
            source => {
                for (logical, exprs) in source.parts() {
                    let (members, rest) = self.take_apart(logical, exprs.iter().map(|expr| &**expr));
                    let ties = closure(ties, &rest.conditions, join);
                    let mut inputs = Vec::from_iter(members.into_iter().map(|member| join.invite(member, &ties)));
                    inputs.extend(rest.inputs.into_iter().map(|inner| self.host(inner, &ties, join)));
                    *logical = Join { inputs, conditions: rest.conditions };
                }
            }
        }
        Input::new(input.name, input.columns, source)
    }
}
