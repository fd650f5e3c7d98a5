//! A recursive-descent parser: here the cursor and the statements, beside it expressions and tables.

mod constant;
mod expr;
mod table;

use faq_base::diagnostic::{Error, ErrorKind, Span};

use crate::Result;
use crate::ast::{Binder, Domain, Fold, Name, Script, Statement};
use crate::lexer::{Token, is_word_part, tokens};

/// The words that can never name a variable.
const RESERVED: [&str; 9] = ["and", "or", "not", "else", "where", "in", "true", "false", "_"];

/// Reads a program's text.
pub fn parse(source: &str) -> Result<Script> {
    let mut parser = Parser { source, tokens: tokens(source)?, at: 0, nesting: 0 };
    let mut statements = Vec::new();
    while *parser.peek() != Token::End {
        if parser.eat(";") {
            continue;
        }
        statements.push(parser.statement()?);
        if *parser.peek() != Token::End {
            let is_comma = &parser.source[parser.span()] == ",";
            let advised = |error: Error| {
                if is_comma { error.help("join conditions with `and`, and values with `*`") } else { error }
            };
            parser.expect(";", "at the end of the statement").map_err(advised)?;
        }
    }
    Ok(Script { statements, end: parser.span() })
}

/// Whether a program could write `text` as the name of a table.
pub fn is_table_name(text: &str) -> bool {
    is_relation_name(text) && text.chars().all(is_word_part)
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    at: usize,
    /// How many expressions are open around the cursor.
    nesting: usize,
}

fn is_relation_name(word: &str) -> bool {
    word.starts_with(char::is_uppercase)
}

impl Token<'_> {
    /// Whether this is the given symbol or keyword.
    fn is(&self, text: &str) -> bool {
        matches!(*self, Token::Word(spelling) | Token::Symbol(spelling) if spelling == text)
    }

    fn is_variable(&self) -> bool {
        matches!(self, Token::Word(word) if !is_relation_name(word) && !RESERVED.contains(word))
    }

    /// Whether this is a word other than a reserved one, which after an operand would be an error.
    fn is_identifier(&self) -> bool {
        matches!(self, Token::Word(word) if !RESERVED.contains(word))
    }
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> &Token<'a> {
        faq_base::checkpoint();
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    fn peek(&self) -> &Token<'a> {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    /// From the byte `start` to the end of the last token taken.
    fn since(&self, start: usize) -> Span {
        start..self.tokens[self.at - 1].1.end
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        self.at += usize::from(found);
        found
    }

    /// Takes the next token if it is in the list, and gives its meaning.
    fn eat_any<Meaning: Copy>(&mut self, choices: &[(&str, Meaning)]) -> Option<Meaning> {
        choices.iter().find(|(text, _)| self.eat(text)).map(|&(_, meaning)| meaning)
    }

    fn expect(&mut self, text: &str, place: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}` {place}"))) }
    }

    /// The error for an unwanted token. The real fault is often a misspelt keyword, at it or just before it.
    fn expected(&self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::End => "the end of the program".to_owned(),
            Token::Text(_) => "text".to_owned(),
            Token::Quoted(_) => "a name in backticks".to_owned(),
            _ => format!("`{}`", &self.source[self.span()]),
        };
        let error = ErrorKind::Syntax.at(&self.span(), format!("expected {wanted}, found {found}"));
        let Token::Word(word) = self.peek() else { return error };
        if let Some((Token::Word(before), span)) = self.at.checked_sub(1).map(|before| &self.tokens[before]) {
            if *before == "distinct" {
                return error
                    .help("a variable takes each key once; put the others under `exists`: `count a: exists b: …`");
            }
            let openers = || Fold::KEYWORDS.iter().map(|(keyword, _)| *keyword).chain(["table", "output", "not"]);
            let is_keyword = openers().chain(RESERVED).any(|keyword| keyword == *before);
            if !is_keyword && faq_base::diagnostic::nearest(before, openers()).is_some() {
                return ErrorKind::Syntax.at(span, format!("`{before}` is not a keyword")).suggest(before, openers());
            }
        }
        error.suggest(word, ["and", "or", "else", "where", "in", "from", "with"])
    }

    /// One or more items, with commas between them.
    fn list<Item>(&mut self, mut item: impl FnMut(&mut Self) -> Result<Item>) -> Result<Vec<Item>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Takes the next token, as a name with this text.
    fn take_name(&mut self, text: String) -> Name {
        self.at += 1;
        Name { text, span: self.tokens[self.at - 1].1.clone() }
    }

    fn relation_name(&mut self) -> Result<Name> {
        match *self.peek() {
            Token::Word(word) if is_relation_name(word) => Ok(self.take_name(word.into())),
            Token::Word(_) => Err(self.expected("a table or rule").help("their names start with a capital letter")),
            _ => Err(self.expected("a table or rule")),
        }
    }

    fn variable(&mut self) -> Result<Name> {
        match *self.peek() {
            Token::Word(word) if self.peek().is_variable() => Ok(self.take_name(word.into())),
            Token::Word(word) if is_relation_name(word) => {
                Err(self.expected("a variable").help("a variable does not start with a capital letter"))
            }
            _ => Err(self.expected("a variable")),
        }
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.ahead(1).is_identifier() && self.eat("table") {
            Ok(Statement::Table(Box::new(self.table()?)))
        } else if self.ahead(1).is_identifier() && self.eat("output") {
            Ok(Statement::Output(self.list(Self::relation_name)?))
        } else if self.at_rule() {
            let name = self.relation_name()?;
            let mut head = Vec::new();
            if self.eat("(") && !self.eat(")") {
                head = self.list(Self::binder)?;
                self.expect(")", "after the head's variables")?;
            }
            self.expect("=", "after the rule's head")?;
            Ok(Statement::Rule { name, head, body: self.expr()? })
        } else {
            Ok(Statement::Bare(self.expr()?))
        }
    }

    /// Whether a rule's head starts here. `W(a, b) = 1` is a rule, and `W(a, 2) = 1` is a comparison.
    fn at_rule(&self) -> bool {
        if !matches!(self.peek(), Token::Word(word) if is_relation_name(word)) {
            return false;
        }
        if !self.ahead(1).is("(") {
            return self.ahead(1).is("=");
        }
        let mut past = 2;
        while self.ahead(past).is_variable() || self.ahead(past).is(",") {
            past += 1;
        }
        self.ahead(past).is("in") || self.ahead(past).is(")") && self.ahead(past + 1).is("=")
    }

    fn binder(&mut self) -> Result<Binder> {
        let variable = self.variable()?;
        let domain = if !self.eat("in") {
            None
        } else if matches!(self.peek(), Token::Word(_)) {
            Some(Domain::Keys(self.relation_name()?))
        } else {
            let low = self.range_end()?;
            self.expect("..", "between the ends of a range")?;
            Some(Domain::Range(low, self.range_end()?))
        };
        Ok(Binder { variable, domain })
    }
}
