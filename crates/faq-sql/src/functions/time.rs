//! Functions of dates, timestamps and intervals.

use std::time::SystemTime;

use faq_query::Function;
use faq_query::function::{OfReals, OfTime, Rounding, Unit, parse_decimal};
use faq_table::calendar::{MICROSECONDS_PER_DAY, MICROSECONDS_PER_SECOND};
use faq_table::{BigInt, Value, power_of_ten};

use super::{Definition, exactly};
use crate::typed::Arithmetic::{Add, Remainder, Subtract};
use crate::typed::{Checked, Ty, Typed};

pub(super) const FUNCTIONS: &[Definition] = &[
    ("date_part datepart", (2, 2), part),
    ("date_trunc datetrunc", (2, 2), |arguments| {
        let [name, time] = exactly(arguments);
        Ok(Typed::call(Function::Time(OfTime::Truncate(span_of(&name)?)), [as_time(time)?], Ty::Timestamp))
    }),
    ("date_diff datediff", (3, 3), difference),
    ("date_add", (2, 2), |arguments| {
        let [time, interval] = exactly(arguments);
        time.arithmetic(Add, interval)
    }),
    ("date", (1, 1), |mut arguments| arguments.remove(0).cast(Ty::Date)),
    ("make_date", (3, 3), |arguments| {
        let parts = arguments.into_iter().map(|part| part.coerce(Ty::Int)).collect::<Checked<Vec<_>>>()?;
        Ok(Typed::call(Function::Time(OfTime::MakeDate), parts, Ty::Date))
    }),
    ("last_day", (1, 1), |mut arguments| {
        let first =
            Typed::call(Function::Time(OfTime::Truncate(Unit::Month)), [as_time(arguments.remove(0))?], Ty::Timestamp);
        first.arithmetic(Add, interval(Typed::int(1), "month")?)?.cast(Ty::Date)?.arithmetic(Subtract, Typed::int(1))
    }),
    ("epoch_ms", (1, 1), |mut arguments| match arguments.remove(0) {
        number @ Typed { ty: Ty::Int, .. } => Ok(number.times(1000, Ty::Int).of_ordinal(Ty::Timestamp)),
        duration @ Typed { ty: Ty::Duration, .. } => Ok(duration.over(1000, Rounding::TowardsZero, Ty::Int)),
        time => Ok(microseconds(time)?.over(1000, Rounding::Nearest, Ty::Int)),
    }),
    ("epoch_us", (1, 1), |mut arguments| microseconds(arguments.remove(0))),
    ("now current_timestamp", (0, 0), |_| now()),
    ("today current_date", (0, 0), |_| now()?.cast(Ty::Date)),
];

const UNITS: &[(&str, Unit)] = &[
    ("year years yr yrs y", Unit::Year),
    ("quarter quarters", Unit::Quarter),
    ("month months mon mons", Unit::Month),
    ("week weeks weekofyear isoweek w", Unit::Week),
    ("isoyear", Unit::IsoYear),
    ("day days dayofmonth d", Unit::Day),
    ("dow dayofweek weekday", Unit::DayOfWeek),
    ("isodow", Unit::IsoDayOfWeek),
    ("doy dayofyear", Unit::DayOfYear),
    ("hour hours hr hrs h", Unit::Hour),
    ("minute minutes min mins m", Unit::Minute),
    ("second seconds sec secs s", Unit::Second),
    ("millisecond milliseconds ms", Unit::Millisecond),
    ("microsecond microseconds us", Unit::Microsecond),
];

fn unit(name: &str) -> Checked<Unit> {
    let found = UNITS.iter().find(|(names, _)| names.split(' ').any(|own| own.eq_ignore_ascii_case(name)));
    found
        .map(|own| own.1)
        .ok_or_else(|| format!("`{name}` is not a unit of time that is supported, as `month` and `hour` are"))
}

fn name_of(unit: &Typed) -> Checked<&str> {
    let Some(Value::Text(name)) = unit.expr.as_constant() else {
        return Err("the unit of time must be text in quotes".into());
    };
    Ok(name)
}

/// A unit that has a length.
fn span(name: &str) -> Checked<Unit> {
    Some(unit(name)?)
        .filter(|unit| unit.months().or(unit.microseconds()).is_some())
        .ok_or(format!("`{name}` is no length of time"))
}

fn span_of(name: &Typed) -> Checked<Unit> {
    span(name_of(name)?)
}

/// In UTC, as all timestamps are.
fn now() -> Checked {
    let since = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Typed::constant(Value::Timestamp(since.as_micros() as i64))
}

fn as_time(value: Typed) -> Checked {
    if value.ty == Ty::Date { Ok(value) } else { value.coerce(Ty::Timestamp) }
}

/// Since 1970, or of a duration.
fn microseconds(time: Typed) -> Checked {
    if time.ty == Ty::Duration { Ok(time.times(1, Ty::Int)) } else { Ok(time.coerce(Ty::Timestamp)?.ordinal()) }
}

/// Whether a function of this name gives the part of that name.
pub(super) fn is_part(name: &str) -> bool {
    name == "epoch" || name.len() > 2 && unit(name).is_ok()
}

pub(super) fn part(arguments: Vec<Typed>) -> Checked {
    let [name, time] = exactly(arguments);
    if name_of(&name)?.eq_ignore_ascii_case("epoch") {
        return microseconds(time)?.times(1, Ty::Decimal(6)).cast(Ty::Real);
    }
    let unit = unit(name_of(&name)?)?;
    let (within, length) = match (time.ty, unit) {
        (Ty::Months, Unit::Year) => (None, 12),
        (Ty::Months, Unit::Month) => (Some(12), 1),
        (Ty::Duration, Unit::Day) => (None, MICROSECONDS_PER_DAY),
        (Ty::Duration, _) if let Some((within, length)) = unit.of_clock() => (Some(within), length),
        _ => return Ok(Typed::call(Function::Time(OfTime::Part(unit)), [as_time(time)?], Ty::Int)),
    };
    let rest = within
        .into_iter()
        .try_fold(time.times(1, Ty::Int), |count, within| count.arithmetic(Remainder, Typed::int(within)))?;
    Ok(rest.over(length, Rounding::TowardsZero, Ty::Int))
}

/// How many units begin after one time, up to another. Weeks are any seven days.
fn difference(arguments: Vec<Typed>) -> Checked {
    let [name, start, end] = exactly(arguments);
    let unit = span_of(&name)?;
    let number = |time: Typed| match (unit.months(), unit.microseconds()) {
        (Some(months), _) => {
            let [year, month] = [Unit::Year, Unit::Month].map(|unit| Function::Time(OfTime::Part(unit)));
            let time = as_time(time)?;
            let total = Typed::call(year, [time.clone()], Ty::Int)
                .times(12, Ty::Int)
                .arithmetic(Add, Typed::call(month, [time], Ty::Int))?;
            Checked::Ok(total.arithmetic(Subtract, Typed::int(1))?.over(months, Rounding::Down, Ty::Int))
        }
        (_, length) => Ok(time.coerce(Ty::Timestamp)?.ordinal().over(
            length.unwrap_or(1).min(MICROSECONDS_PER_DAY),
            Rounding::Down,
            Ty::Int,
        )),
    };
    Ok(number(end)?.arithmetic(Subtract, number(start)?)?.over(
        if unit == Unit::Week { 7 } else { 1 },
        Rounding::TowardsZero,
        Ty::Int,
    ))
}

/// So many of a unit. Only seconds and milliseconds keep a fraction.
pub(crate) fn interval(count: Typed, unit: &str) -> Checked {
    let unit = span(unit)?;
    let count = match (unit, count.ty) {
        (Unit::Second, _) => return Ok(count.cast(Ty::Decimal(6))?.times(1, Ty::Duration)),
        (Unit::Millisecond, _) => return Ok(count.cast(Ty::Decimal(3))?.times(1, Ty::Duration)),
        (_, Ty::Real | Ty::Decimal(_) | Ty::Text) => {
            Typed::of_reals(OfReals::Trunc, [count.cast(Ty::Real)?])?.cast(Ty::Int)?
        }
        _ => count.coerce(Ty::Int)?,
    };
    Ok(match (unit.months(), unit.microseconds()) {
        (Some(months), _) => count.times(months, Ty::Months),
        (_, length) => count.times(length.unwrap_or(1), Ty::Duration),
    })
}

/// The months and the rest of text such as `1 year 2 days 03:04:05`, as far as it has them. There is at least one.
pub(crate) fn parse_interval(text: &str) -> Checked<Vec<Typed>> {
    let unreadable = || format!("'{text}' is not an interval such as '1 year 2 months' or '3 days 04:00:00'");
    let exactly = |number: &str, length: i64| {
        let (digits, scale) = parse_decimal(number)?;
        Some(digits * length)
            .filter(|total| total % power_of_ten(scale) == BigInt::ZERO)
            .map(|total| total / power_of_ten(scale))
    };
    let (mut totals, mut words) = ([None::<BigInt>, None], text.split_whitespace());
    while let Some(word) = words.next() {
        let (total, amount) = if word.contains(':') && word.split(':').count() <= 3 {
            let parts = word.trim_start_matches('-').split(':').zip([3600, 60, 1]);
            let sum: Option<BigInt> =
                parts.map(|(part, seconds)| exactly(part, seconds * MICROSECONDS_PER_SECOND)).sum();
            (&mut totals[1], sum.map(|sum| if word.starts_with('-') { -sum } else { sum }))
        } else {
            let (number, name) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
            let unit = span(if name.is_empty() { words.next().ok_or_else(unreadable)? } else { name })?;
            (
                &mut totals[usize::from(unit.months().is_none())],
                exactly(number, unit.months().or(unit.microseconds()).unwrap_or(1)),
            )
        };
        *total.get_or_insert_default() += amount.ok_or_else(unreadable)?;
    }
    let parts = totals
        .into_iter()
        .zip([Ty::Months, Ty::Duration])
        .filter_map(|(total, ty)| Some(Typed::int(total?).times(1, ty)));
    Some(parts.collect::<Vec<_>>()).filter(|parts| !parts.is_empty()).ok_or_else(unreadable)
}
