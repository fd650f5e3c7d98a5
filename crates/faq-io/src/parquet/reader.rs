//! Reads the wanted columns of a Parquet file, each chunk of each row group as a task of its own.

use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use faq_table::calendar::MICROSECONDS_PER_DAY;
use faq_table::{Column, Field};
use parquet::column::reader::get_column_reader;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use rayon::prelude::*;

use super::decode::{Decoded, Meaning, decode};
use crate::escape::excerpt;
use crate::header::Header;
use crate::input::Input;
use crate::origin::at_row;
use crate::piece::Piece;
use crate::read::{Part, Pick, in_order};
use crate::select::convert;
use crate::{Allowance, Error, Wanted};

/// Row groups in flight per thread: enough to even out their sizes, few enough that memory holds the table once.
const GROUPS_PER_THREAD: usize = 4;

pub(crate) struct ParquetFile<'a> {
    input: &'a Input,
    metadata: Box<ParquetMetaData>,
    header: Header,
}

/// A picked column, as the file stores it.
struct Leaf<'a> {
    index: usize,
    meaning: Meaning,
    wanted: &'a Wanted,
}

impl<'a> ParquetFile<'a> {
    pub(crate) fn open(input: &'a Input) -> Result<ParquetFile<'a>, Error> {
        let metadata = guarded(input, || {
            // A file ends with its metadata, the length of that, and the magic.
            let end = input.size()?.saturating_sub(8);
            let [l0, l1, l2, l3, b'P', b'A', b'R', b'1'] = input.range(end, 8)?[..] else {
                return Err(ParquetError::General("it has no footer".to_owned()));
            };
            let length = u32::from_le_bytes([l0, l1, l2, l3]).into();
            ParquetMetaDataReader::decode_metadata(&input.range(end.saturating_sub(length), length)?)
        })?;
        let columns = metadata.file_metadata().schema().get_fields();
        let header = Header::stated(columns.iter().map(|column| column.name()));
        Ok(ParquetFile { input, metadata: Box::new(metadata), header })
    }

    pub(crate) fn header(&self) -> &Header {
        &self.header
    }

    pub(crate) fn read(&self, picks: &[Pick], allowance: &Allowance) -> Result<Part, Error> {
        let schema = self.metadata.file_metadata().schema_descr();
        let roots: Vec<usize> = (0..schema.num_columns()).map(|leaf| schema.get_column_root_idx(leaf)).collect();
        let leaves: Vec<Leaf> = picks.iter().map(|pick| self.leaf(pick, &roots)).collect::<Result<_, _>>()?;
        let mut rows = 0usize;
        let mut groups = vec![];
        for group in self.metadata.row_groups().iter().filter(|group| group.num_rows() != 0) {
            groups.push((rows, group));
            rows = rows.saturating_add(guarded(self.input, || Ok(usize::try_from(group.num_rows())?))?);
        }

        // A few bytes of runs may stand for any number of rows, so a byte for each is claimed before they are decoded.
        allowance.claim(rows.saturating_mul(leaves.len()))?;

        // Even a file without rows has types.
        let empty = |leaf: &Leaf| Piece::new(Column::empty(leaf.wanted.ty.unwrap_or(leaf.meaning.ty())), vec![]);
        let mut part = Part { pieces: leaves.iter().map(empty).collect(), rows, warnings: vec![] };
        let mut truncated = vec![false; leaves.len()];
        for batch in groups.chunks(GROUPS_PER_THREAD * rayon::current_num_threads()) {
            let columns = leaves.par_iter().zip(&mut part.pieces).zip(&mut truncated);
            in_order(columns.map(|((leaf, piece), truncated)| {
                let chunks = batch.par_iter().map(|&(first_row, group)| self.read_chunk(group, leaf, first_row));
                for (chunk, lost_digits) in in_order(chunks)? {
                    allowance.claim(chunk.bytes() / 8 * 7)?;
                    piece.append(chunk);
                    *truncated |= lost_digits;
                }
                Ok(())
            }))?;
        }
        for (leaf, _) in leaves.iter().zip(truncated).filter(|&(_, truncated)| truncated) {
            let (file, name) = (&self.input.name, excerpt(&leaf.wanted.name));
            part.warnings.push(format!("{file}: column `{name}` has nanoseconds, which are cut to microseconds"));
        }
        if self.has_julian_dates() {
            let old = leaves.iter().zip(&part.pieces).filter(|(_, piece)| piece.column().is_some_and(predates_gregory));
            part.warnings.extend(old.map(|(leaf, _)| {
                let (file, name) = (&self.input.name, excerpt(&leaf.wanted.name));
                format!("{file}: column `{name}` has days before 1582-10-15 in Spark's old calendar, which are some days off")
            }));
        }
        Ok(part)
    }

    /// Spark counted old days by the Julian calendar before version 3, and still does if asked.
    fn has_julian_dates(&self) -> bool {
        let mut notes = self.metadata.file_metadata().key_value_metadata().into_iter().flatten();
        notes.any(|note| match &*note.key {
            "org.apache.spark.legacyDateTime" | "org.apache.spark.legacyINT96" => true,
            key => key == "org.apache.spark.version" && note.value.as_ref().is_some_and(|own| own.starts_with("2.")),
        })
    }

    /// `roots` has the column of each of the file's leaves, in order.
    fn leaf<'p>(&self, pick: &'p Pick, roots: &[usize]) -> Result<Leaf<'p>, Error> {
        let schema = self.metadata.file_metadata().schema_descr();
        let index = roots.binary_search(&pick.position).ok();
        let leaf = index
            .and_then(|index| Some(Leaf { index, meaning: Meaning::of(&schema.column(index))?, wanted: &pick.wanted }));
        leaf.ok_or_else(|| Error::Unreadable {
            file: self.input.name.clone(),
            problem: format!(
                "column `{}` is nested, or of a type that tables lack; declare the table with only the other columns",
                excerpt(&self.header.names[pick.position])
            ),
        })
    }

    /// The values of a column in one row group, and whether they lost nanoseconds.
    fn read_chunk(&self, group: &RowGroupMetaData, leaf: &Leaf, first_row: usize) -> Result<(Piece, bool), Error> {
        let decoded = guarded(self.input, || {
            let (chunk, rows) = (group.column(leaf.index), usize::try_from(group.num_rows())?);
            let start = u64::try_from(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()))?;
            let window = Window { start, bytes: self.input.range(start, chunk.compressed_size().try_into()?)? };
            let pages = SerializedPageReader::new(Arc::new(window), chunk, rows, None)?;
            let reader = get_column_reader(chunk.column_descr_ptr(), Box::new(pages));
            decode(reader, leaf.meaning, rows)
        })?;
        let locate = |row| at_row(&self.input.name, first_row + row);
        let Decoded { column, nulls, lost_nanoseconds } = decoded.map_err(|row| Error::Unreadable {
            file: locate(row),
            problem: format!(
                "column `{}` holds what is not a valid {}; mend it, or leave the column out",
                excerpt(&leaf.wanted.name),
                leaf.meaning.ty()
            ),
        })?;
        let nulls = (!nulls.is_empty()).then(|| Arc::new(nulls));
        let field = Field { nulls, ..Field::new(&leaf.wanted.name, column) };
        Ok((convert(field, leaf.wanted.ty, locate)?.into(), lost_nanoseconds))
    }
}

fn predates_gregory(column: &Column) -> bool {
    const FIRST_DAY: i32 = -141_427;
    match column {
        Column::Date(days) => days.iter().any(|&day| day < FIRST_DAY),
        Column::Timestamp(times) => times.iter().any(|&time| time < i64::from(FIRST_DAY) * MICROSECONDS_PER_DAY),
        _ => false,
    }
}

fn guarded<Output>(input: &Input, work: impl FnOnce() -> ParquetResult<Output>) -> Result<Output, Error> {
    let cause = |error| if let ParquetError::General(cause) = error { cause } else { error.to_string() };
    input.decoding("Parquet file", || work().map_err(cause))
}

/// One column chunk in memory, addressed by offsets in its file.
struct Window {
    start: u64,
    bytes: Bytes,
}

impl Window {
    fn from(&self, offset: u64, at_least: usize) -> ParquetResult<Bytes> {
        match offset.checked_sub(self.start) {
            Some(skip) if offset.saturating_add(at_least as u64) <= self.len() => Ok(self.bytes.slice(skip as usize..)),
            _ => Err(ParquetError::General("a page lies outside its column".to_owned())),
        }
    }
}

impl Length for Window {
    fn len(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl ChunkReader for Window {
    type T = Cursor<Bytes>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        self.from(start, 0).map(Cursor::new)
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        Ok(self.from(start, length)?.slice(..length))
    }
}
