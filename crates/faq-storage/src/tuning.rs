//! The cut-offs of tries and dictionaries, each with its reason.

use faq_base::cut_off;

/// A list gets a bitset if it holds at least one in this many of the keys that it spans.
pub(crate) const BITSET_SPARSITY: usize = 128;

/// Searching for the keys of one row costs about as much as writing out those of so many.
pub(crate) fn searched_row_cost() -> usize {
    cut_off(256, 2)
}

/// The test for symmetry splits into at most this many parts, since each needs a cursor for every key.
pub(crate) const MAX_MIRROR_PARTS: usize = 8;

/// Threads take at least this many rows, about the work of waking one.
pub fn min_thread_rows() -> usize {
    cut_off(1 << 15, 2)
}
