//! How the variables of a formula are aggregated.

/// The aggregate of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// A weighted sum. It lies outside all other aggregates.
    Sum {
        /// Whether nothing depends on which value the variable has: both weigh the same, and no marginal is wanted.
        is_even: bool,
    },
    /// Either.
    Exists,
    /// Both: a product, which is idempotent.
    ForAll,
}

/// The aggregate of a variable, and its place among the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The aggregate, which is of one kind for all variables of a block.
    pub quantifier: Quantifier,
    /// Blocks count from the outermost.
    pub block: u32,
}

impl Binding {
    /// That of a variable which a count leaves out, and of any variable in plain satisfiability.
    pub const HIDDEN: Binding = Binding { quantifier: Quantifier::Exists, block: 1 };

    /// That of a variable which is counted.
    pub fn summed(is_even: bool) -> Binding {
        Binding { quantifier: Quantifier::Sum { is_even }, block: 0 }
    }

    /// Whether it is a sum.
    pub fn is_summed(self) -> bool {
        matches!(self.quantifier, Quantifier::Sum { .. })
    }

    /// Whether it is `forall`.
    pub fn is_universal(self) -> bool {
        self.quantifier == Quantifier::ForAll
    }
}
