//! The syntax of a delimited file: its delimiter, its quotes and its comments.

use memchr::memchr2;

use super::comments::Comments;

/// No UTF-8 has this byte.
pub(super) const NO_QUOTE: u8 = 0xff;

/// The syntax of a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub(super) delimiter: u8,
    pub(super) quote: u8,
    /// What makes a quote or itself plain text within quotes. A doubled quote always is.
    pub(super) escape: u8,
    /// Whether the spaces around a cell are no part of it, as in `1, Oslo, 5`.
    pub(super) is_padded: bool,
    pub(super) comments: Comments,
}

impl Dialect {
    /// The character that starts a comment within a line too, if one was given.
    #[inline]
    pub(super) fn inline_comment(self) -> Option<u8> {
        if let Comments::After(marker) = self.comments { Some(marker) } else { None }
    }

    /// The quote that closes the one at `open`, and whether there are escapes between them.
    #[inline]
    pub(super) fn closing_quote(self, bytes: &[u8], open: usize) -> Option<(usize, bool)> {
        let mut from = open + 1;
        loop {
            let found = from + memchr2(self.quote, self.escape, bytes.get(from..)?)?;
            if bytes[found] == self.quote && bytes.get(found + 1) != Some(&self.quote) {
                return Some((found, from > open + 1));
            }
            from = found + 2;
        }
    }

    /// Adds the text between two quotes, without its escapes.
    pub(super) fn unescape(self, mut inside: &str, out: &mut String) {
        while let Some(at) = memchr2(self.quote, self.escape, inside.as_bytes()) {
            let is_escape =
                inside.as_bytes().get(at + 1).is_some_and(|&next| next == self.quote || next == self.escape);
            let kept = at + usize::from(is_escape);
            out.extend([&inside[..at], &inside[kept..=kept]]);
            inside = &inside[kept + 1..];
        }
        out.push_str(inside);
    }

    #[inline]
    pub(super) fn separates(self, byte: u8) -> bool {
        byte == self.delimiter || self.delimiter == b' ' && byte == b'\t'
    }

    /// Whether a line holds nothing. Tabs that separate empty cells are something.
    pub(super) fn is_blank(self, line: &[u8]) -> bool {
        line.iter().all(|&byte| matches!(byte, b' ' | b'\r' | b'\n') || byte == b'\t' && self.delimiter != b'\t')
    }
}
