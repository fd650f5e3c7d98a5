//! Evaluates the expressions that can fail only on rows that are in the join.
//!
//! A cast or a division is first tried on all the rows of its frame, and before the conditions that guard it. That is
//! the fast order, and seldom fails. If it does, the row may be one that the query never needs, so the query runs again
//! in a safe order: whatever can fail waits for all that cannot, and then sees only the rows that are still in the
//! join.

use std::collections::BTreeSet;

use faq_ir::{Expr, columns_of, equated};

use super::{Block, FrameId};
use crate::Result;
use crate::relational::RelationalPlanner;

impl Block {
    /// Applies conditions that can fail, in their order, to a block that is simplified. `read` will be computed on its
    /// rows.
    pub(crate) fn evaluate_after_join(
        &mut self,
        planner: &mut RelationalPlanner,
        conditions: &[Expr],
        read: &[&Expr],
    ) -> Result<()> {
        for condition in conditions {
            let is_at_home = |expr: &Expr| self.home(&expr.free_vars()).is_some();
            let is_local = is_at_home(condition)
                || equated(condition).is_some_and(|(left, right, _)| is_at_home(left) && is_at_home(right));
            let condition = if is_local {
                self.keep_joining_rows(planner, [condition])?;
                condition.clone()
            } else {
                self.on_combinations(planner, condition)?.1
            };
            self.pending.push(condition);
            self.simplify(planner)?;
        }
        self.keep_joining_rows(planner, read.iter().copied().filter(|expr| expr.can_fail()))
    }

    /// Drops the rows that take no part in the join from the frames that some expressions read.
    fn keep_joining_rows<'a>(
        &mut self,
        planner: &mut RelationalPlanner,
        exprs: impl IntoIterator<Item = &'a Expr>,
    ) -> Result<()> {
        if self.frames.len() == 1 && self.pending.is_empty() {
            return Ok(());
        }
        let homes = exprs.into_iter().flat_map(|expr| {
            let columns = columns_of([expr]);
            Vec::from_iter(
                columns.iter().filter_map(|column| self.owners.get(column).copied()).chain(self.home(&columns)),
            )
        });
        for id in homes.collect::<BTreeSet<FrameId>>() {
            let (rows, _) = planner.multiplicities(self, id)?;
            self.keep(id, &rows);
        }
        Ok(())
    }
}
