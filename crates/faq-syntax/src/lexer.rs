//! Cuts the source into tokens.
//!
//! Keywords are left as words: most are keywords only in one position, so `from` and `count` can name a column or a
//! variable.

use faq_base::diagnostic::{ErrorKind, Span};

use crate::Result;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    /// A name, a variable or a keyword.
    Word(&'a str),
    /// A column's name, without its backticks.
    Quoted(String),
    /// Digits, perhaps with a fraction and an exponent.
    Number(&'a str),
    /// A number that is followed by `i`, without it.
    Imaginary(&'a str),
    /// A string, with its escapes resolved.
    Text(String),
    Symbol(&'static str),
    End,
}

/// Each comes before its own prefixes.
const SYMBOLS: [&str; 20] =
    ["->", "..", "!=", "<=", ">=", "(", ")", "{", "}", ",", ";", ":", "=", "<", ">", "+", "-", "*", "/", "%"];

/// What other languages write, and the advice for it.
const FOREIGN: [(&str, &str); 11] = [
    ("==", "write `=`"),
    ("<>", "write `!=`"),
    ("&&", "write `and`"),
    ("||", "write `or`"),
    ("//", "a comment starts with `#`"),
    ("**", "write `pow(a, b)`"),
    ("^", "write `pow(a, b)`"),
    ("'", "text goes in double quotes"),
    ("“", "text goes in straight double quotes"),
    ("”", "text goes in straight double quotes"),
    ("−", "write `-`"),
];

/// All tokens, ending with [`Token::End`].
pub(crate) fn tokens(source: &str) -> Result<Vec<(Token<'_>, Span)>> {
    let mut lexer = Lexer { source, at: 0 };
    let mut tokens: Vec<(Token<'_>, Span)> = Vec::new();
    while let Some(first) = lexer.skip_blanks() {
        faq_base::checkpoint();
        let start = lexer.at;
        tokens.push((lexer.token(first)?, start..lexer.at));
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

struct Lexer<'a> {
    source: &'a str,
    at: usize,
}

pub(crate) fn is_word_part(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn ends_line(letter: char) -> bool {
    matches!(letter, '\n' | '\r')
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|letter| !wanted(letter)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn next_in_line(&mut self) -> Option<char> {
        let letter = self.rest().chars().next().filter(|&letter| !ends_line(letter))?;
        self.at += letter.len_utf8();
        Some(letter)
    }

    /// Moves to the next token, and gives its first character.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            self.take_while(|letter| letter.is_whitespace() || letter == '\u{feff}');
            if !self.eat("#") {
                return self.rest().chars().next();
            }
            self.take_while(|letter| !ends_line(letter));
        }
    }

    fn token(&mut self, first: char) -> Result<Token<'a>> {
        let start = self.at;
        match first {
            '0'..='9' => return self.number(),
            '"' => return self.text().map(Token::Text),
            '`' => return self.quoted().map(Token::Quoted),
            _ if first.is_alphabetic() || first == '_' => return Ok(Token::Word(self.take_while(is_word_part))),
            _ => {}
        }
        if let Some((symbol, advice)) = FOREIGN.iter().find(|(symbol, _)| self.eat(symbol)) {
            return Err(ErrorKind::Syntax.at(&(start..self.at), format!("unexpected `{symbol}`")).help(*advice));
        }
        SYMBOLS.into_iter().find(|symbol| self.eat(symbol)).map(Token::Symbol).ok_or_else(|| {
            let span = start..start + first.len_utf8();
            let error = ErrorKind::Syntax.at(&span, format!("unexpected character `{}`", first.escape_debug()));
            match self.source[..start].contains(":-") {
                true => error.help("a rule is written `Path(a, c) = exists b: E(a, b) and E(b, c);`"),
                false => error,
            }
        })
    }

    /// Takes `prefix` and digits, or nothing if no digit follows: the dots of `1..3` are not a decimal point.
    fn digits_after(&mut self, prefix: &str) -> bool {
        let start = self.at;
        let found = self.eat(prefix) && !self.take_while(|letter| letter.is_ascii_digit()).is_empty();
        if !found {
            self.at = start;
        }
        found
    }

    fn number(&mut self) -> Result<Token<'a>> {
        let start = self.at;
        self.digits_after("");
        self.digits_after(".");
        for marker in ["e", "e-", "e+", "E", "E-", "E+"] {
            if self.digits_after(marker) {
                break;
            }
        }
        let digits = &self.source[start..self.at];
        match self.take_while(is_word_part) {
            "" => Ok(Token::Number(digits)),
            "i" => Ok(Token::Imaginary(digits)),
            suffix => Err(ErrorKind::Syntax
                .at(&(start..self.at), format!("`{digits}{suffix}` is not a number"))
                .help("numbers look like `12`, `0.5`, `1e-3` and `2i`; a product needs its `*`")),
        }
    }

    fn text(&mut self) -> Result<String> {
        let start = self.at;
        self.eat("\"");
        let mut text = String::new();
        loop {
            match self.next_in_line() {
                Some('"') => return Ok(text),
                Some('\\') => text.push(self.escape()?),
                Some(letter) => text.push(letter),
                None => {
                    let error = ErrorKind::Syntax.at(&(start..self.at), "this text is never closed");
                    return Err(error.help("end it with `\"` on the same line; write a line break as `\\n`"));
                }
            }
        }
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.at - 1;
        let letter = match self.next_in_line() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some(letter @ ('"' | '\\')) => Some(letter),
            Some('u') if self.eat("{") => {
                let code = u32::from_str_radix(self.take_while(|letter| letter.is_ascii_hexdigit()), 16).ok();
                code.filter(|_| self.eat("}")).and_then(char::from_u32)
            }
            _ => None,
        };
        letter.ok_or_else(|| {
            let error = ErrorKind::Syntax.at(&(start..self.at), "unknown escape");
            error.help(r#"write a backslash as `\\`; the others are `\"`, `\n`, `\r`, `\t` and `\u{e9}`"#)
        })
    }

    fn quoted(&mut self) -> Result<String> {
        let start = self.at;
        self.eat("`");
        let mut name = String::new();
        loop {
            name.push_str(self.take_while(|letter| letter != '`'));
            if self.eat("``") {
                name.push('`');
            } else if self.eat("`") {
                return Ok(name);
            } else {
                let error = ErrorKind::Syntax.at(&(start..start + 1), "this name is never closed");
                return Err(error.help("end it with a backtick"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Token::{self, End, Imaginary, Number, Quoted, Symbol, Text, Word};

    fn lexed(source: &str) -> Vec<Token<'_>> {
        super::tokens(source).unwrap().into_iter().map(|(token, _)| token).collect()
    }

    #[test]
    fn a_range_is_not_a_decimal() {
        assert_eq!(lexed("1..3"), [Number("1"), Symbol(".."), Number("3"), End]);
        assert_eq!(lexed("1.5e-3 2i"), [Number("1.5e-3"), Imaginary("2"), End]);
    }

    #[test]
    fn any_line_break_ends_a_comment() {
        assert_eq!(lexed("a # x\rb # y\r\nc # z\nd"), [Word("a"), Word("b"), Word("c"), Word("d"), End]);
    }

    #[test]
    fn quotes_and_comments_hide_what_is_in_them() {
        let expected = [Text("#\"é".into()), Quoted("a`b c".into()), Word("größe"), End];
        assert_eq!(lexed("\"#\\\"\\u{e9}\" `a``b c` # \"gone\n größe"), expected);
    }
}
