//! Constants as written. `0.1` is a float in one column and exactly a tenth in another, so the digits are kept until
//! the type is known.

use faq_table::{BigInt, BigRational, Complex64, Type, Value};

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
            (Literal::Decimal(_, text), Type::Int | Type::Rational) => Value::Rational(exact_decimal(text)?).cast(ty),
            (Literal::Exact(Value::Text(text)), Type::Date | Type::Timestamp) => instant(text)?.cast(ty),
            (Literal::Exact(value), Type::Real) => {
                value.cast(ty).filter(|real| matches!(real, Value::Real(real) if real.is_finite()))
            }
            _ => self.value().cast(ty),
        }
    }
}

fn exact_decimal(text: &str) -> Option<BigRational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    // Sixteen bits of exponent keep a short literal from asking for gigabytes.
    let scale = i32::from(exponent.parse::<i16>().ok()?) - i32::try_from(fraction.len()).ok()?;
    Some(BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(scale))
}

/// The timestamp that a text spells in ISO 8601, in UTC if it has an offset. A bare date is its midnight.
pub(crate) fn instant(text: &str) -> Option<Value> {
    let elapsed = match text.parse::<jiff::Timestamp>() {
        Ok(time) => time.as_duration(),
        Err(_) => text.parse::<jiff::civil::DateTime>().ok()?.duration_since(jiff::civil::date(1970, 1, 1).into()),
    };
    (elapsed.subsec_nanos() % 1000 == 0).then_some(Value::Timestamp(elapsed.as_micros().try_into().ok()?))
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
        assert_eq!(instant("1970-01-02"), Some(Value::Timestamp(86_400_000_000)));
        assert_eq!(instant("1970-01-01 01:00:00+01:00"), Some(Value::Timestamp(0)));
        assert_eq!(instant("1970-01-01T00:00:00.0000001"), None);
        assert_eq!(instant("2023-02-29"), None);
    }
}
