//! Tells comments from rows. A line that starts with `#` or `%` is a comment only if it does not fit the table.

use super::delimiter::Sample;
use super::scanner::{Dialect, Scanner};
use crate::notation::looks_like_value;
use crate::scalar::is_missing;

pub(super) const MARKERS: [char; 2] = ['#', '%'];

/// Which lines are comments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Comments {
    None,
    /// Whatever follows this character outside quotes, up to the end of its line.
    After(u8),
    /// The marked lines that could not be rows of this shape.
    Unfit(Shape),
    /// All marked lines. That leaves the rows from which to learn the shape.
    Marked,
    /// The marked lines with a space or another marker next, for the same purpose where all lines are marked.
    Spaced,
}

/// What the rows of a table look like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    /// The least and the most cells.
    widths: [usize; 2],
    /// A bit for each of the first columns that holds only numbers, times or truth values.
    values: u64,
    /// Whether it is only numbers with white space between them, where `#1 2` is an edge that was struck out.
    is_edge_list: bool,
}

impl Shape {
    /// Rows may be `short` if they are padded with NULLs.
    pub(super) fn of(sample: &Sample, may_be_short: bool) -> Shape {
        let width = sample.first_row().len();
        let known = 0..width.min(u64::BITS as usize);
        let values = known.clone().filter(|&at| sample.holds_values(at)).fold(0, |bits, at| bits | 1 << at);
        let is_edge_list = sample.delimiter.is_ascii_whitespace() && known.len() == u64::count_ones(values) as usize;
        Shape { widths: [if may_be_short { width.min(2) } else { width }, width], values, is_edge_list }
    }

    pub(super) fn holds_values(self, position: usize) -> bool {
        position < u64::BITS as usize && self.values >> position & 1 == 1
    }

    pub(super) fn is_all_text(self) -> bool {
        self.values == 0
    }

    /// The shape of a table that also has these rows, but for the marked ones. They may show that a column is text.
    pub(super) fn with_rows(mut self, text: &str, dialect: Dialect) -> Shape {
        let (mut scanner, mut spans) = (Scanner::new(text, dialect), vec![]);
        while let Ok(Some(_)) = scanner.next_row(&mut spans) {
            let is_marked =
                spans.first().and_then(|span| text.get(span.clone())).is_some_and(|cell| cell.starts_with(MARKERS));
            for (position, span) in spans.drain(..).enumerate().filter(|_| !is_marked) {
                let is_value = |cell: &str| is_missing(cell) || looks_like_value(cell);
                if self.holds_values(position) && !text.get(span).is_some_and(is_value) {
                    (self.values, self.is_edge_list) = (self.values & !(1 << position), false);
                }
            }
        }
        self
    }

    fn fits(self, line: &str, dialect: Dialect) -> bool {
        let mut spans = vec![];
        if let Err(fault) = Scanner::new(line, Dialect { comments: Comments::None, ..dialect }).next_row(&mut spans) {
            // The row may go on in the next line.
            return fault.is_unclosed_quote() && spans.len() < self.widths[1] && self.has_types(line, &spans, dialect);
        }
        (self.widths[0]..=self.widths[1]).contains(&spans.len()) && self.has_types(line, &spans, dialect)
    }

    fn has_types(self, line: &str, spans: &[std::ops::Range<usize>], dialect: Dialect) -> bool {
        spans.iter().enumerate().all(|(position, span)| match line.get(span.clone()).unwrap_or("\"") {
            "#" | "%" if position == 0 && dialect.delimiter == b' ' => false,
            cell if !self.holds_values(position) || is_missing(cell) => true,
            cell if position == 0 => !self.is_edge_list && is_marked_value(cell),
            cell => looks_like_value(cell),
        })
    }
}

/// Whether a cell is a number like `#101`, or a spreadsheet's error like `#REF!`.
pub(super) fn is_marked_value(cell: &str) -> bool {
    let is_error = |word: &str| word.ends_with(['!', '?']) && !word.contains(char::is_lowercase);
    cell.strip_prefix(MARKERS).is_some_and(|rest| !rest.starts_with(' ') && (looks_like_value(rest) || is_error(rest)))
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
