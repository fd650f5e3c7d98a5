//! Reads the wanted columns of a Parquet file, each chunk of each row group as a task of its own.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use bytes::Bytes;
use faq_table::{Column, Decimals, Field, Hint, Logical, Type};
use parquet::column::page::{Page, PageReader};
use parquet::column::reader::get_column_reader;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use rayon::prelude::*;

use super::assemble::{Node, Place};
use super::decode::{Decoded, Levels, decode, dictionary};
use super::meaning::{ArrowField, Meaning, arrow_fields};
use super::{footer, julian};
use crate::error::in_order;
use crate::escape::excerpt;
use crate::header::Header;
use crate::implied::Implied;
use crate::input::Input;
use crate::origin::{Lines, at_row};
use crate::piece::{Part, Pick, Piece, placeholders};
use crate::select::convert;
use crate::stored_values::ordered;
use crate::table_format::{Content, Kind, ReadRows, TableFormat};
use crate::{Error, ReadOptions, Wanted};

/// Row groups in flight per thread: enough to even out their sizes, few enough that memory holds the table once.
const GROUPS_PER_THREAD: usize = 4;

/// No page's header is longer, unless it has statistics.
const PAGE_HEADER_BYTES: i64 = 100;

pub(crate) const FORMAT: TableFormat = TableFormat {
    name: "Parquet",
    extensions: &["parquet", "pq"],
    kind: Kind::Typed,
    magics: &[b"PAR1"],
    recognises: |start, _, _| Ok(starts(start)),
    open: |input, _| {
        input.allow_random_access()?;
        Ok(Box::new(|input, _, _| read_header(input)))
    },
};

/// A header of text may start with `PAR1` too, but goes on as text.
fn starts(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() && !next.is_ascii_whitespace())
}

fn read_header(input: &Input) -> Result<Content, Error> {
    let file = ParquetFile::open(input)?;
    Ok(Content::Table { header: file.header(), index: file.range_index(), rows: Box::new(file) })
}

struct ParquetFile {
    metadata: Box<ParquetMetaData>,
}

/// A picked column, as the file stores it.
struct Picked<'a> {
    /// `None` if it is of a type that faq lacks.
    shape: Option<Node<'a>>,
    leaves: Vec<Leaf<'a>>,
    wanted: &'a Wanted,
}

/// That column, or one that holds a part of its lists or structs.
struct Leaf<'a> {
    index: usize,
    definitions: [i16; 2],
    meaning: Meaning,
    arrow: &'a ArrowField,
    is_julian: bool,
    wanted: &'a Wanted,
}

impl ReadRows for ParquetFile {
    fn read_rows(
        &self,
        input: &Input,
        picks: &[Pick],
        options: &ReadOptions,
        _: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        Ok((self.read(input, picks, options)?, None))
    }
}

impl ParquetFile {
    fn open(input: &Input) -> Result<ParquetFile, Error> {
        let metadata = guarded(input, || {
            // A file ends with its metadata, the length of that, and the magic.
            let end = input.size()?.saturating_sub(8);
            let [l0, l1, l2, l3, b'P', b'A', b'R', b'1'] = input.range(end, 8)?[..] else {
                return Err(ParquetError::General("it has no footer".to_owned()));
            };
            let length = u32::from_le_bytes([l0, l1, l2, l3]).into();
            let footer = footer::without_statistics(&input.range(end.saturating_sub(length), length)?);
            ParquetMetaDataReader::decode_metadata(
                &footer.ok_or_else(|| ParquetError::General("its footer is not valid".to_owned()))?,
            )
        })?;
        Ok(ParquetFile { metadata: Box::new(metadata) })
    }

    fn header(&self) -> Header {
        Header::stated(self.metadata.file_metadata().schema().get_fields().iter().map(|column| column.name()))
    }

    fn range_index(&self) -> Option<Implied> {
        Implied::range_index(self.note("pandas")?, self.metadata.file_metadata().num_rows().try_into().ok()?)
    }

    /// The keys and values that the writer has left in the footer.
    fn notes(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let notes = self.metadata.file_metadata().key_value_metadata().into_iter().flatten();
        notes.map(|note| (note.key.as_str(), note.value.as_deref()))
    }

    fn note(&self, key: &str) -> Option<&str> {
        self.notes().find(|(name, _)| *name == key)?.1
    }

    fn read(&self, input: &Input, picks: &[Pick], options: &ReadOptions) -> Result<Part, Error> {
        let arrow = self.note("ARROW:schema").and_then(arrow_fields).unwrap_or_default();
        let leaves = self.picked(picks, &arrow, options);
        let mut rows = 0usize;
        let mut groups = vec![];
        for group in self.metadata.row_groups().iter().filter(|group| group.num_rows() != 0) {
            groups.push((rows, group));
            rows = rows.saturating_add(guarded(input, || Ok(usize::try_from(group.num_rows())?))?);
        }

        // A few bytes of runs may stand for any number of rows, so a byte for each is claimed before they are decoded.
        options.allowance.claim(rows.saturating_mul(leaves.len()))?;

        // Even a file without rows has types.
        let empty = |column: &Picked| column.read(input, None, 0);
        let mut part = Part { pieces: leaves.iter().map(empty).collect::<Result<_, _>>()?, rows, warnings: vec![] };
        for batch in groups.chunks(GROUPS_PER_THREAD * rayon::current_num_threads()) {
            in_order(leaves.par_iter().zip(&mut part.pieces).map(|(leaf, piece)| {
                for chunk in
                    in_order(batch.par_iter().map(|&(first_row, group)| leaf.read(input, Some(group), first_row)))?
                {
                    options.allowance.claim(chunk.bytes() / 8 * 7)?;
                    piece.append(chunk);
                }
                Ok(())
            }))?;
        }
        Ok(part)
    }

    fn picked<'a>(
        &'a self,
        picks: &'a [Pick],
        arrow: &'a HashMap<String, ArrowField>,
        options: &ReadOptions,
    ) -> Vec<Picked<'a>> {
        let schema = self.metadata.file_metadata().schema_descr();
        let roots: Vec<usize> = (0..schema.num_columns()).map(|leaf| schema.get_column_root_idx(leaf)).collect();
        let is_julian = self.notes().any(|(key, value)| julian::is_declared(key, value));
        let column = |Pick { position, wanted }: &'a Pick| {
            let root = &schema.root_schema().get_fields()[*position];
            let shape = Node::new(root, arrow.get(root.name()).unwrap_or(ArrowField::plain()), Place::default());
            let leaf = |((arrow, definitions), index)| {
                let meaning = match Meaning::of(&schema.column(index), arrow) {
                    Meaning::Binary if options.is_binary_text => Meaning::Text,
                    meaning => meaning,
                };
                Leaf { index, definitions, meaning, arrow, is_julian, wanted }
            };
            let leaves = shape
                .iter()
                .flat_map(Node::leaves)
                .zip(roots.partition_point(|root| root < position)..)
                .map(leaf)
                .collect();
            Picked { shape, leaves, wanted }
        };
        picks.iter().map(column).collect()
    }
}

impl Picked<'_> {
    /// Its values in one row group, or none of them, in the type that is wanted.
    fn read(&self, input: &Input, group: Option<&RowGroupMetaData>, first_row: usize) -> Result<Piece, Error> {
        let rows = group.map_or(0, |group| group.num_rows() as usize);
        let lacking =
            self.leaves.iter().map(|leaf| leaf.meaning).find(|meaning| matches!(meaning, Meaning::Unsupported(_)));
        let field = match (&self.shape, lacking) {
            (Some(shape), None) => {
                let leaves =
                    self.leaves.iter().map(|leaf| leaf.read(input, group, first_row)).collect::<Result<Vec<_>, _>>()?;
                let whole = shape.assemble(&mut leaves.into_iter()).filter(|(field, _)| field.column.len() == rows);
                guarded(input, || {
                    whole.ok_or_else(|| ParquetError::General("the parts of a column do not fit together".to_owned()))
                })?
                .0
            }
            _ => Field::new(
                "",
                placeholders(lacking.map_or(Logical::unsupported("group").into(), |meaning| meaning.ty()), rows),
            ),
        };
        let field = Field { name: self.wanted.name.clone(), ..field };
        Ok(convert(field, self.wanted.ty, |row| at_row(&input.name, first_row + row))?.into())
    }
}

impl Leaf<'_> {
    fn read(
        &self,
        input: &Input,
        group: Option<&RowGroupMetaData>,
        first_row: usize,
    ) -> Result<(Field, Levels), Error> {
        let hint = if self.meaning == Meaning::Null {
            Some(Hint::Untyped)
        } else {
            self.arrow.is_dictionary.then_some(Hint::Categorical)
        };
        let Some((group, rows)) = group.map(|group| (group, group.num_rows() as usize)) else {
            let empty = if let Meaning::Decimal { scale: scale @ 1.. } = self.meaning {
                Column::Decimal(Decimals { digits: Column::empty(Type::Int).into(), scale })
            } else {
                Column::empty(self.meaning.ty())
            };
            return Ok((Field { hint, ..Field::new("", empty) }, Levels::default()));
        };
        let (decoded, labels) = guarded(input, || {
            let chunk = &with_true_extent(group.column(self.index), input.size()?)?;
            let window = Arc::new(Window::of(input, chunk)?);
            let pages = || SerializedPageReader::new(window.clone(), chunk, rows, None);
            let labels = match &self.arrow.levels {
                Some(levels) => Some(Column::Text(levels.iter().collect())),
                None if self.arrow.is_ordered && self.meaning == Meaning::Text => match pages()?.get_next_page()? {
                    Some(Page::DictionaryPage { buf, .. }) => dictionary(&buf),
                    _ => None,
                },
                None => None,
            };
            Ok((
                decode(
                    get_column_reader(chunk.column_descr_ptr(), Box::new(pages()?)),
                    self.meaning,
                    rows,
                    self.definitions,
                )?,
                labels,
            ))
        })?;
        let Decoded { mut column, nulls, levels } = decoded.map_err(|row| Error::Unreadable {
            file: at_row(&input.name, first_row + row),
            problem: format!(
                "column `{}` holds what is not a valid {}; mend it, or leave the column out",
                excerpt(&self.wanted.name),
                self.meaning.ty()
            ),
        })?;
        if self.is_julian && column.ty().is_on_calendar() {
            column = julian::rebased(&column);
        }
        let column = ordered(column, |row| nulls.get(row) == Some(&true), labels.as_slice());
        Ok((Field { nulls: (!nulls.is_empty()).then(|| nulls.into()), hint, ..Field::new("", column) }, levels))
    }
}

/// Some old writers give 0 for the offset of a dictionary that is not there, and others leave its header out of the size.
/// No page is read past the last row, so a size that is too great does no harm.
fn with_true_extent(chunk: &ColumnChunkMetaData, file_bytes: u64) -> ParquetResult<ColumnChunkMetaData> {
    let dictionary = chunk.dictionary_page_offset().filter(|&start| start > 0);
    let rest = i64::try_from(file_bytes)?.saturating_sub(dictionary.unwrap_or(chunk.data_page_offset()));
    // The end of a list is only known from the page after it, so its size must be exact.
    let slack = if chunk.column_descr().max_rep_level() > 0 { 0 } else { PAGE_HEADER_BYTES };
    let size = chunk.compressed_size().saturating_add(slack).min(rest).max(chunk.compressed_size());
    chunk.clone().into_builder().set_dictionary_page_offset(dictionary).set_total_compressed_size(size).build()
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
    fn of(input: &Input, chunk: &ColumnChunkMetaData) -> ParquetResult<Window> {
        let start = u64::try_from(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()))?;
        Ok(Window { start, bytes: input.range(start, chunk.compressed_size().try_into()?)? })
    }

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
