//! The two kinds of numbers in which models are counted: integers of any size, and floats with an exponent of their own.

use faq_base::{Control, Interrupt};
use faq_boxes::{Field, Quotients, Tally};
use faq_dense::{Excess, Potential, Stop};
use faq_engine::{Number, Scaled};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::residues::{PRIME_BITS, by_residues};
use crate::tables::{Integers, Tables};
use crate::tuning::WORK_PER_RESIDUE;

/// The weight of a literal, or of some models.
pub(crate) trait Weight: Number + PartialEq {
    /// The bits that a count may gain from a variable with these weights; 0 if its size is fixed.
    fn bits(weights: &[Self; 2]) -> f64;

    /// The bytes that it holds on the heap.
    fn bytes(&self) -> u64;

    /// The value of an elimination on boxes. `None` if it divides by 0, or unless its work `is_worth` it.
    fn by_boxes(
        count: &Quotients,
        weights: &[[Self; 2]],
        is_worth: &dyn Fn(f64) -> bool,
        control: &Control,
    ) -> Result<Option<Self>, Interrupt>;

    fn by_tables(
        tables: &Tables,
        weights: &[[Self; 2]],
        has_marginals: bool,
        control: &Control,
    ) -> Result<Tally<Self>, Excess>;

    /// Whether a variable's weights can be left out of a product.
    fn is_plain(weights: &[Self; 2], has_marginals: bool) -> bool {
        !has_marginals && weights.iter().all(One::is_one)
    }
}

/// An integer to within one rounding.
pub(crate) fn scaled(integer: &BigInt) -> Scaled {
    let dropped = integer.bits().saturating_sub(u128::BITS.into());
    Scaled::new((integer >> dropped).to_f64().expect("it has few bits"), dropped as f64)
}

struct Reals;

impl Field for Reals {
    type Value = Scaled;

    fn one(&self) -> Scaled {
        Scaled::one()
    }
    fn plus(&self, left: Scaled, right: Scaled) -> Scaled {
        left + right
    }
    fn times(&self, left: Scaled, right: Scaled) -> Scaled {
        left * right
    }
    fn over(&self, left: Scaled, right: Scaled) -> Scaled {
        left / right
    }
}

fn in_range<Done>(outcome: Result<Done, Stop>) -> Result<Done, Excess> {
    outcome.map_err(|stop| match stop {
        Stop::Failed(excess) => excess,
        Stop::OutOfRange => unreachable!("these numbers have no bounds"),
    })
}

impl Weight for Scaled {
    fn bytes(&self) -> u64 {
        0
    }

    fn bits(_: &[Scaled; 2]) -> f64 {
        0.0
    }

    fn by_boxes(
        count: &Quotients,
        weights: &[[Scaled; 2]],
        _: &dyn Fn(f64) -> bool,
        _: &Control,
    ) -> Result<Option<Scaled>, Interrupt> {
        Ok(Some(count.evaluate(&Reals, weights.iter().copied()).unwrap_or_else(Scaled::zero)))
    }

    fn by_tables(
        tables: &Tables,
        weights: &[[Scaled; 2]],
        has_marginals: bool,
        control: &Control,
    ) -> Result<Tally<Scaled>, Excess> {
        in_range(match tables.count::<Potential<f64>>(weights, has_marginals, control) {
            Err(Stop::OutOfRange) => tables.count::<Potential<Scaled>>(weights, has_marginals, control),
            outcome => outcome,
        })
    }
}

impl Weight for BigInt {
    fn bytes(&self) -> u64 {
        BigInt::bits(self) / 8
    }

    fn bits([low, high]: &[BigInt; 2]) -> f64 {
        scaled(&(low.abs() + high.abs())).log10() / std::f64::consts::LOG10_2
    }

    fn by_boxes(
        count: &Quotients,
        weights: &[[BigInt; 2]],
        is_worth: &dyn Fn(f64) -> bool,
        control: &Control,
    ) -> Result<Option<BigInt>, Interrupt> {
        let magnitudes = weights.iter().map(|pair| pair.each_ref().map(|weight| scaled(&weight.abs())));
        let Some(bound) = count.evaluate(&Reals, magnitudes) else { return Ok(Some(BigInt::zero())) };
        // One bit is for the sign, and one for the bound's rounding.
        let bits = bound.log10() / std::f64::consts::LOG10_2 + 2.0;
        if !is_worth(WORK_PER_RESIDUE * count.operations() as f64 * (bits / f64::from(PRIME_BITS)).ceil()) {
            return Ok(None);
        }
        by_residues(count, weights, bits.ceil() as u64, control)
    }

    fn by_tables(
        tables: &Tables,
        weights: &[[BigInt; 2]],
        has_marginals: bool,
        control: &Control,
    ) -> Result<Tally<BigInt>, Excess> {
        in_range(tables.count::<Integers>(weights, has_marginals, control))
    }
}
