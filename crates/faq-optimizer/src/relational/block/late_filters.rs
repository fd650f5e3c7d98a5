//! Postpones the filters of a long frame, those of its NULL keys too, until after the semijoins that rule out more.
//!
//! ```text
//! filter, then semijoin   =>   semijoin, then filter
//! ```
//!
//! A semijoin is quickest on a whole column, and a filter that goes first would list many rows only for the semijoin to drop them.
//! **Valid** always, since both only rule out rows. A frame with a computed key does not wait, since its filter may guard that.

use faq_ir::{Expr, Vars, columns_of, equated};

use super::{Block, FrameId};
use crate::Result;
use crate::relational::RelationalPlanner;
use crate::tuning::min_waiting_rows;

#[derive(Clone, Default)]
pub(super) struct LateFilter {
    pub(super) conditions: Vec<Expr>,
    /// The share of a sample of the rows that passes.
    pub(super) share: f64,
}

impl Block {
    /// Applies the conditions and the semijoins. Of the frames that no semijoin has freed, the one that its filter leaves shortest goes first.
    pub(super) fn reduce_before_filters(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        let sides = self.pending.iter().filter_map(equated).flat_map(|(left, right, _)| [left, right]);
        let computed = sides.filter(|side| side.as_var().is_none());
        let computed: Vars = columns_of(computed);
        let long = Vec::from_iter(self.frames.iter().filter(|(_, frame)| frame.len >= min_waiting_rows()));
        for &(&id, frame) in &long {
            // The copies of a table in a self-join share their work only while they have the same rows.
            let has_copy = long.iter().any(|&(&other, copy)| other != id && copy.len == frame.len);
            if self.frames.len() > 1 && !has_copy && frame.columns.keys().all(|column| !computed.contains(column)) {
                self.late.insert(id, LateFilter::default());
            }
        }
        if self.late.is_empty() {
            return Ok(());
        }
        self.apply_conditions(planner)?;
        self.late.retain(|id, late| !late.conditions.is_empty() && self.frames[id].len > 0);
        for (id, LateFilter { conditions, share }) in &mut self.late {
            let rows = self.frames[id].rows(columns_of(&*conditions));
            *share = planner.emitter.statistics().share_passing(&rows, conditions)?;
        }
        loop {
            self.reduce(planner)?;
            let left = self.late.iter().map(|(&id, late)| ((late.share * self.frames[&id].len as f64) as usize, id));
            let Some((_, id)) = left.min() else { return Ok(()) };
            self.apply_late_filter(planner, id)?;
        }
    }

    pub(super) fn apply_late_filter(&mut self, planner: &RelationalPlanner, id: FrameId) -> Result<()> {
        self.late.remove(&id).map_or(Ok(()), |late| self.filter(planner, id, &late.conditions))
    }
}
