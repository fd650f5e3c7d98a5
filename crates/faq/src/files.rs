//! Reads the files of one SQL script: of each only the columns that are asked for, and none twice.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use faq_io::{ColumnNames, DateOrder, DecimalMark, ReadOptions};
use faq_sql::{Database, Entry, File};
use faq_table::{Field, Table};

use crate::access::{NO_FILES, Reading};
use crate::{Error, Monitor, Stage, Warning};

/// What is known of a file.
struct Known {
    names: Vec<String>,
    /// The columns that have been read.
    fields: BTreeMap<usize, Field>,
    /// What is doubtful about the names, until it has been said.
    warning: Option<String>,
}

pub(crate) struct Reader<'a> {
    monitor: &'a Monitor,
    /// The script's own file.
    script: Option<&'a Path>,
    reading: Reading,
    /// The paths of the tables that the engine has been given.
    supplied: Vec<PathBuf>,
    files: BTreeMap<File, Known>,
    /// The limit that has ended a read, which SQL knows only as a message.
    pub(crate) limit: Option<Error>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) time: Duration,
}

/// A program's spellings of options, and SQL's.
const SPELLINGS: [(&str, &str); 8] = [
    ("\"", "'"),
    ("\\\\", "\\"),
    ("null =", "nullstr ="),
    ("delimiter =", "delim ="),
    ("decimal =", "decimal_separator ="),
    ("dates = 'dmy'", "dateformat = '%d/%m/%Y'"),
    ("dates = 'mdy'", "dateformat = '%m/%d/%Y'"),
    ("dates = 'ymd'", "dateformat = '%y/%m/%d'"),
];

/// The readers name their options as a program gives them.
fn for_sql(message: String) -> String {
    let cast = "cast it where you need another type; `read_csv(…, all_varchar = true)` reads all columns as text";
    let message = message.replace("declare its type to confirm or change that", cast);
    let message = message.replace("declare the column `text`", "write `read_csv(…, all_varchar = true)`");
    let Some((before, rest)) = message.split_once("`with ") else { return message };
    let Some((option, after)) = rest.split_once('`') else { return message };
    let option = SPELLINGS.iter().fold(option.to_owned(), |option, (own, theirs)| option.replace(own, theirs));
    let function = if option.starts_with("sheet") { "read_xlsx" } else { "read_csv" };
    format!("{}`{function}(…, {option})`{}", before.replace("declare the table ", "write "), for_sql(after.to_owned()))
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        monitor: &'a Monitor,
        script: Option<&'a Path>,
        reading: Reading,
        tables: &Database,
    ) -> Reader<'a> {
        let path = |entry: &Entry| if let Entry::File(path) = entry { Some(path.clone()) } else { None };
        let (supplied, files) = (tables.entries.values().filter_map(path).collect(), BTreeMap::new());
        Reader { monitor, script, reading, supplied, files, limit: None, warnings: vec![], time: Duration::ZERO }
    }

    fn options(&self, file: &File, positions: Option<Vec<usize>>) -> ReadOptions {
        let File { path: _, header, delimiter, null, encoding, decimal, dates, skip, blank_rows, sheet, is_all_text } =
            file.clone();
        self.reading.restrict(ReadOptions {
            header,
            presumes_header: true,
            delimiter,
            encoding,
            null,
            decimal: decimal.as_deref().and_then(DecimalMark::named),
            dates: dates.as_deref().and_then(DateOrder::named),
            skip,
            blank_rows,
            sheet,
            is_all_text,
            positions,
            ..ReadOptions::default()
        })
    }

    fn timed<Done>(&mut self, name: &str, read: impl FnOnce() -> Result<Done, faq_io::Error>) -> Result<Done, String> {
        let started = Instant::now();
        self.monitor.enter(Stage::Reading(name.to_owned()));
        let done = read().inspect_err(|error| self.limit = self.reading.limit(error));
        self.monitor.enter(Stage::Evaluating);
        self.time += started.elapsed();
        done.map_err(|error| for_sql(error.to_string()))
    }

    fn warn(&mut self, table: &str, message: String) {
        let warning = Warning { table: table.to_owned(), message: for_sql(message), rows_left_out: 0 };
        self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
    }

    fn load(&mut self, name: &str, file: &File, positions: Option<Vec<usize>>) -> Result<Vec<Field>, String> {
        let options = self.options(file, positions);
        let loaded = self.timed(name, || faq_io::read(&file.path, &options))?;
        loaded.warnings.into_iter().for_each(|message| self.warn(name, message));
        Ok(loaded.table.fields)
    }
}

impl faq_sql::Files for Reader<'_> {
    fn column_names(&mut self, file: &File) -> Result<Vec<String>, String> {
        if self.reading.access.forbids_paths && !self.supplied.contains(&file.path) {
            return Err(NO_FILES.into());
        }
        if self.script == Some(&file.path) && file.path == Path::new("-") {
            return Err("standard input can be read only once; put the SQL or the table in a file".into());
        }
        if !self.files.contains_key(file) {
            let (name, options) = (&file.path.display().to_string(), self.options(file, None));
            let known = match self.timed(name, || faq_io::column_names(&file.path, &options))? {
                Some(ColumnNames { names, warning }) => Known { names, fields: BTreeMap::new(), warning },
                None => {
                    let fields = self.load(name, file, None)?;
                    let names = fields.iter().map(|field| field.name.clone()).collect();
                    Known { names, fields: (0..).zip(fields).collect(), warning: None }
                }
            };
            self.files.insert(file.clone(), known);
        }
        Ok(self.files[file].names.clone())
    }

    fn read(&mut self, name: &str, file: &File, columns: &[usize]) -> Result<Table, String> {
        let mut known = self.files.remove(file).expect("its names were read");
        let Known { names, fields, warning } = &mut known;
        warning.take().into_iter().for_each(|message| self.warn(name, message));
        let mut lacking: Vec<usize> = columns.iter().copied().filter(|column| !fields.contains_key(column)).collect();
        // Some column must tell the number of rows.
        lacking.extend((lacking.is_empty() && fields.is_empty()).then_some(0));
        if !lacking.is_empty() {
            let new = self.load(name, file, (lacking.len() < names.len()).then(|| lacking.clone()))?;
            fields.extend(lacking.into_iter().zip(new));
        }
        let rows = fields.values().map(|field| field.column.len()).max().unwrap_or(0);
        let picked =
            columns.iter().map(|column| fields.get(column).filter(|field| field.column.len() == rows).cloned());
        let table = picked.collect::<Option<_>>().map(|fields| Table { fields, rows });
        self.files.insert(file.clone(), known);
        table.ok_or_else(|| format!("{} changed while it was being read; try again", file.path.display()))
    }
}
