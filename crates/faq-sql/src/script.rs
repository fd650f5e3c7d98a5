//! Parses a text into statements, and finds places in it.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::Range;
use std::sync::Arc;

use faq_base::diagnostic::{Error, ErrorKind, Span};
use faq_table::Value;
use sqlparser::ast::{Spanned, Statement};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan};

use crate::Result;
use crate::bind::advised;
use crate::dialect::Grammar;
use crate::respelling::{respelt, unparsed_form};
use crate::shorthand::spelt_out;
use crate::tokens::{Places, tokens};

/// Parentheses and subqueries nest no deeper, which bounds the parser's stack.
const MAX_NESTING: usize = 1000;

/// The value of each parameter, by its name or its number from 1. `None` is NULL.
pub type Parameters = BTreeMap<String, Option<Value>>;

/// Only the trees of so many statements are kept. A tree takes many times the memory of its tokens.
const MAX_KEPT_TREES: usize = 256;

enum Parsed {
    Tree(Box<Statement>),
    /// The positions of its tokens.
    Dropped(Range<usize>),
}

fn parser(tokens: Vec<TokenWithSpan>) -> Parser<'static> {
    Parser::new(&Grammar).with_recursion_limit(MAX_NESTING).with_tokens_with_locations(tokens)
}

pub(crate) struct Script<'a> {
    text: &'a str,
    places: Places,
    /// The place of each statement, and its syntax tree unless that was dropped.
    statements: Vec<(Span, Parsed)>,
    /// All the tokens, if some tree was dropped.
    tokens: Vec<TokenWithSpan>,
    /// Every word in it, in small letters. A column that is none of them need not be read.
    pub(crate) words: Arc<HashSet<String>>,
    pub(crate) placeholders: BTreeSet<String>,
}

impl<'a> Script<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Script<'a>> {
        let (mut tokens, places) = tokens(text)?;
        let mut script = Script {
            text,
            places,
            statements: vec![],
            tokens: vec![],
            words: Arc::default(),
            placeholders: BTreeSet::new(),
        };
        script.note_words(&mut tokens);

        let mut parser = parser(spelt_out(respelt(tokens)));
        loop {
            while parser.consume_token(&Token::SemiColon) {}
            if parser.peek_token_ref().token == Token::EOF {
                script.tokens = if script.len() > MAX_KEPT_TREES { parser.into_tokens() } else { vec![] };
                return Ok(script);
            }
            let (start, first_token) = (script.places.offset(parser.peek_token_ref().span.start), parser.index());
            let statement =
                parser.parse_statement().map_err(|error| script.named(script.syntax_error(error, start), start))?;
            let next = parser.peek_token_ref();
            if !matches!(next.token, Token::SemiColon | Token::EOF) {
                let message = format!("expected the end of the statement, found `{}`", next.token);
                return Err(script.named(ErrorKind::Syntax.at(&script.between(next.span), message), start));
            }
            let parsed = if script.len() < MAX_KEPT_TREES {
                Parsed::Tree(statement.into())
            } else {
                Parsed::Dropped(first_token..parser.index())
            };
            script.statements.push((start..script.places.offset(next.span.start), parsed));
        }
    }

    /// The number of its statements.
    pub(crate) fn len(&self) -> usize {
        self.statements.len()
    }

    /// Each statement, with its place.
    pub(crate) fn statements(&self) -> impl Iterator<Item = (Cow<'_, Statement>, &Span)> {
        self.statements.iter().map(|(span, parsed)| match parsed {
            Parsed::Tree(statement) => (Cow::Borrowed(&**statement), span),
            Parsed::Dropped(range) => {
                let tokens = self.tokens[range.start..range.end.min(self.tokens.len())].to_vec();
                (Cow::Owned(parser(tokens).parse_statement().expect("it has been parsed before")), span)
            }
        })
    }

    /// Also gives each `?` its number.
    fn note_words(&mut self, tokens: &mut [TokenWithSpan]) {
        let mut numbered = 0;
        for TokenWithSpan { token, .. } in tokens {
            match token {
                Token::Word(word) => _ = Arc::make_mut(&mut self.words).insert(word.value.to_lowercase()),
                Token::Placeholder(name) => {
                    numbered += usize::from(name == "?");
                    *name = if name == "?" { numbered.to_string() } else { name[1..].to_owned() };
                    self.placeholders.insert(name.clone());
                    name.insert(0, '$');
                }
                _ => {}
            }
        }
    }

    /// The error for a form that DuckDB has and the parser lacks, if the statement from `start` on has one where the parser has stopped.
    fn named(&self, error: Error, start: usize) -> Error {
        const NEAR: usize = 3;
        let (Ok((mut tokens, _)), true) = (tokens(self.text), error.kind == ErrorKind::Syntax) else { return error };
        tokens.retain(|spanned| {
            !matches!(spanned.token, Token::Whitespace(_)) && self.between(spanned.span).start >= start
        });
        let stop = tokens.partition_point(|spanned| self.between(spanned.span).start < error.span.start);
        let mut near = (stop.saturating_sub(NEAR)..=stop).chain([0]).filter(|&at| at < tokens.len());
        let form = near.find_map(|at| Some((at, unparsed_form(&tokens[at..], at == 0)?)));
        form.map_or(error, |(at, form)| {
            advised(ErrorKind::Unsupported.at(&self.between(tokens[at].span), format!("{form} is not supported")), form)
        })
    }

    /// The parser has the place only in its message.
    fn syntax_error(&self, error: ParserError, start: usize) -> Error {
        let (ParserError::ParserError(message) | ParserError::TokenizerError(message)) = error else {
            return ErrorKind::TooLarge
                .at(&(start..start), format!("the statement nests more than {MAX_NESTING} deep"));
        };
        let placed = message.rsplit_once(" at Line: ").and_then(|(message, place)| {
            let (line, column) = place.split_once(", Column: ")?;
            Some((message, self.places.at(Location::new(line.parse().ok()?, column.parse().ok()?))))
        });
        let unplaced = if message.ends_with("EOF") { self.text.trim_end().len() } else { start };
        let (message, span) = placed.unwrap_or((&message, unplaced..unplaced));
        if message.starts_with("No infix parser") {
            return ErrorKind::Unsupported.at(&span, "this operator is not supported");
        }
        let message = message.replace("Expected:", "expected").replace("found: EOF", "found the end of the text");
        ErrorKind::Syntax.at(&span, message.replace("found: ", "found "))
    }

    pub(crate) fn between(&self, span: sqlparser::tokenizer::Span) -> Span {
        self.places.between(span)
    }

    /// The place of a node, or else that of its statement.
    pub(crate) fn place(&self, node: &impl Spanned, statement: &Span) -> Span {
        Some(self.between(node.span())).filter(|span| span.start < span.end).unwrap_or(statement.clone())
    }

    /// The first word from `within` on that is in capitals in `name`, since the parser keeps no place for keywords.
    pub(crate) fn keyword(&self, name: &str, within: &Span) -> Span {
        let wanted =
            name.split([' ', '(', '`']).find(|word| word.len() > 1 && *word == word.to_uppercase()).unwrap_or_default();
        let tokens = tokens(self.text).map_or(vec![], |(tokens, _)| tokens);
        let is_wanted = |token: &&TokenWithSpan| matches!(&token.token, Token::Word(word) if word.value.eq_ignore_ascii_case(wanted));
        let mut places = tokens.iter().filter(is_wanted).map(|token| self.between(token.span));
        places.find(|span| span.start >= within.start).unwrap_or(within.clone())
    }
}
