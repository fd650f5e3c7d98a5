//! Tables of weights that neither overflow nor vanish.
//!
//! A table of floats has one power of two beside it, and bounds on its positive entries. Those of a product follow from
//! its operands', so a table is measured and moved back towards 1 only when its bounds say that it may have strayed. If its
//! own entries lie too far apart for that, the run is void, and starts again with an exponent for each entry.

use faq_base::Control;
use faq_engine::Scaled;
use faq_plan::Var;
use num_traits::{MulAdd, One, Zero};

use crate::{Entry, Excess, Semiring, Tensor, contract};

/// Positive entries lie within this many bits of 1. Then a sum of products of two is a normal float.
const MAX_BITS: f64 = 480.0;

/// Why a run ends early.
#[derive(Debug)]
pub enum Stop {
    /// A limit was reached, so trying other numbers would not help.
    Failed(Excess),
    /// Floats do not suffice, and [`Scaled`] will.
    OutOfRange,
}

impl<Cause: Into<Excess>> From<Cause> for Stop {
    fn from(cause: Cause) -> Stop {
        Stop::Failed(cause.into())
    }
}

/// A tensor, times a power of two.
#[derive(Debug)]
pub struct Potential<'a, Value: Entry> {
    /// The weights, but for that power.
    pub tensor: Tensor<'a, Value>,
    exponent: f64,
    /// The logarithms of bounds on the tensor's positive entries.
    bits: [f64; 2],
}

/// The numbers in which a run is done.
pub trait Weight: Entry + Zero + One + MulAdd<Output = Self> + PartialOrd + Into<Scaled> {
    /// Converts a table of floats to this type.
    fn import(potential: Potential<f64>) -> Result<Potential<Self>, Stop>;

    /// Converts a table of weights of any magnitude to this type.
    fn import_scaled(tensor: &Tensor<Scaled>) -> Result<Potential<'static, Self>, Stop>;

    /// Rescales a table if need be, so that a product of two can neither overflow nor underflow.
    fn tamed(potential: Potential<Self>) -> Result<Potential<Self>, Stop>;
}

fn measured(weights: &[f64]) -> [f64; 2] {
    // As integers they sort alike, and 0 less 1 is the greatest.
    let widen = |(least, most): (u64, u64), weight: &f64| {
        let bits = weight.abs().to_bits();
        (least.min(bits.wrapping_sub(1)), most.max(bits))
    };
    match weights.iter().fold((u64::MAX, 0), widen) {
        (_, 0) => [0.0; 2],
        (least, most) => [least + 1, most].map(|bits| f64::from_bits(bits).log2()),
    }
}

impl Weight for f64 {
    fn import(potential: Potential<f64>) -> Result<Potential<f64>, Stop> {
        f64::tamed(potential)
    }

    fn import_scaled(tensor: &Tensor<Scaled>) -> Result<Potential<'static, f64>, Stop> {
        let fits = |weight: &Scaled| weight.is_zero() || weight.to_f64().is_normal();
        if !tensor.stored().iter().all(fits) {
            return Err(Stop::OutOfRange);
        }
        f64::tamed(Potential::new(tensor.map(Scaled::to_f64)))
    }

    fn tamed(mut potential: Potential<f64>) -> Result<Potential<f64>, Stop> {
        let is_tame = |[low, high]: [f64; 2]| -MAX_BITS <= low && high <= MAX_BITS;
        if is_tame(potential.bits) {
            return Ok(potential);
        }
        let [low, high] = measured(potential.tensor.stored());
        let middle = ((low + high) / 2.0).round().clamp(-1000.0, 1000.0);
        (potential.bits, potential.exponent) = ([low - middle, high - middle], potential.exponent + middle);
        let factor = Scaled::new(1.0, -middle).to_f64();
        potential.tensor.stored_mut().iter_mut().for_each(|weight| *weight *= factor);
        if is_tame(potential.bits) { Ok(potential) } else { Err(Stop::OutOfRange) }
    }
}

impl Weight for Scaled {
    fn import(Potential { tensor, exponent, bits }: Potential<f64>) -> Result<Potential<Scaled>, Stop> {
        Ok(Potential { tensor: tensor.map(Scaled::from), exponent, bits })
    }

    fn import_scaled(tensor: &Tensor<Scaled>) -> Result<Potential<'static, Scaled>, Stop> {
        Ok(Potential { tensor: tensor.map(|weight| weight), exponent: 0.0, bits: [0.0; 2] })
    }

    fn tamed(potential: Potential<Scaled>) -> Result<Potential<Scaled>, Stop> {
        Ok(potential)
    }
}

impl<'a> Potential<'a, f64> {
    /// Wraps a tensor whose weights are finite and not negative.
    pub fn new(tensor: Tensor<'a, f64>) -> Self {
        Potential { bits: measured(tensor.stored()), tensor, exponent: 0.0 }
    }
}

impl<Value: Weight> Potential<'_, Value> {
    /// The constant 1.
    pub fn one() -> Self {
        Potential { tensor: Tensor::scalar(Value::one()), exponent: 0.0, bits: [0.0; 2] }
    }

    /// The slice at some keys.
    pub fn fixed(&self, keys: &[Option<usize>]) -> Potential<'_, Value> {
        Potential { tensor: self.tensor.fixed(|var| keys[var.index()]), exponent: self.exponent, bits: self.bits }
    }

    /// Like [`contract`], and keeps track of the exponent.
    pub fn contract<S: Semiring<Value = Value>>(
        &self,
        other: &Potential<Value>,
        kept: &[Var],
        control: &Control,
    ) -> Result<Potential<'static, Value>, Stop> {
        let tensor = contract::<S>(&self.tensor, &other.tensor, kept, control)?;
        let terms = (self.tensor.entries() * other.tensor.entries() / tensor.entries()).ilog2() + 1;
        let bits = [self.bits[0] + other.bits[0], self.bits[1] + other.bits[1] + f64::from(terms)];
        Value::tamed(Potential { tensor, exponent: self.exponent + other.exponent, bits })
    }

    /// The weights at all keys of these variables, which include its own. The last changes fastest.
    pub fn weights(&self, shape: &[(Var, usize)]) -> impl Iterator<Item = Scaled> + use<Value> {
        let factor = Scaled::new(1.0, self.exponent);
        self.tensor.fixed(|_| None).into_values(shape).into_iter().map(move |weight| weight.into() * factor)
    }

    /// The weight of one that has no variables.
    pub fn scalar(&self) -> Scaled {
        self.tensor.stored()[0].into() * Scaled::new(1.0, self.exponent)
    }
}
