//! Tells when a rewrite of reals has lost digits that nested loops would have kept.

use faq_table::Column;

use crate::UnaryOp;
use crate::data::arithmetic::{reals, unary};

/// A real result is trusted if it is at least this share of the magnitudes that went into it, which leaves it some
/// eleven digits.
pub(super) const MIN_UNCANCELLED: f64 = 1e-5;

/// The absolute values of any numbers, as reals.
pub(super) fn magnitudes(column: &Column) -> Vec<f64> {
    reals(&unary(UnaryOp::Abs, column, &mut vec![true; column.len()])).into_owned()
}
