//! `explain`: a program's plan, as text, as JSON or as a picture.

use faq::{Engine, PlanFormat};

use crate::arguments::{Common, Format, Program};
use crate::commands::{Answered, evaluate, output_file, stdout};
use crate::{Failure, note};

pub(crate) fn run(program: &Program, analyze: bool, common: &Common) -> Result<Answered, Failure> {
    let format = format(common).ok_or_else(|| Failure::Usage("a plan's --format is text, json, dot or svg".into()))?;
    let plan = evaluate(program, common, if analyze { Engine::analyze } else { Engine::explain })?;
    plan.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let written = match output_file(common) {
        Some(file) => plan.write_file(format, file).map_err(Failure::Library),
        None => plan.write(format, stdout()).map_err(Failure::Stdout),
    };
    Ok(Answered { written, timings: plan.timings() })
}

/// `None` if the flag or the file's name asks for a format that only tables have.
fn format(common: &Common) -> Option<PlanFormat> {
    match (common.format, output_file(common)) {
        (Some(Format::Table), _) | (None, None) => Some(PlanFormat::Text),
        (Some(Format::Json), _) => Some(PlanFormat::Json),
        (Some(Format::Dot), _) => Some(PlanFormat::Dot),
        (Some(Format::Svg), _) => Some(PlanFormat::Svg),
        (Some(_), _) => None,
        (None, Some(file)) => PlanFormat::from_extension(file)
            .or_else(|| faq::Format::from_extension(file).is_none().then_some(PlanFormat::Text)),
    }
}
