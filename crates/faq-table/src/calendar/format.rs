//! Dates and times in a format that the user gives, such as `%Y%m%d`, with the letters of `strptime`.

use jiff::fmt::strtime::BrokenDownTime;

use super::{Precision, Zone, moment};
use crate::{Type, Value};

/// A format, in the letters of the library.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeFormat {
    /// The same but for how an offset is written, of which DuckDB's `%z` takes every way.
    spellings: Vec<String>,
}

impl TimeFormat {
    /// A format as DuckDB writes it. `None` if it could not be that of any date.
    pub fn new(format: &str) -> Option<TimeFormat> {
        let translate = |offset: &str| {
            let letter = |part: &str| match part.split_at_checked(1) {
                Some(("g" | "n", rest)) => format!("f{rest}"),
                Some(("Z", rest)) => format!("Q{rest}"),
                Some(("z", rest)) => format!("{offset}{rest}"),
                _ => part.to_owned(),
            };
            let between_signs = |text: &str| {
                let (start, letters) = text.split_once('%').map_or((text, None), |(start, rest)| (start, Some(rest)));
                letters
                    .iter()
                    .flat_map(|rest| rest.split('%'))
                    .fold(start.to_owned(), |all, part| all + "%" + &letter(part))
            };
            format.split("%%").map(between_signs).collect::<Vec<_>>().join("%%")
        };
        let mut spellings = Vec::from(["z", ":z", ":::z"].map(translate));
        spellings.dedup();
        let example = BrokenDownTime::from(&jiff::Timestamp::UNIX_EPOCH.to_zoned_datetime(jiff::tz::TimeZone::UTC));
        (format.contains('%') && example.to_string(&spellings[0]).is_ok()).then_some(TimeFormat { spellings })
    }

    /// The ISO spelling of text in this format. Without a year or a day, that is 1900 or the first, as in DuckDB.
    pub fn respell(&self, text: &str) -> Option<String> {
        let mut parts = self.spellings.iter().find_map(|format| BrokenDownTime::parse(format, text.trim()).ok())?;
        if let (Some(instant), None) = (parts.timestamp(), parts.year()) {
            return Some(instant.to_string().trim_end_matches('Z').to_owned());
        } else if parts.to_date().is_err() {
            parts.set_year(parts.year().or(Some(1900))).ok()?;
            parts.set_month(parts.month().or(Some(1))).ok()?;
            parts.set_day(parts.day().or(Some(1))).ok()?;
        }
        let date = parts.to_date().ok()?;
        if parts.hour().is_none() {
            return Some(date.to_string());
        }
        let local = format!("{date} {}", parts.to_time().ok()?);
        let zone = match (parts.offset(), parts.iana_time_zone()) {
            (Some(offset), _) => Zone::fixed(Some(offset.seconds()).filter(|east| east.abs() < 86_400)?),
            (_, Some(name)) => Zone::named(name)?,
            _ => return Some(local),
        };
        let instant = zone.to_instant(moment(&local)?.local);
        Some(Value::of_time(instant, Type::timestamp(Precision::Micro, Some(zone)))?.to_string())
    }
}
