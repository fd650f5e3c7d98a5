//! Functions of text. Positions count characters, from 1.

use std::borrow::Cow;

use faq_base::Interrupt;
use faq_base::limits::MAX_TEXT_BYTES;
use faq_table::Column;

use super::{Rows, int, text};
use crate::Error;

/// A function whose first argument is text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfText {
    /// All the arguments, end to end.
    Concat,
    /// In capitals, letter by letter.
    Upper,
    /// In small letters.
    Lower,
    /// Backwards.
    Reverse,
    /// The number of characters.
    Length,
    /// The code of the first character, or 0.
    Ascii,
    /// Where a second text first stands in it, or 0.
    Position,
    /// Whether it begins with a second text.
    StartsWith,
    /// Whether it ends with one.
    EndsWith,
    /// From a position, so many characters. A negative position counts from the end, and a negative length goes left.
    Substring,
    /// The first so many characters; if that is negative, all but the last so many.
    Left,
    /// The same from the other end.
    Right,
    /// Without the leading characters that are in a second text.
    TrimStart,
    /// Without such characters at its end.
    TrimEnd,
    /// With a third text for each occurrence of a second.
    Replace,
    /// So many times over.
    Repeat,
    /// Cut to a length, or filled up to it on the left from a third text.
    PadStart,
    /// The same on the right.
    PadEnd,
    /// Split at a second text, the part of this number. A negative one counts from the end.
    SplitPart,
}

/// A letter stays one letter.
pub(super) fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

fn upper(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    // Where the full mapping gives several letters, these have a simple one too.
    let simple = match u32::from(letter) {
        0xdf => 'ẞ'.into(),
        code @ (0x1f80..=0x1f87 | 0x1f90..=0x1f97 | 0x1fa0..=0x1fa7) => code + 8,
        code @ (0x1fb3 | 0x1fc3 | 0x1ff3) => code + 9,
        code => code,
    };
    capitals.next().filter(|_| capitals.len() == 0).or(char::from_u32(simple)).unwrap_or(letter)
}

fn length(text: &str) -> i64 {
    text.chars().count() as i64
}

/// The characters from `start` up to `end`, counted from 0, as far as there are any.
fn slice(text: &str, start: i64, end: i64) -> &str {
    let offset = |position: i64| text.char_indices().nth(position.max(0) as usize).map_or(text.len(), |(at, _)| at);
    &text[offset(start)..offset(end.max(start))]
}

fn substring(text: &str, position: i64, count: i64) -> &str {
    let start = if position < 0 { length(text) + position } else { position - 1 };
    let end = start.saturating_add(count);
    slice(text, start.min(end), start.max(end))
}

fn fits(bytes: usize) -> Result<(), Error> {
    if bytes <= MAX_TEXT_BYTES { Ok(()) } else { Err(Interrupt::TextTooLong.into()) }
}

fn has(characters: &str, character: char) -> bool {
    faq_base::checkpoint();
    characters.contains(character)
}

fn padding(text: &str, wanted: i64, filler: &str) -> Result<String, Error> {
    let lacking = wanted.saturating_sub(length(text)).max(0) as usize;
    if lacking > 0 && filler.is_empty() {
        return Err(Error::Value("there is nothing to pad with".into()));
    }
    fits(lacking).map(|()| filler.chars().cycle().take(lacking).collect())
}

fn split_part<'a>(text: &'a str, separator: &str, number: i64) -> Option<&'a str> {
    let parts: Vec<&str> = text.split(separator).filter(|part| !separator.is_empty() || !part.is_empty()).collect();
    let position = if number < 0 { parts.len() as i64 + number } else { number - 1 };
    parts.get(usize::try_from(position).ok()?).copied()
}

impl OfText {
    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let (first, second) = (|row| text(arguments[0], row), |row| text(arguments[1], row));
        match self {
            OfText::Length => Column::Int(rows.map(|row| Ok(length(first(row))))),
            OfText::Ascii => Column::Int(rows.map(|row| Ok(first(row).chars().next().map_or(0, |code| code as i64)))),
            OfText::Position => Column::Int(
                rows.map(|row| Ok(first(row).find(second(row)).map_or(0, |at| 1 + length(&first(row)[..at])))),
            ),
            OfText::StartsWith => Column::Bool(rows.map(|row| Ok(first(row).starts_with(second(row))))),
            OfText::EndsWith => Column::Bool(rows.map(|row| Ok(first(row).ends_with(second(row))))),
            _ => Column::Text(rows.each(|row| self.text(arguments, row).map_err(Some))),
        }
    }

    fn text<'a>(self, arguments: &[&'a Column], row: usize) -> Result<Cow<'a, str>, Error> {
        let (word, number) = (|at: usize| text(arguments[at], row), |at: usize| int(arguments[at], row));
        let subject = word(0);
        Ok(match self {
            OfText::Concat => {
                let whole: String = (0..arguments.len()).map(word).collect();
                fits(whole.len()).map(|()| whole)?.into()
            }
            OfText::Upper => subject.chars().map(upper).collect(),
            OfText::Lower => subject.chars().map(lower).collect(),
            OfText::Reverse => subject.chars().rev().collect(),
            OfText::Substring => substring(subject, number(1), number(2)).into(),
            OfText::Left => {
                slice(subject, 0, if number(1) < 0 { length(subject) + number(1) } else { number(1) }).into()
            }
            OfText::Right => slice(
                subject,
                if number(1) < 0 { number(1).saturating_neg() } else { length(subject) - number(1) },
                i64::MAX,
            )
            .into(),
            OfText::TrimStart => subject.trim_start_matches(|character| has(word(1), character)).into(),
            OfText::TrimEnd => subject.trim_end_matches(|character| has(word(1), character)).into(),
            OfText::Replace if word(1).is_empty() => subject.into(),
            OfText::Replace => {
                fits(subject.matches(word(1)).count().saturating_mul(word(2).len()))?;
                subject.replace(word(1), word(2)).into()
            }
            OfText::Repeat => {
                let times = number(1).max(0) as usize;
                fits(subject.len().saturating_mul(times)).map(|()| subject.repeat(times))?.into()
            }
            OfText::PadStart => (padding(subject, number(1), word(2))? + slice(subject, 0, number(1))).into(),
            OfText::PadEnd => (slice(subject, 0, number(1)).to_owned() + &padding(subject, number(1), word(2))?).into(),
            OfText::SplitPart => split_part(subject, word(1), number(2)).unwrap_or_default().into(),
            _ => unreachable!("{self:?} does not give text"),
        })
    }
}
