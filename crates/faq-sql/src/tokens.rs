//! Splits a text into tokens, and turns their lines and columns into offsets.

use faq_base::diagnostic::{ErrorKind, Span};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};

use crate::Result;
use crate::dialect::Grammar;

/// The offsets of a text's lines and letters.
pub(crate) struct Places {
    /// The number of the letter with which each line starts.
    lines: Vec<usize>,
    /// Where each letter starts. Empty if all are ASCII.
    letters: Vec<usize>,
    end: usize,
}

impl Places {
    fn of(text: &str) -> Places {
        let starts = text.chars().zip(1..).filter(|&(letter, _)| letter == '\n').map(|(_, next)| next);
        let letters = if text.is_ascii() { vec![] } else { text.char_indices().map(|(at, _)| at).collect() };
        Places { lines: std::iter::once(0).chain(starts).collect(), letters, end: text.len() }
    }

    /// The end of the text for no place, which is that of the token after the last.
    pub(crate) fn offset(&self, Location { line, column }: Location) -> usize {
        let Some(start) = (line as usize).checked_sub(1).and_then(|line| self.lines.get(line)) else { return self.end };
        let letter = start + (column as usize).saturating_sub(1);
        if self.letters.is_empty() { letter.min(self.end) } else { *self.letters.get(letter).unwrap_or(&self.end) }
    }

    pub(crate) fn at(&self, location: Location) -> Span {
        self.offset(location)..self.offset(location)
    }

    pub(crate) fn between(&self, span: sqlparser::tokenizer::Span) -> Span {
        self.offset(span.start)..self.offset(span.end)
    }
}

fn split(text: &str) -> Result<(Vec<TokenWithSpan>, Places)> {
    let (mut tokens, places) = (vec![], Places::of(text));
    let split =
        Tokenizer::new(&Grammar, text).tokenize_with_location_into_buf_with_mapper(&mut tokens, faq_base::watched);
    split.map_err(|error| ErrorKind::Syntax.at(&places.at(error.location), error.message))?;
    Ok((tokens, places))
}

/// The tokens, with white space and comments.
pub(crate) fn tokens(text: &str) -> Result<(Vec<TokenWithSpan>, Places)> {
    if text.matches('\r').count() == text.matches("\r\n").count() {
        return split(text);
    }
    // The tokenizer lets a comment run on past a lone CR. So each becomes LF, except within quotes.
    let mut mended = text.replace('\r', "\n");
    let (tokens, places) = split(&mended)?;
    for word in tokens.iter().filter(|spanned| !matches!(spanned.token, Token::Whitespace(_))) {
        let span = places.between(word.span);
        mended.replace_range(span.clone(), &text[span]);
    }
    split(&mended)
}
