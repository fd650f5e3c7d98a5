//! The tables and views that outlast a statement.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use faq_base::Deep;
use faq_table::{Table, Type};
use sqlparser::ast::Query;

use crate::typed::{Declared, Ty};

/// Names and what they stand for. Cloning shares all rows.
#[derive(Clone, Debug, Default)]
pub struct Database {
    entries: BTreeMap<String, Entry>,
    /// The names, by their spelling in small letters.
    spellings: HashMap<String, Vec<String>>,
    /// How often a name has lost its entry, which may change what a view means.
    generation: u64,
}

/// What a name stands for.
#[derive(Clone, Debug)]
pub enum Entry {
    /// Rows in memory.
    Table(Stored),
    /// A file, a folder or a glob, which is read when it is used.
    File(PathBuf),
    /// The columns of a table whose rows come later, in this slot. Only a query that is [prepared](crate::prepare) has one.
    Slot(usize, Table),
    /// A query.
    View(Arc<View>),
}

/// Rows in memory, and what `CREATE TABLE` said of them.
#[derive(Clone, Debug)]
pub struct Stored {
    /// The rows.
    pub table: Table,
    pub(crate) schema: Option<Arc<Schema>>,
}

impl From<Table> for Stored {
    fn from(table: Table) -> Stored {
        Stored { table, schema: None }
    }
}

/// What a table's rows must be.
#[derive(Debug, Default)]
pub(crate) struct Schema {
    pub(crate) types: Vec<Declared>,
    /// The columns that are never NULL.
    pub(crate) required: Vec<usize>,
    /// Sets of columns on which no two rows without NULLs agree.
    pub(crate) keys: Vec<Vec<usize>>,
}

/// A query under a name. It is bound anew wherever it is used.
#[derive(Debug)]
pub struct View {
    pub(crate) query: Deep<Query>,
    /// The names of its first columns.
    pub(crate) renamed: Vec<String>,
    /// The names of all its columns, when it was made.
    pub columns: Vec<String>,
    /// Their types then.
    pub(crate) types: Vec<Ty>,
    /// The database's at that time.
    pub(crate) generation: u64,
    /// The words of the script that made it.
    pub(crate) words: Arc<HashSet<String>>,
}

/// Files, folders or globs, and what `read_csv` says of them. Whatever is `None` is inferred.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct File {
    /// Where they are.
    pub paths: Vec<PathBuf>,
    /// New names for the first columns, some with a type of number. They help to tell whether there is a header.
    pub names: Vec<(String, Option<Type>)>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// The character between fields.
    pub delimiter: Option<char>,
    /// The character around a field, or `Some(None)` if there is none.
    pub quote: Option<Option<char>>,
    /// The character before a quote within quotes.
    pub escape: Option<char>,
    /// The character that starts a comment, or `Some(None)` if there are none.
    pub comment: Option<Option<char>>,
    /// Whether a short row ends in NULLs.
    pub pads_rows: bool,
    /// The spellings of NULL.
    pub nulls: Vec<String>,
    /// The name of the text encoding.
    pub encoding: Option<String>,
    /// What stands before the fraction of a number: `.` or `,`.
    pub decimal: Option<String>,
    /// The order of a date's parts: `dmy`, `mdy` or `ymd`.
    pub dates: Option<String>,
    /// Formats of dates and timestamps, as for `strptime`.
    pub time_formats: Vec<String>,
    /// The number of lines above the table.
    pub skip: Option<usize>,
    /// Whether a line of bare delimiters is a row.
    pub blank_rows: Option<bool>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// Whether every column is text.
    pub is_all_text: bool,
    /// Whether Parquet's binary columns are text.
    pub is_binary_text: bool,
    /// Whether a file may lack any of the others' columns.
    pub unites_by_name: bool,
    /// Whether folders like `year=2024` give no columns.
    pub ignores_partitions: bool,
    /// The name of a further column, with the path of each row's file.
    pub file_name_column: Option<String>,
}

impl File {
    pub(crate) fn at(path: impl Into<PathBuf>) -> File {
        File { paths: vec![path.into()], ..File::default() }
    }
}

/// The columns of a table in files.
#[derive(Clone, Debug)]
pub struct Columns {
    /// Their names.
    pub names: Vec<String>,
    /// The first name with its `#` or `%`, or without, if either may be meant.
    pub other_first_name: Option<String>,
    /// How many of them come from paths, and not from within the files.
    pub implied: usize,
}

/// Reads and writes files for SQL. An error is its message.
pub trait Files {
    /// What columns a table has.
    fn columns(&mut self, file: &File) -> Result<Columns, String>;

    /// The columns at some positions, each in a type or in the one that is inferred. There may be none.
    fn read(&mut self, name: &str, file: &File, columns: &[(usize, Option<Type>)]) -> Result<Table, String>;

    /// Writes a whole file, in the format of this name or else in that of its extension.
    fn write(&mut self, path: &std::path::Path, table: &Table, format: Option<&str>) -> Result<(), String>;
}

impl Database {
    /// All the names and their entries.
    pub fn entries(&self) -> &BTreeMap<String, Entry> {
        &self.entries
    }

    pub(crate) fn entry_mut(&mut self, name: &str) -> Option<&mut Entry> {
        self.entries.get_mut(name)
    }

    pub(crate) fn generation(&self) -> u64 {
        self.generation
    }

    /// Gives a name an entry, in place of the one that it has in this very spelling.
    pub fn insert(&mut self, name: String, entry: Entry) {
        let spellings = self.spellings.entry(name.to_lowercase()).or_default();
        self.generation += u64::from(!spellings.is_empty());
        if let Err(position) = spellings.binary_search(&name) {
            spellings.insert(position, name.clone());
        }
        self.entries.insert(name, entry);
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.spellings.entry(name.to_lowercase()).and_modify(|spellings| spellings.retain(|spelling| spelling != name));
        self.entries.remove(name);
        self.generation += 1;
    }

    /// Gives a name an entry, in place of the one that it has in any letter case.
    pub(crate) fn define(&mut self, name: String, entry: Entry) {
        let old = self.find(&name).map(|(old, _)| old.to_owned());
        old.iter().for_each(|old| self.remove(old));
        self.insert(name, entry);
    }

    /// The entry that SQL means by a name, as it is spelt there. SQL finds it in any letter case.
    pub fn find(&self, name: &str) -> Option<(&str, &Entry)> {
        let found = crate::named(name, self.spellings.get(&name.to_lowercase())?, |spelling| spelling);
        found.first().map(|&spelling| (spelling.as_str(), &self.entries[spelling]))
    }
}
