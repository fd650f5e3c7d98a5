//! What Parquet and Arrow store alike: counts of time, UUIDs, and the labels of ordered categories.

use faq_table::calendar::{INFINITY, NANOSECONDS_PER_DAY, Precision};
use faq_table::{Column, Levels, Logical, Type};

use crate::piece::CONFLICTING_ORDERS;

/// Counts of a unit with so many nanoseconds, as times of the same kind as `ty`. An error is a row that is out of range.
pub(crate) fn times(mut counts: Vec<i64>, unit: i64, ty: Type) -> Result<Column, usize> {
    let nanoseconds = |&count: &i64| match count.unsigned_abs() >= i64::MAX as u64 && unit > 1 && ty.is_on_calendar() {
        true => i128::from(count.signum()) * INFINITY,
        false => i128::from(count) * i128::from(unit),
    };
    if let Type::Logical(Logical::Time(_)) = ty
        && let Some(row) = counts.iter().map(nanoseconds).position(|time| !(0..=NANOSECONDS_PER_DAY).contains(&time))
    {
        return Err(row);
    }
    // Counts that 64 bits hold as ticks are changed where they lie.
    let fits = |factor: i64| counts.iter().all(|count| count.unsigned_abs() < (i64::MAX / factor) as u64);
    match unit {
        1000 => {}
        1 if counts.iter().any(|count| count % 1000 != 0) => {
            return Ok(Column::Int(counts.into()).into_ticks_of(ty.with_precision(Precision::Nano)));
        }
        1 => counts.iter_mut().for_each(|count| *count /= 1000),
        _ if fits(unit / 1000) => counts.iter_mut().for_each(|count| *count *= unit / 1000),
        _ => return Column::from_nanoseconds(ty, counts.iter().map(nanoseconds)),
    }
    Ok(Column::Int(counts.into()).into_ticks_of(ty))
}

/// Intervals of months, days and nanoseconds as durations. A month has no length, so with one they are unsupported.
pub(crate) fn intervals(parts: &[(i64, i64, i64)]) -> Column {
    if parts.iter().any(|&(months, ..)| months != 0) {
        return Column::unsupported("interval of months", parts.len());
    }
    let lengths = parts.iter().map(|&(_, days, rest)| i128::from(days) * NANOSECONDS_PER_DAY + i128::from(rest));
    let ty = Logical::Duration(faq_table::calendar::Precision::Micro).into();
    Column::from_nanoseconds(ty, lengths).expect("a duration has any length")
}

pub(crate) fn uuid(bytes: &[u8]) -> String {
    let hex = format!("{:032x}", bytes.try_into().map_or(0, u128::from_be_bytes));
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

/// A column of labels, in the order of its dictionaries. The longest must hold the others, in the same order.
pub(crate) fn ordered(labels: Column, is_null: impl Fn(usize) -> bool, dictionaries: &[Column]) -> Column {
    let Some(longest) = dictionaries.iter().max_by_key(|dictionary| dictionary.len()) else { return labels };
    let others = || dictionaries.iter().filter(|&other| other != longest);
    let ordered = match Levels::new(longest) {
        None if others().all(|other| Levels::new(other).is_none()) => return labels,
        // A logical type has no other below it.
        Some(_) if matches!(longest, Column::Logical(..) | Column::Decimal(_)) => {
            return Column::unsupported(&format!("ordered category of {}", longest.ty()), labels.len());
        }
        Some(levels) if others().all(|other| levels.lists(other)) => levels.encode(&labels, is_null),
        _ => None,
    };
    ordered.unwrap_or_else(|| Column::unsupported(CONFLICTING_ORDERS, labels.len()))
}
