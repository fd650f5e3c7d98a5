//! `run`: from flags to the library, and from its result to standard output or a file.

use std::io::Write;
use std::time::{Duration, Instant};

use faq::{Engine, Monitor, Query, Timings};

use crate::arguments::{Common, Program, Tables};
use crate::output::{output_file, send, stdout, table_format};
use crate::{Failure, note, progress, sql};

/// A command that had an answer, whether or not it could write it.
pub(crate) struct Answered {
    pub(crate) written: Result<(), Failure>,
    pub(crate) timings: Timings,
}

pub(crate) fn run(program: &Program, top: Option<usize>, common: &Common) -> Result<Answered, Failure> {
    let (format, file) = (table_format(common)?, output_file(common));
    if let Some(given) = &program.file {
        if sql::is_sql_file(given) {
            return Err(Failure::Usage(format!("{given:?} is SQL by its name; run it with `faq sql -f`")));
        } else if !given.exists() && given.to_string_lossy().contains(": ") {
            return Err(Failure::Usage(format!("there is no file {given:?}; put -e before the text of a program")));
        }
    }
    let answer = evaluate(program, common, |engine, query| engine.factorise(query))?;
    answer.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    if top.is_some() && answer.tables().len() > 1 {
        return Err(Failure::Usage("--top needs a program with one output".into()));
    }
    let (mut timings, evaluated) = (answer.timings(), Instant::now());
    let top = top.map(|count| answer.table().top(count)).transpose()?;
    timings.execute += evaluated.elapsed();
    let written = match top {
        Some(rows) => send(common, |out| rows.write(format, out)),
        None if let (Some(_), Err(refusal)) = (file, answer.fits_a_file(format)) => Err(refusal.into()),
        None => send(common, |out| answer.stream(format, out)),
    };
    Ok(Answered { written, timings })
}

pub(crate) fn evaluate<Output>(
    program: &Program,
    common: &Common,
    action: impl FnOnce(&Engine, Query) -> Result<Output, faq::Error>,
) -> Result<Output, Failure> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_unwritable = |name: &&String| !name.starts_with(char::is_uppercase) || !name.chars().all(is_in_name);
    if let Some(name) = program.tables.named.iter().map(|(name, _)| name).find(is_unwritable) {
        let rule = "a name starts with a capital letter, and holds only letters, digits and `_`";
        return Err(Failure::Usage(format!("{name:?} cannot name a table: {rule}")));
    }
    let (engine, monitor) = (engine(&program.tables, common)?, Monitor::new());
    let advice = |error: &faq::Error| {
        if program.text.as_deref().is_some_and(sql::is_sql) {
            return Some("this looks like SQL, which goes to `faq sql`".into());
        }
        let wanted = error.unresolved_name()?.to_lowercase();
        let hidden =
            engine.table_names().into_iter().find(|name| is_unwritable(&name) && name.to_lowercase() == wanted)?;
        Some(format!("a program cannot name {hidden:?} of --dir; give its file a capital, as in --table Name=PATH"))
    };
    progress::shown(&monitor, || action(&engine, query(program).monitor(&monitor)))
        .map_err(|error| Failure::from(error).advised(advice))
}

/// An engine without tables.
pub(crate) fn limited_engine(common: &Common) -> Engine {
    let mut engine = Engine::new().threads(common.threads.map_or(0, |threads| threads.get().into()));
    if let Some(bytes) = common.memory {
        engine = engine.memory_budget(bytes);
    }
    if let Some(timeout) = common.timeout {
        engine = engine.timeout(timeout);
    }
    if let Some(encoding) = &common.encoding {
        engine = engine.encoding(encoding);
    }
    if let Some(file) = output_file(common) {
        engine = engine.never_read(file);
    }
    engine
}

/// What is left of the timeout, for a command that calls the engine more than once.
pub(crate) fn time_left(common: &Common, started: Instant) -> Duration {
    common.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(started.elapsed()))
}

pub(crate) fn engine(tables: &Tables, common: &Common) -> Result<Engine, Failure> {
    let mut engine = limited_engine(common);
    tables.folders.iter().try_for_each(|folder| engine.add_folder(folder))?;
    for (index, (name, path)) in tables.named.iter().enumerate() {
        if tables.named[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(Failure::Usage(format!("--table gives {name} twice; a folder or a glob reads several files")));
        }
        engine.add_file(name, path).map_err(|error| Failure::Usage(error.to_string()))?;
    }
    Ok(engine)
}

fn query(program: &Program) -> Query {
    let mut query = match &program.file {
        Some(file) => Query::from_file(file),
        None => Query::new(program.text.as_deref().expect("a file or a text is required")),
    };
    if let Some(rows) = program.limit {
        query = query.limit(rows);
    }
    if let Some(order) = &program.order {
        query = query.force_ordering(order.iter().map(|variable| variable.trim()));
    }
    query.sort(program.sort)
}

pub(crate) fn completions(shell: clap_complete::Shell) -> Result<Answered, Failure> {
    // The library panics if a write fails, so it gets a buffer.
    let mut script = vec![];
    clap_complete::generate(shell, &mut <crate::arguments::Cli as clap::CommandFactory>::command(), "faq", &mut script);
    let mut out = stdout();
    let written = out.write_all(&script).and_then(|()| out.flush()).map_err(Failure::Stdout);
    Ok(Answered { written, timings: Default::default() })
}
