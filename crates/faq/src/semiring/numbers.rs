//! The semirings of numbers.

use num_traits::Signed;

use super::{Addition, Semiring};
use crate::Integer;

/// Sums of products of integers of any size, so that no count ever wraps.
///
/// Its other addition is `"max"`, for problems without a negative value. Over sets, that is *there exists*.
///
/// ```
/// use faq::problem::Problem;
/// use faq::semiring::Counting;
///
/// let mut words = Problem::new(Counting);
/// let letters: Vec<_> = (0..30).map(|place| words.variable(format!("letter {place}"), 10)).collect();
/// words.sum(&letters)?;
/// assert_eq!(faq::Engine::new().solve(&words)?.scalar()?, Some(10u128.pow(30).into()));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Counting;

impl Semiring for Counting {
    type Value = Integer;
    const EXACT: bool = true;
    const OTHER_ADDITIONS: &[Addition<Self>] = &[Addition::<Self>::new("max", |_, total, value| raise(total, value))
        .idempotent()
        .only_for(|_, value| !value.0.is_negative())];

    #[inline]
    fn one(&self) -> Integer {
        1.into()
    }

    #[inline]
    fn add(&self, total: &mut Integer, value: &Integer) {
        total.0 += &value.0;
    }

    #[inline]
    fn multiply(&self, left: &Integer, right: &Integer) -> Integer {
        Integer(&left.0 * &right.0)
    }
}

/// Sums of products of finite floats. A result may round, overflow or vanish as floats do.
///
/// Its other addition is `"max"`, for problems without a negative value.
#[derive(Clone, Copy, Debug, Default)]
pub struct SumProduct;

impl Semiring for SumProduct {
    type Value = f64;
    const OTHER_ADDITIONS: &[Addition<Self>] = &[Addition::<Self>::new("max", |_, total, value| raise(total, value))
        .idempotent()
        .only_for(|_, value| *value >= 0.0)];

    #[inline]
    fn one(&self) -> f64 {
        1.0
    }

    #[inline]
    fn add(&self, total: &mut f64, value: &f64) {
        *total += value;
    }

    #[inline]
    fn multiply(&self, left: &f64, right: &f64) -> f64 {
        left * right
    }

    fn admits(&self, value: &f64) -> bool {
        value.is_finite()
    }
}

/// The greatest product of finite floats that are not negative: the most probable explanation.
#[derive(Clone, Copy, Debug, Default)]
pub struct MaxProduct;

impl Semiring for MaxProduct {
    type Value = f64;
    const IDEMPOTENT_ADDITION: bool = true;

    #[inline]
    fn one(&self) -> f64 {
        1.0
    }

    #[inline]
    fn add(&self, total: &mut f64, value: &f64) {
        raise(total, value);
    }

    #[inline]
    fn multiply(&self, left: &f64, right: &f64) -> f64 {
        left * right
    }

    fn admits(&self, value: &f64) -> bool {
        value.is_finite() && *value >= 0.0
    }
}

/// The least sum of finite floats: the shortest path. An infinite cost is a missing row.
#[derive(Clone, Copy, Debug, Default)]
pub struct MinPlus;

impl Semiring for MinPlus {
    type Value = f64;
    const IDEMPOTENT_ADDITION: bool = true;

    #[inline]
    fn one(&self) -> f64 {
        0.0
    }

    #[inline]
    fn add(&self, total: &mut f64, value: &f64) {
        *total = total.min(*value);
    }

    #[inline]
    fn multiply(&self, left: &f64, right: &f64) -> f64 {
        left + right
    }

    fn admits(&self, value: &f64) -> bool {
        value.is_finite()
    }
}

#[inline]
fn raise<Number: Clone + PartialOrd>(total: &mut Number, value: &Number) {
    if *total < *value {
        total.clone_from(value);
    }
}
