//! Input at and past the stated limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_io::{Allowance, ReadOptions};

use crate::{assert_outcome, declaring, read_with};

#[test]
fn a_table_has_up_to_a_hundred_thousand_columns() {
    let file = |columns| {
        format!(
            "{}\n{}\n",
            (0..columns).map(|n| format!("c{n}")).collect::<Vec<_>>().join(","),
            vec!["1"; columns].join(",")
        )
    };
    assert_eq!(read_with(file(100_000), &declaring("c99999")), "c99999: int = 1");
    assert_outcome(
        &read_with(file(100_001), &declaring("c0")),
        "error: cannot read t.csv: it has more than 100000 columns…",
    );
}

#[test]
fn a_number_has_up_to_a_hundred_thousand_digits() {
    let read = |digits, columns| read_with(format!("a\n{}\n", "9".repeat(digits)), &declaring(columns));
    assert_outcome(&read(100_000, "a"), "a: int = 999…");
    assert_outcome(&read(100_001, "a"), "a: text = 999…");
    assert_outcome(&read(100_001, "a: int"), "error: t.csv, line 2: column `a` is declared int…");
}

#[test]
fn a_read_stops_soon_after_its_allowance_ends() {
    let claimed = Arc::new(AtomicU64::new(0));
    let counter = claimed.clone();
    let allowance = Allowance::new(move |bytes| counter.fetch_add(bytes, Relaxed) < 1000);
    let outcome = read_with("1\n".repeat(20_000_000), &ReadOptions { allowance, ..declaring("a") });
    assert_eq!(outcome, "error: the read was stopped");
    assert!(claimed.load(Relaxed) < 80_000_000);
}
