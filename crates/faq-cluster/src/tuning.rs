//! The cut-offs. None changes an answer.

/// What a plan is made for.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The cells of a stage, unless they would get too many rows.
    pub cells: u32,
    /// A stage takes more cells while each would get more rows than this.
    pub cell_rows: f64,
    /// A query is refused if a cell would get more rows than this all the same.
    pub most_cell_rows: f64,
    /// Starting a cell takes as long as shuffling so many rows.
    pub start_rows: f64,
}

impl Tuning {
    /// For so many cells at once. The engine needs some 50 bytes for a row, so a cell takes about a gigabyte.
    pub fn new(cells: u32) -> Tuning {
        Tuning { cells: cells.clamp(1, MAX_CELLS), cell_rows: 2e7, most_cell_rows: 5e8, start_rows: 1e6 }
    }
}

/// Every piece sends a shuffle block to every cell, so more would make those too small.
pub(crate) const MAX_CELLS: u32 = 1 << 15;

/// Twice the cells must lighten each to this share of its rows, or they are not taken.
pub(crate) const MIN_GAIN: f64 = 0.9;

/// The rows that a task is expected to read of a table at once.
pub(crate) const PIECE_ROWS: f64 = 1e6;

/// The most rows in a shuffle block, which keep it well below the 2 GB of an array in the JVM.
pub(crate) const SHUFFLE_BLOCK_ROWS: usize = 1 << 18;

/// A piece is aggregated before it is sent if the whole has at most this many different keys for each row.
pub(crate) const MAX_KEYS_PER_ROW: f64 = 0.5;

/// The hashes that estimate a column's different keys, to within about 6%.
pub(crate) const SAMPLED_KEYS: usize = 256;

/// The most frequent keys of a column, which are counted.
pub(crate) const HEAVY_KEYS: usize = 64;

/// So many sizes of grid are tried, from the number of cells down. A prime number alone would allow only one dimension.
pub(crate) const TRIED_SIZES: u32 = 8;
