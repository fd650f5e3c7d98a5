//! Why a command ends early, and the exit status of each reason.

use std::io;

use crate::stderr::note;

/// Why a command did not finish.
pub(crate) enum Failure {
    Usage(String),
    Library(faq::Error),
    /// A fault in a query, and what the flags add to its message.
    Advised(faq::Error, String),
    Stdout(io::Error),
}

impl Failure {
    /// The same, with any advice that there is for a fault in a query.
    pub(crate) fn advised(self, advice: impl FnOnce(&faq::Error) -> Option<String>) -> Failure {
        match self {
            Failure::Library(error) if error.kind() == faq::ErrorKind::Input => match advice(&error) {
                Some(advice) => Failure::Advised(error, advice),
                None => Failure::Library(error),
            },
            failure => failure,
        }
    }
}

impl From<faq::Error> for Failure {
    fn from(error: faq::Error) -> Failure {
        Failure::Library(error)
    }
}

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
pub(crate) const OVER_A_LIMIT: u8 = 3;
pub(crate) const OWN_FAULT: u8 = 101;

/// Tells of a failure and gives its exit status, unless it is none to the user.
pub(crate) fn report(failure: Failure) -> Option<u8> {
    let (status, message) = match failure {
        // The reader has all that it wants, as `head` does.
        Failure::Stdout(error) if error.kind() == io::ErrorKind::BrokenPipe => return None,
        Failure::Library(error) if error.write_failure() == Some(io::ErrorKind::BrokenPipe) => return None,
        Failure::Stdout(error) => (BAD_INPUT, format!("cannot write the result: {error}")),
        Failure::Usage(message) => (BAD_USAGE, message),
        Failure::Library(error) if error.kind() == faq::ErrorKind::Limit => (OVER_A_LIMIT, error.to_string()),
        Failure::Library(error) => (BAD_INPUT, error.to_string()),
        Failure::Advised(error, advice) => (BAD_INPUT, format!("{error}\ntip: {advice}")),
    };
    note(format_args!("error: {message}"));
    Some(status)
}
