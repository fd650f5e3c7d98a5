//! Turns Parquet's physical values into columns, by what the schema says they mean.

use faq_table::{BigInt, Column, Decimals, Texts, Type};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

/// Far beyond any writer's limit. It keeps a damaged schema from claiming all memory.
const MAX_SCALE: u32 = 1000;

/// Values are read this many at a time, so a damaged row count cannot claim all memory either.
const BATCH_ROWS: usize = 1 << 20;

/// The Julian day of 1970-01-01, for the 96-bit timestamps of Spark and Impala.
const JULIAN_EPOCH: i128 = 2_440_588;
const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Bool,
    Signed,
    Unsigned,
    Decimal { scale: u32 },
    Real,
    Date,
    Timestamp { nanoseconds_per_unit: i128 },
    Text,
    Uuid,
}

impl Meaning {
    /// `None` for lists, structs, times of day, intervals and the like.
    pub(super) fn of(column: &ColumnDescriptor) -> Option<Meaning> {
        use ConvertedType as Old;
        if column.max_rep_level() > 0 || column.path().parts().len() > 1 {
            return None;
        }
        let timestamp = |nanoseconds_per_unit| Meaning::Timestamp { nanoseconds_per_unit };
        // The library fills in the old annotation wherever one corresponds to the new.
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => match time.unit {
                TimeUnit::MILLIS => timestamp(1_000_000),
                TimeUnit::MICROS => timestamp(1_000),
                TimeUnit::NANOS => timestamp(1),
            },
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (_, Old::TIMESTAMP_MILLIS) => timestamp(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => timestamp(1_000),
            (_, Old::DATE) => Meaning::Date,
            (_, Old::DECIMAL) => {
                Meaning::Decimal { scale: column.type_scale().try_into().ok().filter(|&scale| scale <= MAX_SCALE)? }
            }
            (_, Old::INT_8 | Old::INT_16 | Old::INT_32 | Old::INT_64) => Meaning::Signed,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Meaning::Unsigned,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Meaning::Text,
            (None | Some(LogicalType::Unknown), Old::NONE) => match column.physical_type() {
                Physical::BOOLEAN => Meaning::Bool,
                Physical::INT32 | Physical::INT64 => Meaning::Signed,
                Physical::INT96 => timestamp(1),
                Physical::FLOAT | Physical::DOUBLE => Meaning::Real,
                Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => Meaning::Text,
            },
            _ => return None,
        })
    }

    pub(super) fn ty(self) -> Type {
        match self {
            Meaning::Bool => Type::Bool,
            Meaning::Signed | Meaning::Unsigned | Meaning::Decimal { scale: 0 } => Type::Int,
            Meaning::Decimal { .. } => Type::Rational,
            Meaning::Real => Type::Real,
            Meaning::Date => Type::Date,
            Meaning::Timestamp { .. } => Type::Timestamp,
            Meaning::Text | Meaning::Uuid => Type::Text,
        }
    }
}

pub(super) struct Decoded {
    pub(super) column: Column,
    /// Empty if no row is NULL.
    pub(super) nulls: Vec<bool>,
    pub(super) lost_nanoseconds: bool,
}

/// The inner error is the first row whose value is invalid: text that is not UTF-8, or a time out of range.
pub(super) fn decode(reader: ColumnReader, meaning: Meaning, rows: usize) -> Result<Result<Decoded, usize>> {
    let mut chunk = Chunk { rows, nulls: vec![], lost_nanoseconds: false };
    let column = match (reader, meaning) {
        (ColumnReader::BoolColumnReader(reader), _) => Ok(Column::Bool(chunk.values(reader)?)),
        (ColumnReader::DoubleColumnReader(reader), _) => Ok(Column::Real(chunk.values(reader)?.into())),
        (ColumnReader::FloatColumnReader(reader), _) => Ok(Column::Real(map(chunk.values(reader)?, f64::from).into())),
        (ColumnReader::Int32ColumnReader(reader), Meaning::Date) => Ok(Column::Date(chunk.values(reader)?)),
        (ColumnReader::Int32ColumnReader(reader), Meaning::Unsigned) => {
            Ok(Column::Int(map(chunk.values(reader)?, |int| int.cast_unsigned().into()).into()))
        }
        (ColumnReader::Int32ColumnReader(reader), _) => Ok(ints(map(chunk.values(reader)?, i64::from), meaning)),
        (ColumnReader::Int64ColumnReader(reader), Meaning::Timestamp { nanoseconds_per_unit }) => {
            let times = chunk.values(reader)?;
            match nanoseconds_per_unit {
                1_000 => Ok(Column::Timestamp(times.into())),
                _ => chunk.timestamps(times.into_iter().map(|time| i128::from(time) * nanoseconds_per_unit)),
            }
        }
        (ColumnReader::Int64ColumnReader(reader), _) => Ok(ints(chunk.values(reader)?, meaning)),
        (ColumnReader::Int96ColumnReader(reader), _) => {
            let times = chunk.values(reader)?;
            chunk.timestamps(times.iter().map(legacy_nanoseconds))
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
    Ok(column.map(|column| Decoded { column, nulls: chunk.nulls, lost_nanoseconds: chunk.lost_nanoseconds }))
}

struct Chunk {
    rows: usize,
    nulls: Vec<bool>,
    lost_nanoseconds: bool,
}

impl Chunk {
    /// A value for every row. Parquet stores none for a NULL, so those get a default.
    fn values<Stored: DataType>(&mut self, mut reader: ColumnReaderImpl<Stored>) -> Result<Vec<Stored::T>> {
        let (mut values, mut levels, mut rows) = (Vec::with_capacity(self.rows.min(BATCH_ROWS)), vec![], 0);
        while rows < self.rows {
            match reader.read_records((self.rows - rows).min(BATCH_ROWS), Some(&mut levels), None, &mut values)? {
                (0, ..) => return Err(ParquetError::General("a column lacks rows".to_owned())),
                (read, ..) => rows += read,
            }
        }
        if values.len() == rows {
            return Ok(values);
        }
        self.nulls = levels.iter().map(|&level| level == 0).collect();
        let mut present = values.into_iter();
        let spread = self.nulls.iter().map(|&null| if null { Some(Stored::T::default()) } else { present.next() });
        let spread = spread.collect::<Option<Vec<_>>>().filter(|spread| spread.len() == rows);
        spread.ok_or_else(|| ParquetError::General("a column lacks values".to_owned()))
    }

    /// The default byte array has no bytes to ask for.
    fn or_empty<'a>(&self, row: usize, bytes: impl FnOnce() -> &'a [u8]) -> &'a [u8] {
        if self.nulls.get(row) == Some(&true) { &[] } else { bytes() }
    }

    fn timestamps(&mut self, nanoseconds: impl Iterator<Item = i128>) -> Result<Column, usize> {
        let microseconds = nanoseconds.enumerate().map(|(row, time)| {
            self.lost_nanoseconds |= time % 1000 != 0;
            i64::try_from(time.div_euclid(1000)).map_err(|_| row)
        });
        microseconds.collect::<Result<_, _>>().map(Column::Timestamp)
    }
}

fn map<From, To>(values: Vec<From>, convert: impl Fn(From) -> To) -> Vec<To> {
    values.into_iter().map(convert).collect()
}

fn legacy_nanoseconds(time: &Int96) -> i128 {
    let words = time.data();
    let of_day = (u64::from(words[1]) << 32 | u64::from(words[0])).cast_signed();
    (i128::from(words[2].cast_signed()) - JULIAN_EPOCH) * NANOSECONDS_PER_DAY + i128::from(of_day)
}

fn ints(ints: Vec<i64>, meaning: Meaning) -> Column {
    match meaning {
        Meaning::Unsigned if ints.iter().any(|&int| int < 0) => {
            Column::BigInt(map(ints, |int| int.cast_unsigned().into()))
        }
        Meaning::Decimal { scale } => decimals(Column::Int(ints.into()), scale),
        _ => Column::Int(ints.into()),
    }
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
        _ => {
            let texts = arrays.enumerate().map(|(row, bytes)| str::from_utf8(bytes).map_err(|_| row));
            texts.collect::<Result<Texts, _>>().map(Column::Text)
        }
    }
}

fn uuid(bytes: &[u8]) -> String {
    let hex = format!("{:032x}", bytes.try_into().map_or(0, u128::from_be_bytes));
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}
