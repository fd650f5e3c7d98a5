//! The readers and writers, as a caller sees them. This file holds what the tests share.

mod arrow_files;
mod detection;
mod json;
mod layout;
mod limits;
mod notation;
mod parquet_files;
mod sources;
mod types;
mod values;
mod workbooks;
mod writers;

use std::path::Path;

use faq_io::{Error, Loaded, ReadOptions, Wanted};
use faq_table::{Table, Type};

/// Options that declare columns, written like `a, b: int`. Empty text declares none.
fn declaring(columns: &str) -> ReadOptions {
    use Type::{Bool, Complex, Date, Int, Rational, Real, Text, Timestamp};
    let wanted = |column: &str| {
        let (name, ty) = column.split_once(": ").unwrap_or((column, ""));
        let types = [Int, Rational, Real, Complex, Text, Bool, Date, Timestamp];
        Wanted { name: name.to_owned(), ty: types.into_iter().find(|known| known.to_string() == ty) }
    };
    let columns = (!columns.is_empty()).then(|| columns.split(", ").map(wanted).collect());
    ReadOptions { columns, ..ReadOptions::default() }
}

/// A table on one line: `a: int = 1 2; b: text = x ∅`.
fn show(table: &Table) -> String {
    let columns = table.fields.iter().map(|field| {
        assert_eq!(field.column.len(), table.rows);
        let cell = |row| if field.is_null(row) { " ∅".to_owned() } else { format!(" {}", field.column.get(row)) };
        format!("{}: {} ={}", field.name, field.column.ty(), (0..table.rows).map(cell).collect::<String>())
    });
    columns.collect::<Vec<_>>().join("; ")
}

/// The table and its warnings, or the error, with `folder` left out of paths.
fn describe(result: Result<Loaded, Error>, folder: &Path) -> String {
    let text = match result {
        Ok(loaded) => {
            loaded.warnings.iter().fold(show(&loaded.table), |text, warning| format!("{text}; warning: {warning}"))
        }
        Err(error) => format!("error: {error}"),
    };
    text.replace(&format!("{}/", folder.display()), "")
}

fn read_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, content).unwrap();
    describe(faq_io::read(&path, options), folder.path())
}

/// Each case is a file, its declared columns, and the outcome. One that ends in `…` gives only the start.
#[track_caller]
fn check(cases: &[(&str, &str, &str)]) {
    for (content, columns, expected) in cases {
        assert_outcome(&read_with(content, &declaring(columns)), expected);
    }
}

#[track_caller]
fn assert_outcome(outcome: &str, expected: &str) {
    match expected.strip_suffix('…') {
        Some(start) => assert!(outcome.starts_with(start), "got {outcome:?}, expected {expected:?}"),
        None => assert_eq!(outcome, expected),
    }
}
