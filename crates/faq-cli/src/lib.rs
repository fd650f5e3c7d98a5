//! The `faq` command: a thin shell over the library, which turns its errors into exit statuses.
//!
//! It is a library too, so that the Python package can carry it. That promises nothing.

#[cfg(target_os = "linux")]
mod allocator;
mod arguments;
mod cli;
mod einsum;
mod engine;
mod error;
mod explain;
mod format;
mod formula;
mod infer;
mod output;
mod progress;
mod regress;
mod run;
mod shell;
mod sql;
mod stderr;
mod usage;
mod watchdog;
mod width;

use std::ffi::OsString;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

pub use arguments::size;
use cli::{Cli, Command};
use error::{CommandError, OWN_FAULT, report};
use output::Answered;
pub use sql::is_sql;
use stderr::note;
use watchdog::Watchdog;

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
    let mut success_status = 0;
    // In the shell each statement has the time, and the session has none.
    let timeout = common.timeout.filter(|_| !matches!(command, Command::Shell(_)));
    let _watchdog = Watchdog::start(engine::limited_engine(&common).budget(), timeout);
    let output = output::output_file(&common);
    let answered = match &command {
        _ if let Some(path) =
            command.inputs().find(|input| output.is_some_and(|output| faq::is_same_file(output, input))) =>
        {
            Err(CommandError::Usage(format!(
                "{path:?} is both an input and the output; write the result to another file"
            )))
        }
        _ if let Some(refusal) = output.and_then(output::unwritten_kind) => Err(refusal),
        Command::Run { program, top } => run::run(program, *top, &common),
        Command::Sql(script) => sql::run(script, &common),
        Command::Shell(tables) => shell::run(tables, &common),
        Command::Explain { program, analyze } => explain::run(program, *analyze, &common),
        Command::Infer(arguments) => infer::run(arguments, &common),
        Command::Count(arguments) => formula::count(arguments, &common),
        Command::Sat(arguments) => formula::sat(arguments, &common, &mut success_status),
        Command::Einsum(arguments) => einsum::run(arguments, &common),
        Command::Regress(arguments) => regress::run(arguments, &common),
        Command::Width(arguments) => width::run(arguments, &common),
        Command::Completions { shell } => cli::completions(*shell),
    };
    let (result, timings) = match answered {
        Ok(Answered { written, timings }) => (written, Some(timings)),
        Err(error) => (Err(error), None),
    };
    let status = result.err().and_then(report).unwrap_or(success_status);
    // The timing comes last, after any error in the writing, and its peak of memory includes the writing.
    if let Some(timings) = timings.filter(|_| common.timing) {
        note(usage::json_line(timings));
    }
    status
}
