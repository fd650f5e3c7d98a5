//! Parses constants: the plain ones of expressions, and the fractions and complex numbers of inline tables.

use faq_base::diagnostic::{Error, ErrorKind, Span};
use faq_table::{BigInt, BigRational, Value};

use super::Parser;
use crate::Result;
use crate::lexer::Token;
use crate::literal::Literal;

impl Parser<'_> {
    /// A number with its sign, a text or a truth value, if one starts here.
    pub(super) fn constant(&mut self) -> Result<Option<Literal>> {
        let negative = self.peek().is("-");
        let start = self.span().start;
        let literal = match self.ahead(usize::from(negative)) {
            Token::Number(digits) => Literal::number(negative, digits),
            Token::Imaginary(digits) => finite(digits).map(|im| Literal::complex(0.0, if negative { -im } else { im })),
            Token::Text(text) if !negative => Some(Literal::Exact(Value::Text(text.clone()))),
            Token::Word(word @ ("true" | "false")) if !negative => Some(Literal::Exact(Value::Bool(*word == "true"))),
            _ => return Ok(None),
        };
        self.at += 1 + usize::from(negative);
        literal.map(Some).ok_or_else(|| too_large(&self.since(start)))
    }

    /// An entry of an inline table, where `1/3` and `1+2i` are single constants.
    pub(super) fn cell(&mut self) -> Result<(Literal, Span)> {
        let start = self.span().start;
        let Some(first) = self.constant()? else { return Err(self.expected("a constant")) };
        let literal = match (first.value(), self.peek(), self.ahead(1)) {
            (Value::Int(numerator), Token::Symbol("/"), Token::Number(digits)) => {
                let denominator = digits.parse::<BigInt>().ok().filter(|denominator| *denominator != BigInt::ZERO);
                self.at += 2;
                let denominator = denominator.ok_or_else(|| {
                    ErrorKind::Type.at(&self.since(start), "a fraction needs a whole denominator other than 0")
                })?;
                Literal::Exact(Value::Rational(BigRational::new(numerator, denominator)))
            }
            (re @ (Value::Int(_) | Value::Real(_)), Token::Symbol(sign @ ("+" | "-")), Token::Imaginary(im)) => {
                let parts = finite(&re.to_string()).zip(finite(&format!("{sign}{im}")));
                self.at += 2;
                parts.map(|(re, im)| Literal::complex(re, im)).ok_or_else(|| too_large(&self.since(start)))?
            }
            _ => first,
        };
        Ok((literal, self.since(start)))
    }

    pub(super) fn range_end(&mut self) -> Result<i64> {
        let start = self.span().start;
        let Some(literal) = self.constant()? else {
            return Err(self.expected("an integer").help("a domain is a one-key table, or a range such as `1..10`"));
        };
        let end = if let Literal::Exact(Value::Int(int)) = literal { i64::try_from(int).ok() } else { None };
        end.ok_or_else(|| ErrorKind::Type.at(&self.since(start), "the ends of a range are integers that fit 64 bits"))
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|real: &f64| real.is_finite())
}

fn too_large(span: &Span) -> Error {
    if span.len() > faq_table::MAX_DIGITS {
        return ErrorKind::TooLarge
            .at(span, format!("a number may be written with at most {} digits", faq_table::MAX_DIGITS));
    }
    ErrorKind::Type.at(span, "this number is too large for a real").help("an integer in plain digits may be far larger")
}
