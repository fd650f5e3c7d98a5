//! The ways to write a table, and the way to replace a file.

use std::io::{self, Write};
use std::path::Path;

use crate::Error;

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for a terminal.
    Table,
    /// Comma-separated, with a header. Every number reads back exactly.
    Csv,
    /// The same for a spreadsheet, with `'` before any text that it would run as a formula.
    GuardedCsv,
    /// Tab-separated, with a header.
    Tsv,
    /// An array with an object for each row.
    Json,
    /// Apache Parquet.
    Parquet,
    /// An Excel workbook, with a sheet for each table. A spreadsheet never runs its text as a formula.
    Xlsx,
}

impl Format {
    /// The format that a file's extension names.
    ///
    /// ```
    /// assert_eq!(faq::Format::from_extension("out/routes.parquet"), Some(faq::Format::Parquet));
    /// ```
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Format> {
        let found = faq_io::Format::from_extension(path.as_ref())?;
        let all = [Format::Table, Format::Csv, Format::Tsv, Format::Json, Format::Parquet, Format::Xlsx];
        all.into_iter().find(|format| format.to_inner() == found)
    }

    pub(crate) fn to_inner(self) -> faq_io::Format {
        match self {
            Format::Table => faq_io::Format::Table,
            Format::Csv => faq_io::Format::Csv,
            Format::GuardedCsv => faq_io::Format::GuardedCsv,
            Format::Tsv => faq_io::Format::Tsv,
            Format::Json => faq_io::Format::Json,
            Format::Parquet => faq_io::Format::Parquet,
            Format::Xlsx => faq_io::Format::Xlsx,
        }
    }
}

/// Replaces a file by what `stream` writes, and keeps the kind of an error that is the library's own.
pub fn replace_file(path: &Path, stream: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut wrapped = None;
    let written = faq_io::replace_file(path, |out| {
        stream(out)
            .inspect_err(|error| wrapped = error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).cloned())
    });
    written.map_err(|error| wrapped.unwrap_or_else(|| Error::writing(error)))
}
