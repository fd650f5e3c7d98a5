//! The way back from a row to the line that it came from, for messages.

/// Where the rows of a table came from. It holds a few words per file, and per row that is not on the next line.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    files: Vec<FileRows>,
}

#[derive(Clone, Debug)]
struct FileRows {
    name: String,
    first_row: usize,
    lines: Option<Lines>,
}

impl Origin {
    /// The place of `row`, counted from 0: "edges.csv, line 7", or "edges.parquet, row 6", counted from 1.
    pub fn locate(&self, row: usize) -> String {
        let Some(file) = self.files[..self.files.partition_point(|file| file.first_row <= row)].last() else {
            return format!("row {}", row + 1);
        };
        let row = row - file.first_row;
        match &file.lines {
            Some(lines) => at_line(&file.name, lines.of(row)),
            None => at_row(&file.name, row),
        }
    }

    pub(crate) fn push(&mut self, name: &str, first_row: usize, lines: Option<Lines>) {
        self.files.push(FileRows { name: name.to_owned(), first_row, lines });
    }
}

/// The place of a line, counted from 0.
pub(crate) fn at_line(file: &str, line: usize) -> String {
    format!("{file}, line {}", line + 1)
}

/// The place of a row, counted from 0.
pub(crate) fn at_row(file: &str, row: usize) -> String {
    format!("{file}, row {}", row + 1)
}

/// The line on which each row starts, both counted from 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lines {
    /// Each row at which the lead of the line over the row changes, with the new lead.
    leads: Vec<(usize, usize)>,
}

impl Lines {
    /// Rows must come in order.
    #[inline]
    pub(crate) fn note(&mut self, row: usize, line: usize) {
        if self.leads.last().is_none_or(|&(_, lead)| row + lead != line) {
            self.leads.push((row, line - row));
        }
    }

    /// Adds the rows of a later stretch of the file, which counts from `first_row` and `first_line`.
    pub(crate) fn append(&mut self, later: &Lines, first_row: usize, first_line: usize) {
        for &(row, lead) in &later.leads {
            self.note(first_row + row, first_line + row + lead);
        }
    }

    pub(crate) fn of(&self, row: usize) -> usize {
        let before = &self.leads[..self.leads.partition_point(|&(start, _)| start <= row)];
        row + before.last().map_or(0, |&(_, lead)| lead)
    }
}
