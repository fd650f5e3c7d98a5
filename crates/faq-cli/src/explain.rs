//! `explain`: the plan of a program or of a SQL query, as text, as JSON or as a picture.

use faq::{Engine, PlanFormat, Sql};

use crate::arguments::{Common, Program};
use crate::error::CommandError;
use crate::format::Format;
use crate::output::{Answered, output_file, send};
use crate::run::evaluate;
use crate::sql;
use crate::stderr::note;

pub(crate) fn run(program: &Program, analyze: bool, common: &Common) -> Result<Answered, CommandError> {
    let format =
        format(common).ok_or_else(|| CommandError::Usage("a plan's --format is text, json, dot or svg".into()))?;
    let plan = match as_sql(program) {
        Some(_) if program.sort || program.limit.is_some() || program.order.is_some() => {
            return Err(CommandError::Usage(
                "--sort, --limit and --order are for programs; SQL has ORDER BY and LIMIT".into(),
            ));
        }
        Some(sql) => sql::evaluate(
            sql,
            &program.tables,
            common,
            if analyze { Engine::analyze_sql } else { Engine::explain_sql },
        )?,
        None => evaluate(program, common, if analyze { Engine::analyze } else { Engine::explain })?,
    };
    plan.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let written = send(common, |out| plan.write(format, out));
    Ok(Answered { written, timings: plan.timings() })
}

/// A text is SQL by its first word, and a file by the ending `.sql`.
fn as_sql(program: &Program) -> Option<Sql> {
    let file = program.file.as_ref().filter(|file| sql::is_sql_file(file));
    let unflagged = program
        .file
        .as_ref()
        .filter(|file| !file.exists())
        .and_then(|file| file.to_str())
        .filter(|text| text.contains(' '));
    program.text.as_deref().or(unflagged).filter(|text| sql::is_sql(text)).map(Sql::new).or(file.map(Sql::from_file))
}

/// `None` if the flag or the file's name asks for a format that only tables have.
fn format(common: &Common) -> Option<PlanFormat> {
    match (common.format, output_file(common)) {
        (Some(Format::Rows(faq::Format::Table)), _) | (None, None) => Some(PlanFormat::Text),
        (Some(Format::Rows(faq::Format::Json)), _) => Some(PlanFormat::Json),
        (Some(Format::Dot), _) => Some(PlanFormat::Dot),
        (Some(Format::Svg), _) => Some(PlanFormat::Svg),
        (Some(_), _) => None,
        (None, Some(file)) => PlanFormat::from_extension(file)
            .or_else(|| faq::Format::from_extension(file).is_none().then_some(PlanFormat::Text)),
    }
}
