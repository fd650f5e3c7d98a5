//! How long to search, and for what.

use crate::tuning::MAX_WORK;

/// How much time the search may spend, in proportion to the cost of the plan.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The nanoseconds of search that each multiply-add of the best plan so far is worth.
    pub(crate) per_operation: f64,
    /// The nanoseconds that a search for the very best plan may take, whatever is at stake.
    pub(crate) for_exactness: f64,
    /// The nanoseconds that the search may take, beyond its first ordering.
    pub(crate) most: f64,
    /// The cost of writing one entry to newly allocated memory, in multiply-adds.
    pub(crate) write_price: f64,
}

impl Effort {
    /// For one pass over many small variables.
    pub const ONE_PASS: Effort = Effort { per_operation: 0.2, for_exactness: 0.0, most: MAX_WORK, write_price: 2.0 };
    /// For one pass up the tree and one pass down.
    pub const TWO_PASSES: Effort = Effort { per_operation: 0.5, ..Effort::ONE_PASS };
    /// For a plan that is run again and again.
    pub const MANY_PASSES: Effort = Effort { per_operation: 10.0, ..Effort::ONE_PASS };
    /// For tensors, most of whose multiply-adds are in matrix products, and take a twentieth of a nanosecond.
    pub const CONTRACTION: Effort = Effort { per_operation: 0.01, for_exactness: 2e5, ..Effort::ONE_PASS };
    /// For tensors when only multiply-adds count. A matrix chain then always gets its best order.
    pub const FEWEST_OPERATIONS: Effort =
        Effort { per_operation: 0.01, for_exactness: 2e7, most: MAX_WORK, write_price: 0.0 };
    /// The longest search, for the fewest multiply-adds.
    pub const UTMOST: Effort = Effort { per_operation: f64::INFINITY, ..Effort::FEWEST_OPERATIONS };

    /// This effort, capped at a number of nanoseconds.
    pub fn at_most(self, nanoseconds: f64) -> Effort {
        Effort { most: self.most.min(nanoseconds), ..self }
    }
}
