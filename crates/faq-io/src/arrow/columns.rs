//! Arrow's arrays as columns. One of 64-bit numbers, whole and without NULLs, can be borrowed. The others are copied once.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    ArrowPrimitiveType, Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Float16Type, Float32Type,
    Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, Schema, TimeUnit};
use faq_table::{Column, Decimals, Field, Numbers, Table, Type};

const MILLISECONDS_PER_DAY: i64 = 86_400_000;

/// A table, and what is doubtful about it.
pub fn arrow_table(schema: &Schema, batches: &[RecordBatch], may_borrow: bool) -> Result<(Table, Vec<String>), String> {
    let (mut fields, mut warnings) = (vec![], vec![]);
    for (position, field) in schema.fields().iter().enumerate() {
        let mut chunks = Chunks::new(batches.iter().map(|batch| &**batch.column(position)).collect());
        let borrowed = may_borrow.then(|| chunks.borrowed()).flatten();
        let mut column = borrowed
            .map_or_else(|| chunks.column(field.data_type()), Ok)
            .map_err(|problem| format!("column `{}` {problem}", field.name()))?;
        match (field.extension_type_name(), &column) {
            (Some("arrow.bool8"), Column::Int(ints)) => {
                column = Column::Bool(ints.iter().map(|&int| int != 0).collect())
            }
            (None | Some("arrow.json"), _) => {}
            (Some(name), _) => warnings.push(format!(
                "column `{}` is of type {name}, and is read as the {} that stands for each value",
                field.name(),
                column.ty()
            )),
        }
        if field.dict_is_ordered() == Some(true) {
            warnings.push(format!(
                "column `{}` loses the order of its categories, and sorts by their values",
                field.name()
            ));
        }
        warnings.extend(chunks.loses_nanoseconds.then(|| format!("column `{}` loses its nanoseconds", field.name())));
        let nulls = (!chunks.is_null.is_empty()).then(|| chunks.is_null.into());
        fields.push(Field { nulls, ..Field::new(field.name(), column) });
    }
    Ok((Table { fields, rows: batches.iter().map(RecordBatch::num_rows).sum() }, warnings))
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
        match array.as_primitive_opt::<Int64Type>() {
            Some(ints) => Some(Column::Int(Numbers::borrowed(Arc::new(ints.values().clone())))),
            None => Some(Column::Real(Numbers::borrowed(Arc::new(
                array.as_primitive_opt::<Float64Type>()?.values().clone(),
            )))),
        }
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
        all_fit(Type::Timestamp, counts.into_iter().map(|count| count.checked_mul(factor)))
            .map(|own| Column::Timestamp(own.into()))
    }

    fn ints<Native: ArrowPrimitiveType<Native: Into<i64>>>(&self) -> Column {
        Column::Int(self.numbers::<Native, i64>().into())
    }

    fn reals<Native: ArrowPrimitiveType<Native: Into<f64>>>(&self) -> Column {
        Column::Real(self.numbers::<Native, f64>().into())
    }

    fn decimals<Native: ArrowPrimitiveType<Native: Into<i128>>>(&self, scale: i8) -> Column {
        let digits = Column::from_wide_ints(self.numbers::<Native, i128>());
        if scale == 0 {
            digits
        } else {
            Column::Decimal(Decimals { digits: digits.into(), scale: scale.unsigned_abs().into() })
        }
    }

    fn texts<Texts: Iterator<Item = Option<&'a str>>>(&self, texts: impl Fn(&'a dyn Array) -> Texts) -> Column {
        let cells = self.cells(|array, cells| cells.extend(texts(array).map(Option::unwrap_or_default)));
        Column::Text(cells.into_iter().collect())
    }

    fn column(&mut self, ty: &DataType) -> Result<Column, String> {
        Ok(match *ty {
            DataType::Dictionary(_, ref values) if !matches!(**values, DataType::Dictionary(..)) => {
                self.column(values)?
            }
            DataType::Null => Column::Int(vec![0; self.is_null.len()].into()),
            DataType::Boolean => Column::Bool(self.cells(|array, cells| cells.extend(array.as_boolean().values()))),
            DataType::Int8 => self.ints::<Int8Type>(),
            DataType::Int16 => self.ints::<Int16Type>(),
            DataType::Int32 => self.ints::<Int32Type>(),
            DataType::Int64 => self.ints::<Int64Type>(),
            DataType::UInt8 => self.ints::<UInt8Type>(),
            DataType::UInt16 => self.ints::<UInt16Type>(),
            DataType::UInt32 => self.ints::<UInt32Type>(),
            DataType::UInt64 => self.decimals::<UInt64Type>(0),
            DataType::Float16 => self.reals::<Float16Type>(),
            DataType::Float32 => self.reals::<Float32Type>(),
            DataType::Float64 => self.reals::<Float64Type>(),
            DataType::Decimal32(_, scale @ 0..) => self.decimals::<Decimal32Type>(scale),
            DataType::Decimal64(_, scale @ 0..) => self.decimals::<Decimal64Type>(scale),
            DataType::Decimal128(_, scale @ 0..) => self.decimals::<Decimal128Type>(scale),
            DataType::Utf8 => self.texts(|array| array.as_string::<i32>().iter()),
            DataType::LargeUtf8 => self.texts(|array| array.as_string::<i64>().iter()),
            DataType::Utf8View => self.texts(|array| array.as_string_view().iter()),
            DataType::Date32 => Column::Date(self.numbers::<Date32Type, _>()),
            DataType::Date64 => {
                let day = |time: i64| time.div_euclid(MILLISECONDS_PER_DAY).try_into().ok();
                Column::Date(all_fit(Type::Date, self.numbers::<Date64Type, _>().into_iter().map(day))?)
            }
            DataType::Timestamp(unit, _) => self.timestamps(unit)?,
            _ => {
                return Err(format!("is of type {ty}, which is not supported; drop it, or cast it to numbers or text"));
            }
        })
    }
}

fn all_fit<Cell>(ty: Type, cells: impl Iterator<Item = Option<Cell>>) -> Result<Vec<Cell>, String> {
    cells.collect::<Option<_>>().ok_or_else(|| format!("has a {ty} that is out of range"))
}
