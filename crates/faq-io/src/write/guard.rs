//! Keeps a spreadsheet from running text as a formula, by a `'` before it.
//!
//! A spreadsheet that expects another delimiter ignores our quotes, so a cell may also start within a field.

use std::io::{self, Write};

use faq_table::{Column, Field, Logical, Table};
use memchr::{memchr_iter, memchr3, memrchr};

const CELL_BREAKS: [char; 4] = [';', '\t', '\n', '\r'];

/// Guards all text that starts as a formula does, even `+49 30 1234`.
pub(super) fn all_formulas(table: &Table) -> Table {
    let guarded = |text: &str| {
        let parts = text.split_inclusive(CELL_BREAKS);
        parts.flat_map(|part| [if formula_sign(part).is_some() { "'" } else { "" }, part]).collect::<String>()
    };
    let guard = |field: &Field| {
        let column = match &*field.column {
            Column::Text(texts) => Column::Text(texts.iter().map(guarded).collect()).into(),
            column @ Column::Logical(Logical::Enum(_) | Logical::Binary | Logical::Nested(_), _) => {
                Column::Text(column.iter().map(|value| guarded(&value.to_string())).collect()).into()
            }
            _ => field.column.clone(),
        };
        Field { name: guarded(&field.name), column, ..field.clone() }
    };
    Table { fields: table.fields.iter().map(guard).collect(), rows: table.rows }
}

/// The sign with which a cell starts, if a spreadsheet takes that for the start of a formula.
fn formula_sign(cell: &str) -> Option<char> {
    cell.chars().find(|&letter| !letter.is_whitespace() && letter != '"').filter(|&sign| "=+-@＝＋－＠".contains(sign))
}

/// Whether a formula calls a function, as `SUM(A1)` does, or another program, as `cmd|' /C calc'!A0` does.
fn calls(formula: &str) -> bool {
    let ends_in_a_name = |before: &str| {
        let start =
            before.trim_end_matches(|letter: char| letter.is_alphanumeric() || matches!(letter, '.' | '_')).len();
        before[start..].contains(char::is_alphabetic)
    };
    formula.match_indices('(').any(|(at, _)| ends_in_a_name(&formula[..at]))
        || formula.split_once('|').is_some_and(|(_, topic)| topic.contains('!'))
}

/// Passes on CSV or TSV, and guards only text that starts with `=` or would call a function.
pub struct FormulaGuard<Out> {
    out: Out,
    delimiter: u8,
    /// The start of a row.
    pending: Vec<u8>,
    changed_cells: usize,
}

impl<Out: Write> FormulaGuard<Out> {
    /// What is written to it must end with a whole row.
    pub fn new(out: Out, delimiter: u8) -> Self {
        FormulaGuard { out, delimiter, pending: vec![], changed_cells: 0 }
    }

    /// How many cells it has guarded so far.
    pub fn changed_cells(&self) -> usize {
        self.changed_cells
    }

    fn write_rows(&mut self, rows: &[u8]) -> io::Result<()> {
        if memchr3(b'=', b'(', b'|', rows).is_none() && memchr::memmem::find(rows, "＝".as_bytes()).is_none() {
            return self.out.write_all(rows);
        }
        let (delimiter, mut is_quoted) = (char::from(self.delimiter), false);
        let ends_field = |letter: char| {
            is_quoted ^= letter == '"';
            !is_quoted && (letter == delimiter || letter == '\n')
        };
        let mut guarded = String::with_capacity(rows.len());
        for field in str::from_utf8(rows).map_err(io::Error::other)?.split_inclusive(ends_field) {
            let (before, text) = (guarded.len(), field.strip_prefix('"').unwrap_or(field));
            guarded.push_str(&field[..field.len() - text.len()]);
            let starts_with_equals = matches!(formula_sign(text), Some('=' | '＝'));
            let is_formula = |cell: &str| formula_sign(cell).is_some() && calls(cell);
            for (number, part) in
                text.split_inclusive(|letter| CELL_BREAKS.contains(&letter) || letter == ',').enumerate()
            {
                let is_guarded = if number == 0 { starts_with_equals || is_formula(text) } else { is_formula(part) };
                guarded.extend([if is_guarded { "'" } else { "" }, part]);
            }
            self.changed_cells += usize::from(guarded.len() - before > field.len());
        }
        self.out.write_all(guarded.as_bytes())
    }
}

impl<Out: Write> Write for FormulaGuard<Out> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        let end = memrchr(b'\n', &self.pending).map_or(0, |at| at + 1);
        // A line break within quotes ends no row.
        if memchr_iter(b'"', &self.pending[..end]).count().is_multiple_of(2) {
            let mut rows = std::mem::take(&mut self.pending);
            self.write_rows(&rows[..end])?;
            rows.drain(..end);
            self.pending = rows;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
