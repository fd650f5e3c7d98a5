//! The spellings of single values.

use faq_io::parse_value;
use faq_table::{Type, Value};

#[test]
fn spellings_give_their_values() {
    let cases = [
        (Type::Int, " -9223372036854775809 ", "-9223372036854775809"),
        (Type::Rational, "-6/4", "-3/2"),
        (Type::Rational, "1.25e-2", "1/80"),
        (Type::Rational, "-.5", "-1/2"),
        (Type::Complex, "1e-3-2E+2i", "0.001-200i"),
        (Type::Complex, "(-j)", "0-1i"),
        (Type::Real, "0e999", "0.0"),
        (Type::Timestamp, "1969-12-31T23:59:59.999999000Z", "1969-12-31 23:59:59.999999+00"),
        (Type::Timestamp, "2024-03-01 00:10-0530", "2024-03-01 00:10:00-05:30"),
    ];
    for (ty, text, printed) in cases {
        assert_eq!(parse_value(text, ty).unwrap().to_string(), printed);
    }
}

#[test]
fn near_misses_give_nothing() {
    let cases = [
        (Type::Int, &["", "-", "1_000", "0.5", "--1"][..]),
        (Type::Rational, &["1/0", ".", ".-5", "1e999999999", "1/2/3"]),
        (Type::Real, &["1e-999", "1,5"]),
        (Type::Complex, &["1+2", "1++2i"]),
        (Type::Date, &["1900-02-29", "2024-04-31", "2024-00-10", "2024-01-00", "2024-1-1"]),
        (Type::Timestamp, &["2024-01-01 24:00", "2024-01-01 00:00:00.0000000001", "2024-01-01 00:00:00."]),
    ];
    for (ty, texts) in cases {
        texts.iter().for_each(|text| assert_eq!(parse_value(text, ty), None, "{text}"));
    }
}

/// Dates are printed by a calendar library, so this checks our arithmetic against an independent one.
#[test]
fn every_day_of_two_leap_cycles_reads_back() {
    for days in (-146_097..146_097).chain([-719_528, 2_932_896]) {
        assert_eq!(parse_value(&Value::Date(days).to_string(), Type::Date), Some(Value::Date(days)));
    }
}
