//! Why a command ends early, and the exit status of each reason.

use std::io;

use crate::stderr::note;

/// Why a command did not finish.
pub(crate) enum CommandError {
    Usage(String),
    Library(faq::Error),
    /// A fault in a query, and what the flags add to its message.
    Advised(faq::Error, String),
    Stdout(io::Error),
}

impl CommandError {
    /// The same, with any advice that there is for a fault in a query.
    pub(crate) fn advised(self, advice: impl FnOnce(&faq::Error) -> Option<String>) -> CommandError {
        match self {
            CommandError::Library(error) if error.kind() == faq::ErrorKind::Input => match advice(&error) {
                Some(advice) => CommandError::Advised(error, advice),
                None => CommandError::Library(error),
            },
            error => error,
        }
    }
}

impl From<faq::Error> for CommandError {
    fn from(error: faq::Error) -> CommandError {
        CommandError::Library(error)
    }
}

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
pub(crate) const OVER_A_LIMIT: u8 = 3;
pub(crate) const OWN_FAULT: u8 = 101;

/// Prints an error and gives its exit status. `None` for a closed pipe, which is no error to the user.
pub(crate) fn report(error: CommandError) -> Option<u8> {
    let (status, message) = match error {
        // The reader has all that it wants, as `head` does.
        CommandError::Stdout(error) if error.kind() == io::ErrorKind::BrokenPipe => return None,
        CommandError::Library(error) if error.write_failure() == Some(io::ErrorKind::BrokenPipe) => return None,
        CommandError::Stdout(error) => (BAD_INPUT, format!("cannot write the result: {error}")),
        CommandError::Usage(message) => (BAD_USAGE, message),
        CommandError::Library(error) if error.kind() == faq::ErrorKind::Limit => (OVER_A_LIMIT, error.to_string()),
        CommandError::Library(error) => (BAD_INPUT, error.to_string()),
        CommandError::Advised(error, advice) => (BAD_INPUT, format!("{error}\ntip: {advice}")),
    };
    note(format_args!("error: {message}"));
    Some(status)
}
