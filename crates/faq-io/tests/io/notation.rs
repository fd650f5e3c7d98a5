//! Numbers and dates in local notations.

use faq_io::{DateOrder, DecimalMark, ReadOptions};
use faq_table::calendar::Civil;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_outcome, check, declaring, read_with};

/// One column, with a cell on each line.
fn column(cells: &[impl AsRef<str>]) -> String {
    cells.iter().fold("a\n".into(), |file, cell| format!("{file}\"{}\"\n", cell.as_ref()))
}

#[test]
fn numbers_are_read_in_the_one_notation_that_fits_them_all() {
    let cases: [(&[&str], &str); 10] = [
        (&["1,234.5", "7"], "real = 1234.5 7.0; warning: t.csv, line 2: column `a` is read as numbers, `1,234.5` as…"),
        (&["1.234,5", "n/a", "1,000"], "real = 1234.5 ∅ 1.0; warning: …"),
        (&["1,000", "2,000,000"], "int = 1000 2000000; warning: …"),
        (&["1\u{a0}000", "1'500"], "int = 1000 1500; warning: …"),
        (&["−1", "2-", "(3)", "４"], "int = -1 -2 -3 4; warning: …"),
        (&["0,125", "1,5e3"], "real = 0.125 1500.0; warning: …"),
        (&["10.100.200.100"], "text = 10.100.200.100…"),
        (&["555 123 456"], "text = 555 123 456"),
        (&["1,5", "2.5"], "text = 1,5 2.5; warning: t.csv, line 2: column `a` is read as text…"),
        (&["007", "1,5"], "text = 007 1,5; warning: …"),
    ];
    for (cells, expected) in cases {
        assert_outcome(&read_with(column(cells), &declaring("a")), &format!("a: {expected}"));
    }
}

#[test]
fn a_column_in_one_currency_is_a_number() {
    let cases: [(&[&str], &str); 5] = [
        (&["$1,234.50", "-$5", "($7)", "NA"], "a: real = 1234.5 -5.0 -7.0 ∅…"),
        (&["1.234,5 €", "2 €"], "a: real = 1234.5 2.0…"),
        (&["R$ 7", "R$ 10"], "a: int = 7 10…"),
        (&["$5", "€5"], "a: text = $5 €5; warning: …"),
        (&["USD123", "USD124"], "a: text = USD123 USD124"),
    ];
    for (cells, expected) in cases {
        assert_outcome(&read_with(column(cells), &declaring("a")), expected);
    }
}

#[test]
fn amounts_with_a_unit_are_text_with_a_warning() {
    for amount in ["12%", "-3°C", "3 m", "5kg", "80 km/h", "9 m²"] {
        let expected = format!(
            "a: text = 0 {amount} {amount} ask; warning: t.csv, line 3: column `a` is read as text and sorts letter by letter, \
             since `{amount}` has a unit…"
        );
        assert_outcome(&read_with(column(&["0", amount, amount, "ask"]), &declaring("a")), &expected);
        assert_outcome(&read_with(column(&[amount]), &declaring("a: text")), &format!("a: text = {amount}"));
    }
    for name in ["v1", "12A", "Room 5", "1.jpg", "4 Quay Road", "3f9c2ab", "save $5", "$", "7-up"] {
        assert_outcome(&read_with(column(&[name, name]), &declaring("a")), &format!("a: text = {name} {name}"));
    }
    assert_outcome(&read_with(column(&["Up", "8 Mile", "Jaws"]), &declaring("a")), "a: text = Up 8 Mile Jaws");
}

#[test]
fn a_number_with_two_readings_is_an_error_that_an_option_settles() {
    let error = "error: t.csv, line 3: column `a` holds `1,234`, which may be 1234 or 1.234; declare the table \
                 `with decimal = \".\"` for the first, or `with decimal = \",\"` for the second";
    let file = column(&["5", "1,234"]);
    let with = |decimal| ReadOptions { decimal, ..declaring("a") };
    assert_eq!(read_with(&file, &with(None)), error);
    assert_eq!(read_with(&file, &with(Some(DecimalMark::Point))), "a: int = 5 1234");
    assert_eq!(read_with(&file, &with(Some(DecimalMark::Comma))), "a: real = 5.0 1.234");
    assert_eq!(read_with("a\n1.234\n", &with(Some(DecimalMark::Comma))), "a: int = 1234");
}

#[test]
fn a_point_is_doubted_where_commas_may_be_decimal() {
    let late = format!("a;b\n{}1.000;x\n", "1;x\n".repeat(50_000));
    check(&[
        ("a,b\n1.234,5\n", "a", "a: real = 1.234"),
        ("a;b\n1.234;5\n", "a", "error: t.csv, line 2: column `a` holds `1.234`, which may be 1.234 or 1234…"),
        ("a;b\n1.000;5\n", "a: int", "error: t.csv, line 2: column `a` holds `1.000`, which may be 1.0 or 1000.0…"),
        (&late, "a", "error: t.csv, line 50002: column `a` holds `1.000`…"),
        ("a;b\n1.234;0,5\n", "a", "a: int = 1234; warning: t.csv, line 2: column `a` is read as numbers…"),
        ("a;b\n1.234;0.5\n", "a", "a: real = 1.234"),
        ("a,b\n1.234,\"1,2\"\n", "a", "error: t.csv, line 2: column `a` holds `1.234`…"),
    ]);
}

#[test]
fn declared_types_take_local_notations_without_a_warning() {
    check(&[
        ("a;b\n0,1;x\n1 000;y\n", "a: rational", "a: rational = 1/10 1000"),
        ("a;b\n1,234,567;x\n", "a: int", "a: int = 1234567"),
        ("a;b\n1,234;x\n", "a: int", "error: t.csv, line 2: column `a` holds `1,234`, which may be…"),
        ("a;b\n1,234;0,5\n", "a: int", "error: t.csv, line 2: column `a` is declared int, but holds `1,234`…"),
        (
            "a;b\n1,5;x\n2,5;y\nmany;z\n",
            "a: real",
            "error: t.csv, line 4: column `a` is declared real, but holds `many`…",
        ),
        (
            "a\n31.1.24\n",
            "a: date",
            "error: t.csv, line 2: column `a` holds `31.1.24`, which may be 2024-01-31 or 2031…",
        ),
        ("a\n03/04/2024\n", "a: text", "a: text = 03/04/2024"),
    ]);
}

#[test]
fn dates_are_read_in_the_one_order_that_fits_them_all() {
    let cases: [(&[&str], &str); 10] = [
        (&["03-APR-99"], "error: cannot read t.csv, line 2: column `a` holds `03-APR-99`, whose year of two digits…"),
        (&["03/04/2024", "13/04/2024"], "a: date = 2024-04-03 2024-04-13"),
        (&["3/4/2024", "4/13/2024", "2024-05-06"], "a: date = 2024-03-04 2024-04-13 2024-05-06"),
        (&["03.04.2024", "2024/4/5"], "a: date = 2024-04-03 2024-04-05"),
        (&["3 Apr 2024", "Sept. 3, 2024", "03-APR-1999", "NA"], "a: date = 2024-04-03 2024-09-03 1999-04-03 ∅"),
        (&["4/13/2024 12:05 AM", "4/13/2024 1:05:09 pm"], "a: timestamp = 2024-04-13 00:05:00 2024-04-13 13:05:09"),
        (&["2024-04-13 9:05:00 +0100"], "a: timestamp in +01:00 = 2024-04-13 09:05:00+01"),
        (&["1.2.10", "1.2.11"], "a: text = 1.2.10 1.2.11"),
        (&["13/04/2024", "04/13/2024"], "a: text = 13/04/2024 04/13/2024; warning: …"),
        (
            &["4/4/2024", "3/4/2024"],
            "error: t.csv, line 3: column `a` holds `3/4/2024`, which may be 2024-04-03 or 2024-03-04…",
        ),
    ];
    for (cells, expected) in cases {
        assert_outcome(&read_with(column(cells), &declaring("a")), expected);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// With its option a file gives the clean one's values. Without, it gives those or asks.
    #[test]
    fn no_notation_is_misread(
        rows in prop::collection::vec((-2_000_000..2_000_000i64, 0..3u32, 0..30_000i32), 1..4),
        places in 0..4usize,
        is_continental: bool,
    ) {
        let (mut clean, mut local) = ("n;d\n".to_owned(), "n;d\n".to_owned());
        for (digits, shift, days) in rows {
            let number = format!("{:.places$}", (digits / 100i64.pow(shift)) as f64 / 10f64.powi(places as i32));
            let (whole, fraction) = number.split_at(number.find('.').unwrap_or(number.len()));
            let (start, end) = whole.split_at(whole.len().saturating_sub(3));
            let (start, middle) = start.split_at(start.len().saturating_sub(3));
            let grouped = [start, middle, end].join("_").trim_start_matches('_').replace("-_", "-") + fraction;
            let Civil { year, month, day } = Civil::of_days(days);
            clean += &format!("{number};{year}-{month:02}-{day:02}\n");
            local += &match is_continental {
                true => format!("{};{day}/{month}/{year}\n", grouped.replace('.', ",").replace('_', ".")),
                false => format!("{};{month}/{day}/{year}\n", grouped.replace('_', ",")),
            };
        }
        let expected = read_with(clean.replace(';', ","), &declaring("n, d"));
        let (decimal, dates) = match is_continental {
            true => (DecimalMark::Comma, DateOrder::DayFirst),
            false => (DecimalMark::Point, DateOrder::MonthFirst),
        };
        let options = ReadOptions { decimal: Some(decimal), dates: Some(dates), ..declaring("n, d") };
        assert_eq!(read_with(&local, &options), expected);
        let guessed = read_with(&local, &declaring("n, d"));
        assert!(guessed.split("; warning").next() == Some(&expected) || guessed.contains("which may be"), "{guessed}");
    }
}
