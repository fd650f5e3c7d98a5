//! DuckDB's grammar, where the parser's own dialect of that name departs from it.
//!
//! That one binds `||` as tightly as `*`, so `a || b + c` would get another meaning. It also takes `^` for an exclusive
//! or, and `ISNULL` for an alias. DuckDB's operators have PostgreSQL's precedence.

use std::any::TypeId;

use sqlparser::ast::{BinaryOperator, Expr, UnaryOperator};
use sqlparser::dialect::{Dialect, DuckDbDialect, PostgreSqlDialect, Precedence};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

#[derive(Debug)]
pub(crate) struct Grammar;

/// The operators that the parser lacks.
enum Operator {
    /// Of so many tokens: `^` or `**`.
    Power(usize),
    IsNull,
}

fn next_operator(parser: &Parser) -> Option<Operator> {
    let next = parser.peek_token_ref();
    match &next.token {
        Token::Caret => Some(Operator::Power(1)),
        Token::Mul => {
            let second = parser.peek_nth_token_ref(1);
            (second.token == Token::Mul && second.span.start == next.span.end).then_some(Operator::Power(2))
        }
        Token::Word(word) if word.quote_style.is_none() && word.value.eq_ignore_ascii_case("isnull") => {
            Some(Operator::IsNull)
        }
        _ => None,
    }
}

macro_rules! as_in_duckdb {
    ($($method:ident($($argument:ident: $ty:ty),*))*) => {
        $(fn $method(&self, $($argument: $ty),*) -> bool { DuckDbDialect.$method($($argument),*) })*
    };
}

impl Dialect for Grammar {
    /// The parser asks for this where it has no method.
    fn dialect(&self) -> TypeId {
        TypeId::of::<DuckDbDialect>()
    }

    as_in_duckdb! {
        is_identifier_start(letter: char) is_identifier_part(letter: char)
        supports_string_literal_column_alias(explicit: bool) supports_string_literal_table_alias(explicit: bool)
        supports_nested_comments() supports_numeric_literal_underscores() supports_trailing_commas()
        supports_from_first_select() supports_select_wildcard_exclude() supports_select_wildcard_replace()
        supports_cte_materialization() supports_group_by_expr() supports_order_by_all()
        supports_filter_during_aggregation() supports_comma_separated_trim() allow_extract_single_quotes()
        supports_named_fn_args_with_assignment_operator()
        supports_notnull_operator() supports_comparison_in_between_low_bound()
        supports_bitwise_shift_operators() supports_tilde_like_match_operator() supports_lambda_functions()
        supports_dictionary_syntax() supports_array_typedef_with_brackets()
        // These are parsed only to be refused by name.
        support_map_literal_syntax() supports_aggregate_order_by_with_empty_args() supports_explain_with_utility_options()
        supports_load_extension() supports_install() supports_detach() supports_add_column_if_not_exists()
    }

    fn supports_values_as_table_factor(&self) -> bool {
        true
    }

    fn supports_select_wildcard_except(&self) -> bool {
        true
    }

    fn supports_lambda_keyword_syntax(&self) -> bool {
        true
    }

    fn supports_window_function_null_treatment_arg(&self) -> bool {
        true
    }

    fn supports_window_clause_named_window_reference(&self) -> bool {
        true
    }

    fn supports_string_escape_constant(&self) -> bool {
        true
    }

    fn supports_string_literal_concatenation_with_newline(&self) -> bool {
        true
    }

    fn supports_left_associative_joins_without_parens(&self) -> bool {
        false
    }

    fn prec_value(&self, level: Precedence) -> u8 {
        PostgreSqlDialect {}.prec_value(level)
    }

    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        faq_base::checkpoint();
        let level = match next_operator(parser) {
            Some(Operator::Power(_)) => Precedence::Caret,
            Some(Operator::IsNull) => Precedence::Is,
            None if matches!(
                parser.peek_token_ref().token,
                Token::StringConcat | Token::Ampersand | Token::Pipe | Token::ShiftLeft | Token::ShiftRight
            ) =>
            {
                Precedence::PgOther
            }
            None => return None,
        };
        Some(Ok(self.prec_value(level)))
    }

    fn parse_infix(&self, parser: &mut Parser, left: &Expr, precedence: u8) -> Option<Result<Expr, ParserError>> {
        let (operator, left) = (next_operator(parser)?, Box::new(left.clone()));
        parser.advance_token();
        let Operator::Power(tokens) = operator else { return Some(Ok(Expr::IsNull(left))) };
        (1..tokens).for_each(|_| parser.advance_token());
        let power = |right: Expr| Expr::BinaryOp { left, op: BinaryOperator::PGExp, right: right.into() };
        Some(parser.parse_subexpr(precedence).map(power))
    }

    fn parse_prefix(&self, parser: &mut Parser) -> Option<Result<Expr, ParserError>> {
        match &parser.peek_token_ref().token {
            // A sign binds more tightly than a power.
            sign @ (Token::Minus | Token::Plus) => {
                let op = if *sign == Token::Minus { UnaryOperator::Minus } else { UnaryOperator::Plus };
                parser.advance_token();
                let operand = parser.parse_subexpr(self.prec_value(Precedence::Caret));
                Some(operand.map(|operand| Expr::UnaryOp { op, expr: operand.into() }))
            }
            // The parser takes these only in dialects of its own.
            Token::EscapedStringLiteral(_) => Some(parser.parse_value().map(Expr::Value)),
            Token::Word(word) if matches!(word.keyword, Keyword::FROM | Keyword::WHERE) => {
                Some(parser.expected_ref("an expression, or this name in double quotes", parser.peek_token_ref()))
            }
            _ => None,
        }
    }
}
