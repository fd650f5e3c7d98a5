//! Dates and timestamps in ISO 8601 form. Their fields lie at fixed offsets, which makes them as cheap as integers.

/// The unit of a timestamp.
pub const MICROSECONDS_PER_SECOND: i64 = 1_000_000;
/// There are no time zones, so all days are alike.
pub const MICROSECONDS_PER_DAY: i64 = 86_400 * MICROSECONDS_PER_SECOND;

/// Days since 1970-01-01 of `2024-02-29`, or of a timestamp at midnight.
pub fn date(text: &str) -> Option<i32> {
    let time = timestamp(text).filter(|time| time % MICROSECONDS_PER_DAY == 0)?;
    (time / MICROSECONDS_PER_DAY).try_into().ok()
}

/// Days since 1970-01-01 of `2024-02-29`.
#[inline]
pub fn plain_date(text: &str) -> Option<i32> {
    days(text.as_bytes().try_into().ok()?)
}

/// Microseconds since 1970 in UTC of a date, alone or followed by a time such as `T10:30` or ` 10:30:59.25+01:00`.
#[inline]
pub fn timestamp(text: &str) -> Option<i64> {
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
    let day = two_digits(d0, d1, 31)?;
    Civil { year: year.into(), month: month.into(), day: day.into() }.days()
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
}
