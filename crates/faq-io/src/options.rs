//! What a caller may say about a table before it is read.

use std::path::PathBuf;

use faq_table::Type;

use crate::{Allowance, DateOrder, DecimalMark};

/// How to read a table. Whatever is `None` is inferred.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether a first row that could be either is a header, with a warning, and not an error.
    pub presumes_header: bool,
    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub delimiter: Option<char>,
    /// The name of the text encoding, such as `latin1`. The default is UTF-8, or what a byte order mark says.
    pub encoding: Option<String>,
    /// A spelling of NULL that holds in every column, beside the empty field.
    pub null: Option<String>,
    /// What stands before the fraction of a number.
    pub decimal: Option<DecimalMark>,
    /// The order of a date's parts.
    pub dates: Option<DateOrder>,
    /// The number of lines above the table.
    pub skip: Option<usize>,
    /// Whether a line of bare delimiters is a row of NULLs. By default it is, with a warning.
    pub blank_rows: Option<bool>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// Whether a column without a declared type is text, and not inferred.
    pub is_all_text: bool,
    /// A file that must not be among those read, since it is about to be replaced.
    pub output: Option<PathBuf>,
    /// What may stop the read.
    pub allowance: Allowance,
    /// The columns to read, in the order to return them. `None` reads them all.
    pub columns: Option<Vec<Wanted>>,
    /// In place of those, some positions among the [names](crate::column_names). Unlike names, they have no say in
    /// how the file is laid out.
    pub positions: Option<Vec<usize>>,
}

/// A declared column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// The name to look for, and the name of the column in the result.
    pub name: String,
    /// The declared type. `None` infers it.
    pub ty: Option<Type>,
}
