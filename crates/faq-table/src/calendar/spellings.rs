//! The further spellings of dates and times that SQL and the language take, and that a file may not use.
//!
//! Each function first tries the strict parser in `parse.rs`, which allocates nothing. Other text is rewritten to the
//! strict form and goes through that parser too, so it alone decides which days and hours exist.

use super::parse::{Moment, date, moment, time_of_day};
use super::{INFINITY, NANOSECONDS_PER_DAY, NANOSECONDS_PER_SECOND, Zone};

/// The point and the nine digits of a fraction of a second.
const MAX_FRACTION_BYTES: usize = 10;

/// A [`moment`], or any other form of ISO 8601, such as `20240229T1345`.
pub fn iso_moment(text: &str) -> Option<Moment> {
    moment(text).or_else(|| {
        let instant = text.parse::<jiff::Timestamp>().map(|instant| instant.to_string());
        moment(&instant.or_else(|_| text.parse::<jiff::civil::DateTime>().map(|local| local.to_string())).ok()?)
    })
}

/// A [`moment`], or what else DuckDB casts to one: `epoch`, `inf`, parts of one digit, slashes, more spaces, the hour
/// 24, the name of a zone, and digits below a nanosecond, which are dropped.
#[inline]
pub fn sql_moment(text: &str) -> Option<Moment> {
    moment(text).or_else(|| loose_moment(text))
}

/// Days since 1970-01-01 of the date in a [`sql_moment`]. That is the date as written, even before the hour 24.
#[inline]
pub fn sql_date(text: &str) -> Option<i32> {
    date(text).or_else(|| {
        let whole = sql_moment(text)?;
        let local = if text.contains("24:00") { sql_moment(text.split([' ', 'T']).next()?)? } else { whole }.local;
        match local.abs() {
            INFINITY => Some(local.signum() as i32 * i32::MAX),
            _ => i32::try_from(local.div_euclid(NANOSECONDS_PER_DAY))
                .ok()
                .filter(|days| days.unsigned_abs() < i32::MAX as u32),
        }
    })
}

/// Nanoseconds since midnight of a time of day as in a [`sql_moment`], with or without its date. A zone is ignored.
pub fn sql_time_of_day(text: &str) -> Option<i128> {
    loose_clock(text).map(|(time, _)| time).or_else(|| {
        let local = sql_moment(text)?.local;
        (local.abs() != INFINITY).then(|| local.rem_euclid(NANOSECONDS_PER_DAY))
    })
}

fn loose_moment(text: &str) -> Option<Moment> {
    match text.to_ascii_lowercase().as_str() {
        "epoch" => return Some(Moment::default()),
        "inf" => return moment("infinity"),
        "-inf" => return moment("-infinity"),
        _ => {}
    }
    let (written_date, clock) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let [year, month, day] = written_date.split(['-', '/']).collect::<Vec<_>>()[..] else { return None };
    let (time, zone) = loose_clock(clock.trim_start())?;
    let local = i128::from(date(&format!("{year}-{month:0>2}-{day:0>2}"))?) * NANOSECONDS_PER_DAY + time;
    let offset = zone.map(|zone| ((local - zone.to_instant(local)) / NANOSECONDS_PER_SECOND) as i32);
    Some(Moment { local, offset })
}

/// The nanoseconds since midnight of a time of day, and the zone after it.
fn loose_clock(text: &str) -> Option<(i128, Option<Zone>)> {
    let zone = text.trim_start_matches(|letter| matches!(letter, '0'..='9' | ':' | '.'));
    let clock = &text[..text.len() - zone.len()];
    let (clock, fraction) = clock.split_at(clock.find('.').unwrap_or(clock.len()));
    let padded = |part: &str| (!part.is_empty()).then(|| format!("{part:0>2}"));
    let clock = clock.split(':').map(padded).collect::<Option<Vec<_>>>()?.join(":");
    let time = time_of_day(&(clock + &fraction[..fraction.len().min(MAX_FRACTION_BYTES)]))?;
    Some((time, if zone.is_empty() { None } else { Some(Zone::named(zone.trim_start())?) }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_front_end_takes_only_its_own_further_spellings() {
        let of_sql = [
            ("2024/2/9  9:5", "2024-02-09 09:05"),
            ("2024-02-28 24:00", "2024-02-29"),
            ("2024-07-01 12:00 Europe/Berlin", "2024-07-01 12:00+02"),
            ("2024-02-29 00:00:00.1234567891", "2024-02-29 00:00:00.123456789"),
            ("Epoch", "1970-01-01"),
            ("-inf", "-infinity"),
        ];
        for (text, strict) in of_sql {
            assert_eq!(sql_moment(text), Some(moment(strict).unwrap()), "{text}");
            assert_eq!((moment(text), iso_moment(text)), (None, None), "{text}");
        }
        for (text, strict) in [("20240229T1345", "2024-02-29 13:45"), ("2024-02-29T13+01", "2024-02-29 12:00Z")] {
            assert_eq!(iso_moment(text), Some(moment(strict).unwrap()), "{text}");
            assert_eq!((moment(text), sql_moment(text)), (None, None), "{text}");
        }
        assert_eq!((sql_moment("2023/2/29"), iso_moment("20230229")), (None, None));
    }

    #[test]
    fn a_date_or_a_time_is_cut_from_a_timestamp() {
        assert_eq!(sql_date("1969-12-31 23:00"), Some(-1));
        assert_eq!(sql_date("1970-1-1 24:00"), Some(0));
        assert_eq!(sql_date("-inf"), Some(-i32::MAX));
        assert_eq!(sql_time_of_day("1969-12-31 0:0:1+05"), Some(NANOSECONDS_PER_SECOND));
        assert_eq!(sql_time_of_day("24:00"), Some(NANOSECONDS_PER_DAY));
        assert_eq!((sql_date("1970-01-01 24:00:01"), sql_time_of_day("infinity")), (None, None));
    }
}
