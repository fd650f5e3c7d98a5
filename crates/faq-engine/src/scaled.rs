//! Reals with an exponent of their own, for products that leave the range of a float on the way.

use std::ops::{Add, Div, Mul};

use num_traits::{MulAdd, One, Zero};

use crate::Number;

/// A finite real with the digits of a float, and next to no limit on its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaled {
    /// Zero, or of a magnitude from 1 up to 2.
    mantissa: f64,
    /// A whole number; minus infinity for zero.
    exponent: f64,
}

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = f64::MAX_EXP as i64 - 1;

/// 2 to a power for which that is a normal float.
fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << MANTISSA_BITS)
}

/// `real` times 2 to any power, rounded once. The magnitude of `real` is below 4, and not below 1 unless it is 0.
fn shifted(real: f64, exponent: f64) -> f64 {
    let exponent = exponent.clamp(-2000.0, 2000.0) as i64;
    real * two_to(exponent / 2) * two_to(exponent - exponent / 2)
}

impl Scaled {
    /// A finite float, times 2 to a whole power.
    pub fn new(real: f64, exponent: f64) -> Scaled {
        if real == 0.0 {
            return Scaled { mantissa: real, exponent: f64::NEG_INFINITY };
        }
        let (real, exponent) =
            if real.is_subnormal() { (real * two_to(64), exponent - 64.0) } else { (real, exponent) };
        let real_exponent = (real.abs().to_bits() >> MANTISSA_BITS) as i64 - BIAS;
        Scaled {
            mantissa: real / two_to(real_exponent),
            exponent: (exponent + real_exponent as f64).clamp(f64::MIN, f64::MAX),
        }
    }

    /// The nearest float, which may be 0 or infinite.
    pub fn to_f64(self) -> f64 {
        shifted(self.mantissa, self.exponent)
    }

    /// The quotient as a float, by a number that is not 0.
    pub fn over(self, other: Scaled) -> f64 {
        (self / other).to_f64()
    }

    /// The same number as an integer times a power of two, with that exponent.
    pub fn to_dyadic(self) -> (i64, i64) {
        let digits = (self.mantissa * two_to(MANTISSA_BITS.into())) as i64;
        (digits, if digits == 0 { 0 } else { self.exponent as i64 - i64::from(MANTISSA_BITS) })
    }

    /// The decimal logarithm.
    pub fn log10(self) -> f64 {
        match self.to_f64() {
            real if real.is_normal() => real.log10(),
            _ => self.mantissa.log10() + self.exponent * std::f64::consts::LOG10_2,
        }
    }
}

impl PartialOrd for Scaled {
    fn partial_cmp(&self, other: &Scaled) -> Option<std::cmp::Ordering> {
        (*self + Scaled { mantissa: -other.mantissa, ..*other }).mantissa.partial_cmp(&0.0)
    }
}

/// Of a finite float.
impl From<f64> for Scaled {
    fn from(real: f64) -> Scaled {
        Scaled::new(real, 0.0)
    }
}

impl Add for Scaled {
    type Output = Scaled;

    fn add(self, other: Scaled) -> Scaled {
        let (small, large) = if self.exponent < other.exponent { (self, other) } else { (other, self) };
        let aligned =
            if small.is_zero() { small.mantissa } else { shifted(small.mantissa, small.exponent - large.exponent) };
        Scaled::new(large.mantissa + aligned, large.exponent)
    }
}

impl Mul for Scaled {
    type Output = Scaled;

    fn mul(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// By a number that is not 0.
impl Div for Scaled {
    type Output = Scaled;

    fn div(self, other: Scaled) -> Scaled {
        Scaled::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl MulAdd for Scaled {
    type Output = Scaled;

    fn mul_add(self, factor: Scaled, total: Scaled) -> Scaled {
        self * factor + total
    }
}

impl Zero for Scaled {
    fn zero() -> Scaled {
        0.0.into()
    }

    fn is_zero(&self) -> bool {
        self.mantissa == 0.0
    }
}

impl One for Scaled {
    fn one() -> Scaled {
        1.0.into()
    }
}

impl Number for Scaled {
    const EXACT: bool = false;

    fn of_count(count: u64) -> (Scaled, bool) {
        ((count as f64).into(), false)
    }
    fn plus(&self, other: &Scaled) -> (Scaled, bool) {
        (*self + *other, false)
    }
    fn times(&self, other: &Scaled) -> (Scaled, bool) {
        (*self * *other, false)
    }
    fn less(&self, other: &Scaled) -> bool {
        self < other
    }
}

#[cfg(test)]
mod tests {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn finite() -> impl Strategy<Value = f64> {
        prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, -4.0..4.0]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), cases: 4096, ..ProptestConfig::default() })]

        #[test]
        fn it_agrees_with_floats_where_they_suffice(left in finite(), right in finite()) {
            let [first, second] = [left, right].map(Scaled::from);
            prop_assert_eq!(first.to_f64().to_bits(), left.to_bits());
            prop_assert_eq!(first.less(&second), left < right);
            prop_assert_eq!((first + second).to_f64(), left + right);
            if !(left * right).is_subnormal() {
                prop_assert_eq!((first * second).to_f64(), left * right);
            }
        }
    }

    #[test]
    fn a_product_comes_back_into_range() {
        let factors = [2f64.powi(-900); 50].into_iter().chain([2f64.powi(1000); 45]).chain([3.0]);
        assert_eq!(factors.map(Scaled::from).fold(Scaled::one(), Mul::mul).to_f64(), 3.0);
    }
}
