//! The numbers that factors hold.

use faq_base::limits::{is_fraction_too_long, is_integer_too_long};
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
    /// Itself, unless the other is less.
    #[inline]
    fn least(&self, other: &Self) -> Self {
        if other.less(self) { other } else { self }.clone()
    }
    /// Itself, unless it is less than the other.
    #[inline]
    fn greatest(&self, other: &Self) -> Self {
        if self.less(other) { other } else { self }.clone()
    }
    /// Whether it has more than [`faq_base::limits::MAX_COMPUTED_DIGITS`] allows.
    #[inline]
    fn is_too_long(&self) -> bool {
        false
    }
}

/// Arithmetic on a number that lives on the heap can take any time.
#[inline]
fn before_a_long_operation<Own>() {
    if std::mem::needs_drop::<Own>() {
        faq_base::checkpoint();
    }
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
                before_a_long_operation::<Self>();
                (self + other, false)
            }
            #[inline]
            fn times(&self, other: &Self) -> (Self, bool) {
                before_a_long_operation::<Self>();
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
    is_too_long: |integer: &Self| is_integer_too_long(integer.bits())
);
unbounded!(
    BigRational, exact: true, of_count: BigInt::from, less: PartialOrd::lt,
    is_too_long: |fraction: &Self| is_fraction_too_long(fraction.numer().bits().max(fraction.denom().bits()))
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
    // With NaN set apart, these need no branch on the comparison, which could not be predicted.
    #[inline]
    fn least(&self, other: &f64) -> f64 {
        let least = if other < self { *other } else { *self };
        if self.is_nan() { *other } else { least }
    }
    #[inline]
    fn greatest(&self, other: &f64) -> f64 {
        let greatest = if self < other { *other } else { *self };
        if other.is_nan() { *other } else { greatest }
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn the_least_and_the_greatest_of_two_reals_follow_their_order() {
        let reals = [f64::NEG_INFINITY, -1.0, -0.0, 0.0, f64::MIN_POSITIVE, f64::INFINITY, f64::NAN];
        for (real, other) in reals.iter().flat_map(|real| reals.iter().map(move |other| (real, other))) {
            assert_eq!(real.least(other).to_bits(), if other.less(real) { other } else { real }.to_bits());
            assert_eq!(real.greatest(other).to_bits(), if real.less(other) { other } else { real }.to_bits());
        }
    }
}
