//! `infer`: a question to a graphical model.

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueEnum};
use faq::Monitor;
use faq::inference::Model;

use crate::arguments::Common;
use crate::engine::{limited_engine, time_left};
use crate::error::CommandError;
use crate::format::Format;
use crate::output::{Answered, send, table_format};
use crate::progress;
use crate::stderr::note;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Task {
    /// The probability of the evidence, or the partition function, as a decimal logarithm
    Pr,
    /// The distribution of each variable, or of each in the query
    #[value(alias = "marginals")]
    Mar,
    /// The distribution of the variables in the query, together
    Joint,
    /// The most probable assignment of all variables (MAP), and the logarithm of its probability with the evidence
    #[value(alias = "map")]
    Mpe,
    /// The most probable assignment of the variables in the query
    Mmap,
    /// Exact samples
    Sample,
}

#[derive(Args)]
pub(crate) struct Arguments {
    /// The question
    #[arg(ignore_case = true)]
    task: Task,
    /// A file of UAI, BIF, XMLBIF, Hugin or GeNIe, or - for standard input
    pub(crate) model: PathBuf,
    /// What was observed; repeat it for each variable, or put commas between them
    #[arg(long, value_name = "VAR=STATE", value_parser = observation)]
    evidence: Vec<(String, String)>,
    /// Observations in the UAI format
    #[arg(long, value_name = "FILE")]
    pub(crate) evidence_file: Option<PathBuf>,
    /// The variables that mar, joint or mmap is about
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    query: Option<Vec<String>>,
    /// Those variables in the UAI format
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    pub(crate) query_file: Option<PathBuf>,
    /// The number of samples [default: 1]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// Where the samples start [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn observation(text: &str) -> Result<(String, String), &'static str> {
    let (variable, state) =
        text.split_once('=').ok_or("write VAR=STATE, as in smoke=yes; a file goes after --evidence-file")?;
    Ok((variable.to_owned(), state.to_owned()))
}

/// The observations in `a=x,b=y`, unless `a` has a state of that very name.
fn split_observations(whole @ (variable, state): &(String, String), model: &Model) -> Vec<(String, String)> {
    let parts = format!("{variable}={state}").split(',').map(|part| observation(part.trim()).ok()).collect();
    let is_state = model.states(variable).is_some_and(|states| states.contains(state));
    Option::filter(parts, |_| !is_state).unwrap_or_else(|| vec![whole.clone()])
}

impl Arguments {
    fn check(&self, is_uai: bool) -> Result<(), CommandError> {
        let has_query = self.query.is_some() || self.query_file.is_some();
        let problem = match self.task {
            Task::Joint | Task::Mmap if !has_query => "name the variables with --query or --query-file",
            Task::Pr | Task::Mpe | Task::Sample if has_query => "only mar, joint and mmap take a query",
            task if task != Task::Sample && (self.samples.is_some() || self.seed.is_some()) => {
                "only sample takes --samples and --seed"
            }
            task if is_uai && (matches!(task, Task::Joint | Task::Sample) || task == Task::Mar && has_query) => {
                "the UAI format is for pr, mpe, mmap, and mar of all variables"
            }
            _ => return Ok(()),
        };
        Err(CommandError::Usage(problem.into()))
    }
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> Result<Answered, CommandError> {
    let format = if let Some(Format::Uai) = common.format { None } else { Some(table_format(common)?) };
    arguments.check(format.is_none())?;
    let (started, engine) = (Instant::now(), limited_engine(common));
    let model = engine.read_model(&arguments.model)?;
    model.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let listed = arguments.evidence_file.as_ref().map(|file| model.read_evidence(file)).transpose()?;
    let query =
        arguments.query_file.as_ref().map(|file| model.read_query(file)).transpose()?.or(arguments.query.clone());
    let (load, engine, monitor) = (started.elapsed(), engine.timeout(time_left(common, started)), Monitor::new());

    let evidence = listed
        .into_iter()
        .flatten()
        .chain(arguments.evidence.iter().flat_map(|given| split_observations(given, &model)));
    let inference = evidence
        .fold(engine.infer(&model).monitor(&monitor), |inference, (variable, state)| inference.given(variable, state));
    let names = query.iter().flatten().map(|name| name.trim());
    let finding = progress::shown(&monitor, || match arguments.task {
        Task::Pr => inference.probability(),
        Task::Mar if query.is_none() => inference.marginals(),
        Task::Mar => inference.marginals_of(names),
        Task::Joint => inference.joint(names),
        Task::Mpe => inference.most_probable(),
        Task::Mmap => inference.marginal_map(names),
        Task::Sample => inference.samples(arguments.samples.unwrap_or(1), arguments.seed.unwrap_or(0)),
    })?;

    let written = send(common, |out| match format {
        Some(format) => finding.write(format, out),
        None => write!(out, "{}", finding.to_uai().unwrap_or_default()),
    });
    let mut timings = finding.timings();
    timings.load = load;
    Ok(Answered { written, timings })
}
