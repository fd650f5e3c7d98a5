//! The bytes of a file or a pipe, decompressed. They can be opened more than once, which widening a column needs.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use crate::advice::Message;
use crate::escape::file_name;
use crate::implied::Implied;
use crate::json::{self, Objects};
use crate::origin::at_line;
use crate::{Error, ReadOptions, arrow, encoding, files, limits, workbook};

pub(crate) type Stream = Box<dyn Read + Send>;

/// Enough bytes to tell the formats apart.
const MAGIC_BYTES: u64 = 64;

/// The text of a file, or of standard input for `-`. It may be compressed.
pub fn read_text(path: &Path, encoding: Option<&str>) -> Result<String, Error> {
    Input::new(path)?.whole_text(encoding)
}

/// For files whose lines end in CR alone.
pub(crate) fn returns_to_breaks(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
}

/// One file of a table.
pub(crate) struct Input {
    pub(crate) name: String,
    store: Store,
    /// Whether the store holds a sheet of a workbook, as CSV in UTF-8.
    pub(crate) is_sheet: bool,
    pub(crate) is_pipe: bool,
    /// The columns that its path gives.
    pub(crate) implied: Vec<Implied>,
}

/// The format of a file, with what had to be read to tell it.
pub(crate) enum Kind {
    Text,
    /// The input holds it as CSV.
    Sheet {
        warnings: Vec<Message>,
    },
    Json(Objects),
    Parquet,
    Arrow,
}

impl Kind {
    pub(crate) fn is_delimited(&self) -> bool {
        matches!(self, Kind::Text | Kind::Sheet { .. })
    }
}

pub(crate) trait Seekable: Read + Seek + Send {}

impl<Stream: Read + Seek + Send> Seekable for Stream {}

enum Store {
    Disk(PathBuf),
    /// What cannot be read twice, or out of order.
    Memory(Bytes),
}

impl Input {
    /// Runs a library's decoders on this file, of the kind named. Some of them panic on damaged data.
    pub(crate) fn decoding<Done>(
        &self,
        kind: &'static str,
        work: impl FnOnce() -> Result<Done, String>,
    ) -> Result<Done, Error> {
        let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        done.unwrap_or_else(|_| Err("it cannot be decoded".to_owned()))
            .map_err(|cause| Error::damaged(&self.name, kind, &cause))
    }

    pub(crate) fn new(path: &Path) -> Result<Input, Error> {
        let name = file_name(path);
        let store = if path == Path::new("-") {
            Store::holding(io::stdin().lock())
        } else if path.is_file() {
            Ok(Store::Disk(path.to_owned()))
        } else {
            File::open(path).and_then(Store::holding)
        };
        Ok(Input {
            is_pipe: matches!(store, Ok(Store::Memory(_))),
            store: store.map_err(|cause| Error::reading(&name, cause))?,
            name,
            is_sheet: false,
            implied: vec![],
        })
    }

    /// The same file, with this text of one of its sheets in place of its bytes.
    pub(crate) fn with_sheet(self, csv: String) -> Input {
        Input { store: Store::Memory(csv.into()), is_sheet: true, ..self }
    }

    /// The same file, with its unpacked `content` in memory, where it can be read out of order.
    pub(crate) fn holding(self, content: Stream) -> Result<Input, Error> {
        Ok(Input { store: Store::holding(content).map_err(|cause| self.failed(cause))?, ..self })
    }

    pub(crate) fn seekable(&self) -> io::Result<Box<dyn Seekable>> {
        Ok(match &self.store {
            Store::Disk(path) => Box::new(File::open(path)?),
            Store::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    pub(crate) fn stream(&self) -> io::Result<Stream> {
        Ok(self.seekable()?)
    }

    pub(crate) fn unpacked(&self) -> io::Result<Stream> {
        decompress(self.stream()?, limits::max_unpacked(self.size()?))
    }

    pub(crate) fn failed(&self, cause: io::Error) -> Error {
        Error::reading(&self.name, cause)
    }

    /// The content from its start, without a byte order mark. It should be UTF-8, but is not yet checked to be.
    pub(crate) fn text(&self, encoding: Option<&str>) -> Result<Stream, Error> {
        let encoding = encoding.filter(|_| !self.is_sheet).map(encoding::by_name).transpose()?;
        let text = self.unpacked().and_then(|bytes| encoding::to_utf8(bytes, encoding));
        text.map_err(|cause| self.failed(cause))
    }

    /// All of that, checked. Lines that end in CR alone get LF in its place.
    pub(crate) fn whole_text(&self, encoding: Option<&str>) -> Result<String, Error> {
        let mut bytes = vec![];
        self.text(encoding)?.read_to_end(&mut bytes).map_err(|cause| self.failed(cause))?;
        if !bytes.contains(&b'\n') {
            returns_to_breaks(&mut bytes);
        }
        let unreadable = |before: &[u8]| Error::Unreadable {
            file: at_line(&self.name, memchr::memchr_iter(b'\n', before).count()),
            problem: "the text is not UTF-8; save it so, or name its `encoding`, such as latin1 or utf-16le".into(),
        };
        // UTF-16 without its mark is valid UTF-8, with a zero beside each letter.
        if let Some(zero) = memchr::memchr(0, &bytes[..bytes.len().min(MAGIC_BYTES as usize)]) {
            return Err(unreadable(&bytes[..zero]));
        }
        String::from_utf8(bytes).map_err(|error| unreadable(&error.as_bytes()[..error.utf8_error().valid_up_to()]))
    }

    /// The size of the stored bytes.
    pub(crate) fn size(&self) -> io::Result<u64> {
        match &self.store {
            Store::Disk(path) => Ok(path.metadata()?.len()),
            Store::Memory(bytes) => Ok(bytes.len() as u64),
        }
    }

    /// Part of them. Each call has a handle of its own, since threads cannot share a position.
    pub(crate) fn range(&self, start: u64, length: u64) -> io::Result<Bytes> {
        let size = self.size()?;
        let end = start.checked_add(length).filter(|&end| end <= size).ok_or(io::ErrorKind::UnexpectedEof)?;
        match &self.store {
            Store::Disk(path) => {
                let mut file = File::open(path)?;
                let mut bytes = Vec::with_capacity(length as usize);
                file.seek(SeekFrom::Start(start))?;
                file.take(length).read_to_end(&mut bytes)?;
                Ok(bytes.into())
            }
            Store::Memory(bytes) => Ok(bytes.slice(start as usize..end as usize)),
        }
    }
}

/// Opens one of the files that `source` stands for. Its content tells its format.
pub(crate) fn detect(source: &Path, path: &Path, options: &ReadOptions) -> Result<(Input, Kind), Error> {
    if options.output.as_ref().is_some_and(|output| files::is_same_file(output, path)) {
        return Err(Error::InputIsOutput { file: file_name(path) });
    }
    let mut input = Input::new(path)?;
    input.implied.extend(Implied::partitions(source, path).into_iter().filter(|_| !options.ignores_partitions));
    input.implied.extend(options.file_name_column.iter().map(|name| Implied::file_name(name, path)));
    let (magic, content) = input.unpacked().and_then(peek).map_err(|cause| input.failed(cause))?;
    let kind = match magic[..] {
        [b'P', b'K', 3, 4, ..] => {
            let bytes = hold(content).map_err(|cause| input.failed(cause))?;
            let (text, warnings) = workbook::sheet_as_csv(&input.name, bytes, options)?;
            return Ok((input.with_sheet(text), Kind::Sheet { warnings }));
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
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() && !next.is_ascii_whitespace() => Kind::Parquet,
        _ if magic.starts_with(arrow::FILE_MAGIC) || magic.starts_with(arrow::STREAM_MAGIC) => Kind::Arrow,
        _ => {
            let (start, _) = peek(input.text(options.encoding.as_deref())?).map_err(|cause| input.failed(cause))?;
            let is_json = options.delimiter.is_none() && json::starts(&start);
            let kind = if is_json { Kind::Json(Objects::parse(&input, options)?) } else { Kind::Text };
            return Ok((input, kind));
        }
    };
    // These formats are read out of order, which a compressed file does not allow.
    let is_compressed = input.stream().and_then(peek).map_err(|cause| input.failed(cause))?.0 != magic;
    Ok((if is_compressed { input.holding(content)? } else { input }, kind))
}

fn is_cut_in_its_magic(input: &Input) -> bool {
    let magics: [&[u8]; 7] =
        [b"PAR1", arrow::FILE_MAGIC, arrow::STREAM_MAGIC, b"PK\x03", b"\x1f", b"\x28\xb5\x2f", b"\xfd7zXZ"];
    input.stream().and_then(peek).is_ok_and(|(start, _)| magics.iter().any(|magic| magic.starts_with(&start)))
}

impl Store {
    fn holding(stream: impl Read) -> io::Result<Store> {
        hold(stream).map(Store::Memory)
    }
}

fn hold(mut stream: impl Read) -> io::Result<Bytes> {
    let mut bytes = vec![];
    stream.read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

/// The first bytes of `stream`, and the whole stream again.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut magic = vec![];
    stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(stream))))
}

fn decompress(stream: Stream, most_bytes: u64) -> io::Result<Stream> {
    let (magic, stream) = peek(stream)?;
    let (codec, decoder): (_, Stream) = match magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(stream))),
        // The second is a skippable frame, with which `pzstd` starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(stream)?;
            // The widest window, which `zstd --long` uses.
            decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
            ("zstd", Box::new(decoder))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("xz", Box::new(lzma_rust2::XzReader::new(io::BufReader::new(stream), true)))
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y', ..] => {
            return Err(io::Error::other("it is compressed with bzip2; unpack it, or use gzip, zstd or xz"));
        }
        _ => return Ok(stream),
    };
    Ok(Box::new(Decompressed { codec, decoder, bytes_left: most_bytes }))
}

/// Puts a decoder's errors in the user's terms, and stops it at the limit.
struct Decompressed {
    codec: &'static str,
    decoder: Stream,
    bytes_left: u64,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        faq_base::checkpoint();
        let length = self.decoder.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => {
                let problem = format!("its {} data is cut short or damaged ({cause}); get a whole copy", self.codec);
                io::Error::new(io::ErrorKind::InvalidData, problem)
            }
        })?;
        let left = self.bytes_left.checked_sub(length as u64);
        self.bytes_left =
            left.ok_or_else(|| limits::too_expansive("unpack it first, if it is meant to be so large"))?;
        Ok(length)
    }
}
