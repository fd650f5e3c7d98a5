//! `count` and `sat`: questions to a formula.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use faq::formula::Reasoning;
use faq::{Format, Monitor, Timings};

use crate::arguments::Common;
use crate::engine::{limited_engine, time_left};
use crate::error::CommandError;
use crate::output::{Answered, output_file, send, table_format};
use crate::progress;
use crate::stderr::note;

/// The exit statuses of `sat`, as in the SAT competitions.
const TRUE: u8 = 10;
const FALSE: u8 = 20;

#[derive(Args)]
#[command(after_help = "Without --format it prints the lines of the Model Counting Competition, in a pipe too")]
pub(crate) struct Count {
    /// A file of DIMACS, perhaps with weights and shown variables, or - for standard input
    pub(crate) file: PathBuf,
    /// Also count, for each shown variable, the models in which it is true
    #[arg(long)]
    marginals: bool,
    /// Give a weighted count exactly, even where fifteen digits would be much quicker
    #[arg(long)]
    exact: bool,
}

#[derive(Args)]
#[command(
    after_help = "Without --format it prints the lines of the competitions, in a pipe too\n\nExit status: 10 if the formula is true, 20 if it is false"
)]
pub(crate) struct Sat {
    /// A file of DIMACS or QDIMACS, or - for standard input
    pub(crate) file: PathBuf,
}

/// The competitions' lines, in a pipe too, unless a flag or the name of the output asks for something else.
fn format(common: &Common) -> Result<Format, CommandError> {
    let is_chosen = common.format.is_some() || output_file(common).and_then(Format::from_extension).is_some();
    if is_chosen { table_format(common) } else { Ok(Format::Table) }
}

/// The answer, and the timings of the reading.
fn ask<Answer>(
    file: &Path,
    common: &Common,
    question: impl FnOnce(Reasoning) -> Result<Answer, faq::Error>,
) -> Result<(Answer, Timings), CommandError> {
    let (started, engine, mut timings) = (Instant::now(), limited_engine(common), Timings::default());
    let formula = engine.read_formula(file)?;
    timings.load = started.elapsed();
    formula.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let engine = if common.timeout.is_some() { engine.timeout(time_left(common, started)) } else { engine };
    let monitor = Monitor::new();
    Ok((progress::shown(&monitor, || question(engine.reason(&formula).monitor(&monitor)))?, timings))
}

pub(crate) fn count(arguments: &Count, common: &Common) -> Result<Answered, CommandError> {
    let format = format(common)?;
    let (count, mut timings) = ask(&arguments.file, common, |reasoning| {
        let reasoning = if arguments.exact { reasoning.exactly() } else { reasoning };
        if arguments.marginals { reasoning.marginals() } else { reasoning.count() }
    })?;
    timings.execute = count.timings().execute;
    let written = send(common, |out| count.write(format, out));
    Ok(Answered { written, timings })
}

/// Sets `status` to the exit status that tells the verdict.
pub(crate) fn sat(arguments: &Sat, common: &Common, status: &mut u8) -> Result<Answered, CommandError> {
    let format = format(common)?;
    if !matches!(format, Format::Table | Format::Json) {
        return Err(CommandError::Usage(
            "a verdict is written as text or as JSON; give --format text or --format json".into(),
        ));
    }
    let (verdict, mut timings) = ask(&arguments.file, common, |reasoning| reasoning.decide())?;
    (timings.execute, *status) = (verdict.timings().execute, if verdict.is_true() { TRUE } else { FALSE });
    let written = send(common, |out| verdict.write(format, out));
    Ok(Answered { written, timings })
}
