//! Errors as a block sees them. It knows neither its file's name, nor how many lines came before it.

use std::io;
use std::str::Utf8Error;

use faq_table::Type;

use crate::Error;
use crate::origin::at_line;

pub(super) struct Fault {
    pub(super) line: usize,
    pub(super) kind: FaultKind,
}

pub(super) enum FaultKind {
    Io(io::Error),
    Stopped,
    NotUtf8,
    UnclosedQuote,
    StrayQuote,
    Ragged { expected: usize, found: usize, delimiter: char },
    Clash { column: String, ty: Type, value: String },
}

impl Fault {
    pub(super) fn is_unclosed_quote(&self) -> bool {
        matches!(self.kind, FaultKind::UnclosedQuote)
    }

    pub(super) fn not_utf8(bytes: &[u8], error: Utf8Error) -> Fault {
        Fault { line: memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count(), kind: FaultKind::NotUtf8 }
    }

    /// The line must by now count from the start of the file.
    pub(super) fn into_error(self, file: &str) -> Error {
        let place = at_line(file, self.line);
        match self.kind {
            FaultKind::Io(cause) => Error::reading(file, cause),
            FaultKind::Stopped => Error::Stopped,
            FaultKind::NotUtf8 => Error::NotUtf8 { place },
            FaultKind::UnclosedQuote => Error::UnclosedQuote { place },
            FaultKind::StrayQuote => Error::StrayQuote { place },
            FaultKind::Ragged { expected, found, delimiter } => Error::RaggedRow { place, expected, found, delimiter },
            FaultKind::Clash { column, ty, value } => Error::TypeClash { place, column, ty, value },
        }
    }
}
