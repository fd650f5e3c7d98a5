//! The relational planner's constants, each with its reason. They choose between ways to the same answer.

use faq_base::cut_off;

/// A semijoin is done if it keeps at most this share of a sample. A frame that keeps more does not count as shrunk.
pub(crate) const SEMIJOIN_SHARE: f64 = 0.75;

/// A filter of a frame with so many rows waits for the semijoins if it keeps more than this share of a sample.
pub(crate) fn min_waiting_rows() -> usize {
    cut_off(1 << 18, 3)
}
pub(crate) const WEAK_FILTER_SHARE: f64 = 0.4;

/// A covariance of reals is a difference of sums. If it is less than this share of them, it is computed again, exactly.
pub(crate) const MIN_UNCANCELLED: f64 = 1e-5;

/// A `CASE` or an `OR` is split into no more cases than this, each of which is a join.
pub(crate) const MAX_CASES: usize = 32;

/// Each part of an expression that becomes a column is a variable of the join. The planner is quick for this many.
pub(crate) const MAX_PARTS: usize = 16;
