//! Reads the files of one SQL script: of each only the columns that are asked for, and none twice.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use faq_io::{DateOrder, DecimalMark, Format, Loaded, Message, ReadOptions, Source, TimeFormat, Wanted};
use faq_sql::{Columns, Database, Entry, File};
use faq_table::{Field, Table, Type};

use crate::access::{NO_FILES, Reading};
use crate::sql_advice::worded_for_sql;
use crate::{Error, Monitor, Stage, Warning};

/// A column's position, and the type that it is asked in.
type Asked = (usize, Option<Type>);

/// What is known of a table in files.
struct Known {
    columns: Columns,
    /// It may hold a whole file, so it goes once every column has been read.
    source: Option<Source>,
    fields: HashMap<Asked, Field>,
    rows: Option<usize>,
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

impl<'a> Reader<'a> {
    pub(crate) fn new(
        monitor: &'a Monitor,
        script: Option<&'a Path>,
        reading: Reading,
        tables: &Database,
    ) -> Reader<'a> {
        let path = |entry: &Entry| if let Entry::File(path) = entry { Some(path.clone()) } else { None };
        let (supplied, files) = (tables.entries().values().filter_map(path).collect(), BTreeMap::new());
        Reader { monitor, script, reading, supplied, files, limit: None, warnings: vec![], time: Duration::ZERO }
    }

    fn options(&self, file: &File) -> Result<ReadOptions, String> {
        let file = file.clone();
        let time_format = |format: &String| {
            TimeFormat::new(format)
                .ok_or_else(|| format!("'{format}' is no format of a date; write one like '%d/%m/%Y %H:%M'"))
        };
        let named = Vec::from_iter(file.names.into_iter().map(|(name, ty)| Wanted { name, ty }));
        Ok(self.reading.restrict(ReadOptions {
            header: file.header,
            presumes_header: true,
            columns: Some(named).filter(|named| !named.is_empty()),
            delimiter: file.delimiter,
            quote: file.quote,
            escape: file.escape,
            comment: file.comment,
            pads_rows: file.pads_rows,
            encoding: file.encoding,
            nulls: file.nulls,
            decimal: file.decimal.as_deref().and_then(DecimalMark::named),
            dates: file.dates.as_deref().and_then(DateOrder::named),
            time_formats: file.time_formats.iter().map(time_format).collect::<Result<_, _>>()?,
            skip: file.skip,
            blank_rows: file.blank_rows,
            sheet: file.sheet,
            is_all_text: file.is_all_text,
            is_binary_text: file.is_binary_text,
            unites_by_name: file.unites_by_name,
            ignores_partitions: file.ignores_partitions,
            file_name_column: file.file_name_column,
            ..ReadOptions::default()
        }))
    }

    fn timed<Done>(&mut self, name: &str, read: impl FnOnce() -> Result<Done, faq_io::Error>) -> Result<Done, String> {
        let started = Instant::now();
        self.monitor.enter(Stage::Reading(name.to_owned()));
        let done = read().inspect_err(|error| self.limit = self.reading.limit(error));
        self.monitor.enter(Stage::Evaluating);
        self.time += started.elapsed();
        done.map_err(|error| worded_for_sql(&error.message()))
    }

    fn warn(&mut self, table: &str, message: &Message) {
        let warning = Warning::about(table, worded_for_sql(message));
        self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
    }

    fn open(&mut self, file: &File) -> Result<Source, String> {
        let options = self.options(file)?;
        self.timed(&name_of(file), || Source::open(&file.paths, options))
    }

    /// Reads those of some columns that are not yet known.
    fn load(&mut self, name: &str, file: &File, known: &mut Known, columns: &[Asked]) -> Result<(), String> {
        let lacking = Vec::from_iter(columns.iter().copied().filter(|column| !known.fields.contains_key(column)));
        if lacking.is_empty() && known.rows.is_some() {
            return Ok(());
        }
        let source = known.source.take().map_or_else(|| self.open(file), Ok)?;
        let changed = || format!("{} changed while it was being read; try again", name_of(file));
        (source.names() == known.columns.names).then_some(()).ok_or_else(changed)?;
        let Loaded { table, warnings, .. } = self.timed(name, || source.read(&lacking))?;
        (*known.rows.get_or_insert(table.rows) == table.rows).then_some(()).ok_or_else(changed)?;
        warnings.iter().for_each(|message| self.warn(name, message));
        known.fields.extend(lacking.into_iter().zip(table.fields));
        let has_all = (0..source.names().len()).all(|position| known.fields.contains_key(&(position, None)));
        known.source = (!has_all || source.holds_a_pipe()).then_some(source);
        Ok(())
    }
}

fn name_of(file: &File) -> String {
    Vec::from_iter(file.paths.iter().map(|path| path.display().to_string())).join(", ")
}

impl faq_sql::Files for Reader<'_> {
    fn columns(&mut self, file: &File) -> Result<Columns, String> {
        if self.reading.access.forbids_paths && !file.paths.iter().all(|path| self.supplied.contains(path)) {
            return Err(NO_FILES.into());
        }
        if let Some(known) = self.files.get(file) {
            return Ok(known.columns.clone());
        }
        let paths = self.files.keys().chain([file]).flat_map(|file| &file.paths).map(PathBuf::as_path);
        if paths.chain(self.script).filter(|&path| path == Path::new("-")).count() > 1 {
            return Err("standard input can be read only once; put all but one of its uses in files".into());
        }
        let source = self.open(file)?;
        let columns = Columns {
            names: source.names().to_vec(),
            other_first_name: source.other_first_name().map(str::to_owned),
            implied: source.implied_columns(),
        };
        let known = Known { columns: columns.clone(), source: Some(source), fields: HashMap::new(), rows: None };
        self.files.insert(file.clone(), known);
        Ok(columns)
    }

    fn write(&mut self, path: &Path, table: &Table, format: Option<&str>) -> Result<(), String> {
        if self.reading.access.forbids_paths {
            return Err(NO_FILES.into());
        }
        let found = match format {
            Some("csv") => Some(Format::Csv),
            Some(name) => Format::from_extension(Path::new(&format!("file.{name}"))),
            None => Format::from_extension(path),
        };
        let format =
            found.ok_or("COPY writes csv, tsv, json, parquet or xlsx; end the name so, or add (FORMAT csv)")?;
        // A later statement may read it.
        self.files.retain(|file, _| file.paths == [Path::new("-")]);
        faq_io::write_file(path, table, format).map_err(|error| Error::writing(error).to_string())
    }

    fn read(&mut self, name: &str, file: &File, columns: &[Asked]) -> Result<Table, String> {
        let mut known = self.files.remove(file).expect("its names were read");
        let loaded = self.load(name, file, &mut known, columns);
        let fields = |()| columns.iter().map(|column| known.fields[column].clone()).collect();
        let table = loaded.map(fields).map(|fields| Table { fields, rows: known.rows.unwrap_or(0) });
        self.files.insert(file.clone(), known);
        table
    }
}
