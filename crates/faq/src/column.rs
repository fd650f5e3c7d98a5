//! Many values of one type, as they go into a table and come out of one.

use std::sync::Arc;

use faq_table::calendar::Precision;
use faq_table::{Column as Flat, Field, Hint, Logical};

use crate::{Error, Type, Value};

/// Values of one type. Cloning shares them.
///
/// A `Vec<i64>`, `Vec<f64>` or `Vec<bool>` becomes a column without being copied. [`Column::from_values`] takes every
/// type, and NULLs.
///
/// ```
/// use faq::{Column, Type, Value};
///
/// assert_eq!(Column::from(vec![3, 5]).as_i64s(), Some(&[3, 5][..]));
///
/// let heights = Column::from_values(Type::Real, [Some(1.5), None])?;
/// assert_eq!(heights.get(1), Some(Value::Null));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Column {
    values: Arc<Flat>,
    nulls: Option<Arc<Vec<bool>>>,
    hint: Option<Hint>,
}

impl Column {
    /// Collects values, each of which is NULL or has an exact equal in the type `ty`.
    pub fn from_values(ty: Type, values: impl IntoIterator<Item = impl Into<Value>>) -> Result<Column, Error> {
        let (mut flat, mut nulls) = (Flat::empty(ty.to_inner()), Vec::new());
        for (row, value) in values.into_iter().enumerate() {
            let value = value.into().into_inner();
            nulls.push(value.is_none());
            flat.push(match value {
                None => faq_table::Value::filler(ty.to_inner()),
                Some(value) if value.ty() == ty.to_inner() => value,
                Some(value) => value.cast_exactly(ty.to_inner()).ok_or_else(|| {
                    Error::input(format!("the {} `{value}` at index {row} is not of type {ty}", value.ty()))
                })?,
            });
        }
        // Microseconds reach further, so they are used where they hold every value.
        if matches!(ty, Type::Zoned(_) | Type::Time | Type::Duration) {
            flat = flat.cast(ty.to_inner().with_precision(Precision::Micro)).unwrap_or(flat);
        }
        Ok(Column { values: Arc::new(flat), nulls: nulls.contains(&true).then(|| Arc::new(nulls)), hint: None })
    }

    /// The number of digits after the point, if the values are decimal fractions.
    pub fn scale(&self) -> Option<u32> {
        if let Flat::Decimal(decimals) = &*self.values { Some(decimals.scale) } else { None }
    }

    /// The type of the values.
    pub fn ty(&self) -> Type {
        Type::from_inner(self.values.ty())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The value at `row`, or `None` past the end.
    pub fn get(&self, row: usize) -> Option<Value> {
        (row < self.len()).then(|| self.at(row))
    }

    /// The values in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.len()).map(|row| self.at(row))
    }

    /// The values as a slice, if they are integers stored in 64 bits and none is NULL.
    pub fn as_i64s(&self) -> Option<&[i64]> {
        if let (Flat::Int(ints), None) = (&*self.values, &self.nulls) { Some(ints) } else { None }
    }

    /// The values as a slice, if they are floats of either width and none is NULL.
    pub fn as_f64s(&self) -> Option<&[f64]> {
        let stored = if let Flat::Logical(Logical::Float, stored) = &*self.values { stored } else { &self.values };
        if let (Flat::Real(reals), None) = (&**stored, &self.nulls) { Some(reals) } else { None }
    }

    pub(crate) fn at(&self, row: usize) -> Value {
        let is_null = self.nulls.as_ref().is_some_and(|nulls| nulls[row]);
        if is_null { Value::Null } else { Value::from_inner(self.values.get(row)) }
    }

    pub(crate) fn from_field(field: &Field) -> Column {
        Column { values: field.column.clone(), nulls: field.nulls.clone(), hint: field.hint }
    }

    pub(crate) fn into_field(self, name: String) -> Field {
        Field { name, column: self.values, nulls: self.nulls, hint: self.hint }
    }
}

macro_rules! column_from {
    ($($item:ty => $build:expr),* $(,)?) => {$(
        impl From<Vec<$item>> for Column {
            fn from(values: Vec<$item>) -> Column {
                let build: fn(Vec<$item>) -> Flat = $build;
                Column { values: Arc::new(build(values)), nulls: None, hint: None }
            }
        }
    )*};
}
column_from! {
    i64 => |ints| Flat::Int(ints.into()),
    i128 => Flat::from_wide_ints,
    f64 => |reals| Flat::Real(reals.into()),
    bool => Flat::Bool,
    i32 => |ints| Flat::Int(ints.into_iter().map(i64::from).collect()),
    u32 => |ints| Flat::Int(ints.into_iter().map(i64::from).collect()),
    &str => |texts| Flat::Text(texts.into_iter().collect()),
    String => |texts| Flat::Text(texts.into_iter().collect()),
}
