//! Turns Parquet's physical values into columns, by what the schema says they mean.

use arrow_array::types::{ArrowPrimitiveType, Float16Type};
use faq_table::calendar::{NANOSECONDS_PER_DAY, Precision};
use faq_table::{BigInt, Column, Decimals, Logical, Texts, binary};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::errors::{ParquetError, Result};

use super::meaning::Meaning;
use crate::stored_values::{intervals, times, uuid};

/// Values are read this many at a time, so a damaged row count cannot claim all memory either.
const BATCH_ROWS: usize = 1 << 20;

/// The Julian day of 1970-01-01, for the 96-bit timestamps of Spark and Impala.
const JULIAN_EPOCH: i128 = 2_440_588;

pub(super) struct Decoded {
    pub(super) column: Column,
    /// Empty if no row is NULL.
    pub(super) nulls: Vec<bool>,
    pub(super) levels: Levels,
}

/// The levels of each entry of a column. Either list is empty if all of its are 0.
#[derive(Default)]
pub(super) struct Levels {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    len: usize,
}

impl Levels {
    /// The definition and the repetition of each.
    pub(super) fn entries(&self) -> impl Iterator<Item = (i16, i16)> {
        (0..self.len)
            .map(|at| [&self.definitions, &self.repetitions].map(|levels| levels.get(at).copied().unwrap_or(0)).into())
    }
}

/// The inner error is the first row whose value is invalid: text that is not UTF-8, or a time out of range.
///
/// `definitions` are the least of an entry that is a value, and of one that is not NULL.
pub(super) fn decode(
    reader: ColumnReader,
    meaning: Meaning,
    rows: usize,
    definitions: [i16; 2],
) -> Result<Result<Decoded, usize>> {
    let mut chunk = Chunk { rows, definitions, nulls: vec![], levels: Levels::default() };
    let column = match (reader, meaning) {
        (ColumnReader::BoolColumnReader(reader), _) => Ok(Column::Bool(chunk.values(reader)?)),
        (ColumnReader::DoubleColumnReader(reader), _) => Ok(Column::Real(chunk.values(reader)?.into())),
        (ColumnReader::FloatColumnReader(reader), _) => Ok(floats(map(chunk.values(reader)?, f64::from))),
        (ColumnReader::Int32ColumnReader(reader), Meaning::Date) => Ok(Column::Date(chunk.values(reader)?)),
        (ColumnReader::Int32ColumnReader(reader), Meaning::Unsigned) => {
            Ok(Column::Int(map(chunk.values(reader)?, |int| int.cast_unsigned().into()).into()))
        }
        (ColumnReader::Int32ColumnReader(reader), _) => ints(map(chunk.values(reader)?, i64::from), meaning),
        (ColumnReader::Int64ColumnReader(reader), _) => ints(chunk.values(reader)?, meaning),
        (ColumnReader::Int96ColumnReader(reader), _) => {
            let times = chunk.values(reader)?;
            let nanoseconds =
                |(row, time)| if chunk.nulls.get(row) == Some(&true) { 0 } else { legacy_nanoseconds(time) };
            Column::from_nanoseconds(meaning.ty(), times.iter().enumerate().map(nanoseconds))
        }
        (ColumnReader::ByteArrayColumnReader(reader), _) => {
            let arrays = chunk.values(reader)?;
            from_bytes(arrays.iter().enumerate().map(|(row, array)| chunk.or_empty(row, || array.data())), meaning)
        }
        (ColumnReader::FixedLenByteArrayColumnReader(reader), _) => {
            let arrays = chunk.values(reader)?;
            from_bytes(arrays.iter().enumerate().map(|(row, array)| chunk.or_empty(row, || array.data())), meaning)
        }
    };
    Ok(column.map(|column| Decoded { column, nulls: chunk.nulls, levels: chunk.levels }))
}

struct Chunk {
    rows: usize,
    definitions: [i16; 2],
    levels: Levels,
    nulls: Vec<bool>,
}

impl Chunk {
    /// A value for every row. Parquet stores none for a NULL, so those get a default.
    fn values<Stored: DataType>(&mut self, mut reader: ColumnReaderImpl<Stored>) -> Result<Vec<Stored::T>> {
        let (mut values, mut rows) = (Vec::with_capacity(self.rows.min(BATCH_ROWS)), 0);
        let Levels { definitions, repetitions, len } = &mut self.levels;
        while rows < self.rows {
            match reader.read_records(
                (self.rows - rows).min(BATCH_ROWS),
                Some(definitions),
                Some(repetitions),
                &mut values,
            )? {
                (0, ..) => return Err(ParquetError::General("a column lacks rows".to_owned())),
                (read, _, entries) => (rows, *len) = (rows + read, *len + entries),
            }
        }
        if values.len() == *len {
            return Ok(values);
        }
        let [is_there, is_defined] = self.definitions;
        self.nulls = definitions.iter().filter(|&&level| level >= is_there).map(|&level| level < is_defined).collect();
        let mut present = values.into_iter();
        let spread = self.nulls.iter().map(|&null| if null { Some(Stored::T::default()) } else { present.next() });
        let spread = spread.collect::<Option<Vec<_>>>().filter(|_| definitions.len() == *len);
        spread.ok_or_else(|| ParquetError::General("a column lacks values".to_owned()))
    }

    /// The default byte array has no bytes to ask for.
    fn or_empty<'a>(&self, row: usize, bytes: impl FnOnce() -> &'a [u8]) -> &'a [u8] {
        if self.nulls.get(row) == Some(&true) { &[] } else { bytes() }
    }
}

fn map<From, To>(values: Vec<From>, convert: impl Fn(From) -> To) -> Vec<To> {
    values.into_iter().map(convert).collect()
}

fn legacy_nanoseconds(time: &Int96) -> i128 {
    let words = time.data();
    let of_day = (u64::from(words[1]) << 32 | u64::from(words[0])).cast_signed();
    let time = (i128::from(words[2].cast_signed()) - JULIAN_EPOCH) * NANOSECONDS_PER_DAY + i128::from(of_day);
    // Spark counts microseconds from the Julian epoch in 64 bits, which wrap for its latest times.
    if time.abs() < Precision::Nano.infinity() { time } else { i128::from((time / 1000) as i64) * 1000 }
}

fn floats(floats: Vec<f64>) -> Column {
    Column::Logical(Logical::Float, Column::Real(floats.into()).into())
}

fn ints(ints: Vec<i64>, meaning: Meaning) -> Result<Column, usize> {
    Ok(match meaning {
        Meaning::Unsigned if ints.iter().any(|&int| int < 0) => {
            Column::BigInt(map(ints, |int| int.cast_unsigned().into()))
        }
        Meaning::Decimal { scale } => decimals(Column::Int(ints.into()), scale),
        Meaning::Ticks { ty, unit } => times(ints, unit, ty)?,
        _ => Column::Int(ints.into()),
    })
}

fn decimals(digits: Column, scale: u32) -> Column {
    if scale == 0 { digits } else { Column::Decimal(Decimals { digits: digits.into(), scale }) }
}

fn from_bytes<'a>(arrays: impl Iterator<Item = &'a [u8]>, meaning: Meaning) -> Result<Column, usize> {
    match meaning {
        Meaning::Decimal { scale } => {
            Ok(decimals(Column::from_big_ints(arrays.map(BigInt::from_signed_bytes_be).collect()), scale))
        }
        Meaning::Uuid => Ok(Column::Text(arrays.map(uuid).collect())),
        Meaning::Binary => {
            Ok(Column::Logical(Logical::Binary, Column::Text(arrays.map(binary::stored).collect()).into()))
        }
        Meaning::Float => {
            let half = |bytes: &[u8]| {
                <Float16Type as ArrowPrimitiveType>::Native::from_le_bytes(bytes.try_into().unwrap_or_default())
            };
            Ok(floats(arrays.map(|bytes| half(bytes).into()).collect()))
        }
        Meaning::Interval => {
            let parts = |bytes: &[u8]| {
                let part =
                    |at: usize| bytes.as_chunks().0.get(at).map_or(0, |&word| i64::from(u32::from_le_bytes(word)));
                (part(0), part(1), part(2) * 1_000_000)
            };
            Ok(intervals(&Vec::from_iter(arrays.map(parts))))
        }
        _ => {
            let texts = arrays.enumerate().map(|(row, bytes)| str::from_utf8(bytes).map_err(|_| row));
            texts.collect::<Result<Texts, _>>().map(Column::Text)
        }
    }
}

/// The strings of a dictionary page, in their order. Each follows its length.
pub(super) fn dictionary(mut page: &[u8]) -> Option<Column> {
    let mut texts = Texts::default();
    while let Some((length, rest)) = page.split_first_chunk() {
        let text;
        (text, page) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        texts.push(str::from_utf8(text).ok()?);
    }
    Some(Column::Text(texts))
}
