//! What a caller may say about a table before it is read.

use std::path::PathBuf;

use faq_table::Type;

use crate::{Allowance, DateOrder, DecimalMark, TimeFormat};

/// How to read a table. Whatever is `None` is inferred.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether a first row that could be either is a header, with a warning. Without this it is an error.
    pub presumes_header: bool,
    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub delimiter: Option<char>,
    /// The ASCII character around a field, or `Some(None)` if there is none. The default is `"`.
    pub quote: Option<Option<char>>,
    /// The ASCII character that, within quotes, makes a quote or itself plain text.
    pub escape: Option<char>,
    /// The ASCII character that starts a comment anywhere in a line, or `Some(None)` if there are no comments.
    pub comment: Option<Option<char>>,
    /// Whether a short row ends in NULLs, and is no error.
    pub pads_rows: bool,
    /// The name of the text encoding, such as `latin1`. The default is UTF-8, or what a byte order mark says.
    pub encoding: Option<String>,
    /// The spellings of NULL in every column. Without any, that is the empty field.
    pub nulls: Vec<String>,
    /// What stands before the fraction of a number.
    pub decimal: Option<DecimalMark>,
    /// The order of a date's parts.
    pub dates: Option<DateOrder>,
    /// Formats of dates and timestamps, which are tried before anything else.
    pub time_formats: Vec<TimeFormat>,
    /// The number of lines above the table.
    pub skip: Option<usize>,
    /// Whether a line of bare delimiters is a row of NULLs. By default it is no row.
    pub blank_rows: Option<bool>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// Whether a column without a declared type is text, and not inferred.
    pub is_all_text: bool,
    /// Whether Parquet's binary columns are text, which old writers did not mark.
    pub is_binary_text: bool,
    /// Whether a file may lack any of the others' columns.
    pub unites_by_name: bool,
    /// Whether folders like `year=2024` give no columns.
    pub ignores_partitions: bool,
    /// The name of a further column, with the path of each row's file.
    pub file_name_column: Option<String>,
    /// A file that must not be among those read, since it is about to be replaced.
    pub output: Option<PathBuf>,
    /// What may stop the read.
    pub allowance: Allowance,
    /// The columns to read, in the order to return them. `None` reads them all.
    pub columns: Option<Vec<Wanted>>,
    /// Whether, without those, the caller knows the columns by position alone. It then gets none that comes from a
    /// folder in the path that it gave, or from the index of pandas.
    pub is_positional: bool,
}

/// A declared column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// The name to look for, and the name of the column in the result.
    pub name: String,
    /// The declared type. `None` infers it.
    pub ty: Option<Type>,
}
