//! Writes Parquet without losing a digit: what its types cannot hold exactly is written as text.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use arrow_ipc::writer::StreamWriter;
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use faq_table::calendar::Precision;
use faq_table::{BigInt, Column, Field, Logical, Table, Type, binary};
use num_traits::{Signed, ToPrimitive};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{SchemaDescriptor, Type as Schema};

use super::shred::{Entry, Leaf, shred};
use crate::arrow::{LEVELS_KEY, arrow_array};

/// Readers work on row groups in parallel, so a large result should have many.
const GROUP_ROWS: usize = 1 << 17;

/// The widest decimal that DuckDB, Spark and Arrow all read exactly.
const DECIMAL_DIGITS: u8 = 38;

pub(crate) fn write(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let mut leaves = vec![];
    let columns: Vec<Arc<Schema>> =
        table.fields.iter().map(|field| shred(field, &mut leaves)).collect::<Result<_>>()?;
    let root = Arc::new(Schema::group_type_builder("schema").with_fields(columns.clone()).build()?);
    let described = SchemaDescriptor::new(root.clone());
    let reals =
        described.columns().iter().filter(|leaf| matches!(leaf.physical_type(), Physical::DOUBLE | Physical::FLOAT));
    let properties = reals.fold(WriterProperties::builder().set_compression(Compression::SNAPPY), |all, leaf| {
        all.set_column_statistics_enabled(leaf.path().clone(), EnabledStatistics::None)
    });
    // The library writes to a buffer, so that the errors of `out` reach the caller with their kind.
    let mut file = SerializedFileWriter::new(vec![], root, properties.build().into())?;
    if table.fields.iter().any(|field| matches!(field.column.ty(), Type::Logical(_))) {
        file.append_key_value_metadata(KeyValue::new("ARROW:schema".into(), arrow_schema(table, &columns)?));
    }
    let mut unwritten = Vec::from_iter(leaves.iter().map(|leaf| leaf.entries.as_deref()));
    for start in (0..table.rows).step_by(GROUP_ROWS) {
        let mut group = file.next_row_group()?;
        for ((Leaf { field, .. }, unwritten), schema) in leaves.iter().zip(&mut unwritten).zip(described.columns()) {
            let Some(mut writer) = group.next_column()? else { break };
            let rows = start..table.rows.min(start + GROUP_ROWS);
            let entries = unwritten.as_mut().and_then(|rest| {
                let next_group = (0..rest.len()).filter(|&at| rest[at].repeated == 0).nth(rows.len());
                rest.split_off(..next_group.unwrap_or(rest.len()))
            });
            Chunk { field, rows, entries, writer: &mut writer }.write(schema.physical_type())?;
            writer.close()?;
        }
        group.close()?;
        out.write_all(&std::mem::take(file.inner_mut()))?;
    }
    let mut end = file.into_inner()?;
    keep_to_the_old_order(&mut end, leaves.len());
    out.write_all(&end)
}

/// A category as its labels, and times that 64 bits do not hold as text.
pub(super) fn storable(field: &Field) -> Field {
    let column = match &*field.column {
        Column::Logical(Logical::Enum(levels), ranks) => levels.decode(ranks),
        column @ Column::Logical(_, ticks) if let Column::BigInt(_) = **ticks => {
            let small = Column::from_values(ticks.ty(), ticks.iter());
            match small {
                Column::Int(_) => small.into_ticks_of(column.ty()),
                _ => Column::Text(column.iter().map(|time| time.to_string()).collect()),
            }
        }
        _ => return field.clone(),
    };
    Field { column: column.into(), ..field.clone() }
}

/// What Parquet's own schema cannot say: a zone, that integers are durations, and the order of a category.
fn arrow_schema(table: &Table, columns: &[Arc<Schema>]) -> io::Result<String> {
    let describe = |(given, column): (&Field, &Arc<Schema>)| {
        let stored = storable(given);
        // The types within a list depend on its values.
        let (field, _) = if column.is_group() {
            arrow_array(given)
        } else {
            arrow_array(&Field::new(&stored.name, stored.column.take(&[])))
        };
        let field = match column.get_basic_info().logical_type_ref() {
            Some(LogicalType::String) => field.with_data_type(arrow_schema::DataType::Utf8),
            Some(LogicalType::Decimal(decimal)) => {
                field.with_data_type(arrow_schema::DataType::Decimal128(DECIMAL_DIGITS, decimal.scale as i8))
            }
            _ => field,
        };
        match given.column.ty() {
            Type::Logical(Logical::Enum(levels)) if let Column::Text(labels) = levels.labels() => {
                field.with_metadata([(LEVELS_KEY.to_owned(), serde_json::Value::from_iter(labels.iter()).to_string())])
            }
            _ => field,
        }
    };
    let fields = table.fields.iter().zip(columns).map(describe);
    let stream =
        StreamWriter::try_new(vec![], &arrow_schema::Schema::new(Vec::from_iter(fields))).map_err(io::Error::other)?;
    Ok(BASE64_STANDARD.encode(stream.get_ref()))
}

/// The library marks floats with a new sort order, for which Polars before version 2 refuses the file, and it has no switch.
/// So the footer gets the old mark. The two differ on NaN and zeros, which is why floats are written without statistics.
fn keep_to_the_old_order(end: &mut [u8], columns: usize) {
    // The footer's last field has three bytes for each column. A stop byte, the length and the magic follow.
    const OLD: [u8; 3] = [0x1c, 0, 0];
    const NEW: [u8; 3] = [0x2c, 0, 0];
    let length = end.len().saturating_sub(9);
    let orders = end[..length].as_rchunks_mut::<3>().1.iter_mut().rev().take(columns);
    orders.filter(|order| **order == NEW).for_each(|order| *order = OLD);
}

pub(super) fn leaf_schema(field: &Field, is_optional: bool) -> Result<Arc<Schema>> {
    let column = |physical, logical| Schema::primitive_type_builder(&field.name, physical).with_logical_type(logical);
    let limit = BigInt::from(10).pow(DECIMAL_DIGITS.into());
    let fits = |digits: &Column| !matches!(digits, Column::BigInt(ints) if ints.iter().any(|int| int.abs() >= limit));
    let decimal = |scale| {
        column(Physical::FIXED_LEN_BYTE_ARRAY, Some(LogicalType::decimal(scale, DECIMAL_DIGITS.into())))
            .with_length(size_of::<i128>() as i32)
            .with_precision(DECIMAL_DIGITS.into())
            .with_scale(scale)
    };
    let ty = field.column.ty();
    let unit = if ty.precision() == Some(Precision::Nano) { TimeUnit::NANOS } else { TimeUnit::MICROS };
    let builder = match &*field.column {
        Column::Int(_) => column(Physical::INT64, None),
        Column::BigInt(_) if fits(&field.column) => decimal(0),
        Column::Decimal(numbers) if numbers.scale <= DECIMAL_DIGITS.into() && fits(&numbers.digits) => {
            decimal(numbers.scale as i32)
        }
        Column::Real(_) => column(Physical::DOUBLE, None),
        Column::Bool(_) => column(Physical::BOOLEAN, None),
        Column::Date(_) => column(Physical::INT32, Some(LogicalType::Date)),
        Column::Logical(Logical::Float, _) => column(Physical::FLOAT, None),
        Column::Logical(Logical::Binary, _) => column(Physical::BYTE_ARRAY, None),
        Column::Logical(Logical::Duration(_), _) => column(Physical::INT64, None),
        Column::Logical(Logical::Time(_), _) => column(Physical::INT64, Some(LogicalType::time(false, unit))),
        _ if ty.is_on_calendar() => column(Physical::INT64, Some(LogicalType::timestamp(ty.zone().is_some(), unit))),
        _ => column(Physical::BYTE_ARRAY, Some(LogicalType::String)),
    };
    let repetition = if is_optional { Repetition::OPTIONAL } else { Repetition::REQUIRED };
    Ok(builder.with_repetition(repetition).build()?.into())
}

struct Chunk<'a, 'file> {
    field: &'a Field,
    rows: Range<usize>,
    /// Those of the rows, if the field is a part of their lists or structs.
    entries: Option<&'a [Entry]>,
    writer: &'a mut SerializedColumnWriter<'file>,
}

impl Chunk<'_, '_> {
    fn write(self, physical: Physical) -> Result<()> {
        let bytes = |digits: &BigInt| digits.to_i128().expect("38 digits fit 128 bits").to_be_bytes().to_vec().into();
        match &*self.field.column {
            Column::Int(ints) | Column::Timestamp(ints) => self.write_each::<Int64Type>(|row| ints[row]),
            Column::BigInt(ints) if physical == Physical::FIXED_LEN_BYTE_ARRAY => {
                self.write_each::<FixedLenByteArrayType>(|row| bytes(&ints[row]))
            }
            Column::Decimal(numbers) if physical == Physical::FIXED_LEN_BYTE_ARRAY => {
                self.write_each::<FixedLenByteArrayType>(|row| bytes(&numbers.digits_at(row)))
            }
            Column::Decimal(numbers) => self.write_each::<ByteArrayType>(|row| numbers.print(row).into_bytes().into()),
            Column::Real(reals) => self.write_each::<DoubleType>(|row| reals[row]),
            Column::Bool(truths) => self.write_each::<BoolType>(|row| truths[row]),
            Column::Date(days) => self.write_each::<Int32Type>(|row| days[row]),
            Column::Text(texts) => self.write_each::<ByteArrayType>(|row| texts.get(row).into()),
            column @ Column::Logical(_, stored) => match &**stored {
                Column::Int(ticks) => self.write_each::<Int64Type>(|row| ticks[row]),
                Column::Real(reals) => self.write_each::<FloatType>(|row| reals[row] as f32),
                Column::Text(texts) => self.write_each::<ByteArrayType>(|row| binary::bytes(texts.get(row)).into()),
                _ => Err(parquet::errors::ParquetError::General(format!(
                    "a column of type {} has no values",
                    column.ty()
                ))),
            },
            column => self.write_each::<ByteArrayType>(|row| column.get(row).to_string().into_bytes().into()),
        }
    }

    fn write_each<Stored: DataType>(self, value: impl Fn(usize) -> Stored::T) -> Result<()> {
        if let Some(entries) = self.entries {
            let values = Vec::from_iter(entries.iter().filter_map(|entry| Some(value(entry.row? as usize))));
            let (definitions, repetitions): (Vec<i16>, Vec<i16>) =
                entries.iter().map(|entry| (entry.defined, entry.repeated)).unzip();
            return self
                .writer
                .typed::<Stored>()
                .write_batch(&values, Some(&definitions), Some(&repetitions))
                .map(drop);
        }
        let values: Vec<_> = self.rows.clone().filter(|&row| !self.field.is_null(row)).map(value).collect();
        let levels: Option<Vec<i16>> =
            self.field.nulls.as_ref().map(|nulls| nulls[self.rows].iter().map(|&null| (!null).into()).collect());
        self.writer.typed::<Stored>().write_batch(&values, levels.as_deref(), None).map(drop)
    }
}
