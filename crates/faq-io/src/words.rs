//! Splits the text of a model or a matrix into words, and gives a fault its line.

use std::path::Path;

use crate::Error;
use crate::escape::{excerpt, file_name};
use crate::input::read_text;
use crate::origin::at_line;

/// What is wrong, at an offset in the text.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) problem: String,
}

impl Fault {
    pub(crate) fn new(at: usize, problem: impl Into<String>) -> Fault {
        Fault { at, problem: problem.into() }
    }
}

pub(crate) fn parse_file<Parsed>(
    path: &Path,
    encoding: Option<&str>,
    parse: impl FnOnce(&str) -> Result<Parsed, Fault>,
) -> Result<Parsed, Error> {
    parse_text(path, &read_text(path, encoding)?, parse)
}

/// `path` is where the text came from.
pub(crate) fn parse_text<Parsed>(
    path: &Path,
    text: &str,
    parse: impl FnOnce(&str) -> Result<Parsed, Fault>,
) -> Result<Parsed, Error> {
    parse(text).map_err(|Fault { at, problem }| {
        let before = &text.as_bytes()[..at.min(text.trim_end().len())];
        let lines = [b'\n', b'\r'].map(|end| memchr::memchr_iter(end, before).count());
        Error::Unreadable { file: at_line(&file_name(path), lines[0].max(lines[1])), problem }
    })
}

/// A word, a mark, or what stands between double quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
    is_quoted: bool,
}

impl Word<'_> {
    /// Whether it is this keyword or mark, in any letter case.
    pub(crate) fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
    }

    pub(crate) fn fault(&self, problem: impl Into<String>) -> Fault {
        Fault::new(self.at, problem)
    }

    pub(crate) fn unexpected(&self, expected: &str) -> Fault {
        self.fault(format!("expected {expected}, found `{}`", excerpt(self.text)))
    }
}

/// White space and commas part the words.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    text: &'a str,
    at: usize,
    /// For each byte, whether it ends a word.
    ends: [bool; 256],
    comments: &'static [&'static str],
}

impl<'a> Words<'a> {
    /// Each of the `marks` is a word by itself. A comment goes to the end of its line, or from `/*` to `*/`.
    pub(crate) fn new(text: &'a str, marks: &str, comments: &'static [&'static str]) -> Words<'a> {
        let mut ends = [false; 256];
        marks.bytes().chain(*b" \t\r\n\x0c,\"").for_each(|byte| ends[usize::from(byte)] = true);
        Words { text, at: 0, ends, comments }
    }

    pub(crate) fn fault(&self, problem: impl Into<String>) -> Fault {
        Fault::new(self.at, problem)
    }

    /// No more words than this are left.
    pub(crate) fn most_left(&self) -> usize {
        (self.text.len() - self.at).div_ceil(2)
    }

    /// The mark of the comment that starts here. Within a word only those of two characters do.
    fn comment(&self, at: usize, is_in_word: bool) -> Option<&'static str> {
        let rest = &self.text.as_bytes()[at..];
        let mut marks = self.comments.iter().copied().filter(|mark| mark.as_bytes().first() == rest.first());
        marks.find(|mark| rest.starts_with(mark.as_bytes()) && !(is_in_word && mark.len() == 1))
    }

    /// The rest, in stretches of whole lines with about so many bytes.
    pub(crate) fn stretches(&self, bytes: usize) -> Vec<Words<'a>> {
        let after = |at: usize| {
            let rest = self.text.as_bytes().get(at + bytes..).unwrap_or_default();
            let end = memchr::memchr2(b'\n', b'\r', rest).map_or(self.text.len(), |end| at + bytes + end + 1);
            (at < self.text.len()).then(|| Words { text: &self.text[..end], at, ..*self })
        };
        std::iter::successors(after(self.at), |last| after(last.text.len())).collect()
    }

    /// Passes over white space and comments, and says whether a word follows.
    pub(crate) fn has_more(&mut self) -> Result<bool, Fault> {
        faq_base::checkpoint();
        let bytes = self.text.as_bytes();
        loop {
            while bytes.get(self.at).is_some_and(|&byte| byte.is_ascii_whitespace() || byte == b',') {
                self.at += 1;
            }
            let rest = &self.text[self.at..];
            self.at += match self.comment(self.at, false) {
                None => return Ok(!rest.is_empty()),
                Some("/*") => rest.find("*/").ok_or_else(|| self.fault("this comment is never closed"))? + 2,
                Some(_) => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            };
        }
    }

    pub(crate) fn next(&mut self) -> Result<Option<Word<'a>>, Fault> {
        if !self.has_more()? {
            return Ok(None);
        }
        let (bytes, at) = (self.text.as_bytes(), self.at);
        let first = bytes[at];
        if first == b'"' {
            let mut is_escaped = false;
            let is_end = |&byte: &u8| {
                !std::mem::replace(&mut is_escaped, false) && {
                    is_escaped = byte == b'\\';
                    byte == b'"'
                }
            };
            let len =
                bytes[at + 1..].iter().position(is_end).ok_or_else(|| self.fault("this quote is never closed"))?;
            self.at += len + 2;
            return Ok(Some(Word { text: &self.text[at + 1..=at + len], at, is_quoted: true }));
        }
        self.at += 1;
        let is_end =
            |at: usize, byte: u8| self.ends[usize::from(byte)] || byte == b'/' && self.comment(at, true).is_some();
        if !self.ends[usize::from(first)] {
            self.at = (self.at..bytes.len()).find(|&at| is_end(at, bytes[at])).unwrap_or(bytes.len());
        }
        Ok(Some(Word { text: &self.text[at..self.at], at, is_quoted: false }))
    }

    /// The next word, which must be there.
    pub(crate) fn word(&mut self, expected: &str) -> Result<Word<'a>, Fault> {
        self.next()?.ok_or_else(|| self.fault(format!("expected {expected}, and the file ends; it may be cut short")))
    }

    pub(crate) fn expect(&mut self, mark: &str) -> Result<(), Fault> {
        let expected = format!("`{mark}`");
        let word = self.word(&expected)?;
        if word.is(mark) { Ok(()) } else { Err(word.unexpected(&expected)) }
    }

    /// The next word, unless it is the mark that `end`s a list.
    pub(crate) fn before(&mut self, end: &str) -> Result<Option<Word<'a>>, Fault> {
        match self.next()? {
            Some(word) => Ok(Some(word).filter(|word| !word.is(end))),
            None => Err(self.fault(format!("expected `{end}`, and the file ends; it may be cut short"))),
        }
    }

    /// All the words before that mark.
    pub(crate) fn until(&mut self, end: &str) -> Result<Vec<Word<'a>>, Fault> {
        std::iter::from_fn(|| self.before(end).transpose()).collect()
    }

    /// The same, where a name may have spaces. Commas alone part the names, if that gives `count` of them.
    pub(crate) fn names_until(&mut self, end: &str, count: usize) -> Result<Vec<Word<'a>>, Fault> {
        let words = self.until(end)?;
        let end_of = |word: &Word| word.at + word.text.len();
        let is_one_name = |left: &Word, right: &Word| {
            !left.is_quoted
                && !right.is_quoted
                && self.text[end_of(left)..right.at].trim_matches([' ', '\t']).is_empty()
        };
        let joined = |name: &[Word<'a>]| match name {
            [first, .., last] => Word { text: &self.text[first.at..end_of(last)], ..*first },
            _ => name[0],
        };
        let names = Vec::from_iter(words.chunk_by(is_one_name).map(joined));
        Ok(if names.len() == count { names } else { words })
    }

    /// Passes over free text, in which no comment starts, and the `;` after it. Quotes count only if they pair off within a line.
    pub(crate) fn skip_statement(&mut self) -> Result<(), Fault> {
        while let Some(offset) = self.text[self.at..].find([';', '"']) {
            self.at += offset + 1;
            if self.text[..self.at].ends_with(';') {
                return Ok(());
            }
            let rest = &self.text[self.at..];
            self.at +=
                rest.find(['"', '\n', '\r']).filter(|&end| rest[end..].starts_with('"')).map_or(0, |end| end + 1);
        }
        Err(self.fault("expected `;`, and the file ends; it may be cut short"))
    }

    /// A whole number that is not negative.
    pub(crate) fn count(&mut self, expected: &str) -> Result<usize, Fault> {
        let word = self.word(expected)?;
        word.text.parse().map_err(|_| word.unexpected(expected))
    }

    /// Whether no further word stands in this line.
    pub(crate) fn ends_line(&self) -> bool {
        let at = self.text.len() - self.text[self.at..].trim_start_matches([' ', '\t']).len();
        matches!(self.text.as_bytes().get(at), None | Some(b'\r' | b'\n')) || self.comment(at, false).is_some()
    }

    pub(crate) fn finish(&mut self, what: &str) -> Result<(), Fault> {
        self.next()?.map_or(Ok(()), |word| Err(word.unexpected(&format!("the end of the file after {what}"))))
    }
}
