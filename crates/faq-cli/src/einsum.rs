//! `einsum`: a contraction of tensors, or only its cost.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};
use faq::tensor::{self, Einsum, Tensor};
use faq::{Monitor, Timings};

use crate::arguments::Common;
use crate::engine::{limited_engine, time_left};
use crate::error::CommandError;
use crate::format::Format;
use crate::output::{Answered, output_file, send, table_format};
use crate::progress;

#[derive(Clone, Copy, ValueEnum)]
enum Semiring {
    SumProduct,
    MinPlus,
    MaxPlus,
    MaxProduct,
    #[value(alias = "bool", alias = "or-and")]
    Boolean,
}

#[derive(Args)]
pub(crate) struct Arguments {
    /// The indices in NumPy's notation, as in 'ij,jk->ik'
    #[arg(required_unless_present = "network", allow_hyphen_values = true)]
    spec: Option<String>,
    /// A .npy or Matrix Market file for each term
    #[arg(required_unless_present = "network", value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// What stands for the sum and the product
    #[arg(long, default_value = "sum-product")]
    semiring: Semiring,
    /// Search for a plan for a few seconds, and print only its cost
    #[arg(long)]
    plan_only: bool,
    /// The shapes of a network as JSON, in place of the indices and the files
    #[arg(long, value_name = "FILE", requires = "plan_only", conflicts_with = "spec")]
    pub(crate) network: Option<PathBuf>,
}

type Writer = fn(&Tensor, &Path) -> Result<(), faq::Error>;

/// The way to write a tensor as it is, if the flags ask for one.
fn tensor_format(common: &Common) -> Option<Writer> {
    let extension = output_file(common).and_then(|file| file.extension()?.to_str()).map(str::to_lowercase);
    match (common.format, extension.as_deref()) {
        (Some(Format::Npy), _) | (None, Some("npy")) => Some(|tensor, file| tensor.write_npy_file(file)),
        (Some(Format::Mtx), _) | (None, Some("mtx")) => Some(|tensor, file| tensor.write_matrix_market_file(file)),
        _ => None,
    }
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> Result<Answered, CommandError> {
    let writer = tensor_format(common).filter(|_| !arguments.plan_only);
    if matches!(common.format, Some(Format::Npy)) && output_file(common).is_none() && io::stdout().is_terminal() {
        return Err(CommandError::Usage(".npy is not for a terminal; write it to a file with -o".into()));
    }
    let format = if writer.is_some() { faq::Format::Csv } else { table_format(common)? };
    let (started, engine, mut tensors) = (Instant::now(), limited_engine(common), BTreeMap::new());
    for file in &arguments.files {
        if !tensors.contains_key(file) {
            tensors.insert(file, engine.read_tensor(file)?);
        }
    }
    let (load, engine, monitor) = (started.elapsed(), engine.timeout(time_left(common, started)), Monitor::new());
    let semiring = match arguments.semiring {
        Semiring::SumProduct => tensor::Semiring::SumProduct,
        Semiring::MinPlus => tensor::Semiring::MinPlus,
        Semiring::MaxPlus => tensor::Semiring::MaxPlus,
        Semiring::MaxProduct => tensor::Semiring::MaxProduct,
        Semiring::Boolean => tensor::Semiring::Boolean,
    };
    let operands = arguments.files.iter().map(|file| &tensors[file]);
    let einsum = Einsum::new(arguments.spec.clone().unwrap_or_default(), operands).semiring(semiring).monitor(&monitor);

    let (written, mut timings) = if arguments.plan_only {
        let cost =
            arguments.network.as_ref().map_or_else(|| engine.plan_einsum(&einsum), |file| engine.plan_network(file))?;
        let mut timings = Timings::default();
        timings.plan = started.elapsed() - load;
        let written = send(common, |out| cost.write(format, out));
        (written, timings)
    } else {
        let result = progress::shown(&monitor, || engine.einsum(&einsum))?;
        let written = match (writer, output_file(common)) {
            (Some(write), file) => {
                write(result.tensor(), file.unwrap_or(Path::new("-"))).map_err(CommandError::Library)
            }
            (None, _) => send(common, |out| result.to_table().write(format, out)),
        };
        (written, result.timings())
    };
    timings.load = load;
    Ok(Answered { written, timings })
}
