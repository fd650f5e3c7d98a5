//! The flags that several commands share. The comments here are the text of `--help`.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::format::Format;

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
