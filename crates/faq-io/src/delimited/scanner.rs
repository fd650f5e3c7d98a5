//! Splits text into rows and cells, by RFC 4180 with the liberties that real files take.
//!
//! A quote opens a cell only as its first character, so `5'11"` is plain text. `blocks` relies on that rule too.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::comments::{Comments, Shape, is_marked_value};
use super::dialect::Dialect;
use super::fault::{Fault, FaultKind};
use crate::limits::MAX_COLUMNS;
use crate::notation::looks_like_value;
use crate::scalar::is_missing;

pub(super) struct Scanner<'a> {
    text: &'a str,
    dialect: Dialect,
    /// Whether a blank line is a row of one cell.
    pub(super) keeps_blanks: bool,
    pub(super) offset: usize,
    /// The line breaks before `offset`.
    pub(super) line: usize,
    /// The first comment line, and the number of them.
    pub(super) comments: Option<(usize, usize)>,
    /// The cells that had escapes. Their spans are as if this followed the text.
    pub(super) unescaped: String,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str, dialect: Dialect) -> Scanner<'a> {
        Scanner { text, dialect, keeps_blanks: false, offset: 0, line: 0, comments: None, unescaped: String::new() }
    }

    /// Adds the cells of the next row to `spans`, and returns the line on which it starts.
    #[inline]
    pub(super) fn next_row(&mut self, spans: &mut Vec<Range<usize>>) -> Result<Option<usize>, Fault> {
        let bytes = self.text.as_bytes();
        let (Dialect { quote, is_padded, .. }, marker) = (self.dialect, self.dialect.inline_comment());
        // Every byte that can start a blank line or an inferred comment is at most `%`.
        let may_be_skipped = |&first: &u8| first <= b'%' && first != quote || Some(first) == marker;
        while bytes.get(self.offset).is_some_and(may_be_skipped) && self.skip_line() {}
        if self.offset >= bytes.len() {
            return Ok(None);
        }
        let (line, delimiter) = (self.line, self.dialect.delimiter);
        let (spaced, other) = if delimiter == b' ' { (true, b'\t') } else { (false, delimiter) };
        if is_padded || marker.is_some() {
            return self.loose_row(spans).map(|()| Some(line));
        }
        let mut at = self.offset;
        loop {
            if spaced {
                at += bytes[at..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
                if let [] | [b'\n', ..] | [b'\r'] | [b'\r', b'\n', ..] = bytes[at..] {
                    at += usize::from(bytes.get(at) == Some(&b'\r'));
                    break;
                }
            }
            if bytes.get(at) == Some(&quote) {
                at = self.quoted(at, spans)?;
            } else {
                let start = at;
                at = cell_end(bytes, at, delimiter, other);
                spans.push(start..without_return(bytes, start, at));
            }
            if bytes.get(at).is_none_or(|&byte| byte == b'\n') {
                break;
            }
            at += 1;
        }
        self.offset = bytes.len().min(at + 1);
        self.line += 1;
        Ok(Some(line))
    }

    /// Few files need this, so it is kept out of the loop of the others.
    #[inline(never)]
    fn loose_row(&mut self, spans: &mut Vec<Range<usize>>) -> Result<(), Fault> {
        let (mut at, mut is_end) = (self.offset, false);
        while !is_end {
            (at, is_end) = self.loose_cell(at, spans)?;
        }
        (self.offset, self.line) = (self.text.len().min(at + 1), self.line + 1);
        Ok(())
    }

    /// Adds a cell that may have spaces around it, or a comment after it. Gives where the next starts, or else where the
    /// line ends, and whether it does.
    fn loose_cell(&mut self, mut at: usize, spans: &mut Vec<Range<usize>>) -> Result<(usize, bool), Fault> {
        let (bytes, dialect) = (self.text.as_bytes(), self.dialect);
        let (is_spaced, marker) = (dialect.delimiter == b' ', dialect.inline_comment());
        if dialect.is_padded || is_spaced {
            at += bytes[at..].iter().take_while(|&&byte| byte == b' ' || is_spaced && byte == b'\t').count();
        }
        let end = if bytes.get(at) == Some(&dialect.quote) {
            self.quoted(at, spans)?
        } else {
            let end = self.loose_end(at);
            let cell = &self.text[at..without_return(bytes, at, end)];
            let is_trimmed = dialect.is_padded || marker.is_some() && bytes.get(end).copied() == marker;
            let length = if is_trimmed { cell.trim_end_matches(' ').len() } else { cell.len() };
            spans.extend((length > 0 || !is_spaced).then_some(at..at + length));
            end
        };
        Ok(match bytes.get(end) {
            Some(&byte) if dialect.separates(byte) => (end + 1, false),
            _ => (memchr(b'\n', &bytes[end..]).map_or(bytes.len(), |rest| end + rest), true),
        })
    }

    /// The first delimiter, line break or comment from `at`.
    #[inline]
    fn loose_end(&self, at: usize) -> usize {
        let (bytes, delimiter) = (self.text.as_bytes(), self.dialect.delimiter);
        let end = cell_end(bytes, at, delimiter, if delimiter == b' ' { b'\t' } else { delimiter });
        self.dialect.inline_comment().and_then(|marker| memchr(marker, &bytes[at..end])).map_or(end, |cut| at + cut)
    }

    /// The next row as strings, for looking at a few.
    pub(super) fn next_strings(&mut self) -> Result<Option<Vec<String>>, Fault> {
        let mut spans = vec![];
        let row = self.next_row(&mut spans)?;
        // The first such row is refused for its width.
        spans.truncate(MAX_COLUMNS + 1);
        let string = |span: Range<usize>| match span.start.checked_sub(self.text.len()) {
            Some(start) => self.unescaped[start..start + span.len()].to_owned(),
            None => self.text[span].to_owned(),
        };
        Ok(row.map(|_| spans.into_iter().map(string).collect()))
    }

    /// Passes the current line if it is blank or a comment.
    fn skip_line(&mut self) -> bool {
        let rest = &self.text.as_bytes()[self.offset..];
        let line = &rest[..memchr(b'\n', rest).map_or(rest.len(), |at| at + 1)];
        if self.dialect.is_comment(line) {
            self.comments.get_or_insert((self.line, 0)).1 += 1;
        } else if self.keeps_blanks || !self.dialect.is_blank(line) {
            return false;
        }
        self.offset += line.len();
        self.line += 1;
        true
    }

    /// Adds the cell whose quote is at `open`, and returns the offset of the delimiter or line break that ends it.
    fn quoted(&mut self, open: usize, spans: &mut Vec<Range<usize>>) -> Result<usize, Fault> {
        let (bytes, delimiter) = (self.text.as_bytes(), self.dialect.delimiter);
        let fault = |kind| Err(Fault { line: self.line, kind });
        let Some((close, has_escapes)) = self.dialect.closing_quote(bytes, open) else {
            return fault(FaultKind::UnclosedQuote);
        };
        let inside = &self.text[open + 1..close];
        let end = self.loose_end(close + 1);
        if !bytes[close + 1..end].trim_ascii().is_empty() {
            // Most TSV has no quoting at all, and a title may begin with a quotation.
            if delimiter != b'\t' || inside.contains(['\t', '\n']) {
                return fault(FaultKind::StrayQuote);
            }
            spans.push(open..without_return(bytes, open, end));
        } else if has_escapes {
            let start = self.text.len() + self.unescaped.len();
            self.dialect.unescape(inside, &mut self.unescaped);
            spans.push(start..self.text.len() + self.unescaped.len());
        } else {
            spans.push(open + 1..close);
        }
        self.line += memchr_iter(b'\n', inside.as_bytes()).count();
        Ok(end)
    }
}

/// The end of a cell, less the CR of a CR LF.
#[inline]
fn without_return(bytes: &[u8], start: usize, end: usize) -> usize {
    let has_return = end > start && bytes[end - 1] == b'\r' && bytes.get(end).is_none_or(|&byte| byte == b'\n');
    end - usize::from(has_return)
}

/// The first delimiter or line break from `at`. Cells are too short to repay a call, so this tests a word at a time.
#[inline(always)]
fn cell_end(bytes: &[u8], mut at: usize, delimiter: u8, other: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(word) = bytes[at..].first_chunk() {
        // Sets the top bit of the first byte that equals `byte`, and of no byte before it.
        let matches = |byte: u8| {
            let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
            difference.wrapping_sub(ONES) & !difference & (ONES << 7)
        };
        let found = matches(delimiter) | matches(other) | matches(b'\n');
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|&&byte| byte != delimiter && byte != other && byte != b'\n').count()
}

impl Dialect {
    /// Whether a whole line, at which a row could start, is a comment.
    pub(super) fn is_comment(self, line: &[u8]) -> bool {
        match (self.comments, line) {
            (Comments::After(marker), _) => line.trim_ascii_start().first() == Some(&marker),
            (Comments::Marked, [b'#' | b'%', ..]) => true,
            (Comments::Spaced, [b'#' | b'%', rest @ ..]) => {
                rest.first().is_none_or(|next| next.is_ascii_whitespace() || b"#%".contains(next))
            }
            (Comments::Unfit(shape), [b'#' | b'%', ..]) => {
                str::from_utf8(line).is_ok_and(|line| !shape.fits(line, self))
            }
            _ => false,
        }
    }
}

impl Shape {
    fn fits(self, line: &str, dialect: Dialect) -> bool {
        let mut spans = vec![];
        if let Err(fault) = Scanner::new(line, Dialect { comments: Comments::None, ..dialect }).next_row(&mut spans) {
            // The row may go on in the next line.
            return fault.is_unclosed_quote() && spans.len() < self.widths[1] && self.has_types(line, &spans, dialect);
        }
        (self.widths[0]..=self.widths[1]).contains(&spans.len()) && self.has_types(line, &spans, dialect)
    }

    fn has_types(self, line: &str, spans: &[Range<usize>], dialect: Dialect) -> bool {
        spans.iter().enumerate().all(|(position, span)| match line.get(span.clone()).unwrap_or("\"") {
            "#" | "%" if position == 0 && dialect.delimiter == b' ' => false,
            cell if !self.holds_values(position) || is_missing(cell) => true,
            cell if position == 0 => !self.is_edge_list && is_marked_value(cell),
            cell => looks_like_value(cell),
        })
    }
}
