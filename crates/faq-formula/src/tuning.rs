//! The prices and cut-offs that choose among the methods, each with its reason. A unit of work is about a nanosecond.

use faq_boxes::Layout;

/// The choices that tests turn to force each method on small formulas. None changes an exact answer.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// A component with no more variables is searched at once. A plan would take longer.
    pub tiny_variables: usize,
    /// Whether a β-acyclic component is treated as one.
    pub uses_nested_orders: bool,
    /// If its boxes may take more work than this, other methods are considered first.
    pub cheap_boxes: f64,
    /// Whether the others are simplified.
    pub simplifies: bool,
    /// A longer clause is cut into a chain of short ones before it becomes a table.
    pub longest_table: usize,
    /// Tables that take no more products for each literal are not worth a search.
    pub cheap_products_per_literal: f64,
    /// Otherwise a search may take this share of their cost.
    pub search_share: f64,
    /// The work of the first round of a race. Each later one has four times as much.
    pub first_round: u64,
    /// The share of a round for the SAT solver or the expansion.
    pub solver_share: f64,
    /// The orders that diagrams are tried in.
    pub layouts: Vec<Layout>,
    /// Without a deadline, a search is given up after this much work: about fifteen seconds.
    pub patience: u64,
    /// Weighted counts are exact if their common denominator has no more bits, so that they cost as little as floats.
    pub exact_bits: u64,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            tiny_variables: 14,
            uses_nested_orders: true,
            cheap_boxes: 3e8,
            simplifies: true,
            longest_table: 8,
            cheap_products_per_literal: 1000.0,
            search_share: 0.25,
            first_round: 2_000_000,
            solver_share: 1.0,
            layouts: Layout::ALL.into(),
            patience: 14_000_000_000,
            exact_bits: 120,
        }
    }
}

/// Each round of a race is this many times as long as the last.
pub(crate) const ROUND_GROWTH: u64 = 4;

/// Of the work of a search, this share more goes to better plans, and as much to the SAT solver.
pub(crate) const SIDE_SHARE: f64 = 0.25;

/// A plan that costs more gains nothing from more planning but a better guide, so it gets only this part of its share.
pub(crate) const HOPELESS_COST: f64 = 1e14;
pub(crate) const HOPELESS_SHARE: f64 = 0.2;

/// The guide's greatest bonus is this over the number of variables, times a factor for narrowness, up to a limit.
pub(crate) const GUIDE_WEIGHT: f64 = 100.0;
pub(crate) const MAX_GUIDE_WEIGHT: f64 = 1e7;

/// A search starts again if a plan is found that is this many times cheaper than the one that guides it.
pub(crate) const RESTART_GAIN: f64 = 30.0;

/// Tables may take this many times the patience for a search, since they are sure to end.
pub(crate) const TABLE_PATIENCE: f64 = 30.0;

/// The shares of a round for each order of diagrams. Without `forall` they seldom beat the SAT solver.
pub(crate) const QUANTIFIED_DIAGRAM_SHARE: f64 = 0.5;
pub(crate) const PLAIN_DIAGRAM_SHARE: f64 = 0.06;

/// The search for defined variables gets this much work for each literal.
pub(crate) const DEFINING_WORK_PER_LITERAL: u64 = 20_000;

/// A step on tables costs this much besides its products.
pub(crate) const WORK_PER_STEP: f64 = 1500.0;

/// A product of two entries, in floats, in 128 bits, and in long integers with so much more for each bit.
pub(crate) const WORK_PER_FLOAT: f64 = 0.7;
pub(crate) const WORK_PER_WIDE: f64 = 3.0;
pub(crate) const WORK_PER_LONG: f64 = 30.0;
pub(crate) const WORK_PER_BIT: f64 = 0.02;

/// A table of more bytes than the cache holds costs this much for each, since its pages are new.
pub(crate) const CACHED_BYTES: f64 = 4e6;
pub(crate) const WORK_PER_FRESH_BYTE: f64 = 0.3;

/// Tables keep within this budget, even if there is more, while that takes no more than so many times the products.
pub(crate) const MODEST_BYTES: u64 = 1 << 30;
pub(crate) const MODEST_OVERHEAD: f64 = 1.5;

/// A thread takes at least so many products of long integers.
pub(crate) const PIECE_PRODUCTS: usize = 1 << 11;

/// A clause looks among so many tables for one that has all its variables.
pub(crate) const MAX_HOSTS: usize = 32;

/// An operation of an elimination on boxes, for each prime.
pub(crate) const WORK_PER_RESIDUE: f64 = 10.0;

/// After so many primes that divide a denominator, it is taken to be 0.
pub(crate) const MAX_UNLUCKY_PRIMES: usize = 8;

/// An exact count has no more bits than this. Printing it takes minutes.
pub(crate) const MAX_EXACT_BITS: f64 = 1e8;

/// What a variable takes in all the arrays of a run.
pub(crate) const BYTES_PER_VARIABLE: u64 = 400;
