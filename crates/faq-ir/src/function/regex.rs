//! Regular expressions in RE2's syntax, which DuckDB has. A search takes time linear in its text.

use std::borrow::Cow;
use std::cell::RefCell;

use faq_base::Interrupt;
use faq_base::limits::MAX_TEXT_BYTES;
use faq_table::Column;
use regex::{Captures, Regex, RegexBuilder};

use super::list::of_texts;
use super::{Rows, int, text};
use crate::Error;

/// What is done with the matches of a pattern, which is the second argument, in a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// Whether there is one.
    Partial,
    /// Whether the whole text is one.
    Whole,
    /// The group of the first whose number is a third argument, or empty text.
    Extract,
    /// The list of that group of each.
    ExtractAll,
    /// Puts a third argument in place of the first, or of each. There, `\1` stands for a group.
    Replace,
    /// The list of the texts between them.
    Split,
}

/// A function with a regular expression.
#[derive(Clone, Debug)]
pub struct OfRegex {
    search: Search,
    /// DuckDB's letters.
    options: String,
    /// The pattern, if it is the same in every row.
    constant: Option<Regex>,
}

impl PartialEq for OfRegex {
    fn eq(&self, other: &OfRegex) -> bool {
        (self.search, &self.options) == (other.search, &other.options)
    }
}

/// The library's spelling. In RE2, `\d` and its kin are ASCII, and sets have no operators.
fn translated(pattern: &str) -> String {
    const CLASSES: [(char, &str); 3] = [('d', "0-9"), ('w', "0-9A-Za-z_"), ('s', r"\t\n\f\r ")];
    let (mut out, mut rest, mut set_start) = (String::new(), pattern, None);
    while let Some(letter) = rest.chars().next() {
        rest = &rest[letter.len_utf8()..];
        match (letter, set_start) {
            ('\\', _) if let Some(quoted) = rest.strip_prefix('Q') => {
                let literal;
                (literal, rest) = quoted.split_once(r"\E").unwrap_or((quoted, ""));
                out += &regex::escape(literal);
            }
            ('\\', _) if let Some(next) = rest.chars().next() => {
                rest = &rest[next.len_utf8()..];
                out += &match CLASSES.iter().find(|(name, _)| *name == next.to_ascii_lowercase()) {
                    Some((_, members)) => format!("[{}{members}]", if next.is_uppercase() { "^" } else { "" }),
                    None if matches!(next, 'b' | 'B') => format!(r"(?-u:\{next})"),
                    None if matches!(next, '<' | '>') => next.into(),
                    None if matches!(next, 'p' | 'P' | 'x') && rest.starts_with('{') => {
                        let name;
                        (name, rest) = rest.split_at(rest.find('}').map_or(rest.len(), |end| end + 1));
                        format!(r"\{next}{name}")
                    }
                    None => format!(r"\{next}"),
                };
            }
            ('[', None) => {
                out += if rest.starts_with('^') { "[^" } else { "[" };
                (rest, set_start) = (rest.strip_prefix('^').unwrap_or(rest), Some(out.len()));
            }
            ('[', _) if let Some(end) = rest.find(":]").filter(|_| rest.starts_with(':')) => {
                out += &format!("[{}", &rest[..end + 2]);
                rest = &rest[end + 2..];
            }
            (']', Some(start)) if out.len() > start => (out, set_start) = (out + "]", None),
            ('[' | ']' | '&' | '~', Some(_)) => out += &format!(r"\{letter}"),
            ('{', None) if !is_repetition(rest) => out += r"\{",
            _ => out.push(letter),
        }
    }
    out
}

/// Whether the text after a brace is like `2,3}`. Any other brace stands for itself.
fn is_repetition(rest: &str) -> bool {
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ',');
    rest.starts_with(|letter: char| letter.is_ascii_digit()) && after.starts_with('}')
}

fn expand(replacement: &str, groups: &Captures, out: &mut String) -> Result<(), Error> {
    let mut letters = replacement.chars();
    while let Some(letter) = letters.next() {
        match (letter, if letter == '\\' { letters.next() } else { None }) {
            ('\\', Some(digit @ '0'..='9')) if (digit as usize - '0' as usize) < groups.len() => {
                *out += groups.get(digit as usize - '0' as usize).map_or("", |group| group.as_str());
            }
            ('\\', Some('\\')) => out.push('\\'),
            ('\\', _) => {
                return Err(Error::Value(
                    r"in a replacement, a backslash goes before the number of a group, or before another".into(),
                ));
            }
            _ => out.push(letter),
        }
    }
    if out.len() > MAX_TEXT_BYTES { Err(Interrupt::TextTooLong.into()) } else { Ok(()) }
}

impl OfRegex {
    /// An error says what is wrong with the options, or with a constant pattern.
    pub fn new(search: Search, options: &str, constant: Option<&str>) -> Result<OfRegex, String> {
        if let Some(letter) = options.chars().find(|&letter| !"cilmnpsgk \t\n".contains(letter)) {
            return Err(format!("`{letter}` is no option of a regular expression; there are i, c, l, s, n and g"));
        }
        let function = OfRegex { search, options: options.into(), constant: None };
        Ok(OfRegex { constant: constant.map(|pattern| function.compile(pattern)).transpose()?, ..function })
    }

    /// Whether the last of some options is the first of them.
    fn prefers(&self, letters: &[char]) -> bool {
        self.options.chars().rfind(|letter| letters.contains(letter)) == Some(letters[0])
    }

    fn compile(&self, pattern: &str) -> Result<Regex, String> {
        let spelt = if self.prefers(&['l']) { regex::escape(pattern) } else { translated(pattern) };
        let mut builder =
            RegexBuilder::new(&if self.search == Search::Whole { format!("^(?:{spelt})$") } else { spelt });
        builder.case_insensitive(self.prefers(&['i', 'c'])).dot_matches_new_line(self.prefers(&['s', 'm', 'n', 'p']));
        builder.octal(self.options.is_empty() && pattern.contains(r"\0")).build().map_err(|error| {
            let error = error.to_string();
            let cause = error.rsplit("error: ").next().unwrap_or_default();
            format!("'{pattern}' is no regular expression that faq takes: {cause}")
        })
    }

    pub(super) fn can_fail(&self) -> bool {
        self.constant.is_none() || matches!(self.search, Search::Replace | Search::Extract | Search::ExtractAll)
    }

    pub(super) fn apply(&self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let last: RefCell<Option<(&str, Regex)>> = RefCell::default();
        let with_pattern = |row, search: &dyn Fn(&Regex) -> Result<_, Error>| {
            if let Some(regex) = &self.constant {
                return search(regex);
            }
            let pattern = text(arguments[1], row);
            let known = last.take().filter(|(other, _)| *other == pattern).map(|(_, regex)| Ok(regex));
            let regex = known.unwrap_or_else(|| self.compile(pattern)).map_err(Error::Value)?;
            search(&last.borrow_mut().insert((pattern, regex)).1)
        };
        let texts: Vec<Cow<str>> =
            rows.each(|row| with_pattern(row, &|regex| self.text(regex, arguments, row)).map_err(Some));
        match self.search {
            Search::Partial | Search::Whole => Column::Bool(texts.iter().map(|text| !text.is_empty()).collect()),
            _ => Column::Text(texts.into_iter().collect()),
        }
    }

    /// A truth is text that is not empty.
    fn text<'a>(&self, regex: &Regex, arguments: &[&'a Column], row: usize) -> Result<Cow<'a, str>, Error> {
        let subject = text(arguments[0], row);
        let group = || match usize::try_from(int(arguments[2], row)) {
            Ok(group) if group < regex.captures_len() || self.search == Search::Extract => Ok(group),
            _ => Err(Error::Value(format!("the pattern has no group {}", int(arguments[2], row)))),
        };
        Ok(match self.search {
            Search::Partial | Search::Whole => if regex.is_match(subject) { "true" } else { "" }.into(),
            Search::Extract => {
                let found = match group()? {
                    0 => regex.find(subject),
                    group => regex.captures(subject).and_then(|groups| groups.get(group)),
                };
                found.map_or(if self.prefers(&['k']) { subject } else { "" }, |found| found.as_str()).into()
            }
            Search::ExtractAll => {
                let group = group()?;
                let all = regex.captures_iter(subject).map(faq_base::watched);
                of_texts(all.map(|groups| Some(groups.get(group)?.as_str()))).into()
            }
            Search::Split => {
                let (mut parts, mut start) = (vec![], 0);
                let is_between =
                    |found: &regex::Match| !found.is_empty() || (1..subject.len()).contains(&found.start());
                for found in regex.find_iter(subject).map(faq_base::watched).filter(is_between) {
                    parts.push(Some(&subject[std::mem::replace(&mut start, found.end())..found.start()]));
                }
                of_texts(parts.into_iter().chain([Some(&subject[start..])])).into()
            }
            Search::Replace => {
                let (mut out, mut start) = (String::new(), 0);
                let most = if self.prefers(&['g']) { usize::MAX } else { 1 };
                for groups in regex.captures_iter(subject).take(most).map(faq_base::watched) {
                    out +=
                        &subject[std::mem::replace(&mut start, groups.get_match().end())..groups.get_match().start()];
                    expand(text(arguments[2], row), &groups, &mut out)?;
                }
                (out + &subject[start..]).into()
            }
        })
    }
}
