//! Works out, from the start of a file, its dialect, the names of its columns and where its rows begin.

use super::comments::{Comments, MARKERS};
use super::delimiter::Sample;
use super::dialect::{Dialect, NO_QUOTE};
use super::fault::Fault;
use super::first_row::{Verdict, judge, quotes_only_the_first_row};
use super::preamble::{Given, Preamble};
use super::scanner::Scanner;
use super::title;
use crate::advice::{Advice, Message, Setting};
use crate::escape::excerpt;
use crate::header::{Header, has_all, names_of, same_name};
use crate::input::{Input, SHEET_LINE_BREAK};
use crate::notation::NumberStyle;
use crate::origin::at_line;
use crate::scalar::is_number;
use crate::{Error, ReadOptions};

pub(super) struct Layout {
    pub(super) dialect: Dialect,
    pub(super) has_bare_returns: bool,
    pub(super) header: Header,
    /// The bytes before the rows.
    pub(super) body_offset: usize,
    /// The lines before the rows.
    pub(super) body_line: usize,
    pub(super) warning: Option<Message>,
    /// The number of lines that were taken for a title.
    pub(super) title_lines: usize,
    pub(super) number_style: NumberStyle,
}

impl Layout {
    /// `None` if there is nothing but comments and blank lines. `first` is the header of the table's first file.
    pub(super) fn infer(
        input: &Input,
        text: &str,
        options: &ReadOptions,
        first: Option<&Header>,
    ) -> Result<Option<Layout>, Error> {
        let (file, is_sheet) = (&input.name, input.is_sheet);
        let stored = |mut names: Vec<String>| {
            names.retain(|name| !input.implied.iter().any(|implied| same_name(&implied.name, name)));
            names
        };
        let wanted = stored(options.columns.as_deref().map(names_of).unwrap_or_default());
        let stated = stated_delimiter(text);
        let delimiter = if is_sheet { Some(b',') } else { ascii(options.delimiter, "delimiter")?.or(stated) };
        let skipped = options.skip.unwrap_or(0).max(stated.is_some().into());
        let dialect = given_dialect(delimiter.unwrap_or(b','), is_sheet, options)?;
        let mut given = Given { dialect, has_delimiter: delimiter.is_some(), wanted: &wanted, options };
        let mut preamble = Preamble::find(text, skipped, given);
        let mut title_lines = 0;
        if options.skip.is_none()
            && options.header != Some(false)
            && !options.pads_rows
            && preamble.last_comment.is_none()
        {
            title_lines = title::lines(&text[preamble.bytes..], preamble.dialect, delimiter.is_some(), &wanted);
        }
        if title_lines > 0 {
            title_lines += preamble.lines;
            given.dialect.comments = dialect.inline_comment().map_or(Comments::None, Comments::After);
            preamble = Preamble::find(text, title_lines, given);
        }
        let (dialect, rest) = (preamble.dialect, &text[preamble.bytes..]);
        let mut scanner = Scanner::new(rest, dialect);
        let located = |fault: Fault| Fault { line: preamble.lines + fault.line, ..fault }.into_error(file);
        let Some(mut first_row) = scanner.next_strings().map_err(located)? else { return Ok(None) };
        first_row.iter_mut().filter(|_| is_sheet).for_each(|cell| *cell = cell.replace(SHEET_LINE_BREAK, "\n"));

        let known = first.filter(|first| first.is_stated).map_or(vec![], |first| stored(first.names.clone()));
        let is_expected = |names: &[String]| has_all(names, &wanted) || has_all(names, &known);
        let (commented, other_commented) = preamble.header(first_row.len(), &wanted).unzip();
        let mut unmarked = first_row.clone();
        unmarked[0] = first_row[0].trim_start_matches(MARKERS).to_owned();
        let other_name = Some(unmarked[0].trim().to_owned()).filter(|_| unmarked != first_row);
        let mut names = if !is_expected(&first_row) && is_expected(&unmarked) { unmarked } else { first_row };

        let (sample, mut warning) = (Sample::new(rest, dialect), None);
        let is_header = match options.header {
            Some(false) => false,
            _ if title_lines > 0 || is_expected(&names) => true,
            _ if commented.as_deref().is_some_and(is_expected) => false,
            // The header that the user means may be the comment, and then the first row is an edge.
            Some(true) => commented.is_none() || !is_number(&names[0]),
            None => match judge(&sample, options) {
                Verdict::Header => true,
                Verdict::Data if !quotes_only_the_first_row(rest, dialect) => false,
                _ if options.presumes_header => {
                    warning = Some(presumed_header(file));
                    true
                }
                Verdict::LikelyData(cell) => {
                    warning = Some(presumed_data(file, &cell));
                    false
                }
                Verdict::Data | Verdict::Unknown => return Err(undecided(file, names, &wanted)),
            },
        };

        if let Some(line) =
            preamble.doubtful_comment.filter(|_| options.header != Some(false) && is_header && !is_expected(&names))
        {
            warning = Some(skipped_comment(file, line));
        }
        // As in `Item name` above `Room 1`.
        let is_named_csv =
            || file.to_lowercase().contains(".csv") && sample.rows.iter().flatten().any(|cell| !is_number(cell));
        if dialect.delimiter == b' ' && delimiter.is_none() && wanted.is_empty() && is_named_csv() {
            warning.get_or_insert_with(|| presumed_spaces(file));
        }
        if options.pads_rows {
            let widest = sample.rows.iter().map(Vec::len).max().unwrap_or(0);
            names.resize(names.len().max(widest).max(wanted.len()), String::new());
        }
        let (header, offset, line) = match commented.filter(|commented| commented.len() == names.len()) {
            _ if is_header => {
                (Header { other_first_name: other_name, ..Header::stated(&names) }, scanner.offset, scanner.line)
            }
            Some(commented) => (
                Header { is_stated: false, other_first_name: other_commented.flatten(), ..Header::stated(&commented) },
                0,
                0,
            ),
            None => (Header::absent(names.len()), 0, 0),
        };
        let (body_offset, body_line) = (preamble.bytes + offset, preamble.lines + line);
        let number_style = match is_sheet {
            true => NumberStyle { trusts_points: true, ..NumberStyle::default() },
            false => NumberStyle::of(&sample.rows, dialect.delimiter, options.decimal),
        };
        Ok(Some(Layout {
            dialect,
            has_bare_returns: false,
            header,
            body_offset,
            body_line,
            warning,
            title_lines,
            number_style,
        }))
    }
}

/// The delimiter in a first line like `sep=;`, which is there for Excel.
fn stated_delimiter(text: &str) -> Option<u8> {
    let line = text.lines().next()?.trim_matches('"');
    let (word, [delimiter]) = line.as_bytes().split_at_checked(4)? else { return None };
    word.eq_ignore_ascii_case(b"sep=")
        .then_some(*delimiter)
        .filter(|byte| !byte.is_ascii_alphanumeric() && *byte != b'\r')
}

/// What the options say of the syntax. That of a sheet is fixed, since faq has written it.
fn given_dialect(delimiter: u8, is_sheet: bool, options: &ReadOptions) -> Result<Dialect, Error> {
    let comments = match options.comment {
        None if options.skip.is_none() => Comments::Marked,
        marker => ascii(marker.flatten(), "comment")?.map_or(Comments::None, Comments::After),
    };
    if is_sheet {
        return Ok(Dialect { delimiter, quote: b'"', escape: b'"', is_padded: false, comments });
    }
    let quote = ascii(options.quote.unwrap_or(Some('"')), "quote")?.unwrap_or(NO_QUOTE);
    let escape = ascii(options.escape, "escape")?.unwrap_or(quote);
    let dialect = Dialect { delimiter, quote, escape, is_padded: false, comments };
    if quote == delimiter || dialect.inline_comment().is_some_and(|marker| marker == quote || marker == delimiter) {
        return Err(Error::BadOption { problem: "the delimiter, the quote and the comment must all differ".into() });
    }
    Ok(dialect)
}

/// The character of an option.
fn ascii(character: Option<char>, option: &str) -> Result<Option<u8>, Error> {
    match character {
        Some(character) if !character.is_ascii() || matches!(character, '\n' | '\r') => Err(Error::BadOption {
            problem: format!("{character:?} cannot be the {option}; use ASCII other than a line break"),
        }),
        character => Ok(character.map(|character| character as u8)),
    }
}

/// Asks for the `header` option, unless neither answer would find the declared columns.
fn undecided(file: &str, first_row: Vec<String>, wanted: &[String]) -> Error {
    match wanted.iter().find(|wanted| !first_row.iter().any(|name| same_name(name, wanted))) {
        Some(missing) if wanted.len() != first_row.len() => Header::stated(&first_row).lacks(file, missing),
        _ => Error::AmbiguousHeader { file: file.to_owned(), first_row },
    }
}

fn presumed_header(file: &str) -> Message {
    Message::from(format!("{file}: the first row is read as a header; "))
        .then(Advice::Mention(Setting::Header(false)))
        .then(" makes it data")
}

fn presumed_data(file: &str, repeated_cell: &str) -> Message {
    let cell = excerpt(repeated_cell);
    Message::from(format!("{file}: the first row is read as data, since `{cell}` occurs again below; "))
        .then(Advice::Apply(Setting::Header(false)))
        .then(" to confirm that, or ")
        .then(Advice::Mention(Setting::Header(true)))
}

fn skipped_comment(file: &str, line: usize) -> Message {
    Message::from(format!("{}: the line is skipped as a comment; if it is the header, ", at_line(file, line)))
        .then(Advice::Apply(Setting::Skip(line)))
}

fn presumed_spaces(file: &str) -> Message {
    Message::from(format!("{file}: spaces are taken to part the columns; "))
        .then(Advice::Mention(Setting::Delimiter(' ')))
        .then(" confirms that, and ")
        .then(Advice::Mention(Setting::Delimiter(',')))
        .then(" reads each line whole")
}
