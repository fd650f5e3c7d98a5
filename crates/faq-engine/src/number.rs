//! The numbers that factors hold.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// Arithmetic that says when a result does not fit. Each operation returns its result, and whether that overflowed.
pub trait Number: Clone + Send + Sync + Zero + One + 'static {
    /// Whether addition and multiplication are associative, so that the order of work cannot show in the result.
    const EXACT: bool;

    /// The number `count`.
    fn of_count(count: u64) -> (Self, bool);
    /// The sum.
    fn plus(&self, other: &Self) -> (Self, bool);
    /// The product.
    fn times(&self, other: &Self) -> (Self, bool);
    /// The order. NaN is the greatest real, and no complex number is less than another.
    fn less(&self, other: &Self) -> bool;
    /// Whether it has more than [`MAX_COMPUTED_DIGITS`] allows.
    #[inline]
    fn is_too_long(&self) -> bool {
        false
    }
}

/// An integer that a query computes has at most so many digits, and either part of a fraction a tenth of them. At those
/// lengths, printing the one and reducing the other take seconds, and no deadline can stop them.
pub const MAX_COMPUTED_DIGITS: u64 = 1_000_000;

fn has_more_digits(integer: &BigInt, digits: u64) -> bool {
    integer.bits() > (digits as f64 * std::f64::consts::LOG2_10) as u64 + 1
}

macro_rules! bounded {
    ($type:ty) => {
        impl Number for $type {
            const EXACT: bool = true;

            #[inline]
            fn of_count(count: u64) -> (Self, bool) {
                (count as $type, <$type>::try_from(count).is_err())
            }
            #[inline]
            fn plus(&self, other: &Self) -> (Self, bool) {
                self.overflowing_add(*other)
            }
            #[inline]
            fn times(&self, other: &Self) -> (Self, bool) {
                self.overflowing_mul(*other)
            }
            #[inline]
            fn less(&self, other: &Self) -> bool {
                self < other
            }
        }
    };
}

macro_rules! unbounded {
    ($type:ty, exact: $exact:expr, of_count: $of_count:expr, less: $less:expr, is_too_long: $is_too_long:expr) => {
        impl Number for $type {
            const EXACT: bool = $exact;

            fn of_count(count: u64) -> (Self, bool) {
                ($of_count(count).into(), false)
            }
            #[inline]
            fn plus(&self, other: &Self) -> (Self, bool) {
                (self + other, false)
            }
            #[inline]
            fn times(&self, other: &Self) -> (Self, bool) {
                (self * other, false)
            }
            fn less(&self, other: &Self) -> bool {
                $less(self, other)
            }
            #[inline]
            fn is_too_long(&self) -> bool {
                $is_too_long(self)
            }
        }
    };
}

bounded!(i64);
bounded!(i128);
unbounded!(
    BigInt, exact: true, of_count: BigInt::from, less: PartialOrd::lt,
    is_too_long: |own| has_more_digits(own, MAX_COMPUTED_DIGITS)
);
unbounded!(
    BigRational, exact: true, of_count: BigInt::from, less: PartialOrd::lt,
    is_too_long: |own: &Self| [own.numer(), own.denom()].iter().any(|part| has_more_digits(part, MAX_COMPUTED_DIGITS / 10))
);
unbounded!(Complex64, exact: false, of_count: |count| count as f64, less: |_, _| false, is_too_long: |_| false);

/// A real overflows if it leaves the range in which it has all its digits, at either end. Another grouping of the same
/// factors might have stayed within it.
impl Number for f64 {
    const EXACT: bool = false;

    #[inline]
    fn of_count(count: u64) -> (f64, bool) {
        (count as f64, false)
    }
    #[inline]
    fn plus(&self, other: &f64) -> (f64, bool) {
        (self + other, (self + other).is_infinite())
    }
    #[inline]
    fn times(&self, other: &f64) -> (f64, bool) {
        // The exponents of all that is not normal, all zeros or all ones, become 1 and 0.
        if (self * other).to_bits().wrapping_add(1 << 52) & 0x7fe << 52 != 0 {
            return (self * other, false);
        }
        std::hint::cold_path();
        (self * other, (*self != 0.0) & (*other != 0.0))
    }
    #[inline]
    fn less(&self, other: &f64) -> bool {
        self < other || other.is_nan() && !self.is_nan()
    }
}
