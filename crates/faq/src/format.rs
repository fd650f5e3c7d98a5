//! The ways to write a table.

use std::path::Path;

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
}

impl Format {
    /// The format that a file's extension names.
    ///
    /// ```
    /// assert_eq!(faq::Format::from_extension("out/routes.parquet"), Some(faq::Format::Parquet));
    /// ```
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Format> {
        let found = faq_io::Format::from_extension(path.as_ref())?;
        let all = [Format::Table, Format::Csv, Format::Tsv, Format::Json, Format::Parquet];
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
        }
    }
}
