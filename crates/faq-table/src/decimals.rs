//! Decimal fractions as integers with one scale, which are far cheaper than fractions in lowest terms.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, ToPrimitive};

use crate::{Column, Value};

/// Each number is its digits, divided by 10 to the power of the scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Decimals {
    /// A column of integers.
    pub digits: Arc<Column>,
    /// The number of digits after the point.
    pub scale: u32,
}

/// 10 to a power.
pub fn power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

impl Decimals {
    /// The same numbers at the least scale that holds them, unless it is above `max_scale` or there is none.
    pub fn of_fractions(fractions: &[BigRational], max_scale: u32) -> Option<Decimals> {
        let (mut scale, mut power) = (0, BigInt::from(1));
        for fraction in fractions {
            while &power % fraction.denom() != BigInt::ZERO {
                (scale, power) = (Some(scale + 1).filter(|&scale| scale <= max_scale)?, power * 10);
            }
        }
        let digits = fractions.iter().map(|fraction| &power / fraction.denom() * fraction.numer());
        Some(Decimals { digits: Arc::new(Column::from_big_ints(digits.collect())), scale })
    }

    /// The digits at `row`.
    pub fn digits_at(&self, row: usize) -> BigInt {
        let Value::Int(digits) = self.digits.get(row) else { unreachable!("digits are integers") };
        digits
    }

    /// The number at `row`.
    pub fn get(&self, row: usize) -> BigRational {
        let digits = self.digits_at(row);
        match (digits.to_i64(), 10i64.checked_pow(self.scale)) {
            // Reducing in machine words is many times faster, and prices fit them.
            (Some(digits), Some(power)) => {
                let (numerator, denominator) = Ratio::new(digits, power).into_raw();
                BigRational::new_raw(numerator.into(), denominator.into())
            }
            _ => BigRational::new(digits, power_of_ten(self.scale)),
        }
    }

    /// The number at `row`, with all the digits of the scale: `-0.50`.
    pub fn print(&self, row: usize) -> String {
        let (digits, scale) = (self.digits_at(row), self.scale as usize);
        let mut text = format!("{}{:02$}", if digits.is_negative() { "-" } else { "" }, digits.abs(), scale + 1);
        if scale > 0 {
            text.insert(text.len() - scale, '.');
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_become_decimals_only_if_they_end() {
        let fractions = [(-1, 2), (3, 40), (7, 1)].map(|(top, bottom)| BigRational::new(top.into(), bottom.into()));
        let decimals = Decimals::of_fractions(&fractions, 3).unwrap();
        assert_eq!([0, 1, 2].map(|row| decimals.print(row)), ["-0.500", "0.075", "7.000"]);
        assert_eq!([0, 1, 2].map(|row| decimals.get(row)), fractions);
        assert_eq!(Decimals::of_fractions(&fractions, 2), None);
        assert_eq!(Decimals::of_fractions(&[BigRational::new(1.into(), 3.into())], 38), None);
    }
}
