//! `sql`: statements from the command line or from a file.

use std::path::Path;

use faq::{Engine, Monitor, Sql};

use crate::arguments::{Common, Script, Tables};
use crate::engine::engine;
use crate::error::CommandError;
use crate::output::{Answered, output_file, send, table_format};
use crate::progress;
use crate::stderr::note;

pub(crate) fn run(script: &Script, common: &Common) -> Result<Answered, CommandError> {
    let format = table_format(common)?;
    if let Some(file) = script.text.as_ref().filter(|text| !is_sql(text) && Path::new(text).is_file()) {
        return Err(CommandError::Usage(format!("{file:?} is a file; put -f before it")));
    }
    let is_program = script.text.iter().chain(&script.eval).any(|text| !is_sql(text) && text.contains(": "));
    let advice = |_: &faq::Error| is_program.then(|| "this looks like a program, which goes to `faq run -e`".into());
    let answer = evaluate(statements(script), &script.tables, common, |engine, sql| engine.sql(sql))
        .map_err(|error| error.advised(advice))?;
    answer.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let written = match output_file(common) {
        Some(_) if answer.tables().len() == 0 => {
            Err(CommandError::Usage("there is no query whose result -o could write".into()))
        }
        _ => send(common, |out| answer.write(format, out)),
    };
    Ok(Answered { written, timings: answer.timings() })
}

pub(crate) fn statements(script: &Script) -> Sql {
    script
        .file
        .as_ref()
        .map_or_else(|| Sql::new(script.text.clone().or(script.eval.clone()).unwrap_or_default()), Sql::from_file)
}

pub(crate) fn evaluate<Output>(
    sql: Sql,
    tables: &Tables,
    common: &Common,
    action: impl FnOnce(&Engine, Sql) -> Result<Output, faq::Error>,
) -> Result<Output, CommandError> {
    let (engine, monitor) = (engine(tables, common)?, Monitor::new());
    Ok(progress::shown(&monitor, || action(&engine, sql.monitor(&monitor)))?)
}

/// Whether a file is SQL by its name.
pub(crate) fn is_sql_file(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sql"))
}

/// The words that begin a statement of SQL, those that faq refuses included.
const FIRST_WORDS: &str = "select with from values create insert drop describe desc explain show \
    update delete alter merge copy set begin commit truncate pragma";

/// Whether a text is SQL, and not a program. Those words name no table of a program unless they are written as one.
pub fn is_sql(text: &str) -> bool {
    let text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '(' || letter == '\u{feff}');
    let (word, rest) =
        text.split_at(text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len()));
    let is_capitalised = word.starts_with(char::is_uppercase) && word != word.to_uppercase();
    let names_a_table = is_capitalised && (rest.starts_with('(') || rest.trim_start().starts_with('='));
    text.starts_with("/*")
        || text.starts_with("-- ")
        || !names_a_table && FIRST_WORDS.split(' ').any(|first| first.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_word_tells_sql_from_a_program() {
        for sql in ["select 1", " (SELECT 1) UNION (SELECT 2)", "Select a from t", "-- note\nselect 1", "VALUES(1)"] {
            assert!(super::is_sql(sql), "{sql}");
        }
        for program in ["count a: E(a, _)", "table E(a)", "Values(x) = E(x)", "Set = 1", "selected(x)", "--1"] {
            assert!(!super::is_sql(program), "{program}");
        }
    }
}
