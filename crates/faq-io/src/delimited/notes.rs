//! Lines among the rows that may not be what they were taken for.

use crate::origin::at_line;

/// The first of some lines, and their number.
type Tally = Option<(usize, usize)>;

#[derive(Default)]
pub(super) struct Notes {
    pub(super) comments: Tally,
    /// Lines of bare delimiters. A spreadsheet writes an empty row so, and a database a row of NULLs.
    pub(super) blanks: Tally,
    /// Empty lines, where those could be such rows too.
    pub(super) empties: Tally,
    /// The line of the last row, if that may be the sum of the others.
    pub(super) total: Option<usize>,
}

pub(super) fn names_a_total(cell: &str) -> bool {
    let word = cell.trim().trim_end_matches(':');
    ["total", "totals", "grand total"].iter().any(|total| word.eq_ignore_ascii_case(total))
}

impl Notes {
    /// Adds those of the block that starts at `first_line`.
    pub(super) fn append(&mut self, later: Notes, first_line: usize, has_rows: bool) {
        for (own, more) in
            [(&mut self.comments, later.comments), (&mut self.blanks, later.blanks), (&mut self.empties, later.empties)]
        {
            if let Some((line, count)) = more {
                own.get_or_insert((first_line + line, 0)).1 += count;
            }
        }
        if has_rows {
            self.total = later.total.map(|line| first_line + line);
        }
    }

    pub(super) fn warnings(&self, file: &str) -> impl Iterator<Item = String> {
        let warning = |tally: Tally, doubt: &str, advice: &str| {
            let (line, count) = tally?;
            let more = if count > 1 { format!(", like {} more", count - 1) } else { String::new() };
            Some(format!("{}: the line {doubt}{more}{advice}", at_line(file, line)))
        };
        let advice = "; `with blank_rows = false` skips such lines, and `true` confirms them";
        let warnings = [
            warning(self.comments, "stands among the rows, but is skipped as a comment", ""),
            warning(self.blanks, "has only delimiters, and is read as a row of NULLs", advice),
            warning(self.empties, "is empty, and is skipped", "; `with blank_rows = true` makes it a row of NULLs"),
            warning(self.total.zip(Some(1)), "looks like a total, but is read as a row", "; remove it if it is one"),
        ];
        warnings.into_iter().flatten()
    }
}
