//! What becomes of a bound variable.

/// How a block of variables is aggregated.
///
/// The instance's product must distribute over each *semiring* aggregate, which is all but the two products.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    /// Addition.
    Sum,
    /// The lesser.
    Min,
    /// The greater.
    Max,
    /// An addition that only the algebra knows.
    Own {
        /// Which of the algebra's.
        index: u32,
        /// Whether one and one make one.
        idempotent: bool,
    },
    /// Either: `exists`. No weighted factor may depend on its variables, and only quantifiers may lie within it.
    Any,
    /// The instance's own product, over all of a variable's range. It is missing if any term is.
    Product,
    /// Both: `forall`. It has the restrictions of [`Aggregate::Any`], and so leaves all values as they are.
    All,
    /// None: the variables are free, and the answer is factorised. Such blocks come first, and never merge.
    Keep,
}

impl Aggregate {
    /// Whether it is a product aggregate.
    pub fn is_product(self) -> bool {
        matches!(self, Aggregate::Product | Aggregate::All)
    }

    /// Whether it is an addition in which the number of equal terms matters.
    pub fn counts(self) -> bool {
        matches!(self, Aggregate::Sum | Aggregate::Own { idempotent: false, .. })
    }

    /// Whether it is an addition that, over a set, only says whether there is a row.
    pub(crate) fn chooses(self) -> bool {
        matches!(self, Aggregate::Min | Aggregate::Max | Aggregate::Any | Aggregate::Own { idempotent: true, .. })
    }

    /// Whether its step joins nothing, and only folds the groups of one stored result.
    pub fn is_marginal(self) -> bool {
        self.is_product() || self == Aggregate::Keep
    }
}
