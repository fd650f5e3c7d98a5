//! Arrow's arrays as columns. One of 64-bit numbers, whole and without NULLs, can be borrowed. The others are copied once.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{GenericListViewArray, OffsetSizeTrait};
use faq_table::nested::Nested;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    self, ArrowPrimitiveType, Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type,
    Float16Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type,
};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, IntervalUnit, Schema, TimeUnit};
use faq_table::calendar::{Precision, Zone};
use faq_table::{BigInt, Column, Decimals, Field, Hint, Logical, Numbers, Table, Type, binary, power_of_ten};

use super::metadata::is_transparent;
use crate::Wanted;
use crate::implied::Implied;
use crate::stored_values::{intervals, ordered, times, uuid};

const MILLISECONDS_PER_DAY: i64 = 86_400_000;

/// A table of some batches. A column of a type that faq lacks is there too, for a query to be refused if it reads it.
pub fn arrow_table(schema: &Schema, batches: &[RecordBatch], may_borrow: bool) -> Result<Table, String> {
    let field = |(position, field): (usize, &arrow_schema::FieldRef)| {
        let chunks = Chunks::new(batches.iter().map(|batch| &**batch.column(position)).collect());
        chunks
            .field(field, may_borrow)
            .map_err(|row| format!("column `{}` has a time that is out of range, in row {}", field.name(), row + 1))
    };
    let mut fields = schema.fields().iter().enumerate().map(field).collect::<Result<Vec<_>, _>>()?;
    let rows = batches.iter().map(RecordBatch::num_rows).sum();
    let index = schema.metadata().get("pandas").and_then(|notes| Implied::range_index(notes, rows));
    if let Some(index) = index.filter(|index| fields.iter().all(|field| field.name != index.name)) {
        let piece = index.column("", &Wanted { name: index.name.clone(), ty: None }, rows);
        fields.extend(piece.map_err(|error| error.to_string())?.finish(&index.name, None));
    }
    Ok(Table { fields, rows })
}

/// The arrays of one column.
struct Chunks<'a> {
    arrays: Vec<&'a dyn Array>,
    /// For each row, or empty if none is.
    is_null: Vec<bool>,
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
        Chunks { arrays, is_null }
    }

    fn rows(&self) -> usize {
        self.arrays.iter().map(|array| array.len()).sum()
    }

    /// An error is a row whose time is out of range.
    fn field(self, field: &arrow_schema::Field, may_borrow: bool) -> Result<Field, usize> {
        let ty = field.data_type();
        let mut column = match field.extension_type_name() {
            Some(name) if !is_transparent(name) => Column::unsupported(name, self.rows()),
            Some("arrow.bool8") if *ty == DataType::Int8 => {
                Column::Bool(self.numbers::<Int8Type, i8>().into_iter().map(|int| int != 0).collect())
            }
            Some("arrow.uuid") if *ty == DataType::FixedSizeBinary(16) => {
                Column::Text(self.bytes(|array| array.as_fixed_size_binary().iter()).map(uuid).collect())
            }
            _ => may_borrow.then(|| self.borrowed()).flatten().map_or_else(|| self.column(ty), Ok)?,
        };
        if let (DataType::Dictionary(_, labels), Some(true)) = (ty, field.dict_is_ordered())
            && !matches!(column.ty(), Type::Logical(Logical::Unsupported(_)))
        {
            let dictionary = |array: &&dyn Array| Chunks::new(vec![array.as_any_dictionary().values()]).column(labels);
            let dictionaries = self.arrays.iter().map(dictionary).collect::<Result<Vec<_>, _>>()?;
            column = ordered(column, |row| self.is_null.get(row) == Some(&true), &dictionaries);
        }
        let hint = match ty {
            DataType::Null => Some(Hint::Untyped),
            DataType::Dictionary(..) => Some(Hint::Categorical),
            _ => None,
        };
        // What no query can read leaves no row out of a program.
        let has_nulls = !self.is_null.is_empty() && !matches!(column.ty(), Type::Logical(Logical::Unsupported(_)));
        let nulls = has_nulls.then(|| self.is_null.into());
        Ok(Field { nulls, hint, ..Field::new(field.name(), column) })
    }

    /// A map is the list of its entries.
    fn lists(&self, item: &arrow_schema::Field) -> Result<Column, usize> {
        let (mut items, mut ranges, mut before) = (vec![], vec![], 0);
        for array in &self.arrays {
            let (values, own) = items_of(*array);
            // A slice of a long array still has all its items.
            let used = own.iter().map(|range| range.start).min().unwrap_or(0)
                ..own.iter().map(|range| range.end).max().unwrap_or(0);
            ranges.extend(
                own.into_iter().map(|range| before + range.start - used.start..before + range.end - used.start),
            );
            before += used.len();
            items.push(values.slice(used.start, used.len()));
        }
        let items = Chunks::new(items.iter().map(|array| &**array).collect()).field(item, false);
        Ok(Nested::lists(
            &items.map_err(|item| ranges.iter().position(|range| range.contains(&item)).unwrap_or(0))?,
            &ranges,
        ))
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
        let mut cells = Vec::with_capacity(self.rows());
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
        self.cells(|array, cells| {
            cells.extend(array.as_primitive::<Native>().values().iter().map(|&number| number.into()))
        })
    }

    fn times<Second, Milli, Micro, Nano>(&self, unit: TimeUnit, ty: Type) -> Result<Column, usize>
    where
        Second: ArrowPrimitiveType<Native: Into<i64>>,
        Milli: ArrowPrimitiveType<Native: Into<i64>>,
        Micro: ArrowPrimitiveType<Native: Into<i64>>,
        Nano: ArrowPrimitiveType<Native: Into<i64>>,
    {
        match unit {
            TimeUnit::Second => times(self.numbers::<Second, _>(), 1_000_000_000, ty),
            TimeUnit::Millisecond => times(self.numbers::<Milli, _>(), 1_000_000, ty),
            TimeUnit::Microsecond => times(self.numbers::<Micro, _>(), 1000, ty),
            TimeUnit::Nanosecond => times(self.numbers::<Nano, _>(), 1, ty),
        }
    }

    fn ints<Native: ArrowPrimitiveType<Native: Into<i64>>>(&self) -> Column {
        Column::Int(self.numbers::<Native, i64>().into())
    }

    fn reals<Native: ArrowPrimitiveType<Native: Into<f64>>>(&self) -> Column {
        Column::Real(self.numbers::<Native, f64>().into())
    }

    fn floats<Native: ArrowPrimitiveType<Native: Into<f64>>>(&self) -> Column {
        Column::Logical(Logical::Float, self.reals::<Native>().into())
    }

    fn decimals<Native: ArrowPrimitiveType<Native: Into<i128>>>(&self, scale: i8) -> Column {
        scaled(Column::from_wide_ints(self.numbers::<Native, i128>()), scale)
    }

    fn bytes<Items: Iterator<Item = Option<&'a [u8]>>>(
        &self,
        items: impl Fn(&'a dyn Array) -> Items,
    ) -> impl Iterator<Item = &'a [u8]> {
        self.cells(|array, cells| cells.extend(items(array).map(Option::unwrap_or_default))).into_iter()
    }

    fn binary<Items: Iterator<Item = Option<&'a [u8]>>>(&self, items: impl Fn(&'a dyn Array) -> Items) -> Column {
        Column::Logical(Logical::Binary, Column::Text(self.bytes(items).map(binary::stored).collect()).into())
    }

    fn texts<Texts: Iterator<Item = Option<&'a str>>>(&self, texts: impl Fn(&'a dyn Array) -> Texts) -> Column {
        let cells = self.cells(|array, cells| cells.extend(texts(array).map(Option::unwrap_or_default)));
        Column::Text(cells.into_iter().collect())
    }

    fn column(&self, ty: &DataType) -> Result<Column, usize> {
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
            DataType::Float16 => self.floats::<Float16Type>(),
            DataType::Float32 => self.floats::<Float32Type>(),
            DataType::Float64 => self.reals::<Float64Type>(),
            DataType::Decimal32(_, scale) => self.decimals::<Decimal32Type>(scale),
            DataType::Decimal64(_, scale) => self.decimals::<Decimal64Type>(scale),
            DataType::Decimal128(_, scale) => self.decimals::<Decimal128Type>(scale),
            DataType::Decimal256(_, scale) => {
                let wide = self.cells(|array, cells| {
                    cells.extend(
                        array.as_primitive::<Decimal256Type>().values().iter().map(|number| number.to_le_bytes()),
                    )
                });
                scaled(
                    Column::from_big_ints(wide.iter().map(|bytes| BigInt::from_signed_bytes_le(bytes)).collect()),
                    scale,
                )
            }
            DataType::Binary => self.binary(|array| array.as_binary::<i32>().iter()),
            DataType::LargeBinary => self.binary(|array| array.as_binary::<i64>().iter()),
            DataType::BinaryView => self.binary(|array| array.as_binary_view().iter()),
            DataType::FixedSizeBinary(_) => self.binary(|array| array.as_fixed_size_binary().iter()),
            DataType::Utf8 => self.texts(|array| array.as_string::<i32>().iter()),
            DataType::LargeUtf8 => self.texts(|array| array.as_string::<i64>().iter()),
            DataType::Utf8View => self.texts(|array| array.as_string_view().iter()),
            DataType::Date32 => Column::Date(self.numbers::<Date32Type, _>()),
            DataType::Date64 => {
                let day = |(row, time): (usize, i64)| time.div_euclid(MILLISECONDS_PER_DAY).try_into().map_err(|_| row);
                Column::Date(
                    self.numbers::<Date64Type, _>().into_iter().enumerate().map(day).collect::<Result<_, _>>()?,
                )
            }
            DataType::Timestamp(unit, ref zone) => {
                use types::{TimestampMicrosecondType as Micro, TimestampMillisecondType as Milli};
                use types::{TimestampNanosecondType as Nano, TimestampSecondType as Second};
                let zone = zone
                    .as_deref()
                    .filter(|name| !name.is_empty())
                    .map(|name| Zone::named(name).unwrap_or_else(Zone::mixed));
                self.times::<Second, Milli, Micro, Nano>(unit, Type::timestamp(Precision::Micro, zone))?
            }
            DataType::Time32(unit) | DataType::Time64(unit) => {
                use types::{Time32MillisecondType as Milli, Time32SecondType as Second};
                use types::{Time64MicrosecondType as Micro, Time64NanosecondType as Nano};
                self.times::<Second, Milli, Micro, Nano>(unit, Logical::Time(Precision::Micro).into())?
            }
            DataType::Duration(unit) => {
                use types::{DurationMicrosecondType as Micro, DurationMillisecondType as Milli};
                use types::{DurationNanosecondType as Nano, DurationSecondType as Second};
                self.times::<Second, Milli, Micro, Nano>(unit, Logical::Duration(Precision::Micro).into())?
            }
            DataType::Interval(IntervalUnit::MonthDayNano) => intervals(&self.cells(|array, cells| {
                let all = array.as_primitive::<types::IntervalMonthDayNanoType>().values().iter();
                cells.extend(all.map(|interval| (interval.months.into(), interval.days.into(), interval.nanoseconds)));
            })),
            DataType::List(ref item)
            | DataType::LargeList(ref item)
            | DataType::FixedSizeList(ref item, _)
            | DataType::Map(ref item, _)
            | DataType::ListView(ref item)
            | DataType::LargeListView(ref item) => self.lists(item)?,
            DataType::Struct(ref fields) if !fields.is_empty() => {
                let part = |(at, field): (usize, &Arc<arrow_schema::Field>)| {
                    Chunks::new(self.arrays.iter().map(|array| &**array.as_struct().column(at)).collect())
                        .field(field, false)
                };
                Nested::structs(&fields.iter().enumerate().map(part).collect::<Result<Vec<_>, _>>()?, self.rows())
            }
            // Without its parameters, which may be long.
            _ => Column::unsupported(
                &ty.to_string().split('(').next().unwrap_or_default().to_lowercase().replace("large", ""),
                self.rows(),
            ),
        })
    }
}

/// The items of any kind of lists, and the range of them in each row.
fn items_of(array: &dyn Array) -> (&dyn Array, Vec<Range<usize>>) {
    fn between<Offset: OffsetSizeTrait>(offsets: &[Offset]) -> Vec<Range<usize>> {
        offsets.array_windows().map(|[start, end]| start.as_usize()..end.as_usize()).collect()
    }
    fn viewed<Offset: OffsetSizeTrait>(lists: &GenericListViewArray<Offset>) -> (&dyn Array, Vec<Range<usize>>) {
        let range = |(start, size): (&Offset, &Offset)| start.as_usize()..start.as_usize() + size.as_usize();
        (lists.values(), lists.offsets().iter().zip(lists.sizes()).map(range).collect())
    }
    match *array.data_type() {
        DataType::List(_) => (array.as_list::<i32>().values(), between(array.as_list::<i32>().offsets())),
        DataType::LargeList(_) => (array.as_list::<i64>().values(), between(array.as_list::<i64>().offsets())),
        DataType::ListView(_) => viewed(array.as_list_view::<i32>()),
        DataType::LargeListView(_) => viewed(array.as_list_view::<i64>()),
        DataType::FixedSizeList(_, size) => (
            array.as_fixed_size_list().values(),
            (0..array.len()).map(|row| row * size as usize..(row + 1) * size as usize).collect(),
        ),
        _ => (array.as_map().entries(), between(array.as_map().offsets())),
    }
}

/// A negative scale stands for zeros after the digits.
fn scaled(digits: Column, scale: i8) -> Column {
    let numbers = Decimals { digits: digits.into(), scale: scale.unsigned_abs().into() };
    match scale {
        1.. => Column::Decimal(numbers),
        0 => Arc::unwrap_or_clone(numbers.digits),
        _ => Column::from_big_ints(
            (0..numbers.digits.len()).map(|row| numbers.digits_at(row) * power_of_ten(numbers.scale)).collect(),
        ),
    }
}
