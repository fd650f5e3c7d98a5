//! Prints dates and times as DuckDB does, in forms that [`parse`](super::parse) reads back. All are in nanoseconds.

use std::fmt::{Result, Write};

use super::{Civil, INFINITY, NANOSECONDS_PER_DAY, NANOSECONDS_PER_SECOND, Zone};

/// The day in which a time falls.
pub(crate) fn date(time: i128, out: &mut impl Write) -> Result {
    if time.abs() == INFINITY {
        return out.write_str(if time < 0 { "-infinity" } else { "infinity" });
    }
    let Civil { year, month, day } = Civil::of_days(time.div_euclid(NANOSECONDS_PER_DAY) as i32);
    match year {
        1.. => write!(out, "{year:04}-{month:02}-{day:02}"),
        _ => write!(out, "{:04}-{month:02}-{day:02} (BC)", 1 - year),
    }
}

/// With a zone, the local time and its offset.
pub(crate) fn timestamp(time: i128, zone: Option<Zone>, out: &mut impl Write) -> Result {
    let local = zone.map_or(time, |zone| zone.to_local(time));
    date(local, out)?;
    if time.abs() == INFINITY {
        return Ok(());
    }
    out.write_char(' ')?;
    clock(local.rem_euclid(NANOSECONDS_PER_DAY), out)?;
    if zone.is_none() {
        return Ok(());
    }
    let east = ((local - time) / NANOSECONDS_PER_SECOND) as i32;
    write!(out, "{}{:02}", if east < 0 { '-' } else { '+' }, east.abs() / 3600)?;
    match (east.abs() / 60 % 60, east.abs() % 60) {
        (0, 0) => Ok(()),
        (minutes, 0) => write!(out, ":{minutes:02}"),
        (minutes, seconds) => write!(out, ":{minutes:02}:{seconds:02}"),
    }
}

/// A time of day, of at most 24 hours.
pub(crate) fn clock(time: i128, out: &mut impl Write) -> Result {
    let (seconds, mut fraction) = (time as i64 / 1_000_000_000, time as i64 % 1_000_000_000);
    write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
    let mut digits = 9;
    while fraction != 0 && fraction % 10 == 0 {
        (fraction, digits) = (fraction / 10, digits - 1);
    }
    if fraction == 0 { Ok(()) } else { write!(out, ".{fraction:0digits$}") }
}

pub(crate) fn duration(length: i128, out: &mut impl Write) -> Result {
    let (days, rest) = (length / NANOSECONDS_PER_DAY, length % NANOSECONDS_PER_DAY);
    if days != 0 {
        write!(out, "{days} day{}", if days.abs() == 1 { "" } else { "s" })?;
        if rest == 0 {
            return Ok(());
        }
        out.write_char(' ')?;
    }
    out.write_str(if rest < 0 { "-" } else { "" })?;
    clock(rest.abs(), out)
}
