//! Writes tables.

mod delimited;
mod guard;
mod json;
mod replace;
mod terminal;
mod workbook;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

use faq_table::Table;

pub use self::guard::FormulaGuard;
pub use self::replace::replace_file;
pub use self::workbook::{MAX_SHEET_ROWS, write_workbook};
use crate::Error;
use crate::print::Batches;

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned, for a terminal.
    Table,
    /// Comma-separated, with a header.
    Csv,
    /// The same, with `'` before any text that a spreadsheet would run as a formula.
    GuardedCsv,
    /// Tab-separated, with a header.
    Tsv,
    /// An array with an object for each row.
    Json,
    /// Parquet, compressed with Snappy.
    Parquet,
    /// A workbook, for spreadsheets.
    Xlsx,
}

impl Format {
    /// The format that the extension of `path` names, in any case.
    pub fn from_extension(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "json" => Some(Format::Json),
            "parquet" | "pq" => Some(Format::Parquet),
            "xlsx" => Some(Format::Xlsx),
            _ => None,
        }
    }
}

/// Writes `table` and flushes `out`, which needs no buffer. An error of `out` is returned as it is.
pub fn write(table: &Table, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Table => terminal::write(table, out),
        Format::Parquet => crate::parquet::write(&with_distinct_names(table), out),
        Format::Xlsx => write_workbook(&[("result", table)], out),
        _ => return write_batches(&mut [Ok(table.clone())].into_iter(), format, out),
    }?;
    out.flush()
}

/// As [`write()`], for one table that comes in parts. The format must be one that needs no look at later rows: CSV, TSV
/// or JSON.
pub fn write_batches(batches: &mut Batches, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Csv => delimited::write(batches, ',', out),
        Format::GuardedCsv => delimited::write(&mut batches.map(|batch| Ok(guard::all_formulas(&batch?))), ',', out),
        Format::Tsv => delimited::write(batches, '\t', out),
        Format::Json => json::write(&mut batches.map(|batch| Ok(with_distinct_names(&batch?))), out),
        Format::Table | Format::Parquet | Format::Xlsx => {
            Err(io::Error::new(io::ErrorKind::InvalidInput, "this format needs all rows at once"))
        }
    }?;
    out.flush()
}

/// Writes `table` to a file, which is replaced only when the result is whole. See [`replace_file`].
pub fn write_file(path: &Path, table: &Table, format: Format) -> Result<(), Error> {
    replace_file(path, |out| write(table, format, out))
}

/// Readers of JSON and Parquet find columns by name, and would lose one of two alike. The later becomes `name_2`.
fn with_distinct_names(table: &Table) -> Table {
    let mut fields = table.fields.clone();
    let mut taken: HashSet<String> = fields.iter().map(|field| field.name.clone()).collect();
    let mut last_numbers = HashMap::new();
    for field in &mut fields {
        let number = last_numbers.entry(field.name.clone()).and_modify(|number| *number += 1).or_insert(1);
        if *number > 1 {
            while !taken.insert(format!("{}_{number}", field.name)) {
                *number += 1;
            }
            field.name = format!("{}_{number}", field.name);
        }
    }
    Table { fields, rows: table.rows }
}
