//! The algebra of a [`Problem`](crate::problem::Problem): a product, and the additions over which it distributes.
//!
//! | Semiring | Values | Addition | Product | Other additions |
//! |---|---|---|---|---|
//! | [`Boolean`] | `()`: a row is true | or | and | |
//! | [`Counting`] | [`Integer`](crate::Integer) | + | × | `"max"` |
//! | [`SumProduct`] | `f64` | + | × | `"max"` |
//! | [`MaxProduct`] | `f64`, not negative | max | × | |
//! | [`MinPlus`] | `f64` | min | + | |
//! | [`Sets`] | [`Subset`] | union | intersection | |
//!
//! Any other is a type that implements [`Semiring`], and [`check_laws`] tests that it is one.

mod laws;
mod numbers;
mod sets;

use std::fmt;

pub use laws::{Law, Violation, check_laws, check_laws_by};
pub use numbers::{Counting, MaxProduct, MinPlus, SumProduct};
pub use sets::{Boolean, Sets, Subset};

/// A commutative semiring, without its zero.
///
/// The zero is the missing row: it adds nothing, and a product with it is missing. So no method ever sees it. A value
/// such as the number 0 is a value like any other, and keeps its row.
///
/// Both operations must be associative and commutative, and the product must distribute over each addition. The engine
/// regroups by these laws, so an algebra that breaks one gets answers that depend on the plan. The constants are facts
/// that save work; each is safe to leave out.
///
/// ```
/// use faq::semiring::{Semiring, check_laws};
///
/// /// The widest path: a path is as wide as its narrowest leg.
/// struct Bottleneck;
///
/// impl Semiring for Bottleneck {
///     type Value = u32;
///     const EXACT: bool = true;
///     const IDEMPOTENT_ADDITION: bool = true;
///     const IDEMPOTENT_PRODUCT: bool = true;
///
///     fn one(&self) -> u32 {
///         u32::MAX
///     }
///     fn add(&self, total: &mut u32, value: &u32) {
///         *total = (*total).max(*value);
///     }
///     fn multiply(&self, left: &u32, right: &u32) -> u32 {
///         *left.min(right)
///     }
/// }
///
/// assert!(check_laws(&Bottleneck, 1, |bits| bits as u32).is_ok());
/// ```
pub trait Semiring: Sized + Send + Sync + 'static {
    /// What a factor holds at a key.
    type Value: Clone + Send + Sync + 'static;

    /// Whether the laws hold to the last bit, as they do not for floats.
    ///
    /// If so, each thread may add up whatever terms come its way. Otherwise the terms are cut into pieces that follow
    /// from the data alone, and those are added in a fixed order. Either way the number of threads never shows.
    const EXACT: bool = false;

    /// Whether `a + a = a` for every value. Where all terms are one, a sum then stops at its first.
    const IDEMPOTENT_ADDITION: bool = false;

    /// Whether `a × a = a` for every value. A product aggregate then raises nothing to a power, and more orderings are
    /// valid.
    const IDEMPOTENT_PRODUCT: bool = false;

    /// Further additions over the same product, which [`Problem::aggregate`](crate::problem::Problem::aggregate) finds
    /// by their names.
    const OTHER_ADDITIONS: &'static [Addition<Self>] = &[];

    /// The identity of the product, and the value of each row of a set.
    fn one(&self) -> Self::Value;

    /// Adds `value` to `total`.
    fn add(&self, total: &mut Self::Value, value: &Self::Value);

    /// The product.
    fn multiply(&self, left: &Self::Value, right: &Self::Value) -> Self::Value;

    /// Whether the laws hold for this value. A problem whose factors have any other is refused.
    fn admits(&self, _value: &Self::Value) -> bool {
        true
    }
}

/// One of a semiring's [other additions](Semiring::OTHER_ADDITIONS).
///
/// ```
/// use faq::semiring::{Addition, Semiring, check_laws};
///
/// /// Gains that add up, of which one player seeks the most and the other the least.
/// struct Game;
///
/// impl Semiring for Game {
///     type Value = i64;
///     const OTHER_ADDITIONS: &[Addition<Game>] =
///         &[Addition::<Game>::new("min", |_, total, value| *total = (*total).min(*value)).idempotent()];
///
///     fn one(&self) -> i64 {
///         0
///     }
///     fn add(&self, total: &mut i64, value: &i64) {
///         *total = (*total).max(*value);
///     }
///     fn multiply(&self, left: &i64, right: &i64) -> i64 {
///         left + right
///     }
/// }
///
/// assert!(check_laws(&Game, 1, |bits| bits as i32 as i64).is_ok());
/// ```
pub struct Addition<S: Semiring> {
    pub(crate) name: &'static str,
    pub(crate) add: fn(&S, &mut S::Value, &S::Value),
    pub(crate) is_idempotent: bool,
    pub(crate) admits: fn(&S, &S::Value) -> bool,
}

impl<S: Semiring> Addition<S> {
    /// An addition of this name, with a function like [`Semiring::add`].
    pub const fn new(name: &'static str, add: fn(&S, &mut S::Value, &S::Value)) -> Self {
        Addition { name, add, is_idempotent: false, admits: |_, _| true }
    }

    /// Declares that `a + a = a` for every value.
    #[must_use]
    pub const fn idempotent(self) -> Self {
        Addition { is_idempotent: true, ..self }
    }

    /// Declares that its laws hold only for some values. A problem that uses it and has any other is refused.
    #[must_use]
    pub const fn only_for(self, admits: fn(&S, &S::Value) -> bool) -> Self {
        Addition { admits, ..self }
    }
}

impl<S: Semiring> fmt::Debug for Addition<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Addition").field("name", &self.name).finish_non_exhaustive()
    }
}
