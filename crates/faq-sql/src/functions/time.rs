//! Functions of dates, timestamps and intervals.

use std::time::SystemTime;

use faq_ir::function::{OfReals, OfTime, Rounding, Unit, parse_decimal};
use faq_ir::{Expr, Function, Node};
use faq_table::calendar::Precision::{self, Micro, Nano};
use faq_table::calendar::{MICROSECONDS_PER_DAY, MICROSECONDS_PER_SECOND, Zone};
use faq_table::{BigInt, Logical, Type, Value, power_of_ten};

use super::{Definition, exactly};
use crate::typed::Arithmetic::{Add, Multiply, Remainder, Subtract};
use crate::typed::{Checked, Mixing, Ty, Typed};

pub(super) const FUNCTIONS: &[Definition] = &[
    ("date_part datepart", (2, 2), part),
    ("date_trunc datetrunc", (2, 2), |arguments| {
        let [name, time] = exactly(arguments);
        truncate(span_of(&name)?, time)
    }),
    ("time_bucket", (2, 3), bucket),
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
        let time = as_time(arguments.remove(0))?;
        let first = Typed::of_time(OfTime::Truncate(Unit::Month), [time.clone()], Ty::Timestamp);
        let next = first.arithmetic(Add, interval(Typed::int(1), "month")?)?.cast(Ty::Date)?;
        // Infinity has no ticks, and no month.
        Typed::case(
            vec![(Expr::condition(Node::And(vec![time.ticks().expr])), next.arithmetic(Subtract, Typed::int(1))?)],
            Typed::null(Ty::Date),
        )
    }),
    ("epoch_ms", (1, 1), |mut arguments| match arguments.remove(0) {
        number @ Typed { ty: Ty::Int, .. } => {
            Ok(Typed::constant(Value::Timestamp(0))?.shifted(number.times(1000, Ty::Int)))
        }
        duration if duration.ty.is_duration() => Ok(ticks(duration, Micro)?.over(1000, Rounding::TowardsZero, Ty::Int)),
        time => Ok(ticks(time, Micro)?.over(1000, Rounding::Nearest, Ty::Int)),
    }),
    ("epoch_us", (1, 1), |mut arguments| ticks(arguments.remove(0), Micro)),
    ("epoch_ns", (1, 1), |mut arguments| ticks(arguments.remove(0), Nano)),
    ("timezone", (2, 2), in_zone),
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
    let found = UNITS.iter().find(|(names, _)| names.split(' ').any(|listed| listed.eq_ignore_ascii_case(name)));
    found
        .map(|entry| entry.1)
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

/// In UTC.
fn now() -> Checked {
    let since = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Ok(Typed::int(since.as_micros()).times(1, Ty::Logical(Logical::Zoned(Micro, Zone::utc()))))
}

/// The local time of a zone at an instant, or the instant at a local time.
fn in_zone(arguments: Vec<Typed>) -> Checked {
    let [name, time] = exactly(arguments);
    let Some(Value::Text(name)) = name.expr.as_constant() else {
        return Err("a time zone must be text in quotes".into());
    };
    let zone = Zone::named(name)
        .ok_or_else(|| format!("there is no time zone '{name}'; they are like 'Europe/Oslo' or 'UTC'"))?;
    let time = if time.ty.is_time() { time } else { time.coerce(Ty::Timestamp)? };
    let (has_zone, ty) = (time.ty.zone().is_some(), Type::timestamp(time.ty.precision().unwrap_or(Micro), Some(zone)));
    let zoned = time.truncated_to(ty.into())?;
    if has_zone { zoned.local() } else { Ok(zoned) }
}

/// As the date or the plain timestamp that the calendar reads.
fn as_time(value: Typed) -> Checked {
    match value.ty {
        Ty::Date => Ok(value),
        ty if ty.is_time() => value.truncated_to(Ty::Timestamp),
        _ => value.coerce(Ty::Timestamp),
    }
}

/// Since 1970, since midnight, or of a duration.
fn ticks(time: Typed, precision: Precision) -> Checked {
    let time = if time.ty.precision().is_some() { time } else { time.coerce(Ty::Timestamp)? };
    Ok(time.with_precision(precision)?.ticks())
}

/// The time at which a unit begins, in the same zone.
fn truncate(unit: Unit, time: Typed) -> Checked {
    let local = as_time(time.clone())?;
    let start = Typed::of_time(OfTime::Truncate(unit), [local.clone()], Ty::Timestamp);
    match time.ty.zone() {
        None => Ok(start),
        // An hour that the clocks repeat begins twice, and this is the beginning of its own.
        Some(_) if unit.of_clock().is_some() => {
            let back = start.ticks().arithmetic(Subtract, local.ticks())?;
            Ok(time.with_precision(Micro)?.shifted(Typed::coalesce(vec![back, Typed::int(0)])?))
        }
        zone => start.truncated_to(Type::timestamp(Micro, zone).into()),
    }
}

/// The start of the bucket of some width in which a time lies. One starts at an origin, or an offset after DuckDB's own.
fn bucket(mut arguments: Vec<Typed>) -> Checked {
    let width = arguments.remove(0);
    let width = if width.is_literal { one_interval(parse_interval(name_of(&width)?)?)? } else { width };
    let width = if width.ty == Ty::Months || width.ty == Ty::Days { width } else { width.coerce(Ty::DURATION)? };
    let time =
        if arguments[0].ty.is_time() { arguments.remove(0) } else { arguments.remove(0).coerce(Ty::Timestamp)? };
    if let Some(offset) = arguments.pop_if(|offset| offset.ty.is_interval()) {
        let ty = time.ty;
        return bucket(vec![width, time.arithmetic(Subtract, offset.clone())?])?.arithmetic(Add, offset)?.cast(ty);
    }
    // Days and months are those of the zone's calendar. Weeks start on Monday.
    let (ty, is_months) = (time.ty, width.ty == Ty::Months);
    let plain = |time: Typed| {
        if width.ty == Ty::DURATION { time.with_precision(Micro) } else { as_time(time)?.with_precision(Micro) }
    };
    let usual = Typed::text(if is_months { "2000-01-01 00:00:00+00" } else { "2000-01-03 00:00:00+00" });
    let time = plain(time)?;
    let origin = arguments.pop().map_or_else(|| usual.coerce(time.ty), |origin| plain(origin.cast(ty)?))?;
    let origin = if is_months { truncate(Unit::Month, origin)? } else { origin };
    let since = match is_months {
        true => difference(vec![Typed::text("month"), origin.clone(), time.clone()])?,
        false => time.clone().ticks().arithmetic(Subtract, origin.clone().ticks())?,
    };
    let length = width.clone().ticks().within(1, i64::MAX, "the width of a bucket must be positive")?.folded();
    let whole = Typed::call(Function::Quotient(Rounding::Down), [since, length.clone()], Ty::Int)
        .arithmetic(Multiply, length)?;
    let start = origin.arithmetic(Add, whole.times(1, if is_months { Ty::Months } else { Ty::DURATION }))?;
    // Infinity has no ticks, and stays.
    let infinite = time.clone().map(|infinite| infinite.provided(vec![time.ticks().expr.negated()]));
    Typed::coalesce(vec![start, infinite])?.truncated_to(ty.in_a_table().with_precision(Micro).into())
}

/// Whether a function of this name gives the part of that name.
pub(super) fn is_part(name: &str) -> bool {
    matches!(name, "epoch" | "nanosecond") || name.len() > 2 && unit(name).is_ok()
}

pub(super) fn part(arguments: Vec<Typed>) -> Checked {
    let [name, time] = exactly(arguments);
    match name_of(&name)?.to_ascii_lowercase().as_str() {
        "epoch" => return ticks(time, Micro)?.times(1, Ty::Decimal(6)).cast(Ty::Real),
        "nanosecond" | "nanoseconds" | "ns" => {
            let within =
                ticks(time.clone(), Nano)?.arithmetic(Subtract, ticks(time.clone(), Micro)?.times(1000, Ty::Int))?;
            return part(vec![Typed::text("microsecond"), time])?.times(1000, Ty::Int).arithmetic(Add, within);
        }
        _ => {}
    }
    let unit = unit(name_of(&name)?)?;
    let (within, length) = match (time.ty, unit) {
        (Ty::Months, Unit::Year) => (None, 12),
        (Ty::Months, Unit::Month) => (Some(12), 1),
        (ty, Unit::Day) if ty.is_duration() => (None, MICROSECONDS_PER_DAY),
        (ty, _) if let Some((within, length)) = unit.of_clock().filter(|_| ty.is_duration() || ty.is_time_of_day()) => {
            (Some(within), length)
        }
        _ => return Ok(Typed::of_time(OfTime::Part(unit), [as_time(time)?], Ty::Int)),
    };
    let count = if time.ty == Ty::Months { time.ticks() } else { ticks(time, Micro)? };
    let rest = within.into_iter().try_fold(count, |count, within| count.arithmetic(Remainder, Typed::int(within)))?;
    Ok(rest.over(length, Rounding::TowardsZero, Ty::Int))
}

/// How many units begin after one time, up to another. Weeks are any seven days.
fn difference(arguments: Vec<Typed>) -> Checked {
    let [name, start, end] = exactly(arguments);
    let unit = span_of(&name)?;
    let has_zone = start.ty.zone().or(end.ty.zone()).is_some();
    let [start, end] = if has_zone { Typed::unify_pair(start, end, Mixing::Strict)? } else { [start, end] };
    let number = |time: Typed| match (unit.months(), unit.microseconds()) {
        (Some(months), _) => {
            let time = as_time(time)?;
            let [year, month] =
                [Unit::Year, Unit::Month].map(|unit| Typed::of_time(OfTime::Part(unit), [time.clone()], Ty::Int));
            let total = year.times(12, Ty::Int).arithmetic(Add, month)?;
            Checked::Ok(total.arithmetic(Subtract, Typed::int(1))?.over(months, Rounding::Down, Ty::Int))
        }
        (_, length) => {
            // Hours pass even where the clocks go back, and begin where the zone's own do. Days are those of the calendar.
            let time = match unit {
                Unit::Day | Unit::Week => as_time(time)?,
                Unit::Hour if has_zone && time.ty.zone() != Some(Zone::mixed()) => truncate(unit, time)?,
                _ => time,
            };
            Ok(ticks(time, Micro)?.over(length.unwrap_or(1).min(MICROSECONDS_PER_DAY), Rounding::Down, Ty::Int))
        }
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
        (Unit::Second, _) => return Ok(count.cast(Ty::Decimal(6))?.times(1, Ty::DURATION)),
        (Unit::Millisecond, _) => return Ok(count.cast(Ty::Decimal(3))?.times(1, Ty::DURATION)),
        (_, Ty::Real | Ty::FLOAT | Ty::Decimal(_) | Ty::Text) => {
            Typed::of_reals(OfReals::Trunc, [count.cast(Ty::Real)?])?.cast(Ty::Int)?
        }
        _ => count.coerce(Ty::Int)?,
    };
    Ok(match (unit.months(), unit.microseconds()) {
        (Some(months), _) => count.times(months, Ty::Months),
        (_, length) => {
            count.times(length.unwrap_or(1), if unit.of_clock().is_some() { Ty::DURATION } else { Ty::Days })
        }
    })
}

/// The parts of an interval as one value.
pub(crate) fn one_interval(parts: Vec<Typed>) -> Checked {
    let mixed = |_| "an interval of both months and days is supported only where it is added to a time".to_owned();
    parts
        .into_iter()
        .map(Ok)
        .reduce(|sum, part| sum?.arithmetic(Add, part?).map_err(mixed))
        .expect("there is a part")
        .map(Typed::folded)
}

/// The months, the days and the rest of text such as `1 year 2 days 03:04:05`, as far as it has them. There is at least one.
pub(crate) fn parse_interval(text: &str) -> Checked<Vec<Typed>> {
    let unreadable = || format!("'{text}' is not an interval such as '1 year 2 months' or '3 days 04:00:00'");
    let exactly = |number: &str, length: i64| {
        let (digits, scale) = parse_decimal(number)?;
        Some(digits * length)
            .filter(|total| total % power_of_ten(scale) == BigInt::ZERO)
            .map(|total| total / power_of_ten(scale))
    };
    let (mut totals, mut words) = ([None::<BigInt>, None, None], text.split_whitespace());
    while let Some(word) = words.next() {
        let (total, amount) = if word.contains(':') && word.split(':').count() <= 3 {
            let parts = word.trim_start_matches('-').split(':').zip([3600, 60, 1]);
            let sum: Option<BigInt> =
                parts.map(|(part, seconds)| exactly(part, seconds * MICROSECONDS_PER_SECOND)).sum();
            (&mut totals[2], sum.map(|sum| if word.starts_with('-') { -sum } else { sum }))
        } else {
            let (number, name) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
            let unit = span(if name.is_empty() { words.next().ok_or_else(unreadable)? } else { name })?;
            let part = if unit.months().is_some() { 0 } else { 1 + usize::from(unit.of_clock().is_some()) };
            (&mut totals[part], exactly(number, unit.months().or(unit.microseconds()).unwrap_or(1)))
        };
        *total.get_or_insert_default() += amount.ok_or_else(unreadable)?;
    }
    let parts = totals
        .into_iter()
        .zip([Ty::Months, Ty::Days, Ty::DURATION])
        .filter_map(|(total, ty)| Some(Typed::int(total?).times(1, ty)));
    Some(parts.collect::<Vec<_>>()).filter(|parts| !parts.is_empty()).ok_or_else(unreadable)
}
