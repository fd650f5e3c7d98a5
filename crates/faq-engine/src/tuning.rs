//! The engine's cut-offs, each with its reason.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use faq_base::cut_off;
use faq_kernels::Simd;
use faq_plan::Costs;

/// The choices, of the engine and of its callers, that tests turn to force each path on small inputs. None changes an exact answer.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The planner's prices.
    pub costs: Costs,
    /// The instructions that kernels may use.
    pub simd: Simd,
    /// The estimated cost of one piece of a step. Waking a thread takes about as long as two pieces.
    pub piece_cost: f64,
    /// A factor is filtered by a semijoin if that leaves at most this share of its rows.
    pub semijoin_share: f64,
    /// A box-cover join is given up after so many operations for each row of the factors. One takes about as long as
    /// semijoins do for twenty rows, so a failed attempt adds a few hundredths to the cheapest plan.
    pub cover_operations_per_row: f64,
    /// A list gets a bitset only from this length, below which probing its keys takes no longer.
    pub min_bitset_keys: usize,
    /// An instance that costs no more than this is run as it stands. Looking for a better form would take longer.
    pub trivial_cost: f64,
    /// An instance is linear if it costs no more than this for each row of its inputs: about two sorts.
    pub linear_cost_per_row: f64,
    /// An instance is sliced unless the budget holds so many times a result on the way. Its other column orders, its
    /// inputs and the next result need room too.
    pub slicing_headroom: u64,
    /// Integers are first tried in so many bits, or the next larger width.
    pub integer_bits: u32,
    /// Each instance takes the permutation of its variables that has this number, if that is a valid ordering. The
    /// benchmark sets it through `FAQ_ORDERING`, to find out what the planner has missed.
    pub ordering: Option<usize>,
    /// The names of the rewrites, and of the methods for recursion, that are not to be used. `FAQ_WITHOUT` lists them.
    pub without: Vec<String>,
}

impl Default for Tuning {
    fn default() -> Tuning {
        static ORDERING: LazyLock<Option<usize>> = LazyLock::new(|| std::env::var("FAQ_ORDERING").ok()?.parse().ok());
        static WITHOUT: LazyLock<String> = LazyLock::new(|| std::env::var("FAQ_WITHOUT").unwrap_or_default());
        Tuning {
            without: WITHOUT.split_terminator(',').map(String::from).collect(),
            costs: Costs::default(),
            simd: Simd::detect(),
            piece_cost: cut_off(50_000.0, 1.0),
            semijoin_share: 0.7,
            cover_operations_per_row: 1.0 / 512.0,
            min_bitset_keys: cut_off(16, 2),
            trivial_cost: cut_off(200_000.0, -1.0),
            linear_cost_per_row: cut_off(60.0, 0.0),
            slicing_headroom: cut_off(4, 1 << 27),
            integer_bits: 64,
            ordering: *ORDERING,
        }
    }
}

/// A step builds bitsets if it costs this much for each key that goes into them.
pub(crate) const BITSET_WORTH: f64 = 20.0;

/// Merging a key costs about as much as marking this many, and clearing them again.
pub(crate) const MARKS_PER_MERGE: usize = 8;

/// Only the lists of a level with this many keys are prefetched. A smaller one stays in the second-level cache.
pub(crate) fn min_prefetched_keys() -> usize {
    cut_off(1 << 16, 2)
}

/// In fused inner loops, a list of at most this many keys is copied as one block, whatever its length.
pub(crate) const BLOCK: usize = 16;

/// The short lists of this many keys are handled at once, which keeps them in the first-level cache.
pub(crate) const LISTS_PER_BATCH: usize = 64;

/// SpMV prefetches the vector's values for so many rows at once. If the rows are short, those fit the first-level cache.
pub(crate) fn rows_per_spmv_block() -> usize {
    cut_off(32, 2)
}

/// The most pieces of a step: enough to even out skew on many cores.
pub(crate) const MAX_PIECES: usize = 1024;

/// The most pieces of a step in which each yields a whole array of inexact partial results.
pub(crate) const MAX_SCATTERING_PIECES: usize = 8;

/// Loops look for a deadline, a cancellation or an overflow after this many keys.
pub(crate) fn keys_per_check() -> usize {
    cut_off(1 << 16, 4)
}

/// The semijoins look at each factor this often at most, on average.
pub(crate) const MAX_SEMIJOIN_ROUNDS: usize = 8;

/// A box-cover join is not begun with a smaller budget, which would hardly find one row.
pub(crate) const MIN_COVER_OPERATIONS: u64 = 64;

/// A variable is cut into so many slices at once. With fewer, a poor estimate would cost too many failed attempts.
pub(crate) const SLICES_OF_A_VARIABLE: RangeInclusive<usize> = 8..=256;

/// A slice that is one of this many is not sliced again: the work that all repeat would be out of proportion.
pub(crate) const MAX_SLICES: usize = 1024;

/// A shorter list is probed key by key: a call of a vector kernel would cost more.
pub(crate) const MIN_VECTOR_KEYS: usize = 16;

/// The table among the keys of a list becomes a matrix of bits only up to this length, at which it takes 2 MB.
pub(crate) fn max_matrix_side() -> usize {
    cut_off(4096, 3)
}

/// An accumulator is put in order by a scan if it has no more cells than this for each key.
pub(crate) const SCANNED_CELLS_PER_KEY: usize = 6;
