//! One file of a table, whatever its format: its header, and the rows of some of its columns.

use crate::detect::{Detected, unknown_format};
use crate::header::{Header, same_name};
use crate::implied::Implied;
use crate::input::Input;
use crate::limits::{self, MAX_COLUMNS};
use crate::notation::NumberStyle;
use crate::origin::Lines;
use crate::piece::{Part, Pick};
use crate::table_format::{Content, Kind, ReadRows};
use crate::{Error, ReadOptions};

pub(crate) struct DataFile {
    pub(crate) input: Input,
    pub(crate) kind: Kind,
    rows: Box<dyn ReadRows>,
    /// The file's own columns, and then the implied ones.
    pub(crate) header: Header,
    pub(crate) implied: Vec<Implied>,
}

impl DataFile {
    /// `None` if the file has neither rows nor a header. `first` is the header of the table's first file.
    pub(crate) fn open(
        Detected { input, kind, read_header }: Detected,
        options: &ReadOptions,
        first: Option<&Header>,
    ) -> Result<Option<DataFile>, Error> {
        let (mut header, index, rows) = match read_header(&input, options, first)? {
            Content::Empty => return Ok(None),
            Content::Unknown => return Err(unknown_format(input)),
            Content::Table { header, index, rows } => (header, index, rows),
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
        Ok(Some(DataFile { input, kind, rows, header, implied }))
    }

    pub(crate) fn number_style(&self) -> NumberStyle {
        self.rows.number_style()
    }

    /// The rows, and their lines if the format has any.
    pub(crate) fn read(
        &self,
        picks: &[Pick],
        options: &ReadOptions,
        block_bytes: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        let DataFile { input, rows, header, implied, .. } = self;
        let width = header.names.len() - implied.len();
        let stored: Vec<Pick> = picks.iter().filter(|pick| pick.position < width).cloned().collect();
        let (mut part, lines) = rows.read_rows(input, &stored, options, block_bytes)?;
        for (at, Pick { position, wanted }) in picks.iter().enumerate().filter(|(_, pick)| pick.position >= width) {
            options.allowance.claim(part.rows.saturating_mul(size_of::<i64>()))?;
            part.pieces.insert(at, implied[position - width].column(&input.name, wanted, part.rows)?);
        }
        Ok((part, lines))
    }
}
