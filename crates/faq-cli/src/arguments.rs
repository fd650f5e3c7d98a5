//! The commands and their flags. The comments here are the text of `--help`.

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::{ContextKind, ContextValue};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::Failure;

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
            if let Some((_, advice)) = FOREIGN_FLAGS.iter().find(|(flags, _)| flags.split(' ').any(|own| own == given))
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
            Command::Infer(own) => own.evidence_file.iter().chain(&own.query_file).chain([&own.model]).collect(),
            Command::Count(own) => vec![&own.file],
            Command::Sat(own) => vec![&own.file],
            Command::Einsum(own) => own.files.iter().chain(&own.network).collect(),
            Command::Width(own) => vec![&own.file],
        };
        let tables = match self {
            Command::Run { program, .. } | Command::Explain { program, .. } => &program.tables.named[..],
            Command::Sql(script) | Command::Regress(crate::regress::Arguments { script, .. }) => &script.tables.named,
            _ => &[],
        };
        files.into_iter().chain(tables.iter().map(|(_, path)| path))
    }
}

#[derive(Args)]
pub(crate) struct Program {
    /// The program's file, or - for standard input
    #[arg(required_unless_present = "text", conflicts_with = "text")]
    pub(crate) file: Option<PathBuf>,
    /// The program itself, instead of a file
    #[arg(short = 'e', long = "eval", allow_hyphen_values = true)]
    pub(crate) text: Option<String>,
    #[command(flatten)]
    pub(crate) tables: Tables,
    /// Keep at most N rows of each output
    #[arg(long, value_name = "N")]
    pub(crate) limit: Option<usize>,
    /// Sort rows by their keys
    #[arg(long)]
    pub(crate) sort: bool,
    /// Force the order in which the last rule's variables are evaluated, outermost first
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub(crate) order: Option<Vec<String>>,
}

#[derive(Args)]
pub(crate) struct Script {
    /// The statements, with semicolons between them
    #[arg(required_unless_present_any = ["file", "eval"], conflicts_with_all = ["file", "eval"], allow_hyphen_values = true)]
    pub(crate) text: Option<String>,
    /// The same, as `run` and `explain` take them
    #[arg(short, long, value_name = "TEXT", conflicts_with = "file", allow_hyphen_values = true)]
    pub(crate) eval: Option<String>,
    /// A file of statements instead, or - for standard input
    #[arg(short, long)]
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) tables: Tables,
}

#[derive(Args)]
pub(crate) struct Tables {
    /// Supply a table from a file, a folder, a glob or -; may be repeated
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = table)]
    pub(crate) named: Vec<(String, PathBuf)>,
    /// Supply each data file in a folder as a table, named without its extensions; may be repeated. A program sees
    /// only those whose names start with a capital letter
    #[arg(long = "dir", value_name = "DIR")]
    pub(crate) folders: Vec<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Common {
    /// How to print [default: by the extension of -o, else a table on a terminal and CSV in a pipe]
    #[arg(long, global = true)]
    pub(crate) format: Option<Format>,
    /// Write to FILE, which is replaced only once the result is whole
    #[arg(short, long, global = true, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// The encoding of text files that do not declare one, such as latin1 [default: UTF-8]
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) encoding: Option<String>,
    /// The number of threads [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    pub(crate) threads: Option<NonZeroU16>,
    /// The memory budget, such as 512M or 4G [default: most of what there is]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub(crate) memory: Option<u64>,
    /// Give up after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// End standard error with a JSON line of times and peak memory
    #[arg(long, global = true)]
    pub(crate) timing: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Format {
    #[value(alias = "text")]
    Table,
    Csv,
    /// CSV with ' before any text that a spreadsheet would run as a formula
    GuardedCsv,
    Tsv,
    Json,
    Parquet,
    /// An Excel workbook
    Xlsx,
    /// A picture of a plan, for Graphviz
    Dot,
    /// A picture of a plan
    Svg,
    /// A result of infer, as in the UAI competitions
    Uai,
    /// A result of einsum, for NumPy
    Npy,
    /// A result of einsum, as Matrix Market
    Mtx,
}

impl Format {
    pub(crate) fn of_table(self) -> Result<faq::Format, Failure> {
        match self {
            Format::Table => Ok(faq::Format::Table),
            Format::Csv => Ok(faq::Format::Csv),
            Format::GuardedCsv => Ok(faq::Format::GuardedCsv),
            Format::Tsv => Ok(faq::Format::Tsv),
            Format::Json => Ok(faq::Format::Json),
            Format::Parquet => Ok(faq::Format::Parquet),
            Format::Xlsx => Ok(faq::Format::Xlsx),
            Format::Dot | Format::Svg => Err(Failure::Usage("only `faq explain` draws pictures".into())),
            Format::Uai => Err(Failure::Usage("only `faq infer` writes the UAI format".into())),
            Format::Npy | Format::Mtx => Err(Failure::Usage("only `faq einsum` writes tensors".into())),
        }
    }
}

fn table(text: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    let (name, path) = parts.ok_or("write NAME=PATH, as in Road=roads.csv")?;
    // Not every shell expands a tilde after `=`.
    let at_home = path.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
    Ok((name.to_owned(), at_home.unwrap_or_else(|| path.into())))
}

/// The bytes of a size such as `4G`. Units are powers of 1024, however they are spelt.
pub fn size(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power));
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64).ok_or("write a size above 0, such as 512M or 4G")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("write a number of seconds above 0, such as 30 or 0.5")
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_binary() {
        assert_eq!(super::size("4G"), Ok(4 << 30));
        assert_eq!(super::size("1.5 MiB"), Ok(3 << 19));
        assert_eq!(super::size("100"), Ok(100));
        for bad in ["", "G", "0", "-1G", "4X", "nan"] {
            assert!(super::size(bad).is_err(), "{bad}");
        }
    }
}
