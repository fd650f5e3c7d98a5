//! What a search has proved of a number.

use std::fmt;

use faq_table::BigRational;
use faq_width::Fraction;

use crate::Rational;

/// Two proved bounds on a number. They print as `3/2` if they meet, and otherwise as `2 to 7/2`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds<Number> {
    /// The number is at least this.
    pub lower: Number,
    /// The number is at most this.
    pub upper: Number,
}

impl<Number: PartialEq> Bounds<Number> {
    /// Whether the bounds meet.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// The number, if the bounds meet.
    pub fn exact(&self) -> Option<&Number> {
        self.is_exact().then_some(&self.upper)
    }
}

impl Bounds<usize> {
    pub(super) fn integers(bounds: faq_width::Bounds) -> Self {
        Bounds { lower: bounds.lower.ceil(), upper: bounds.upper.floor() }
    }
}

impl Bounds<Rational> {
    pub(crate) fn fractions(bounds: faq_width::Bounds) -> Self {
        Bounds { lower: rational(bounds.lower), upper: rational(bounds.upper) }
    }
}

pub(super) fn rational(fraction: Fraction) -> Rational {
    Rational(BigRational::new_raw(fraction.numerator().into(), fraction.denominator().into()))
}

impl<Number: PartialEq + fmt::Display> fmt::Display for Bounds<Number> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact() {
            Some(number) => number.fmt(out),
            None => write!(out, "{} to {}", self.lower, self.upper),
        }
    }
}
