//! The zone of a timestamp.

use faq_table::calendar::Zone;

/// A zone of the IANA database, or a fixed offset from UTC. Its rules are built in.
///
/// ```
/// use faq::{TimeZone, Value};
///
/// let zone = TimeZone::named("America/New_York").unwrap();
/// assert_eq!(Value::Zoned { nanoseconds: 0, zone }.to_string(), "1969-12-31 19:00:00-05");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TimeZone(pub(crate) Zone);

impl TimeZone {
    /// The zone called `Europe/Oslo`, `UTC` or `+05:30`, if there is one.
    pub fn named(name: &str) -> Option<TimeZone> {
        Zone::named(name).map(TimeZone)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}
