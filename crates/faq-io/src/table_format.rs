//! What a readable format provides. Its module defines one [`TableFormat`], which `TABLE_FORMATS` lists.
//!
//! A file is read in three steps, and all files of a table take one step before any takes the next. It is recognised
//! and opened. Then its header is read, which may depend on the first file's. Then the rows of some columns are read.

use crate::header::Header;
use crate::implied::Implied;
use crate::input::Input;
use crate::notation::NumberStyle;
use crate::origin::Lines;
use crate::piece::{Part, Pick};
use crate::{Error, ReadOptions};

pub(crate) struct TableFormat {
    /// What a file is, as in "it is not Parquet or a workbook".
    pub(crate) name: &'static str,
    /// They find and name the tables of a folder. Content alone tells a file's format.
    pub(crate) extensions: &'static [&'static str],
    pub(crate) kind: Kind,
    /// A file with a binary format's extension is cut short if it is no more than the start of one of these.
    pub(crate) magics: &'static [&'static [u8]],
    /// Whether a file is of this format. It gets the first bytes, decompressed.
    pub(crate) recognises: fn(&[u8], &Input, &ReadOptions) -> Result<bool, Error>,
    /// Does the work that needs no other file. It may replace the bytes of the input.
    pub(crate) open: fn(&mut Input, &ReadOptions) -> Result<ReadHeader, Error>,
}

/// How a format stores its values, which decides what is inferred and what is warned of. Messages list formats in this
/// order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// Text, whose types are inferred from its spelling.
    Delimited,
    /// Text in which each row names its columns, and strings are marked.
    Objects,
    /// Binary, with a schema.
    Typed,
    /// Binary, and read as delimited text.
    Sheet,
}

impl Kind {
    pub(crate) fn is_delimited(self) -> bool {
        matches!(self, Kind::Delimited | Kind::Sheet)
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Kind::Typed | Kind::Sheet)
    }
}

/// Reads the header of an opened file. It gets that of the table's first file, unless this is the first.
pub(crate) type ReadHeader = Box<dyn FnOnce(&Input, &ReadOptions, Option<&Header>) -> Result<Content, Error> + Send>;

/// What the start of a file shows.
pub(crate) enum Content {
    /// It has neither rows nor a header.
    Empty,
    /// It is not of this format after all.
    Unknown,
    /// `index` is the column that pandas has described and not stored.
    Table { header: Header, index: Option<Implied>, rows: Box<dyn ReadRows> },
}

/// A file whose header has been read.
pub(crate) trait ReadRows: Send + Sync {
    /// The picked columns, and the lines of the rows if the format has any. Text is parsed in blocks of `block_bytes`.
    fn read_rows(
        &self,
        input: &Input,
        picks: &[Pick],
        options: &ReadOptions,
        block_bytes: usize,
    ) -> Result<(Part, Option<Lines>), Error>;

    fn number_style(&self) -> NumberStyle {
        NumberStyle::default()
    }
}
