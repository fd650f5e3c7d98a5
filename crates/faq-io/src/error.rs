//! What can go wrong. Each message says where, and what to do about it.

use crate::limits::is_past_a_limit;
use std::io;

use faq_table::Type;
use rayon::prelude::*;

/// A failure to read or write a table.
///
/// A `file` is a name fit to print, and a `place` is one with its line or row, as [`Origin::locate`] gives.
/// Text that came from a file has its control characters escaped.
///
/// [`Origin::locate`]: crate::Origin::locate
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages document the fields")]
pub enum Error {
    #[error("cannot read {file}: there is no such file; check the path")]
    NotFound { file: String },

    #[error("there are no data files in {pattern}; check the path")]
    NoFiles { pattern: String },

    #[error("cannot read {file}: {cause}")]
    Read { file: String, cause: io::Error },

    #[error("cannot write {file}: {cause}")]
    Write { file: String, cause: io::Error },

    #[error("{problem}")]
    BadOption { problem: String },

    #[error("cannot read {file}: {problem}")]
    Unreadable { file: String, problem: String },

    #[error("{place}: the text is not UTF-8; name its encoding, as in `with encoding = \"latin1\"`")]
    NotUtf8 { place: String },

    #[error(
        "{file}: cannot tell whether the first row ({}) is a header; \
         declare the table `with header = true` or `with header = false`",
        list(first_row)
    )]
    AmbiguousHeader { file: String, first_row: Vec<String> },

    #[error(
        "{file} has no column `{missing}`{}; its columns are {}. \
         Use those names, or declare every column to take them by position",
        nearest.as_ref().map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default(),
        list(columns)
    )]
    NoSuchColumn { file: String, missing: String, nearest: Option<String>, columns: Vec<String> },

    #[error("{file} has several columns named `{name}`; rename one, or take them by position under other names")]
    RepeatedColumn { file: String, name: String },

    #[error(
        "{file} has the columns {}, but {first_file} has {}; a later file may add columns, \
         but lack some only with `union_by_name = true` in SQL",
        list(columns),
        list(first_columns)
    )]
    DifferentColumns { file: String, columns: Vec<String>, first_file: String, first_columns: Vec<String> },

    #[error(
        "{place}: the row has {found} {}, but the first has {expected}; \
         mend the row, or set `delimiter` if it is not {delimiter:?}, or `skip` if lines stand above the table{}",
        if *found == 1 { "field" } else { "fields" },
        if found < expected { "; in SQL, `null_padding = true` fills short rows" } else { "" }
    )]
    RaggedRow { place: String, expected: usize, found: usize, delimiter: char },

    #[error("{place}: a quote opens a field and is never closed; close it, and write a quote inside quotes as \"\"")]
    UnclosedQuote { place: String },

    #[error(
        "{place}: text follows a closing quote; quote the whole field, and write a quote inside quotes as \"\", or in SQL name the `escape` before it"
    )]
    StrayQuote { place: String },

    #[error("{place}: column `{column}` is declared {ty}, but holds `{value}`; mend the value or declare another type")]
    TypeClash { place: String, column: String, ty: Type, value: String },

    #[error(
        "{place}: column `{column}` holds `{value}`, which may be {} or {}; declare the table {} for the first, \
         or {} for the second",
        readings[0].0, readings[1].0, readings[0].1, readings[1].1
    )]
    AmbiguousValue { place: String, column: String, value: String, readings: Box<[(String, String); 2]> },

    #[error("{place}: column `{column}` is of type {ty}, which faq cannot read; leave it out, or convert it first")]
    UnsupportedType { place: String, column: String, ty: Type },

    #[error("{file} is both an input and the output; write the result to another file")]
    InputIsOutput { file: String },

    #[error("the read was stopped")]
    Stopped,
}

impl Error {
    /// The kind of the operating system's error, if there was one. `BrokenPipe` means that nobody is listening.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        match self {
            Error::NotFound { .. } => Some(io::ErrorKind::NotFound),
            Error::Read { cause, .. } | Error::Write { cause, .. } => Some(cause.kind()),
            _ => None,
        }
    }

    /// Whether the input is past a limit of size, and perhaps otherwise sound.
    pub fn is_limit(&self) -> bool {
        matches!(self, Error::Read { cause, .. } | Error::Write { cause, .. } if is_past_a_limit(cause))
    }

    /// `format` is what the file is called, such as `workbook`.
    pub(crate) fn damaged(file: &str, format: &str, cause: &str) -> Error {
        let problem = format!("the {format} is cut short or damaged ({}); get a whole copy", crate::printable(cause));
        Error::Unreadable { file: file.to_owned(), problem }
    }

    pub(crate) fn reading(file: &str, cause: io::Error) -> Error {
        match cause.kind() {
            io::ErrorKind::NotFound => Error::NotFound { file: file.to_owned() },
            _ => Error::Read { file: file.to_owned(), cause },
        }
    }
}

/// Collects results, or the first error in order, which rayon's own `collect` does not promise.
pub(crate) fn in_order<Item: Send>(
    results: impl ParallelIterator<Item = Result<Item, Error>>,
) -> Result<Vec<Item>, Error> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// The most names that a message lists.
const MAX_LISTED: usize = 50;

pub(crate) fn list(names: &[String]) -> String {
    let shown = names.iter().take(MAX_LISTED).map(|name| format!("`{}`", crate::escape::excerpt(name)));
    let more = (names.len() > MAX_LISTED).then(|| format!("and {} more", names.len() - MAX_LISTED));
    shown.chain(more).collect::<Vec<_>>().join(", ")
}
