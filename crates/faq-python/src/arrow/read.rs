//! Arrow's arrays as columns. One of 64-bit numbers, whole and without NULLs, can be borrowed. The others are copied once.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    ArrowPrimitiveType, Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Float16Type, Float32Type,
    Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, Schema, TimeUnit};
use faq::{Column, Table, Type, Value};

const MILLISECONDS_PER_DAY: i64 = 86_400_000;

/// A table, and what is doubtful about it.
pub(super) fn table(
    schema: &Schema,
    batches: &[RecordBatch],
    may_borrow: bool,
) -> Result<(Table, Vec<String>), String> {
    let (mut table, mut warnings) = (Table::builder(), vec![]);
    for (position, field) in schema.fields().iter().enumerate() {
        let mut chunks = Chunks::new(batches.iter().map(|batch| &**batch.column(position)).collect());
        let borrowed = may_borrow.then(|| chunks.borrowed()).flatten();
        let column = borrowed
            .map_or_else(|| chunks.column(field.data_type()), Ok)
            .map_err(|problem| format!("column `{}` {problem}", field.name()))?;
        warnings.extend(chunks.loses_nanoseconds.then(|| format!("column `{}` loses its nanoseconds", field.name())));
        table = table.column(field.name(), column);
    }
    Ok((table.build().map_err(|error| error.to_string())?, warnings))
}

/// The arrays of one column.
struct Chunks<'a> {
    arrays: Vec<&'a dyn Array>,
    /// For each row, or empty if none is.
    is_null: Vec<bool>,
    loses_nanoseconds: bool,
}

impl<'a> Chunks<'a> {
    fn new(arrays: Vec<&'a dyn Array>) -> Chunks<'a> {
        let (mut is_null, has_nulls) = (vec![], arrays.iter().any(|array| array.logical_null_count() > 0));
        for array in arrays.iter().filter(|_| has_nulls) {
            match array.logical_nulls() {
                Some(nulls) => is_null.extend(nulls.iter().map(|is_valid| !is_valid)),
                None => is_null.resize(is_null.len() + array.len(), false),
            }
        }
        Chunks { arrays, is_null, loses_nanoseconds: false }
    }

    fn borrowed(&self) -> Option<Column> {
        let ([array], []) = (&self.arrays[..], &self.is_null[..]) else { return None };
        let ints = array.as_primitive_opt::<Int64Type>().map(|own| Column::borrowing_i64s(own.values().clone()));
        ints.or_else(|| Some(Column::borrowing_f64s(array.as_primitive_opt::<Float64Type>()?.values().clone())))
    }

    /// The value of each row, which for a NULL is arbitrary. `append` adds those of an array that is no dictionary.
    fn cells<Cell: Copy + Default>(&self, append: impl Fn(&'a dyn Array, &mut Vec<Cell>)) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.arrays.iter().map(|array| array.len()).sum());
        for &array in &self.arrays {
            match array.as_any_dictionary_opt() {
                None => append(array, &mut cells),
                Some(dictionary) if dictionary.values().is_empty() => {
                    cells.resize(cells.len() + array.len(), Cell::default())
                }
                Some(dictionary) => {
                    let mut values = vec![];
                    append(dictionary.values(), &mut values);
                    cells.extend(dictionary.normalized_keys().into_iter().map(|key| values[key]));
                }
            }
        }
        // What lies under a NULL must not make a column too wide, or out of range.
        cells
            .iter_mut()
            .zip(&self.is_null)
            .filter(|(_, is_null)| **is_null)
            .for_each(|(cell, _)| *cell = Cell::default());
        cells
    }

    fn numbers<Native: ArrowPrimitiveType<Native: Into<Cell>>, Cell: Copy + Default>(&self) -> Vec<Cell> {
        self.cells(|array, cells| cells.extend(array.as_primitive::<Native>().values().iter().map(|&own| own.into())))
    }

    fn timestamps(&mut self, unit: TimeUnit) -> Result<Column, String> {
        let (counts, factor): (Vec<i64>, i64) = match unit {
            TimeUnit::Second => (self.numbers::<TimestampSecondType, _>(), 1_000_000),
            TimeUnit::Millisecond => (self.numbers::<TimestampMillisecondType, _>(), 1000),
            TimeUnit::Microsecond => (self.numbers::<TimestampMicrosecondType, _>(), 1),
            TimeUnit::Nanosecond => {
                let counts: Vec<i64> = self.numbers::<TimestampNanosecondType, _>();
                self.loses_nanoseconds = counts.iter().any(|count| count % 1000 != 0);
                (counts.into_iter().map(|count| count.div_euclid(1000)).collect(), 1)
            }
        };
        typed(Type::Timestamp, counts.into_iter().map(|count| count.checked_mul(factor).map(Value::Timestamp)))
    }

    fn column(&mut self, ty: &DataType) -> Result<Column, String> {
        let decimals = |digits, scale: i8| Column::from_decimals(digits, scale.unsigned_abs().into());
        let column: Column = match *ty {
            DataType::Dictionary(_, ref values) if !matches!(**values, DataType::Dictionary(..)) => {
                return self.column(values);
            }
            DataType::Null => vec![0i64; self.is_null.len()].into(),
            DataType::Boolean => self.cells(|array, cells| cells.extend(array.as_boolean().values())).into(),
            DataType::Int8 => self.numbers::<Int8Type, i64>().into(),
            DataType::Int16 => self.numbers::<Int16Type, i64>().into(),
            DataType::Int32 => self.numbers::<Int32Type, i64>().into(),
            DataType::Int64 => self.numbers::<Int64Type, i64>().into(),
            DataType::UInt8 => self.numbers::<UInt8Type, i64>().into(),
            DataType::UInt16 => self.numbers::<UInt16Type, i64>().into(),
            DataType::UInt32 => self.numbers::<UInt32Type, i64>().into(),
            DataType::UInt64 => self.numbers::<UInt64Type, i128>().into(),
            DataType::Float16 => self.numbers::<Float16Type, f64>().into(),
            DataType::Float32 => self.numbers::<Float32Type, f64>().into(),
            DataType::Float64 => self.numbers::<Float64Type, f64>().into(),
            DataType::Decimal32(_, scale @ 0..) => decimals(self.numbers::<Decimal32Type, _>(), scale),
            DataType::Decimal64(_, scale @ 0..) => decimals(self.numbers::<Decimal64Type, _>(), scale),
            DataType::Decimal128(_, scale @ 0..) => decimals(self.numbers::<Decimal128Type, _>(), scale),
            DataType::Utf8 => self
                .cells(|array, cells| cells.extend(array.as_string::<i32>().iter().map(Option::unwrap_or_default)))
                .into(),
            DataType::LargeUtf8 => self
                .cells(|array, cells| cells.extend(array.as_string::<i64>().iter().map(Option::unwrap_or_default)))
                .into(),
            DataType::Utf8View => self
                .cells(|array, cells| cells.extend(array.as_string_view().iter().map(Option::unwrap_or_default)))
                .into(),
            DataType::Date32 => {
                typed(Type::Date, self.numbers::<Date32Type, _>().into_iter().map(|days| Some(Value::Date(days))))?
            }
            DataType::Date64 => {
                let day = |time: i64| time.div_euclid(MILLISECONDS_PER_DAY).try_into().ok().map(Value::Date);
                typed(Type::Date, self.numbers::<Date64Type, _>().into_iter().map(day))?
            }
            DataType::Timestamp(unit, _) => self.timestamps(unit)?,
            _ => {
                return Err(format!("is of type {ty}, which is not supported; drop it, or cast it to numbers or text"));
            }
        };
        if self.is_null.is_empty() {
            Ok(column)
        } else {
            column.with_nulls(std::mem::take(&mut self.is_null)).map_err(|error| error.to_string())
        }
    }
}

/// From values that are `None` if they do not fit.
fn typed(ty: Type, values: impl Iterator<Item = Option<Value>>) -> Result<Column, String> {
    let mut fits = true;
    let column =
        Column::from_values(ty, values.inspect(|value| fits &= value.is_some())).map_err(|error| error.to_string())?;
    if fits { Ok(column) } else { Err(format!("has a {ty} that is out of range")) }
}
