//! Cuts a stream into blocks of whole rows.
//!
//! A line break inside quotes ends no row, and only a scan from a known start can tell. That scan is sequential,
//! but visits only the quotes, so it is exact and still far faster than parsing.

use std::io::{self, Read};
use std::mem;

use memchr::{memchr, memrchr};

use super::delimiter::SAMPLE_ROWS;
use super::dialect::Dialect;
use crate::input::returns_to_breaks;
use crate::limits::{self, MAX_ROW_BYTES};
use crate::stream::Stream;

/// The first guess at the size of a head. It doubles until it is enough.
const HEAD_BYTES: usize = 16 << 10;

/// Where no more lines than these lack a comment's marker, the marked ones must show the layout.
const MAX_COMMENT_BYTES: usize = 1 << 20;

/// The whole lines at the start of a file, enough to show its layout.
pub(super) struct Head {
    pub(super) lines: Vec<u8>,
    /// Whether they ended in CR alone, as spreadsheets on a Mac may write them. Each is LF now.
    pub(super) has_bare_returns: bool,
}

impl Head {
    /// The first lines are `skipped`, and show nothing.
    pub(super) fn read(mut rest: Stream, skipped: usize) -> io::Result<Head> {
        let (mut bytes, mut has_bare_returns) = (vec![], false);
        loop {
            let more = bytes.len().max(HEAD_BYTES);
            let ended = !fill(&mut rest, &mut bytes, more)?;
            if !bytes.contains(&b'\n') && bytes[..bytes.len().saturating_sub(1)].contains(&b'\r') {
                returns_to_breaks(&mut bytes);
                (rest, has_bare_returns) = (Box::new(BareReturns(rest)), true);
            }
            let end = if ended { bytes.len() } else { memrchr(b'\n', &bytes).map_or(0, |at| at + 1) };
            let is_row = |line: &&[u8]| match line {
                [b'#' | b'%', next, ..] => end >= MAX_COMMENT_BYTES && next.is_ascii_alphanumeric(),
                _ => !line.trim_ascii().is_empty(),
            };
            let rows =
                bytes[..end].split(|&byte| byte == b'\n').skip(skipped).filter(is_row).take(SAMPLE_ROWS + 1).count();
            if ended || rows > SAMPLE_ROWS || rows > 0 && bytes.len() >= MAX_ROW_BYTES {
                bytes.truncate(end);
                return Ok(Head { lines: bytes, has_bare_returns });
            } else if bytes.len() >= MAX_ROW_BYTES {
                return Err(too_long());
            }
        }
    }
}

/// A file from `offset` on, with the line breaks that its head had.
pub(super) fn body(mut file: Stream, offset: usize, has_bare_returns: bool) -> io::Result<Stream> {
    io::copy(&mut file.by_ref().take(offset as u64), &mut io::sink())?;
    Ok(if has_bare_returns { Box::new(BareReturns(file)) } else { file })
}

struct BareReturns(Stream);

impl Read for BareReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        returns_to_breaks(&mut buffer[..length]);
        Ok(length)
    }
}

fn too_long() -> io::Error {
    let limit = MAX_ROW_BYTES >> 20;
    limits::exceeded(format!(
        "a row is longer than {limit} MiB, which is the limit; look for a quote that is never closed"
    ))
}

/// Adds `more` bytes, and returns whether there were that many.
fn fill(stream: &mut Stream, bytes: &mut Vec<u8>, more: usize) -> io::Result<bool> {
    bytes.reserve(more);
    Ok(stream.take(more as u64).read_to_end(bytes)? == more)
}

pub(super) struct Blocks {
    /// `None` after the end or an error.
    stream: Option<Stream>,
    dialect: Dialect,
    size: usize,
    /// The start of a row, left over from the last block.
    pending: Vec<u8>,
}

impl Blocks {
    pub(super) fn new(stream: Stream, dialect: Dialect, size: usize) -> Blocks {
        Blocks { stream: Some(stream), dialect, size, pending: vec![] }
    }
}

impl Iterator for Blocks {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut stream = self.stream.take()?;
        let mut block = mem::take(&mut self.pending);
        loop {
            // Doubling keeps the rescans of one huge row linear.
            let more = self.size.max(block.len().min((MAX_ROW_BYTES + 1).saturating_sub(block.len())));
            match fill(&mut stream, &mut block, more) {
                Err(error) => return Some(Err(error)),
                Ok(false) => return Some(Ok(block)),
                Ok(true) => {}
            }
            let end = whole_rows(&block, self.dialect);
            if end > 0 {
                self.pending = block.split_off(end);
                self.stream = Some(stream);
                return Some(Ok(block));
            } else if block.len() > MAX_ROW_BYTES {
                return Some(Err(too_long()));
            }
        }
    }
}

/// The length of the whole rows at the start of `bytes`.
fn whole_rows(bytes: &[u8], dialect: Dialect) -> usize {
    // `at` is never inside quotes or a comment, and `row` is the start of its row.
    let (mut row, mut at) = (0, 0);
    loop {
        let quote = memchr(dialect.quote, &bytes[at..]).map_or(bytes.len(), |distance| at + distance);
        if let Some(distance) = memrchr(b'\n', &bytes[at..quote]) {
            row = at + distance + 1;
        }
        if quote == bytes.len() {
            return row;
        }
        let has_comment = dialect.inline_comment().is_some_and(|marker| bytes[at.max(row)..quote].contains(&marker));
        if has_comment || at <= row && matches!(bytes[row], b'#' | b'%') {
            let Some(end) = memchr(b'\n', &bytes[quote..]).map(|distance| quote + distance) else { return row };
            if has_comment || dialect.is_comment(&bytes[row..=end]) {
                at = end;
                continue;
            }
        }
        at = quote + 1;
        let padding = bytes[row..quote].iter().rev().take_while(|&&byte| dialect.is_padded && byte == b' ').count();
        if quote - padding == row || dialect.separates(bytes[quote - padding - 1]) {
            let Some((close, _)) = dialect.closing_quote(bytes, quote) else { return row };
            at = close + 1;
        }
    }
}
