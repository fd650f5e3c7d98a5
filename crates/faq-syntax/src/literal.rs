//! Constants as written. `0.1` is a float in one column and exactly a tenth in another, so the digits are kept until
//! the type is known.

use faq_table::calendar::{self, Precision};
use faq_table::{Complex64, Logical, Type, Value, binary, parse_decimal_as_fraction};

/// Keeps a short literal from asking for gigabytes.
const MAX_EXPONENT: u32 = 1 << 15;

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    /// A number with a point or an exponent: its nearest float, and its text with any sign.
    Decimal(f64, String),
    Exact(Value),
}

impl Literal {
    /// The number that the lexer found, negated if need be. `None` if it is too long, or too large for a float.
    pub(crate) fn number(negative: bool, digits: &str) -> Option<Literal> {
        (digits.len() <= faq_table::MAX_DIGITS).then_some(())?;
        let text = if negative { format!("-{digits}") } else { digits.to_owned() };
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(Literal::Exact(Value::Int(text.parse().ok()?)));
        }
        Some(Literal::Decimal(text.parse().ok().filter(|real: &f64| real.is_finite())?, text))
    }

    pub(crate) fn complex(re: f64, im: f64) -> Literal {
        Literal::Exact(Value::Complex(Complex64::new(re, im)))
    }

    /// The value where no type is asked for.
    pub(crate) fn value(&self) -> Value {
        match self {
            Literal::Decimal(real, _) => Value::Real(*real),
            Literal::Exact(value) => value.clone(),
        }
    }

    /// The value in a column of type `ty`, if it has one.
    pub(crate) fn value_as(&self, ty: Type) -> Option<Value> {
        match (self, ty) {
            (Literal::Decimal(_, text), Type::Int | Type::Rational) => {
                Value::Rational(parse_decimal_as_fraction(text, MAX_EXPONENT)?).cast(ty)
            }
            (Literal::Exact(Value::Text(text)), Type::Date | Type::Timestamp) => spelt(text, ty)?.cast(ty),
            (Literal::Exact(value), Type::Real) => {
                value.cast(ty).filter(|real| matches!(real, Value::Real(real) if real.is_finite()))
            }
            _ => self.value().cast(ty),
        }
    }
}

/// Whether text that meets a value of this type spells one.
pub(crate) fn is_spelt_as_text(ty: Type) -> bool {
    ty == Type::Date || ty.precision().is_some() || ty == Logical::Binary.into()
}

/// The value that a text spells, in a type that mixes with `ty`.
///
/// A bare date is its midnight. A timestamp without an offset is local to the zone of `ty`, and if that has none, one with an
/// offset moves to UTC.
pub(crate) fn spelt(text: &str, ty: Type) -> Option<Value> {
    match ty {
        Type::Logical(Logical::Binary) => {
            Some(Value::Logical(Logical::Binary, Value::Text(binary::parse(text)?).into()))
        }
        Type::Logical(Logical::Time(_)) => Value::of_time(calendar::time_of_day(text)?, ty),
        Type::Logical(Logical::Duration(_)) => Value::of_time(calendar::duration(text)?, ty),
        _ => {
            let moment = calendar::iso_moment(text)?;
            let time = ty.zone().map_or(Some(moment.instant()), |zone| moment.instant_in(zone))?;
            Value::of_time(time, Type::timestamp(Precision::Micro, ty.zone()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_exact_in_an_exact_column() {
        let printed = |digits, ty| Literal::number(true, digits).unwrap().value_as(ty).map(|value| value.to_string());
        assert_eq!(printed("0.1", Type::Rational).unwrap(), "-1/10");
        assert_eq!(printed("2.5e-3", Type::Rational).unwrap(), "-1/400");
        assert_eq!(printed("1e23", Type::Int).unwrap(), "-100000000000000000000000");
        assert_eq!(printed("2.5", Type::Int), None);
    }

    #[test]
    fn no_part_of_an_instant_is_dropped() {
        let instant = |text| spelt(text, Type::Timestamp);
        assert_eq!(instant("19700102T00"), Some(Value::Timestamp(86_400_000_000)));
        assert_eq!(instant("1970-01-02"), Some(Value::Timestamp(86_400_000_000)));
        assert_eq!(instant("1970-01-01 01:00:00+01:00"), Some(Value::Timestamp(0)));
        assert_eq!(instant("1970-01-01T00:00:00.0000001").unwrap().nanoseconds(), Some(100));
        assert_eq!(instant("2023-02-29"), None);
    }

    #[test]
    fn among_several_zones_only_infinity_needs_no_offset() {
        let ty = Type::timestamp(Precision::Micro, Some(calendar::Zone::mixed()));
        let instant = |text| spelt(text, ty).and_then(|value| value.nanoseconds());
        assert_eq!(instant("1970-01-01 01:00+01"), Some(0));
        assert_eq!(instant("1970-01-01 01:00"), None);
        assert_eq!(instant("-infinity"), Some(-calendar::INFINITY));
    }
}
