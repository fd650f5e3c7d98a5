//! Single cells of a table, and their types.

use std::fmt;

use faq_table::Complex64;

use crate::{Integer, Rational};

/// The type of a column. Each is the type of the [`Value`] of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Exact integers.
    Int,
    /// Exact fractions.
    Rational,
    /// 64-bit floats.
    Real,
    /// Pairs of 64-bit floats.
    Complex,
    /// Unicode text.
    Text,
    /// Truth values.
    Bool,
    /// Days.
    Date,
    /// Instants, without a time zone.
    Timestamp,
}

impl Type {
    pub(crate) fn from_inner(ty: faq_table::Type) -> Type {
        match ty {
            faq_table::Type::Int => Type::Int,
            faq_table::Type::Rational => Type::Rational,
            faq_table::Type::Real => Type::Real,
            faq_table::Type::Complex => Type::Complex,
            faq_table::Type::Text => Type::Text,
            faq_table::Type::Bool => Type::Bool,
            faq_table::Type::Date => Type::Date,
            faq_table::Type::Timestamp => Type::Timestamp,
        }
    }

    pub(crate) fn to_inner(self) -> faq_table::Type {
        match self {
            Type::Int => faq_table::Type::Int,
            Type::Rational => faq_table::Type::Rational,
            Type::Real => faq_table::Type::Real,
            Type::Complex => faq_table::Type::Complex,
            Type::Text => faq_table::Type::Text,
            Type::Bool => faq_table::Type::Bool,
            Type::Date => faq_table::Type::Date,
            Type::Timestamp => faq_table::Type::Timestamp,
        }
    }
}

/// Prints the name that a program declares it by.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_inner().fmt(out)
    }
}

/// One cell. `==` tells types apart: the integer 2 differs from the real 2.0.
///
/// ```
/// use faq::Value;
///
/// assert_eq!(Value::from(7).to_i64(), Some(7));
/// assert_eq!(Value::from("Oslo").as_str(), Some("Oslo"));
/// assert_eq!(Value::Date(19_782).to_string(), "2024-02-29");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// SQL's NULL, or an empty cell of an input. A program leaves its row out.
    Null,
    /// An integer of any size.
    Int(Integer),
    /// An exact fraction.
    Rational(Rational),
    /// A float.
    Real(f64),
    /// A complex number.
    Complex {
        /// The real part.
        re: f64,
        /// The imaginary part.
        im: f64,
    },
    /// Text.
    Text(String),
    /// A truth value.
    Bool(bool),
    /// Days since 1970-01-01.
    Date(i32),
    /// Microseconds since 1970-01-01 00:00:00.
    Timestamp(i64),
}

impl Value {
    /// The integer, if this is one that fits 64 bits.
    pub fn to_i64(&self) -> Option<i64> {
        if let Value::Int(int) = self { int.to_i64() } else { None }
    }

    /// The nearest float, if this is an integer, a fraction or a real.
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Value::Int(int) => Some(int.to_f64()),
            Value::Rational(fraction) => Some(fraction.to_f64()),
            Value::Real(real) => Some(*real),
            _ => None,
        }
    }

    /// The text, if this is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    /// The truth value, if this is one.
    pub fn to_bool(&self) -> Option<bool> {
        if let Value::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub(crate) fn from_inner(value: faq_table::Value) -> Value {
        match value {
            faq_table::Value::Int(int) => Value::Int(Integer(int)),
            faq_table::Value::Rational(fraction) => Value::Rational(Rational(fraction)),
            faq_table::Value::Real(real) => Value::Real(real),
            faq_table::Value::Complex(Complex64 { re, im }) => Value::Complex { re, im },
            faq_table::Value::Text(text) => Value::Text(text),
            faq_table::Value::Bool(truth) => Value::Bool(truth),
            faq_table::Value::Date(days) => Value::Date(days),
            faq_table::Value::Timestamp(time) => Value::Timestamp(time),
        }
    }

    /// `None` for NULL.
    pub(crate) fn into_inner(self) -> Option<faq_table::Value> {
        Some(match self {
            Value::Null => return None,
            Value::Int(int) => faq_table::Value::Int(int.0),
            Value::Rational(fraction) => faq_table::Value::Rational(fraction.0),
            Value::Real(real) => faq_table::Value::Real(real),
            Value::Complex { re, im } => faq_table::Value::Complex(Complex64 { re, im }),
            Value::Text(text) => faq_table::Value::Text(text),
            Value::Bool(truth) => faq_table::Value::Bool(truth),
            Value::Date(days) => faq_table::Value::Date(days),
            Value::Timestamp(time) => faq_table::Value::Timestamp(time),
        })
    }
}

/// Prints a number with all its digits, text without quotes, and NULL as nothing.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.clone().into_inner().map(|value| value.to_string()).unwrap_or_default())
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        }
    )*};
}
value_from!(i32 => Int, u32 => Int, i64 => Int, u64 => Int, i128 => Int, Integer => Int, Rational => Rational);
value_from!(f64 => Real, bool => Bool, &str => Text, String => Text);

impl<Inner: Into<Value>> From<Option<Inner>> for Value {
    fn from(value: Option<Inner>) -> Value {
        value.map_or(Value::Null, Into::into)
    }
}
