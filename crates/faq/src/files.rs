//! Reads the files of one SQL script: of each only the columns that are asked for, and none twice.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use faq_io::{ReadOptions, Wanted};
use faq_table::{Field, Table};

use crate::{Monitor, Stage, Warning};

struct File {
    names: Vec<String>,
    /// Those that have been read.
    fields: BTreeMap<usize, Field>,
}

pub(crate) struct Reader<'a> {
    monitor: &'a Monitor,
    /// The script's own file.
    script: Option<&'a Path>,
    files: BTreeMap<PathBuf, File>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) time: Duration,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(monitor: &'a Monitor, script: Option<&'a Path>) -> Reader<'a> {
        Reader { monitor, script, files: BTreeMap::new(), warnings: vec![], time: Duration::ZERO }
    }

    fn timed<Done>(&mut self, name: &str, read: impl FnOnce() -> Result<Done, faq_io::Error>) -> Result<Done, String> {
        let started = Instant::now();
        self.monitor.enter(Stage::Reading(name.to_owned()));
        let done = read().map_err(|error| error.to_string());
        self.monitor.enter(Stage::Evaluating);
        self.time += started.elapsed();
        done
    }

    fn load(&mut self, name: &str, path: &Path, columns: Option<Vec<Wanted>>) -> Result<Vec<Field>, String> {
        let loaded = self.timed(name, || faq_io::read(path, &ReadOptions { columns, ..ReadOptions::default() }))?;
        let warning = |message| Warning { table: name.to_owned(), message, rows_left_out: 0 };
        let new: Vec<_> = loaded.warnings.into_iter().map(warning).filter(|own| !self.warnings.contains(own)).collect();
        self.warnings.extend(new);
        Ok(loaded.table.fields)
    }
}

impl faq_sql::Files for Reader<'_> {
    fn column_names(&mut self, path: &Path) -> Result<Vec<String>, String> {
        if self.script == Some(path) && path == Path::new("-") {
            return Err("standard input can be read only once; put the SQL or the table in a file".into());
        }
        if !self.files.contains_key(path) {
            let name = &path.display().to_string();
            let file = match self.timed(name, || faq_io::column_names(path))? {
                Some(names) => File { names, fields: BTreeMap::new() },
                None => {
                    let fields = self.load(name, path, None)?;
                    File {
                        names: fields.iter().map(|field| field.name.clone()).collect(),
                        fields: (0..).zip(fields).collect(),
                    }
                }
            };
            self.files.insert(path.to_owned(), file);
        }
        Ok(self.files[path].names.clone())
    }

    fn read(&mut self, name: &str, path: &Path, columns: &[usize]) -> Result<Table, String> {
        let File { names, fields } = &self.files[path];
        let mut lacking: Vec<usize> = columns.iter().copied().filter(|column| !fields.contains_key(column)).collect();
        // Some column must tell the number of rows.
        lacking.extend((lacking.is_empty() && fields.is_empty()).then_some(0));
        if !lacking.is_empty() {
            let wanted = lacking.iter().map(|&column| Wanted { name: names[column].clone(), ty: None });
            let new = self.load(name, path, (lacking.len() < names.len()).then(|| wanted.collect()))?;
            self.files.get_mut(path).expect("its names were read").fields.extend(lacking.into_iter().zip(new));
        }
        let fields = &self.files[path].fields;
        let rows = fields.values().map(|field| field.column.len()).max().unwrap_or(0);
        if fields.values().any(|field| field.column.len() != rows) {
            return Err(format!("{} changed while it was being read; try again", path.display()));
        }
        Ok(Table { fields: columns.iter().map(|column| fields[column].clone()).collect(), rows })
    }
}
