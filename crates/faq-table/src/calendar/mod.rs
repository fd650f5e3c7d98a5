//! The Gregorian calendar, time zones, and the written forms of dates and times.
//!
//! A column counts days, microseconds or nanoseconds. A single time of any kind is passed around as nanoseconds in 128
//! bits, which hold them all.

mod format;
mod parse;
pub(crate) mod print;
mod spellings;
mod zone;

pub use format::TimeFormat;
pub use parse::{Moment, date, duration, moment, time_of_day, timestamp};
pub use spellings::{iso_moment, sql_date, sql_moment, sql_time_of_day};
pub use zone::Zone;

/// The unit of a plain timestamp.
pub const MICROSECONDS_PER_SECOND: i64 = 1_000_000;
/// On a clock without a zone all days are alike.
pub const MICROSECONDS_PER_DAY: i64 = 86_400 * MICROSECONDS_PER_SECOND;
/// The finest unit.
pub const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;
/// A day in that unit.
pub const NANOSECONDS_PER_DAY: i128 = 86_400 * NANOSECONDS_PER_SECOND;

/// The nanoseconds of `infinity`, which is later than any date or timestamp. A column of dates holds it as `i32::MAX`,
/// as DuckDB and PostgreSQL write it.
pub const INFINITY: i128 = i128::MAX;

/// The tick in which a column counts time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Precision {
    /// A microsecond.
    Micro,
    /// A nanosecond.
    Nano,
}

impl Precision {
    /// The coarsest that holds all these nanoseconds.
    pub fn holding(times: impl IntoIterator<Item = i128>) -> Precision {
        let is_finer = |time: i128| time % 1000 != 0 && time.abs() != INFINITY;
        if times.into_iter().any(is_finer) { Precision::Nano } else { Precision::Micro }
    }

    /// The nanoseconds of a tick.
    pub fn tick(self) -> i128 {
        if self == Precision::Micro { 1000 } else { 1 }
    }

    /// The ticks that stand for `infinity` in a timestamp. No other has as many.
    pub fn infinity(self) -> i128 {
        i128::from(i64::MAX) * (1000 / self.tick())
    }
}

/// A day of the Gregorian calendar, which has a year 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Civil {
    /// The year.
    pub year: i64,
    /// From 1 to 12.
    pub month: i64,
    /// From 1.
    pub day: i64,
}

/// The days from 1 March of the year 0 to 1970-01-01. Counting from March puts the leap day last.
const EPOCH: i64 = 719_468;

/// The days of 400 years, after which the calendar repeats.
const ERA: i64 = 146_097;

impl Civil {
    /// The day so many after 1970-01-01.
    #[inline]
    pub fn of_days(days: i32) -> Civil {
        let (era, of_era) = ((i64::from(days) + EPOCH).div_euclid(ERA), (i64::from(days) + EPOCH).rem_euclid(ERA));
        let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / (ERA - 1)) / 365;
        let of_year = of_era - (365 * year + year / 4 - year / 100);
        let month = (5 * of_year + 2) / 153;
        let day = of_year - (153 * month + 2) / 5 + 1;
        Civil { year: 400 * era + year + i64::from(month >= 10), month: (month + 2) % 12 + 1, day }
    }

    /// The number of days in this month.
    #[inline]
    pub fn month_length(self) -> i64 {
        match self.month {
            2 => 28 + i64::from(self.year % 4 == 0 && (self.year % 100 != 0 || self.year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }

    /// Days since 1970-01-01, if there is such a day and 32 bits reach it.
    #[inline]
    pub fn days(self) -> Option<i32> {
        let Civil { year, month, day } = self;
        ((1..=12).contains(&month) && (1..=self.month_length()).contains(&day)).then_some(())?;
        let (year, month) = (i64::from(i32::try_from(year).ok()?) - i64::from(month <= 2), (month + 9) % 12);
        let (era, year) = (year.div_euclid(400), year.rem_euclid(400));
        (era * ERA + 365 * year + year / 4 - year / 100 + (153 * month + 2) / 5 + day - 1 - EPOCH).try_into().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_and_their_names_agree_with_a_calendar_library() {
        let epoch = jiff::civil::date(1970, 1, 1);
        for days in (-900_000..900_000).step_by(7) {
            let known = epoch + jiff::Span::new().days(days);
            let civil = Civil { year: known.year().into(), month: known.month().into(), day: known.day().into() };
            assert_eq!((Civil::of_days(days), civil.days()), (civil, Some(days)));
        }
    }

    fn printed(print: impl FnOnce(&mut String) -> std::fmt::Result) -> String {
        let mut text = String::new();
        print(&mut text).unwrap();
        text
    }

    #[test]
    fn what_is_printed_reads_back() {
        let zones = ["America/New_York", "Asia/Kathmandu", "UTC", "-03:30"].map(Zone::named);
        let steps = [1, 999_999_937, 86_399_999_999_999_989, 7_777_777_777_777_777_777];
        for time in steps.into_iter().flat_map(|step| (-500..500).map(move |count| count * step)) {
            for zone in zones.into_iter().chain([None]) {
                let text = printed(|out| print::timestamp(time, zone, out));
                assert_eq!(moment(&text).map(Moment::instant), Some(time), "{text}");
                assert_eq!(timestamp(&text).is_some(), zone.is_none() && time % 1000 == 0, "{text}");
            }
            let day = date(&printed(|out| print::date(time, out)));
            assert_eq!(day.map(i128::from), Some(time.div_euclid(NANOSECONDS_PER_DAY)));
            assert_eq!(duration(&printed(|out| print::duration(time, out))), Some(time));
            let clock = time.rem_euclid(NANOSECONDS_PER_DAY);
            assert_eq!(time_of_day(&printed(|out| print::clock(clock, out))), Some(clock));
        }
    }

    #[test]
    fn offsets_find_a_zone_that_keeps_each_day_and_hour() {
        let zone = |texts: &[&str]| {
            let moments = texts.iter().map(|text| moment(text).unwrap());
            Zone::showing(moments.map(|written| (written.instant(), written.offset.unwrap())))
        };
        assert_eq!(zone(&["2024-03-01 22:00-05", "2024-07-01 22:00-05"]).name(), "-05:00");
        assert_eq!(zone(&["2024-03-01 22:00-05", "2024-07-01 22:00-04"]).name(), "America/New_York");
        assert_eq!(zone(&["2024-01-01 22:00+10:30", "2024-07-01 22:00+09:30"]).name(), "Australia/Adelaide");
        assert_eq!(zone(&["2024-03-01 22:00-05", "2024-03-01 22:00+09"]), Zone::mixed());
    }
}
