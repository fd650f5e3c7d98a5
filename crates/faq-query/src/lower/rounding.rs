//! Tells when a rewrite of reals has lost digits that nested loops would have kept.

use std::borrow::Cow;

use faq_engine::Simd;
use faq_ir::arithmetic::{reals, unary, widen};
use faq_ir::{BinaryOp, UnaryOp};
use faq_table::{Column, Type};

use super::join::Atom;

/// A real result is trusted if it is at least this share of the magnitudes that went into it, which leaves it some
/// eleven digits.
pub(super) const MIN_UNCANCELLED: f64 = 1e-5;

/// The absolute values of any numbers, as reals.
pub(super) fn magnitudes(column: &Column) -> Vec<f64> {
    reals(&unary(UnaryOp::Abs, column, &mut vec![true; column.len()])).into_owned()
}

/// The least magnitude other than 0 and the greatest, unless one is NaN. A fraction that rounds to 0 is not a 0.
fn extremes(column: &Column) -> Option<(f64, f64)> {
    let values = if let Column::Real(reals) = column { reals[..].into() } else { Cow::from(magnitudes(column)) };
    // The bits of magnitudes sort as they do, with NaN last.
    let (skips_zero, infinity) = (column.ty() != Type::Rational, f64::INFINITY.to_bits() as i64);
    let widen = |own: (i64, i64), other: (i64, i64)| (own.0.min(other.0), own.1.max(other.1));
    let of_value = |value: &f64| {
        let bits = value.abs().to_bits() as i64;
        (if skips_zero && bits == 0 { infinity } else { bits }, bits)
    };
    let (least, greatest) = Simd::detect().vectorised(
        #[inline(always)]
        || values.iter().map(of_value).fold((infinity, 0), widen),
    );
    Some((f64::from_bits(least as u64), f64::from_bits(greatest as u64))).filter(|(_, greatest)| !greatest.is_nan())
}

pub(super) fn greatest_magnitude(column: &Column) -> f64 {
    magnitudes(column).into_iter().fold(0.0, f64::max)
}

/// A result that was found again in exact fractions, in the type that it should have.
pub(super) fn rounded(exact: &Atom, ty: Type) -> Atom {
    exact.with_values(widen(exact.values(), ty).into_owned())
}

/// Whether floats keep all their digits in a sum or a product of one value from each atom, however it is grouped.
pub(super) fn stays_in_range(op: BinaryOp, atoms: &[Atom]) -> bool {
    let (mut least, mut greatest) = (1f64, 1f64);
    for column in atoms.iter().filter_map(|atom| atom.table.values.as_deref()) {
        let Some((own_least, own_greatest)) = extremes(column) else { return false };
        if op == BinaryOp::Add {
            greatest += own_greatest;
        } else {
            (least, greatest) = (least * own_least.min(1.0), greatest * own_greatest.max(1.0));
        }
    }
    (least / 2.0).is_normal() && (greatest * 2.0).is_finite()
}
