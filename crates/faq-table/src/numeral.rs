//! The one parser of exact decimal numbers, such as `-12.5e-3`.
//!
//! A few characters, such as `1e999999999`, could claim gigabytes. So each caller states the largest exponent it takes.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::{MAX_DIGITS, power_of_ten};

/// Any number of this many digits fits a `u64`.
const WORD_DIGITS: usize = 19;

/// The digits and the scale of a decimal: `-1.50` gives -150 and 2, and `2e3` gives 2000 and 0.
///
/// The sign, the exponent and the digits on one side of the point are optional. Spaces and `_` are refused, and so are
/// more than [`MAX_DIGITS`] digits.
#[inline]
pub fn parse_decimal(text: &str, max_exponent: u32) -> Option<(BigInt, u32)> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (text, 0),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let (length, digits) = (whole.len() + fraction.len(), || whole.bytes().chain(fraction.bytes()));
    let is_in_range = (1..=MAX_DIGITS).contains(&length) && exponent.unsigned_abs() <= max_exponent;
    if !is_in_range || !digits().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let magnitude: BigInt = if length <= WORD_DIGITS {
        digits().fold(0, |number: u64, digit| number * 10 + u64::from(digit - b'0')).into()
    } else {
        [whole, fraction].concat().parse().ok()?
    };
    let signed = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    let scale = fraction.len() as i64 - i64::from(exponent);
    let places = u32::try_from(scale.abs()).ok()?;
    Some(if scale < 0 { (signed * power_of_ten(places), 0) } else { (signed, places) })
}

/// The value of what [`parse_decimal`] takes, in lowest terms.
#[inline]
pub fn parse_decimal_as_fraction(text: &str, max_exponent: u32) -> Option<BigRational> {
    let (digits, scale) = parse_decimal(text, max_exponent)?;
    Some(if scale == 0 { digits.into() } else { BigRational::new(digits, power_of_ten(scale)) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_keeps_its_digits_and_its_scale() {
        let cases = [
            ("-1.50", "-150", 2),
            ("+.5", "5", 1),
            ("7.", "7", 0),
            ("2E3", "2000", 0),
            ("1.25e+1", "125", 1),
            ("-12.5e-3", "-125", 4),
            ("999999999.9999999999", "9999999999999999999", 10),
            ("-9999999999.9999999999", "-99999999999999999999", 10),
        ];
        for (text, digits, scale) in cases {
            assert_eq!(parse_decimal(text, 3), Some((digits.parse().unwrap(), scale)), "{text}");
        }
        assert_eq!(parse_decimal_as_fraction("-12.5e-3", 3).unwrap().to_string(), "-1/80");
    }

    #[test]
    fn what_is_malformed_or_too_large_is_refused() {
        let malformed =
            ["", ".", "-", "e3", "1e", "--1", "-+1", ".-5", "1.2.3", "1_0", "1._5", " 1", "1,5", "inf", "½"];
        for text in malformed.into_iter().chain(["1e4", "1e-4", &"1".repeat(MAX_DIGITS + 1)]) {
            assert_eq!(parse_decimal(text, 3), None, "{text}");
        }
        // The sign and the point are no digits.
        assert!(parse_decimal(&format!("-.{}", "0".repeat(MAX_DIGITS)), 0).is_some());
    }
}
