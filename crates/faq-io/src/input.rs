//! The bytes of a file or a pipe, decompressed. They can be opened more than once, which widening a column needs.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use crate::escape::file_name;
use crate::implied::Implied;
use crate::origin::at_line;
use crate::stream::{MAGIC_BYTES, Stream, decompress, hold, peek};
use crate::{Error, encoding, limits};

/// What stands for a line break within a cell of a sheet, so that lines are rows. XML cannot hold it.
pub(crate) const SHEET_LINE_BREAK: &str = "\u{1}";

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

pub(crate) trait Seekable: Read + Seek + Send {}

impl<Stream: Read + Seek + Send> Seekable for Stream {}

enum Store {
    Disk(PathBuf),
    /// What cannot be read twice, or out of order.
    Memory(Bytes),
}

impl Input {
    /// Runs a library's decoder on this file, and turns its error or its panic into a report of a damaged `kind` of file.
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

    /// Puts the text of one of its sheets in place of its bytes.
    pub(crate) fn hold_sheet(&mut self, csv: String) {
        (self.store, self.is_sheet) = (Store::Memory(csv.into()), true);
    }

    /// Unpacks a compressed file into memory, so that it can be read out of order.
    pub(crate) fn allow_random_access(&mut self) -> Result<(), Error> {
        let failed = |cause| self.failed(cause);
        let (start, content) = self.unpacked().and_then(peek).map_err(failed)?;
        if self.stream().and_then(peek).map_err(failed)?.0 != start {
            self.store = Store::holding(content).map_err(failed)?;
        }
        Ok(())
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

    /// The whole text, checked to be UTF-8. Lines that end in CR alone get LF in its place.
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

    /// A range of the stored bytes. Each call has a handle of its own, since threads cannot share a position.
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
    fn holding(stream: impl Read) -> io::Result<Store> {
        hold(stream).map(Store::Memory)
    }
}
