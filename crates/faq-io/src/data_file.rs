//! One file of a table, whatever its format: its header, and the rows of some of its columns.

use crate::delimited::{self, Layout};
use crate::detect::FileFormat;
use crate::header::{Header, same_name};
use crate::implied::Implied;
use crate::input::Input;
use crate::limits::{self, MAX_COLUMNS};
use crate::notation::NumberStyle;
use crate::origin::Lines;
use crate::parquet::ParquetFile;
use crate::piece::{Part, Pick};
use crate::{Error, ReadOptions, arrow};

pub(crate) struct DataFile {
    pub(crate) input: Input,
    pub(crate) format: FileFormat,
    content: Content,
    /// The file's own columns, and then the implied ones.
    pub(crate) header: Header,
    pub(crate) implied: Vec<Implied>,
}

enum Content {
    Text(Layout),
    Parquet(ParquetFile),
    /// The input is all that its reader needs.
    Whole,
}

impl DataFile {
    /// `None` if the file has neither rows nor a header. `first` is the header of the table's first file.
    pub(crate) fn open(
        (input, format): (Input, FileFormat),
        options: &ReadOptions,
        first: Option<&Header>,
    ) -> Result<Option<DataFile>, Error> {
        let (mut header, content, index) = match &format {
            FileFormat::Text | FileFormat::Sheet { .. } => match delimited::layout(&input, options, first)? {
                Some(layout) => (layout.header.clone(), Content::Text(layout), None),
                None => return Ok(None),
            },
            FileFormat::Json(objects) if objects.is_empty() => return Ok(None),
            FileFormat::Json(objects) => (objects.header(), Content::Whole, None),
            FileFormat::Parquet => {
                let file = ParquetFile::open(&input)?;
                let (header, index) = (file.header(), file.range_index());
                (header, Content::Parquet(file), index)
            }
            FileFormat::Arrow => arrow::header(&input).map(|(header, index)| (header, Content::Whole, index))?,
        };
        if header.names.len() > MAX_COLUMNS {
            return Err(input.failed(limits::too_wide()));
        }
        let mut implied = vec![];
        for column in index.into_iter().chain(input.implied.iter().cloned()) {
            // Some writers keep a partition's column in the file too.
            if !header.names.iter().any(|name| same_name(name, &column.name)) {
                header.incidental.extend(column.is_incidental.then_some(header.names.len()));
                header.names.push(column.name.clone());
                implied.push(column);
            } else if options.file_name_column.as_ref() == Some(&column.name) {
                let problem = format!("it has a column `{}` already; give `filename` another name", column.name);
                return Err(Error::Unreadable { file: input.name, problem });
            }
        }
        Ok(Some(DataFile { input, format, content, header, implied }))
    }

    pub(crate) fn number_style(&self) -> NumberStyle {
        if let Content::Text(layout) = &self.content { layout.number_style } else { NumberStyle::default() }
    }

    /// The rows, and their lines if the format has any.
    pub(crate) fn read(
        &self,
        picks: &[Pick],
        options: &ReadOptions,
        block_bytes: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        let DataFile { input, format, content, header, implied } = self;
        let width = header.names.len() - implied.len();
        let stored: Vec<Pick> = picks.iter().filter(|pick| pick.position < width).cloned().collect();
        let (mut part, lines) = match (content, format) {
            (Content::Text(layout), _) => delimited::read(input, layout, &stored, options, block_bytes)
                .map(|(part, lines)| (part, Some(lines)))?,
            (Content::Parquet(file), _) => (file.read(input, &stored, options)?, None),
            (_, FileFormat::Json(objects)) => (objects.read(&input.name, &stored, options)?, None),
            _ => (arrow::read(input, &stored, options)?, None),
        };
        for (at, Pick { position, wanted }) in picks.iter().enumerate().filter(|(_, pick)| pick.position >= width) {
            options.allowance.claim(part.rows.saturating_mul(size_of::<i64>()))?;
            part.pieces.insert(at, implied[position - width].column(&input.name, wanted, part.rows)?);
        }
        if let FileFormat::Sheet { warnings } = format {
            part.warnings.extend_from_slice(warnings);
        }
        Ok((part, lines))
    }
}
