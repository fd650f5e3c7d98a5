//! Tells the format of a table's file from its first bytes.

use std::path::Path;

use crate::escape::file_name;
use crate::implied::Implied;
use crate::input::Input;
use crate::stream::peek;
use crate::table_format::{Kind, ReadHeader};
use crate::{Error, ReadOptions, TABLE_FORMATS, files};

/// The magics of gzip, zstd and xz, each without the last byte that decompression looks for.
const CUT_COMPRESSION_MAGICS: [&[u8]; 3] = [b"\x1f", b"\x28\xb5\x2f", b"\xfd7zXZ"];

/// A file that its format has opened.
pub(crate) struct Detected {
    pub(crate) input: Input,
    pub(crate) kind: Kind,
    pub(crate) read_header: ReadHeader,
}

/// Opens one of the files that `source` stands for. Its content tells its format.
pub(crate) fn detect(source: &Path, path: &Path, options: &ReadOptions) -> Result<Detected, Error> {
    if options.output.as_ref().is_some_and(|output| files::is_same_file(output, path)) {
        return Err(Error::InputIsOutput { file: file_name(path) });
    }
    let mut input = Input::new(path)?;
    input.implied.extend(Implied::partitions(source, path).into_iter().filter(|_| !options.ignores_partitions));
    input.implied.extend(options.file_name_column.iter().map(|name| Implied::file_name(name, path)));
    let (start, _) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    // Such a file would pass for text without rows.
    if files::is_named_binary(path) && is_cut_in_its_magic(&input) {
        return Err(Error::damaged(&input.name, "file", "it ends within its first bytes"));
    }
    for format in TABLE_FORMATS {
        if (format.recognises)(&start, &input, options)? {
            let read_header = (format.open)(&mut input, options)?;
            return Ok(Detected { input, kind: format.kind, read_header });
        }
    }
    Err(unknown_format(input))
}

/// The error for a file that is of none of the formats.
pub(crate) fn unknown_format(input: Input) -> Error {
    let mut formats = Vec::from_iter(TABLE_FORMATS);
    formats.sort_by_key(|format| format.kind);
    Error::UnknownFormat { file: input.name, known: formats.iter().map(|format| format.name).collect() }
}

fn is_cut_in_its_magic(input: &Input) -> bool {
    let mut magics = TABLE_FORMATS.iter().flat_map(|format| format.magics).chain(&CUT_COMPRESSION_MAGICS);
    input.stream().and_then(peek).is_ok_and(|(start, _)| magics.any(|magic| magic.starts_with(&start)))
}
