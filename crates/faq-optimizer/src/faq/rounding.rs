//! Tells when a rewrite of reals has lost digits that nested loops would have kept.

use faq_ir::BinaryOp;
use faq_table::Type;

use super::instance::Atom;

/// A real result is trusted if it is at least this share of the magnitudes that went into it, which leaves it some
/// eleven digits.
pub(super) const MIN_UNCANCELLED: f64 = 1e-5;

/// A result that was found again in exact fractions, in the type that it should have.
pub(super) fn rounded(exact: &Atom, ty: Type) -> Atom {
    exact.with_values(exact.values().widened(ty))
}

/// Whether floats keep all their digits in a sum or a product of one value from each atom, however it is grouped.
pub(super) fn stays_in_range(op: BinaryOp, atoms: &[Atom]) -> bool {
    let (mut least, mut greatest) = (1f64, 1f64);
    for column in atoms.iter().filter_map(|atom| atom.table.values.as_ref()) {
        let Some((column_least, column_greatest)) = column.magnitude_range() else { return false };
        if op == BinaryOp::Add {
            greatest += column_greatest;
        } else {
            (least, greatest) = (least * column_least.min(1.0), greatest * column_greatest.max(1.0));
        }
    }
    (least / 2.0).is_normal() && (greatest * 2.0).is_finite()
}
