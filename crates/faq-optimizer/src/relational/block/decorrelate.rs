//! Decorrelation of the inputs that depend on others: subqueries, and the null-supplying sides of outer joins.
//!
//! ```text
//! A, (B where B.x < A.x)   =>   A, C, (C, B where B.x < C.x)   joined on the number of C's row
//! ```
//!
//! `C` is the *context*: the different values of the parameters. The input is solved once, as a join with it. That is
//! always **valid**, and `C` is no longer than a frame that has all the parameters.
//!
//! If none has, `C` may be as long as the join. So `exists` is then a membership test against the keys of its join,
//! which needs no context. That is valid if only equalities correlate the two, and only conditions read the outcome.

use faq_ir::{Expr, Input, Join, Source, Var, equated};

use super::{Block, Context, FrameId, Membership};
use crate::Result;
use crate::emit::Partition;
use crate::physical::TableOperator;
use crate::relational::{Frame, RelationalPlanner};

impl Block {
    /// Decorrelates an input whose parameters are all in one frame, if there is one. That of the shortest frame goes
    /// first.
    pub(crate) fn decorrelate_on_one_frame(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        let homes =
            self.waiting.iter().enumerate().filter_map(|(at, input)| Some((at, self.home(input.parameters())?)));
        let Some((position, id)) = homes.min_by_key(|(_, id)| self.frames[id].len) else { return Ok(false) };
        let input = self.waiting.remove(position);
        self.decorrelate(planner, &input, id, &Vec::from_iter(input.parameters().iter().copied()))?;
        Ok(true)
    }

    /// Decorrelates the first input that is waiting, if any is. Its parameters are in several frames.
    pub(crate) fn decorrelate_on_several(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        if self.waiting.is_empty() {
            return Ok(false);
        }
        let input = self.waiting.remove(0);
        if let Some((join, outer, inner)) = self.as_membership(&input) {
            let (_, mut table) = planner.occurring(&join, &inner, None)?;
            let mut columns = vec![];
            for (value, keys) in outer.iter().zip(&mut table) {
                let mut column = self.column(planner, value)?;
                if self.values_of(column).has_nulls() {
                    let codes;
                    (codes, *keys) = self.values_of(column).joint_codes(keys);
                    column =
                        self.insert(self.owner(column), planner.new_column(planner.name(column).to_owned()), codes);
                }
                columns.push(column);
            }
            self.memberships.push(Membership { name: input.name.clone(), truth: input.columns[0], columns, table });
        } else {
            let (id, copies) = self.cover(planner, &Vec::from_iter(input.parameters().iter().copied()))?;
            self.decorrelate(planner, &input, id, &copies)?;
        }
        Ok(true)
    }

    /// An `exists` as an uncorrelated join, and the outer and inner sides of the equalities that correlated it.
    fn as_membership(&self, input: &Input) -> Option<(Join, Vec<Expr>, Vec<Expr>)> {
        let Source::Exists(Join { inputs, conditions }) = input.source() else { return None };
        let truth = &input.columns[0];
        if self.wanted.contains(truth) || self.waiting.iter().any(|later| later.parameters().contains(truth)) {
            return None;
        }
        let (mut join, mut outer, mut inner) = (Join { inputs: inputs.clone(), conditions: vec![] }, vec![], vec![]);
        let is_inner = |expr: &Expr| expr.free_vars().is_disjoint(input.parameters());
        let is_outer =
            |expr: &Expr| expr.free_vars().is_subset(input.parameters()) && self.home(&expr.free_vars()).is_some();
        for condition in conditions.iter().cloned() {
            if is_inner(&condition) {
                join.conditions.push(condition);
                continue;
            }
            let (left, right, _) = equated(&condition).filter(|&(.., null_is_equal)| !null_is_equal)?;
            let (outer_side, inner_side) = [(left, right), (right, left)]
                .into_iter()
                .find(|(outer_side, inner_side)| is_outer(outer_side) && is_inner(inner_side))?;
            join.conditions.push(inner_side.clone());
            outer.push(outer_side.clone());
            inner.push(inner_side.clone());
        }
        join.parameters([]).is_empty().then_some((join, outer, inner))
    }

    /// Solves an input, whose parameters equal these columns of one frame.
    fn decorrelate(
        &mut self,
        planner: &mut RelationalPlanner,
        input: &Input,
        id: FrameId,
        columns: &[Var],
    ) -> Result<()> {
        let operator = TableOperator::Parameters {
            subquery: input.name.clone(),
            rows: self.frames[&id].rows(columns.iter().copied()),
        };
        let Partition { firsts, groups } = planner.emitter.run_infallible(operator).into();
        let values = firsts.gather(&self.frames[&id].select(columns));
        let mut frame = Frame::new("parameters", firsts.len(), input.parameters().iter().copied().zip(values));
        let number = planner.new_column(format!("{}.#", input.name));
        frame.columns.insert(number, planner.emitter.row_numbers(frame.len));

        let mut solved = planner.input(input, Some(&Context { frame, number }))?;
        if input.has_one_row() {
            solved.columns.remove(&number);
            solved.take(&groups).columns.into_iter().for_each(|(column, values)| _ = self.insert(id, column, values));
        } else {
            let outer_number = self.insert(id, planner.new_column(planner.name(number).to_owned()), groups.as_column());
            self.add(solved);
            self.unite(outer_number, number);
        }
        Ok(())
    }
}
