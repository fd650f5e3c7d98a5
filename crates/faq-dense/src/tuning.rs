//! The constants of the kernels, each with its reason.

use faq_base::cut_off;

/// A block of each operand and one of the result stay in the first cache.
pub(crate) fn max_block() -> usize {
    cut_off(512, 8)
}

/// A shorter block costs more to find than to compute.
pub(crate) fn min_block() -> usize {
    cut_off(16, 2)
}

/// An operand that needs a gather is laid out once, block by block, if it then has no more entries than this.
pub(crate) const MAX_EXPANDED: usize = 1 << 16;

/// Threads take this many products at a time, about the work of waking one.
pub(crate) fn piece_products() -> usize {
    cut_off(1 << 17, 4)
}

/// If the result has fewer blocks, its sum is cut into this many pieces, so that threads have something to share.
pub(crate) const MIN_PIECES: usize = 8;

/// The tile of a matrix product that stays in registers: twelve vectors of AVX2, or if it is wide, of AVX-512.
pub(crate) const TILE_ROWS: usize = 6;
pub(crate) const TILE_COLUMNS: usize = 8;
pub(crate) const WIDE_TILE_COLUMNS: usize = 16;

/// A panel of so many terms stays in the first cache, and so many rows of them in the second.
pub(crate) fn panel_terms() -> usize {
    cut_off(256, 3)
}
pub(crate) const PANEL_ROWS: usize = 96;

/// Packing pays only where each entry is used this often, and a tile has this many terms.
pub(crate) fn min_gemm_side() -> usize {
    cut_off(8, 2)
}
pub(crate) fn min_gemm_terms() -> usize {
    cut_off(4, 2)
}
pub(crate) fn min_gemm_products() -> usize {
    cut_off(1 << 12, 8)
}

/// A few tables of so many entries stay in the second cache, and the allocator keeps their memory.
pub(crate) fn cached_entries() -> usize {
    cut_off(1 << 14, 4)
}

/// A stream has at least this many parts, and repeats no more than a tenth of the work.
pub(crate) const MIN_STREAMED_PARTS: usize = 8;
pub(crate) const MAX_STREAMED_WORK: f64 = 1.1;

/// A part reads runs of at least this many entries of a large input. Shorter ones defeat the prefetcher.
pub(crate) fn min_streamed_run() -> usize {
    cut_off(512, 1)
}

/// A plan with more multiply-adds is refused. They would take about a day.
pub(crate) const MAX_MULTIPLY_ADDS: f64 = 1e14;

/// The share of the memory budget that tables may take. The inputs and the kernels need the rest.
pub(crate) const TABLE_SHARE: f64 = 0.75;

/// Stands for the budget where there is none.
pub(crate) const ASSUMED_BYTES: u64 = 1 << 36;
