//! Changes of type. A decimal is the integer of its digits, and only the conversion knows its scale.
//!
//! Likewise a value of a logical type comes and goes as the plain one that stores it.

use std::borrow::Cow;
use std::sync::Arc;

use faq_table::calendar::{self, INFINITY, Zone};
use faq_table::{BigInt, Column, Decimals, Levels, Logical, Type, Value, binary, power_of_ten};
use num_traits::FromPrimitive;

use super::{Rounding, Rows, big_int, shown, text};
use crate::arithmetic::{reals, widen};

/// Bounds the memory that a few characters, such as `1e999999999`, can claim.
const MAX_EXPONENT: u32 = 1000;

/// A change of type, which fails for a value that has no counterpart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// From an integer, the nearest float.
    Real,
    /// From a finite number, the same as a fraction.
    Fraction,
    /// From a float, the nearest decimal of this scale; without one the nearest integer, and from a half the even one.
    Digits(Option<u32>),
    /// From a real, the nearest 32-bit float. It fails for a finite one that is too large.
    Float,
    /// From a truth value, 1 or 0.
    Ordinal,
    /// From the rank in a category, its label.
    Label(Levels),
    /// From a label, its rank in the category. It fails for a value that is no label.
    Rank(Levels),
    /// From bytes, the text that they are in UTF-8.
    Decode,
    /// From text. An integer is read as a decimal of this scale.
    Parse(Type, u32),
    /// To text. An integer is written as a decimal of this scale.
    Print(u32),
    /// From a number of months, to text such as `1 year 2 months`.
    PrintMonths,
    /// To text, from a logical type.
    PrintLogical(Logical),
}

/// The digits and the scale of a number such as `-1.50` or `2e3`, within SQL's bound on the exponent.
pub fn parse_decimal(text: &str) -> Option<(BigInt, u32)> {
    faq_table::parse_decimal(text, MAX_EXPONENT)
}

/// The ticks of text as a time of this type. Only a type with a zone heeds an offset, as in DuckDB.
fn parse_time(text: &str, ty: Type) -> Option<Value> {
    let time = match ty {
        Type::Logical(Logical::Duration(_)) => calendar::duration(text)?,
        Type::Logical(Logical::Time(_)) => calendar::sql_time_of_day(text)?,
        Type::Date => return calendar::sql_date(text).map(Value::Date),
        _ if let Some(zone) = ty.zone() => calendar::sql_moment(text)?.instant_in(zone)?,
        _ => calendar::sql_moment(text)?.local,
    };
    let tick = ty.precision()?.tick();
    match Value::of_nanoseconds(if time.abs() == INFINITY { time } else { time - time.rem_euclid(tick) }, ty)? {
        Value::Logical(_, ticks) => Some(*ticks),
        plain => Some(plain),
    }
}

/// A number without the `_` that may stand between two digits.
fn without_underscores(text: &str) -> Option<Cow<'_, str>> {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let are_inner = text.match_indices('_').all(|(at, _)| is_digit(at.wrapping_sub(1)) && is_digit(at + 1));
    are_inner.then(|| if text.contains('_') { text.replace('_', "").into() } else { text.into() })
}

/// An integer such as `0x1F` or `0b11`.
fn parse_prefixed(text: &str) -> Option<BigInt> {
    let (prefix, digits) = text.split_at_checked(2).filter(|(_, digits)| !digits.starts_with('+'))?;
    let (_, radix) = [("0x", 16), ("0b", 2)].into_iter().find(|(known, _)| known.eq_ignore_ascii_case(prefix))?;
    u64::from_str_radix(digits, radix).ok().map(BigInt::from)
}

fn parse_truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let (yes, no) = (is_any(["true", "t", "yes", "y", "1"]), is_any(["false", "f", "no", "n", "0"]));
    (yes || no).then_some(yes)
}

fn parse(column: &Column, ty: Type, scale: u32, rows: &mut Rows) -> Column {
    fn each<Item: Default>(
        column: &Column,
        what: &str,
        rows: &mut Rows,
        read: impl Fn(&str) -> Option<Item>,
    ) -> Vec<Item> {
        rows.map(|row| {
            read(text(column, row).trim_ascii()).ok_or_else(|| format!("{} is not {what}", shown(&column.get(row))))
        })
    }
    let digits = |text: &str| {
        let prefixed = parse_prefixed(text).filter(|_| scale == 0).map(|whole| (whole, 0));
        let (digits, written_scale) = prefixed.or_else(|| parse_decimal(&without_underscores(text)?))?;
        Some(Rounding::Nearest.divide(digits * power_of_ten(scale), power_of_ten(written_scale)))
    };
    match ty {
        Type::Int => Column::from_big_ints(each(column, "a number", rows, digits)),
        Type::Real => {
            Column::Real(each(column, "a number", rows, |text| without_underscores(text)?.parse().ok()).into())
        }
        Type::Bool => Column::Bool(each(column, "true or false", rows, parse_truth)),
        Type::Logical(Logical::Float) => {
            let float = |text: &str| without_underscores(text)?.parse::<f32>().ok().map(f64::from);
            Column::Real(each(column, "a number", rows, float).into())
        }
        Type::Logical(Logical::Binary) => Column::Text(rows.map(|row| {
            binary::parse(text(column, row))
                .ok_or_else(|| format!("{} has a backslash that starts no \\xHH", shown(&column.get(row))))
        })),
        _ => {
            let (stored, example) = match ty {
                Type::Date => (ty, "a date such as 2024-02-29"),
                Type::Logical(Logical::Time(_)) => (Type::Int, "a time such as 13:45:00"),
                Type::Logical(Logical::Duration(_)) => (Type::Int, "an interval such as 3 days 04:00:00"),
                _ if ty.zone() == Some(Zone::mixed()) => {
                    (Type::Int, "a timestamp with its offset, such as 2024-02-29 13:45:00+01")
                }
                _ => (if ty == Type::Timestamp { ty } else { Type::Int }, "a timestamp such as 2024-02-29 13:45:00"),
            };
            let times = each(column, example, rows, |text| parse_time(text, ty).map(Some));
            Column::from_values(stored, times.into_iter().map(|time| time.unwrap_or_else(|| Value::filler(stored))))
        }
    }
}

/// The shortest form that reads back, with an exponent of a sign and two digits or more.
fn print_real(real: impl std::fmt::Debug) -> String {
    let text = format!("{real:?}").to_lowercase();
    match text.split_once('e').and_then(|(number, exponent)| Some((number, exponent.parse::<i32>().ok()?))) {
        Some((number, exponent)) => format!("{number}e{exponent:+03}"),
        None => text,
    }
}

fn counted(count: i64, unit: &str) -> Option<String> {
    (count != 0).then(|| format!("{count} {unit}{}", if count.abs() == 1 { "" } else { "s" }))
}

fn print_months(months: i64) -> String {
    let parts = Vec::from_iter([counted(months / 12, "year"), counted(months % 12, "month")].into_iter().flatten());
    if parts.is_empty() { "00:00:00".into() } else { parts.join(" ") }
}

impl Conversion {
    pub(super) fn apply(self, column: &Column, rows: &mut Rows) -> Column {
        match (self, column) {
            (Conversion::Real, _) => widen(column, Type::Real).into_owned(),
            (Conversion::Fraction, _) => Column::Rational(rows.map(|row| match column.get(row).cast(Type::Rational) {
                Some(Value::Rational(fraction)) => Ok(fraction),
                _ => Err(format!("{} is not a finite number", column.get(row))),
            })),
            (Conversion::Digits(scale), _) => {
                let reals = reals(column);
                Column::from_big_ints(rows.map(|row| {
                    let real = reals[row];
                    let whole = scale.map_or(real.round_ties_even(), |scale| (real * 10f64.powi(scale as i32)).round());
                    BigInt::from_f64(whole).ok_or_else(|| format!("{} has no exact counterpart", print_real(real)))
                }))
            }
            (Conversion::Ordinal, Column::Bool(truths)) => {
                Column::Int(truths.iter().map(|&truth| truth.into()).collect())
            }
            (Conversion::Ordinal, _) => unreachable!("a {} has no ordinal", column.ty()),
            (Conversion::Float, _) => {
                let reals = reals(column);
                Column::Real(rows.map(|row| match reals[row] as f32 {
                    float if float.is_infinite() && reals[row].is_finite() => {
                        Err(format!("{} does not fit FLOAT", print_real(reals[row])))
                    }
                    float => Ok(f64::from(float)),
                }))
            }
            (Conversion::Label(levels), _) => levels.decode(column),
            (Conversion::Rank(levels), _) => Column::Int(rows.map(|row| {
                let rank = levels.rank(&column.get(row)).map(|rank| rank as i64);
                rank.ok_or_else(|| format!("{} is none of the categories", shown(&column.get(row))))
            })),
            (Conversion::Decode, _) => Column::Text(rows.map(|row| {
                String::from_utf8(binary::bytes(text(column, row)))
                    .map_err(|_| "some bytes are not UTF-8; cast them to VARCHAR".into())
            })),
            (Conversion::PrintLogical(Logical::Float), Column::Real(reals)) => {
                Column::Text(rows.map(|row| Ok(print_real(reals[row] as f32))))
            }
            (Conversion::PrintLogical(logical), _) => {
                Column::Text(rows.map(|row| Ok(Value::Logical(logical, column.get(row).into()).to_string())))
            }
            (Conversion::Parse(ty, scale), _) => parse(column, ty, scale, rows),
            (Conversion::Print(_), Column::Real(reals)) => Column::Text(rows.map(|row| Ok(print_real(reals[row])))),
            (Conversion::Print(0), _) => Column::Text(rows.map(|row| Ok(column.get(row).to_string()))),
            (Conversion::Print(scale), _) => {
                let decimals = Decimals { digits: Arc::new(column.clone()), scale };
                Column::Text(rows.map(|row| Ok(decimals.print(row))))
            }
            (Conversion::PrintMonths, _) => Column::Text(rows.map(|row| {
                big_int(column, row).try_into().map(print_months).map_err(|_| "an interval is out of range".into())
            })),
        }
    }
}
