//! Finds the lines that reports put above a table's header: a title, the date of the export, an empty row.
//!
//! **Valid** where the header stands out: it names every column, and its rows are as wide as itself. What stands above
//! must be unlike those rows, or lack the declared names that the header has.

use super::comments::Comments;
use super::delimiter::{self, Sample};
use super::dialect::Dialect;
use crate::header::has_all;
use crate::notation::looks_like_value;
use crate::scalar::is_missing;

/// More lines than this are left to the option `skip`.
const MAX_LINES: usize = 12;

/// The number of lines above the header, or 0. `dialect` is what the first line suggests.
pub(super) fn lines(text: &str, dialect: Dialect, is_given: bool, wanted: &[String]) -> usize {
    let lines: Vec<&str> = text.split_inclusive('\n').take(MAX_LINES + 1).collect();
    let is_empty = |line: &str| line.chars().all(|letter| letter.is_whitespace() || ",;|\"".contains(letter));
    let top = Sample::of(text, dialect, lines.len());
    let is_even = top.first_row().len() > 1 && top.even_rows() == top.rows.len();
    if is_even && filled(top.first_row()) == top.first_row().len() && !lines.iter().any(|line| is_empty(line)) {
        return 0;
    }
    let mut offset = 0;
    for number in 1..lines.len() {
        offset += lines[number - 1].len();
        if is_empty(lines[number]) {
            continue;
        }
        let (above, rest) = text.split_at(offset);
        let dialect = Dialect { comments: Comments::None, ..dialect };
        let delimiter = if is_given { dialect.delimiter } else { delimiter::infer(rest, dialect, wanted) };
        let dialect = Dialect { delimiter, ..dialect };
        let table = Sample::new(rest, dialect);
        // Spaces split any title, and any column of names.
        let is_set_apart = is_empty(lines[number - 1]);
        if delimiter == b' ' || !starts_with_header(&table, is_set_apart) {
            continue;
        }
        let (header, above) = (table.first_row(), Sample::new(above, dialect));
        // A header may lack a name or two, as that of an index.
        let is_sparse =
            |row: &Vec<String>| filled(row) <= (header.len() / 2).max(1) && filled(&row[1..]) < header.len() - 1;
        let is_unlike = |row: &Vec<String>| is_sparse(row) && (filled(row) == 0 || !row[0].trim().is_empty());
        let is_narrow = |row: &Vec<String>| filled(row) < header.len();
        let stands_out = match is_set_apart {
            true if above.rows.len() == 1 && tops_values(&table) => true,
            true => above.rows.iter().all(is_narrow) && (tops_values(&table) || above.rows.iter().all(is_unlike)),
            false => above.rows.iter().all(is_unlike) && tops_values(&table),
        };
        let is_declared = has_all(header, wanted)
            && !above.rows.iter().any(|row| has_all(row, wanted))
            && (is_set_apart || above.rows.iter().all(is_narrow));
        if above.is_whole && (stands_out || is_declared) {
            return number;
        }
    }
    0
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.trim().is_empty()).count()
}

fn starts_with_header(table: &Sample, may_lack_first: bool) -> bool {
    let header = table.first_row();
    let start = usize::from(may_lack_first && header.first().is_some_and(String::is_empty));
    let names = header.len() - header.iter().rev().take_while(|cell| cell.trim().is_empty()).count();
    let is_even = table.rows.iter().all(|row| row.len() == header.len() || filled(row) == 0);
    names > start + 1 && is_even && header[start..names].iter().all(|cell| !is_missing(cell) && !looks_like_value(cell))
}

/// Whether some column holds only numbers or times below its name.
fn tops_values(table: &Sample) -> bool {
    table.rows.len() > 1 && (0..table.first_row().len()).any(|position| table.holds_values(position))
}
