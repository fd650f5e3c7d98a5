//! The comments and blank lines that open a file, and the dialect of the rows below them.

use super::comments::{Comments, MARKERS, Shape};
use super::delimiter::{self, Sample};
use super::dialect::Dialect;
use super::scanner::Scanner;
use crate::ReadOptions;
use crate::header::has_all;
use crate::notation::looks_like_value;
use crate::scalar::is_typed;

pub(super) struct Preamble<'a> {
    pub(super) dialect: Dialect,
    pub(super) bytes: usize,
    pub(super) lines: usize,
    pub(super) last_comment: Option<&'a str>,
    /// The number of that line, if nothing but its `# ` tells it from a header.
    pub(super) doubtful_comment: Option<usize>,
}

/// What is known of a file before its lines are looked at.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    /// Its comments are [`Comments::Marked`] if they are still to be inferred.
    pub(super) dialect: Dialect,
    pub(super) has_delimiter: bool,
    /// The declared names.
    pub(super) wanted: &'a [String],
    pub(super) options: &'a ReadOptions,
}

impl<'a> Preamble<'a> {
    /// They follow the lines that are `skipped`, and are counted with those.
    pub(super) fn find(text: &'a str, skipped: usize, given: Given) -> Preamble<'a> {
        let (mut bytes, mut lines) = (text.split_inclusive('\n').take(skipped).map(str::len).sum(), skipped);
        let (text, mut dialect) = (&text[bytes..], given.dialect);
        let infers_comments = matches!(dialect.comments, Comments::Marked);
        // The dialect is judged on lines that cannot be comments, unless all lines are like `#ff0000,red`.
        if infers_comments && text.lines().all(|line| line.trim_ascii().is_empty() || line.starts_with(MARKERS)) {
            dialect.comments = Comments::Spaced;
        }
        if !given.has_delimiter {
            dialect.delimiter = delimiter::infer(text, dialect, given.wanted);
        }
        dialect.is_padded = delimiter::is_padded(text, dialect);

        let mut above = dialect;
        if infers_comments {
            let sample = Sample::new(text, dialect);
            let shape = Shape::of(&sample, given.options.pads_rows);
            dialect.comments = Comments::Unfit(shape);
            // No row stands above the header.
            let names_values = |(position, name): (usize, &String)| {
                shape.holds_values(position) && !crate::is_missing(name) && !looks_like_value(name)
            };
            if !has_all(sample.first_row(), given.wanted) && !sample.first_row().iter().enumerate().any(names_values) {
                above = dialect;
            }
        }
        let (mut last_comment, mut doubtful_comment) = (None, None);
        for line in text.split_inclusive('\n') {
            // Any line may fit a table of only text, but few names start so.
            let is_of_text = matches!(above.comments, Comments::Unfit(shape) if shape.is_all_text());
            if above.is_comment(line.as_bytes()) || is_of_text && line.starts_with("# ") {
                doubtful_comment = (!above.is_comment(line.as_bytes())).then_some(lines);
                last_comment = Some(line).filter(|line| line.contains(char::is_alphanumeric)).or(last_comment);
            } else if !dialect.is_blank(line.as_bytes()) {
                break;
            }
            bytes += line.len();
            lines += 1;
        }
        Preamble { dialect, bytes, lines, last_comment, doubtful_comment }
    }

    /// The names in the last comment, if it has one for each column, and the other way to spell the first.
    pub(super) fn header(&self, width: usize, wanted: &[String]) -> Option<(Vec<String>, Option<String>)> {
        let line = self.last_comment?;
        let bare = line.trim_start_matches(MARKERS).trim_start();
        let (inferred, spaced) = (self.dialect, Dialect { delimiter: b' ', ..self.dialect });
        // The marker may be part of the first name, as in `#,name`, `#tag,name` or `% change,name`.
        let has_text_first = matches!(inferred.comments, Comments::Unfit(shape) if !shape.holds_values(0));
        let is_in_name =
            line.starts_with('%') && inferred.delimiter != b'\t' || has_text_first && bare.len() + 1 == line.len();
        let [likelier, other] = if is_in_name && inferred.delimiter != b' ' { [line, bare] } else { [bare, line] };
        let is_name = |name: &String| !name.trim().is_empty() && !is_typed(name);
        let readings = [(likelier, inferred), (other, inferred), (bare, spaced)].into_iter();
        let readings = readings.filter_map(|(line, dialect)| split(line, dialect));
        let mut readings = Vec::from_iter(readings.filter(|names| names.len() == width && names.iter().all(is_name)));
        let best = readings.iter().position(|names| has_all(names, wanted)).or((!readings.is_empty()).then_some(0))?;
        let names = readings.remove(best);
        let other = readings.into_iter().map(|mut other| other.swap_remove(0)).find(|first| *first != names[0]);
        Some((names, other))
    }
}

fn split(line: &str, dialect: Dialect) -> Option<Vec<String>> {
    Scanner::new(line, Dialect { comments: Comments::None, ..dialect }).next_strings().ok()?
}
