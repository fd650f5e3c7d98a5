//! What a run gives back: tables, with warnings and timings.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use faq_io::Several;

use crate::format::replace_file;
use crate::{Error, FactorisedTable, Format, Table};

/// The outputs of a program or of SQL, each a [`Table`] or a [`FactorisedTable`].
///
/// ```
/// let answer = faq::Engine::new().run("Low = min n in 3..8: n; High = max n in 3..8: n; output Low, High")?;
/// assert_eq!(answer.get("High").unwrap().scalar(), Some(8.into()));
///
/// let mut csv = Vec::new();
/// answer.write(faq::Format::Csv, &mut csv)?;
/// assert_eq!(csv, b"value\n3\n\nvalue\n8\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Answer<Rows = Table> {
    pub(crate) outputs: Vec<(String, Rows)>,
    /// What stands for the last output where there may be none.
    pub(crate) nothing: Option<Rows>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) timings: Timings,
}

impl<Rows> Answer<Rows> {
    /// The last output, which is usually the only one. SQL without a query gives a table without columns.
    pub fn table(&self) -> &Rows {
        self.outputs.last().map(|(_, rows)| rows).or(self.nothing.as_ref()).expect("a checked program has an output")
    }

    /// The output of this name.
    pub fn get(&self, name: &str) -> Option<&Rows> {
        self.tables().find(|(output, _)| *output == name).map(|(_, table)| table)
    }

    /// The outputs with their names, in order. That of a bare expression is `result`.
    pub fn tables(&self) -> impl ExactSizeIterator<Item = (&str, &Rows)> {
        self.outputs.iter().map(|(name, table)| (name.as_str(), table))
    }

    /// What the user should know about how the tables were read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Where the time went.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    fn write_each(
        &self,
        format: Format,
        out: &mut dyn Write,
        write: impl Fn(&Rows, &mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.outputs.len() == 1 {
            return write(self.table(), out);
        }
        let several = format.writer().several;
        for (index, (name, table)) in self.tables().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            match several {
                Several::Together(_) => unreachable!("such tables are written at once"),
                Several::Refused(reason) => return Err(io::Error::new(io::ErrorKind::InvalidInput, reason)),
                // The tables stream, so the object around them is written in parts.
                Several::JsonObject => {
                    write!(out, "{}{}: ", if index == 0 { "{" } else { "," }, faq_io::Json::of(name))?
                }
                Several::Titled => writeln!(out, "{gap}{name}")?,
                Several::Spaced => write!(out, "{gap}")?,
            }
            write(table, out)?;
        }
        if matches!(several, Several::JsonObject) && !self.outputs.is_empty() {
            writeln!(out, "}}")?;
        }
        out.flush()
    }
}

impl Answer {
    /// Writes all outputs, and flushes `out`.
    ///
    /// One output is written as by [`Table::write`]. Several are parted by an empty line, and headed by their names in
    /// [`Format::Table`]; in JSON they form an object, by name; a workbook has a sheet for each; Parquet refuses them.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        if let Several::Together(write) = format.writer().several {
            return write(&Vec::from_iter(self.tables().map(|(name, table)| (name, &table.0))), &mut out);
        }
        self.write_each(format, &mut out, |table, out| table.write(format, out))
    }

    /// As [`Answer::write`], to a file that is replaced only once the new one is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}

impl Answer<FactorisedTable> {
    /// Writes all outputs as listed ones are written, each as by [`FactorisedTable::write`].
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<(), Error> {
        self.stream(format, &mut out).map_err(Error::streaming)
    }

    /// The same, to a file that is replaced only once the new one is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        self.fits_a_file(format)?;
        replace_file(path.as_ref(), |out| self.stream(format, out))
    }

    /// Refuses outputs with more rows than a file should hold.
    #[doc(hidden)]
    pub fn fits_a_file(&self, format: Format) -> Result<(), Error> {
        self.tables().try_for_each(|(_, table)| table.fits_a_file(format))
    }

    /// As `write`. An error of the library's own comes wrapped in one of I/O.
    #[doc(hidden)]
    pub fn stream(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let control = self.table().limits.start();
        if let Several::Together(_) = format.writer().several {
            let listed =
                |(name, table): (&str, &FactorisedTable)| Ok((name.to_owned(), table.listed(control.clone())?));
            let outputs = self.tables().map(listed).collect::<Result<_, Error>>().map_err(io::Error::other)?;
            return Answer { outputs, nothing: None, warnings: vec![], timings: self.timings }.write(format, out);
        }
        self.write_each(format, out, |table, out| table.stream(format, &control, out))
    }
}

/// The wall time of each part of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Reading files into columns, and nothing else.
    pub load: Duration,
    /// Parsing, checking and planning.
    pub plan: Duration,
    /// All the rest: encoding, sorting, indexing and joining.
    pub execute: Duration,
}

/// Something that did not stop a run, but may surprise: rows left out, or a guess about a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) table: String,
    pub(crate) message: String,
    pub(crate) rows_left_out: usize,
}

impl Warning {
    pub(crate) fn about(table: &str, message: impl fmt::Display) -> Warning {
        Warning { table: table.to_owned(), message: message.to_string(), rows_left_out: 0 }
    }

    /// The table that it is about. It is empty for the rows of a regression.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// The number of rows left out for an empty key or value; 0 if it is about something else.
    pub fn rows_left_out(&self) -> usize {
        self.rows_left_out
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.table.is_empty() {
            write!(out, "table {}: ", faq_io::printable(&self.table))?;
        }
        out.write_str(&faq_io::printable(&self.message))
    }
}
