//! Reads a table from its files, whatever their formats: matches their columns, and joins their rows end to end.

use std::path::Path;

use faq_table::{Field, Table, Type};
use rayon::prelude::*;

use crate::delimited::{self, TextFile};
use crate::escape::file_name;
use crate::header::{Header, has_all, names_of};
use crate::input::Input;
use crate::origin::Lines;
use crate::parquet::ParquetFile;
use crate::piece::Piece;
use crate::{Error, Origin, ReadOptions, Wanted, doubts, files};

/// Keeps a folder of many files from repeating one warning for each.
const MAX_WARNINGS: usize = 10;

/// A table, as read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The wanted columns, in the wanted order and under the wanted names.
    /// One with no declared type and no value that is not NULL is of integers.
    pub table: Table,
    /// Where each row came from.
    pub origin: Origin,
    /// Guesses that the user should know of.
    pub warnings: Vec<String>,
}

/// Reads a table from a file, a folder, a glob, or standard input for `-`. Formats are told by content.
pub fn read(source: &Path, options: &ReadOptions) -> Result<Loaded, Error> {
    read_in_blocks(source, options, delimited::BLOCK_BYTES)
}

/// The names of a table's columns.
#[derive(Debug, Default)]
pub struct ColumnNames {
    /// In their order.
    pub names: Vec<String>,
    /// Why they are a guess, if they are.
    pub warning: Option<String>,
}

/// Reads no more than the names. `None` if that would use up the source, as with a pipe, or if the table has none.
pub fn column_names(source: &Path, options: &ReadOptions) -> Result<Option<ColumnNames>, Error> {
    for path in files::expand(source)? {
        if !path.is_file() || path == Path::new("-") {
            break;
        }
        if let Some(file) = DataFile::open(&Input::new(&path)?, options, None)? {
            let warning = if let DataFile::Text(file) = &file { file.warning().cloned() } else { None };
            return Ok(Some(ColumnNames { names: file.header().names.clone(), warning }));
        }
    }
    Ok(None)
}

/// Tests choose tiny blocks, to put a cut at every byte.
pub(crate) fn read_in_blocks(source: &Path, options: &ReadOptions, block_bytes: usize) -> Result<Loaded, Error> {
    let inputs = in_order(files::expand(source)?.par_iter().map(|path| Input::new(path)))?;
    let first = inputs.iter().find_map(|input| {
        let file = DataFile::open(input, options, None).transpose()?;
        Some(file.map(|file| (input.name.as_str(), file.header().clone())))
    });
    let Some((first_name, first)) = first.transpose()? else { return empty(source, options) };
    let every_column = || first.names.iter().map(|name| Wanted { name: name.clone(), ty: None }).collect();
    let wanted: Vec<Wanted> = options.columns.clone().unwrap_or_else(every_column);
    let reader = Reader { inputs: &inputs, options, first_name, first: &first, block_bytes };

    let (whole, origin) = reader.read(wanted.iter().cloned().enumerate().collect())?;
    let mut fields: Vec<_> =
        whole.pieces.into_iter().zip(&wanted).map(|(piece, wanted)| piece.finish(&wanted.name, wanted.ty)).collect();

    let mixed: Vec<usize> = (0..fields.len()).filter(|&index| fields[index].is_none()).collect();
    let was_mixed = !mixed.is_empty();
    if was_mixed {
        let as_text = |&index: &usize| (index, Wanted { ty: Some(Type::Text), ..wanted[index].clone() });
        let (again, _) = reader.read(mixed.iter().map(as_text).collect())?;
        for (index, piece) in mixed.into_iter().zip(again.pieces) {
            fields[index] = piece.finish(&wanted[index].name, Some(Type::Text)).filter(|_| again.rows == whole.rows);
        }
    }
    let fields: Vec<Field> = fields.into_iter().collect::<Option<_>>().ok_or_else(|| Error::Unreadable {
        file: file_name(source),
        problem: "it changed while it was being read; try again".to_owned(),
    })?;

    let mut warnings = whole.warnings;
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.drain(MAX_WARNINGS..).count();
        warnings.push(format!("{}: {more} more warnings are not shown", file_name(source)));
    }
    if was_mixed || !inputs.iter().all(Input::is_parquet) {
        let inferred = fields.iter().zip(&wanted).filter(|(_, wanted)| wanted.ty.is_none());
        warnings.extend(inferred.filter_map(|(field, _)| doubts::surprising_text(field, &origin)));
        if first.is_stated {
            let positions = reader.positions(first_name, &first, &mut vec![])?;
            let names: Vec<&str> = positions.into_iter().map(|at| first.names[at].as_str()).collect();
            warnings.extend(doubts::repeated_header(&fields, &names, &origin));
        }
    }
    Ok(Loaded { table: Table { fields, rows: whole.rows }, origin, warnings })
}

/// The table of files that have neither rows nor a header.
fn empty(source: &Path, options: &ReadOptions) -> Result<Loaded, Error> {
    let file = file_name(source);
    let Some(wanted) = &options.columns else {
        let problem = "it is empty, so its columns are unknown; declare them".to_owned();
        return Err(Error::Unreadable { file, problem });
    };
    let fields = wanted.iter().filter_map(|wanted| Piece::default().finish(&wanted.name, wanted.ty)).collect();
    let warnings = vec![format!("{file} has no rows")];
    Ok(Loaded { table: Table { fields, rows: 0 }, origin: Origin::default(), warnings })
}

/// A column of one file, and what to make of it.
pub(crate) struct Pick {
    pub(crate) position: usize,
    pub(crate) wanted: Wanted,
}

/// Consecutive rows of the picked columns.
#[derive(Default)]
pub(crate) struct Part {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) rows: usize,
    pub(crate) warnings: Vec<String>,
}

impl Part {
    pub(crate) fn new(columns: usize) -> Part {
        Part { pieces: (0..columns).map(|_| Piece::default()).collect(), ..Part::default() }
    }

    pub(crate) fn append(&mut self, later: Part) {
        self.pieces.iter_mut().zip(later.pieces).for_each(|(piece, more)| piece.append(more));
        self.rows += later.rows;
        self.warnings.extend(later.warnings);
    }
}

/// Collects results, or the first error in order, which rayon's own `collect` does not promise.
pub(crate) fn in_order<Item: Send>(
    results: impl ParallelIterator<Item = Result<Item, Error>>,
) -> Result<Vec<Item>, Error> {
    results.collect::<Vec<_>>().into_iter().collect()
}

enum DataFile<'a> {
    Text(TextFile<'a>),
    Parquet(ParquetFile<'a>),
}

impl<'a> DataFile<'a> {
    /// `None` if the file has neither rows nor a header.
    fn open(input: &'a Input, options: &'a ReadOptions, first: Option<&Header>) -> Result<Option<Self>, Error> {
        if input.is_parquet() {
            Ok(Some(DataFile::Parquet(ParquetFile::open(input)?)))
        } else {
            Ok(TextFile::open(input, options, first)?.map(DataFile::Text))
        }
    }

    fn header(&self) -> &Header {
        match self {
            DataFile::Text(file) => file.header(),
            DataFile::Parquet(file) => file.header(),
        }
    }
}

/// The files of a table. The first that is not empty says which columns the others must have.
struct Reader<'a> {
    inputs: &'a [Input],
    options: &'a ReadOptions,
    first_name: &'a str,
    first: &'a Header,
    block_bytes: usize,
}

impl Reader<'_> {
    /// Reads some of the table's columns, each given by its index, from every file.
    fn read(&self, columns: Vec<(usize, Wanted)>) -> Result<(Part, Origin), Error> {
        let parts = in_order(self.inputs.par_iter().map(|input| self.read_file(input, &columns)))?;
        let (mut whole, mut origin) = (Part::new(columns.len()), Origin::default());
        for (input, (part, lines)) in self.inputs.iter().zip(parts) {
            origin.push(&input.name, whole.rows, lines);
            whole.append(part);
        }
        Ok((whole, origin))
    }

    fn read_file(&self, input: &Input, columns: &[(usize, Wanted)]) -> Result<(Part, Option<Lines>), Error> {
        let mut whole = Part::new(columns.len());
        let Some(file) = DataFile::open(input, self.options, Some(self.first))? else { return Ok((whole, None)) };
        let positions = self.positions(&input.name, file.header(), &mut whole.warnings)?;
        let picks: Vec<Pick> = columns
            .iter()
            .map(|(index, wanted)| Pick { position: positions[*index], wanted: wanted.clone() })
            .collect();
        let (part, lines) = match file {
            DataFile::Text(file) => file.read(&picks, self.block_bytes).map(|(part, lines)| (part, Some(lines)))?,
            DataFile::Parquet(file) => (file.read(&picks)?, None),
        };
        whole.append(part);
        Ok((whole, lines))
    }

    /// Where each of the table's columns is in one file.
    fn positions(&self, file: &str, header: &Header, warnings: &mut Vec<String>) -> Result<Vec<usize>, Error> {
        let wanted = self.options.columns.as_deref().map(names_of);
        if let Some(wanted) = &wanted
            && (file == self.first_name || has_all(&header.names, wanted))
        {
            return header.find(file, wanted, warnings);
        }
        let in_first = match &wanted {
            Some(wanted) => self.first.find(self.first_name, wanted, &mut vec![])?,
            None => (0..self.first.names.len()).collect(),
        };
        if header.names.len() == self.first.names.len() {
            if header.names == self.first.names {
                return Ok(in_first);
            } else if has_all(&header.names, &self.first.names) {
                return in_first.iter().map(|&at| header.position(file, &self.first.names[at])).collect();
            } else if !header.is_stated || !self.first.is_stated {
                return Ok(in_first);
            }
        }
        Err(Error::DifferentColumns {
            file: file.to_owned(),
            columns: header.names.clone(),
            first_file: self.first_name.to_owned(),
            first_columns: self.first.names.clone(),
        })
    }
}
