//! SQL's types, and how each is stored.

use std::fmt;
use std::sync::Arc;

use faq_ir::function::Limits;
use faq_table::calendar::{Precision, Zone};
use faq_table::{BigInt, Column, Decimals, Field, Hint, Levels, Logical, Type, power_of_ten};
use sqlparser::ast::{ArrayElemTypeDef, DataType, ExactNumberInfo, TimezoneInfo};

use super::Checked;

/// The most digits after the point, and of a declared decimal.
pub(crate) const MAX_SCALE: u32 = 38;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ty {
    /// That of the word `NULL`.
    Null,
    Bool,
    /// Of any size.
    Int,
    /// Of any size, with this many digits after the point. It is stored as the integer of its digits.
    Decimal(u32),
    Real,
    Text,
    Date,
    Timestamp,
    /// An interval of years and months, stored in months.
    Months,
    /// An interval of whole days, stored in microseconds. It differs from a duration only in a zone whose clocks change.
    Days,
    /// One that is stored as a plain type.
    Logical(Logical),
}

/// That of a table's column, unless it is of fractions or complex numbers.
impl From<Type> for Ty {
    fn from(ty: Type) -> Ty {
        match ty {
            Type::Bool => Ty::Bool,
            Type::Int => Ty::Int,
            Type::Real => Ty::Real,
            Type::Text => Ty::Text,
            Type::Date => Ty::Date,
            Type::Timestamp => Ty::Timestamp,
            Type::Logical(logical) => Ty::Logical(logical),
            Type::Rational | Type::Complex => unreachable!("SQL has no {ty}"),
        }
    }
}

impl Ty {
    pub(crate) const FLOAT: Ty = Ty::Logical(Logical::Float);
    pub(crate) const BLOB: Ty = Ty::Logical(Logical::Binary);
    pub(crate) const DURATION: Ty = Ty::Logical(Logical::Duration(Precision::Micro));

    /// The type of the column that holds it, or of a decimal's digits.
    pub(crate) fn in_a_table(self) -> Type {
        match self {
            Ty::Bool => Type::Bool,
            Ty::Null | Ty::Int | Ty::Decimal(_) | Ty::Months => Type::Int,
            Ty::Real => Type::Real,
            Ty::Text => Type::Text,
            Ty::Date => Type::Date,
            Ty::Timestamp => Type::Timestamp,
            Ty::Days => Ty::DURATION.in_a_table(),
            Ty::Logical(logical) => logical.into(),
        }
    }

    /// The plain type with which the engine computes.
    pub(crate) fn stored(self) -> Type {
        match self.in_a_table() {
            Type::Logical(logical) => logical.stored(),
            plain => plain,
        }
    }

    /// The digits after the point, if it is an exact number.
    pub(crate) fn scale(self) -> Option<u32> {
        match self {
            Ty::Null | Ty::Int => Some(0),
            Ty::Decimal(scale) => Some(scale),
            _ => None,
        }
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Ty::Real | Ty::FLOAT) || self.scale().is_some()
    }

    /// Whether it is a date or any kind of timestamp.
    pub(crate) fn is_time(self) -> bool {
        self.in_a_table().is_on_calendar()
    }

    pub(crate) fn is_time_of_day(self) -> bool {
        matches!(self, Ty::Logical(Logical::Time(_)))
    }

    pub(crate) fn is_duration(self) -> bool {
        matches!(self, Ty::Days | Ty::Logical(Logical::Duration(_)))
    }

    pub(crate) fn is_interval(self) -> bool {
        self == Ty::Months || self.is_duration()
    }

    pub(crate) fn precision(self) -> Option<Precision> {
        self.in_a_table().precision()
    }

    pub(crate) fn zone(self) -> Option<Zone> {
        self.in_a_table().zone()
    }

    /// Those of an ordered category.
    pub(crate) fn levels(self) -> Option<Levels> {
        if let Ty::Logical(Logical::Enum(levels)) = self { Some(levels) } else { None }
    }

    /// The type of a category's labels. Any other stays as it is.
    pub(crate) fn of_labels(self) -> Ty {
        self.levels().map_or(self, |levels| levels.label_type().into())
    }

    /// Fails for a type that faq lacks. `what` is what has it.
    pub(crate) fn ensure_readable(self, what: impl fmt::Display) -> Checked<()> {
        let Ty::Logical(Logical::Unsupported(_)) = self else { return Ok(()) };
        Err(format!(
            "{what} is of type {}, which faq cannot read; leave it out, or convert it first",
            self.in_a_table()
        ))
    }

    /// What a message calls it.
    pub(crate) fn described(self) -> String {
        if self == Ty::BLOB { "BLOB (binary data, which `decode` reads as text)".into() } else { self.to_string() }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Ty::Null => "NULL",
            Ty::Bool => "BOOLEAN",
            Ty::Int => "BIGINT",
            Ty::Decimal(scale) => return write!(out, "DECIMAL({MAX_SCALE},{scale})"),
            Ty::Real => "DOUBLE",
            Ty::Text => "VARCHAR",
            Ty::Date => "DATE",
            Ty::Timestamp => "TIMESTAMP",
            Ty::Months => "INTERVAL of months",
            Ty::Days | Ty::Logical(Logical::Duration(_)) => "INTERVAL",
            Ty::Logical(Logical::Float) => "FLOAT",
            Ty::Logical(Logical::TimestampNs) => "TIMESTAMP_NS",
            Ty::Logical(Logical::Zoned(..)) => "TIMESTAMP WITH TIME ZONE",
            Ty::Logical(Logical::Time(Precision::Micro)) => "TIME",
            Ty::Logical(Logical::Time(Precision::Nano)) => "TIME_NS",
            Ty::Logical(Logical::Enum(_)) => "ENUM",
            Ty::Logical(Logical::Binary) => "BLOB",
            Ty::Logical(Logical::Nested(_)) => return out.write_str(&self.nested_name()),
            Ty::Logical(Logical::Unsupported(_)) => return write!(out, "{} (not supported)", self.in_a_table()),
        })
    }
}

/// A type as it is written in a cast or a declaration, which may allow fewer values.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub(crate) ty: Ty,
    pub(crate) name: String,
    pub(crate) limits: Option<Arc<Limits>>,
    /// The element of a list, or the fields of a struct.
    pub(crate) members: Vec<Declared>,
}

impl From<Ty> for Declared {
    fn from(ty: Ty) -> Declared {
        Declared { ty, name: ty.to_string(), limits: None, members: vec![] }
    }
}

impl Declared {
    /// The same, but `TIMESTAMPTZ` has no zone of its own, and takes that of a value which has one.
    pub(crate) fn in_zone_of(&self, ty: Ty) -> Declared {
        if self.ty.zone().and(ty.zone()).is_some() { ty.into() } else { self.clone() }
    }

    fn limited(ty: Ty, name: String, low: BigInt, high: BigInt) -> Declared {
        let limits =
            Limits { range: low..=high, scale: ty.scale().unwrap_or(0), message: format!("{{}} does not fit {name}") };
        Declared { ty, name, limits: Some(limits.into()), members: vec![] }
    }

    pub(crate) fn new(written: &DataType) -> Checked<Declared> {
        use DataType as Sql;
        let power = |bits: u32| BigInt::from(1) << bits;
        let signed =
            |name: &str, bits: u32| Declared::limited(Ty::Int, name.into(), -power(bits - 1), power(bits - 1) - 1);
        let unsigned = |name: &str, bits| Declared::limited(Ty::Int, name.into(), 0.into(), power(bits) - 1);
        let logical = |logical| Declared::from(Ty::Logical(logical));
        let is_called = |name: &str| written.to_string().eq_ignore_ascii_case(name);
        Ok(match written {
            Sql::TinyInt(None) => signed("TINYINT", 8),
            Sql::SmallInt(None) | Sql::Int2(None) | Sql::Int16 => signed("SMALLINT", 16),
            Sql::Int(None) | Sql::Integer(None) | Sql::Int4(None) | Sql::Int32 | Sql::Signed => signed("INTEGER", 32),
            Sql::BigInt(None) | Sql::Int8(None) | Sql::Int64 => signed("BIGINT", 64),
            Sql::HugeInt | Sql::Int128 => signed("HUGEINT", 128),
            Sql::UTinyInt | Sql::UInt8 => unsigned("UTINYINT", 8),
            Sql::USmallInt | Sql::UInt16 => unsigned("USMALLINT", 16),
            Sql::UInt32 => unsigned("UINTEGER", 32),
            Sql::Custom(..) if is_called("uinteger") => unsigned("UINTEGER", 32),
            Sql::UBigInt | Sql::UInt64 => unsigned("UBIGINT", 64),
            Sql::UHugeInt | Sql::UInt128 => unsigned("UHUGEINT", 128),
            Sql::Decimal(size) | Sql::Numeric(size) | Sql::Dec(size) => {
                let (digits, scale) = match *size {
                    ExactNumberInfo::None => (18, 3),
                    ExactNumberInfo::Precision(digits) => (digits, 0),
                    ExactNumberInfo::PrecisionAndScale(digits, scale) => (digits, scale),
                };
                if !(1..=MAX_SCALE.into()).contains(&digits) || !(0..=digits as i64).contains(&scale) {
                    return Err(format!(
                        "a decimal has 1 to {MAX_SCALE} digits, and no more than those after the point"
                    ));
                }
                let most: BigInt = power_of_ten(digits as u32) - 1;
                Declared::limited(Ty::Decimal(scale as u32), format!("DECIMAL({digits},{scale})"), -most.clone(), most)
            }
            Sql::Float(ExactNumberInfo::None | ExactNumberInfo::Precision(..=24)) | Sql::Float4 | Sql::Real => {
                Ty::FLOAT.into()
            }
            Sql::Float(_) | Sql::Float8 | Sql::Double(_) | Sql::DoublePrecision => Ty::Real.into(),
            Sql::Blob(None) | Sql::Bytea | Sql::Binary(None) | Sql::Varbinary(None) => Ty::BLOB.into(),
            Sql::Time(None | Some(6), TimezoneInfo::None | TimezoneInfo::WithoutTimeZone) => {
                logical(Logical::Time(Precision::Micro))
            }
            Sql::Timestamp(None | Some(6), TimezoneInfo::Tz | TimezoneInfo::WithTimeZone) => {
                logical(Logical::Zoned(Precision::Micro, Zone::utc()))
            }
            Sql::Timestamp(Some(9), TimezoneInfo::None | TimezoneInfo::WithoutTimeZone) => {
                logical(Logical::TimestampNs)
            }
            Sql::Custom(..) if is_called("timestamp_ns") => logical(Logical::TimestampNs),
            Sql::Custom(..) if is_called("time_ns") => logical(Logical::Time(Precision::Nano)),
            Sql::Char(_) | Sql::Character(_) | Sql::CharacterVarying(_) | Sql::CharVarying(_) => Ty::Text.into(),
            Sql::Varchar(_) | Sql::Nvarchar(_) | Sql::Text | Sql::String(_) => Ty::Text.into(),
            Sql::Bool | Sql::Boolean => Ty::Bool.into(),
            Sql::Date => Ty::Date.into(),
            Sql::Interval { fields: None, precision: None } => Ty::DURATION.into(),
            Sql::Array(ArrayElemTypeDef::SquareBracket(element, None)) => {
                let element = Declared::new(element)?;
                Declared { members: vec![element.clone()], ..element.ty.list()?.into() }
            }
            Sql::Struct(fields, _) if !fields.is_empty() => {
                let members =
                    fields.iter().map(|field| Declared::new(&field.field_type)).collect::<Checked<Vec<_>>>()?;
                let names = fields
                    .iter()
                    .map(|field| field.field_name.as_ref().map_or(String::new(), |name| name.value.clone()));
                let ty = Ty::of_fields(names.zip(members.iter().map(|member| member.ty)))?;
                Declared { members, ..ty.into() }
            }
            Sql::Timestamp(None | Some(6), TimezoneInfo::None | TimezoneInfo::WithoutTimeZone)
            | Sql::Datetime(None) => Ty::Timestamp.into(),
            _ => return Err(format!("the type {written} is not supported")),
        })
    }
}

/// A table's column as it is computed with, and its type.
pub(crate) fn import(field: &Field) -> Checked<(Field, Ty)> {
    let lacking =
        || Err(format!("column `{}` is of the type {}, which SQL does not have", field.name, field.column.ty()));
    let of_digits = |Decimals { digits, scale }| (digits, Ty::Decimal(scale));
    let (column, ty) = match &*field.column {
        Column::Decimal(decimals) => of_digits(decimals.clone()),
        Column::Rational(fractions) if let Some(decimals) = Decimals::of_fractions(fractions, MAX_SCALE) => {
            of_digits(decimals)
        }
        Column::Rational(_) | Column::Complex(_) => return lacking(),
        Column::Logical(logical, stored) => (stored.clone(), Ty::Logical(*logical)),
        plain => (field.column.clone(), plain.ty().into()),
    };
    Ok((Field { column, ..field.clone() }, ty))
}

/// The way back. An interval of months must have been made text.
pub(crate) fn export(field: Field, name: &str, ty: Ty) -> Field {
    let stored = field.column.unborrowed();
    let column = match (ty, ty.in_a_table()) {
        (Ty::Decimal(scale), _) => Column::Decimal(Decimals { digits: stored, scale }).into(),
        (_, Type::Logical(logical)) => Column::Logical(logical, stored).into(),
        _ => stored,
    };
    Field { name: name.to_owned(), column, nulls: field.nulls, hint: (ty == Ty::Null).then_some(Hint::Untyped) }
}
