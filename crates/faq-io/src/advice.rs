//! Messages that carry their advice as values, so that each front end can word it in its own syntax.
//!
//! `Display` words it for a program, as in `with header = true`.

use std::fmt;

use crate::escape::excerpt;
use crate::notation::{DateOrder, DecimalMark};

/// An option of a table, with the value that a reader proposes for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Whether the first row names the columns.
    Header(bool),
    /// The character between fields.
    Delimiter(char),
    /// The name of the text encoding.
    Encoding(&'static str),
    /// A spelling of NULL.
    Null(String),
    /// What stands before the fraction of a number.
    Decimal(DecimalMark),
    /// The order of a date's parts.
    Dates(DateOrder),
    /// The number of lines above the table.
    Skip(usize),
    /// That a line of bare delimiters is a row of NULLs.
    BlankRows,
    /// The name of a workbook's sheet.
    Sheet(String),
}

/// A phrase of a message whose words depend on how the user names options and types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Advice {
    /// The setting as a noun, as in "`with header = false` makes it data".
    Mention(Setting),
    /// The request to use the setting, as in "declare the table `with header = false`".
    Apply(Setting),
    /// The request to state the type of a column that was inferred to be text.
    StateType,
    /// The request to state that a column is text.
    StateText,
    /// The request to add the mirror image of each row, if the line just mentioned calls a matrix symmetric.
    MirrorIfSymmetric,
}

/// The text of an error or a warning, with advice in the places where it is to be worded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(Vec<Phrase>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Phrase {
    Text(String),
    Advice(Advice),
}

impl Message {
    /// This message, continued by text, advice or another message.
    pub(crate) fn then(mut self, rest: impl Into<Message>) -> Message {
        self.0.extend(rest.into().0);
        self
    }

    /// The whole text, with each piece of advice in the words that `wording` gives it.
    pub fn render(&self, wording: impl Fn(&Advice) -> String) -> String {
        let render = |phrase: &Phrase| match phrase {
            Phrase::Text(text) => text.clone(),
            Phrase::Advice(advice) => wording(advice),
        };
        self.0.iter().map(render).collect()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Message {
        Message(vec![Phrase::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Message {
        text.to_owned().into()
    }
}

impl From<Advice> for Message {
    fn from(advice: Advice) -> Message {
        Message(vec![Phrase::Advice(advice)])
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(Advice::to_string))
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Advice::Mention(setting) => write!(out, "`with {setting}`"),
            Advice::Apply(setting) => write!(out, "declare the table `with {setting}`"),
            Advice::StateType => out.write_str("declare its type to confirm or change that"),
            Advice::StateText => out.write_str("declare the column `text`"),
            Advice::MirrorIfSymmetric => out.write_str("declare `with symmetric = true` if that line says so"),
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Setting::Header(has_header) => write!(out, "header = {has_header}"),
            Setting::Delimiter(delimiter) => write!(out, "delimiter = \"{delimiter}\""),
            Setting::Encoding(name) => write!(out, "encoding = \"{name}\""),
            Setting::Null(spelling) => write!(out, "null = \"{}\"", spelling.escape_default()),
            Setting::Decimal(mark) => write!(out, "decimal = \"{}\"", mark.name()),
            Setting::Dates(order) => write!(out, "dates = \"{}\"", order.name()),
            Setting::Skip(lines) => write!(out, "skip = {lines}"),
            Setting::BlankRows => out.write_str("blank_rows = true"),
            Setting::Sheet(name) => write!(out, "sheet = \"{}\"", excerpt(name)),
        }
    }
}
