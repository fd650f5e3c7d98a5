//! The constants of the passes over columns. They choose between ways to the same answer, each with its reason.

use faq_base::cut_off;

/// Threads take this many rows at a time: about the work of waking one, with their positions still in its cache.
pub(crate) fn chunk_rows() -> usize {
    cut_off(1 << 13, 2)
}

/// A cheap test looks at all of 64 rows, in vectors, if at least this many of them are left.
pub(crate) fn min_vector_rows() -> u32 {
    cut_off(6, 1)
}

/// Integers index an array if they span no more than this many for each row, and a little.
pub(crate) fn span_per_row() -> u64 {
    cut_off(4, 1)
}
pub(crate) fn free_span() -> u64 {
    cut_off(1 << 12, 0)
}

/// They index a bitmap if it has no more than this many bits for each row that is put in or looked up.
pub(crate) fn bits_per_row() -> u64 {
    cut_off(64, 1)
}

/// A view with less than one in so many of the stored rows reads just its own. For others, a pass over all is quicker.
pub(crate) const SPARSE_SHARE: usize = 4;

/// So many rows are looked at to guess whether a key repeats, or whether a semijoin pays.
pub(crate) fn sample_rows() -> usize {
    cut_off(512, 3)
}

/// Each piece of a grouping has totals of its own, so it gets this many rows for each group, and no fewer than a chunk.
pub(crate) fn piece_rows_per_group() -> usize {
    cut_off(8, 1)
}

/// Up to so many groups, a pass in vectors for each is quicker than adding each row to its own.
pub(crate) const MAX_MASKED_GROUPS: usize = 6;

/// Runs of one group are added up apart if they have so many rows on average.
pub(crate) const MIN_RUN_ROWS: usize = 32;

/// There are no more pieces than this.
pub(crate) const MAX_PIECES: usize = 64;

/// Moments are found again, around the means of the join, if a variance is less than this share of its sum of squares.
pub(crate) const MIN_CENTRED: f64 = 1e-2;

/// An order has a cell for so many rows. Twice as many words fill a cache line, and few cells are fuller than that.
pub(crate) const ROWS_PER_CELL: u32 = 4;

/// So many points, a power of two, are quicker to go through than to index.
pub(crate) fn block_points() -> usize {
    cut_off(32, 2)
}

/// A strip of fewer rows would cost more to search than to read.
pub(crate) fn min_strip_rows() -> u32 {
    cut_off(32, 2)
}

/// The first rows in an order are bounded by those of one row in so many. About so many times their number then remain.
pub(crate) const SAMPLED_SHARE: usize = 16;

/// A table may be padded to an array of at most so many entries for each of its rows.
pub(crate) const MAX_ENTRIES_PER_ROW: f64 = 8.0;

/// A thread takes so many rows of a delta through a pipeline at a time. A join makes several of each, which should still fit its cache.
pub(crate) fn pipeline_rows() -> usize {
    cut_off(1 << 10, 2)
}

/// The joins of a round's pipelines may make so many rows, and so many more for each row of their tables. Beyond that it pays to plan the
/// round, which costs a few passes over those tables.
pub(crate) fn round_budget() -> i64 {
    cut_off(1 << 18, 2)
}
pub(crate) fn round_budget_per_row() -> i64 {
    cut_off(32, 1)
}

/// From so many groups on, finding the components first costs less than a search for each group.
pub(crate) fn min_closure_groups() -> usize {
    cut_off(8, 2)
}

/// A real has settled once a round moves it by no more than so many units in its last place.
pub(crate) const SETTLED_ULPS: f64 = 8.0;

/// Reals that settle move less by at least this share from one window of rounds to the next. Rounding alone gives less.
pub(crate) const LEAST_DECLINE: f64 = 1e-3;
