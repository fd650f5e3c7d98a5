//! Gathers a program's tables from files and from memory, and remembers where each row came from.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_base::Interrupt;
use faq_io::{DateOrder, DecimalMark, Origin, ReadOptions, Wanted};
use faq_syntax::{Given, Rows, Script, TableDeclaration, TableOptions};
use faq_table::{Column, Type};

use crate::access::{NO_FILES, Reading};
use crate::diagnostic::{Fault, SourceText};
use crate::{Error, Query, Stage, Table, Warning};

/// Where a table's rows are.
#[derive(Clone, Debug)]
pub(crate) enum Supply {
    File(PathBuf),
    Memory(Table),
}

/// The way back from a stored row to the place that a user knows it by.
struct Provenance {
    origin: Origin,
    /// The original number of each stored row, if some were left out.
    kept: Option<Vec<u32>>,
}

/// The tables of one run.
#[derive(Default)]
pub(crate) struct Inputs {
    pub(crate) given: BTreeMap<String, Given>,
    pub(crate) warnings: Vec<Warning>,
    /// The time spent reading files.
    pub(crate) reading: Duration,
    provenance: BTreeMap<String, Provenance>,
}

impl Inputs {
    pub(crate) fn gather(
        script: &Script,
        source: &SourceText,
        query: &Query,
        supplies: &BTreeMap<String, Supply>,
        reading: &Reading,
    ) -> Result<Inputs, Error> {
        let wanted = sources(script, query, supplies);
        let files = wanted
            .values()
            .filter_map(|(supply, _)| if let Supply::File(path) = supply { Some(&**path) } else { None });
        if files.chain(query.path()).filter(|&path| is_stdin(path)).count() > 1 {
            return Err(Error::input("standard input can be read only once; put all but one of its uses in files"));
        }

        let mut inputs = Inputs::default();
        for (name, (supply, declaration)) in wanted {
            reading.control.check().map_err(Error::interrupted)?;
            let named = declaration.filter(|_| !supplies.contains_key(name)).and_then(|table| match &table.rows {
                Rows::File(path) => Some(&path.span),
                _ => None,
            });
            if let Some(span) = named.filter(|_| reading.access.forbids_paths) {
                return Err(source.error(Fault::new(NO_FILES, span)));
            }
            query.monitor.enter(Stage::Reading(name.to_owned()));
            let loaded = inputs.load(name, &supply, declaration, reading);
            let (table, origin) = loaded.map_err(|error| match declaration {
                _ if let Some(limit) = reading.limit(&error) => limit,
                None => Error::input(format!("table {name}: {error}")),
                Some(declaration) => source.error(Fault::new(error, named.unwrap_or(&declaration.name.span))),
            })?;
            if let Some(fault) = declaration.and_then(|declaration| text_among_values(declaration, &table, &origin)) {
                return Err(source.error(fault));
            }
            inputs.add(name, table, origin)?;
        }

        // A misspelt override would otherwise go unnoticed, and the program's own rows be used.
        if script.tables().any(|table| !supplies.contains_key(&table.name.text)) {
            for name in supplies.keys().filter(|name| !script.mentions(name)) {
                inputs.warn(name, "it is supplied, but the program does not mention it", 0);
            }
        }
        Ok(inputs)
    }

    /// The file and line of a stored row, unless the table is inline.
    pub(crate) fn locate(&self, table: &str, row: usize) -> Option<String> {
        let Provenance { origin, kept } = self.provenance.get(table)?;
        Some(origin.locate(kept.as_ref().map_or(row, |kept| kept[row] as usize)))
    }

    fn load(
        &mut self,
        name: &str,
        supply: &Supply,
        declaration: Option<&TableDeclaration>,
        reading: &Reading,
    ) -> Result<(faq_table::Table, Origin), faq_io::Error> {
        let options = reading
            .restrict(declaration.map_or(ReadOptions { is_positional: true, ..Default::default() }, read_options));
        match (supply, &options.columns) {
            (Supply::Memory(table), None) => Ok((table.0.clone(), Origin::default())),
            (Supply::Memory(table), Some(wanted)) => {
                let mut warnings = vec![];
                let selected = faq_io::select(&table.0, wanted, &mut warnings)?;
                warnings.into_iter().for_each(|message| self.warn(name, message, 0));
                Ok((selected, Origin::default()))
            }
            (Supply::File(path), _) => {
                let started = Instant::now();
                let loaded = faq_io::read(path, &options)?;
                self.reading += started.elapsed();
                loaded.warnings.into_iter().for_each(|message| self.warn(name, message, 0));
                Ok((loaded.table, loaded.origin))
            }
        }
    }

    /// Keeps a table's rows that have no NULL. If all do, its columns are shared rather than copied.
    fn add(&mut self, name: &str, table: faq_table::Table, origin: Origin) -> Result<(), Error> {
        let rows = u32::try_from(table.rows).map_err(|_| Error::interrupted(Interrupt::TooManyRows))?;
        let null_at = |row: usize| table.fields.iter().find(|field| field.is_null(row));
        let may_have_nulls = table.fields.iter().any(|field| field.nulls.is_some());
        let first = may_have_nulls.then(|| (0..table.rows).find_map(|row| Some((row, null_at(row)?)))).flatten();
        let kept = first.map(|(row, field)| {
            let kept: Vec<u32> = (0..rows).filter(|&row| null_at(row as usize).is_none()).collect();
            let place = format!("column `{}` of {}", field.name, origin.locate(row));
            let count = table.rows - kept.len();
            let message = match count {
                1 => format!("left out 1 row with an empty field, in {place}"),
                _ => format!("left out {count} rows with an empty field, the first in {place}"),
            };
            self.warn(name, message, count);
            kept
        });
        let columns = table.fields.into_iter().map(|field| {
            let column = kept.as_ref().map_or(field.column.clone(), |kept| Arc::new(field.column.take(kept)));
            // The language computes with fractions in lowest terms.
            let is_decimal = matches!(*column, Column::Decimal(_));
            (field.name, if is_decimal { Column::from_values(Type::Rational, column.iter()).into() } else { column })
        });
        let given = Given { rows: kept.as_ref().map_or(table.rows, Vec::len), columns: columns.collect() };
        self.given.insert(name.to_owned(), given);
        self.provenance.insert(name.to_owned(), Provenance { origin, kept });
        Ok(())
    }

    fn warn(&mut self, table: &str, message: impl Display, rows_left_out: usize) {
        self.warnings.push(Warning { rows_left_out, ..Warning::about(table, message) });
    }
}

/// The tables to load, by name. A supplied table overrides its declaration's rows, and is left alone if the program
/// does not mention it.
fn sources<'a>(
    script: &'a Script,
    query: &Query,
    supplies: &'a BTreeMap<String, Supply>,
) -> BTreeMap<&'a str, (Supply, Option<&'a TableDeclaration>)> {
    let folder = query.path().and_then(Path::parent).unwrap_or(Path::new(""));
    let mut sources = BTreeMap::new();
    for table in script.tables() {
        let supply = match (supplies.get(&table.name.text), &table.rows) {
            (Some(supply), _) => supply.clone(),
            (None, Rows::File(path)) if is_stdin(Path::new(&path.text)) => Supply::File(path.text.clone().into()),
            (None, Rows::File(path)) => Supply::File(folder.join(&path.text)),
            (None, _) => continue,
        };
        // Of two declarations of one name, the checker takes the first and refuses the second.
        sources.entry(table.name.text.as_str()).or_insert((supply, Some(table)));
    }
    for (name, supply) in supplies.iter().filter(|(name, _)| script.mentions(name)) {
        sources.entry(name.as_str()).or_insert((supply.clone(), None));
    }
    sources
}

/// The first value that is not a number. The checker would refuse its column too, but knows no files and lines.
fn text_among_values(declaration: &TableDeclaration, table: &faq_table::Table, origin: &Origin) -> Option<Fault> {
    let name = &declaration.value.as_ref().filter(|value| value.ty.is_none())?.name;
    let field = table.fields.last()?;
    let Column::Text(texts) = &*field.column else { return None };
    let is_number = |text| [Type::Complex, Type::Rational].iter().any(|&ty| faq_io::parse_value(text, ty).is_some());
    let is_absent = |row, text: &str| field.is_null(row) || faq_io::is_missing(text);
    let (row, text) = texts.iter().enumerate().find(|&(row, text)| !is_absent(row, text) && !is_number(text))?;
    let (place, text) = (origin.locate(row), faq_io::excerpt(text));
    let message = format!("{place}: column `{}` holds `{text}`, and a value must be a number", name.text);
    let advice = "mend the row, make the column a key, or leave such rows out as in `with null = \"?\"`";
    Some(Fault::new(message, &name.span).help(advice))
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn read_options(table: &TableDeclaration) -> ReadOptions {
    let columns = table.columns().map(|column| Wanted { name: column.name.text.clone(), ty: column.ty });
    let TableOptions { header, delimiter, encoding, null, decimal, dates, skip, blank_rows, sheet, symmetric: _ } =
        table.options.clone();
    ReadOptions {
        header,
        delimiter: delimiter.map(char::from),
        encoding,
        nulls: null.into_iter().collect(),
        decimal: decimal.as_deref().and_then(DecimalMark::named),
        dates: dates.as_deref().and_then(DateOrder::named),
        skip,
        blank_rows,
        sheet,
        columns: Some(columns.collect()),
        ..ReadOptions::default()
    }
}
