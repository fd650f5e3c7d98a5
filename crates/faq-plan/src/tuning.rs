//! The planner's constants, each with its reason.

/// What operations cost, roughly in nanoseconds of one thread. Only the ratios matter.
#[derive(Clone, Debug)]
pub struct Costs {
    /// Entering a loop: finding its lists and its range.
    pub enter: f64,
    /// Testing one proposed key.
    pub probe: f64,
    /// Binding a key and descending to the loops below.
    pub bind: f64,
    /// Adding to a dense accumulator.
    pub scatter: f64,
    /// Adding to a hash table.
    pub hash: f64,
    /// Storing one key of one row of a result. It is above the time alone, to favour plans that need little memory.
    pub store: f64,
    /// Sorting one row into another column order.
    pub index: f64,
}

impl Default for Costs {
    fn default() -> Costs {
        Costs { enter: 15.0, probe: 0.7, bind: 8.0, scatter: 1.5, hash: 40.0, store: 12.0, index: 10.0 }
    }
}

/// A list this many times longer than another is searched and not scanned.
pub(crate) const SEARCH_RATIO: f64 = 16.0;

/// At least this share of the shortest list of a loop is taken to be in the others. In a large random graph hardly any
/// path closes a cycle, but in real ones a hundredth to two thirds of those of two edges do.
pub(crate) const CLOSING_SHARE: f64 = 1.0 / 16.0;

/// A unary indicator projection joins a step if it leaves at most this share of a variable's keys.
pub(crate) const PRUNING_SHARE: f64 = 0.5;

/// A child that is this many times as dense as a sibling may be cheaper to ask than to list.
pub(crate) const ASKING_RATIO: f64 = 16.0;

/// One operation on a row of a bit matrix covers so many keys.
pub(crate) const BITS_PER_WORD: f64 = 64.0;

/// A step is planned anew for each power of this in the number of times that it runs.
pub(crate) const REPLANNING_RATIO: f64 = 64.0;

/// Every loop order is tried up to this many loops: 24 orders.
pub(crate) const MAX_PERMUTED_LOOPS: usize = 4;

/// Every ordering is tried, time permitting, up to this many bound variables: 720 orderings.
pub(crate) const MAX_PERMUTED_VARIABLES: usize = 6;

/// Fused loops nest at most this deep, which bounds the recursion of the planner and of the executor.
pub(crate) const MAX_FUSED_DEPTH: usize = 64;

/// Counting the orders that a set of `<` allows takes a table of 2 to this power.
pub(crate) const MAX_SYMMETRIC_VARIABLES: usize = 10;

/// Counting a variable's fill takes the square of its degree, so past this degree the count is skipped.
pub(crate) const MAX_FILL_DEGREE: usize = 64;

/// The search goes on while the best plan costs more than this for each loop priced so far. Pricing one takes about a
/// microsecond, so planning stays near a thirtieth of running.
pub(crate) const COST_PER_PRICED_LOOP: f64 = 30_000.0;

/// A loop counts once more for this many inputs and children of its step, since it takes that much longer to price.
pub(crate) const PARTICIPANTS_PER_PRICED_LOOP: usize = 8;

/// The search prices no more loops than this, whatever is at stake.
pub(crate) const MAX_PRICED_LOOPS: u64 = 100_000;

/// Nor more than this times the cube of the variables, taken as eight or more. The likeliest orderings come first.
pub(crate) const PRICED_LOOPS_PER_CUBE: u64 = 6;
