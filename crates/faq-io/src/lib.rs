//! Readers and writers of tables for faq.
#![allow(dead_code, unused_variables)]

mod error;
mod escape;
mod options;
mod origin;

use std::io::{self, Write};
use std::path::Path;

pub use error::Error;
pub use escape::printable;
use faq_table::{Table, Type, Value};
pub use options::{ReadOptions, Wanted};
pub use origin::Origin;

/// A table, as read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The wanted columns, in the wanted order.
    pub table: Table,
    /// Where each row came from.
    pub origin: Origin,
    /// Guesses that the user should know of.
    pub warnings: Vec<String>,
}

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned, for a terminal.
    Table,
    /// Comma-separated.
    Csv,
    /// Tab-separated.
    Tsv,
    /// An array of objects.
    Json,
    /// Parquet.
    Parquet,
}

impl Format {
    /// The format that the extension of `path` names.
    pub fn from_extension(path: &Path) -> Option<Format> {
        todo!()
    }
}

/// Reads a file, a folder, a glob or `-`.
pub fn read(source: &Path, options: &ReadOptions) -> Result<Loaded, Error> {
    todo!()
}

/// The wanted columns of a table in memory, in their declared types.
pub fn select(table: &Table, wanted: &[Wanted]) -> Result<Table, Error> {
    todo!()
}

/// The value of type `ty` that `text` spells.
pub fn parse_value(text: &str, ty: Type) -> Option<Value> {
    todo!()
}

/// The text of a file, or of standard input for `-`.
pub fn read_text(path: &Path) -> Result<String, Error> {
    todo!()
}

/// Writes `table` and flushes `out`.
pub fn write(table: &Table, format: Format, out: &mut dyn Write) -> io::Result<()> {
    todo!()
}

/// Writes `table` to a file, which is replaced only when the result is whole.
pub fn write_file(path: &Path, table: &Table, format: Format) -> Result<(), Error> {
    todo!()
}

/// Replaces a file by whatever `fill` writes, only if it succeeds.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    todo!()
}
