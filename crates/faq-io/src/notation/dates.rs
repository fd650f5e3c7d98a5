//! Dates and times as people write them: `31/01/2024`, `31.1.2024 9:05`, `Jan 31, 2024 9:05 PM`.

use faq_table::calendar;

/// The order of a date's parts, where its spelling leaves that open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DateOrder {
    /// `31/01/2024`.
    DayFirst,
    /// `01/31/2024`.
    MonthFirst,
    /// `24/01/31`.
    YearFirst,
}

impl DateOrder {
    pub(super) const ALL: [DateOrder; 3] = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];

    /// The order with the initials `dmy`, `mdy` or `ymd`.
    pub fn named(name: &str) -> Option<DateOrder> {
        DateOrder::ALL.into_iter().find(|order| order.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }
}

const MONTHS: &str = "january february march april may june july august september october november december";

/// As in POSIX, two digits are a year from 1969 to 2068.
const FIRST_SHORT_YEAR: u32 = 1969;

/// The ISO spelling of a date, with its time if it has one.
///
/// Unless it `is_surely_one`, `1.2.10` and `1-2-10` are none, and dots put the day first.
pub(super) fn respell(text: &str, order: DateOrder, is_surely_one: bool) -> Option<String> {
    parse(text, order, is_surely_one).map(|(plain, _)| plain)
}

/// Whether a date has a year of two digits.
pub(crate) fn has_short_year(text: &str, order: DateOrder) -> bool {
    parse(text, order, true).is_some_and(|(_, is_short)| is_short)
}

/// The ISO spelling of a time of day such as `9:05 PM`.
pub(super) fn respell_time(text: &str) -> Option<String> {
    let is_time = |plain: &String| calendar::time_of_day(plain).is_some();
    text.contains(':').then(|| time(&format!(" {}", text.trim())))?.map(|plain| plain[1..].to_owned()).filter(is_time)
}

fn parse(text: &str, order: DateOrder, is_surely_one: bool) -> Option<(String, bool)> {
    let (first, separator, rest) = split_part(text.trim());
    let (second, next_separator, rest) = split_part(rest);
    let (third, rest) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len()));
    let is_named = month_named(first).or(month_named(second)).is_some();
    let separator = separator.trim_end();
    if !is_named && (separator != next_separator.trim_end() || !matches!(separator, "/" | "." | "-")) {
        return None;
    }
    let [year, month, day] = match order {
        _ if first.len() == 4 && number(first).is_some() => [first, second, third],
        _ if month_named(first).is_some() => [third, first, second],
        DateOrder::YearFirst if is_named && !is_surely_one => return None,
        DateOrder::YearFirst => [first, second, third],
        DateOrder::MonthFirst if separator == "." && !is_surely_one => return None,
        DateOrder::MonthFirst if !is_named => [third, first, second],
        _ => [third, second, first],
    };
    let is_short = year.len() == 2;
    let year = match year.len() {
        4 => number(year)?,
        2 if is_surely_one || is_named || separator == "/" => {
            FIRST_SHORT_YEAR + (number(year)? + 100 - FIRST_SHORT_YEAR % 100) % 100
        }
        _ => return None,
    };
    let (month, day) = (month_named(month).or_else(|| short_number(month))?, short_number(day)?);
    let plain = format!("{year:04}-{month:02}-{day:02}{}", if rest.is_empty() { String::new() } else { time(rest)? });
    calendar::moment(&plain).map(|_| (plain, is_short))
}

/// A word or a number, what parts it from the next, and the rest.
fn split_part(text: &str) -> (&str, &str, &str) {
    let (part, rest) = text.split_at(text.find(|letter: char| !letter.is_ascii_alphanumeric()).unwrap_or(text.len()));
    let next = rest.trim_start_matches(['/', '.', '-', ',', ' ']);
    (part, &rest[..rest.len() - next.len()], next)
}

fn number(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn short_number(text: &str) -> Option<u32> {
    number(text).filter(|_| text.len() <= 2)
}

fn month_named(text: &str) -> Option<u32> {
    let lengths = |month: &str| [3, if month == "september" { 4 } else { 3 }, month.len()];
    let is_it = |month: &str| lengths(month).iter().any(|&length| month[..length].eq_ignore_ascii_case(text));
    text.starts_with(|letter: char| letter.is_ascii_alphabetic()).then_some(())?;
    MONTHS.split(' ').zip(1..).find(|(month, _)| is_it(month)).map(|(_, number)| number)
}

/// ` 9:05 PM` as ` 21:05`. What follows the hour is left for the calendar to check.
fn time(text: &str) -> Option<String> {
    let (hour, rest) = text.strip_prefix([',', ' ', 'T'])?.trim_start().split_once(':')?;
    let (hour, rest) = (short_number(hour)?, rest.to_ascii_uppercase());
    let half = [("AM", 0), ("PM", 12)].into_iter().find_map(|(name, start)| Some((rest.strip_suffix(name)?, start)));
    let (hour, rest) = match half {
        Some((rest, start)) => ((1..=12).contains(&hour).then_some(start + hour % 12)?, rest.trim_end()),
        None => (hour, &*rest),
    };
    Some(format!(" {hour:02}:{}", rest.replace(" +", "+").replace(" -", "-")))
}
