//! Single values, their types, their order and their printed form.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::calendar::MICROSECONDS_PER_DAY;

/// The most digits with which an exact number may be written. Parsing one takes the square of its length.
pub const MAX_DIGITS: usize = 100_000;

/// The type of a key or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    /// An exact integer of any size.
    Int,
    /// An exact fraction.
    Rational,
    /// A 64-bit float.
    Real,
    /// A pair of 64-bit floats. It has no order, so it is never a key.
    Complex,
    /// Unicode text, ordered by code point.
    Text,
    /// `false` or `true`.
    Bool,
    /// A day.
    Date,
    /// An instant, to the microsecond, without a time zone.
    Timestamp,
}

impl Type {
    /// Whether arithmetic applies. The numeric types are declared from narrowest to widest.
    pub fn is_number(self) -> bool {
        self <= Type::Complex
    }

    /// The type in which values of both types can be mixed, if there is one.
    pub fn common(self, other: Type) -> Option<Type> {
        let temporal = self >= Type::Date && other >= Type::Date;
        (self == other || temporal || self.is_number() && other.is_number()).then_some(self.max(other))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Type::Int => "int",
            Type::Rational => "rational",
            Type::Real => "real",
            Type::Complex => "complex",
            Type::Text => "text",
            Type::Bool => "bool",
            Type::Date => "date",
            Type::Timestamp => "timestamp",
        })
    }
}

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
            (_, Type::Int) => Value::Int(self.fraction().filter(BigRational::is_integer)?.to_integer()),
            (_, Type::Rational) => Value::Rational(self.fraction()?),
            (Value::Int(int), Type::Real) => Value::Real(int.to_f64()?),
            (_, Type::Real) => Value::Real(self.fraction()?.to_f64()?),
            (_, Type::Complex) => match self.cast(Type::Real)? {
                Value::Real(real) => Value::Complex(real.into()),
                _ => return None,
            },
            (Value::Date(days), Type::Timestamp) => {
                Value::Timestamp(i64::from(*days).checked_mul(MICROSECONDS_PER_DAY)?)
            }
            (Value::Timestamp(time), Type::Date) if time % MICROSECONDS_PER_DAY == 0 => {
                Value::Date((time / MICROSECONDS_PER_DAY).try_into().ok()?)
            }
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
            (Date(days), Timestamp(time)) => {
                Some((i128::from(*days) * i128::from(MICROSECONDS_PER_DAY)).cmp(&i128::from(*time)))
            }
            (Complex(left), Complex(right)) => (left == right).then_some(Ordering::Equal),
            (Complex(left), _) => Real(left.re).compare(other).filter(|order| order.is_eq() && left.im == 0.0),
            (Real(real), _) if !real.is_finite() && other.ty() < Type::Real => Some(compare_reals(*real, 0.0)),
            (Timestamp(_), Date(_)) | (_, Complex(_)) => other.compare(self).map(Ordering::reverse),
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
        let civil = |time: i64| {
            let epoch = jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0);
            epoch.checked_add(jiff::SignedDuration::from_micros(time)).ok()
        };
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
            Value::Date(days) => match i64::from(*days).checked_mul(MICROSECONDS_PER_DAY).and_then(civil) {
                Some(time) => write!(out, "{}", time.date()),
                None => write!(out, "{days} days after 1970-01-01"),
            },
            Value::Timestamp(microseconds) => match civil(*microseconds) {
                Some(time) => write!(out, "{} {}", time.date(), time.time()),
                None => write!(out, "{microseconds} microseconds after 1970-01-01"),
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
        ];
        for (value, text) in printed {
            assert_eq!(value.to_string(), text);
        }
    }
}
