//! Columns as Arrow's arrays, without losing a digit: what its types cannot hold exactly becomes text, as in Parquet.

use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Decimal128Array, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchOptions, TimestampMicrosecondArray,
};
use arrow_buffer::{ArrowNativeType, Buffer, ScalarBuffer};
use arrow_schema::{DECIMAL128_MAX_PRECISION, Field, Schema};
use faq::{Column, Table, Type, Value};

pub(super) fn batch(table: &Table) -> RecordBatch {
    let named = |(name, column): (&str, Column)| {
        let array = array(&column);
        (Field::new(name, array.data_type().clone(), true), array)
    };
    let (fields, arrays): (Vec<_>, Vec<_>) = table.columns().map(named).unzip();
    let options = RecordBatchOptions::new().with_row_count(Some(table.len()));
    RecordBatch::try_new_with_options(Schema::new(fields).into(), arrays, &options)
        .expect("the columns have one length")
}

/// The very memory of a column's numbers, if it has them as a slice.
fn shared<Number: ArrowNativeType>(
    column: &Column,
    slice: fn(&Column) -> Option<&[Number]>,
) -> Option<ScalarBuffer<Number>> {
    let numbers = slice(column)?;
    let owner = Arc::new(AssertUnwindSafe(column.clone()));
    // SAFETY: a clone of a column shares its numbers, which never change, and the buffer keeps that clone alive.
    Some(unsafe { Buffer::from_custom_allocation(NonNull::from(numbers).cast(), size_of_val(numbers), owner) }.into())
}

/// `None` if some value that is not NULL gives none.
fn cells<Cell, Array: FromIterator<Option<Cell>>>(
    column: &Column,
    cell: impl Fn(Value) -> Option<Cell>,
) -> Option<Array> {
    column.iter().map(|value| if value == Value::Null { Some(None) } else { cell(value).map(Some) }).collect()
}

fn decimals(column: &Column, scale: u32) -> Option<ArrayRef> {
    let (power, limit) = (10i128.checked_pow(scale)?, 10u128.pow(DECIMAL128_MAX_PRECISION.into()));
    let digits = |value| match value {
        Value::Int(int) => int.to_i128(),
        Value::Rational(own) => own.numerator().to_i128()?.checked_mul(power / own.denominator().to_i128()?),
        _ => None,
    };
    let array: Decimal128Array = cells(column, |value| digits(value).filter(|digits| digits.unsigned_abs() < limit))?;
    Some(Arc::new(array.with_precision_and_scale(DECIMAL128_MAX_PRECISION, scale as i8).ok()?))
}

fn array(column: &Column) -> ArrayRef {
    fn boxed(array: impl arrow_array::Array + 'static) -> ArrayRef {
        Arc::new(array)
    }
    let typed = match column.ty() {
        Type::Int => {
            let small = shared(column, Column::as_i64s).map(|own| Int64Array::new(own, None));
            small.or_else(|| cells(column, |value| value.to_i64())).map(boxed).or_else(|| decimals(column, 0))
        }
        Type::Real => {
            let whole = shared(column, Column::as_f64s).map(|own| Float64Array::new(own, None));
            whole.or_else(|| cells(column, |value| value.to_f64())).map(boxed)
        }
        Type::Rational => column.scale().and_then(|scale| decimals(column, scale)),
        Type::Bool => cells::<_, BooleanArray>(column, |value| value.to_bool()).map(boxed),
        Type::Date => {
            cells::<_, Date32Array>(column, |own| if let Value::Date(days) = own { Some(days) } else { None })
                .map(boxed)
        }
        Type::Timestamp => cells::<_, TimestampMicrosecondArray>(column, |own| {
            if let Value::Timestamp(time) = own { Some(time) } else { None }
        })
        .map(boxed),
        _ => None,
    };
    let text = |value| match value {
        Value::Null => None,
        Value::Text(text) => Some(text),
        other => Some(other.to_string()),
    };
    typed.unwrap_or_else(|| boxed(LargeStringArray::from_iter(column.iter().map(text))))
}
