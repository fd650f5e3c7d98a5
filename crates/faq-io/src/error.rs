//! What can go wrong. Each message says where, and what to do about it.

use std::{fmt, io};

use faq_table::Type;
use rayon::prelude::*;

use crate::advice::{Advice, Message, Setting};
use crate::escape::{excerpt, printable};
use crate::limits::is_past_a_limit;
use crate::notation::DateOrder;

/// A failure to read or write a table.
///
/// A `file` is a name fit to print, and a `place` is one with its line or row, as [`Origin::locate`] gives.
/// Text that came from a file has its control characters escaped.
///
/// [`Origin::locate`]: crate::Origin::locate
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Error::message` documents the variants and their fields")]
pub enum Error {
    NotFound { file: String },
    NoFiles { pattern: String },
    Read { file: String, cause: io::Error },
    Write { file: String, cause: io::Error },
    BadOption { problem: String },
    Unreadable { file: String, problem: String },
    UnknownFormat { file: String, known: Vec<&'static str> },
    MatrixMarketAsTable { file: String },
    NotUtf8 { place: String },
    AmbiguousHeader { file: String, first_row: Vec<String> },
    NoSuchColumn { file: String, missing: String, nearest: Option<String>, columns: Vec<String> },
    RepeatedColumn { file: String, name: String },
    DifferentColumns { file: String, columns: Vec<String>, first_file: String, first_columns: Vec<String> },
    RaggedRow { place: String, expected: usize, found: usize, delimiter: char },
    UnclosedQuote { place: String },
    StrayQuote { place: String },
    TypeClash { place: String, column: String, ty: Type, value: String },
    AmbiguousValue { place: String, column: String, value: String, readings: Box<[(String, Setting); 2]> },
    AmbiguousCentury { place: String, column: String, value: String, order: DateOrder },
    UnsupportedType { place: String, column: String, ty: Type },
    InputIsOutput { file: String },
    Stopped,
}

impl Error {
    /// What is wrong and what to do, for a front end to word in its own syntax.
    pub fn message(&self) -> Message {
        match self {
            Error::NotFound { file } => format!("cannot read {file}: there is no such file; check the path").into(),
            Error::NoFiles { pattern } => format!("there are no data files in {pattern}; check the path").into(),
            Error::Read { file, cause } => format!("cannot read {file}: {cause}").into(),
            Error::Write { file, cause } => format!("cannot write {file}: {cause}").into(),
            Error::BadOption { problem } => problem.as_str().into(),
            Error::Unreadable { file, problem } => format!("cannot read {file}: {problem}").into(),
            Error::UnknownFormat { file, known } => Message::from(format!(
                "cannot read {file}: it is not {}; if it is UTF-16, add ",
alternatives(known)
            ))
            .then(Advice::Mention(Setting::Encoding("utf-16le"))),
            Error::MatrixMarketAsTable { file } => Message::from(format!(
                "cannot read {file}: it is a Matrix Market file, whose first numbers are its size and not a row; \
                 remove them and the first line, and "
            ))
            .then(Advice::MirrorIfSymmetric),
            Error::NotUtf8 { place } => {
                Message::from(format!("{place}: the text is not UTF-8; name its encoding, as in "))
                    .then(Advice::Mention(Setting::Encoding("latin1")))
            }
            Error::AmbiguousHeader { file, first_row } => {
                Message::from(format!("{file}: cannot tell whether the first row ({}) is a header; ", list(first_row)))
                    .then(Advice::Apply(Setting::Header(true)))
                    .then(" or ")
                    .then(Advice::Mention(Setting::Header(false)))
            }
            Error::NoSuchColumn { file, missing, nearest, columns } => Message::from(format!(
                "{file} has no column `{missing}`{}; its columns are {}. \
                 Use those names, or declare every column to take them by position",
                nearest.as_ref().map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default(),
                list(columns)
            )),
            Error::RepeatedColumn { file, name } => Message::from(format!(
                "{file} has several columns named `{name}`; rename one, or take them by position under other names"
            )),
            Error::DifferentColumns { file, columns, first_file, first_columns } => Message::from(format!(
                "{file} has the columns {}, but {first_file} has {}; a later file may add columns, \
                 but lack some only with `union_by_name = true` in SQL",
                list(columns),
                list(first_columns)
            )),
            Error::RaggedRow { place, expected, found, delimiter } => Message::from(format!(
                "{place}: the row has {found} {}, but the first has {expected}; \
                 mend the row, or set `delimiter` if it is not {delimiter:?}, or `skip` if lines stand above the table{}",
                if *found == 1 { "field" } else { "fields" },
                if found < expected { "; in SQL, `null_padding = true` fills short rows" } else { "" }
            )),
            Error::UnclosedQuote { place } => Message::from(format!(
                "{place}: a quote opens a field and is never closed; close it, and write a quote inside quotes as \"\""
            )),
            Error::StrayQuote { place } => Message::from(format!(
                "{place}: text follows a closing quote; quote the whole field, and write a quote inside quotes as \"\", \
                 or in SQL name the `escape` before it"
            )),
            Error::TypeClash { place, column, ty, value } => Message::from(format!(
                "{place}: column `{column}` is declared {ty}, but holds `{value}`; mend the value or declare another type"
            )),
            Error::AmbiguousValue { place, column, value, readings } => {
                let [(first, first_setting), (second, second_setting)] = (**readings).clone();
                Message::from(format!("{place}: column `{column}` holds `{value}`, which may be {first} or {second}; "))
                    .then(Advice::Apply(first_setting))
                    .then(" for the first, or ")
                    .then(Advice::Mention(second_setting))
                    .then(" for the second")
            }
            Error::AmbiguousCentury { place, column, value, order } => Message::from(format!(
                "cannot read {place}: column `{column}` holds `{value}`, whose year of two digits leaves the century open; \
                 write all four, or "
            ))
            .then(Advice::Apply(Setting::Dates(*order)))
            .then(" for years from 1969 to 2068"),
            Error::UnsupportedType { place, column, ty } => Message::from(format!(
                "{place}: column `{column}` is of type {ty}, which faq cannot read; leave it out, or convert it first"
            )),
            Error::InputIsOutput { file } => {
                format!("{file} is both an input and the output; write the result to another file").into()
            }
            Error::Stopped => "the read was stopped".into(),
        }
    }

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
        let problem = format!("the {format} is cut short or damaged ({}); get a whole copy", printable(cause));
        Error::Unreadable { file: file.to_owned(), problem }
    }

    pub(crate) fn reading(file: &str, cause: io::Error) -> Error {
        match cause.kind() {
            io::ErrorKind::NotFound => Error::NotFound { file: file.to_owned() },
            _ => Error::Read { file: file.to_owned(), cause },
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
    }
}

impl std::error::Error for Error {}

/// The refusal of a result that a format cannot hold.
pub(crate) fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, problem.into())
}

/// Collects results, or the first error in order, which rayon's own `collect` does not promise.
pub(crate) fn in_order<Item: Send>(
    results: impl ParallelIterator<Item = Result<Item, Error>>,
) -> Result<Vec<Item>, Error> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// As in "a, b or c".
fn alternatives(names: &[&str]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// The most names that a message lists.
const MAX_LISTED: usize = 50;

pub(crate) fn list(names: &[String]) -> String {
    let shown = names.iter().take(MAX_LISTED).map(|name| format!("`{}`", excerpt(name)));
    let more = (names.len() > MAX_LISTED).then(|| format!("and {} more", names.len() - MAX_LISTED));
    shown.chain(more).collect::<Vec<_>>().join(", ")
}
