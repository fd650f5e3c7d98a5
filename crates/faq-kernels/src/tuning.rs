//! The kernels' cut-offs, each with its reason.

use faq_base::cut_off;

/// A list this many times longer than another is searched by galloping, and not scanned.
pub const GALLOP_RATIO: usize = 32;

/// Lists are prefetched this many keys ahead, which covers the latency of memory.
pub const PREFETCH_DISTANCE: usize = 8;

/// Sorts and filters split into chunks of at least this many rows, about a quarter of a millisecond of work.
pub fn min_chunk_rows() -> usize {
    cut_off(1 << 16, 2)
}

/// Comparing all pairs of keys, in vectors, sorts so many two or three times quicker than a library does.
pub(crate) const MIN_RANKED: usize = 6;
pub(crate) const MAX_RANKED: usize = 128;

/// More keys are sorted by digits of at most so many bits, as long as the keys and a copy fit the second cache.
pub(crate) const MAX_DIGIT_BITS: u32 = 9;
pub(crate) const MAX_SORTED_BY_DIGITS: usize = 1 << 15;

/// A gather does next to nothing with an item, so it asks for so many ahead to keep the memory busy.
pub(crate) const GATHERED_AHEAD: usize = 48;
