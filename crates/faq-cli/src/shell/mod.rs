//! `shell`: a prompt for SQL and for the language, on one engine.

mod definitions;
mod editing;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use faq::{Answer, Engine, Format, Monitor, Query, Sql, Table, Timings};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::arguments::{Common, Tables};
use crate::engine::engine;
use crate::error::CommandError;
use crate::output::{Answered, stdout, table_format};
use crate::progress;
use crate::sql::is_sql;
use crate::stderr::note;
use definitions::Definitions;
use editing::Editing;

/// A terminal shows this many rows of a result, until `.rows` says otherwise.
const SHOWN_ROWS: usize = 40;

const HELP: &str = "\
Type SQL or a program, and end it with a semicolon. Tables, views and rules stay until you leave.
Tab completes names. Ctrl-C cancels a query, and Ctrl-D leaves.

.explain TEXT;  show the plan of a query or a program
.rows N         show at most N rows of a result
.tables         list the tables and their columns
.help           show this
.quit           leave";

/// The query that Ctrl-C cancels.
static RUNNING: Mutex<Option<Monitor>> = Mutex::new(None);

struct Shell {
    engine: Engine,
    definitions: Definitions,
    format: Format,
    shown_rows: usize,
}

fn history_file() -> Option<PathBuf> {
    std::env::var_os("FAQ_HISTORY").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".faq_history")))
}

pub(crate) fn run(tables: &Tables, common: &Common) -> Result<Answered, CommandError> {
    if common.output.is_some() || !io::stdin().is_terminal() {
        return Err(CommandError::Usage(
            "the shell is for a terminal; a script goes to `faq sql -f` or `faq run`".into(),
        ));
    }
    let (engine, format) = (engine(tables, common)?, table_format(common)?);
    let mut shell = Shell { engine, definitions: Definitions::default(), format, shown_rows: SHOWN_ROWS };
    let unusable = |error: &dyn std::fmt::Display| CommandError::Usage(format!("cannot use the terminal: {error}"));
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor: Editor<Editing, FileHistory> = Editor::with_config(config).map_err(|error| unusable(&error))?;
    let cancel = || RUNNING.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(Monitor::cancel);
    ctrlc::set_handler(cancel).map_err(|error| unusable(&error))?;
    // A shell without its history is still a shell.
    let history = history_file().inspect(|file| _ = editor.load_history(file));

    note(format_args!("faq {}. Type .help for help.", env!("CARGO_PKG_VERSION")));
    loop {
        editor.set_helper(Some(Editing { words: shell.words() }));
        let entry = match editor.readline("faq> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(unusable(&error)),
        };
        history.iter().for_each(|file| _ = editor.append_history(file));
        let entry = editing::command_for_alias(&entry).unwrap_or(&entry);
        if entry.trim().trim_end_matches(';') == ".quit" {
            break;
        }
        match shell.execute(entry.trim()) {
            Ok(()) => {}
            Err(CommandError::Usage(message)) => note(format_args!("error: {message}")),
            Err(CommandError::Library(error)) => note(format_args!("error: {error}")),
            Err(CommandError::Advised(error, advice)) => note(format_args!("error: {error}\ntip: {advice}")),
            Err(error) => return Err(error),
        }
    }
    Ok(Answered { written: Ok(()), timings: Timings::default() })
}

/// Does `work` so that Ctrl-C cancels it.
fn cancellable<Done>(work: impl FnOnce(&Monitor) -> Done) -> Done {
    let monitor = Monitor::new();
    *RUNNING.lock().unwrap_or_else(PoisonError::into_inner) = Some(monitor.clone());
    progress::shown(&monitor, || work(&monitor))
}

impl Shell {
    /// The names that Tab completes.
    fn words(&self) -> Vec<String> {
        let of_table = |name: String| self.engine.column_names(&name).unwrap_or_default().into_iter().chain([name]);
        self.engine.table_names().into_iter().flat_map(of_table).chain(self.definitions.names()).collect()
    }

    fn execute(&mut self, entry: &str) -> Result<(), CommandError> {
        let (command, rest) = entry.split_once(char::is_whitespace).unwrap_or((entry, ""));
        match command.trim_end_matches(';') {
            "" => Ok(()),
            ".help" => writeln!(stdout(), "{HELP}").map_err(CommandError::Stdout),
            ".rows" => {
                self.shown_rows = rest
                    .trim()
                    .trim_end_matches(';')
                    .parse()
                    .map_err(|_| CommandError::Usage("write a number, as in .rows 100".into()))?;
                Ok(())
            }
            ".tables" => {
                let names = self.engine.table_names();
                let columns = names.iter().map(|name| self.engine.column_names(name).unwrap_or_default().join(", "));
                let columns: Vec<String> = columns.collect();
                self.show(&Table::builder().column("table", names).column("columns", columns).build()?, usize::MAX)
            }
            ".explain" => {
                let plan = cancellable(|monitor| match is_sql(rest) {
                    true => self.engine.explain_sql(Sql::new(rest).monitor(monitor)),
                    false => {
                        self.engine.explain(Query::new(self.definitions.with(rest).program(rest)).monitor(monitor))
                    }
                })?;
                plan.write(faq::PlanFormat::Text, stdout()).map_err(CommandError::Stdout)
            }
            _ if command.starts_with('.') => {
                Err(CommandError::Usage(format!("there is no command {command:?}; .help lists them")))
            }
            _ if is_sql(entry) => {
                let advice = |error: &faq::Error| {
                    let is_defined = self.definitions.names().any(|name| error.unknown_table() == Some(&name));
                    is_defined.then(|| "only programs see what a program has defined".into())
                };
                let answer = cancellable(|monitor| self.engine.sql(Sql::new(entry).monitor(monitor)));
                let answer = answer.map_err(|error| CommandError::from(error).advised(advice))?;
                self.report(&answer, true)
            }
            _ => {
                let definitions = self.definitions.with(entry);
                // One row more than is shown tells whether there are more.
                let query = Query::new(definitions.program(entry)).sort(true).limit(self.shown_rows.saturating_add(1));
                let answer = cancellable(|monitor| self.engine.run(query.monitor(monitor)))?;
                self.definitions = definitions;
                self.report(&answer, false)
            }
        }
    }

    fn show(&self, table: &Table, most: usize) -> Result<(), CommandError> {
        table.first_rows(most).write(self.format, stdout()).map_err(CommandError::Stdout)
    }

    /// Prints an answer, which has all its rows if it `is_whole`, and where its time went.
    fn report(&self, answer: &Answer, is_whole: bool) -> Result<(), CommandError> {
        answer.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
        for (_, table) in answer.tables() {
            let is_plan = table.columns().map(|(name, _)| name).eq(["plan"]);
            let (rows, most) = (table.len(), if is_plan { usize::MAX } else { self.shown_rows });
            self.show(table, most)?;
            match rows > most {
                true if is_whole => note(format_args!("the first {most} of {rows} rows; .rows N shows more")),
                true => note(format_args!("the first {most} rows; .rows N shows more")),
                false => {}
            }
        }
        let Timings { load, plan, execute, .. } = answer.timings();
        let reading = if load.is_zero() {
            String::new()
        } else {
            format!(", after {:.1} ms of reading", load.as_secs_f64() * 1e3)
        };
        note(format_args!("{:.1} ms{reading}", (plan + execute).as_secs_f64() * 1e3));
        Ok(())
    }
}
