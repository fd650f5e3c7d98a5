//! Columns as Arrow's arrays, without losing a digit: what its types cannot hold exactly becomes text, as in Parquet.

use std::sync::Arc;

use arrow_array::types::{ArrowPrimitiveType, Int32Type};
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Decimal128Array, DictionaryArray, Float32Array, Float64Array, Int64Array,
    LargeBinaryArray, LargeListArray, LargeStringArray, PrimitiveArray, StructArray, types,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DECIMAL128_MAX_PRECISION;
use faq_table::calendar::Precision::{Micro, Nano};
use faq_table::{Column, Field, Logical, Type, Value, binary};
use num_traits::ToPrimitive;

use crate::print::print_value;

/// A column as an array, and the field that describes that.
pub fn arrow_array(field: &Field) -> (arrow_schema::Field, ArrayRef) {
    let array = exactly(field).unwrap_or_else(|| {
        let print = |row| {
            let mut text = String::new();
            print_value(&field.column, row, &mut text);
            text
        };
        Arc::new(LargeStringArray::from_iter(cells(field, print)))
    });
    let is_ordered = matches!(*field.column, Column::Logical(Logical::Enum(_), _));
    (arrow_schema::Field::new(&field.name, array.data_type().clone(), true).with_dict_is_ordered(is_ordered), array)
}

/// What `cell` makes of each row that is not NULL.
fn cells<Cell>(field: &Field, cell: impl Fn(usize) -> Cell) -> impl Iterator<Item = Option<Cell>> {
    (0..field.column.len()).map(move |row| {
        faq_base::checkpoint();
        (!field.is_null(row)).then(|| cell(row))
    })
}

/// The integers of a column, unless one does not fit.
fn integers<Native: ArrowPrimitiveType>(
    field: &Field,
    ints: &Column,
    fit: impl Fn(i128) -> Option<Native::Native>,
) -> Option<PrimitiveArray<Native>> {
    let int = |row: usize| match ints {
        Column::Int(ints) | Column::Timestamp(ints) => Some(ints[row].into()),
        _ => {
            if let Value::Int(int) = ints.get(row) {
                int.to_i128()
            } else {
                None
            }
        }
    };
    cells(field, |row| int(row).and_then(&fit)).map(|cell| cell.map_or(Some(None), |int| int.map(Some))).collect()
}

fn words<Native: ArrowPrimitiveType<Native = i64>>(field: &Field, ints: &Column) -> Option<PrimitiveArray<Native>> {
    integers(field, ints, |int| int.try_into().ok())
}

fn decimals(field: &Field, digits: &Column, scale: u32) -> Option<ArrayRef> {
    let limit = 10u128.pow(DECIMAL128_MAX_PRECISION.into());
    let array: Decimal128Array = integers(field, digits, |int| (int.unsigned_abs() < limit).then_some(int))?;
    Some(Arc::new(array.with_precision_and_scale(DECIMAL128_MAX_PRECISION, scale.try_into().ok()?).ok()?))
}

fn exactly(field: &Field) -> Option<ArrayRef> {
    if let Some((nested, stored)) = field.nested() {
        let (mut fields, mut arrays): (Vec<_>, Vec<_>) =
            nested.named_parts(stored.iter().copied()).iter().map(arrow_array).unzip();
        let nulls = field.nulls.as_ref().map(|nulls| nulls.iter().map(|is_null| !is_null).collect());
        if nested.element().is_none() {
            return Some(Arc::new(StructArray::new(fields.into(), arrays, nulls)));
        }
        let offsets = OffsetBuffer::from_lengths(stored.into_iter().map(faq_table::nested::elements::count));
        return Some(Arc::new(LargeListArray::new(fields.remove(0).into(), offsets, arrays.remove(0), nulls)));
    }
    let column = &*field.column;
    let stored = if let Column::Logical(_, stored) = column { stored } else { column };
    let zone = column.ty().zone().map(|zone| zone.name());
    Some(match (stored, column.ty()) {
        (Column::Decimal(numbers), _) => decimals(field, &numbers.digits, numbers.scale)?,
        (_, Type::Int) => {
            let small: Option<Int64Array> = words(field, stored);
            small.map(|array| Arc::new(array) as ArrayRef).or_else(|| decimals(field, stored, 0))?
        }
        (Column::Real(reals), Type::Real) => Arc::new(Float64Array::from_iter(cells(field, |row| reals[row]))),
        (Column::Real(reals), _) => Arc::new(Float32Array::from_iter(cells(field, |row| reals[row] as f32))),
        (Column::Bool(truths), Type::Bool) => Arc::new(BooleanArray::from_iter(cells(field, |row| truths[row]))),
        (Column::Date(days), _) => Arc::new(Date32Array::from_iter(cells(field, |row| days[row]))),
        (Column::Text(texts), Type::Text) => Arc::new(LargeStringArray::from_iter(cells(field, |row| texts.get(row)))),
        (Column::Text(texts), _) => {
            Arc::new(LargeBinaryArray::from_iter(cells(field, |row| binary::bytes(texts.get(row)))))
        }
        (_, Type::Timestamp | Type::Logical(Logical::Zoned(Micro, _))) => {
            Arc::new(words::<types::TimestampMicrosecondType>(field, stored)?.with_timezone_opt(zone))
        }
        (_, Type::Logical(Logical::TimestampNs | Logical::Zoned(Nano, _))) => {
            Arc::new(words::<types::TimestampNanosecondType>(field, stored)?.with_timezone_opt(zone))
        }
        (_, Type::Logical(Logical::Time(Micro))) => Arc::new(words::<types::Time64MicrosecondType>(field, stored)?),
        (_, Type::Logical(Logical::Time(Nano))) => Arc::new(words::<types::Time64NanosecondType>(field, stored)?),
        (_, Type::Logical(Logical::Duration(Micro))) => {
            Arc::new(words::<types::DurationMicrosecondType>(field, stored)?)
        }
        (_, Type::Logical(Logical::Duration(Nano))) => Arc::new(words::<types::DurationNanosecondType>(field, stored)?),
        (_, Type::Logical(Logical::Enum(levels))) => {
            let ranks = integers::<Int32Type>(field, stored, |rank| rank.try_into().ok())?;
            Arc::new(DictionaryArray::try_new(ranks, arrow_array(&Field::new("", levels.labels().clone())).1).ok()?)
        }
        _ => return None,
    })
}
