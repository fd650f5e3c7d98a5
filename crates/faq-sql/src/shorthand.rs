//! Spells out what DuckDB lets a query leave out, and the parser does not.
//!
//! ```text
//! FROM t WHERE c          =>  SELECT * FROM t WHERE c
//! count(*) FILTER (c)     =>  count(*) FILTER (WHERE c)
//! ```

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

/// How far the text within one pair of parentheses, or within one statement, has come.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Empty,
    /// After words that a query follows.
    BeforeQuery,
    /// In a query that began with the `FROM` at this position, and has had no `SELECT`.
    FromFirst(usize),
    Other,
}

pub(crate) fn keyword(token: &Token) -> Keyword {
    if let Token::Word(word) = token { word.keyword } else { Keyword::NoKeyword }
}

/// The positions before which `SELECT *` or `WHERE` is left out, ascending.
fn gaps(tokens: &[TokenWithSpan]) -> Vec<(usize, Keyword)> {
    use Keyword::*;
    let (mut gaps, mut level, mut outer, mut last) = (vec![], Level::Empty, vec![], [&Token::EOF; 3]);
    let all = tokens.iter().map(|spanned| &spanned.token).chain([&Token::EOF]).enumerate();
    for (position, token) in all.filter(|(_, token)| !matches!(token, Token::Whitespace(_))) {
        let word = keyword(token);
        if *last[0] == Token::RParen && keyword(last[1]) == FILTER && *last[2] == Token::LParen && word != WHERE {
            gaps.push((position, WHERE));
        }
        let is_operator = matches!(word, UNION | INTERSECT | EXCEPT);
        if let Level::FromFirst(start) = level
            && (is_operator || matches!(token, Token::RParen | Token::SemiColon | Token::EOF))
        {
            gaps.push((start, SELECT));
        }
        level = match (token, word, level) {
            (Token::LParen, ..) => {
                outer.push(if level == Level::Empty { Level::Other } else { level });
                if keyword(last[2]) == TRIM { Level::Other } else { Level::Empty }
            }
            (Token::RParen, ..) => outer.pop().unwrap_or(Level::Other),
            (Token::SemiColon, ..) => Level::Empty,
            _ if is_operator => Level::BeforeQuery,
            (_, WITH | CREATE | INSERT | EXPLAIN | DESCRIBE, Level::Empty) => Level::BeforeQuery,
            (_, FROM, Level::Empty | Level::BeforeQuery) => Level::FromFirst(position),
            (_, SELECT | DELETE | UPDATE, _) | (.., Level::Empty) => Level::Other,
            _ => level,
        };
        last = [last[1], last[2], token];
    }
    gaps.sort_unstable_by_key(|&(position, _)| position);
    gaps
}

/// A token that is put in has the place of the one after it.
pub(crate) fn spelt_out(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut gaps = gaps(&tokens).into_iter().peekable();
    if gaps.peek().is_none() {
        return tokens;
    }
    let mut whole = vec![];
    for (position, next) in tokens.into_iter().enumerate() {
        while let Some((_, word)) = gaps.next_if(|&(gap, _)| gap == position) {
            let missing = match word {
                Keyword::SELECT => vec![Token::make_keyword("SELECT"), Token::Mul],
                _ => vec![Token::make_keyword("WHERE")],
            };
            whole.extend(missing.into_iter().map(|token| TokenWithSpan::new(token, next.span)));
        }
        whole.push(next);
    }
    whole
}

#[cfg(test)]
mod tests {
    fn spelt_out(text: &str) -> String {
        let (tokens, _) = crate::tokens::tokens(text).unwrap();
        super::spelt_out(tokens)
            .iter()
            .map(|spanned| spanned.token.to_string())
            .collect::<String>()
            .replace("SELECT*", "@")
    }

    #[test]
    fn only_a_query_without_select_gets_one() {
        for expected in [
            "@FROM a WHERE x IN (@FROM b LIMIT 1) UNION ALL @FROM c; @from d",
            "WITH w AS (@FROM a) @FROM w WHERE x IS DISTINCT FROM y",
            "CREATE TABLE t (x) AS @FROM a; INSERT INTO t (x) @FROM a; EXPLAIN ANALYZE @FROM a",
            "FROM a SELECT extract(year FROM d), trim(FROM s), substring((s) FROM 2)",
            "WITH w AS (SELECT 1) DELETE FROM a; SELECT 1 AS x FROM a",
        ] {
            assert_eq!(spelt_out(&expected.replace('@', "")), expected);
        }
        assert_eq!(
            spelt_out("f() FILTER (x), f() FILTER (WHERE x), filter(x)"),
            "f() FILTER (WHEREx), f() FILTER (WHERE x), filter(x)"
        );
    }
}
