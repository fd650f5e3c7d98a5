//! Infers the delimiter, and the spaces around it, from the first rows, whatever the file's extension says.

use super::dialect::Dialect;
use super::scanner::Scanner;
use crate::header::has_all;
use crate::limits::MAX_COLUMNS;
use crate::notation::looks_like_value;
use crate::scalar::{is_missing, is_number, is_number_with_commas, is_typed};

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

    /// Whether the body has only numbers, times or truth values in a column.
    pub(super) fn holds_values(&self, position: usize) -> bool {
        // A row of another width may be the rest of one whose first line was taken for a comment.
        let rows = self.body().iter().filter(|row| row.len() == self.first_row().len());
        let mut cells = rows.filter_map(|row| row.get(position)).filter(|cell| !is_missing(cell)).peekable();
        cells.peek().is_some() && cells.all(|cell| looks_like_value(cell))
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
pub(super) fn infer(text: &str, dialect: Dialect, wanted: &[String]) -> u8 {
    let splitting = |delimiter| {
        let dialect = Dialect { delimiter, ..dialect };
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
    let unsplit = Sample::new(text, Dialect { delimiter: b',', ..dialect });
    let is_one_column = has_all(unsplit.first_row(), wanted)
        || unsplit.first_row().iter().any(|line| is_typed(line))
        || unsplit.body().iter().flatten().all(|line| looks_like_value(line))
        || wanted.len() == 1 && !only_numbers && !has_all(spaced.first_row(), wanted);
    if is_one_column { b',' } else { b' ' }
}

/// Whether a space follows each delimiter: in all rows below the first, or in a first row that holds only names.
pub(super) fn is_padded(text: &str, dialect: Dialect) -> bool {
    let (mut scanner, mut spans) = (Scanner::new(text, Dialect { is_padded: true, ..dialect }), vec![]);
    // For each row, whether it is padded, if it has a cell that shows.
    let mut next = || {
        spans.clear();
        scanner.next_row(&mut spans).ok()??;
        let filled = spans.iter().skip(1).filter(|span| !span.is_empty()).filter_map(|span| text.get(..span.start));
        let is_padded = |before: &str| before.strip_suffix(char::from(dialect.quote)).unwrap_or(before).ends_with(' ');
        let has_names = spans.iter().all(|span| text.get(span.clone()).is_none_or(|cell| !looks_like_value(cell)));
        Some((filled.map(is_padded).reduce(|all, is_padded| all && is_padded), has_names))
    };
    let Some((first, has_names)) = next().filter(|_| dialect.delimiter != b' ') else { return false };
    let mut later = std::iter::from_fn(next).take(SAMPLE_ROWS).filter_map(|(is_padded, _)| is_padded).peekable();
    let is_alone = later.peek().is_none();
    first == Some(true) && (has_names || is_alone) || !is_alone && later.all(|is_padded| is_padded)
}
