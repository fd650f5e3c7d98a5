//! The engine's cut-offs, each with its reason.

use faq_plan::Costs;

use crate::Simd;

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
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            costs: Costs::default(),
            simd: Simd::detect(),
            piece_cost: 50_000.0,
            semijoin_share: 0.7,
            cover_operations_per_row: 1.0 / 512.0,
            min_bitset_keys: 16,
            trivial_cost: 200_000.0,
            linear_cost_per_row: 60.0,
        }
    }
}

/// A list this many times longer than another is searched by galloping, and not scanned.
pub(crate) const GALLOP_RATIO: usize = 32;

/// A list gets a bitset if it holds at least one in this many of the keys that it spans.
pub(crate) const BITSET_SPARSITY: usize = 128;

/// A step builds bitsets if it costs this much for each key that goes into them.
pub(crate) const BITSET_WORTH: f64 = 20.0;

/// Merging a key costs about as much as marking this many, and clearing them again.
pub(crate) const MARKS_PER_MERGE: usize = 8;

/// Lists are prefetched this many keys ahead, which covers the latency of memory.
pub(crate) const PREFETCH_DISTANCE: usize = 8;

/// Only the lists of a level with this many keys are prefetched. A smaller one stays in the second-level cache.
pub(crate) const MIN_PREFETCHED_KEYS: usize = 1 << 16;

/// The most pieces of a step: enough to even out skew on many cores.
pub(crate) const MAX_PIECES: usize = 1024;

/// The most pieces of a step in which each yields a whole array of inexact partial results.
pub(crate) const MAX_SCATTERING_PIECES: usize = 8;

/// A first level is indexed directly by key if it spans at most this many keys for each row.
pub(crate) const DIRECT_SPAN_PER_ROW: usize = 4;

/// Sorts and filters split into chunks of at least this many rows, about a quarter of a millisecond of work.
pub(crate) const MIN_CHUNK_ROWS: usize = 1 << 16;

/// The test for symmetry splits into at most this many parts, since each needs a cursor for every key.
pub(crate) const MAX_MIRROR_PARTS: usize = 8;

/// Loops look for a deadline, a cancellation or an overflow after this many keys.
pub(crate) const KEYS_PER_CHECK: usize = 1 << 16;

/// The semijoins look at each factor this often at most, on average.
pub(crate) const MAX_SEMIJOIN_ROUNDS: usize = 8;

/// A box-cover join is not begun with a smaller budget, which would hardly find one row.
pub(crate) const MIN_COVER_OPERATIONS: u64 = 64;
