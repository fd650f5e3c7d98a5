//! Passes over whole columns of values: concatenating them, aggregating groups, and testing signs.

use std::borrow::Cow;
use std::cmp::Ordering;

use faq_ir::arithmetic::{of_values, reals, unary};
use faq_ir::{BinaryOp, UnaryOp};
use faq_kernels::{Simd, concat, gather};
use faq_storage::{Groups, min_thread_rows};
use faq_table::{BigInt, Column, Type, Value};
use num_traits::{Signed, Zero};
use rayon::prelude::*;

/// Some columns of one type, end to end.
pub(crate) fn joined(ty: Type, parts: &[&Column]) -> Column {
    let ints = parts.iter().map(|part| if let Column::Int(ints) = part { Some(&ints[..]) } else { None });
    match ints.collect::<Option<Vec<_>>>() {
        Some(ints) if ty == Type::Int => Column::Int(concat(ints).into()),
        _ if ty == Type::Real => Column::Real(concat(Vec::from_iter(parts.iter().map(|part| reals(part)))).into()),
        _ => {
            let mut whole = Column::empty(ty);
            parts.iter().for_each(|part| whole.append(part));
            whole
        }
    }
}

/// How the values of a group become one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fold {
    First,
    Sum,
    Min,
    Max,
}

/// One value for each group, from one for each member.
pub(crate) fn fold_groups(values: &Column, groups: &Groups, fold: Fold) -> Column {
    let wanted = if fold == Fold::Min { Ordering::Less } else { Ordering::Greater };
    match (fold, values) {
        (_, Column::Int(ints)) if let Some(order) = groups.permutation() => Column::Int(gather(ints, order).into()),
        (_, Column::Real(reals)) if let Some(order) = groups.permutation() => Column::Real(gather(reals, order).into()),
        (Fold::First | Fold::Min | Fold::Max, _) => {
            let better = |row: usize, best: usize| match values {
                _ if fold == Fold::First => false,
                Column::Int(ints) => ints[row].cmp(&ints[best]) == wanted,
                _ => values.get(row).compare(&values.get(best)) == Some(wanted),
            };
            let keep_best =
                |best: &mut u32, row: &u32| *best = if better(*row as usize, *best as usize) { *row } else { *best };
            values.take(&groups.merge((0..values.len() as u32).collect(), keep_best))
        }
        (Fold::Sum, Column::Int(ints)) => Column::from_wide_ints(
            groups.merge(ints.iter().map(|&int| i128::from(int)).collect(), |total, int| *total += int),
        ),
        (Fold::Sum, Column::Real(reals)) => {
            Column::Real(groups.merge(reals.to_vec(), |total, real| *total += real).into())
        }
        _ => {
            let merge = |total: &mut Value, value: &Value| {
                *total = of_values(BinaryOp::Add, total.clone(), value.clone()).expect("a sum is never missing")
            };
            Column::from_values(values.ty(), groups.merge(values.iter().collect(), merge))
        }
    }
}

/// Whether all pass a cheap test. Within a chunk nothing branches, so it is vectorised.
fn all<Number: Copy + Sync>(numbers: &[Number], passes: impl Fn(Number) -> bool + Sync) -> bool {
    let of_chunk = |chunk: &[Number]| chunk.iter().fold(true, |all, &number| all & passes(number));
    numbers.par_chunks(4 * min_thread_rows()).all(of_chunk)
}

/// Whether no value is negative, infinite, NaN or complex.
pub(crate) fn is_non_negative(column: &Column) -> bool {
    match column {
        Column::Int(ints) => all(ints, |int| int >= 0),
        Column::BigInt(ints) => ints.iter().all(|int| int >= &BigInt::zero()),
        Column::Rational(ratios) => !ratios.iter().any(Signed::is_negative),
        Column::Real(reals) => all(reals, |real| (0.0..f64::INFINITY).contains(&real)),
        _ => false,
    }
}

/// Whether no value is infinite or NaN. Only then do the distributive laws hold, up to rounding.
pub(crate) fn is_finite(column: &Column) -> bool {
    match column {
        Column::Real(reals) => all(reals, f64::is_finite),
        Column::Complex(values) => values.iter().all(|value| value.is_finite()),
        _ => true,
    }
}

/// The absolute values of any numbers, as reals.
pub(crate) fn magnitudes(column: &Column) -> Vec<f64> {
    reals(&unary(UnaryOp::Abs, column, &mut vec![true; column.len()])).into_owned()
}

/// The least magnitude other than 0 and the greatest, unless one is NaN. A fraction that rounds to 0 is not a 0.
pub(crate) fn magnitude_range(column: &Column) -> Option<(f64, f64)> {
    let values = if let Column::Real(reals) = column { reals[..].into() } else { Cow::from(magnitudes(column)) };
    // The bits of magnitudes sort as they do, with NaN last.
    let (skips_zero, infinity) = (column.ty() != Type::Rational, f64::INFINITY.to_bits() as i64);
    let widen = |range: (i64, i64), other: (i64, i64)| (range.0.min(other.0), range.1.max(other.1));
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
