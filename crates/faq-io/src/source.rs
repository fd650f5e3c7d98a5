//! The files of one table, whatever their formats: matches their columns, and joins their rows end to end.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use faq_table::{Field, Table, Type};
use rayon::prelude::*;

use crate::advice::Message;
use crate::data_file::DataFile;
use crate::detect::detect;
use crate::error::in_order;
use crate::escape::file_name;
use crate::header::{Header, folded, has_all, names_of};
use crate::origin::Lines;
use crate::piece::{Part, Pick, Piece};
use crate::respell::Respeller;
use crate::table_format::Kind;
use crate::{Error, Origin, ReadOptions, Wanted, delimited, doubts, files};

/// Keeps a folder of many files from repeating one warning for each.
const MAX_WARNINGS: usize = 10;

/// A table, as read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The wanted columns, in the wanted order and under the wanted names.
    pub table: Table,
    /// Where each row came from.
    pub origin: Origin,
    /// Guesses that the user should know of.
    pub warnings: Vec<Message>,
}

/// Reads a table from a file, a folder, a glob, or standard input for `-`. Formats are told by content.
pub fn read(source: &Path, options: &ReadOptions) -> Result<Loaded, Error> {
    Source::open(&[source.to_owned()], options.clone())?.read_declared()
}

/// A table whose columns are known, and whose rows are yet to be read.
pub struct Source {
    name: String,
    options: ReadOptions,
    /// Those that have rows or a header.
    files: Vec<DataFile>,
    /// The columns of the first file, and then those that later ones add.
    header: Header,
    /// Tests choose tiny blocks, to put a cut at every byte.
    pub(crate) block_bytes: usize,
}

impl Source {
    /// Reads the start of each file that the paths stand for. JSON, workbooks and pipes are read whole.
    pub fn open(paths: &[PathBuf], options: ReadOptions) -> Result<Source, Error> {
        let name = paths.iter().map(|path| file_name(path)).collect::<Vec<_>>().join(", ");
        let mut found = vec![];
        for source in paths {
            found.extend(files::expand(source)?.into_iter().map(|path| (source, path)));
        }
        let inputs = in_order(found.par_iter().map(|(source, path)| detect(source, path, &options)))?;
        // Spark names its parts by number alone, if it is not told otherwise.
        if inputs.iter().any(|file| file.kind == Kind::Typed)
            && let Some(empty) = inputs.iter().find(|file| file.input.size().is_ok_and(|size| size == 0))
        {
            return Err(Error::damaged(&empty.input.name, "file", "it has no bytes"));
        }
        let is_json = inputs.iter().any(|file| file.kind == Kind::Objects);

        let mut inputs = inputs.into_iter();
        let Some(first) = inputs.find_map(|input| DataFile::open(input, &options, None).transpose()).transpose()?
        else {
            if options.columns.is_none() && !is_json {
                return Err(Error::Unreadable {
                    file: name,
                    problem: "it is empty, so its columns are unknown; declare them".into(),
                });
            }
            // No object has named a column, so there is the one that DuckDB gives.
            let header = Header::stated(options.columns.as_deref().map_or(vec!["json".into()], names_of));
            return Ok(Source { name, options, files: vec![], header, block_bytes: delimited::BLOCK_BYTES });
        };
        let later =
            Vec::from_iter(inputs).into_par_iter().map(|input| DataFile::open(input, &options, Some(&first.header)));
        let later = in_order(later)?;
        let files = Vec::from_iter([first].into_iter().chain(later.into_iter().flatten()));
        Ok(Source { name, header: united(&files, &options), options, files, block_bytes: delimited::BLOCK_BYTES })
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    /// The first name with its `#` or `%`, or without, if it is not clear that the marker belongs to it.
    pub fn other_first_name(&self) -> Option<&str> {
        self.header.other_first_name.as_deref()
    }

    /// How many of the columns come from paths or notes, and are not stored.
    pub fn implied_columns(&self) -> usize {
        self.files.first().map_or(0, |file| file.implied.len())
    }

    /// Whether it holds the bytes of a pipe, which are best given up soon.
    pub fn holds_a_pipe(&self) -> bool {
        self.files.iter().any(|file| file.input.is_pipe)
    }

    /// The columns that the options declare, or else all.
    pub fn read_declared(&self) -> Result<Loaded, Error> {
        let Some(wanted) = &self.options.columns else {
            let positions =
                if self.options.is_positional { self.header.essential() } else { (0..self.names().len()).collect() };
            return self.read(&Vec::from_iter(positions.into_iter().map(|position| (position, None))));
        };
        let mut warnings = vec![];
        let positions = self.header.find(self.first_name(), &names_of(wanted), &mut warnings)?;
        let picks =
            positions.into_iter().zip(wanted.iter().cloned()).map(|(position, wanted)| Pick { position, wanted });
        self.load(picks.collect(), warnings.into_iter().map(Message::from).collect())
    }

    /// The columns at some positions, each in a type or in the one that is inferred. There may be none.
    pub fn read(&self, columns: &[(usize, Option<Type>)]) -> Result<Loaded, Error> {
        let pick = |&(position, ty): &(usize, _)| Pick {
            position,
            wanted: Wanted { name: self.names()[position].clone(), ty },
        };
        self.load(columns.iter().map(pick).collect(), vec![])
    }

    fn first_name(&self) -> &str {
        self.files.first().map_or(&self.name, |file| &file.input.name)
    }

    fn load(&self, mut picks: Vec<Pick>, mut warnings: Vec<Message>) -> Result<Loaded, Error> {
        let undeclared = picks.iter_mut().filter(|pick| self.options.is_all_text && pick.wanted.ty.is_none());
        undeclared.for_each(|pick| pick.wanted.ty = Some(Type::Text));
        let (whole, origin) = self.read_pieces(&picks)?;
        let are_typed = Vec::from_iter(whole.pieces.iter().map(Piece::is_typed));
        let (fields, were_mixed) = self.finish(&picks, whole.pieces, whole.rows)?;
        warnings.extend(whole.warnings);
        warnings.extend(self.files.is_empty().then(|| format!("{} has no rows", self.name).into()));

        let is_spelled = self.files.iter().any(|file| file.kind.is_delimited());
        let is_json = self.files.iter().any(|file| file.kind == Kind::Objects);
        let number_style = self.files.first().map(DataFile::number_style).unwrap_or_default();
        let respeller = Respeller { options: &self.options, number_style, origin: &origin };
        let respelled = fields.into_par_iter().enumerate().map(|(index, field)| {
            let ty = picks[index].wanted.ty;
            let (field, guess) = respeller.respell(field, ty, are_typed[index], were_mixed[index])?;
            let is_spelled = is_spelled || were_mixed[index];
            let doubt =
                (ty.is_none() && (is_spelled || is_json)).then(|| doubts::surprising_text(&field, &origin, is_spelled));
            Ok((field, guess.or(doubt.flatten())))
        });
        let (fields, doubts): (Vec<Field>, Vec<_>) = in_order(respelled)?.into_iter().unzip();
        if is_spelled && self.header.is_stated {
            let names = Vec::from_iter(picks.iter().map(|pick| self.names()[pick.position].as_str()));
            warnings.extend(doubts::repeated_header(&fields, &names, &origin));
        }
        warnings.extend(doubts.into_iter().flatten());
        if warnings.len() > MAX_WARNINGS {
            let more = warnings.drain(MAX_WARNINGS..).count();
            warnings.push(format!("{}: {more} more warnings are not shown", self.name).into());
        }
        Ok(Loaded { table: Table { fields, rows: whole.rows }, origin, warnings })
    }

    /// The whole columns, and for each whether it had to be read again, as text.
    fn finish(&self, picks: &[Pick], pieces: Vec<Piece>, rows: usize) -> Result<(Vec<Field>, Vec<bool>), Error> {
        let finished =
            pieces.into_par_iter().zip(picks).map(|(piece, pick)| piece.finish(&pick.wanted.name, pick.wanted.ty));
        let mut fields: Vec<_> = finished.collect();
        let were_mixed = Vec::from_iter(fields.iter().map(Option::is_none));
        let mixed = Vec::from_iter((0..fields.len()).filter(|&index| were_mixed[index]));
        if !mixed.is_empty() {
            let as_text = |&index: &usize| {
                let Pick { position, wanted } = picks[index].clone();
                Pick { position, wanted: Wanted { ty: Some(Type::Text), ..wanted } }
            };
            let (again, _) = self.read_pieces(&Vec::from_iter(mixed.iter().map(as_text)))?;
            for (index, piece) in mixed.into_iter().zip(again.pieces) {
                fields[index] =
                    piece.finish(&picks[index].wanted.name, Some(Type::Text)).filter(|_| again.rows == rows);
            }
        }
        let changed = || Error::Unreadable {
            file: self.name.clone(),
            problem: "it changed while it was being read; try again".into(),
        };
        Ok((fields.into_iter().collect::<Option<_>>().ok_or_else(changed)?, were_mixed))
    }

    fn read_pieces(&self, picks: &[Pick]) -> Result<(Part, Origin), Error> {
        let parts = in_order(self.files.par_iter().map(|file| self.read_file(file, picks)))?;
        let (mut whole, mut origin) = (Part::new(picks.len()), Origin::default());
        for (file, (part, lines)) in self.files.iter().zip(parts) {
            origin.push(&file.input.name, whole.rows, lines);
            whole.append(part);
        }
        Ok((whole, origin))
    }

    fn read_file(&self, file: &DataFile, picks: &[Pick]) -> Result<(Part, Option<Lines>), Error> {
        let positions = self.positions_in(file, picks)?;
        let present =
            picks.iter().zip(&positions).filter_map(|(pick, at)| Some(Pick { position: (*at)?, ..pick.clone() }));
        let (mut part, lines) = file.read(&Vec::from_iter(present), &self.options, self.block_bytes)?;
        let mut read = std::mem::take(&mut part.pieces).into_iter();
        let piece =
            |position: &Option<usize>| position.and_then(|_| read.next()).unwrap_or_else(|| Piece::null(part.rows));
        part.pieces = positions[..picks.len()].iter().map(piece).collect();
        Ok((part, lines))
    }

    /// Where the picked columns are in one file. It may lack those that came after the first file.
    fn positions_in(&self, file: &DataFile, picks: &[Pick]) -> Result<Vec<Option<usize>>, Error> {
        let (first, header) = (&self.files[0].header, &file.header);
        // Even a count of rows must not take in a file of another table.
        let mut picked = Vec::from_iter(picks.iter().map(|pick| pick.position));
        picked.extend((picks.is_empty() && !first.names.is_empty()).then_some(0));
        // The columns that later files add stand before those that paths imply.
        let stored = first.names.len() - self.implied_columns();
        let added = stored..stored + self.names().len() - first.names.len();
        let in_first = |position: usize| {
            if position < stored {
                Some(position)
            } else {
                position.checked_sub(added.len()).filter(|&shifted| shifted >= stored)
            }
        };
        let is_alike = header.names.len() == first.names.len() && !(header.is_stated && first.is_stated);
        if header.names == first.names || is_alike && !has_all(&header.names, &first.names) {
            return Ok(picked.into_iter().map(in_first).collect());
        }
        let positions = header.positions(&file.input.name, picked.iter().map(|&position| &self.names()[position]))?;
        let is_lacking = |(&position, found): (&usize, &Option<usize>)| !added.contains(&position) && found.is_none();
        if self.options.unites_by_name || !picked.iter().zip(&positions).any(is_lacking) {
            return Ok(positions);
        }
        Err(Error::DifferentColumns {
            file: file.input.name.clone(),
            columns: header.names.clone(),
            first_file: self.first_name().to_owned(),
            first_columns: first.names.clone(),
        })
    }
}

/// The first file's header, with the columns that later files add to all of those.
fn united(files: &[DataFile], options: &ReadOptions) -> Header {
    let (first, mut whole) = (&files[0].header, files[0].header.clone());
    let (mut known, mut added) = (HashSet::new(), vec![]);
    for header in files.iter().map(|file| &file.header).filter(|header| header.names != first.names) {
        if options.unites_by_name || header.is_stated && has_all(&header.names, &first.names) {
            known.extend(first.names.iter().map(|name| folded(name)));
            added.extend(header.names.iter().filter(|name| known.insert(folded(name))).cloned());
        }
    }
    let stored = first.names.len() - files[0].implied.len();
    whole.incidental.iter_mut().filter(|position| **position >= stored).for_each(|position| *position += added.len());
    whole.names.splice(stored..stored, added);
    whole
}
