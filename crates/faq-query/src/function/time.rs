//! The calendar. What needs none, such as adding days, is arithmetic on [ordinals](super::Conversion::Ordinal).

use faq_table::Column;
use faq_table::calendar::{Civil, MICROSECONDS_PER_DAY, MICROSECONDS_PER_SECOND};

use super::{Rows, int};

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
        [(Unit::Year, 12), (Unit::Quarter, 3), (Unit::Month, 1)].iter().find(|(unit, _)| *unit == self).map(|own| own.1)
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

/// A function of a date or a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfTime {
    /// One part, as an integer.
    Part(Unit),
    /// The timestamp at which its unit begins. The unit has a length.
    Truncate(Unit),
    /// The timestamp so many months on. A day that the month lacks becomes its last.
    AddMonths,
    /// The date of a year, a month and a day.
    MakeDate,
}

/// The day and the time of day.
#[inline]
fn split(column: &Column, row: usize) -> (i32, i64) {
    match column {
        Column::Date(days) => (days[row], 0),
        Column::Timestamp(times) => {
            (times[row].div_euclid(MICROSECONDS_PER_DAY) as i32, times[row].rem_euclid(MICROSECONDS_PER_DAY))
        }
        _ => unreachable!("the argument is a date or a timestamp"),
    }
}

fn joined(days: Option<i32>, clock: i64) -> Result<i64, String> {
    let time = days.and_then(|days| i64::from(days).checked_mul(MICROSECONDS_PER_DAY)?.checked_add(clock));
    time.ok_or_else(|| "a timestamp is out of range".into())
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

fn truncate(unit: Unit, (days, clock): (i32, i64)) -> Result<i64, String> {
    match (unit.months(), unit.microseconds()) {
        (Some(months), _) => {
            let civil = Civil::of_days(days);
            joined(Civil { month: (civil.month - 1) / months * months + 1, day: 1, ..civil }.days(), 0)
        }
        _ if unit == Unit::Week => joined(days.checked_sub(weekday(days)), 0),
        (_, length) => joined(Some(days), clock - clock % length.expect("the unit has a length")),
    }
}

fn add_months((days, clock): (i32, i64), months: i64) -> Result<i64, String> {
    let Civil { year, month, day } = Civil::of_days(days);
    let total = (12 * year + month - 1).saturating_add(months);
    let later = Civil { year: total.div_euclid(12), month: total.rem_euclid(12) + 1, day };
    joined(Civil { day: day.min(later.month_length()), ..later }.days(), clock)
}

impl OfTime {
    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let time = |row| split(arguments[0], row);
        match self {
            OfTime::Part(unit) => Column::Int(rows.map(|row| Ok(part(unit, time(row))))),
            OfTime::Truncate(unit) => Column::Timestamp(rows.map(|row| truncate(unit, time(row)))),
            OfTime::AddMonths => Column::Timestamp(rows.map(|row| add_months(time(row), int(arguments[1], row)))),
            OfTime::MakeDate => Column::Date(rows.map(|row| {
                let [year, month, day] = [0, 1, 2].map(|at| int(arguments[at], row));
                Civil { year, month, day }.days().ok_or_else(|| format!("there is no date {year}-{month}-{day}"))
            })),
        }
    }
}
