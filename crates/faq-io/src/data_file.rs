//! One file of a table, whatever its format: its header, and the rows of some of its columns.

use crate::delimited::TextFile;
use crate::header::{Header, same_name};
use crate::input::{Input, Kind};
use crate::json::Objects;
use crate::limits::{self, MAX_COLUMNS};
use crate::notation::Habits;
use crate::origin::Lines;
use crate::parquet::ParquetFile;
use crate::partitions::Partition;
use crate::read::{Part, Pick};
use crate::{Error, ReadOptions, arrow};

pub(crate) struct DataFile<'a> {
    input: &'a Input,
    options: &'a ReadOptions,
    content: Content<'a>,
    /// The file's own columns, and then those of its folders.
    pub(crate) header: Header,
    partitions: Vec<&'a Partition>,
}

enum Content<'a> {
    Text(TextFile<'a>),
    Json(&'a Objects),
    Parquet(ParquetFile<'a>),
    Arrow,
}

impl<'a> DataFile<'a> {
    /// `None` if the file has neither rows nor a header. `first` is the header of the table's first file.
    pub(crate) fn open(
        input: &'a Input,
        options: &'a ReadOptions,
        first: Option<&Header>,
    ) -> Result<Option<DataFile<'a>>, Error> {
        let opened = match &input.kind {
            Kind::Text | Kind::Sheet { .. } => {
                TextFile::open(input, options, first)?.map(|file| (file.header().clone(), Content::Text(file)))
            }
            Kind::Json(objects) => objects.header().map(|header| (header, Content::Json(objects))),
            Kind::Parquet => {
                Some(ParquetFile::open(input).map(|file| (file.header().clone(), Content::Parquet(file)))?)
            }
            Kind::Arrow => Some((arrow::header(input)?, Content::Arrow)),
        };
        let Some((mut header, content)) = opened else { return Ok(None) };
        if header.names.len() > MAX_COLUMNS {
            return Err(input.failed(limits::too_wide()));
        }
        // Some writers keep the column in the file too.
        let is_new = |own: &&Partition| !header.names.iter().any(|name| same_name(name, &own.name));
        let partitions: Vec<_> = input.partitions.iter().filter(is_new).collect();
        header.names.extend(partitions.iter().map(|partition| partition.name.clone()));
        Ok(Some(DataFile { input, options, content, header, partitions }))
    }

    /// What is doubtful about its header.
    pub(crate) fn warning(&self) -> Option<&String> {
        if let Content::Text(file) = &self.content { file.warning() } else { None }
    }

    pub(crate) fn habits(&self) -> Habits {
        if let Content::Text(file) = &self.content { file.habits() } else { Habits::default() }
    }

    /// The rows, and their lines if the format has any.
    pub(crate) fn read(self, picks: &[Pick], block_bytes: usize) -> Result<(Part, Option<Lines>), Error> {
        let DataFile { input, options, content, header, partitions } = self;
        let width = header.names.len() - partitions.len();
        let stored: Vec<Pick> = picks.iter().filter(|pick| pick.position < width).cloned().collect();
        let (mut part, lines) = match content {
            Content::Text(file) => file.read(&stored, block_bytes).map(|(part, lines)| (part, Some(lines)))?,
            Content::Json(objects) => (objects.read(&input.name, &stored, options)?, None),
            Content::Parquet(file) => (file.read(&stored, &options.allowance)?, None),
            Content::Arrow => (arrow::read(input, &stored, options)?, None),
        };
        for (at, Pick { position, wanted }) in picks.iter().enumerate().filter(|(_, pick)| pick.position >= width) {
            options.allowance.claim(part.rows.saturating_mul(size_of::<i64>()))?;
            part.pieces.insert(at, partitions[position - width].column(&input.name, wanted, part.rows)?);
        }
        if let Kind::Sheet { warnings } = &input.kind {
            part.warnings.extend_from_slice(warnings);
        }
        Ok((part, lines))
    }
}
