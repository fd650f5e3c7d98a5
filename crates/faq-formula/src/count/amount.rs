//! A count as it is reported.

use std::fmt;

use faq_engine::Scaled;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::reduce::product;
use super::scaled;

/// The significant digits of a rounded count. A float has one more, which a few roundings already spoil.
const DIGITS: usize = 15;

/// A weighted number of models.
#[derive(Clone, Debug, PartialEq)]
pub enum Amount {
    /// A fraction in lowest terms.
    Exact(BigRational),
    /// A positive number that has been rounded on the way.
    Rounded(Scaled),
}

/// The denominator of exact counts. Decimal weights give it only twos and fives, which cancel without a search for a common
/// divisor. That search takes time by the square of the length.
pub(super) struct Denominator {
    twos: u64,
    fives: u64,
    rest: BigInt,
}

/// Divides by five as often as it can, up to `most` times, and counts those.
fn strip_fives(integer: &mut BigInt, most: u64) -> u64 {
    let mut stripped = 0;
    for step in [27, 1] {
        while stripped + step <= most && (&*integer % 5u64.pow(step as u32)).is_zero() {
            (*integer, stripped) = (&*integer / 5u64.pow(step as u32), stripped + step);
        }
    }
    stripped
}

impl Denominator {
    /// The product of some that are positive.
    pub(super) fn of(mut factors: Vec<BigInt>) -> Denominator {
        let (mut twos, mut fives) = (0, 0);
        for factor in &mut factors {
            let zeros = factor.trailing_zeros().expect("it is not 0");
            *factor >>= zeros;
            (twos, fives) = (twos + zeros, fives + strip_fives(factor, u64::MAX));
        }
        Denominator { twos, fives, rest: product(factors) }
    }

    pub(super) fn below(&self, mut numerator: BigInt) -> Amount {
        let Some(twos) = numerator.trailing_zeros().map(|zeros| zeros.min(self.twos)) else {
            return Amount::Exact(BigRational::zero());
        };
        numerator >>= twos;
        let fives = strip_fives(&mut numerator, self.fives);
        // The first step of Euclid's spares the binary method a long numerator.
        let common = self.rest.gcd(&numerator.mod_floor(&self.rest));
        let denominator =
            (&self.rest / &common * BigInt::from(5).pow((self.fives - fives) as u32)) << (self.twos - twos);
        Amount::Exact(BigRational::new_raw(numerator / common, denominator))
    }
}

impl Amount {
    /// Without a subtraction, only an exact 0 is 0.
    pub(super) fn rounded(real: Scaled) -> Amount {
        if real.is_zero() { Amount::Exact(BigRational::zero()) } else { Amount::Rounded(real) }
    }

    /// Its product with a fraction, which for a rounded count must not be negative.
    pub fn times(&self, factor: &BigRational) -> Amount {
        match self {
            Amount::Exact(exact) => Denominator::of(vec![exact.denom().clone(), factor.denom().clone()])
                .below(exact.numer() * factor.numer()),
            Amount::Rounded(real) => Amount::rounded(*real * scaled(factor.numer()) / scaled(factor.denom())),
        }
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self, Amount::Exact(exact) if exact.is_zero())
    }

    /// The same, to a few roundings.
    pub fn to_scaled(&self) -> Scaled {
        match self {
            Amount::Exact(exact) => scaled(exact.numer()) / scaled(exact.denom()),
            Amount::Rounded(real) => *real,
        }
    }
}

/// An integer, a decimal if one is exact, or else `n/d`. A rounded count always has an exponent, and no other has.
impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Amount::Rounded(real) => {
                let (digits, exponent) = scientific(*real);
                write!(out, "{}.{}e{exponent}", &digits[..1], &digits[1..])
            }
            Amount::Exact(exact) => match decimal_places(exact.denom()) {
                None | Some(0) => write!(out, "{exact}"),
                Some(places) => {
                    let digits = (exact.numer().abs() * (BigInt::from(10).pow(places) / exact.denom())).to_string();
                    let digits = "0".repeat((places as usize + 1).saturating_sub(digits.len())) + &digits;
                    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
                    write!(out, "{}{whole}.{fraction}", if exact.is_negative() { "-" } else { "" })
                }
            },
        }
    }
}

/// The least power of ten that a positive number divides.
fn decimal_places(denominator: &BigInt) -> Option<u32> {
    let twos = denominator.trailing_zeros()?;
    let odd = denominator >> twos;
    let fives = (scaled(&odd).log10() / 5f64.log10()).round() as u32;
    (BigInt::from(5).pow(fives) == odd).then(|| fives.max(twos as u32))
}

/// A power of five, as its leading bits and the number of those after them.
fn power_of_five(exponent: u64) -> (BigInt, i64) {
    const KEPT_BITS: u64 = 256;
    (0..u64::BITS - exponent.leading_zeros()).rev().fold((BigInt::one(), 0), |(leading, dropped), bit| {
        let next = &leading * &leading * if exponent >> bit & 1 == 1 { 5u8 } else { 1 };
        let more = next.bits().saturating_sub(KEPT_BITS);
        (next >> more, 2 * dropped + more as i64)
    })
}

/// The digits of a positive number, and the power of ten of the first.
fn scientific(real: Scaled) -> (String, i64) {
    let (mantissa, twos) = real.to_dyadic();
    // The logarithm may be one off, near a power of ten.
    let near = real.log10().floor() as i64;
    let with_exponent = |exponent: i64| {
        let tens = DIGITS as i64 - 1 - exponent;
        let (fives, dropped) = power_of_five(tens.unsigned_abs());
        let (numerator, denominator, shift) = match tens >= 0 {
            true => (fives * mantissa, BigInt::one(), twos + tens + dropped),
            false => (BigInt::from(mantissa), fives, twos + tens - dropped),
        };
        let doubled: BigInt = (numerator << (1 + shift.max(0))) / (denominator << (-shift).max(0));
        Some((((doubled + 1u8) >> 1u8).to_string(), exponent)).filter(|(digits, _)| digits.len() == DIGITS)
    };
    (near - 1..=near + 2).find_map(with_exponent).expect("one exponent fits")
}

#[cfg(test)]
mod tests {
    use faq_base::Random;

    use super::*;

    #[test]
    fn rounded_counts_print_as_floats_do() {
        let random = &mut Random(1);
        let drawn = (0..3000).map(|_| (1.0 + random.unit()) * 2f64.powi(random.below(2000) - 1000));
        for real in drawn.chain([1.0, 0.1, 1e22, 1e-300, 1e23, 0.999_999_999_999_999]) {
            assert_eq!(Amount::Rounded(real.into()).to_string(), format!("{real:.14e}"));
        }
        assert_eq!(Amount::Rounded(Scaled::new(1.0, -10_000.0)).to_string(), "5.01237274920645e-3011");
    }

    #[test]
    fn exact_counts_print_in_full() {
        let cases = [(6, 3, "2"), (0, 7, "0"), (-3, 80, "-0.0375"), (25, 2, "12.5"), (2, 6, "1/3"), (-7, 30, "-7/30")];
        for (numerator, denominator, text) in cases {
            assert_eq!(Denominator::of(vec![denominator.into()]).below(numerator.into()).to_string(), text);
        }
    }
}
