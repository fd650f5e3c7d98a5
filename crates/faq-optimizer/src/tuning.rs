//! The planners' constants, each with its reason. They choose between ways to the same answer.

use faq_base::cut_off;

/// A semijoin is done if it keeps at most this share of a sample. A frame that keeps more does not count as shrunk.
pub(crate) const SEMIJOIN_SHARE: f64 = 0.75;

/// The filters of a frame with so many rows wait for the semijoins, and a union of so many is grouped arm by arm.
pub(crate) fn min_waiting_rows() -> usize {
    cut_off(1 << 18, 3)
}

/// A covariance of reals is a difference of sums. If it is less than this share of them, it is computed again, exactly.
pub(crate) const MIN_UNCANCELLED: f64 = 1e-5;

/// A `CASE` or an `OR` is split into no more cases than this, each of which is a join.
pub(crate) const MAX_CASES: usize = 32;

/// Each part of an expression that becomes a column is a variable of the join. The planner is quick for this many.
pub(crate) const MAX_PARTS: usize = 16;

/// The conditions between two tables are split into no more regions than this, and only if they have no more nodes.
pub(crate) const MAX_REGIONS: usize = 256;
pub(crate) const MAX_EXPANDED_NODES: usize = 4000;

/// Expressions of up to so many nodes have too few regions for their planning to matter.
pub(crate) const FEW_NODES: usize = 32;

/// A polynomial across two tables is split into no more terms than this, each of which is a pass.
pub(crate) const MAX_MONOMIALS: usize = 64;

/// The first matches of each row come from ranks if they are at most so many. Merging two lists of them is quadratic.
pub(crate) const MAX_RANKED_MATCHES: usize = 64;

/// The nanoseconds that visiting a pair takes.
pub(crate) fn cost_of_pair() -> f64 {
    cut_off(8.0, 1e9)
}

/// The nanoseconds that listing a pair and adding it to its group take.
pub(crate) fn cost_of_grouped_pair() -> f64 {
    cut_off(16.0, 1e4)
}

/// The nanoseconds that a region takes on no rows: its planning, and the start of each of its passes.
pub(crate) fn cost_of_region() -> f64 {
    cut_off(1e5, 1e4)
}

/// A batch of so many listed pairs is long enough for all threads, and its columns still fit their caches.
pub(crate) fn batch_pairs() -> u64 {
    cut_off(1 << 19, 1)
}

/// Loops that list the keys of an expression take about so many times as long for a pair as batches do.
pub(crate) const COST_OF_LISTED_KEYS: f64 = 16.0;

/// Loops take a band between tables that both have keys only if it has more than so many pairs for each row.
pub(crate) fn min_pairs_for_loops() -> f64 {
    cut_off(256.0, 1.0)
}

/// The nanoseconds that the totals of boxes take for each row of either side, by their orders and by whether totals subtract.
pub(crate) fn cost_of_orders(orders: usize, subtracts: bool) -> f64 {
    match orders {
        0 => 4.0,
        1 => 20.0,
        _ => (if subtracts { 60.0 } else { 600.0 }) * 15f64.powi(orders as i32 - 2),
    }
}

/// A join with at most so many pairs for each row of its two tables may be listed.
pub(crate) fn few_pairs_per_row() -> f64 {
    cut_off(4.0, 0.5)
}

/// A table is copied for the keys of another's groups if that makes at most so many rows for each of the two, and each copy
/// spares at least so many pairs.
pub(crate) const MAX_COPIES_PER_ROW: u64 = 32;
pub(crate) fn min_pairs_per_copy() -> u64 {
    cut_off(4, 0)
}

/// Keys across tables that can take at most so many values together become measures.
pub(crate) const MAX_PIVOTED_GROUPS: usize = 64;

/// A slice has about so many groups, or as many as its join has rows in its inputs. Each slice indexes those anew.
pub(crate) fn slice_groups() -> f64 {
    cut_off(1.5e6, 0.0)
}

/// The nanoseconds of one multiply-add on arrays, against which the loops on tables with gaps are priced.
pub(crate) const COST_OF_MULTIPLY_ADD: f64 = 0.2;

/// A frame is pruned to its best rows under a limit if it has at least so many rows for each that is wanted.
pub(crate) fn min_rows_per_top_row() -> usize {
    cut_off(64, 1)
}

/// A computed column of up to so many nodes is named even if no plan is shown, since a timeout may mention it.
pub(crate) const MAX_NAMED_NODES: usize = 16;
