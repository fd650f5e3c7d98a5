//! The one error type of the library.

use std::{fmt, io};

use faq_base::Interrupt;

use crate::problem::Misuse;

/// Why there is no answer.
///
/// `Display` says what is wrong, shows the place in the program if there is one, and says what to do. It may take
/// several lines, and has its control characters escaped.
///
/// ```
/// let error = faq::Engine::new().run("table Road(a, b) = {(1, 2)};\ncount a: Raod(a, _)").unwrap_err();
/// assert_eq!(error.kind(), faq::ErrorKind::Input);
/// assert_eq!(error.line_and_column(), Some((2, 10)));
/// assert!(error.to_string().contains("did you mean `Road`?"));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The message with its excerpt and advice, and the line and column of the fault.
    located: Option<(String, (usize, usize))>,
    write_failure: Option<io::ErrorKind>,
    misuse: Option<Box<Misuse>>,
    unresolved: Option<Box<UnresolvedName>>,
}

/// A word of a query that names nothing which could stand in its place.
#[derive(Clone)]
pub(crate) struct UnresolvedName {
    pub(crate) text: String,
    /// Whether it was looked up as a table.
    pub(crate) is_table: bool,
}

/// The classes of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program, a table, a file or an argument is at fault.
    Input,
    /// A limit of time, memory or size was reached.
    Limit,
    /// [`Monitor::cancel`](crate::Monitor::cancel) was called.
    Cancelled,
}

impl Error {
    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What is wrong, without the excerpt of the program.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in the program the fault is, if it is there. Both count from 1, the column in characters.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.located.as_ref().map(|(_, place)| *place)
    }

    /// The operating system's reason, if a result could not be written. `BrokenPipe` means that nobody is listening.
    pub fn write_failure(&self) -> Option<io::ErrorKind> {
        self.write_failure
    }

    /// What was done wrong, if the fault is in the use of a [`Problem`](crate::problem::Problem).
    pub fn misuse(&self) -> Option<&Misuse> {
        self.misuse.as_deref()
    }

    /// The word at fault, if it names nothing that could stand in its place. A front end may know what it was meant
    /// to name.
    #[doc(hidden)]
    pub fn unresolved_name(&self) -> Option<&str> {
        self.unresolved.as_ref().map(|name| name.text.as_str())
    }

    /// The same, if it was looked up as a table.
    #[doc(hidden)]
    pub fn unknown_table(&self) -> Option<&str> {
        self.unresolved.as_ref().filter(|name| name.is_table).map(|name| name.text.as_str())
    }

    pub(crate) fn misused(misuse: Misuse, message: impl fmt::Display) -> Error {
        Error { misuse: Some(Box::new(misuse)), ..Error::input(message) }
    }

    pub(crate) fn reading(error: faq_io::Error) -> Error {
        Error::new(if error.is_limit() { ErrorKind::Limit } else { ErrorKind::Input }, error)
    }

    pub(crate) fn writing(error: faq_io::Error) -> Error {
        Error { write_failure: error.io_kind(), ..Error::reading(error) }
    }

    /// The error of a failed write to a stream. If it wraps an error of this library, that one is returned.
    #[doc(hidden)]
    pub fn streaming(error: io::Error) -> Error {
        error.downcast().unwrap_or_else(|error: io::Error| {
            let kind = if faq_io::is_past_a_limit(&error) { ErrorKind::Limit } else { ErrorKind::Input };
            Error { write_failure: Some(error.kind()), ..Error::new(kind, format!("cannot write the result: {error}")) }
        })
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        let message = printable_lines(&message.to_string());
        Error { kind, message, located: None, write_failure: None, misuse: None, unresolved: None }
    }

    pub(crate) fn input(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Input, message)
    }

    pub(crate) fn interrupted(interrupt: Interrupt) -> Error {
        let kind = if interrupt == Interrupt::Cancelled { ErrorKind::Cancelled } else { ErrorKind::Limit };
        Error::new(kind, interrupt)
    }

    /// The same, with what the query was doing if it has met a limit.
    pub(crate) fn during(mut self, step: Option<String>) -> Error {
        if let (ErrorKind::Limit, Some(step)) = (self.kind, step) {
            self.message = format!("{}: {}", self.message, printable_lines(&step));
        }
        self
    }

    pub(crate) fn unsolved(failure: faq_solve::SolveError) -> Error {
        match failure {
            faq_solve::SolveError::Excess(faq_dense::Excess::Interrupted(interrupt)) => Error::interrupted(interrupt),
            faq_solve::SolveError::Excess(excess) => Error::new(ErrorKind::Limit, excess),
            _ => Error::input(failure),
        }
    }

    pub(crate) fn located(
        self,
        rendered: &str,
        line_and_column: (usize, usize),
        unresolved: Option<UnresolvedName>,
    ) -> Error {
        Error {
            located: Some((printable_lines(rendered), line_and_column)),
            unresolved: unresolved.map(Box::new),
            ..self
        }
    }
}

/// Messages quote programs and data, which must not be able to drive a terminal.
pub(crate) fn printable_lines(text: &str) -> String {
    text.split('\n').map(faq_io::printable).collect::<Vec<_>>().join("\n")
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.located.as_ref().map_or(&self.message, |(rendered, _)| rendered))
    }
}

/// As `Display`, so that `unwrap` and `main` print something readable.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
