//! SQL's types, and how each is stored.

use std::fmt;
use std::sync::Arc;

use faq_query::function::Limits;
use faq_table::{BigInt, Column, Decimals, Field, Type, power_of_ten};
use sqlparser::ast::{DataType, ExactNumberInfo, TimezoneInfo};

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
    /// An interval of days and less, stored in microseconds.
    Duration,
}

impl Ty {
    pub(crate) fn of(stored: Type) -> Option<Ty> {
        [Ty::Bool, Ty::Int, Ty::Real, Ty::Text, Ty::Date, Ty::Timestamp].into_iter().find(|ty| ty.stored() == stored)
    }

    pub(crate) fn stored(self) -> Type {
        match self {
            Ty::Bool => Type::Bool,
            Ty::Null | Ty::Int | Ty::Decimal(_) | Ty::Months | Ty::Duration => Type::Int,
            Ty::Real => Type::Real,
            Ty::Text => Type::Text,
            Ty::Date => Type::Date,
            Ty::Timestamp => Type::Timestamp,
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
        self == Ty::Real || self.scale().is_some()
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self, Ty::Date | Ty::Timestamp)
    }

    pub(crate) fn is_interval(self) -> bool {
        matches!(self, Ty::Months | Ty::Duration)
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
            Ty::Duration => "INTERVAL of days",
        })
    }
}

/// A type as it is written in a cast or a declaration, which may allow fewer values.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub(crate) ty: Ty,
    pub(crate) name: String,
    pub(crate) limits: Option<Arc<Limits>>,
}

impl From<Ty> for Declared {
    fn from(ty: Ty) -> Declared {
        Declared { ty, name: ty.to_string(), limits: None }
    }
}

impl Declared {
    fn limited(ty: Ty, name: String, low: BigInt, high: BigInt) -> Declared {
        let limits =
            Limits { range: low..=high, scale: ty.scale().unwrap_or(0), message: format!("{{}} does not fit {name}") };
        Declared { ty, name, limits: Some(limits.into()) }
    }

    pub(crate) fn new(written: &DataType) -> Checked<Declared> {
        use DataType as Sql;
        let power = |bits: u32| BigInt::from(1) << bits;
        let signed =
            |name: &str, bits: u32| Declared::limited(Ty::Int, name.into(), -power(bits - 1), power(bits - 1) - 1);
        let unsigned = |name: &str, bits| Declared::limited(Ty::Int, name.into(), 0.into(), power(bits) - 1);
        Ok(match written {
            Sql::TinyInt(None) => signed("TINYINT", 8),
            Sql::SmallInt(None) | Sql::Int2(None) | Sql::Int16 => signed("SMALLINT", 16),
            Sql::Int(None) | Sql::Integer(None) | Sql::Int4(None) | Sql::Int32 | Sql::Signed => signed("INTEGER", 32),
            Sql::BigInt(None) | Sql::Int8(None) | Sql::Int64 => signed("BIGINT", 64),
            Sql::HugeInt | Sql::Int128 => signed("HUGEINT", 128),
            Sql::UTinyInt | Sql::UInt8 => unsigned("UTINYINT", 8),
            Sql::USmallInt | Sql::UInt16 => unsigned("USMALLINT", 16),
            Sql::UInt32 => unsigned("UINTEGER", 32),
            Sql::Custom(..) if written.to_string().eq_ignore_ascii_case("uinteger") => unsigned("UINTEGER", 32),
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
            Sql::Float(_) | Sql::Float4 | Sql::Float8 | Sql::Real | Sql::Double(_) | Sql::DoublePrecision => {
                Ty::Real.into()
            }
            Sql::Char(_) | Sql::Character(_) | Sql::CharacterVarying(_) | Sql::CharVarying(_) => Ty::Text.into(),
            Sql::Varchar(_) | Sql::Nvarchar(_) | Sql::Text | Sql::String(_) => Ty::Text.into(),
            Sql::Bool | Sql::Boolean => Ty::Bool.into(),
            Sql::Date => Ty::Date.into(),
            Sql::Timestamp(None | Some(6), TimezoneInfo::None | TimezoneInfo::WithoutTimeZone)
            | Sql::Datetime(None) => Ty::Timestamp.into(),
            _ => return Err(format!("the type {written} is not supported")),
        })
    }
}

/// A table's column as it is computed with, and its type.
pub(crate) fn import(field: &Field) -> Checked<(Field, Ty)> {
    let decimals = match &*field.column {
        Column::Decimal(decimals) => Some(decimals.clone()),
        Column::Rational(fractions) => Decimals::of_fractions(fractions, MAX_SCALE),
        _ => None,
    };
    match (decimals, Ty::of(field.column.ty())) {
        (Some(Decimals { digits, scale }), _) => Ok((Field { column: digits, ..field.clone() }, Ty::Decimal(scale))),
        (_, Some(ty)) => Ok((field.clone(), ty)),
        _ => Err(format!("column `{}` is of the type {}, which SQL does not have", field.name, field.column.ty())),
    }
}

/// The way back. An interval must have been made text.
pub(crate) fn export(field: Field, name: &str, ty: Ty) -> Field {
    let column = match ty {
        Ty::Decimal(scale) => Column::Decimal(Decimals { digits: field.column.unborrowed(), scale }).into(),
        _ => field.column.unborrowed(),
    };
    Field { name: name.to_owned(), column, nulls: field.nulls }
}
