//! How a list or a struct is stored: as text that has its elements end to end, and sorts as they do.
//!
//! An element is a mark, its value, and U+0000, which occurs nowhere else. So lists are joined by joining their texts, and a list of
//! one is called an *element*. NULL has the greatest mark. An integer starts with its length, and text escapes its two least characters.
//! A real is the integer that sorts as it does, so `-0.0` becomes `0.0`.

use std::borrow::Cow;
use std::fmt::Write;

use crate::{BigInt, Column, Type, sortable};

/// The element that is NULL.
pub const NULL: &str = "\x03\0";
const VALUE: char = '\x02';
/// The letter for the length of an integer is so far above this one, or for a negative one below.
const NO_DIGITS: u8 = b'P';
/// A longer integer has one of the following two letters, and then its length in [`LENGTH_DIGITS`] digits.
const MAX_SHORT_DIGITS: usize = 40;
const LONG_NEGATIVE: u8 = b'!';
const LONG_POSITIVE: u8 = b'~';
const LENGTH_DIGITS: usize = 9;

/// The elements of a list.
pub fn split(list: &str) -> impl DoubleEndedIterator<Item = &str> {
    list.split_inclusive('\0')
}

/// Their number.
pub fn count(list: &str) -> usize {
    list.bytes().filter(|&byte| byte == 0).count()
}

/// Nine less a digit, which reverses the order.
fn complement(digit: u8) -> u8 {
    b'9' + b'0' - digit
}

fn write_digits(out: &mut String, is_negative: bool, digits: &str) {
    let length = digits.len();
    let head = match (length <= MAX_SHORT_DIGITS, is_negative) {
        (true, true) => NO_DIGITS - length as u8,
        (true, false) => NO_DIGITS + length as u8,
        (false, true) => LONG_NEGATIVE,
        (false, false) => LONG_POSITIVE,
    };
    out.extend([VALUE, head.into()]);
    let long = if length > MAX_SHORT_DIGITS { format!("{length:0LENGTH_DIGITS$}") } else { String::new() };
    out.extend(
        long.bytes().chain(digits.bytes()).map(|digit| char::from(if is_negative { complement(digit) } else { digit })),
    );
    out.push('\0');
}

/// Adds an integer to a list, or the ticks of a time.
pub fn write_int(out: &mut String, int: i64) {
    let (mut digits, mut start, mut rest) = ([b'0'; 20], 20, int.unsigned_abs());
    while rest > 0 {
        start -= 1;
        (digits[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    write_digits(out, int < 0, str::from_utf8(&digits[start..]).expect("digits are text"));
}

/// Adds text to a list, or another list as one element.
pub fn write_text(out: &mut String, text: &str) {
    out.push(VALUE);
    match text.bytes().any(|byte| byte < 2) {
        true => out.push_str(&text.replace('\x01', "\x01\x03").replace('\0', "\x01\x02")),
        false => out.push_str(text),
    }
    out.push('\0');
}

/// Adds the value in a row to a list. It is neither a fraction nor complex.
pub fn write(out: &mut String, column: &Column, row: usize) {
    match column {
        Column::Int(ints) | Column::Timestamp(ints) => write_int(out, ints[row]),
        Column::Date(days) => write_int(out, days[row].into()),
        Column::Bool(truths) => write_int(out, truths[row].into()),
        Column::Real(reals) => write_int(out, sortable(reals[row])),
        Column::Text(texts) => write_text(out, texts.get(row)),
        Column::BigInt(ints) => {
            let mut digits = String::new();
            _ = write!(digits, "{}", ints[row].magnitude());
            write_digits(out, ints[row] < BigInt::ZERO, digits.trim_start_matches('0'));
        }
        Column::Decimal(decimals) => write(out, &decimals.digits, row),
        Column::Logical(_, stored) => write(out, stored, row),
        Column::Rational(_) | Column::Complex(_) => unreachable!("no list holds a {}", column.ty()),
    }
}

/// What stands between an element's mark and its end. `None` for NULL, and for no element.
fn body(element: &str) -> Option<&str> {
    element.strip_prefix(VALUE)?.strip_suffix('\0')
}

/// The text in an element, or the list. `None` for NULL.
pub fn text(element: &str) -> Option<Cow<'_, str>> {
    let body = body(element)?;
    Some(if body.contains('\x01') {
        body.replace("\x01\x02", "\0").replace("\x01\x03", "\x01").into()
    } else {
        body.into()
    })
}

/// The sign of an integer, and the value of each digit.
fn digits(element: &str) -> (bool, impl ExactSizeIterator<Item = u8>) {
    let (&head, rest) = body(element).and_then(|body| body.as_bytes().split_first()).unwrap_or((&NO_DIGITS, &[]));
    let rest = if matches!(head, LONG_NEGATIVE | LONG_POSITIVE) { &rest[LENGTH_DIGITS..] } else { rest };
    (head < NO_DIGITS, rest.iter().map(move |&digit| if head < NO_DIGITS { complement(digit) } else { digit } - b'0'))
}

fn int(element: &str) -> Option<i64> {
    let (is_negative, mut digits) = digits(element);
    let negated = digits.try_fold(0i64, |int, digit| int.checked_mul(10)?.checked_sub(digit.into()))?;
    if is_negative { Some(negated) } else { negated.checked_neg() }
}

fn big_int(element: &str) -> BigInt {
    let (is_negative, digits) = digits(element);
    let sign = if is_negative { num_bigint::Sign::Minus } else { num_bigint::Sign::Plus };
    BigInt::from_radix_be(sign, &Vec::from_iter(digits), 10).unwrap_or_default()
}

/// Whether an element is NULL, or is none at all.
pub fn is_null(element: &str) -> bool {
    !element.starts_with(VALUE)
}

/// The values of some elements of a plain type. They are arbitrary for NULL.
pub fn read(ty: Type, elements: &[&str]) -> Column {
    let words = || elements.iter().map(|element| int(element).unwrap_or(0));
    match ty {
        Type::Int => match elements.iter().map(|element| int(element)).collect() {
            Some(ints) => Column::Int(ints),
            None => Column::BigInt(elements.iter().map(|element| big_int(element)).collect()),
        },
        Type::Timestamp => Column::Timestamp(words().collect()),
        Type::Date => Column::Date(words().map(|days| days as i32).collect()),
        Type::Bool => Column::Bool(words().map(|truth| truth != 0).collect()),
        Type::Real => Column::Real(
            words().map(|word| f64::from_bits(if word < 0 { word ^ i64::MAX } else { word } as u64)).collect(),
        ),
        Type::Text => Column::Text(elements.iter().map(|element| text(element).unwrap_or_default()).collect()),
        Type::Rational | Type::Complex | Type::Logical(_) => unreachable!("{ty} stores no element"),
    }
}

#[cfg(test)]
mod tests {
    use faq_base::Random;

    use super::*;
    use crate::Value;

    fn value(ty: Type, random: &mut Random) -> Value {
        match ty {
            Type::Int => {
                Value::Int(crate::power_of_ten(random.pick(&[0, 1, 18, 19, 39, 40, 99])) * (random.below(23) - 11))
            }
            Type::Real => Value::Real(random.pick(&[f64::NAN, f64::NEG_INFINITY, -1.5, 0.0, 1e-320, 2.0, f64::MAX])),
            _ => Value::Text(
                (0..random.below(4)).map(|_: u8| random.pick(&['\0', '\x01', '\x02', '\x03', 'é'])).collect(),
            ),
        }
    }

    #[test]
    fn lists_read_back_and_sort_as_their_elements_do() {
        let random = &mut Random(1);
        for ty in [Type::Int, Type::Real, Type::Text].repeat(2000) {
            let lists = [(); 2].map(|()| {
                Vec::from_iter((0..random.below(3)).map(|_: u8| random.percent(80).then(|| value(ty, random))))
            });
            let stored = lists.each_ref().map(|list| {
                list.iter().fold(String::new(), |mut out, item| {
                    match item {
                        Some(item) => write(&mut out, &Column::repeat(item, 1), 0),
                        None => out.push_str(NULL),
                    }
                    out
                })
            });
            let read_back = |element| (!is_null(element)).then(|| read(ty, &[element]).get(0));
            assert_eq!(Vec::from_iter(split(&stored[0]).map(read_back)), lists[0]);
            let order = |(left, right): (&Option<Value>, &Option<Value>)| match left.as_ref().zip(right.as_ref()) {
                Some((left, right)) => left.compare(right).unwrap(),
                None => left.is_none().cmp(&right.is_none()),
            };
            let first_difference = lists[0].iter().zip(&lists[1]).map(order).find(|order| order.is_ne());
            assert_eq!(stored[0].cmp(&stored[1]), first_difference.unwrap_or(lists[0].len().cmp(&lists[1].len())));
        }
    }
}
