//! The bytes of a file or a pipe, decompressed. They can be opened more than once, which widening a column needs.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use crate::escape::file_name;
use crate::origin::at_line;
use crate::{Error, encoding};

pub(crate) type Stream = Box<dyn Read + Send>;

/// Enough bytes to tell the formats apart.
const MAGIC_BYTES: u64 = 10;

/// The text of a file, or of standard input for `-`. It may be compressed, and in UTF-16 if it has a byte order mark.
pub fn read_text(path: &Path) -> Result<String, Error> {
    String::from_utf8(read_bytes(path)?).map_err(|error| {
        let line = memchr::memchr_iter(b'\n', &error.as_bytes()[..error.utf8_error().valid_up_to()]).count();
        let problem = "the text is not UTF-8; save it in that encoding".to_owned();
        Error::Unreadable { file: at_line(&file_name(path), line), problem }
    })
}

/// The same, not checked to be text.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let (input, mut bytes) = (Input::new(path)?, vec![]);
    input.text(None)?.read_to_end(&mut bytes).map_err(|cause| input.failed(cause))?;
    Ok(bytes)
}

/// One file of a table.
pub(crate) struct Input {
    pub(crate) name: String,
    store: Store,
    is_parquet: bool,
}

enum Store {
    Disk(PathBuf),
    /// What cannot be read twice, or out of order.
    Memory(Bytes),
}

impl Input {
    pub(crate) fn new(path: &Path) -> Result<Input, Error> {
        let name = file_name(path);
        let store = if path == Path::new("-") {
            Store::holding(io::stdin().lock())
        } else if path.is_file() {
            Ok(Store::Disk(path.to_owned()))
        } else {
            File::open(path).and_then(Store::holding)
        };
        let mut input = Input { store: store.map_err(|cause| Error::reading(&name, cause))?, name, is_parquet: false };
        input.identify().map_err(|cause| input.failed(cause))?;
        Ok(input)
    }

    fn identify(&mut self) -> io::Result<()> {
        let (magic, content) = peek(decompress(self.store.open()?)?)?;
        let unsupported = |format| Err(io::Error::other(format!("it is {format}; unpack it, or use gzip, zstd or xz")));
        match magic[..] {
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y'] => return unsupported("compressed with bzip2"),
            [b'P', b'K', 3, 4, ..] => return unsupported("a zip archive"),
            // A header may start with `PAR1` too, but goes on as text.
            [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() && !next.is_ascii_whitespace() => {
                self.is_parquet = true;
                if peek(self.store.open()?)?.0 != magic {
                    self.store = Store::holding(content)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn is_parquet(&self) -> bool {
        self.is_parquet
    }

    pub(crate) fn failed(&self, cause: io::Error) -> Error {
        Error::reading(&self.name, cause)
    }

    /// The content from its start, without a byte order mark. It should be UTF-8, but is not yet checked to be.
    pub(crate) fn text(&self, encoding: Option<&str>) -> Result<Stream, Error> {
        let encoding = encoding.map(encoding::by_name).transpose()?;
        let text = self.store.open().and_then(decompress).and_then(|bytes| encoding::to_utf8(bytes, encoding));
        text.map_err(|cause| self.failed(cause))
    }

    /// The size of a Parquet file.
    pub(crate) fn size(&self) -> io::Result<u64> {
        match &self.store {
            Store::Disk(path) => Ok(path.metadata()?.len()),
            Store::Memory(bytes) => Ok(bytes.len() as u64),
        }
    }

    /// Part of a Parquet file. Each call has a handle of its own, since threads cannot share a position.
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

impl Store {
    fn holding(mut stream: impl Read) -> io::Result<Store> {
        let mut bytes = vec![];
        stream.read_to_end(&mut bytes)?;
        Ok(Store::Memory(bytes.into()))
    }

    fn open(&self) -> io::Result<Stream> {
        Ok(match self {
            Store::Disk(path) => Box::new(File::open(path)?),
            Store::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }
}

/// The first bytes of `stream`, and the whole stream again.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut magic = vec![];
    stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(stream))))
}

fn decompress(stream: Stream) -> io::Result<Stream> {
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
        _ => return Ok(stream),
    };
    Ok(Box::new(Decompressed { codec, decoder }))
}

/// Puts a decoder's errors in the user's terms.
struct Decompressed {
    codec: &'static str,
    decoder: Stream,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => {
                let problem = format!("its {} data is cut short or damaged ({cause}); get a whole copy", self.codec);
                io::Error::new(io::ErrorKind::InvalidData, problem)
            }
        })
    }
}
