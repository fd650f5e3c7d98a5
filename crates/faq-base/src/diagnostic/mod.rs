//! A fault in the text of a query: what is wrong, where, and what to do.

mod suggest;

use std::ops::Range;

pub use suggest::nearest;

/// Bytes of the source.
pub type Span = Range<usize>;

/// A fault in the text of a query.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// The class of the fault.
    pub kind: ErrorKind,
    /// What is wrong.
    pub message: String,
    /// Where it is.
    pub span: Span,
    /// A second place that takes part, with its role.
    pub related: Option<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

/// The classes of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The text does not follow the grammar.
    Syntax,
    /// The name of a table that does not exist.
    UnknownTable,
    /// Any other name that nothing defines.
    UnknownName,
    /// A name that is defined or bound twice.
    Redefinition,
    /// The wrong number of keys or arguments.
    Arity,
    /// A value of a type that does not fit its place.
    Type,
    /// A variable that could take infinitely many values.
    Ungrounded,
    /// A rule that reads itself in a way that a later round could undo.
    Recursion,
    /// A text that is past a limit of size or of depth.
    TooLarge,
    /// SQL that faq does not have.
    Unsupported,
    /// A table that cannot be read, or rows that a table does not allow.
    Table,
}

impl ErrorKind {
    /// A fault of this class.
    pub fn at(self, span: &Span, message: impl Into<String>) -> Error {
        Error { kind: self, message: message.into(), span: span.clone(), related: None, help: None }
    }
}

impl Error {
    /// Says what to do about it.
    pub fn help(self, help: impl Into<String>) -> Error {
        Error { help: Some(help.into()), ..self }
    }

    /// Adds a second place, with its role.
    pub fn related(self, span: &Span, role: impl Into<String>) -> Error {
        Error { related: Some((span.clone(), role.into())), ..self }
    }

    /// Replaces the help by the candidate nearest to `word`, if one is near enough to be a slip.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
        match nearest(word, candidates) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

/// A number with its noun, as in "1 key" and "2 keys".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Names in backticks, with commas between them. A long list is cut short.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(12).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + if names.next().is_some() { " and more" } else { "" }
}
