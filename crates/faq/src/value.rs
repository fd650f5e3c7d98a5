//! Single cells of a table, and their types.

use std::fmt;

use faq_table::calendar::Precision;
use faq_table::nested::Nested;
use faq_table::{Column, Complex64, Decimals, Field, Hint, Logical, binary};

use crate::{Integer, Rational, TimeZone};

/// The type of a column. Each is the type of the [`Value`] of the same name. An ordered category has that of its labels.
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
    /// Dates with a time, to the microsecond, without a time zone.
    Timestamp,
    /// 32-bit floats.
    Float,
    /// Dates with a time, to the nanosecond, without a time zone.
    TimestampNs,
    /// Instants, whose days and hours are those of a time zone.
    Zoned(TimeZone),
    /// Times of day.
    Time,
    /// Lengths of time.
    Duration,
    /// Strings of bytes.
    Binary,
    /// Lists of one type.
    List,
    /// Structs with the same fields.
    Struct,
    /// What faq has no type for, such as lists. No query can read such a column, and its cells are given as NULL.
    Unsupported,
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
            faq_table::Type::Logical(logical) => match logical {
                Logical::Float => Type::Float,
                Logical::TimestampNs => Type::TimestampNs,
                Logical::Zoned(_, zone) => Type::Zoned(TimeZone(zone)),
                Logical::Time(_) => Type::Time,
                Logical::Duration(_) => Type::Duration,
                Logical::Enum(levels) => Type::from_inner(levels.label_type()),
                Logical::Binary => Type::Binary,
                Logical::Nested(nested) if nested.element().is_some() => Type::List,
                Logical::Nested(_) => Type::Struct,
                Logical::Unsupported(_) => Type::Unsupported,
            },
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
            Type::Float => Logical::Float.into(),
            Type::TimestampNs => Logical::TimestampNs.into(),
            Type::Zoned(zone) => Logical::Zoned(Precision::Nano, zone.0).into(),
            Type::Time => Logical::Time(Precision::Nano).into(),
            Type::Duration => Logical::Duration(Precision::Nano).into(),
            Type::Binary => Logical::Binary.into(),
            // These do not say what their members are, so nothing can be read as one.
            Type::List => Logical::unsupported("list").into(),
            Type::Struct => Logical::unsupported("struct").into(),
            Type::Unsupported => Logical::unsupported("unsupported").into(),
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
/// For a date or a timestamp, the greatest number stands for `infinity`, and its negative for `-infinity`.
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
    /// A 32-bit float.
    Float(f32),
    /// Nanoseconds since 1970-01-01 00:00:00.
    TimestampNs(i128),
    /// An instant.
    Zoned {
        /// Since 1970-01-01 00:00:00 in UTC.
        nanoseconds: i128,
        /// Where its day and its hour are taken.
        zone: TimeZone,
    },
    /// Nanoseconds since midnight.
    Time(i64),
    /// A length of time in nanoseconds.
    Duration(i128),
    /// Bytes.
    Binary(Vec<u8>),
    /// A list of values of one type, and NULLs.
    List(Vec<Value>),
    /// The fields of a struct. Those of a row such as `(1, 2)` have empty names.
    Struct(Vec<(String, Value)>),
}

impl Value {
    /// The integer, if this is one that fits 64 bits.
    pub fn to_i64(&self) -> Option<i64> {
        if let Value::Int(int) = self { int.to_i64() } else { None }
    }

    /// The nearest float, if this is an integer, a fraction or a float.
    pub fn to_f64(&self) -> Option<f64> {
        match self {
            Value::Int(int) => Some(int.to_f64()),
            Value::Rational(fraction) => Some(fraction.to_f64()),
            Value::Real(real) => Some(*real),
            Value::Float(float) => Some(f64::from(*float)),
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
            faq_table::Value::Logical(logical, ref stored) => match (logical, &**stored, value.nanoseconds()) {
                (Logical::Float, &faq_table::Value::Real(real), _) => Value::Float(real as f32),
                (Logical::Binary, faq_table::Value::Text(text), _) => Value::Binary(binary::bytes(text)),
                (Logical::Nested(nested), faq_table::Value::Text(text), _) => {
                    let at = |part: &Field, row| {
                        if part.is_null(row) { Value::Null } else { Value::from_inner(part.column.get(row)) }
                    };
                    match (nested.parts([&text[..]]), nested.element()) {
                        (parts, Some(_)) => {
                            Value::List((0..parts[0].column.len()).map(|row| at(&parts[0], row)).collect())
                        }
                        (parts, None) => {
                            Value::Struct(parts.iter().map(|part| (part.name.clone(), at(part, 0))).collect())
                        }
                    }
                }
                (Logical::TimestampNs, _, Some(time)) => Value::TimestampNs(time),
                (Logical::Zoned(_, zone), _, Some(nanoseconds)) => Value::Zoned { nanoseconds, zone: TimeZone(zone) },
                (Logical::Time(_), _, Some(time)) => Value::Time(time as i64),
                (Logical::Duration(_), _, Some(time)) => Value::Duration(time),
                _ => value.plain_equal().map_or(Value::Null, Value::from_inner),
            },
        }
    }

    /// `None` for NULL.
    pub(crate) fn into_inner(self) -> Option<faq_table::Value> {
        // A time that is out of its type's range stays a bare number, which no column of that type takes.
        let time = |time: i128, ty: Type| {
            faq_table::Value::of_time(time, ty.to_inner()).unwrap_or_else(|| faq_table::Value::Int(time.into()))
        };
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
            Value::Float(float) => faq_table::Value::float(float),
            Value::TimestampNs(nanoseconds) => time(nanoseconds, Type::TimestampNs),
            Value::Zoned { nanoseconds, zone } => time(nanoseconds, Type::Zoned(zone)),
            Value::Time(nanoseconds) => time(nanoseconds.into(), Type::Time),
            Value::Duration(nanoseconds) => time(nanoseconds, Type::Duration),
            Value::List(items) => {
                Nested::lists(&member("", items.clone()), std::slice::from_ref(&(0..items.len()))).get(0)
            }
            Value::Struct(fields) => {
                Nested::structs(&Vec::from_iter(fields.into_iter().map(|(name, value)| member(&name, vec![value]))), 1)
                    .get(0)
            }
            Value::Binary(bytes) => {
                faq_table::Value::Logical(Logical::Binary, faq_table::Value::Text(binary::stored(&bytes)).into())
            }
        })
    }
}

/// A column of values that are all lists or NULL, or all structs with the same fields. Their members get one type together.
fn nested_column(values: &[Value]) -> Option<Column> {
    match values.iter().find(|value| !matches!(value, Value::Null))? {
        Value::List(_) => {
            let (mut items, mut ranges) = (vec![], vec![]);
            for value in values {
                let start = items.len();
                match value {
                    Value::List(more) => items.extend_from_slice(more),
                    Value::Null => {}
                    _ => return None,
                }
                ranges.push(start..items.len());
            }
            Some(Nested::lists(&member("", items), &ranges))
        }
        Value::Struct(first) => {
            let field = |(position, (name, _)): (usize, &(String, Value))| {
                let of_row = |value: &Value| match value {
                    Value::Struct(fields) if fields.len() == first.len() && fields[position].0 == *name => {
                        Some(fields[position].1.clone())
                    }
                    Value::Null => Some(Value::Null),
                    _ => None,
                };
                Some(member(name, values.iter().map(of_row).collect::<Option<_>>()?))
            };
            Some(Nested::structs(&first.iter().enumerate().map(field).collect::<Option<Vec<_>>>()?, values.len()))
        }
        _ => None,
    }
}

/// The elements of a list, or a field of a struct. Values that have no one type are of an unsupported one.
fn member(name: &str, values: Vec<Value>) -> Field {
    if let Some(column) = nested_column(&values) {
        let nulls = Vec::from_iter(values.iter().map(|value| matches!(value, Value::Null)));
        return Field { nulls: Some(nulls.into()), ..Field::new(name, column) };
    }
    let values = Vec::from_iter(values.into_iter().map(Value::into_inner));
    let common = values.iter().flatten().map(|value| Some(value.ty())).reduce(|all, ty| all?.common(ty?));
    let ty = common.unwrap_or(Some(faq_table::Type::Int));
    let cast = |ty| {
        values
            .iter()
            .map(|value| value.as_ref().map_or(Some(faq_table::Value::filler(ty)), |value| value.cast(ty)))
            .collect::<Option<Vec<_>>>()
    };
    let column = match ty.and_then(|ty| Some(Column::from_values(ty, cast(ty)?))) {
        Some(Column::Rational(fractions)) => {
            Decimals::of_fractions(&fractions, 38).map_or(Column::Rational(fractions), Column::Decimal)
        }
        column => column.unwrap_or_else(|| Column::unsupported("mixed values", values.len())),
    };
    let nulls = Some(Vec::from_iter(values.iter().map(Option::is_none)).into());
    Field { nulls, hint: common.is_none().then_some(Hint::Untyped), ..Field::new(name, column) }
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
