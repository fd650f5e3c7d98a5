//! Lines among the rows that may not be what they were taken for.

use crate::advice::{Advice, Message, Setting};
use crate::origin::at_line;

/// The first of some lines, and how many there are.
type LineCount = Option<(usize, usize)>;

#[derive(Default)]
pub(super) struct Notes {
    pub(super) comments: LineCount,
    /// Lines without a value between two rows. A spreadsheet writes an empty row so, but a database a row of NULLs.
    pub(super) blanks: LineCount,
    /// Such lines after the last row, which need no word.
    pub(super) last_blanks: LineCount,
    /// The line of the last row, if that may be the sum of the others.
    pub(super) total: Option<usize>,
}

pub(super) fn names_a_total(cell: &str) -> bool {
    let word = cell.trim().trim_end_matches(':');
    ["total", "totals", "grand total"].iter().any(|total| word.eq_ignore_ascii_case(total))
}

fn add(lines: &mut LineCount, later: LineCount, first_line: usize) {
    if let Some((line, count)) = later {
        lines.get_or_insert((first_line + line, 0)).1 += count;
    }
}

impl Notes {
    /// A row follows all the lines that have been noted.
    #[inline]
    pub(super) fn note_row(&mut self) {
        add(&mut self.blanks, self.last_blanks.take(), 0);
    }

    /// Adds those of the block that starts at `first_line`.
    pub(super) fn append(&mut self, later: Notes, first_line: usize, has_rows: bool) {
        if has_rows {
            self.note_row();
            self.total = later.total.map(|line| first_line + line);
        }
        add(&mut self.comments, later.comments, first_line);
        add(&mut self.blanks, later.blanks, first_line);
        add(&mut self.last_blanks, later.last_blanks, first_line);
    }

    pub(super) fn warnings(&self, file: &str) -> impl Iterator<Item = Message> {
        let warning = |lines: LineCount, doubt: &str| {
            let (line, count) = lines?;
            let more = if count > 1 { format!(", like {} more", count - 1) } else { String::new() };
            Some(Message::from(format!("{}: the line {doubt}{more}", at_line(file, line))))
        };
        let warnings = [
            warning(self.comments, "stands among the rows, but is skipped as a comment"),
            warning(self.blanks, "is empty, and is skipped").map(|doubt| {
                doubt.then("; ").then(Advice::Mention(Setting::BlankRows)).then(" makes it a row of NULLs")
            }),
            warning(self.total.zip(Some(1)), "looks like a total, but is read as a row")
                .map(|doubt| doubt.then("; remove it if it is one")),
        ];
        warnings.into_iter().flatten()
    }
}
