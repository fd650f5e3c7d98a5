//! Changes of type. A decimal is the integer of its digits, and only the conversion knows its scale.

use std::borrow::Cow;
use std::sync::Arc;

use faq_table::calendar::{self, MICROSECONDS_PER_DAY};
use faq_table::{BigInt, Column, Decimals, Type, Value, power_of_ten};
use num_traits::FromPrimitive;

use super::{Rounding, Rows, big_int, int, shown, text};
use crate::data::arithmetic::{reals, widen};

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
    /// From a truth value, a date or a timestamp, the integer that stands for it.
    Ordinal,
    /// The way back, to a date or a timestamp.
    OfOrdinal(Type),
    /// From text. An integer is read as a decimal of this scale.
    Parse(Type, u32),
    /// To text. An integer is written as a decimal of this scale.
    Print(u32),
    /// From a number of months, to text such as `1 year 2 months`.
    PrintMonths,
    /// From a number of microseconds, to text such as `3 days 04:00:00`.
    PrintDuration,
}

/// The digits and the scale of a number such as `-1.50` or `2e3`.
pub fn parse_decimal(text: &str) -> Option<(BigInt, u32)> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)?;
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    (whole.len() + fraction.len() <= faq_table::MAX_DIGITS).then_some(())?;
    let digits: BigInt = format!("{whole}{fraction}").parse().ok().filter(|_| !fraction.starts_with(['+', '-']))?;
    let scale = fraction.bytes().filter(u8::is_ascii_digit).count() as i64 - i64::from(exponent);
    Some((digits * power_of_ten((-scale).max(0) as u32), scale.max(0) as u32))
}

/// Also takes parts of one digit, slashes, more spaces, the hour 24, and digits below a microsecond, which it drops.
fn parse_time(text: &str) -> Option<i64> {
    calendar::timestamp(text).or_else(|| {
        let (date, rest) =
            text.split_once([' ', 'T']).map_or((text, "00:00"), |(date, rest)| (date, rest.trim_start()));
        let [year, month, day] = date.split(['-', '/']).collect::<Vec<_>>()[..] else { return None };
        let (clock, zone) = rest.split_at(rest.find(|own| !matches!(own, '0'..='9' | ':' | '.')).unwrap_or(rest.len()));
        let zone = if zone.trim_start().starts_with(['+', '-']) { zone.trim_start() } else { zone };
        let (clock, fraction) = clock.split_at(clock.find('.').unwrap_or(clock.len()));
        let parts: Option<Vec<String>> =
            clock.split(':').map(|own| (!own.is_empty()).then(|| format!("{own:0>2}"))).collect();
        let clock = parts?.join(":") + &fraction[..fraction.len().min(7)];
        let at = |clock: &str| calendar::timestamp(&format!("{year}-{month:0>2}-{day:0>2} {clock}{zone}"));
        if matches!(&*clock, "24:00" | "24:00:00") { Some(at("00:00")? + MICROSECONDS_PER_DAY) } else { at(&clock) }
    })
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
    let (_, radix) = [("0x", 16), ("0b", 2)].into_iter().find(|(own, _)| own.eq_ignore_ascii_case(prefix))?;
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
        let (digits, own) = prefixed.or_else(|| parse_decimal(&without_underscores(text)?))?;
        Some(Rounding::Nearest.divide(digits * power_of_ten(scale), power_of_ten(own)))
    };
    // A date is the one that is written, whatever zone follows it.
    let day = |text: &str| parse_time(text).and(parse_time(text.split([' ', 'T']).next()?));
    match ty {
        Type::Int => Column::from_big_ints(each(column, "a number", rows, digits)),
        Type::Real => {
            Column::Real(each(column, "a number", rows, |text| without_underscores(text)?.parse().ok()).into())
        }
        Type::Bool => Column::Bool(each(column, "true or false", rows, parse_truth)),
        Type::Date => Column::Date(each(column, "a date such as 2024-02-29", rows, |text| {
            Some((day(text)? / MICROSECONDS_PER_DAY) as i32)
        })),
        _ => Column::Timestamp(each(column, "a timestamp such as 2024-02-29 13:45:00", rows, parse_time).into()),
    }
}

/// The shortest form that reads back, with an exponent of a sign and two digits or more.
fn print_real(real: f64) -> String {
    let text = format!("{real:?}").to_lowercase();
    match text.split_once('e').and_then(|(number, exponent)| Some((number, exponent.parse::<i32>().ok()?))) {
        Some((number, exponent)) => format!("{number}e{exponent:+03}"),
        None => text,
    }
}

fn counted(count: i64, unit: &str) -> Option<String> {
    (count != 0).then(|| format!("{count} {unit}{}", if count.abs() == 1 { "" } else { "s" }))
}

fn print_interval(months: i64, microseconds: i64) -> String {
    let (days, clock) = (microseconds / MICROSECONDS_PER_DAY, microseconds % MICROSECONDS_PER_DAY);
    let mut parts: Vec<String> = [counted(months / 12, "year"), counted(months % 12, "month"), counted(days, "day")]
        .into_iter()
        .flatten()
        .collect();
    if clock != 0 || parts.is_empty() {
        let time = Value::Timestamp(clock.abs()).to_string();
        parts.push(format!("{}{}", if clock < 0 { "-" } else { "" }, &time["1970-01-01 ".len()..]));
    }
    parts.join(" ")
}

impl Conversion {
    pub(super) fn apply(self, column: &Column, rows: &mut Rows) -> Column {
        let out_of_range = |what: &str| format!("{what} is out of range");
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
            (Conversion::Ordinal, Column::Date(days)) => Column::Int(days.iter().map(|&days| days.into()).collect()),
            (Conversion::Ordinal, Column::Timestamp(times)) => Column::Int(times.clone()),
            (Conversion::Ordinal, _) => unreachable!("a {} has no ordinal", column.ty()),
            (Conversion::OfOrdinal(Type::Date), _) => {
                Column::Date(rows.map(|row| int(column, row).try_into().map_err(|_| out_of_range("a date"))))
            }
            (Conversion::OfOrdinal(_), Column::Int(times)) => Column::Timestamp(times.clone()),
            (Conversion::OfOrdinal(_), _) => Column::Timestamp(
                rows.map(|row| big_int(column, row).try_into().map_err(|_| out_of_range("a timestamp"))),
            ),
            (Conversion::Parse(ty, scale), _) => parse(column, ty, scale, rows),
            (Conversion::Print(_), Column::Real(reals)) => Column::Text(rows.map(|row| Ok(print_real(reals[row])))),
            (Conversion::Print(0), _) => Column::Text(rows.map(|row| Ok(column.get(row).to_string()))),
            (Conversion::Print(scale), _) => {
                let decimals = Decimals { digits: Arc::new(column.clone()), scale };
                Column::Text(rows.map(|row| Ok(decimals.print(row))))
            }
            (Conversion::PrintMonths | Conversion::PrintDuration, _) => Column::Text(rows.map(|row| {
                let count = big_int(column, row).try_into().map_err(|_| out_of_range("an interval"))?;
                Ok(if self == Conversion::PrintMonths { print_interval(count, 0) } else { print_interval(0, count) })
            })),
        }
    }
}
