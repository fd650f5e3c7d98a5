//! Dates and timestamps in ISO 8601 form. Their fields lie at fixed offsets, which makes them as cheap as integers.

const MICROSECONDS_PER_SECOND: i64 = 1_000_000;
const MICROSECONDS_PER_DAY: i64 = 86_400 * MICROSECONDS_PER_SECOND;

/// Days since 1970-01-01 of `2024-02-29`, or of a timestamp at midnight.
pub(crate) fn date(text: &str) -> Option<i32> {
    let time = timestamp(text).filter(|time| time % MICROSECONDS_PER_DAY == 0)?;
    (time / MICROSECONDS_PER_DAY).try_into().ok()
}

/// Days since 1970-01-01 of `2024-02-29`.
#[inline]
pub(crate) fn plain_date(text: &str) -> Option<i32> {
    days(text.as_bytes().try_into().ok()?)
}

/// Microseconds since 1970 in UTC of a date, alone or followed by a time such as `T10:30` or ` 10:30:59.25+01:00`.
#[inline]
pub(crate) fn timestamp(text: &str) -> Option<i64> {
    let (date, rest) = text.as_bytes().split_first_chunk()?;
    let midnight = i64::from(days(date)?) * MICROSECONDS_PER_DAY;
    let &[b'T' | b' ', h0, h1, b':', m0, m1, ref rest @ ..] = rest else { return rest.is_empty().then_some(midnight) };
    let (second, (microsecond, zone)) = match rest {
        &[b':', s0, s1, ref rest @ ..] => (two_digits(s0, s1, 59)?, fraction(rest)?),
        _ => (0, (0, rest)),
    };
    let minutes = two_digits(h0, h1, 23)? * 60 + two_digits(m0, m1, 59)? - minutes_east(zone)?;
    Some(midnight + i64::from(minutes * 60 + second) * MICROSECONDS_PER_SECOND + microsecond)
}

#[inline]
fn two_digits(tens: u8, ones: u8, max: i32) -> Option<i32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    let number = i32::from(tens) * 10 + i32::from(ones);
    (tens <= 9 && ones <= 9 && number <= max).then_some(number)
}

#[inline]
fn days(date: &[u8; 10]) -> Option<i32> {
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = date else { return None };
    let year = two_digits(y0, y1, 99)? * 100 + two_digits(y2, y3, 99)?;
    let month = two_digits(m0, m1, 12)?;
    let length = match month {
        2 => 28 + i32::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let day = two_digits(d0, d1, length)?;
    (month > 0 && day > 0).then(|| day_number(year, month, day) - day_number(1970, 1, 1))
}

/// Counts years from March, which puts the leap day last, and from the year -400, which keeps them positive.
#[inline]
fn day_number(year: i32, month: i32, day: i32) -> i32 {
    let (year, month) = if month > 2 { (year + 400, month - 3) } else { (year + 399, month + 9) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}

/// The microseconds of a leading `.25`, and the rest. Finer digits must be zero: rounding could merge two keys.
#[inline]
fn fraction(text: &[u8]) -> Option<(i64, &[u8])> {
    let [b'.', text @ ..] = text else { return Some((0, text)) };
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let microseconds = (0..6).fold(0, |sum, at| sum * 10 + digits.get(at).map_or(0, |digit| i64::from(digit - b'0')));
    (!digits.is_empty() && digits.iter().skip(6).all(|&digit| digit == b'0')).then_some((microseconds, rest))
}

#[inline]
fn minutes_east(zone: &[u8]) -> Option<i32> {
    let &[sign @ (b'+' | b'-'), h0, h1, ref rest @ ..] = zone else {
        return matches!(zone, b"" | b"Z" | b" UTC").then_some(0);
    };
    let minutes = match *rest {
        [] => 0,
        [b':', m0, m1] | [m0, m1] => two_digits(m0, m1, 59)?,
        _ => return None,
    };
    Some((two_digits(h0, h1, 23)? * 60 + minutes) * if sign == b'-' { -1 } else { 1 })
}
