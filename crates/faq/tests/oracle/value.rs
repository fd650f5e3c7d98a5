//! The oracle's keys and numbers.
//!
//! Exact numbers are fractions. A float also carries enough of its history to say whether another order of evaluation
//! could round it differently, and by how much.

use std::cmp::Ordering;

use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// Numbers are listed from narrowest to widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    Int,
    Rational,
    Real,
    Complex,
    Text,
}

/// Keys that are equal by value are equal here: the real 2.0 is `Whole(2)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Key {
    Whole(i128),
    /// The bits of a float that is not whole.
    Fractional(u64),
    Text(&'static str),
}

impl Key {
    pub(crate) fn real(real: f64) -> Key {
        if real.fract() == 0.0 { Key::Whole(real as i128) } else { Key::Fractional(real.to_bits()) }
    }

    pub(crate) fn value(self, ty: Type) -> Value {
        match self {
            Key::Whole(whole) => Value::int(whole).cast(ty),
            Key::Fractional(bits) => Value::real(f64::from_bits(bits)),
            Key::Text(text) => Value::Text(text),
        }
    }
}

/// The answer hangs on how floats were rounded, so the language allows more than one.
#[derive(Debug)]
pub(crate) struct Fragile;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// An int or a rational.
    Exact(BigRational),
    /// A real or a complex number.
    Float(Float),
    Text(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Float {
    pub(crate) value: Complex64,
    /// What it would be had nothing cancelled. Rounding errors are in proportion to this.
    size: f64,
    /// The binary places of the terms that went into it; infinite once something was rounded.
    places: f64,
}

impl Float {
    /// How far another order of evaluation may end from this one.
    fn doubt(self) -> f64 {
        let fits = self.size.max(1.0).log2() + self.places < 50.0;
        if fits { 0.0 } else { self.tolerance() }
    }

    pub(crate) fn tolerance(self) -> f64 {
        1e-9 * self.size.max(1.0)
    }

    /// Whether it is so much smaller than its terms that their rounding errors show in it.
    pub(crate) fn has_cancelled(self) -> bool {
        self.size > 1e5 * self.value.norm().max(1.0)
    }

    /// How much a function of it magnifies its relative error. Near 0 that has no bound.
    fn condition(self) -> Result<f64, Fragile> {
        match self.value.norm() {
            _ if self.doubt() == 0.0 => Ok(1.0),
            norm if norm > 1e3 * self.doubt() => Ok(self.size / norm),
            _ => Err(Fragile),
        }
    }
}

fn rounded(value: Complex64, size: f64) -> Value {
    Value::Float(Float { value, size, places: f64::INFINITY })
}

/// Reducing a fraction, even by 1, would take most of the time of these tests.
fn are_whole(left: &BigRational, right: &BigRational) -> bool {
    left.is_integer() && right.is_integer()
}

impl Value {
    pub(crate) fn int(whole: i128) -> Value {
        Value::Exact(BigRational::from_integer(whole.into()))
    }

    pub(crate) fn ratio(numerator: i128, denominator: i128) -> Value {
        Value::Exact(BigRational::new(numerator.into(), denominator.into()))
    }

    pub(crate) fn real(real: f64) -> Value {
        Value::complex(real, 0.0)
    }

    pub(crate) fn complex(re: f64, im: f64) -> Value {
        let places =
            (0..20).map(f64::from).find(|places| [re, im].iter().all(|part| (part * places.exp2()).fract() == 0.0));
        let places = places.unwrap_or(f64::INFINITY);
        Value::Float(Float { value: Complex64::new(re, im), size: re.abs() + im.abs(), places })
    }

    pub(crate) fn float(&self) -> Float {
        match self {
            Value::Exact(exact) => Value::real(exact.to_f64().unwrap()).float(),
            Value::Float(float) => *float,
            Value::Text(_) => panic!("text is not a number"),
        }
    }

    pub(crate) fn cast(self, ty: Type) -> Value {
        if matches!(ty, Type::Real | Type::Complex) { Value::Float(self.float()) } else { self }
    }

    /// `None` if no key of the oracle equals it for certain.
    pub(crate) fn key(&self) -> Option<Key> {
        match self {
            Value::Exact(exact) => exact.is_integer().then(|| exact.numer().to_i128().map(Key::Whole))?,
            Value::Float(float) => (float.doubt() == 0.0).then(|| Key::real(float.value.re)),
            Value::Text(text) => Some(Key::Text(text)),
        }
    }

    pub(crate) fn add(&self, other: &Value) -> Value {
        if let (Value::Exact(left), Value::Exact(right)) = (self, other) {
            return Value::Exact(if are_whole(left, right) {
                (left.numer() + right.numer()).into()
            } else {
                left + right
            });
        }
        let (left, right) = (self.float(), other.float());
        let places = left.places.max(right.places);
        Value::Float(Float { value: left.value + right.value, size: left.size + right.size, places })
    }

    pub(crate) fn multiply(&self, other: &Value) -> Value {
        if let (Value::Exact(left), Value::Exact(right)) = (self, other) {
            return Value::Exact(if are_whole(left, right) {
                (left.numer() * right.numer()).into()
            } else {
                left * right
            });
        }
        let (left, right) = (self.float(), other.float());
        let places = left.places + right.places;
        Value::Float(Float { value: left.value * right.value, size: left.size * right.size, places })
    }

    pub(crate) fn negate(&self) -> Value {
        self.multiply(&Value::int(-1))
    }

    pub(crate) fn abs(&self) -> Value {
        match *self {
            Value::Exact(ref exact) => Value::Exact(exact.abs()),
            Value::Float(real) if real.value.im == 0.0 => {
                Value::Float(Float { value: real.value.re.abs().into(), ..real })
            }
            _ => rounded(self.float().value.norm().into(), self.float().size),
        }
    }

    /// The quotient, as a value of type `ty`.
    pub(crate) fn divide(&self, other: &Value, ty: Type) -> Result<Option<Value>, Fragile> {
        if let (Value::Exact(left), Value::Exact(right)) = (self, other) {
            return Ok((!right.is_zero()).then(|| Value::Exact(left / right)).map(|exact| match ty {
                Type::Rational => exact,
                _ => rounded(exact.float().value, exact.float().size),
            }));
        }
        let (left, right) = (self.float(), other.float());
        let size = left.size / right.value.norm() * right.condition()?;
        Ok((!right.value.is_zero()).then(|| rounded(left.value / right.value, size)))
    }

    pub(crate) fn remainder(&self, other: &Value) -> Option<Value> {
        let (Value::Exact(left), Value::Exact(right)) = (self, other) else { panic!("`%` takes integers") };
        (!right.is_zero()).then(|| Value::Exact((left.numer() % right.numer()).into()))
    }

    /// A function of a real, which is `None` outside its domain.
    pub(crate) fn apply(&self, function: impl Fn(f64) -> Option<f64>) -> Result<Option<Value>, Fragile> {
        let (real, condition) = (self.float().value.re, self.float().condition()?);
        let magnified = condition * real.abs().clamp(1.0, 1e3);
        Ok(function(real).map(|result| rounded(result.into(), result.abs().max(1.0) * magnified)))
    }

    /// Complex numbers are only ever asked whether they are equal.
    pub(crate) fn compare(&self, other: &Value) -> Result<Ordering, Fragile> {
        match (self, other) {
            (Value::Exact(left), Value::Exact(right)) => Ok(left.cmp(right)),
            (Value::Text(left), Value::Text(right)) => Ok(left.cmp(right)),
            _ => {
                let (left, right) = (self.float(), other.float());
                let (difference, doubt) = (left.value - right.value, left.doubt() + right.doubt());
                let order = (difference.re, difference.im).partial_cmp(&(0.0, 0.0));
                order.filter(|_| doubt == 0.0 || difference.norm() > doubt).ok_or(Fragile)
            }
        }
    }

    /// The one of the two that lies on the given side. A near tie is harmless, if the result keeps the doubt of both.
    pub(crate) fn extreme(&self, other: &Value, side: Ordering) -> Value {
        if let (Value::Exact(left), Value::Exact(right)) = (self, other) {
            return if right.cmp(left) == side { other.clone() } else { self.clone() };
        }
        let (left, right) = (self.float(), other.float());
        let value = if right.value.re.total_cmp(&left.value.re) == side { right.value } else { left.value };
        Value::Float(Float { value, size: left.size.max(right.size), places: left.places.max(right.places) })
    }

    /// Fails near the end of the range of floats, where one order overflows and another does not.
    pub(crate) fn in_range(self) -> Result<Value, Fragile> {
        match self {
            Value::Float(float) if float.size > 1e100 || float.size.is_nan() => Err(Fragile),
            _ => Ok(self),
        }
    }
}
