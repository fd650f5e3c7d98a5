//! Respells the clauses that DuckDB has and the parser lacks, as ones that it has.
//!
//! ```text
//! TRUNCATE t                             =>  DELETE FROM t
//! TABLE t                                =>  FROM t
//! a ASOF JOIN b                          =>  a GLOBAL JOIN b
//! (ROWS 1 PRECEDING EXCLUDE TIES)        =>  (ORDER BY <EXCLUDE TIES> ROWS 1 PRECEDING)
//! FROM t USING SAMPLE 10% (system, 7)    =>  FROM <USING SAMPLE> TABLESAMPLE (10 PERCENT) REPEATABLE (7), t
//! t USING KEY (a, min(b)) AS (q)         =>  t AS (WITH <USING KEY> AS (SELECT a, min(b)) q)
//! ```
//!
//! A *marker*, in angle brackets here, is a name with a space and without quotes. No one can write that.

use faq_ir::Exclusion;
use sqlparser::ast::{Expr, Ident};
use sqlparser::keywords::Keyword::{self, *};
use sqlparser::tokenizer::{Token, TokenWithSpan, Word};

use crate::shorthand::keyword;

const EXCLUSIONS: [(&str, Exclusion); 4] = [
    ("EXCLUDE NO OTHERS", Exclusion::NoOthers),
    ("EXCLUDE CURRENT ROW", Exclusion::CurrentRow),
    ("EXCLUDE GROUP", Exclusion::Group),
    ("EXCLUDE TIES", Exclusion::Ties),
];
const SAMPLE_MARKER: &str = "USING SAMPLE";
const KEY_MARKER: &str = "USING KEY";
/// The parser takes none of these as an alias, since each starts a clause of another dialect.
const FREE_WORDS: &[Keyword] = &[
    TOP, SORT, MINUS, CLUSTER, DISTRIBUTE, PREWHERE, SETTINGS, FORMAT, START, CONNECT, SAMPLE, OPEN, OUTPUT, VIEW,
    PARTITION, EXCLUDE,
];
/// What can follow a name, and none of those clauses.
const AFTER_NAMES: &[Keyword] = &[
    FROM, WHERE, GROUP, ORDER, HAVING, LIMIT, QUALIFY, WINDOW, UNION, INTERSECT, EXCEPT, JOIN, INNER, LEFT, RIGHT,
    FULL, CROSS, NATURAL, ON, USING, AS,
];

pub(crate) fn exclusion(key: &Expr) -> Option<Exclusion> {
    let Expr::Identifier(Ident { value, quote_style: None, .. }) = key else { return None };
    EXCLUSIONS.iter().find(|(marker, _)| marker == value).map(|&(_, exclusion)| exclusion)
}

pub(crate) fn is_sample_marker(name: &Ident) -> bool {
    name.quote_style.is_none() && name.value == SAMPLE_MARKER
}

pub(crate) fn is_key_marker(name: &Ident) -> bool {
    name.quote_style.is_none() && name.value == KEY_MARKER
}

fn name(text: &str) -> Token {
    Token::Word(Word { value: text.into(), quote_style: None, keyword: NoKeyword })
}

/// Whether some tokens start with these words and signs. `_` stands for any one.
fn starts_with(tokens: &[TokenWithSpan], words: &str) -> bool {
    let is_word = |(at, word): (usize, &str)| {
        tokens.get(at).is_some_and(|own| word == "_" || own.token.to_string().eq_ignore_ascii_case(word))
    };
    words.split(' ').enumerate().all(is_word)
}

/// The name of a form that is neither parsed nor respelt, if some tokens start with one.
pub(crate) fn unparsed_form(tokens: &[TokenWithSpan], starts_statement: bool) -> Option<&'static str> {
    const STATEMENTS: [&str; 7] = ["SUMMARIZE", "CHECKPOINT", "EXPORT", "IMPORT", "PRAGMA", "PIVOT", "UNPIVOT"];
    const FORMS: [(&str, &str); 13] = [
        ("POSITIONAL JOIN", "POSITIONAL JOIN"),
        ("JOIN BY", "JOIN BY"),
        ("( PIVOT", "PIVOT"),
        ("( UNPIVOT", "UNPIVOT"),
        ("( DESCRIBE", "DESCRIBE within a query"),
        ("( SUMMARIZE", "SUMMARIZE"),
        ("FOR _ IN", "a list comprehension"),
        ("LIMIT _ %", "LIMIT with a percentage"),
        ("LIMIT _ PERCENT", "LIMIT with a percentage"),
        ("* LIKE", "LIKE after *"),
        ("* RENAME", "RENAME"),
        ("SELECT _ :", "an alias before its value"),
        ("IGNORE NULLS", "IGNORE NULLS after ORDER BY"),
    ];
    let statement = STATEMENTS.into_iter().find(|word| starts_statement && starts_with(tokens, word));
    let copy = (starts_statement && starts_with(tokens, "COPY")).then_some("this form or option of COPY");
    statement.or(copy).or_else(|| FORMS.iter().find(|(words, _)| starts_with(tokens, words)).map(|&(_, name)| name))
}

/// The positions of the tokens so far that are within the innermost open parentheses and no others, from the last.
fn at_this_level(tokens: &[TokenWithSpan]) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    let levels = tokens.iter().enumerate().rev().map(move |(at, spanned)| {
        depth += i32::from(spanned.token == Token::RParen) - i32::from(spanned.token == Token::LParen);
        (at, if spanned.token == Token::SemiColon { -1 } else { depth })
    });
    levels.take_while(|&(_, depth)| depth >= 0).filter(|&(_, depth)| depth == 0).map(|(at, _)| at)
}

/// The number of the tokens that say how to sample, and the same in the parser's words.
fn sampling(tokens: &[TokenWithSpan]) -> Option<(usize, Vec<Token>)> {
    let (mut depth, mut numbers, mut unit, mut length) = (0, vec![], "ROWS", 0);
    for (at, TokenWithSpan { token, .. }) in tokens.iter().enumerate() {
        match token {
            Token::Number(..) | Token::Placeholder(_) => numbers.push(token.clone()),
            Token::LParen => depth += 1,
            Token::RParen | Token::Comma if depth > 0 => depth -= i32::from(*token == Token::RParen),
            _ if *token == Token::Mod || keyword(token) == PERCENT => unit = "PERCENT",
            _ if ["rows", "repeatable", "reservoir", "bernoulli", "system"]
                .iter()
                .any(|word| starts_with(&tokens[at..], word)) => {}
            _ => break,
        }
        length += 1;
    }
    let ([size, seed @ ..], 0) = (&numbers[..], depth) else { return None };
    let mut spelt =
        vec![Token::make_keyword("TABLESAMPLE"), Token::LParen, size.clone(), Token::make_keyword(unit), Token::RParen];
    spelt.extend(
        seed.iter().flat_map(|seed| [Token::make_keyword("REPEATABLE"), Token::LParen, seed.clone(), Token::RParen]),
    );
    Some((length, spelt))
}

/// The number of the tokens from `USING KEY` to the first common table or the body of the query, and the same in the parser's words.
fn keyed(tokens: &[TokenWithSpan]) -> Option<(usize, Vec<Token>)> {
    let mut depth = 0;
    let is_closed = |spanned: &TokenWithSpan| {
        depth += i32::from(spanned.token == Token::LParen) - i32::from(spanned.token == Token::RParen);
        depth == 0
    };
    let end = 2 + tokens[2..].iter().position(is_closed)?;
    let start = ["AS (", "AS MATERIALIZED (", "AS NOT MATERIALIZED ("]
        .into_iter()
        .find(|words| starts_with(&tokens[end + 1..], words))?;
    let body = end + 1 + start.split(' ').count();
    let with = ["WITH RECURSIVE", "WITH"].into_iter().find(|words| starts_with(&tokens[body..], words));
    let mut spelt = vec![Token::make_keyword("AS"), Token::LParen];
    spelt.extend(with.unwrap_or("WITH").split(' ').map(Token::make_keyword));
    spelt.extend([name(KEY_MARKER), Token::make_keyword("AS"), Token::LParen, Token::make_keyword("SELECT")]);
    spelt.extend(tokens[3..=end].iter().map(|spanned| spanned.token.clone()).chain(with.map(|_| Token::Comma)));
    Some((body + with.map_or(0, |words| words.split(' ').count()), spelt))
}

fn precedes_query(token: &Token) -> bool {
    matches!(token, Token::SemiColon | Token::LParen | Token::RParen)
        || [UNION, INTERSECT, EXCEPT, ALL, DISTINCT, AS].contains(&keyword(token))
}

/// Changes the tokens so far for a clause at the start of the `rest`. It gives the number of that clause's tokens.
fn respell(done: &mut Vec<TokenWithSpan>, rest: &[TokenWithSpan]) -> Option<usize> {
    let (word, next) = (keyword(&rest[0].token), rest.get(1).map_or(&Token::EOF, |next| &next.token));
    let follows_name = AFTER_NAMES.contains(&keyword(next))
        || matches!(next, Token::Comma | Token::RParen | Token::Period | Token::SemiColon | Token::EOF);
    let (place, length, tokens) = match word {
        ASOF if [JOIN, INNER, LEFT, RIGHT, FULL, SEMI, ANTI].contains(&keyword(next)) => {
            (done.len(), 1, vec![Token::make_keyword("GLOBAL")])
        }
        EXCLUDE
            if let Some((marker, _)) = EXCLUSIONS.iter().find(|(marker, _)| starts_with(rest, marker))
                && done.last().is_some_and(|last| matches!(keyword(&last.token), PRECEDING | FOLLOWING | ROW)) =>
        {
            let frame = at_this_level(done).find(|&at| matches!(keyword(&done[at].token), ROWS | RANGE | GROUPS))?;
            let has_order = at_this_level(done).any(|at| keyword(&done[at].token) == ORDER);
            let before = if has_order {
                vec![Token::Comma]
            } else {
                vec![Token::make_keyword("ORDER"), Token::make_keyword("BY")]
            };
            (frame, marker.split(' ').count(), [before, vec![name(marker)]].concat())
        }
        TRUNCATE if done.last().is_none_or(|last| last.token == Token::SemiColon) => {
            (done.len(), 1 + usize::from(keyword(next) == TABLE), ["DELETE", "FROM"].map(Token::make_keyword).into())
        }
        TABLE if done.last().is_none_or(|last| precedes_query(&last.token)) && *next != Token::LParen => {
            (done.len(), 1, vec![Token::make_keyword("FROM")])
        }
        TABLESAMPLE => sampling(&rest[1..]).map(|(length, tokens)| (done.len(), 1 + length, tokens))?,
        USING if starts_with(rest, "USING KEY (") => {
            keyed(rest).map(|(length, tokens)| (done.len(), length, tokens))?
        }
        USING if keyword(next) == SAMPLE => {
            let (length, tokens) = sampling(&rest[2..])?;
            let from = at_this_level(done).find(|&at| {
                keyword(&done[at].token) == FROM && (at == 0 || keyword(&done[at - 1].token) != DISTINCT)
            })?;
            (from + 1, 2 + length, [vec![name(SAMPLE_MARKER)], tokens, vec![Token::Comma]].concat())
        }
        _ if word == GLOBAL || FREE_WORDS.contains(&word) && follows_name => {
            (done.len(), 1, vec![name(&rest[0].token.to_string())])
        }
        _ => return None,
    };
    done.splice(place..place, tokens.into_iter().map(|token| TokenWithSpan::new(token, rest[0].span)));
    Some(length)
}

/// A token that is put in has the place of its clause. White space is dropped, but for that between two texts.
pub(crate) fn respelt(mut tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut follows_text = false;
    tokens.retain(|TokenWithSpan { token, .. }| {
        follows_text =
            matches!(token, Token::SingleQuotedString(_)) || follows_text && matches!(token, Token::Whitespace(_));
        follows_text || !matches!(token, Token::Whitespace(_))
    });
    let (mut done, mut next) = (Vec::with_capacity(tokens.len()), 0);
    while next < tokens.len() {
        next += respell(&mut done, &tokens[next..]).unwrap_or_else(|| {
            done.push(TokenWithSpan::new(std::mem::replace(&mut tokens[next].token, Token::EOF), tokens[next].span));
            1
        });
    }
    done
}
