//! What the line editor asks: whether an entry is whole, and how a word goes on.

use rustyline::completion::Completer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hint, hint::Hinter};

use super::definitions::statements;
use crate::sql::is_sql;

const KEYWORDS: &str = "SELECT DISTINCT FROM WHERE GROUP HAVING ORDER LIMIT JOIN USING UNION INTERSECT EXCEPT EXISTS \
    BETWEEN CREATE TABLE VIEW INSERT VALUES DESCRIBE EXPLAIN ANALYZE";

pub(super) struct Editing {
    /// The names of tables, columns and rules.
    pub(super) words: Vec<String>,
}

/// Whether SQL ends with a semicolon that is in no quotes and no comment.
fn ends_statement(mut text: &str) -> bool {
    let mut is_ended = false;
    while let Some(letter) = text.chars().next() {
        let pairs = [("--", "\n"), ("/*", "*/"), ("'", "'"), ("\"", "\"")];
        let (open, close) =
            pairs.into_iter().find(|(open, _)| text.starts_with(open)).unwrap_or((&text[..letter.len_utf8()], ""));
        let Some((_, rest)) = text[open.len()..].split_once(close) else { return is_ended && open == "--" };
        if !letter.is_whitespace() && !["--", "/*"].contains(&open) {
            is_ended = letter == ';';
        }
        text = rest;
    }
    is_ended
}

/// The dot command that an entry such as `exit` or `\q` stands for, as in other shells.
pub(super) fn command_for_alias(entry: &str) -> Option<&'static str> {
    match entry.trim().trim_end_matches(';') {
        "help" | "?" | "\\?" => Some(".help"),
        "exit" | "quit" | ".exit" | "\\q" => Some(".quit"),
        _ => None,
    }
}

fn is_whole(entry: &str) -> bool {
    let text = entry.trim_start().strip_prefix(".explain").unwrap_or(entry).trim();
    match text {
        _ if text.is_empty() || text.starts_with('.') || command_for_alias(entry).is_some() => true,
        _ if is_sql(text) => ends_statement(text),
        _ => statements(text).1.trim().is_empty(),
    }
}

impl Validator for Editing {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if is_whole(context.input()) { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl Completer for Editing {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor].trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len();
        let typed = line[start..cursor].to_lowercase();
        // A name that SQL would need quotes for may hold anything, and is not sent to the terminal.
        let is_offered = |word: &&str| {
            word.to_lowercase().starts_with(&typed)
                && word.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        };
        let mut found: Vec<&str> = self.words.iter().map(String::as_str).filter(is_offered).collect();
        if found.is_empty() {
            found.extend(KEYWORDS.split_whitespace().filter(is_offered));
        }
        found.sort_unstable();
        found.dedup();
        Ok((start, found.into_iter().map(String::from).collect()))
    }
}

/// Stands for a prompt on the later lines of an entry, which the editor does not have.
pub(super) struct Unfinished;

impl Hint for Unfinished {
    fn display(&self) -> &str {
        "  … end it with ; or drop it with Ctrl-C"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Editing {
    type Hint = Unfinished;

    fn hint(&self, entry: &str, cursor: usize, _: &Context) -> Option<Unfinished> {
        (entry.ends_with('\n') && cursor == entry.len()).then_some(Unfinished)
    }
}

impl Highlighter for Editing {}

impl Helper for Editing {}

#[cfg(test)]
mod tests {
    #[test]
    fn an_entry_ends_at_a_semicolon_outside_quotes_and_comments() {
        for whole in
            ["select ';';", "select 1; -- done", "select 'it''s' /* ; */ ;", "1 + 1; # two", ".tables", "", "exit"]
        {
            assert!(super::is_whole(whole), "{whole}");
        }
        for open in
            ["select ';", "select 1 -- ;", "select 1; select", "select 1; /*", "count x: A(\";", ".explain select 1"]
        {
            assert!(!super::is_whole(open), "{open}");
        }
    }
}
