//! Tells the format of a table's file from its first bytes.

use std::path::Path;

use crate::advice::Message;
use crate::escape::file_name;
use crate::implied::Implied;
use crate::input::Input;
use crate::json::{self, Objects};
use crate::stream::{hold, peek};
use crate::{Error, ReadOptions, arrow, files, workbook};

/// The format of a file, with what had to be read to tell it.
pub(crate) enum FileFormat {
    Text,
    /// The input holds it as CSV.
    Sheet {
        warnings: Vec<Message>,
    },
    Json(Objects),
    Parquet,
    Arrow,
}

impl FileFormat {
    pub(crate) fn is_delimited(&self) -> bool {
        matches!(self, FileFormat::Text | FileFormat::Sheet { .. })
    }
}

/// Opens one of the files that `source` stands for. Its content tells its format.
pub(crate) fn detect(source: &Path, path: &Path, options: &ReadOptions) -> Result<(Input, FileFormat), Error> {
    if options.output.as_ref().is_some_and(|output| files::is_same_file(output, path)) {
        return Err(Error::InputIsOutput { file: file_name(path) });
    }
    let mut input = Input::new(path)?;
    input.implied.extend(Implied::partitions(source, path).into_iter().filter(|_| !options.ignores_partitions));
    input.implied.extend(options.file_name_column.iter().map(|name| Implied::file_name(name, path)));
    let (magic, content) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    let format = match magic[..] {
        [b'P', b'K', 3, 4, ..] => {
            let bytes = hold(content).map_err(|cause| input.failed(cause))?;
            let (text, warnings) = workbook::sheet_as_csv(&input.name, bytes, options)?;
            return Ok((input.with_sheet(text), FileFormat::Sheet { warnings }));
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            let problem = "it is an .xls workbook, or one with a password; save it as a plain .xlsx".to_owned();
            return Err(Error::Unreadable { file: input.name, problem });
        }
        // Such a file would pass for text without rows.
        _ if files::is_named_binary(path) && is_cut_in_its_magic(&input) => {
            return Err(Error::damaged(&input.name, "file", "it ends within its first bytes"));
        }
        // A header may start with `PAR1` too, but goes on as text.
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() && !next.is_ascii_whitespace() => {
            FileFormat::Parquet
        }
        _ if magic.starts_with(arrow::FILE_MAGIC) || magic.starts_with(arrow::STREAM_MAGIC) => FileFormat::Arrow,
        _ => {
            let (start, _) = peek(input.text(options.encoding.as_deref())?).map_err(|cause| input.failed(cause))?;
            let is_json = options.delimiter.is_none() && json::starts(&start);
            let format = if is_json { FileFormat::Json(Objects::parse(&input, options)?) } else { FileFormat::Text };
            return Ok((input, format));
        }
    };
    // These formats are read out of order, which a compressed file does not allow.
    let is_compressed = input.stream().and_then(peek).map_err(|cause| input.failed(cause))?.0 != magic;
    Ok((if is_compressed { input.holding(content)? } else { input }, format))
}

fn is_cut_in_its_magic(input: &Input) -> bool {
    let magics: [&[u8]; 7] =
        [b"PAR1", arrow::FILE_MAGIC, arrow::STREAM_MAGIC, b"PK\x03", b"\x1f", b"\x28\xb5\x2f", b"\xfd7zXZ"];
    input.stream().and_then(peek).is_ok_and(|(start, _)| magics.iter().any(|magic| magic.starts_with(&start)))
}
