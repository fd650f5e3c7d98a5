//! Works out, from the start of a file, its dialect, the names of its columns and where its rows begin.

use super::delimiter::{self, Sample};
use super::fault::Fault;
use super::first_row::{Verdict, judge};
use super::scanner::{Comments, Dialect, Scanner};
use super::title;
use crate::escape::excerpt;
use crate::header::{Header, has_all, names_of, same_name};
use crate::input::Input;
use crate::notation::Habits;
use crate::origin::at_line;
use crate::scalar::{is_missing, is_number, is_typed};
use crate::{Error, ReadOptions, workbook};

const MARKERS: [char; 2] = ['#', '%'];

pub(super) struct Layout {
    pub(super) dialect: Dialect,
    pub(super) header: Header,
    /// The bytes before the rows.
    pub(super) body_offset: usize,
    /// The lines before the rows.
    pub(super) body_line: usize,
    pub(super) warning: Option<String>,
    /// The number of lines that were taken for a title.
    pub(super) title_lines: usize,
    pub(super) habits: Habits,
}

impl Layout {
    /// `None` if there is nothing but comments and blank lines. `first` is the header of the table's first file.
    pub(super) fn infer(
        input: &Input,
        text: &str,
        options: &ReadOptions,
        first: Option<&Header>,
    ) -> Result<Option<Layout>, Error> {
        let (file, is_sheet) = (&input.name, input.is_sheet());
        let stored = |mut names: Vec<String>| {
            names.retain(|name| !input.partitions.iter().any(|partition| same_name(&partition.name, name)));
            names
        };
        let wanted = stored(options.columns.as_deref().map(names_of).unwrap_or_default());
        let stated = stated_delimiter(text);
        let delimiter = if is_sheet { Some(b',') } else { given_delimiter(options)?.or(stated) };
        let skipped = options.skip.unwrap_or(0).max(stated.is_some().into());
        let mut preamble = Preamble::find(text, skipped, options.skip.is_none(), delimiter, &wanted);
        let mut title_lines = 0;
        if options.skip.is_none() && options.header != Some(false) && preamble.last_comment.is_none() {
            title_lines = title::lines(&text[preamble.bytes..], preamble.dialect, delimiter.is_some(), &wanted);
        }
        if title_lines > 0 {
            title_lines += preamble.lines;
            preamble = Preamble::find(text, title_lines, false, delimiter, &wanted);
        }
        let (dialect, rest) = (preamble.dialect, &text[preamble.bytes..]);
        let mut scanner = Scanner::new(rest, dialect);
        let located = |fault: Fault| Fault { line: preamble.lines + fault.line, ..fault }.into_error(file);
        let Some(mut first_row) = scanner.next_strings().map_err(located)? else { return Ok(None) };
        first_row.iter_mut().filter(|_| is_sheet).for_each(|cell| *cell = cell.replace(workbook::LINE_BREAK, "\n"));

        let known = first.filter(|first| first.is_stated).map_or(vec![], |first| stored(first.names.clone()));
        let is_expected = |names: &[String]| has_all(names, &wanted) || has_all(names, &known);
        let commented = preamble.header(first_row.len(), &wanted);
        let mut unmarked = first_row.clone();
        unmarked[0] = first_row[0].trim_start_matches(MARKERS).to_owned();
        let names = if !is_expected(&first_row) && is_expected(&unmarked) { unmarked } else { first_row };

        let (sample, mut warning) = (Sample::new(rest, dialect), None);
        let is_header = match options.header {
            Some(false) => false,
            _ if title_lines > 0 || is_expected(&names) => true,
            _ if commented.as_deref().is_some_and(is_expected) => false,
            // The header that the user means may be the comment, and then the first row is an edge.
            Some(true) => commented.is_none() || !is_number(&names[0]),
            None => match judge(&sample, options) {
                Verdict::Header => true,
                Verdict::Data => false,
                Verdict::LikelyData(_) | Verdict::Unknown if options.presumes_header => {
                    warning =
                        Some(format!("{file}: the first row is read as a header; `with header = false` makes it data"));
                    true
                }
                Verdict::LikelyData(cell) => {
                    warning = Some(format!(
                        "{file}: the first row is read as data, since `{}` occurs again below; \
                         declare the table `with header = false` to confirm that, or `with header = true`",
                        excerpt(&cell)
                    ));
                    false
                }
                Verdict::Unknown => return Err(undecided(file, names, &wanted)),
            },
        };

        // As in `% share,city`.
        if is_header && !has_all(&names, &wanted) && dialect.delimiter != b' ' && preamble.has_header_shape(names.len())
        {
            let line = preamble.lines.saturating_sub(1);
            let advice = format!("if it is the header, declare the table `with skip = {line}`");
            warning = Some(format!("{}: the line is skipped as a comment; {advice}", at_line(file, line)));
        }
        // As in `Item name` above `Room 1`.
        let is_named_csv =
            || file.to_lowercase().contains(".csv") && sample.rows.iter().flatten().any(|cell| !is_number(cell));
        if dialect.delimiter == b' ' && delimiter.is_none() && wanted.is_empty() && is_named_csv() {
            let advice = "`with delimiter = \" \"` confirms that, and `with delimiter = \",\"` reads each line whole";
            warning.get_or_insert(format!("{file}: spaces are taken to part the columns; {advice}"));
        }
        let (header, offset, line) = match commented {
            _ if is_header => (Header::stated(&names), scanner.offset, scanner.line),
            Some(commented) => (Header { is_stated: false, ..Header::stated(&commented) }, 0, 0),
            None => (Header::absent(names.len()), 0, 0),
        };
        let (body_offset, body_line) = (preamble.bytes + offset, preamble.lines + line);
        let habits = match is_sheet {
            true => Habits { trusts_points: true, ..Habits::default() },
            false => Habits::of(&sample.rows, dialect.delimiter, options),
        };
        Ok(Some(Layout { dialect, header, body_offset, body_line, warning, title_lines, habits }))
    }
}

/// The delimiter in a first line like `sep=;`, which is there for Excel.
fn stated_delimiter(text: &str) -> Option<u8> {
    let line = text.lines().next()?.trim_matches('"');
    let (word, [delimiter]) = line.as_bytes().split_at_checked(4)? else { return None };
    word.eq_ignore_ascii_case(b"sep=").then_some(*delimiter).filter(|own| !own.is_ascii_alphanumeric() && *own != b'\r')
}

fn given_delimiter(options: &ReadOptions) -> Result<Option<u8>, Error> {
    match options.delimiter {
        Some(delimiter) if !delimiter.is_ascii() || matches!(delimiter, '"' | '\n' | '\r') => Err(Error::BadOption {
            problem: format!("{delimiter:?} cannot be the delimiter; use ASCII other than a quote or a line break"),
        }),
        delimiter => Ok(delimiter.map(|delimiter| delimiter as u8)),
    }
}

/// Asks for the `header` option, unless neither answer would find the declared columns.
fn undecided(file: &str, first_row: Vec<String>, wanted: &[String]) -> Error {
    match wanted.iter().find(|wanted| !first_row.iter().any(|name| same_name(name, wanted))) {
        Some(missing) if wanted.len() != first_row.len() => Header::stated(&first_row).lacks(file, missing),
        _ => Error::AmbiguousHeader { file: file.to_owned(), first_row },
    }
}

/// The comments and blank lines that open a file.
struct Preamble<'a> {
    dialect: Dialect,
    bytes: usize,
    lines: usize,
    last_comment: Option<&'a str>,
}

impl<'a> Preamble<'a> {
    /// They follow the lines that are `skipped`, and are counted with those.
    fn find(
        text: &'a str,
        skipped: usize,
        may_comment: bool,
        delimiter: Option<u8>,
        wanted: &[String],
    ) -> Preamble<'a> {
        let (mut bytes, mut lines) = (text.split_inclusive('\n').take(skipped).map(str::len).sum(), skipped);
        let text = &text[bytes..];
        // The dialect is judged on lines that cannot be comments, unless all lines are like `#ff0000,red`.
        let has_plain_lines = text.lines().any(|line| !line.trim_ascii().is_empty() && !line.starts_with(MARKERS));
        let comments = if !may_comment {
            Comments::None
        } else if has_plain_lines {
            Comments::All
        } else {
            Comments::Spaced
        };
        let delimiter = delimiter.unwrap_or_else(|| delimiter::infer(text, comments, wanted));
        let mut dialect = Dialect { delimiter, comments };
        let sample = Sample::new(text, dialect);
        let mut keys = sample.body().iter().map(|row| &row[0]).filter(|key| !is_missing(key)).peekable();
        let starts_with_numbers = keys.peek().is_some() && keys.all(|key| is_number(key));

        // `#rust,5` is a row if it has the shape of one.
        let could_be_row = |line: &str| {
            !starts_with_numbers && split(line, delimiter).is_some_and(|row| row.len() == sample.first_row().len())
        };
        let (mut last_comment, mut has_comments) = (None, false);
        for line in text.split_inclusive('\n') {
            let is_marked = may_comment && Comments::All.cover(line.as_bytes());
            if is_marked && (Comments::Spaced.cover(line.as_bytes()) || !could_be_row(line)) {
                has_comments = true;
                last_comment = Some(line).filter(|line| line.contains(char::is_alphanumeric)).or(last_comment);
            } else if !dialect.is_blank(line.as_bytes()) {
                break;
            }
            bytes += line.len();
            lines += 1;
        }

        let is_edge_list = starts_with_numbers && (has_comments || delimiter.is_ascii_whitespace());
        dialect.comments = match (is_edge_list, starts_with_numbers || has_comments) {
            _ if !may_comment => Comments::None,
            (true, _) => Comments::All,
            (false, true) => Comments::Spaced,
            (false, false) => Comments::None,
        };
        Preamble { dialect, bytes, lines, last_comment }
    }

    fn has_header_shape(&self, width: usize) -> bool {
        width > 1
            && self
                .last_comment
                .and_then(|line| split(line, self.dialect.delimiter))
                .is_some_and(|own| own.len() == width)
    }

    /// The names in the last comment, if it has one for each column.
    fn header(&self, width: usize, wanted: &[String]) -> Option<Vec<String>> {
        let line = self.last_comment?;
        let bare = line.trim_start_matches(MARKERS).trim_start();
        let delimiter = self.dialect.delimiter;
        let is_name = |name: &String| !name.trim().is_empty() && !is_typed(name);
        // The marker may be part of the first name, as in `#,name` or `% change,name`.
        let readings = [(bare, delimiter), (line, delimiter), (bare, b' ')].into_iter();
        let readings = readings.filter_map(|(line, delimiter)| split(line, delimiter));
        let readings: Vec<_> = readings.filter(|names| names.len() == width && names.iter().all(is_name)).collect();
        readings.iter().find(|names| has_all(names, wanted)).or(readings.first()).cloned()
    }
}

fn split(line: &str, delimiter: u8) -> Option<Vec<String>> {
    Scanner::new(line, Dialect { delimiter, comments: Comments::None }).next_strings().ok()?
}
