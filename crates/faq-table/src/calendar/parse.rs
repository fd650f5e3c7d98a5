//! The one parser of dates and times, for the usual form of ISO 8601. Any other spelling is rewritten to that form first.
//!
//! Its fields lie at fixed offsets, which makes them as cheap to read as integers.

use super::{Civil, INFINITY, NANOSECONDS_PER_DAY, NANOSECONDS_PER_SECOND, Precision, Zone};

/// A date and a time as they are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moment {
    /// Nanoseconds since 1970 on the writer's own clock, or ±[`INFINITY`].
    pub local: i128,
    /// The seconds by which that clock is ahead of UTC, if the text says so.
    pub offset: Option<i32>,
}

impl Moment {
    /// Nanoseconds since 1970 in UTC. Without an offset they are the local ones.
    #[inline]
    pub fn instant(self) -> i128 {
        self.local - i128::from(self.offset.unwrap_or(0)) * NANOSECONDS_PER_SECOND
    }

    /// Nanoseconds since 1970 in UTC, where a time without an offset is local to `zone`. `None` if it needs a zone,
    /// and that is [`Zone::mixed`].
    pub fn instant_in(self, zone: Zone) -> Option<i128> {
        if self.offset.is_some() || self.local.abs() == INFINITY {
            return Some(self.instant());
        }
        (zone != Zone::mixed()).then(|| zone.to_instant(self.local))
    }
}

/// Days since 1970-01-01 of `2024-02-29`, `10000-01-01`, `0044-03-15 (BC)` or `infinity`.
#[inline]
pub fn date(text: &str) -> Option<i32> {
    match split_date(text.as_bytes()) {
        Some((days, rest)) => rest.is_empty().then_some(days),
        None => infinity(text).map(|sign| sign * i32::MAX),
    }
}

/// Microseconds since 1970 of a [`moment`] that has neither an offset nor nanoseconds.
#[inline]
pub fn timestamp(text: &str) -> Option<i64> {
    let Some((days, nanoseconds, offset)) = split(text.as_bytes()) else {
        return infinity(text).map(|sign| i64::from(sign) * i64::MAX);
    };
    (offset.is_none() && nanoseconds % 1000 == 0).then_some(())?;
    i64::from(days).checked_mul(super::MICROSECONDS_PER_DAY)?.checked_add(nanoseconds / 1000)
}

/// A date, alone or followed by a time such as `T10:30` or ` 10:30:59.25+01:00`.
#[inline]
pub fn moment(text: &str) -> Option<Moment> {
    let Some((days, nanoseconds, offset)) = split(text.as_bytes()) else {
        return infinity(text).map(|sign| Moment { local: i128::from(sign) * INFINITY, offset: None });
    };
    let local = i128::from(days) * NANOSECONDS_PER_DAY + i128::from(nanoseconds);
    (local.abs() < Precision::Nano.infinity()).then_some(Moment { local, offset })
}

/// Nanoseconds since midnight of `9:30` or `16:00:59.25`, up to `24:00:00`.
pub fn time_of_day(text: &str) -> Option<i128> {
    let (hours, rest) = text.split_once(':').filter(|(hours, _)| hours.len() <= 2)?;
    clock(hours, rest).filter(|&time| time <= NANOSECONDS_PER_DAY)
}

/// Nanoseconds of `25:30:00`, `-00:00:01.5`, `2 days` or `3 days 04:00:00`.
pub fn duration(text: &str) -> Option<i128> {
    let (days, time) = match text.split_once(" day") {
        Some((days, rest)) => (days.parse::<i64>().ok()?, rest.strip_prefix('s').unwrap_or(rest)),
        None => (0, text),
    };
    let days = i128::from(days) * NANOSECONDS_PER_DAY;
    if time.is_empty() {
        return (!text.is_empty()).then_some(days);
    }
    let time = time.strip_prefix(' ').unwrap_or(time);
    // Without its seconds, `45:10` may as well be minutes.
    let (hours, rest) =
        time.strip_prefix(['-', '+']).unwrap_or(time).split_once(':').filter(|parts| parts.1.len() > 2)?;
    Some(days + clock(hours, rest)? * if time.starts_with('-') { -1 } else { 1 })
}

/// The seconds east of UTC of `Z`, `+01`, `-0330` or `-04:56:02`.
#[inline]
pub(super) fn offset(text: &[u8]) -> Option<i32> {
    let &[sign @ (b'+' | b'-'), h0, h1, ref rest @ ..] = text else {
        return matches!(text, b"Z" | b"UTC").then_some(0);
    };
    let seconds = match *rest {
        [] => 0,
        [b':', m0, m1] | [m0, m1] => two_digits(m0, m1, 59)? * 60,
        [b':', m0, m1, b':', s0, s1] => two_digits(m0, m1, 59)? * 60 + two_digits(s0, s1, 59)?,
        _ => return None,
    };
    Some((two_digits(h0, h1, 23)? * 3600 + seconds) * if sign == b'-' { -1 } else { 1 })
}

/// The sign of `infinity` or `-infinity`.
fn infinity(text: &str) -> Option<i32> {
    let (sign, word) = text.strip_prefix('-').map_or((1, text), |word| (-1, word));
    word.eq_ignore_ascii_case("infinity").then_some(sign)
}

/// The day, the nanoseconds since its midnight, and the offset.
#[inline]
fn split(text: &[u8]) -> Option<(i32, i64, Option<i32>)> {
    let (days, rest) = split_date(text)?;
    let &[b'T' | b' ', h0, h1, b':', ref rest @ ..] = rest else { return rest.is_empty().then_some((days, 0, None)) };
    let (within_hour, zone) = split_minutes(rest)?;
    let offset = if zone.is_empty() { None } else { Some(offset(zone.strip_prefix(b" ").unwrap_or(zone))?) };
    Some((days, i64::from(two_digits(h0, h1, 23)?) * 3_600_000_000_000 + within_hour, offset))
}

/// The days since 1970 of a leading date, and the rest.
#[inline]
fn split_date(text: &[u8]) -> Option<(i32, &[u8])> {
    let (year, rest) = match *text {
        [y0, y1, y2, y3, b'-', ref rest @ ..] => (two_digits(y0, y1, 99)? * 100 + two_digits(y2, y3, 99)?, rest),
        [b'1'..=b'9', ..] => {
            let length = text.iter().take(8).position(|&byte| byte == b'-').filter(|&length| length > 4)?;
            (str::from_utf8(&text[..length]).ok()?.parse().ok()?, &text[length + 1..])
        }
        _ => return None,
    };
    let &[m0, m1, b'-', d0, d1, ref rest @ ..] = rest else { return None };
    let (year, rest) = rest.strip_prefix(b" (BC)").map_or((year, rest), |rest| (1 - year, rest));
    let (month, day) = (two_digits(m0, m1, 12)?, two_digits(d0, d1, 31)?);
    Some((Civil { year: year.into(), month: month.into(), day: day.into() }.days()?, rest))
}

/// The nanoseconds of some hours, and of the minutes and seconds that follow them.
fn clock(hours: &str, rest: &str) -> Option<i128> {
    let hours: u32 = hours.parse().ok().filter(|_| !hours.starts_with('+'))?;
    let (within_hour, []) = split_minutes(rest.as_bytes())? else { return None };
    Some(i128::from(hours) * 3600 * NANOSECONDS_PER_SECOND + i128::from(within_hour))
}

/// The nanoseconds of a leading `30` or `30:59.25`, and the rest.
#[inline]
fn split_minutes(text: &[u8]) -> Option<(i64, &[u8])> {
    let &[m0, m1, ref rest @ ..] = text else { return None };
    let (second, (nanoseconds, rest)) = match rest {
        &[b':', s0, s1, ref rest @ ..] => (two_digits(s0, s1, 59)?, split_fraction(rest)?),
        _ => (0, (0, rest)),
    };
    Some((i64::from(two_digits(m0, m1, 59)? * 60 + second) * 1_000_000_000 + nanoseconds, rest))
}

/// The nanoseconds of a leading `.25`, and the rest. Finer digits must be zero: rounding could merge two keys.
#[inline]
fn split_fraction(text: &[u8]) -> Option<(i64, &[u8])> {
    let [b'.', text @ ..] = text else { return Some((0, text)) };
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let nanoseconds = (0..9).fold(0, |sum, at| sum * 10 + digits.get(at).map_or(0, |digit| i64::from(digit - b'0')));
    (!digits.is_empty() && digits.iter().skip(9).all(|&digit| digit == b'0')).then_some((nanoseconds, rest))
}

#[inline]
fn two_digits(tens: u8, ones: u8, max: i32) -> Option<i32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    let number = i32::from(tens) * 10 + i32::from(ones);
    (tens <= 9 && ones <= 9 && number <= max).then_some(number)
}
