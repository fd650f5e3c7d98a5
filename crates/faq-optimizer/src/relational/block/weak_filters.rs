//! Postpones an unselective filter of a long frame until after the semijoins.
//!
//! ```text
//! filter, then semijoin   =>   semijoin, then filter
//! ```
//!
//! A semijoin is quickest on a whole column, and a filter that goes first would list most of the rows only for the
//! semijoin to drop them. **Valid** always, since both only rule out rows. It is done for the longest of several frames,
//! if no condition of the block can fail: such a filter may be what guards it.

use faq_ir::{Expr, columns_of};

use super::Block;
use crate::Result;
use crate::relational::RelationalPlanner;
use crate::tuning::{WEAK_FILTER_SHARE, min_waiting_rows};

impl Block {
    /// Takes the unselective filters out of the pending conditions.
    pub(crate) fn take_weak_filters(&mut self, planner: &RelationalPlanner) -> Result<Vec<Expr>> {
        let (&id, frame) = self.frames.iter().max_by_key(|(_, frame)| frame.len).expect("there is a frame");
        if self.frames.len() < 2 || frame.len < min_waiting_rows() || self.pending.iter().any(Expr::can_fail) {
            return Ok(vec![]);
        }
        // The copies of a table in a self-join share their work only while they have the same rows.
        if self.frames.values().filter(|other| other.len == frame.len).count() > 1 {
            return Ok(vec![]);
        }
        let is_filter = |condition: &Expr| self.home(&condition.free_vars()) == Some(id);
        let (filters, others): (Vec<Expr>, Vec<Expr>) = self.pending.iter().cloned().partition(is_filter);
        if planner.emitter.statistics().share_passing(&frame.rows(columns_of(&filters)), &filters)? <= WEAK_FILTER_SHARE
        {
            return Ok(vec![]);
        }
        self.pending = others;
        Ok(filters)
    }
}
