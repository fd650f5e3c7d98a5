//! The numbers that factors hold.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// Arithmetic that says when a result does not fit.
pub trait Number: Clone + Send + Sync + 'static {
    /// Whether addition and multiplication are associative, so that the order of work cannot show in the result.
    const EXACT: bool;

    /// The number `count`, if it fits.
    fn of_count(count: u64) -> Option<Self>;
    /// 0.
    fn zero() -> Self;
    /// 1.
    fn one() -> Self;
    /// The sum, if it fits.
    fn add(&self, other: &Self) -> Option<Self>;
    /// The product, if it fits.
    fn multiply(&self, other: &Self) -> Option<Self>;
    /// The order. NaN is the greatest real, and no complex number is less than another.
    fn less(&self, other: &Self) -> bool;
}

macro_rules! number {
    ($type:ty, exact: $exact:expr, of_count: $of_count:expr, add: $add:expr, multiply: $multiply:expr, less: $less:expr) => {
        impl Number for $type {
            const EXACT: bool = $exact;

            #[inline]
            fn of_count(count: u64) -> Option<Self> {
                $of_count(count)
            }
            #[inline]
            fn zero() -> Self {
                Zero::zero()
            }
            #[inline]
            fn one() -> Self {
                One::one()
            }
            #[inline]
            fn add(&self, other: &Self) -> Option<Self> {
                let add: fn(&Self, &Self) -> Option<Self> = $add;
                add(self, other)
            }
            #[inline]
            fn multiply(&self, other: &Self) -> Option<Self> {
                let multiply: fn(&Self, &Self) -> Option<Self> = $multiply;
                multiply(self, other)
            }
            #[inline]
            fn less(&self, other: &Self) -> bool {
                let less: fn(&Self, &Self) -> bool = $less;
                less(self, other)
            }
        }
    };
    (bounded $type:ty) => {
        number!($type, exact: true, of_count: |count| <$type>::try_from(count).ok(),
            add: |left, right| left.checked_add(*right), multiply: |left, right| left.checked_mul(*right), less: PartialOrd::lt);
    };
    (unbounded $type:ty, exact: $exact:expr, of_count: $of_count:expr, less: $less:expr) => {
        number!($type, exact: $exact, of_count: |count: u64| Some($of_count(count)),
            add: |left, right| Some(left + right), multiply: |left, right| Some(left * right), less: $less);
    };
}

number!(bounded i64);
number!(bounded i128);
number!(unbounded BigInt, exact: true, of_count: BigInt::from, less: PartialOrd::lt);
number!(unbounded BigRational, exact: true, of_count: |count| BigInt::from(count).into(), less: PartialOrd::lt);
number!(unbounded f64, exact: false, of_count: |count| count as f64, less: |left, right| left < right || right.is_nan() && !left.is_nan());
number!(unbounded Complex64, exact: false, of_count: |count| (count as f64).into(), less: |_, _| false);
