//! The `faq` command: a thin shell over the library, which turns its errors into exit statuses.
//!
//! It is a library too, so that the Python package can carry it. That promises nothing.

#[cfg(target_os = "linux")]
mod allocator;
mod arguments;
mod commands;
mod einsum;
mod explain;
mod formula;
mod infer;
mod output;
mod progress;
mod regress;
mod shell;
mod sql;
mod usage;
mod watchdog;
mod width;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

pub use arguments::size;
use arguments::{Cli, Command};
use commands::Answered;
pub use sql::is_sql;
use watchdog::Watchdog;

/// Why a command did not finish.
enum Failure {
    Usage(String),
    Library(faq::Error),
    /// A fault in a query, and what the flags add to its message.
    Advised(faq::Error, String),
    Stdout(io::Error),
}

impl Failure {
    /// The same, with any advice that there is for a fault in a query.
    fn advised(self, advice: impl FnOnce(&faq::Error) -> Option<String>) -> Failure {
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
const OVER_A_LIMIT: u8 = 3;
const OWN_FAULT: u8 = 101;

/// Runs the command, whose own name is the first argument, and gives its exit status. Bad usage ends the process.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    // The decoders of damaged files may panic, and the library turns that into an error. So only a panic that gets here
    // is shown.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    let last = || LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |info| *last() = info.to_string()));
    let cli = Cli::of(arguments);
    panic::catch_unwind(AssertUnwindSafe(|| dispatch(cli))).unwrap_or_else(|_| {
        note(format_args!("error: this is a fault in faq, not in your input: it {}", last().escape_debug()));
        OWN_FAULT
    })
}

fn dispatch(Cli { command, common }: Cli) -> u8 {
    let mut done = 0;
    // In the shell each statement has the time, and the session has none.
    let timeout = common.timeout.filter(|_| !matches!(command, Command::Shell(_)));
    let _watchdog = Watchdog::start(commands::limited_engine(&common).budget(), timeout);
    let output = output::output_file(&common);
    let answered = match &command {
        _ if let Some(path) =
            command.inputs().find(|input| output.is_some_and(|own| faq::is_same_file(own, input))) =>
        {
            Err(Failure::Usage(format!("{path:?} is both an input and the output; write the result to another file")))
        }
        _ if let Some(refusal) = output.and_then(output::unwritten_kind) => Err(refusal),
        Command::Run { program, top } => commands::run(program, *top, &common),
        Command::Sql(script) => sql::run(script, &common),
        Command::Shell(tables) => shell::run(tables, &common),
        Command::Explain { program, analyze } => explain::run(program, *analyze, &common),
        Command::Infer(arguments) => infer::run(arguments, &common),
        Command::Count(arguments) => formula::count(arguments, &common),
        Command::Sat(arguments) => formula::sat(arguments, &common, &mut done),
        Command::Einsum(arguments) => einsum::run(arguments, &common),
        Command::Regress(arguments) => regress::run(arguments, &common),
        Command::Width(arguments) => width::run(arguments, &common),
        Command::Completions { shell } => commands::completions(*shell),
    };
    let (result, timings) = match answered {
        Ok(Answered { written, timings }) => (written, Some(timings)),
        Err(failure) => (Err(failure), None),
    };
    let status = result.err().and_then(report).unwrap_or(done);
    // The timing comes last, after any error in the writing, and its peak of memory includes the writing.
    if let Some(timings) = timings.filter(|_| common.timing) {
        note(usage::json_line(timings));
    }
    status
}

/// Tells of a failure and gives its exit status, unless it is none to the user.
fn report(failure: Failure) -> Option<u8> {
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

/// Writes a line to standard error. If that is closed there is nobody to tell, and no reason to panic.
fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
