//! The constants of the search, each with its reason. A unit of work is about a nanosecond.

/// The exact search takes this long for each way to split a set of inputs.
pub(crate) const WORK_PER_SPLIT: f64 = 40.0;

/// An ordering is given up at a table of this many bits of index. No rotation brings that within reach.
pub(crate) const MAX_TABLE_BITS: f64 = 100.0;

/// The search takes no more work than this, which is a few seconds.
pub(crate) const MAX_WORK: f64 = 3e9;

/// A first tree that is dearer than this gets only a little search, so that the user hears of it at once.
pub(crate) const HOPELESS_PRICE: f64 = 1e20;
pub(crate) const HOPELESS_WORK: f64 = 2e8;

/// Orderings get this share of the work, and annealing the rest. After so many, another seldom gains.
pub(crate) const RESTART_SHARE: f64 = 0.25;
pub(crate) const MAX_RESTARTS: u64 = 64;

/// The fill of a variable with more neighbours is not counted. It is not eliminated before it has fewer.
pub(crate) const MAX_FILL_DEGREE: u32 = 64;

/// Up to this many variables, ties are bits of a matrix, and beyond it they are hashed.
pub(crate) const MAX_MATRIX_VARS: usize = 2048;

/// Annealing leaves alone a node whose price, and whose children's, is less than this share of the tree's.
pub(crate) const MIN_ACTIVE_SHARE: f64 = 1.0 / 16384.0;

/// The inverse temperatures, in bits, at which two chains start, and at which both end. The hot one can leave the first
/// tree behind, and the cool one only polishes it.
pub(crate) const FIRST_COLDNESS: [f64; 2] = [2.0, 8.0];
pub(crate) const LAST_COLDNESS: f64 = 30.0;

/// No annealing is begun with less work for each node, nor given more.
pub(crate) const MIN_WORK_PER_NODE: f64 = 100.0;
pub(crate) const MAX_WORK_PER_NODE_SQUARED: f64 = 1e5;

/// Chains of less work are not worth waking a thread for.
pub(crate) const MIN_THREAD_WORK: f64 = 2e5;
