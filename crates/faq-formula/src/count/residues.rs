//! The exact value of an elimination on boxes, from its residues by several primes.
//!
//! The weights of boxes are fractions as long as the count, and keeping them in lowest terms would cost far more than all
//! else. Modulo a prime a fraction is two words, which are never reduced. The count times the last denominator is the last
//! numerator, whatever the weights are. So a residue is **valid** whenever that denominator is not 0.

use faq_base::{Control, Interrupt};
use faq_boxes::{Field, Quotients};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use crate::tuning::MAX_UNLUCKY_PRIMES;
use rayon::prelude::*;

/// Each prime has more bits than this, and a sum of two products of its residues fits in a word.
pub(super) const PRIME_BITS: u32 = 30;

/// The fractions modulo a prime.
struct Modulo(u64);

impl Field for Modulo {
    type Value = [u32; 2];

    fn one(&self) -> [u32; 2] {
        [1; 2]
    }
    fn plus(&self, left: [u32; 2], right: [u32; 2]) -> [u32; 2] {
        let ([a, b], [c, d]) = (left.map(u64::from), right.map(u64::from));
        [a * d + c * b, b * d].map(|term| (term % self.0) as u32)
    }
    fn times(&self, left: [u32; 2], right: [u32; 2]) -> [u32; 2] {
        [0, 1].map(|part| (u64::from(left[part]) * u64::from(right[part]) % self.0) as u32)
    }
    fn over(&self, left: [u32; 2], [numerator, denominator]: [u32; 2]) -> [u32; 2] {
        self.times(left, [denominator, numerator])
    }
}

impl Modulo {
    fn of(&self, integer: &BigInt) -> u64 {
        match integer.to_i64() {
            Some(small) => small.rem_euclid(self.0 as i64) as u64,
            None => integer.mod_floor(&self.0.into()).to_u64().expect("it is below the prime"),
        }
    }

    fn quotient(&self, numerator: u64, denominator: u64) -> Option<u64> {
        let found = (denominator as i64).extended_gcd(&(self.0 as i64));
        (found.gcd == 1).then(|| numerator * found.x.rem_euclid(self.0 as i64) as u64 % self.0)
    }
}

/// From the greatest down.
fn primes() -> impl Iterator<Item = u64> {
    let is_prime = |&odd: &u32| (3..=odd.isqrt()).step_by(2).all(|divisor| !odd.is_multiple_of(divisor));
    (1 << PRIME_BITS..2 << PRIME_BITS).rev().step_by(2).filter(is_prime).map(u64::from)
}

/// The value, if it has no more than so many bits with its sign. `None` if it divides by 0.
pub(super) fn by_residues(
    count: &Quotients,
    weights: &[[BigInt; 2]],
    bits: u64,
    control: &Control,
) -> Result<Option<BigInt>, Interrupt> {
    let residue = |prime: u64| {
        control.check()?;
        let field = Modulo(prime);
        let residues = weights.iter().map(|pair| pair.each_ref().map(|weight| [field.of(weight) as u32, 1]));
        let [numerator, denominator] = count.evaluate(&field, residues).unwrap_or([0, 1]).map(u64::from);
        Ok(field.quotient(numerator, denominator).map(|residue| (field, residue)))
    };
    let (mut value, mut modulus, mut primes, mut unlucky) = (BigInt::zero(), BigInt::one(), primes(), 0);
    while modulus.bits() <= bits {
        // One prime alone shows whether a divisor is 0.
        let lacking = if modulus.is_one() { 1 } else { (bits - modulus.bits()) / u64::from(PRIME_BITS) + 1 };
        let batch = Vec::from_iter(primes.by_ref().take(lacking as usize));
        for found in batch.into_par_iter().map(residue).collect::<Result<Vec<_>, Interrupt>>()? {
            let Some((field, residue)) = found else {
                unlucky += 1;
                continue;
            };
            control.check()?;
            let step = field.quotient((residue + field.0 - field.of(&value)) % field.0, field.of(&modulus));
            value += &modulus * step.expect("the primes differ");
            modulus *= field.0;
        }
        if modulus.is_one() && unlucky >= MAX_UNLUCKY_PRIMES {
            return Ok(None);
        }
    }
    Ok(Some(if &value * 2u8 > modulus { value - modulus } else { value }))
}
