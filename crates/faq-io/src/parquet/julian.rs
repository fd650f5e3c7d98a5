//! Spark counted old days by the Julian calendar before version 3, and still does if asked.
//!
//! Its users wrote `1500-01-01` and mean that date, so each such day moves to the Gregorian one of the same name.

use faq_table::calendar::{Civil, NANOSECONDS_PER_DAY};
use faq_table::{Column, Value};

/// 1582-10-15, from which the calendars are one.
const FIRST_GREGORIAN_DAY: i128 = -141_427;

/// From 1 March of the Julian year 0 to 1970-01-01.
const EPOCH: i64 = 719_470;

/// Whether a note in a file's footer says that it counts so.
pub(super) fn is_declared(key: &str, value: Option<&str>) -> bool {
    matches!(key, "org.apache.spark.legacyDateTime" | "org.apache.spark.legacyINT96")
        || key == "org.apache.spark.version" && value.is_some_and(|version| version.starts_with("2."))
}

pub(super) fn rebased(column: &Column) -> Column {
    let rebase = |value: &Value| {
        let time = value.nanoseconds().filter(|&time| time < FIRST_GREGORIAN_DAY * NANOSECONDS_PER_DAY)?;
        let days = gregorian(time.div_euclid(NANOSECONDS_PER_DAY).try_into().ok()?)?;
        Value::of_nanoseconds(i128::from(days) * NANOSECONDS_PER_DAY + time.rem_euclid(NANOSECONDS_PER_DAY), value.ty())
    };
    Column::from_values(column.ty(), column.iter().map(|value| rebase(&value).unwrap_or(value)))
}

/// A leap day that only the Julian calendar has becomes 1 March, as in Spark.
fn gregorian(julian_days: i32) -> Option<i32> {
    let days = i64::from(julian_days) + EPOCH;
    let year = (4 * days + 3).div_euclid(1461);
    let of_year = days - (1461 * year).div_euclid(4);
    Civil { year, month: 3, day: 1 }.days()?.checked_add(of_year as i32)
}
