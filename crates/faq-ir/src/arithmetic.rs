//! The language's operations, on whole columns.
//!
//! Integers of 64 bits and reals have loops of their own. Everything else, and an integer that overflows, goes value by
//! value. An operation that has no result for a row clears that row's flag in `present`, and leaves anything there.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::convert::identity;

use faq_table::{BigInt, BigRational, Column, Type, Value, sortable};
use num_traits::{Signed, ToPrimitive, Zero};

use crate::vectors::{magnitude_bits, update, zipped};
use crate::{BinaryOp, Comparison, UnaryOp};

/// A column of numbers in a type that holds them: a wider one, or fractions for finite reals.
pub fn widen(column: &Column, ty: Type) -> Cow<'_, Column> {
    match (column, ty) {
        _ if column.ty() == ty => Cow::Borrowed(column),
        (Column::Int(ints), Type::Real) => Cow::Owned(Column::Real(zipped(ints, ints, |int, _| int as f64).into())),
        _ => Cow::Owned(column.cast(ty).expect("a number has a value in a wider type")),
    }
}

/// Any column of numbers as floats.
pub fn reals(column: &Column) -> Cow<'_, [f64]> {
    match widen(column, Type::Real) {
        Cow::Borrowed(Column::Real(reals)) => Cow::Borrowed(reals),
        Cow::Owned(Column::Real(reals)) => Cow::Owned(reals.into_vec()),
        _ => unreachable!("the column was widened to reals"),
    }
}

/// Unwraps each result, and notes which were missing.
fn partial<Item: Default>(results: impl Iterator<Item = Option<Item>>, present: &mut [bool]) -> Vec<Item> {
    results
        .zip(present)
        .map(|(result, present)| {
            *present &= result.is_some();
            result.unwrap_or_default()
        })
        .collect()
}

/// `ln` or `sqrt` of an exact number, which may lie far outside the range of reals although the result does not.
fn of_exact(op: UnaryOp, number: &Value) -> Option<f64> {
    let Value::Rational(ratio) = number.cast(Type::Rational)? else { return None };
    // The number is `scaled` times 4 to the power `quarters`.
    let bits = ratio.numer().bits() as i64 - ratio.denom().bits() as i64;
    let quarters = if bits.abs() < 1000 { 0 } else { (bits / 2) as i32 };
    let scaled = (ratio / BigRational::from(BigInt::from(4)).pow(quarters)).to_f64()?;
    match op {
        UnaryOp::Ln => (scaled > 0.0).then(|| scaled.ln() + f64::from(quarters) * 4f64.ln()),
        _ => (scaled >= 0.0).then(|| scaled.sqrt() * f64::from(quarters).exp2()),
    }
}

/// A function of each number. It clears the flag of each row that is outside its domain.
pub fn unary(op: UnaryOp, operand: &Column, present: &mut [bool]) -> Column {
    if let (UnaryOp::Ln | UnaryOp::Sqrt, Column::BigInt(_) | Column::Rational(_)) = (op, operand) {
        return Column::Real(partial(operand.iter().map(|number| of_exact(op, &number)), present).into());
    }
    let mut of_reals = |function: fn(f64) -> Option<f64>| {
        Column::Real(partial(reals(operand).iter().map(|&real| function(real)), present).into())
    };
    match (op, operand) {
        (UnaryOp::Exp, _) => of_reals(|real| Some(real.exp())),
        (UnaryOp::Ln, _) => of_reals(|real| (real > 0.0).then(|| real.ln())),
        (UnaryOp::Sqrt, _) => of_reals(|real| (real >= 0.0).then(|| real.sqrt())),
        (UnaryOp::Negate, Column::Real(_)) => of_reals(|real| Some(-real)),
        (UnaryOp::Abs, Column::Real(_)) => of_reals(|real| Some(real.abs())),
        (UnaryOp::Negate, Column::Complex(values)) => Column::Complex(values.iter().map(|value| -value).collect()),
        (UnaryOp::Abs, Column::Complex(values)) => Column::Real(values.iter().map(|value| value.norm()).collect()),
        (_, Column::Int(ints)) if !ints.contains(&i64::MIN) => {
            Column::Int(ints.iter().map(|&int| if op == UnaryOp::Abs { int.abs() } else { -int }).collect())
        }
        _ => {
            let signed = |value: Value| match value {
                Value::Int(int) => Value::Int(if op == UnaryOp::Abs { int.abs() } else { -int }),
                Value::Rational(ratio) => Value::Rational(if op == UnaryOp::Abs { ratio.abs() } else { -ratio }),
                other => unreachable!("{other:?} is not an exact number"),
            };
            Column::from_values(operand.ty(), operand.iter().map(signed))
        }
    }
}

/// A square is one product, which is as exact and many times quicker.
#[inline]
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

fn of_reals(op: BinaryOp, left: f64, right: f64) -> Option<f64> {
    match op {
        BinaryOp::Add => Some(left + right),
        BinaryOp::Subtract => Some(left - right),
        BinaryOp::Multiply => Some(left * right),
        BinaryOp::Divide => (right != 0.0).then_some(left / right),
        BinaryOp::Remainder => (right != 0.0).then_some(left % right),
        BinaryOp::Power => {
            (!(left < 0.0 && right.fract() != 0.0 || left == 0.0 && right < 0.0)).then(|| power(left, right))
        }
    }
}

/// `None` if a result does not fit, or a quotient would be rounded twice.
fn of_ints(op: BinaryOp, left: &[i64], right: &[i64], present: &mut [bool]) -> Option<Column> {
    fn checked(left: &[i64], right: &[i64], op: impl Fn(i64, i64) -> (i64, bool)) -> Option<Column> {
        let mut overflowed = false;
        let results =
            left.iter().zip(right).map(|(&left, &right)| op(left, right)).inspect(|result| overflowed |= result.1);
        Some(Column::Int(results.map(|result| result.0).collect())).filter(|_| !overflowed)
    }
    let pairs = || left.iter().copied().zip(right.iter().copied());
    let [left_bits, right_bits] = [left, right].map(magnitude_bits);
    let (sum_fits, product_fits) = (left_bits.max(right_bits) < 63, left_bits + right_bits < 64);
    match op {
        BinaryOp::Add if sum_fits => Some(Column::Int(zipped(left, right, i64::wrapping_add).into())),
        BinaryOp::Subtract if sum_fits => Some(Column::Int(zipped(left, right, i64::wrapping_sub).into())),
        BinaryOp::Multiply if product_fits => Some(Column::Int(zipped(left, right, i64::wrapping_mul).into())),
        BinaryOp::Add => checked(left, right, i64::overflowing_add),
        BinaryOp::Subtract => checked(left, right, i64::overflowing_sub),
        BinaryOp::Multiply => checked(left, right, i64::overflowing_mul),
        BinaryOp::Remainder => Some(Column::Int(
            partial(pairs().map(|(left, right)| (right != 0).then(|| left.wrapping_rem(right))), present).into(),
        )),
        BinaryOp::Divide | BinaryOp::Power => {
            let exact = left.iter().chain(right).all(|int| int.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS);
            exact.then(|| {
                Column::Real(
                    partial(pairs().map(|(left, right)| of_reals(op, left as f64, right as f64)), present).into(),
                )
            })
        }
    }
}

/// On two values of one type.
pub fn of_values(op: BinaryOp, left: Value, right: Value) -> Option<Value> {
    fn field<Number: num_traits::Num>(op: BinaryOp, left: Number, right: Number) -> Option<Number> {
        match op {
            BinaryOp::Add => Some(left + right),
            BinaryOp::Subtract => Some(left - right),
            BinaryOp::Multiply => Some(left * right),
            BinaryOp::Divide => (!right.is_zero()).then(|| left / right),
            BinaryOp::Remainder => (!right.is_zero()).then(|| left % right),
            BinaryOp::Power => unreachable!("powers are of reals"),
        }
    }
    match (left, right) {
        (Value::Int(left), Value::Int(right)) if op == BinaryOp::Divide => {
            Value::Rational(field(op, BigRational::from(left), right.into())?).cast(Type::Real)
        }
        (Value::Int(left), Value::Int(right)) => field::<BigInt>(op, left, right).map(Value::Int),
        (Value::Rational(left), Value::Rational(right)) => field(op, left, right).map(Value::Rational),
        (Value::Real(left), Value::Real(right)) => of_reals(op, left, right).map(Value::Real),
        // The textbook formula squares the divisor, which can overflow.
        (Value::Complex(left), Value::Complex(right)) if op == BinaryOp::Divide => {
            (!right.is_zero()).then(|| Value::Complex(left.fdiv(right)))
        }
        (Value::Complex(left), Value::Complex(right)) => field(op, left, right).map(Value::Complex),
        other => unreachable!("{other:?} are not numbers of one type"),
    }
}

/// A function of the two numbers in each row. It clears the flag of each row that is outside its domain.
pub fn binary(op: BinaryOp, left: &Column, right: &Column, present: &mut [bool]) -> Column {
    if let (Column::Int(left), Column::Int(right)) = (left, right)
        && let Some(result) = of_ints(op, left, right, present)
    {
        return result;
    }
    let ty = left.ty().max(right.ty());
    if ty == Type::Real || op == BinaryOp::Power {
        let (left, right) = (reals(left), reals(right));
        let results = match op {
            BinaryOp::Add => zipped(&left, &right, |left, right| left + right),
            BinaryOp::Subtract => zipped(&left, &right, |left, right| left - right),
            BinaryOp::Multiply => zipped(&left, &right, |left, right| left * right),
            _ => partial(left.iter().zip(&*right).map(|(&left, &right)| of_reals(op, left, right)), present),
        };
        return Column::Real(results.into());
    }
    let (left, right) = (widen(left, ty), widen(right, ty));
    let ty = if (op, ty) == (BinaryOp::Divide, Type::Int) { Type::Real } else { ty };
    let results =
        partial(left.iter().zip(right.iter()).map(|(left, right)| of_values(op, left, right).map(Some)), present);
    Column::from_values(ty, results.into_iter().filter_map(|result| result.or_else(|| Value::int(0).cast(ty))))
}

/// Clears the flag of each row at which the comparison fails.
pub fn compare(comparison: Comparison, left: &Column, right: &Column, present: &mut [bool]) {
    let accepted = comparison.accepted();
    fn keep(orders: impl Iterator<Item = Ordering>, accepted: [bool; 3], present: &mut [bool]) {
        orders.zip(present).for_each(|(order, present)| *present &= accepted[(order as i8 + 1) as usize]);
    }
    fn keep_plain<Item: Copy, Key: Ord>(
        [left, right]: [&[Item]; 2],
        key: impl Fn(Item) -> Key,
        [below, at, above]: [bool; 3],
        present: &mut [bool],
    ) {
        update(present, left, right, |present, left, right| {
            let (left, right) = (key(left), key(right));
            present & (below & (left < right) | at & (left == right) | above & (left > right))
        });
    }
    match (left, right) {
        (Column::Date(left), Column::Date(right)) => keep_plain([left, right], identity, accepted, present),
        (Column::Bool(left), Column::Bool(right)) => keep_plain([left, right], u8::from, accepted, present),
        (Column::Int(left), Column::Int(right)) | (Column::Timestamp(left), Column::Timestamp(right)) => {
            keep_plain([left, right], identity, accepted, present)
        }
        (Column::Text(left), Column::Text(right)) => {
            keep(left.iter().zip(right.iter()).map(|(left, right)| left.cmp(right)), accepted, present)
        }
        (Column::Real(left), Column::Real(right)) => keep_plain([left, right], sortable, accepted, present),
        (Column::Logical(logical, left), Column::Logical(other, right)) if logical == other => {
            compare(comparison, left, right, present)
        }
        // Values without an order are only asked whether they are equal.
        _ => keep(
            left.iter().zip(right.iter()).map(|(left, right)| left.compare(&right).unwrap_or(Ordering::Less)),
            accepted,
            present,
        ),
    }
}
