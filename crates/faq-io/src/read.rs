//! Reads a table from its files, whatever their formats: matches their columns, and joins their rows end to end.

use std::path::Path;

use faq_table::{Field, Table, Type};
use rayon::prelude::*;

use crate::data_file::DataFile;
use crate::escape::file_name;
use crate::header::{Header, has_all, names_of, same_name};
use crate::input::{Input, Kind};
use crate::notation::Respeller;
use crate::origin::Lines;
use crate::piece::Piece;
use crate::{Error, Origin, ReadOptions, Wanted, delimited, doubts, files};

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
        if let Some(file) = DataFile::open(&Input::of_table(source, &path, options)?, options, None)? {
            return Ok(Some(ColumnNames { warning: file.warning().cloned(), names: file.header.names }));
        }
    }
    Ok(None)
}

/// Tests choose tiny blocks, to put a cut at every byte.
pub(crate) fn read_in_blocks(source: &Path, options: &ReadOptions, block_bytes: usize) -> Result<Loaded, Error> {
    let inputs = in_order(files::expand(source)?.par_iter().map(|path| Input::of_table(source, path, options)))?;
    let first = inputs.iter().find_map(|input| {
        let file = DataFile::open(input, options, None).transpose()?;
        Some(file.map(|file| (input.name.as_str(), file.habits(), file.header)))
    });
    let Some((first_name, habits, first)) = first.transpose()? else { return empty(source, options) };
    let changed = || Error::Unreadable {
        file: file_name(source),
        problem: "it changed while it was being read; try again".to_owned(),
    };
    let chosen = options.positions.clone().unwrap_or_else(|| (0..first.names.len()).collect());
    let undeclared = |&at: &usize| Some(Wanted { name: first.names.get(at)?.clone(), ty: None });
    let wanted = options.columns.clone().or_else(|| chosen.iter().map(undeclared).collect());
    let mut wanted: Vec<Wanted> = wanted.ok_or_else(changed)?;
    wanted.iter_mut().filter(|_| options.is_all_text).for_each(|own| own.ty = own.ty.or(Some(Type::Text)));
    let reader = Reader { inputs: &inputs, options, first_name, first: &first, chosen: &chosen, block_bytes };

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
    let mut fields: Vec<Field> = fields.into_iter().collect::<Option<_>>().ok_or_else(changed)?;

    let mut warnings = whole.warnings;
    let is_partition = |wanted: &Wanted| {
        wanted.ty.is_none() && inputs[0].partitions.iter().any(|partition| same_name(&partition.name, &wanted.name))
    };
    let is_spelled = was_mixed || inputs.iter().any(|input| matches!(input.kind, Kind::Text | Kind::Sheet { .. }));
    if is_spelled {
        let respeller = Respeller { options, habits, origin: &origin };
        let respelled = fields.into_par_iter().zip(&wanted).map(|(field, wanted)| match is_partition(wanted) {
            true => Ok((field, None)),
            false => respeller.respell(field, wanted.ty),
        });
        let guesses: Vec<_>;
        (fields, guesses) = in_order(respelled)?.into_iter().unzip();
        warnings.extend(guesses.into_iter().flatten());
    }
    if is_spelled || inputs.iter().any(|input| matches!(input.kind, Kind::Json(_))) {
        if first.is_stated {
            let positions = reader.positions(first_name, &first, &mut vec![])?;
            let names: Vec<&str> = positions.into_iter().map(|at| first.names[at].as_str()).collect();
            warnings.extend(doubts::repeated_header(&fields, &names, &origin));
        }
        let inferred = fields.iter().zip(&wanted).filter(|(_, wanted)| wanted.ty.is_none());
        warnings.extend(inferred.filter_map(|(field, _)| doubts::surprising_text(field, &origin, is_spelled)));
    }
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.drain(MAX_WARNINGS..).count();
        warnings.push(format!("{}: {more} more warnings are not shown", file_name(source)));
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
#[derive(Clone)]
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

    pub(crate) fn bytes(&self) -> usize {
        self.pieces.iter().map(Piece::bytes).sum()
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

/// The files of a table. The first that is not empty says which columns the others must have.
struct Reader<'a> {
    inputs: &'a [Input],
    options: &'a ReadOptions,
    first_name: &'a str,
    first: &'a Header,
    /// The first's columns that are read, if none is declared.
    chosen: &'a [usize],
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
        let positions = self.positions(&input.name, &file.header, &mut whole.warnings)?;
        let picks: Vec<Pick> = columns
            .iter()
            .map(|(index, wanted)| Pick { position: positions[*index], wanted: wanted.clone() })
            .collect();
        let (part, lines) = file.read(&picks, self.block_bytes)?;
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
            None => self.chosen.to_vec(),
        };
        let names: Vec<String> = in_first.iter().map(|&at| self.first.names[at].clone()).collect();
        if self.options.positions.is_some() && header.names != self.first.names && has_all(&header.names, &names) {
            return header.find(file, &names, warnings);
        }
        if header.names.len() == self.first.names.len() {
            if header.names == self.first.names {
                return Ok(in_first);
            } else if has_all(&header.names, &self.first.names) {
                return header.find(file, &names, warnings);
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
