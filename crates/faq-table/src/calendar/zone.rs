//! Time zones. Their rules are built in, so that every machine gives the same answer.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{INFINITY, NANOSECONDS_PER_SECOND};
use crate::interned::{Interned, Interner};

static ZONES: Interner<TimeZone> = Interner::new();

/// Of the many zones that share their rules, people know these best.
const WELL_KNOWN: &str = "America/New_York America/Chicago America/Denver America/Los_Angeles Europe/London \
    Europe/Berlin Europe/Helsinki Australia/Sydney Pacific/Auckland";

/// A zone of the IANA database, or a fixed offset from UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Zone(Interned<TimeZone>);

impl Zone {
    /// UTC.
    pub fn utc() -> Zone {
        static UTC: LazyLock<Zone> = LazyLock::new(|| Zone(ZONES.intern("UTC", || TimeZone::UTC)));
        *UTC
    }

    /// That of instants from several zones. They print in UTC, and have no day or hour of their own.
    pub fn mixed() -> Zone {
        static MIXED: LazyLock<Zone> = LazyLock::new(|| Zone(ZONES.intern("", || TimeZone::UTC)));
        *MIXED
    }

    /// The zone called `America/New_York`, `UTC` or `+05:30`.
    pub fn named(name: &str) -> Option<Zone> {
        if let Some(east) = super::parse::offset(name.as_bytes()) {
            return Some(Zone::fixed(east));
        }
        let rules = TimeZone::get(name).ok()?;
        let name = rules.iana_name()?.to_owned();
        Some(if name == "Etc/UTC" { Zone::utc() } else { Zone(ZONES.intern(&name, || rules)) })
    }

    /// The zone that is always so many seconds ahead of UTC. That is less than a day.
    pub fn fixed(east: i32) -> Zone {
        let seconds = if east % 60 == 0 { String::new() } else { format!(":{:02}", east.abs() % 60) };
        let sign = if east < 0 { '-' } else { '+' };
        let name = format!("{sign}{:02}:{:02}{seconds}", east.abs() / 3600, east.abs() / 60 % 60);
        let rules = || TimeZone::fixed(Offset::from_seconds(east).expect("an offset is less than a day"));
        if east == 0 { Zone::utc() } else { Zone(ZONES.intern(&name, rules)) }
    }

    /// A zone whose clocks show each of these instants with its offset, so that all keep their day and hour.
    /// It is [`Zone::mixed`] if there is none.
    pub fn showing(written: impl Iterator<Item = (i128, i32)> + Clone) -> Zone {
        let mut first_instants = BTreeMap::new();
        written.clone().for_each(|(instant, east)| _ = first_instants.entry(east).or_insert(instant));
        if first_instants.len() <= 1 {
            return Zone::fixed(first_instants.into_keys().next().unwrap_or(0));
        }
        // One instant of each offset rules out nearly every zone, before all are gone through.
        let probes = first_instants.iter().map(|(&east, &instant)| (instant, east));
        let fits = |zone: &Zone| probes.clone().chain(written.clone()).all(|(at, east)| zone.east_at(at) == east);
        let all = jiff::tz::db().available().filter_map(|name| Zone::named(name.as_str()));
        WELL_KNOWN.split_whitespace().filter_map(Zone::named).chain(all).find(fits).unwrap_or_else(Zone::mixed)
    }

    /// Its name, as Arrow has it.
    pub fn name(self) -> &'static str {
        if self == Zone::mixed() { "UTC" } else { self.0.name() }
    }

    /// What the zone's clocks show at an instant. Both are nanoseconds since 1970.
    pub fn to_local(self, instant: i128) -> i128 {
        if instant.abs() == INFINITY { instant } else { instant + nanoseconds(self.east_at(instant)) }
    }

    /// The way back. As in DuckDB, a time that the clocks skip moves forward, and one that they repeat is the later.
    pub fn to_instant(self, local: i128) -> i128 {
        let east = match self.0.to_ambiguous_timestamp(Offset::UTC.to_datetime(within_rules(local))).offset() {
            _ if local.abs() == INFINITY => return local,
            AmbiguousOffset::Unambiguous { offset } => offset,
            AmbiguousOffset::Gap { before, .. } => before,
            AmbiguousOffset::Fold { after, .. } => after,
        };
        local - nanoseconds(east.seconds())
    }

    fn east_at(self, instant: i128) -> i32 {
        self.0.to_offset(within_rules(instant)).seconds()
    }
}

fn nanoseconds(seconds: i32) -> i128 {
    i128::from(seconds) * NANOSECONDS_PER_SECOND
}

/// The rules end with the year 9999. A later time takes the last offset, and an earlier one than they know the first.
fn within_rules(time: i128) -> Timestamp {
    let [first, last] = [Timestamp::MIN, Timestamp::MAX].map(|end| i128::from(end.as_second()));
    Timestamp::from_second(time.div_euclid(NANOSECONDS_PER_SECOND).clamp(first, last) as i64).expect("it is in range")
}
