//! Exact numbers of any size, wrapped so that the library behind them is no part of the interface.

use std::fmt;
use std::str::FromStr;

use faq_table::{BigInt, BigRational};
use num_traits::{ToPrimitive, Zero};

use crate::Error;

/// An integer of any size.
///
/// ```
/// let big: faq::Integer = "100000000000000000000".parse()?;
/// assert_eq!(big.to_i64(), None);
/// assert_eq!(big.to_i128(), Some(10i128.pow(20)));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Integer(pub(crate) BigInt);

impl Integer {
    /// This integer, if it fits 64 bits.
    pub fn to_i64(&self) -> Option<i64> {
        self.0.to_i64()
    }

    /// This integer, if it fits 128 bits.
    pub fn to_i128(&self) -> Option<i128> {
        self.0.to_i128()
    }

    /// The nearest float, which may be infinite.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().expect("every integer has a nearest float")
    }

    /// Two's complement, least significant byte first: the form that other big-number libraries read.
    pub fn to_signed_bytes_le(&self) -> Vec<u8> {
        self.0.to_signed_bytes_le()
    }

    /// The inverse of [`Integer::to_signed_bytes_le`].
    pub fn from_signed_bytes_le(bytes: &[u8]) -> Integer {
        Integer(BigInt::from_signed_bytes_le(bytes))
    }
}

macro_rules! integer_from {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Integer {
            fn from(int: $primitive) -> Integer {
                Integer(int.into())
            }
        }
    )*};
}
integer_from!(i32, u32, i64, u64, i128, u128);

impl FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Integer, Error> {
        text.parse().map(Integer).map_err(|_| Error::input(format!("{text:?} is not an integer")))
    }
}

/// A fraction of integers of any size, in lowest terms.
///
/// ```
/// let half = faq::Rational::new(2, -4).unwrap();
/// assert_eq!(half.to_string(), "-1/2");
/// assert_eq!(half.denominator().to_i64(), Some(2));
/// ```
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Rational(pub(crate) BigRational);

impl Rational {
    /// The quotient of the two, or `None` if the denominator is 0.
    pub fn new(numerator: impl Into<Integer>, denominator: impl Into<Integer>) -> Option<Rational> {
        let denominator = denominator.into().0;
        (!denominator.is_zero()).then(|| Rational(BigRational::new(numerator.into().0, denominator)))
    }

    /// The numerator, which carries the sign.
    pub fn numerator(&self) -> Integer {
        Integer(self.0.numer().clone())
    }

    /// The denominator, which is positive.
    pub fn denominator(&self) -> Integer {
        Integer(self.0.denom().clone())
    }

    /// The nearest float, which may be infinite.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().expect("every fraction has a nearest float")
    }
}

macro_rules! print_as_number {
    ($($style:ident for $number:ty),*) => {$(
        impl fmt::$style for $number {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, out)
            }
        }
    )*};
}
print_as_number!(Display for Integer, Debug for Integer, Display for Rational, Debug for Rational);
