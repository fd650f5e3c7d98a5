//! Widths are small fractions that a search compares millions of times, so they are two words and never allocate.

use std::cmp::Ordering;
use std::fmt;

use crate::tuning::ROUNDED_DENOMINATOR;

/// A non-negative fraction in lowest terms. It prints as `3/2`, or as `2`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fraction {
    numerator: u64,
    denominator: u64,
}

impl Fraction {
    /// The number 0.
    pub const ZERO: Fraction = Fraction { numerator: 0, denominator: 1 };
    /// The number 1.
    pub const ONE: Fraction = Fraction { numerator: 1, denominator: 1 };

    /// The quotient of the two. It panics if the denominator is 0.
    pub fn new(numerator: u64, denominator: u64) -> Fraction {
        assert!(denominator != 0, "a denominator is positive");
        let divisor = gcd(numerator, denominator);
        Fraction { numerator: numerator / divisor, denominator: denominator / divisor }
    }

    /// The numerator.
    pub fn numerator(self) -> u64 {
        self.numerator
    }

    /// The denominator, which is positive.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    /// The greatest integer that is not above it.
    pub fn floor(self) -> usize {
        (self.numerator / self.denominator) as usize
    }

    /// The least integer that is not below it.
    pub fn ceil(self) -> usize {
        self.numerator.div_ceil(self.denominator) as usize
    }

    /// A float near it.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// The sum or, if that needs more than 64 bits, a fraction near it on the side to which `divide` rounds.
    fn plus(self, other: Fraction, divide: fn(u128, u128) -> u128) -> Fraction {
        let exact = || {
            let common =
                (self.denominator / gcd(self.denominator, other.denominator)).checked_mul(other.denominator)?;
            let [left, right] = [self, other].map(|term| term.numerator.checked_mul(common / term.denominator));
            Some(Fraction::new(left?.checked_add(right?)?, common))
        };
        exact().unwrap_or_else(|| {
            let scaled = |term: Fraction| {
                divide(u128::from(term.numerator) * u128::from(ROUNDED_DENOMINATOR), term.denominator.into()) as u64
            };
            Fraction::new(scaled(self) + scaled(other), ROUNDED_DENOMINATOR)
        })
    }
}

fn gcd(mut left: u64, mut right: u64) -> u64 {
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left
}

impl From<usize> for Fraction {
    fn from(integer: usize) -> Fraction {
        Fraction { numerator: integer as u64, denominator: 1 }
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Fraction) -> Ordering {
        let cross = |left: &Fraction, right: &Fraction| u128::from(left.numerator) * u128::from(right.denominator);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Fraction) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(out, "{}", self.numerator),
            denominator => write!(out, "{}/{denominator}", self.numerator),
        }
    }
}

impl fmt::Debug for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// What is proved of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// It is at least this.
    pub lower: Fraction,
    /// It is at most this.
    pub upper: Fraction,
}

impl Bounds {
    /// Exactly 0.
    pub const ZERO: Bounds = Bounds { lower: Fraction::ZERO, upper: Fraction::ZERO };

    /// A number that is known.
    pub fn exactly(number: impl Into<Fraction>) -> Bounds {
        let number = number.into();
        Bounds { lower: number, upper: number }
    }

    /// Whether the bounds meet.
    pub fn is_exact(self) -> bool {
        self.lower == self.upper
    }

    /// The number, if it is known.
    pub fn exact(self) -> Option<Fraction> {
        self.is_exact().then_some(self.upper)
    }

    /// Bounds on the greater of two numbers.
    #[must_use]
    pub fn max(self, other: Bounds) -> Bounds {
        Bounds { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }

    pub(crate) fn between(lower: usize, upper: usize) -> Bounds {
        Bounds { lower: lower.into(), upper: upper.into() }
    }

    pub(crate) fn plus(self, other: Bounds) -> Bounds {
        Bounds {
            lower: self.lower.plus(other.lower, |dividend, divisor| dividend / divisor),
            upper: self.upper.plus(other.upper, u128::div_ceil),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_that_overflows_is_rounded_outwards() {
        let [third, other] = [(1 << 40) + 1, (1 << 40) + 3].map(|odd: u64| Fraction::new(1 << 38, odd));
        let sum = Bounds::exactly(third).plus(Bounds::exactly(other));
        let value = third.to_f64() + other.to_f64();
        assert!(sum.lower.to_f64() < value && value < sum.upper.to_f64());
        assert!(sum.upper.to_f64() - sum.lower.to_f64() < 1e-5);
    }
}
