//! How values are spelled.
//!
//! The `plain_` parsers serve inference, and refuse what they would change: `007`, or an integer that a float cannot
//! hold. The others serve declared types, and take any spelling of a value.

use faq_table::calendar::{self, Precision, Zone};
use faq_table::{BigInt, BigRational, Complex64, Logical, MAX_DIGITS, Type, Value};
use num_traits::{FromPrimitive, Zero};

/// Any number of this many digits fits an `i64`.
const SMALL_INT_DIGITS: usize = 18;

/// From here on, floats skip integers.
const EXACT_FLOAT_LIMIT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// Bounds the memory that a few characters, such as `1e999999999`, can claim.
const MAX_EXPONENT: u32 = 100_000;

/// The value of type `ty` that `text` spells. Outer spaces count only in text.
///
/// ```
/// use faq_io::parse_value;
/// use faq_table::Type;
///
/// assert_eq!(parse_value("0.25", Type::Rational), parse_value("1/4", Type::Rational));
/// assert_eq!(parse_value("2023-02-29", Type::Date), None);
/// ```
pub fn parse_value(text: &str, ty: Type) -> Option<Value> {
    let trimmed = text.trim_ascii();
    match ty {
        Type::Int => big_int(trimmed).map(Value::Int),
        Type::Rational => rational(trimmed).map(Value::Rational),
        Type::Real => real(trimmed).map(Value::Real),
        Type::Complex => complex(trimmed).map(Value::Complex),
        Type::Text => Some(Value::Text(text.to_owned())),
        Type::Bool => boolean(trimmed).map(Value::Bool),
        Type::Date => date(trimmed).map(Value::Date),
        Type::Timestamp => {
            let moment = calendar::moment(trimmed)?;
            Value::of_time(moment.instant(), Type::timestamp(Precision::Micro, moment.offset.map(Zone::fixed)))
        }
        Type::Logical(Logical::Time(_)) => Value::of_time(calendar::time_of_day(trimmed)?, ty),
        Type::Logical(Logical::Duration(_)) => Value::of_time(duration(trimmed)?, ty),
        Type::Logical(_) => None,
    }
}

/// Whether `text` is NULL in a column of numbers or times.
pub fn is_missing(text: &str) -> bool {
    matches!(text.trim_ascii(), "" | "NA" | "N/A" | "n/a" | "#N/A" | "<NA>" | "NULL" | "null" | "None" | "\\N" | "NaT")
}

/// Whether `text` looks like a number, however it is then stored.
pub(crate) fn is_number(text: &str) -> bool {
    text.trim_ascii().parse::<f64>().is_ok()
}

/// Whether `text` looks like a number with a decimal comma or commas between its thousands.
pub(crate) fn is_number_with_commas(text: &str) -> bool {
    text.contains(',') && text.trim_ascii().split([',', '.']).all(is_integer)
}

/// Whether `text` looks like anything other than text.
pub(crate) fn is_typed(text: &str) -> bool {
    let text = text.trim_ascii();
    is_number(text) || plain_boolean(text).is_some() || calendar::moment(text).is_some() || duration(text).is_some()
}

/// Whether `text` is how a format that lacks them spells an infinity or NaN.
pub(crate) fn is_non_finite(text: &str) -> bool {
    matches!(text, "inf" | "-inf" | "Infinity" | "-Infinity" | "NaN" | "nan")
}

/// Takes a timestamp at midnight too.
pub(crate) fn date(text: &str) -> Option<i32> {
    calendar::date(text).or_else(|| match Value::of_nanoseconds(calendar::moment(text)?.local, Type::Date)? {
        Value::Date(days) => Some(days),
        _ => None,
    })
}

/// Takes a time of day too, as a timetable has them beside `25:10:00`.
pub(crate) fn duration(text: &str) -> Option<i128> {
    calendar::time_of_day(text).or_else(|| calendar::duration(text))
}

#[inline]
fn unsigned(text: &str) -> &[u8] {
    match text.as_bytes() {
        [b'-' | b'+', rest @ ..] | rest => rest,
    }
}

#[inline]
fn is_padded(text: &str) -> bool {
    matches!(unsigned(text), [b'0', b'0'..=b'9', ..])
}

/// Whether `text` is digits after an optional sign.
pub(crate) fn is_integer(text: &str) -> bool {
    let digits = unsigned(text);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// The value of four to eight digits, all at once: a loop over them would mispredict its end.
#[inline(always)]
fn few_digits(bytes: &[u8]) -> Option<i64> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let zeros = 8 * 8usize.checked_sub(bytes.len())?;
    let [first, last] = [bytes.first_chunk()?, bytes.last_chunk()?].map(|&four| u64::from(u32::from_le_bytes(four)));
    // The two halves may overlap, and zeros fill up the front.
    let digits = (last << 32 | first << zeros) ^ (ONES * u64::from(b'0')) << zeros;
    if (digits | digits.wrapping_add(ONES * 6)) & (ONES * 0xf0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours & 0xffff) * 10_000 + (fours >> 32)) as i64)
}

#[inline(always)]
pub(crate) fn int(text: &str) -> Option<i64> {
    few_digits(text.as_bytes()).or_else(|| any_int(text))
}

#[inline]
fn any_int(text: &str) -> Option<i64> {
    let digits = unsigned(text);
    if digits.is_empty() || digits.len() > SMALL_INT_DIGITS {
        return text.parse().ok();
    }
    let mut magnitude = 0;
    for &byte in digits {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        magnitude = magnitude * 10 + i64::from(digit);
    }
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

#[inline]
pub(crate) fn plain_int(text: &str) -> Option<i64> {
    if is_padded(text) { None } else { int(text) }
}

/// Takes `3.0` and `1e6` too, which is how dataframes write a column of integers that has gaps.
pub(crate) fn big_int(text: &str) -> Option<BigInt> {
    if is_integer(text) {
        return digits(text);
    }
    decimal(text).filter(BigRational::is_integer).map(|whole| whole.to_integer())
}

pub(crate) fn plain_big_int(text: &str) -> Option<BigInt> {
    if is_integer(text) && !is_padded(text) { digits(text) } else { None }
}

fn digits(text: &str) -> Option<BigInt> {
    (unsigned(text).len() <= MAX_DIGITS).then(|| text.parse().ok())?
}

/// Rounds to the nearest float, but not to zero or infinity.
#[inline]
pub(crate) fn real(text: &str) -> Option<f64> {
    let real: f64 = text.parse().ok()?;
    let out_of_range = (real == 0.0 || real.is_infinite())
        && text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E')).any(|byte| matches!(byte, b'1'..=b'9'));
    (!out_of_range).then_some(real)
}

#[inline]
pub(crate) fn plain_real(text: &str) -> Option<f64> {
    let real = real(text)?;
    let rounded = real.abs() >= EXACT_FLOAT_LIMIT && is_integer(text) && BigInt::from_f64(real) != digits(text);
    (!rounded && !is_padded(text)).then_some(real)
}

pub(crate) fn rational(text: &str) -> Option<BigRational> {
    let Some((numerator, denominator)) = text.split_once('/') else { return decimal(text) };
    let denominator = decimal(denominator.trim_ascii()).filter(|denominator| !denominator.is_zero())?;
    Some(decimal(numerator.trim_ascii())? / denominator)
}

/// The exact value of `-12.5e-3`.
fn decimal(text: &str) -> Option<BigRational> {
    faq_table::parse_decimal_as_fraction(text, MAX_EXPONENT)
}

/// `1+2i`, `-i` or `3`; and `(1+2j)`, as Python writes it.
pub(crate) fn complex(text: &str) -> Option<Complex64> {
    let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
    let Some(parts) = text.strip_suffix(['i', 'j']) else { return real(text).map(Complex64::from) };
    let sign = parts.rmatch_indices(['+', '-']).find(|&(at, _)| !parts[..at].ends_with(['e', 'E']));
    let (re, im) = parts.split_at(sign.map_or(0, |(at, _)| at));
    let im = match im {
        "" | "+" => 1.0,
        "-" => -1.0,
        _ => real(im)?,
    };
    Some(Complex64::new(if re.is_empty() { 0.0 } else { real(re)? }, im))
}

pub(crate) fn plain_boolean(text: &str) -> Option<bool> {
    [("true", true), ("false", false)].iter().find(|(word, _)| text.eq_ignore_ascii_case(word)).map(|word| word.1)
}

/// Takes `1` and `0` too, and `t` and `f` as PostgreSQL writes them.
pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text {
        "1" | "t" => Some(true),
        "0" | "f" => Some(false),
        _ => plain_boolean(text),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn integers_parse_as_in_the_standard_library(text in "[+-]?[0-9]{0,21}|[0-9]{0,7}[ -~é][0-9]{0,7}") {
            prop_assert_eq!(super::int(&text), text.parse().ok());
        }
    }
}
