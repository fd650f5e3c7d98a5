//! The rules for comments, which the scanner applies. A line that starts with `#` or `%` is a comment only if it does
//! not fit the shape of the table's rows.

use crate::notation::looks_like_value;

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
    pub(super) widths: [usize; 2],
    /// A bit for each of the first columns that holds only numbers, times or truth values.
    pub(super) values: u64,
    /// Whether it is only numbers with white space between them, where `#1 2` is an edge that was struck out.
    pub(super) is_edge_list: bool,
}

impl Shape {
    pub(super) fn holds_values(self, position: usize) -> bool {
        position < u64::BITS as usize && self.values >> position & 1 == 1
    }

    pub(super) fn is_all_text(self) -> bool {
        self.values == 0
    }
}

/// Whether a cell is a number like `#101`, or a spreadsheet's error like `#REF!`.
pub(super) fn is_marked_value(cell: &str) -> bool {
    let is_error = |word: &str| word.ends_with(['!', '?']) && !word.contains(char::is_lowercase);
    cell.strip_prefix(MARKERS).is_some_and(|rest| !rest.starts_with(' ') && (looks_like_value(rest) || is_error(rest)))
}
