//! Infers the delimiter from the first rows, whatever the file's extension says.

use super::scanner::{Comments, Dialect, Scanner};
use crate::header::has_all;
use crate::limits::MAX_COLUMNS;
use crate::scalar::{is_number, is_number_with_commas, is_typed};

/// How many rows inference looks at.
pub(super) const SAMPLE_ROWS: usize = 100;

/// Of a very wide table it looks at fewer: up to the row in which it passes so many cells.
const SAMPLE_CELLS: usize = MAX_COLUMNS;

/// A tie goes to the later one.
const CANDIDATES: [u8; 4] = *b";|,\t";

/// The first rows of a text, up to any fault, which the full read reports.
pub(super) struct Sample {
    pub(super) delimiter: u8,
    pub(super) rows: Vec<Vec<String>>,
    /// Whether the rows reach the end of the text.
    pub(super) is_whole: bool,
}

impl Sample {
    pub(super) fn new(text: &str, dialect: Dialect) -> Sample {
        Sample::of(text, dialect, SAMPLE_ROWS)
    }

    pub(super) fn of(text: &str, dialect: Dialect, most_rows: usize) -> Sample {
        let (mut scanner, mut cells) = (Scanner::new(text, dialect), 0);
        let is_needed = |row: &Vec<String>| {
            cells += row.len();
            cells - row.len() <= SAMPLE_CELLS
        };
        let rows = std::iter::from_fn(|| scanner.next_strings().ok()?).take(most_rows).take_while(is_needed).collect();
        Sample { delimiter: dialect.delimiter, rows, is_whole: scanner.offset >= text.len() }
    }

    pub(super) fn first_row(&self) -> &[String] {
        self.rows.first().map_or(&[], Vec::as_slice)
    }

    /// The rows that are not a header, whether or not the first is: the others, or the first if it is alone.
    pub(super) fn body(&self) -> &[Vec<String>] {
        &self.rows[usize::from(self.rows.len() > 1)..]
    }

    pub(super) fn even_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.len() == self.first_row().len()).count()
    }

    /// Greater is likelier. The last part splits `a;b,1` at the comma, and `a,b;1` and `1;2,5` at the semicolon.
    fn rank(&self, wanted: &[String]) -> impl Ord + use<> {
        let is_text = |cell: &&String| !is_typed(cell) && !is_number_with_commas(cell);
        let cells = || self.rows.iter().flatten();
        let texts = cells().filter(is_text).count();
        let typed_cells = (texts == 0, cells().count() - texts);
        (has_all(self.first_row(), wanted), self.even_rows(), self.first_row().len() == wanted.len(), typed_cells)
    }
}

/// `wanted` holds the declared names, if there are any.
pub(super) fn infer(text: &str, comments: Comments, wanted: &[String]) -> u8 {
    let splitting = |delimiter| {
        let dialect = Dialect { delimiter, comments };
        let first_row = Scanner::new(text, dialect).next_strings().ok()??;
        (first_row.len() > 1).then(|| Sample::new(text, dialect))
    };
    let best = CANDIDATES.into_iter().filter_map(splitting).max_by_key(|sample| sample.rank(wanted));
    let Some(spaced) = splitting(b' ') else { return best.map_or(b',', |best| best.delimiter) };
    let only_numbers = spaced.body().iter().flatten().all(|cell| is_number(cell));

    // Spaces occur inside values, so they win only where nothing else splits, or an edge list mixes them with tabs.
    if let Some(best) = best {
        let mixes = best.rows.iter().flatten().any(|cell| cell.trim().contains(' '));
        return if only_numbers && mixes && spaced.even_rows() > best.even_rows() { b' ' } else { best.delimiter };
    }
    let unsplit = Sample::new(text, Dialect { delimiter: b',', comments });
    let is_one_column = has_all(unsplit.first_row(), wanted)
        || unsplit.first_row().iter().any(|line| is_typed(line))
        || unsplit.body().iter().flatten().all(|line| is_typed(line))
        || wanted.len() == 1 && !only_numbers && !has_all(spaced.first_row(), wanted);
    if is_one_column { b',' } else { b' ' }
}
