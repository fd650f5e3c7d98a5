//! Learns from a table's rows the [`Shape`] that a comment does not fit.

use super::comments::{MARKERS, Shape};
use super::delimiter::Sample;
use super::dialect::Dialect;
use super::scanner::Scanner;
use crate::notation::looks_like_value;
use crate::scalar::is_missing;

impl Shape {
    /// Rows may be `short` if they are padded with NULLs.
    pub(super) fn of(sample: &Sample, may_be_short: bool) -> Shape {
        let width = sample.first_row().len();
        let known = 0..width.min(u64::BITS as usize);
        let values = known.clone().filter(|&at| sample.holds_values(at)).fold(0, |bits, at| bits | 1 << at);
        let is_edge_list = sample.delimiter.is_ascii_whitespace() && known.len() == u64::count_ones(values) as usize;
        Shape { widths: [if may_be_short { width.min(2) } else { width }, width], values, is_edge_list }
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
}
