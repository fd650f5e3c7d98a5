//! Where a result goes, and in which format. Its text stays text there, in a terminal and in a spreadsheet.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use faq::{Format, FormulaGuard, Timings, printable};

use crate::arguments::Common;
use crate::error::CommandError;
use crate::stderr::note;

/// A command that had an answer, whether or not it could write it.
pub(crate) struct Answered {
    pub(crate) written: Result<(), CommandError>,
    pub(crate) timings: Timings,
}

pub(crate) fn output_file(common: &Common) -> Option<&Path> {
    common.output.as_deref().filter(|&path| path != Path::new("-"))
}

/// The format of a table, by the flags and by where it goes.
pub(crate) fn table_format(common: &Common) -> Result<Format, CommandError> {
    let file = output_file(common);
    let on_terminal = file.is_none() && io::stdout().is_terminal();
    let format = match (common.format, file) {
        (Some(format), _) => format.of_table()?,
        (None, Some(file)) => Format::from_extension(file).ok_or_else(|| {
            let advice = format!("end it in {}, or give --format", usual_extensions());
            CommandError::Usage(format!("the name {file:?} does not say which format to write; {advice}"))
        })?,
        (None, None) if on_terminal => Format::Table,
        (None, None) => Format::Csv,
    };
    if on_terminal && let Some(kind) = format.writer().binary_name {
        return Err(CommandError::Usage(format!("{kind} is not for a terminal; write it to a file with -o")));
    }
    Ok(format)
}

/// One extension for each format that has any, as in ".csv, .tsv or .json".
fn usual_extensions() -> String {
    let usual = Format::all().filter_map(|format| format.writer().extensions.first());
    let mut extensions = Vec::from_iter(usual.map(|extension| format!(".{extension}")));
    let last = extensions.pop().unwrap_or_default();
    format!("{} or {last}", extensions.join(", "))
}

/// The refusal of a name that promises a kind of file which faq does not write.
pub(crate) fn unwritten_kind(file: &Path) -> Option<CommandError> {
    let advice = match file.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "gz" | "zst" | "xz" | "bz2" | "zip" => "write .parquet, or pipe the result to a compressor",
        "png" | "jpg" | "jpeg" | "pdf" => "a plan can be drawn as .svg or .dot",
        "xls" | "ods" => "write .xlsx, which a spreadsheet opens",
        _ => return None,
    };
    Some(CommandError::Usage(format!("faq cannot write a file such as {file:?}; {advice}")))
}

/// Sends what `write` writes to standard output, or to the file of `-o`.
///
/// People open a `.csv` or a `.tsv` in a spreadsheet, so its formulas are guarded unless `--format` was given.
pub(crate) fn send(common: &Common, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), CommandError> {
    let Some(file) = output_file(common) else {
        let mut out = stdout();
        return Ok(write(&mut out).and_then(|()| out.flush()).map_err(faq::Error::streaming)?);
    };
    let (delimiter, name) = match (common.format, Format::from_extension(file)) {
        (None, Some(Format::Csv)) => (b',', "csv"),
        (None, Some(Format::Tsv)) => (b'\t', "tsv"),
        _ => return Ok(faq::replace_file(file, write)?),
    };
    let mut changed = 0;
    faq::replace_file(file, |out| {
        let mut guard = FormulaGuard::new(out, delimiter);
        write(&mut guard).map(|()| changed = guard.changed_cells())
    })?;
    if changed > 0 {
        let cells = if changed == 1 { "1 cell".to_owned() } else { format!("{changed} cells") };
        note(format_args!(
            "warning: put ' before {cells} that a spreadsheet would run as a formula; --format {name} writes them verbatim, and .xlsx needs no guard"
        ));
    }
    Ok(())
}

pub(crate) fn stdout() -> Box<dyn Write> {
    let out = io::stdout().lock();
    match out.is_terminal() {
        true => Box::new(Escaping { out: BufWriter::new(out), pending: vec![] }),
        false => Box::new(BufWriter::with_capacity(1 << 16, out)),
    }
}

/// Passes on text with its control characters as escapes, but for tabs and line feeds.
struct Escaping<Out> {
    out: Out,
    /// The start of a character.
    pending: Vec<u8>,
}

impl<Out: Write> Write for Escaping<Out> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        let whole = self.pending.iter().rposition(u8::is_ascii).map_or(0, |last| last + 1);
        for part in String::from_utf8_lossy(&self.pending[..whole]).split_inclusive(['\t', '\n']) {
            let text = part.trim_end_matches(['\t', '\n']);
            write!(self.out, "{}{}", printable(text), &part[text.len()..])?;
        }
        self.pending.drain(..whole);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminal_gets_no_control_characters_however_the_text_is_cut() {
        for size in 1..8 {
            let mut terminal = Escaping { out: vec![], pending: vec![] };
            "é\u{1b}[31m\t\u{9b}\r\n".as_bytes().chunks(size).for_each(|part| terminal.write_all(part).unwrap());
            assert_eq!(terminal.out, "é\\u{1b}[31m\t\\u{9b}\\r\n".as_bytes());
        }
    }
}
