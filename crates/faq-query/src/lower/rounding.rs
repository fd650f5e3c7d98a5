//! Tells when a rewrite of reals has lost digits that nested loops would have kept.

use faq_table::{Column, Type};

use super::join::Atom;
use crate::data::arithmetic::{reals, unary, widen};
use crate::{BinaryOp, UnaryOp};

/// A real result is trusted if it is at least this share of the magnitudes that went into it, which leaves it some
/// eleven digits.
pub(super) const MIN_UNCANCELLED: f64 = 1e-5;

/// The absolute values of any numbers, as reals.
pub(super) fn magnitudes(column: &Column) -> Vec<f64> {
    reals(&unary(UnaryOp::Abs, column, &mut vec![true; column.len()])).into_owned()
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
    let (mut least, mut greatest) = (1.0, 1.0);
    for column in atoms.iter().filter_map(|atom| atom.table.values.as_deref()) {
        let magnitudes = magnitudes(column);
        // A fraction that rounds to 0 is too small, and not a 0.
        let sizes = || magnitudes.iter().copied().filter(|&size| size != 0.0 || column.ty() == Type::Rational);
        if sizes().any(f64::is_nan) {
            return false;
        }
        if op == BinaryOp::Add {
            greatest += sizes().fold(0.0, f64::max);
        } else {
            (least, greatest) = (least * sizes().fold(1.0, f64::min), greatest * sizes().fold(1.0, f64::max));
        }
    }
    (least / 2.0).is_normal() && (greatest * 2.0).is_finite()
}
