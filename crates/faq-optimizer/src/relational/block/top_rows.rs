//! Under `ORDER BY … LIMIT k`, drops the rows that cannot be in the first `k` of the join.
//!
//! The *best* of a row is the first value of the leading key among the join's rows that have it, which is an aggregate. If `k` rows of one
//! frame have a best of `t` or better, so do `k` rows of the join. A row whose best is worse than `t` is then of no use.
//!
//! **Valid** for any acyclic join. Where NULL comes first, the key must have none, since a minimum skips it.

use faq_ir::{BinaryOp, Comparison, Expr, Fold, Measure, Node, SortKey, UnaryOp, columns_of};
use faq_table::Value;

use super::{Block, FrameId, Grouping};
use crate::Result;
use crate::emit::Positions;
use crate::frame::Frame;
use crate::physical::TableOperator;
use crate::relational::{RelationalPlanner, int};
use crate::tuning::min_rows_per_top_row;

/// A best that was summed in another order may be off by less than this share.
const ROUNDING: f64 = 1e-9;

impl Block {
    fn is_never_null(&self, value: &Expr) -> bool {
        value.descendants().all(|part| match &part.node {
            Node::Var(column) => !self.values_of(*column).has_nulls(),
            node => matches!(
                node,
                Node::Const(_)
                    | Node::Unary(UnaryOp::Negate | UnaryOp::Abs, _)
                    | Node::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, ..)
            ),
        })
    }

    /// Prunes each long frame that the leading key reads, from the middle of the join outwards.
    pub(crate) fn keep_best_rows(
        &mut self,
        planner: &mut RelationalPlanner,
        key: &SortKey,
        count: usize,
    ) -> Result<()> {
        let Some(read) = self.frames_of(&key.value).filter(|_| self.memberships.is_empty() && self.is_acyclic(&[]))
        else {
            return Ok(());
        };
        let mut frames = Vec::from_iter(read);
        frames.sort_by_cached_key(|&id| {
            std::cmp::Reverse(self.classes.iter().flatten().filter(|&&column| self.owner(column) == id).count())
        });
        for id in frames {
            let is_long = self.frames.len() > 1
                && self.frames.get(&id).is_some_and(|frame| frame.len / min_rows_per_top_row() > count);
            if is_long
                && (!key.missing_first || self.is_never_null(&key.value))
                && let Some(rows) = self.best_rows(planner, id, key, count)?
            {
                self.keep(id, &rows);
                self.simplify(planner)?;
            }
        }
        Ok(())
    }

    /// `None` if fewer than `count` rows have a best.
    fn best_rows(
        &self,
        planner: &mut RelationalPlanner,
        id: FrameId,
        key: &SortKey,
        count: usize,
    ) -> Result<Option<Positions>> {
        let (mut block, emitter) = (Block { prefers_groupjoins: true, ..self.clone() }, planner.emitter);
        let number = block.insert(id, planner.new_column("row"), emitter.row_numbers(self.frames[&id].len));
        let (fold, comparison) = if key.is_descending {
            (Fold::Max, Comparison::GreaterOrEqual)
        } else {
            (Fold::Min, Comparison::LessOrEqual)
        };
        let grouping = Grouping { keys: vec![int(number)], measures: vec![Measure::new(fold, key.value.clone())] };
        block.want(&grouping);
        let ((len, found), best) = (
            planner.groups(block, &grouping.keys, &grouping.measures)?,
            planner.variables.add("best", grouping.measures[0].ty()),
        );
        let bests = Frame::new(&self.frames[&id].name, len, [number, best].into_iter().zip(found));

        let order = vec![SortKey { value: bests.value(best), missing_first: false, ..*key }];
        let rows = bests.rows(columns_of([&order[0].value]));
        let last = emitter
            .run(TableOperator::Sort { rows, partition: None, order, offset: count - 1, limit: Some(1) })?
            .take();
        let threshold = match bests.columns[&best].take(&last).first_value() {
            None => return Ok(None),
            Some(Value::Real(real)) if real.is_finite() => {
                Value::Real(real + real.abs() * if key.is_descending { -ROUNDING } else { ROUNDING })
            }
            Some(exact) => exact,
        };
        let kept = bests.filter(&[Expr::compare(comparison, bests.value(best), Expr::constant(threshold))], emitter)?;
        Ok(Some(bests.columns[&number].take(&kept).inverted(self.frames[&id].len).matches().0))
    }
}
