//! A filter that keeps much of a long frame waits for the semijoins.
//!
//! ```text
//! filter, then semijoin   =>   semijoin, then filter
//! ```
//!
//! A semijoin is quickest on a whole column, and a filter that goes first would list most of the rows only for the
//! semijoin to drop them. **Valid** always, since both only rule out rows. It is done for the longest of several frames,
//! if no condition of the block can fail: such a filter may be what guards it.

use faq_ir::Expr;

use super::Block;
use crate::run::{Outcome, Run};
use crate::scan::filter;
use crate::tuning::{WEAK_FILTER_SHARE, min_waiting_rows, sample_rows};

impl Block {
    /// Takes those conditions out of the pending ones.
    pub(super) fn take_weak_filters(&mut self, run: &Run) -> Outcome<Vec<Expr>> {
        let (&id, frame) = self.frames.iter().max_by_key(|(_, frame)| frame.len).expect("there is a frame");
        if self.frames.len() < 2 || frame.len < min_waiting_rows() || self.pending.iter().any(Expr::can_fail) {
            return Ok(vec![]);
        }
        // The copies of a table in a self-join share their work only while they have the same rows.
        if self.frames.values().filter(|other| other.len == frame.len).count() > 1 {
            return Ok(vec![]);
        }
        let is_own = |condition: &Expr| self.home(&condition.free_vars()) == Some(id);
        let (own, others): (Vec<Expr>, Vec<Expr>) = self.pending.iter().cloned().partition(is_own);
        let sample = frame.take((0..frame.len as u32).step_by(1 + frame.len / sample_rows()).collect());
        if filter(&sample, &own, &run.options.control)?.len() as f64 <= WEAK_FILTER_SHARE * sample.len as f64 {
            return Ok(vec![]);
        }
        self.pending = others;
        Ok(own)
    }
}
