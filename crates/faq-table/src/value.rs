//! Single values, their order and their printed form.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::calendar::{self, INFINITY, NANOSECONDS_PER_DAY, Precision};
use crate::{Logical, Type, binary};

/// The most digits with which an exact number may be written. Parsing one takes the square of its length.
pub const MAX_DIGITS: usize = 100_000;

/// One value of any [`Type`].
#[derive(Clone, Debug)]
pub enum Value {
    /// An integer.
    Int(BigInt),
    /// A fraction in lowest terms.
    Rational(BigRational),
    /// A float.
    Real(f64),
    /// A complex number.
    Complex(Complex64),
    /// Text.
    Text(String),
    /// A truth value.
    Bool(bool),
    /// Days since 1970-01-01.
    Date(i32),
    /// Microseconds since 1970-01-01 00:00:00.
    Timestamp(i64),
    /// A value of a logical type, with the plain value that stores it.
    Logical(Logical, Box<Value>),
}

/// Values of different types differ. NaN equals itself, so that an expression which holds one does too.
impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        let same = |left: f64, right: f64| compare_reals(left, right).is_eq();
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Rational(left), Value::Rational(right)) => left == right,
            (Value::Real(left), Value::Real(right)) => same(*left, *right),
            (Value::Complex(left), Value::Complex(right)) => same(left.re, right.re) && same(left.im, right.im),
            (Value::Text(left), Value::Text(right)) => left == right,
            (Value::Bool(left), Value::Bool(right)) => left == right,
            (Value::Date(left), Value::Date(right)) => left == right,
            (Value::Timestamp(left), Value::Timestamp(right)) => left == right,
            (Value::Logical(logical, left), Value::Logical(other, right)) => logical == other && left == right,
            _ => false,
        }
    }
}

/// The total order of reals: the two zeros are equal, and NaN equals itself and is the greatest.
#[inline]
pub fn compare_reals(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

impl Value {
    /// An integer.
    pub fn int(value: i64) -> Value {
        Value::Int(value.into())
    }

    /// What stands in a row that has no value: 0, or the like.
    pub fn filler(ty: Type) -> Value {
        match ty {
            Type::Text => Value::Text(String::new()),
            Type::Bool => Value::Bool(false),
            Type::Date => Value::Date(0),
            Type::Timestamp => Value::Timestamp(0),
            Type::Logical(logical) => Value::Logical(logical, Value::filler(logical.stored()).into()),
            number => Value::int(0).cast(number).expect("every type of number has a zero"),
        }
    }

    /// The type of this value.
    pub fn ty(&self) -> Type {
        match self {
            Value::Int(_) => Type::Int,
            Value::Rational(_) => Type::Rational,
            Value::Real(_) => Type::Real,
            Value::Complex(_) => Type::Complex,
            Value::Text(_) => Type::Text,
            Value::Bool(_) => Type::Bool,
            Value::Date(_) => Type::Date,
            Value::Timestamp(_) => Type::Timestamp,
            Value::Logical(logical, _) => Type::Logical(*logical),
        }
    }

    /// A date, a timestamp, a time of day or a duration in nanoseconds. An infinite one has ±[`INFINITY`].
    pub fn nanoseconds(&self) -> Option<i128> {
        let ticks = match self {
            Value::Date(days) if days.unsigned_abs() >= i32::MAX as u32 => {
                return Some(i128::from(days.signum()) * INFINITY);
            }
            Value::Date(days) => return Some(i128::from(*days) * NANOSECONDS_PER_DAY),
            Value::Timestamp(ticks) => i128::from(*ticks),
            Value::Logical(_, stored) if let Value::Int(ticks) = &**stored => ticks.to_i128()?,
            _ => return None,
        };
        let precision = self.ty().precision()?;
        match self.ty().is_on_calendar() && ticks.unsigned_abs() >= precision.infinity().unsigned_abs() {
            true => Some(ticks.signum() * INFINITY),
            false => ticks.checked_mul(precision.tick()),
        }
    }

    /// The way back. `None` if the type has no such value.
    pub fn of_nanoseconds(time: i128, ty: Type) -> Option<Value> {
        let (tick, infinity) = match ty.precision() {
            Some(precision) => (precision.tick(), precision.infinity()),
            None => (NANOSECONDS_PER_DAY, i32::MAX.into()),
        };
        let ticks = match time.abs() == INFINITY {
            true => ty.is_on_calendar().then_some(time.signum() * infinity)?,
            false => Some(time / tick)
                .filter(|ticks| time % tick == 0 && (ticks.abs() < infinity || !ty.is_on_calendar()))?,
        };
        match ty {
            Type::Date => Some(Value::Date(ticks as i32)),
            Type::Timestamp => Some(Value::Timestamp(ticks as i64)),
            Type::Logical(Logical::Time(_)) if !(0..=NANOSECONDS_PER_DAY).contains(&time) => None,
            Type::Logical(logical) => ty.precision().map(|_| Value::Logical(logical, Value::Int(ticks.into()).into())),
            _ => None,
        }
    }

    /// The same, in the coarsest precision of `ty` that holds it.
    pub fn of_time(time: i128, ty: Type) -> Option<Value> {
        Value::of_nanoseconds(time, ty.with_precision(Precision::holding([time])))
    }

    /// A 32-bit float.
    pub fn float(float: f32) -> Value {
        Value::Logical(Logical::Float, Value::Real(float.into()).into())
    }

    /// The plain value that equals it: the label of a category, or a 32-bit float as a real.
    pub fn plain_equal(&self) -> Option<Value> {
        match self {
            Value::Logical(Logical::Float, stored) => Some(Value::clone(stored)),
            Value::Logical(Logical::Enum(levels), stored) if let Value::Int(rank) = &**stored => {
                Some(levels.labels().get(rank.to_usize()?.min(levels.labels().len() - 1)))
            }
            _ => None,
        }
    }

    /// The exact value of a finite number on the real line.
    fn fraction(&self) -> Option<BigRational> {
        match self {
            Value::Int(int) => Some(int.clone().into()),
            Value::Rational(fraction) => Some(fraction.clone()),
            Value::Real(real) => BigRational::from_float(*real),
            Value::Complex(complex) if complex.im == 0.0 => BigRational::from_float(complex.re),
            _ => None,
        }
    }

    /// This value in another type, rounded to the nearest if that type is made of floats.
    /// `None` if the type has no such value.
    pub fn cast(&self, ty: Type) -> Option<Value> {
        Some(match (self, ty) {
            _ if self.ty() == ty => self.clone(),
            _ if let Some(plain) = self.plain_equal() => plain.cast(ty)?,
            (_, Type::Logical(logical @ Logical::Enum(levels))) => {
                let rank = levels.rank(&self.cast_exactly(levels.label_type())?)?;
                Value::Logical(logical, Value::int(rank as i64).into())
            }
            (_, Type::Logical(Logical::Float)) if let Value::Real(real) = self.cast(Type::Real)? => {
                Value::float(real as f32)
            }
            _ if let Some(time) = self.nanoseconds() => self.ty().common(ty).and(Value::of_nanoseconds(time, ty))?,
            (_, Type::Int) => Value::Int(self.fraction().filter(BigRational::is_integer)?.to_integer()),
            (_, Type::Rational) => Value::Rational(self.fraction()?),
            (Value::Int(int), Type::Real) => Value::Real(int.to_f64()?),
            (_, Type::Real) => Value::Real(self.fraction()?.to_f64()?),
            (_, Type::Complex) => match self.cast(Type::Real)? {
                Value::Real(real) => Value::Complex(real.into()),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// This value in another type, or `None` if that type has no value equal to it.
    pub fn cast_exactly(&self, ty: Type) -> Option<Value> {
        self.cast(ty).filter(|cast| cast.compare(self) == Some(Ordering::Equal))
    }

    /// Compares by value, exactly, across types. `None` if the two differ and have no order.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        use Value::{Bool, Complex, Date, Int, Real, Text, Timestamp};
        match (self, other) {
            (Int(left), Int(right)) => Some(left.cmp(right)),
            (Real(left), Real(right)) => Some(compare_reals(*left, *right)),
            (Text(left), Text(right)) => Some(left.cmp(right)),
            (Bool(left), Bool(right)) => Some(left.cmp(right)),
            (Date(left), Date(right)) => Some(left.cmp(right)),
            (Timestamp(left), Timestamp(right)) => Some(left.cmp(right)),
            (Value::Logical(logical, left), Value::Logical(other, right)) if logical == other => left.compare(right),
            (Value::Logical(Logical::Enum(_), _), _) if let Some(level) = other.cast(self.ty()) => self.compare(&level),
            _ if let Some(plain) = self.plain_equal() => plain.compare(other),
            _ if other.plain_equal().is_some() => other.compare(self).map(Ordering::reverse),
            _ if let Some((left, right)) = self.nanoseconds().zip(other.nanoseconds()) => {
                self.ty().common(other.ty()).map(|_| left.cmp(&right))
            }
            (Complex(left), Complex(right)) => (left == right).then_some(Ordering::Equal),
            (Complex(left), _) => Real(left.re).compare(other).filter(|order| order.is_eq() && left.im == 0.0),
            (Real(real), _) if !real.is_finite() && other.ty() < Type::Real => Some(compare_reals(*real, 0.0)),
            (_, Complex(_)) => other.compare(self).map(Ordering::reverse),
            (_, Real(real)) if !real.is_finite() => other.compare(self).map(Ordering::reverse),
            _ => Some(self.fraction()?.cmp(&other.fraction()?)),
        }
    }
}

/// An integer that sorts as [`compare_reals`] sorts the real.
#[inline]
pub fn sortable(real: f64) -> i64 {
    let bits = if real.is_nan() { f64::NAN.abs() } else { real + 0.0 }.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// Prints the fewest digits that read back as the same real.
#[inline]
pub fn print_real(real: f64, out: &mut impl fmt::Write) -> fmt::Result {
    // The quicker printer has another form for exponents.
    match (1e-4..1e15).contains(&real.abs()) {
        true => out.write_str(zmij::Buffer::new().format_finite(real)),
        false => write!(out, "{real:?}"),
    }
}

/// Prints the form that reads back as the same value. Text is printed as it is, without quotes.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(int) => write!(out, "{int}"),
            Value::Rational(fraction) => write!(out, "{fraction}"),
            Value::Real(real) => print_real(*real, out),
            Value::Complex(complex) => {
                let part = |real: f64| Value::Real(real).to_string().trim_end_matches(".0").to_owned();
                let sign = if complex.im < 0.0 { '-' } else { '+' };
                write!(out, "{}{sign}{}i", part(complex.re), part(complex.im.abs()))
            }
            Value::Text(text) => out.write_str(text),
            Value::Bool(truth) => write!(out, "{truth}"),
            Value::Logical(Logical::Float, stored) if let Value::Real(real) = **stored => {
                write!(out, "{:?}", real as f32)
            }
            Value::Logical(Logical::Binary, stored) if let Value::Text(text) = &**stored => binary::print(text, out),
            Value::Logical(Logical::Nested(nested), stored) if let Value::Text(text) = &**stored => {
                nested.print(text, out)
            }
            _ if let Some(label) = self.plain_equal() => label.fmt(out),
            _ => match (self.nanoseconds(), self.ty()) {
                (Some(time), Type::Date) => calendar::print::date(time, out),
                (Some(time), Type::Logical(Logical::Time(_))) => calendar::print::clock(time, out),
                (Some(time), Type::Logical(Logical::Duration(_))) => calendar::print::duration(time, out),
                (Some(time), ty) => calendar::print::timestamp(time, ty.zone(), out),
                (None, ty) => write!(out, "({ty})"),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_past_the_precision_of_floats_compare_exactly() {
        let odd = Value::int((1 << 53) + 1);
        assert_eq!(odd.compare(&Value::Real(2f64.powi(53))), Some(Ordering::Greater));
        assert_eq!(odd.cast_exactly(Type::Real), None);
        assert_eq!(odd.compare(&Value::Real(f64::INFINITY)), Some(Ordering::Less));
        assert_eq!(Value::Real(2.0).cast_exactly(Type::Int), Some(Value::int(2)));
        assert_eq!(Value::Real(2.5).cast(Type::Int), None);
    }

    #[test]
    fn values_print_in_the_form_that_reads_back() {
        let printed = [
            (Value::Real(2.0), "2.0"),
            (Value::Real(1e300), "1e300"),
            (Value::Complex(Complex64::new(1.0, -2.5)), "1-2.5i"),
            (Value::Date(19_782), "2024-02-29"),
            (Value::Timestamp(1_500_000), "1970-01-01 00:00:01.5"),
            (Value::Date(2_932_897), "10000-01-01"),
            (Value::Date(-719_163), "0001-12-31 (BC)"),
            (Value::Date(i32::MAX), "infinity"),
            (Value::Timestamp(-i64::MAX), "-infinity"),
            (Value::float(4.7), "4.7"),
        ];
        for (value, text) in printed {
            assert_eq!(value.to_string(), text);
        }
    }
}
