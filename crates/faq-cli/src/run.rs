//! `run`: from flags to the library, and from its result to standard output or a file.

use std::time::Instant;

use faq::{Engine, Monitor, Query};

use crate::arguments::{Common, Program};
use crate::engine::engine;
use crate::error::CommandError;
use crate::output::{Answered, output_file, send, table_format};
use crate::stderr::note;
use crate::{progress, sql};

pub(crate) fn run(program: &Program, top: Option<usize>, common: &Common) -> Result<Answered, CommandError> {
    let (format, file) = (table_format(common)?, output_file(common));
    if let Some(given) = &program.file {
        if sql::is_sql_file(given) {
            return Err(CommandError::Usage(format!("{given:?} is SQL by its name; run it with `faq sql -f`")));
        } else if !given.exists() && given.to_string_lossy().contains(": ") {
            return Err(CommandError::Usage(format!(
                "there is no file {given:?}; put -e before the text of a program"
            )));
        }
    }
    let answer = evaluate(program, common, |engine, query| engine.factorise(query))?;
    answer.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    if top.is_some() && answer.tables().len() > 1 {
        return Err(CommandError::Usage("--top needs a program with one output".into()));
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
) -> Result<Output, CommandError> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_unwritable = |name: &&String| !name.starts_with(char::is_uppercase) || !name.chars().all(is_in_name);
    if let Some(name) = program.tables.named.iter().map(|(name, _)| name).find(is_unwritable) {
        let rule = "a name starts with a capital letter, and holds only letters, digits and `_`";
        return Err(CommandError::Usage(format!("{name:?} cannot name a table: {rule}")));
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
        .map_err(|error| CommandError::from(error).advised(advice))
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
