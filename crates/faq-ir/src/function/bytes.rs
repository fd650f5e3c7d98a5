//! Digests and distances of texts, which go by their bytes, and the operations on the bits of integers.

use faq_base::Interrupt;
use faq_base::limits::{MAX_COMPARED_BYTES, is_integer_too_long};
use faq_table::Column;
use md5::{Digest, Md5};

use super::{Rows, big_int, int, text};
use crate::Error;

/// A function of the bytes of one text, or of two.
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
        let bytes = |at: usize, row| text(arguments[at], row).as_bytes();
        // The library takes collections, and quadratic time.
        let both = |row| match [0, 1].map(|at| bytes(at, row).to_vec()) {
            both if both.iter().all(|text| text.len() <= MAX_COMPARED_BYTES) => Ok(both),
            _ => Err(format!("the distance of two texts is only found up to {MAX_COMPARED_BYTES} bytes")),
        };
        match self {
            OfBytes::Md5 => {
                let hexadecimal = |digest: [u8; 16]| format!("{:032x}", u128::from_be_bytes(digest));
                Column::Text(rows.map(|row| Ok(hexadecimal(Md5::digest(bytes(0, row)).into()))))
            }
            OfBytes::Hash => {
                Column::from_wide_ints(rows.map(|row| Ok(i128::from(twox_hash::XxHash3_64::oneshot(bytes(0, row))))))
            }
            OfBytes::Levenshtein => Column::Int(
                rows.map(|row| both(row).map(|[left, right]| strsim::generic_levenshtein(&left, &right) as i64)),
            ),
            OfBytes::DamerauLevenshtein => {
                Column::Int(rows.map(|row| {
                    both(row).map(|[left, right]| strsim::generic_damerau_levenshtein(&left, &right) as i64)
                }))
            }
            OfBytes::Jaro => {
                Column::Real(rows.map(|row| both(row).map(|[left, right]| strsim::generic_jaro(&left, &right))))
            }
            OfBytes::JaroWinkler => {
                Column::Real(rows.map(|row| both(row).map(|[left, right]| strsim::generic_jaro_winkler(&left, &right))))
            }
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
