//! The calendar, and arithmetic on times.

use faq_table::calendar::{Civil, INFINITY, MICROSECONDS_PER_DAY, MICROSECONDS_PER_SECOND, NANOSECONDS_PER_DAY};
use faq_table::{Column, Type};

use super::{Rows, big_int, int};
use crate::vectors::magnitude_bits;

/// A part of a date or a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// As in the year of a date.
    Year,
    /// From 1 to 4.
    Quarter,
    /// From 1 to 12.
    Month,
    /// ISO's, which begins on Monday.
    Week,
    /// The year that has the Thursday of the week.
    IsoYear,
    /// Of the month.
    Day,
    /// From 0 for Sunday.
    DayOfWeek,
    /// From 1 for Monday.
    IsoDayOfWeek,
    /// From 1.
    DayOfYear,
    /// Of the day.
    Hour,
    /// Of the hour.
    Minute,
    /// Of the minute.
    Second,
    /// Of the minute.
    Millisecond,
    /// Of the minute.
    Microsecond,
}

impl Unit {
    /// Its length, if that never varies.
    pub fn microseconds(self) -> Option<i64> {
        Some(match self {
            Unit::Week => 7 * MICROSECONDS_PER_DAY,
            Unit::Day => MICROSECONDS_PER_DAY,
            Unit::Hour => 3600 * MICROSECONDS_PER_SECOND,
            Unit::Minute => 60 * MICROSECONDS_PER_SECOND,
            Unit::Second => MICROSECONDS_PER_SECOND,
            Unit::Millisecond => 1000,
            Unit::Microsecond => 1,
            _ => return None,
        })
    }

    /// Its length, if it is made of months.
    pub fn months(self) -> Option<i64> {
        [(Unit::Year, 12), (Unit::Quarter, 3), (Unit::Month, 1)]
            .iter()
            .find(|(unit, _)| *unit == self)
            .map(|entry| entry.1)
    }

    /// For a part of the time of day, the length of the unit that it counts within, and its own.
    pub fn of_clock(self) -> Option<(i64, i64)> {
        let within = match self {
            Unit::Hour => Unit::Day,
            Unit::Minute => Unit::Hour,
            Unit::Second | Unit::Millisecond | Unit::Microsecond => Unit::Minute,
            _ => return None,
        };
        within.microseconds().zip(self.microseconds())
    }
}

/// A function of times. An argument of a logical type comes as the integers that store it, and so does a result.
///
/// `infinity` stays itself in a result that is a date or a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfTime {
    /// One part of a date or a plain timestamp, as an integer. It is missing for `infinity`.
    Part(Unit),
    /// The plain timestamp at which its unit begins. The unit has a length.
    Truncate(Unit),
    /// The timestamp of this type, which has no zone, so many months on. A day that the month lacks becomes its last.
    AddMonths(Type),
    /// The date of a year, a month and a day.
    MakeDate,
    /// A date or a timestamp of this type, so many of its own ticks later.
    Shift(Type),
    /// From one type of time to another, rounded down. Where only one has a zone, the other is that zone's local time.
    Cast(Type, Type),
    /// The ticks of a date or a timestamp of this type since 1970. They are missing for `infinity`.
    Ticks(Type),
    /// The same, but it fails for `infinity`.
    FiniteTicks(Type),
}

/// A column of times, as it is stored.
#[derive(Clone, Copy)]
struct Times<'a> {
    column: &'a Column,
    ty: Type,
}

/// The nanoseconds of a type's tick, and the ticks of its `infinity`.
fn scale(ty: Type) -> (i128, i128) {
    match ty.precision() {
        Some(precision) => (precision.tick(), if ty.is_on_calendar() { precision.infinity() } else { INFINITY }),
        None => (NANOSECONDS_PER_DAY, i32::MAX.into()),
    }
}

impl Times<'_> {
    /// The ticks in a row, or the sign of its infinity.
    #[inline]
    fn ticks(self, row: usize) -> Result<i128, i128> {
        let ticks = match self.column {
            Column::Date(days) => days[row].into(),
            Column::Int(ticks) | Column::Timestamp(ticks) => ticks[row].into(),
            _ => long_int(self.column, row),
        };
        if ticks.abs() >= scale(self.ty).1 { Err(ticks.signum()) } else { Ok(ticks) }
    }

    /// The column of type `ty` whose ticks `change` gives for each row that is finite.
    #[inline]
    fn map(self, ty: Type, rows: &mut Rows, change: impl Fn(usize, i128) -> Option<i128>) -> Column {
        let infinity = scale(ty).1;
        let ticks = |row| {
            let ticks = match self.ticks(row) {
                Ok(ticks) => change(row, ticks).filter(|ticks| ticks.abs() < infinity),
                Err(sign) => ty.is_on_calendar().then_some(sign * infinity),
            };
            ticks.ok_or_else(|| format!("a {ty} is out of range"))
        };
        match ty {
            Type::Date => Column::Date(rows.map(|row| ticks(row).map(|days| days as i32))),
            Type::Timestamp => Column::Timestamp(rows.map(|row| ticks(row).map(|time| time as i64))),
            _ => Column::from_wide_ints(rows.map(ticks)),
        }
    }

    fn cast(self, ty: Type, rows: &mut Rows) -> Column {
        let (own_tick, tick) = (scale(self.ty).0, scale(ty).0);
        let is_time_of_day = self.ty.is_on_calendar() && !ty.is_on_calendar();
        if (self.ty, ty) == (Type::Timestamp, Type::Date) {
            return self.map(ty, rows, |_, time| Some((time as i64).div_euclid(MICROSECONDS_PER_DAY).into()));
        } else if self.ty.zone().is_some() == ty.zone().is_some() && own_tick >= tick && !is_time_of_day {
            let factor = own_tick / tick;
            return self.map(ty, rows, |_, ticks| ticks.checked_mul(factor));
        }
        self.map(ty, rows, |_, ticks| {
            let time = match (self.ty.zone(), ty.zone(), ticks.checked_mul(own_tick)?) {
                (Some(zone), None, instant) => zone.to_local(instant),
                (None, Some(zone), local) => zone.to_instant(local),
                (.., time) => time,
            };
            Some(if is_time_of_day { time.rem_euclid(NANOSECONDS_PER_DAY) } else { time }.div_euclid(tick))
        })
    }

    /// The day and the time of day, of a date or a plain timestamp.
    #[inline]
    fn split(self, ticks: i128) -> (i32, i64) {
        let time = ticks as i64;
        match self.ty {
            Type::Date => (time as i32, 0),
            _ => (time.div_euclid(MICROSECONDS_PER_DAY) as i32, time.rem_euclid(MICROSECONDS_PER_DAY)),
        }
    }
}

/// An integer, or one that is out of any range.
#[inline]
fn long_int(column: &Column, row: usize) -> i128 {
    const FAR: i128 = 1 << 120;
    match column {
        Column::Int(ints) => ints[row].into(),
        _ => i128::try_from(big_int(column, row)).map_or(FAR, |int| int.clamp(-FAR, FAR)),
    }
}

/// From 0 for Monday. 1970-01-01 was a Thursday.
fn weekday(days: i32) -> i32 {
    (days.rem_euclid(7) + 3) % 7
}

fn day_of_year(days: i32) -> i64 {
    let first = Civil { month: 1, day: 1, ..Civil::of_days(days) }.days();
    i64::from(days) - first.map_or(0, i64::from) + 1
}

#[inline]
fn part(unit: Unit, (days, clock): (i32, i64)) -> i64 {
    let thursday = || days.saturating_add(3 - weekday(days));
    match unit {
        Unit::Year => Civil::of_days(days).year,
        Unit::Quarter => (Civil::of_days(days).month + 2) / 3,
        Unit::Month => Civil::of_days(days).month,
        Unit::Day => Civil::of_days(days).day,
        Unit::Week => (day_of_year(thursday()) + 6) / 7,
        Unit::IsoYear => Civil::of_days(thursday()).year,
        Unit::DayOfWeek => i64::from(weekday(days) + 1) % 7,
        Unit::IsoDayOfWeek => i64::from(weekday(days) + 1),
        Unit::DayOfYear => day_of_year(days),
        _ => unit.of_clock().map_or(0, |(within, length)| clock % within / length),
    }
}

fn truncate(unit: Unit, (days, clock): (i32, i64)) -> Option<i128> {
    let (days, clock) = match (unit.months(), unit.microseconds()) {
        (Some(months), _) => {
            let civil = Civil::of_days(days);
            (Civil { month: (civil.month - 1) / months * months + 1, day: 1, ..civil }.days()?, 0)
        }
        _ if unit == Unit::Week => (days.checked_sub(weekday(days))?, 0),
        (_, length) => (days, clock - clock % length.expect("the unit has a length")),
    };
    Some(i128::from(days) * i128::from(MICROSECONDS_PER_DAY) + i128::from(clock))
}

/// The days from one day to the same, so many months on.
pub(super) fn days_of_months(days: i32, months: i64) -> Option<i128> {
    let Civil { year, month, day } = Civil::of_days(days);
    let total = (12 * year + month - 1).saturating_add(months);
    let later = Civil { year: total.div_euclid(12), month: total.rem_euclid(12) + 1, day };
    Some(i128::from(Civil { day: day.min(later.month_length()), ..later }.days()?) - i128::from(days))
}

impl OfTime {
    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let of = |ty: Type| Times { column: arguments[0], ty };
        let plain = of(arguments[0].ty());
        match self {
            OfTime::Part(unit) => {
                Column::Int(rows.map_some(|row| Some(part(unit, plain.split(plain.ticks(row).ok()?)))))
            }
            OfTime::Truncate(unit) => plain.map(Type::Timestamp, rows, |_, ticks| truncate(unit, plain.split(ticks))),
            OfTime::AddMonths(ty) => {
                let day = NANOSECONDS_PER_DAY / scale(ty).0;
                let days = |row, ticks: i128| days_of_months(ticks.div_euclid(day) as i32, int(arguments[1], row));
                of(ty).map(ty, rows, |row, ticks| Some(ticks + days(row, ticks)? * day))
            }
            OfTime::MakeDate => Column::Date(rows.map(|row| {
                let [year, month, day] = [0, 1, 2].map(|at| int(arguments[at], row));
                Civil { year, month, day }.days().ok_or_else(|| format!("there is no date {year}-{month}-{day}"))
            })),
            OfTime::Shift(ty) => of(ty).map(ty, rows, |row, ticks| Some(ticks + long_int(arguments[1], row))),
            OfTime::Cast(from, to) => of(from).cast(to, rows),
            OfTime::Ticks(ty) | OfTime::FiniteTicks(ty)
                if let Column::Timestamp(ticks) = of(ty).column
                    && 1 << magnitude_bits(ticks) <= scale(ty).1 =>
            {
                Column::Int(ticks.clone())
            }
            OfTime::Ticks(ty) => Column::from_wide_ints(rows.map_some(|row| of(ty).ticks(row).ok())),
            OfTime::FiniteTicks(ty) => {
                let infinite =
                    |_| "`infinity` cannot be subtracted; leave it out with isfinite(…), or use date_diff".into();
                Column::from_wide_ints(rows.map(|row| of(ty).ticks(row).map_err(infinite)))
            }
        }
    }
}
