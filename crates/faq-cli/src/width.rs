//! `width`: the widths of a hypergraph.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use faq::{Format, Timings};

use crate::arguments::Common;
use crate::engine::{limited_engine, time_left};
use crate::error::CommandError;
use crate::output::{Answered, output_file, send};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The hypergraph's file, as in `R(a,b), S(b,c).`, or - for standard input
    pub(crate) file: PathBuf,
    /// Search this many times as long as by default, which is a few seconds at most
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = factor)]
    effort: f64,
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> Result<Answered, CommandError> {
    let file = output_file(common);
    let given = common.format.map(|format| format.of_table()).transpose()?;
    let format = given.or(file.and_then(Format::from_extension)).unwrap_or(Format::Table);
    if !matches!(format, Format::Table | Format::Json) {
        return Err(CommandError::Usage(
            "widths are written as text or as JSON; give --format text or --format json".into(),
        ));
    }

    let (started, mut timings) = (Instant::now(), Timings::default());
    let engine = || limited_engine(common).threads(1).timeout(time_left(common, started));
    let hypergraph = engine().read_hypergraph(&arguments.file)?.effort(arguments.effort);
    timings.load = started.elapsed();
    let widths = engine().widths(&hypergraph);
    timings.plan = started.elapsed() - timings.load;

    let written = send(common, |out| widths.write(format, out));
    Ok(Answered { written, timings })
}

fn factor(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (0.0..f64::INFINITY).contains(factor))
        .ok_or("write a number such as 10, 0.1 or 0")
}
