//! The constants of the kernels, each with its reason.

/// A block of each operand and one of the result stay in the first cache.
pub(crate) const MAX_BLOCK: usize = 512;

/// A shorter block costs more to find than to compute.
pub(crate) const MIN_BLOCK: usize = 16;

/// An operand that needs a gather is laid out once, block by block, if it then has no more entries than this.
pub(crate) const MAX_EXPANDED: usize = 1 << 16;

/// Threads take this many products at a time, about the work of waking one.
pub(crate) const PIECE_PRODUCTS: usize = 1 << 17;

/// If the result has fewer blocks, its sum is cut into this many pieces, so that threads have something to share.
pub(crate) const MIN_PIECES: usize = 8;

/// The tile of a matrix product that stays in registers: twelve vectors of AVX2.
pub(crate) const TILE_ROWS: usize = 6;
pub(crate) const TILE_COLUMNS: usize = 8;

/// A panel of so many terms stays in the first cache, and so many rows of them in the second.
pub(crate) const PANEL_TERMS: usize = 256;
pub(crate) const PANEL_ROWS: usize = 96;

/// Packing pays only where each entry is used this often, and a tile has this many terms.
pub(crate) const MIN_GEMM_SIDE: usize = 8;
pub(crate) const MIN_GEMM_TERMS: usize = 4;
pub(crate) const MIN_GEMM_PRODUCTS: usize = 1 << 12;

/// A few tables of so many entries stay in the second cache, and the allocator keeps their memory.
pub(crate) const CACHED_ENTRIES: usize = 1 << 14;

/// A stream has at least this many parts, and repeats no more than a tenth of the work.
pub(crate) const MIN_STREAMED_PARTS: usize = 8;
pub(crate) const MAX_STREAMED_WORK: f64 = 1.1;

/// A part reads runs of at least this many entries of a large input. Shorter ones defeat the prefetcher.
pub(crate) const MIN_STREAMED_RUN: usize = 512;

/// A plan with more multiply-adds is refused. They would take about a day.
pub(crate) const MAX_MULTIPLY_ADDS: f64 = 1e14;

/// The share of the memory budget that tables may take. The inputs and the kernels need the rest.
pub(crate) const TABLE_SHARE: f64 = 0.75;

/// Stands for the budget where there is none.
pub(crate) const ASSUMED_BYTES: u64 = 1 << 36;
