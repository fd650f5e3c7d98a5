//! Digests and distances of texts, and the operations on the bits of integers.

use faq_base::Interrupt;
use faq_base::limits::{MAX_COMPARED_BYTES, is_integer_too_long};
use faq_table::Column;
use md5::{Digest, Md5};

use super::{Rows, big_int, int, text};
use crate::Error;

/// A digest of the bytes of one text, or a distance between the characters of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfBytes {
    /// The MD5 digest, in hexadecimal.
    Md5,
    /// XXH3, as an unsigned integer of 64 bits.
    Hash,
    /// The fewest insertions, deletions and substitutions.
    Levenshtein,
    /// The same, and swaps of neighbours.
    DamerauLevenshtein,
    /// Jaro's similarity.
    Jaro,
    /// The same, with Winkler's bonus for a common start.
    JaroWinkler,
}

impl OfBytes {
    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let bytes = |row| text(arguments[0], row).as_bytes();
        let both = |row| match [0, 1].map(|at| text(arguments[at], row)) {
            both if both.iter().all(|text| text.len() <= MAX_COMPARED_BYTES) => Ok(both),
            _ => Err(format!("the distance of two texts is only found up to {MAX_COMPARED_BYTES} bytes")),
        };
        let distance = |of: fn(&str, &str) -> usize| move |row| both(row).map(|[left, right]| of(left, right) as i64);
        // As in DuckDB, empty text is not even like itself.
        let similarity = |of: fn(&str, &str) -> f64| {
            move |row| both(row).map(|[left, right]| if left.is_empty() { 0.0 } else { of(left, right) })
        };
        match self {
            OfBytes::Md5 => {
                let hexadecimal = |digest: [u8; 16]| format!("{:032x}", u128::from_be_bytes(digest));
                Column::Text(rows.map(|row| Ok(hexadecimal(Md5::digest(bytes(row)).into()))))
            }
            OfBytes::Hash => {
                Column::from_wide_ints(rows.map(|row| Ok(i128::from(twox_hash::XxHash3_64::oneshot(bytes(row))))))
            }
            OfBytes::Levenshtein => Column::Int(rows.map(distance(strsim::levenshtein))),
            OfBytes::DamerauLevenshtein => Column::Int(rows.map(distance(strsim::damerau_levenshtein))),
            OfBytes::Jaro => Column::Real(rows.map(similarity(strsim::jaro))),
            OfBytes::JaroWinkler => Column::Real(rows.map(similarity(strsim::jaro_winkler))),
        }
    }
}

/// An operation on two integers in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs)]
pub enum OfBits {
    And,
    Or,
    Xor,
    /// It fails for a negative operand.
    ShiftLeft,
    /// A negative distance gives 0.
    ShiftRight,
}

impl OfBits {
    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let small = |row, left: i64, right: i64| match self {
            OfBits::And => Some(left & right),
            OfBits::Or => Some(left | right),
            OfBits::Xor => Some(left ^ right),
            OfBits::ShiftLeft => {
                (left >= 0 && (0..left.leading_zeros().into()).contains(&right)).then(|| left << right)
            }
            OfBits::ShiftRight => (0..64).contains(&int(arguments[1], row)).then(|| left >> right),
        };
        if let [Column::Int(left), Column::Int(right)] = arguments
            && let Some(all) = (0..left.len()).map(|row| small(row, left[row], right[row])).collect()
        {
            return Column::Int(all);
        }
        Column::from_big_ints(rows.each(|row| {
            let (left, right, distance) =
                (big_int(arguments[0], row), big_int(arguments[1], row), int(arguments[1], row));
            Ok(match self {
                OfBits::And => left & right,
                OfBits::Or => left | right,
                OfBits::Xor => left ^ right,
                OfBits::ShiftRight => u64::try_from(distance).map_or(0.into(), |distance| left >> distance),
                OfBits::ShiftLeft if distance < 0 || left < 0.into() => {
                    return Err(Some(Error::Value("`<<` takes no negative number".into())));
                }
                OfBits::ShiftLeft if is_integer_too_long(left.bits() + distance as u64) => {
                    return Err(Some(Interrupt::TooManyDigits.into()));
                }
                OfBits::ShiftLeft => left << distance,
            })
        }))
    }
}
