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

const INNER_FORMATS: &[(Format, faq_io::Format)] = &[
    (Format::Table, faq_io::Format::Table),
    (Format::Csv, faq_io::Format::Csv),
    (Format::GuardedCsv, faq_io::Format::GuardedCsv),
    (Format::Tsv, faq_io::Format::Tsv),
    (Format::Json, faq_io::Format::Json),
    (Format::Parquet, faq_io::Format::Parquet),
    (Format::Xlsx, faq_io::Format::Xlsx),
];

impl Format {
    /// The format that a file's extension names.
    ///
    /// ```
    /// assert_eq!(faq::Format::from_extension("out/routes.parquet"), Some(faq::Format::Parquet));
    /// ```
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Format> {
        let found = faq_io::Format::from_extension(path.as_ref())?;
        Format::all().find(|format| format.to_inner() == found)
    }

    /// All formats, in the order in which users see them listed.
    #[doc(hidden)]
    pub fn all() -> impl Iterator<Item = Format> {
        INNER_FORMATS.iter().map(|&(format, _)| format)
    }

    /// Its names, and what it can hold.
    #[doc(hidden)]
    pub fn writer(self) -> &'static faq_io::Writer {
        self.to_inner().writer()
    }

    pub(crate) fn to_inner(self) -> faq_io::Format {
        INNER_FORMATS.iter().find(|(format, _)| *format == self).expect("every format has an inner one").1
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_writer_has_a_public_format() {
        let public = Vec::from_iter(Format::all().map(Format::to_inner));
        assert_eq!(public, Vec::from_iter(faq_io::WRITERS.iter().map(|(format, _)| *format)));
    }
}
