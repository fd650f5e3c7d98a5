//! Writes tables.

mod delimited;
mod guard;
mod json;
mod replace;
mod terminal;
mod workbook;
mod writer;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::Path;

use faq_table::Table;

pub use self::guard::FormulaGuard;
pub use self::replace::replace_file;
pub use self::workbook::{MAX_SHEET_ROWS, write_workbook};
use self::writer::Method;
pub use self::writer::{Several, Writer};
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

/// How each format is named and written.
pub const WRITERS: &[(Format, Writer)] = &[
    (Format::Table, Writer { aliases: &["text"], several: Several::Titled, ..Writer::whole("table", terminal::write) }),
    (Format::Csv, Writer { extensions: &["csv"], ..Writer::streaming("csv", write_csv) }),
    (
        Format::GuardedCsv,
        Writer {
            help: Some("CSV with ' before any text that a spreadsheet would run as a formula"),
            ..Writer::streaming("guarded-csv", write_guarded_csv)
        },
    ),
    (Format::Tsv, Writer { extensions: &["tsv", "tab"], ..Writer::streaming("tsv", write_tsv) }),
    (
        Format::Json,
        Writer { extensions: &["json"], several: Several::JsonObject, ..Writer::streaming("json", write_json) },
    ),
    (
        Format::Parquet,
        Writer {
            extensions: &["parquet", "pq"],
            binary_name: Some("Parquet"),
            several: Several::Refused("a Parquet file holds one table, and there are several outputs; keep one"),
            ..Writer::whole("parquet", write_parquet)
        },
    ),
    (
        Format::Xlsx,
        Writer {
            help: Some("An Excel workbook"),
            extensions: &["xlsx"],
            binary_name: Some("a workbook"),
            several: Several::Together(write_workbook),
            ..Writer::whole("xlsx", |table, out| write_workbook(&[("result", table)], out))
        },
    ),
];

impl Format {
    /// The format that the extension of `path` names, in any case.
    pub fn from_extension(path: &Path) -> Option<Format> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        WRITERS.iter().find(|(_, writer)| writer.extensions.contains(&extension.as_str())).map(|(format, _)| *format)
    }

    /// Its entry in [`WRITERS`].
    pub fn writer(self) -> &'static Writer {
        &WRITERS.iter().find(|(format, _)| *format == self).expect("every format has a writer").1
    }
}

/// Writes `table` and flushes `out`, which needs no buffer. An error of `out` is returned as it is.
pub fn write(table: &Table, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format.writer().method {
        Method::Whole(write) => write(table, out),
        Method::Batches(write) => write(&mut [Ok(table.clone())].into_iter(), out),
    }?;
    out.flush()
}

/// As [`write()`], for one table that comes in parts. The format must be one that [streams](Writer::streams).
pub fn write_batches(batches: &mut Batches, format: Format, out: &mut dyn Write) -> io::Result<()> {
    let Method::Batches(write) = format.writer().method else {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "this format needs all rows at once"));
    };
    write(batches, out)?;
    out.flush()
}

/// Writes `table` to a file, which is replaced only when the result is whole. See [`replace_file`].
pub fn write_file(path: &Path, table: &Table, format: Format) -> Result<(), Error> {
    replace_file(path, |out| write(table, format, out))
}

fn write_csv(batches: &mut Batches, out: &mut dyn Write) -> io::Result<()> {
    delimited::write(batches, ',', out)
}

fn write_tsv(batches: &mut Batches, out: &mut dyn Write) -> io::Result<()> {
    delimited::write(batches, '\t', out)
}

fn write_guarded_csv(batches: &mut Batches, out: &mut dyn Write) -> io::Result<()> {
    write_csv(&mut batches.map(|batch| Ok(guard::all_formulas(&batch?))), out)
}

fn write_json(batches: &mut Batches, out: &mut dyn Write) -> io::Result<()> {
    json::write(&mut batches.map(|batch| Ok(with_distinct_names(&batch?))), out)
}

fn write_parquet(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    crate::parquet::write(&with_distinct_names(table), out)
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
