//! Inferred and declared column types.

use std::sync::Arc;

use faq_io::ReadOptions;
use faq_table::{Column, Field, Table};

use crate::{assert_outcome, check, declaring, read_with, show};

#[test]
fn inference_changes_no_value() {
    check(&[
        ("a\n1\nNA\n", "a", "a: int = 1 ∅"),
        ("a\n1\nn/a\nNULL\n\\N\nNone\n", "a", "a: int = 1 ∅ ∅ ∅ ∅"),
        ("a\nNA\nZA\n", "a", "a: text = NA ZA"),
        ("a\nNA\n", "a", "a: text = NA"),
        ("a\n1\n-99999999999999999999\n", "a", "a: int = 1 -99999999999999999999"),
        ("a\n1\n2.5\n", "a", "a: real = 1.0 2.5"),
        ("a\nTRUE\nfalse\n", "a", "a: bool = true false"),
        ("a\n2024-01-31\n2024-01-31T01:00\n", "a", "a: timestamp = 2024-01-31 00:00:00 2024-01-31 01:00:00"),
        ("a\n2024-01-31T01:00:00+01:00\n", "a", "a: timestamp in +01:00 = 2024-01-31 01:00:00+01"),
        ("a\n2024-01-31\n2024-01-31T01:00+01\n", "a", "a: text = 2024-01-31 2024-01-31T01:00+01; warning: …"),
        ("a\n2024-01-31 00:00:00.000000001\n", "a", "a: timestamp = 2024-01-31 00:00:00.000000001"),
        ("a\n9:30:00\n16:00:00\n", "a", "a: time = 09:30:00 16:00:00"),
        ("a\n+4930123\n+4940456\n", "a", "a: text = +4930123 +4940456; warning: …"),
        ("a\n+3\n-2\n", "a", "a: int = 3 -2"),
        ("a\n7\n007\n", "a", "a: text = 7 007; warning: t.csv, line 3: column `a` is read as text, to keep `007`…"),
        ("a\n0.5\n9007199254740993\n", "a", "a: text = 0.5 9007199254740993; warning: t.csv, line 3: column `a`…"),
        ("a\n1\n1e999\n", "a", "a: text = 1 1e999; warning: …"),
    ]);
}

#[test]
fn doubtful_text_is_kept_with_a_warning() {
    check(&[
        ("a\n?\n1\n2\n", "a", "a: text = ? 1 2; warning: t.csv, line 2: column `a` is read as text, to keep `?`…"),
        ("a\n1\n\"1,4,0\"\n", "a", "a: text = 1 1,4,0; warning: t.csv, line 3: column `a` is read as text…"),
        ("a\nx\nNULL\n", "a", "a: text = x NULL; warning: t.csv, line 3: column `a` holds `NULL`, which is read as…"),
        ("a\nUp\n1917\nJaws\n", "a", "a: text = Up 1917 Jaws"),
        ("a, b\nx, y\n", "a, b", "a: text = x; b: text = y"),
        ("a,b\nx,z\nx, y\n", "b", "b: text = z  y; warning: t.csv, line 3: column `b` holds ` y`, whose…"),
        ("a,b\nx,z\nx, y\n", "b: text", "b: text = z  y"),
        (
            "a,b\nx,y\na,b\n",
            "b, a",
            "b: text = y b; a: text = x a; warning: t.csv, line 3: the row repeats the header…",
        ),
        ("a,b\nb,a\n", "a, b", "a: text = b; b: text = a"),
    ]);
}

#[test]
fn a_wide_file_gets_few_warnings_and_their_cause_comes_first() {
    let header = Vec::from_iter((0..30).map(|column| format!("c{column}"))).join(",");
    let row = ["1"; 30].join(",");
    let options = ReadOptions { header: Some(true), ..ReadOptions::default() };
    let outcome = read_with(format!("{header}\n{row}\n{row}\n{header}\n"), &options);
    let warnings = Vec::from_iter(outcome.split("; warning: ").skip(1));
    assert_eq!(warnings.len(), 11);
    assert_outcome(warnings[0], "t.csv, line 4: the row repeats the header…");
    assert_eq!(warnings[10], "t.csv: 21 more warnings are not shown");
}

#[test]
fn a_late_value_widens_all_rows_before_it() {
    let after_many_rows = |last: &str| read_with(format!("a\n{}{last}\n", "+1\nNA\n".repeat(100_000)), &declaring("a"));
    assert!(after_many_rows("0.5") == format!("a: real ={} 0.5", " 1.0 ∅".repeat(100_000)));
    let text = after_many_rows("?");
    let rest = text.strip_prefix(&format!("a: text ={}", " +1 NA".repeat(100_000))).unwrap();
    assert!(rest.starts_with(" ?; warning: t.csv, line 200002: column `a` is read as text"), "{rest}");
}

#[test]
fn declared_types_take_any_spelling() {
    check(&[
        ("a\n007\n3.0\n1e20\nNA\n", "a: int", "a: int = 7 3 100000000000000000000 ∅"),
        ("a\n007\nNA\n", "a: text", "a: text = 007 NA"),
        ("1/3\n0.1\n", "a: rational", "a: rational = 1/3 1/10"),
        ("1+2i\n3\n", "a: complex", "a: complex = 1+2i 3+0i"),
        ("a\n1\nf\n", "a: bool", "a: bool = true false"),
        ("a\n1\n\n2.5\n", "a: int", "error: t.csv, line 4: column `a` is declared int, but holds `2.5`…"),
        ("a\n2024-01-01 10:00\n", "a: date", "error: t.csv, line 2: column `a` is declared date…"),
    ]);
}

#[test]
fn tables_in_memory_are_matched_and_converted_alike() {
    let ids =
        Field { nulls: Some(Arc::new(vec![false, true])), ..Field::new("Id", Column::Real(vec![4.0, 0.5].into())) };
    let shares = Field::new("share", Column::Text(["1/3", "NA"].into_iter().collect()));
    let table = Table { fields: vec![ids, shares], rows: 2 };
    let select = |columns| faq_io::select(&table, &declaring(columns).columns.unwrap(), &mut vec![]);

    assert_eq!(show(&select("share: rational, id: int").unwrap()), "share: rational = 1/3 ∅; id: int = 4 ∅");
    assert_eq!(show(&select("a: text, b").unwrap()), "a: text = 4.0 ∅; b: text = 1/3 NA");
    assert!(Arc::ptr_eq(&select("id").unwrap().fields[0].column, &table.fields[0].column));
    assert!(select("share: int").unwrap_err().to_string().starts_with("row 1: column `share` is declared int"));
    assert!(select("x").unwrap_err().to_string().contains("its columns are `Id`, `share`"));
}
