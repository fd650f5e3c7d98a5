//! The types of values.
//!
//! The engine computes with a few *plain* types. A *logical* type gives another meaning to a plain one, as in Parquet: a
//! time of day is an integer, and prints as `09:30:00`. Its values sort and are equal just as the stored ones are.

use std::fmt;

use crate::Levels;
use crate::calendar::{Precision, Zone};
use crate::interned::{Interned, Interner};
use crate::nested::Nested;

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
    /// A date and a time, to the microsecond, without a time zone.
    Timestamp,
    /// A type that is stored as one of the others.
    Logical(Logical),
}

/// A type that is stored as a plain one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Logical {
    /// A 32-bit float, stored as the real that equals it.
    Float,
    /// A date and a time without a zone, stored as nanoseconds since 1970.
    TimestampNs,
    /// An instant, stored as ticks since 1970 in UTC. Its day and its hour are those of the zone.
    Zoned(Precision, Zone),
    /// A time of day, stored as ticks since midnight.
    Time(Precision),
    /// A length of time, stored as ticks.
    Duration(Precision),
    /// A label of an ordered category, stored as its rank.
    Enum(Levels),
    /// Bytes, stored as text with one character from U+0000 to U+00FF for each.
    Binary,
    /// A list or a struct, stored as text.
    Nested(Nested),
    /// A type that faq lacks. Its values are not kept, and a query that reads one is refused.
    Unsupported(ForeignType),
}

/// What another system calls a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ForeignType(Interned<()>);

impl Logical {
    /// The type of this name, which faq lacks.
    pub fn unsupported(name: &str) -> Logical {
        static NAMES: Interner<()> = Interner::new();
        Logical::Unsupported(ForeignType(NAMES.intern(name, || ())))
    }

    /// The plain type of what is stored.
    pub fn stored(self) -> Type {
        match self {
            Logical::Float => Type::Real,
            Logical::Binary | Logical::Nested(_) => Type::Text,
            Logical::Unsupported(_) => Type::Bool,
            _ => Type::Int,
        }
    }
}

impl From<Logical> for Type {
    fn from(logical: Logical) -> Type {
        Type::Logical(logical)
    }
}

impl Type {
    /// The type of timestamps with this precision, and with this zone or none.
    pub fn timestamp(precision: Precision, zone: Option<Zone>) -> Type {
        match (precision, zone) {
            (_, Some(zone)) => Logical::Zoned(precision, zone).into(),
            (Precision::Micro, None) => Type::Timestamp,
            (Precision::Nano, None) => Logical::TimestampNs.into(),
        }
    }

    /// Whether arithmetic applies. The numeric types are declared from narrowest to widest.
    pub fn is_number(self) -> bool {
        matches!(self, Type::Int | Type::Rational | Type::Real | Type::Complex)
    }

    /// Whether it is a date or any kind of timestamp.
    pub fn is_on_calendar(self) -> bool {
        matches!(self, Type::Date | Type::Timestamp | Type::Logical(Logical::TimestampNs | Logical::Zoned(..)))
    }

    /// The tick of a timestamp, a time of day or a duration.
    pub fn precision(self) -> Option<Precision> {
        match self {
            Type::Timestamp => Some(Precision::Micro),
            Type::Logical(Logical::TimestampNs) => Some(Precision::Nano),
            Type::Logical(Logical::Zoned(precision, _) | Logical::Time(precision) | Logical::Duration(precision)) => {
                Some(precision)
            }
            _ => None,
        }
    }

    /// The same kind of time, with another tick. Any other type stays as it is.
    pub fn with_precision(self, precision: Precision) -> Type {
        match self {
            Type::Logical(Logical::Time(_)) => Logical::Time(precision).into(),
            Type::Logical(Logical::Duration(_)) => Logical::Duration(precision).into(),
            _ if self.precision().is_some() => Type::timestamp(precision, self.zone()),
            _ => self,
        }
    }

    /// The same, if it is that of a list or a struct.
    pub fn nested(self) -> Option<Nested> {
        if let Type::Logical(Logical::Nested(nested)) = self { Some(nested) } else { None }
    }

    /// The zone of a timestamp that has one.
    pub fn zone(self) -> Option<Zone> {
        if let Type::Logical(Logical::Zoned(_, zone)) = self { Some(zone) } else { None }
    }

    /// The type in which values of both types can be mixed, if there is one.
    pub fn common(self, other: Type) -> Option<Type> {
        use Logical::{Duration, Enum, Float, Time};
        let (low, high) = (self.min(other), self.max(other));
        let finer = self.precision().max(other.precision()).unwrap_or(Precision::Micro);
        Some(match (low, high) {
            _ if low == high || high.is_number() => high,
            (Type::Logical(Enum(levels)), Type::Logical(Enum(more))) if levels.lists(more.labels()) => low,
            (Type::Logical(Enum(levels)), Type::Logical(Enum(more))) if more.lists(levels.labels()) => high,
            (rest, Type::Logical(Enum(levels))) => rest.common(levels.label_type())?,
            (number, Type::Logical(Float)) => number.common(Type::Real)?,
            (Type::Logical(Time(_) | Duration(_)), Type::Logical(Time(_) | Duration(_))) => high.with_precision(finer),
            _ if low.is_on_calendar() && high.is_on_calendar() => {
                let zone = match (low.zone(), high.zone()) {
                    (Some(zone), Some(other)) if zone != other => Some(Zone::mixed()),
                    // A time without a zone could be on either clock, which only in UTC are the same.
                    (None, Some(zone)) if zone != Zone::utc() => return None,
                    (_, zone) => zone,
                };
                Type::timestamp(finer, zone)
            }
            _ => return None,
        })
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
            Type::Timestamp | Type::Logical(Logical::TimestampNs) => "timestamp",
            Type::Logical(Logical::Float) => "float",
            Type::Logical(Logical::Zoned(_, zone)) if *zone == Zone::mixed() => "timestamp in several zones",
            Type::Logical(Logical::Zoned(_, zone)) => return write!(out, "timestamp in {}", zone.name()),
            Type::Logical(Logical::Time(_)) => "time",
            Type::Logical(Logical::Duration(_)) => "duration",
            Type::Logical(Logical::Enum(_)) => "ordered category",
            Type::Logical(Logical::Binary) => "binary",
            Type::Logical(Logical::Nested(nested)) => return nested.fmt(out),
            Type::Logical(Logical::Unsupported(ForeignType(name))) => name.name(),
        })
    }
}
