//! The commands. The comments here are the text of `--help`.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue};
use clap::{Parser, Subcommand};

use crate::arguments::{Common, Program, Script, Tables};
use crate::error::CommandError;
use crate::output::{Answered, stdout};

/// Exact aggregates over joins, without building the join
#[derive(Parser)]
#[command(name = "faq", version, after_help = EXAMPLE)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) common: Common,
}

/// Flags that other tools have, and what stands for them here.
const FOREIGN_FLAGS: [(&str, &str); 3] = [
    ("--symmetric --undirected", "a program declares that: `table E(a, b) with symmetric = true`"),
    (
        "--header --no-header --delimiter --delim --sep",
        "such options go with the table: `table E(a, b) with header = false`, or `read_csv('e.csv', header = false)`",
    ),
    ("-f --file", "give the name of the file by itself"),
];

impl Cli {
    /// Bad usage ends the process.
    pub(crate) fn of(arguments: impl IntoIterator<Item = OsString>) -> Cli {
        Cli::try_parse_from(arguments).unwrap_or_else(|mut error| {
            let given = error.get(ContextKind::InvalidArg).map(ContextValue::to_string).unwrap_or_default();
            if let Some((_, advice)) =
                FOREIGN_FLAGS.iter().find(|(flags, _)| flags.split(' ').any(|flag| flag == given))
            {
                error.remove(ContextKind::SuggestedArg);
                error.remove(ContextKind::Usage);
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![advice.into()]));
            }
            error.exit()
        })
    }
}

const EXAMPLE: &str = "Examples:
  faq sql --table e=edges.csv 'SELECT count(*) FROM e x JOIN e y ON x.dst = y.src'
  faq run -e 'table E(a, b) from \"edges.csv\" with symmetric = true;
    count a, b, c: E(a, b) and E(b, c) and E(a, c) and a < b and b < c'
  faq infer mar model.bif --evidence smoke=yes

Exit status: 0 done, 1 bad input or query, 2 bad usage, 3 over a limit of memory, time or size";

const RUN_EXAMPLE: &str = "Example: the ten vertices of an undirected graph that are in most triangles
  faq run --table E=edges.csv --top 10 -e 'table E(a, b) with symmetric = true;
    T(a) = count b, c: E(a, b) and E(b, c) and E(a, c) and b < c'

Without `symmetric = true`, each row is an edge in one direction only.";

const COMPLETIONS_EXAMPLE: &str = "To use it:
  bash, in ~/.bashrc:  source <(faq completions bash)
  zsh, in ~/.zshrc:    source <(faq completions zsh)
  fish, once:          faq completions fish > ~/.config/fish/completions/faq.fish";

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Evaluate a program and print its outputs
    #[command(after_help = RUN_EXAMPLE)]
    Run {
        #[command(flatten)]
        program: Program,
        /// Keep the N rows with the greatest values, in that order
        #[arg(long, value_name = "N", conflicts_with_all = ["limit", "sort"])]
        top: Option<usize>,
    },
    /// Run SQL statements and print the results of the queries
    Sql(Script),
    /// Type SQL or programs at a prompt
    Shell(Tables),
    /// Show how a program or a SQL query would be evaluated, as text, JSON or a picture
    Explain {
        #[command(flatten)]
        program: Program,
        /// Run it too, and add each step's real size and time
        #[arg(long)]
        analyze: bool,
    },
    /// Answer a question to a Bayesian network or a Markov random field, exactly
    Infer(crate::infer::Arguments),
    /// Count the models of a formula: plain, weighted or projected
    Count(crate::formula::Count),
    /// Decide whether a formula has a model, or a quantified one is true
    Sat(crate::formula::Sat),
    /// Contract dense or sparse tensors
    Einsum(crate::einsum::Arguments),
    /// Fit a linear model to the rows of a SQL query, without building them
    Regress(crate::regress::Arguments),
    /// Find the widths, the acyclicity and a tree decomposition of a hypergraph
    Width(crate::width::Arguments),
    /// Print a script with which a shell completes these commands and flags
    #[command(after_help = COMPLETIONS_EXAMPLE)]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    /// The files that its arguments name. The engine looks after those in folders and in queries.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let files: Vec<&PathBuf> = match self {
            Command::Run { program, .. } | Command::Explain { program, .. } => program.file.iter().collect(),
            Command::Sql(script) | Command::Regress(crate::regress::Arguments { script, .. }) => {
                script.file.iter().collect()
            }
            Command::Shell(_) | Command::Completions { .. } => vec![],
            Command::Infer(arguments) => {
                arguments.evidence_file.iter().chain(&arguments.query_file).chain([&arguments.model]).collect()
            }
            Command::Count(arguments) => vec![&arguments.file],
            Command::Sat(arguments) => vec![&arguments.file],
            Command::Einsum(arguments) => arguments.files.iter().chain(&arguments.network).collect(),
            Command::Width(arguments) => vec![&arguments.file],
        };
        let tables = match self {
            Command::Run { program, .. } | Command::Explain { program, .. } => &program.tables.named[..],
            Command::Sql(script) | Command::Regress(crate::regress::Arguments { script, .. }) => &script.tables.named,
            _ => &[],
        };
        files.into_iter().chain(tables.iter().map(|(_, path)| path))
    }
}

pub(crate) fn completions(shell: clap_complete::Shell) -> Result<Answered, CommandError> {
    // The library panics if a write fails, so it gets a buffer.
    let mut script = vec![];
    clap_complete::generate(shell, &mut <Cli as clap::CommandFactory>::command(), "faq", &mut script);
    let mut out = stdout();
    let written = out.write_all(&script).and_then(|()| out.flush()).map_err(CommandError::Stdout);
    Ok(Answered { written, timings: Default::default() })
}
