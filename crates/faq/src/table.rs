//! Tables in memory: what a caller supplies, and what a program gives back.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use crate::{Column, Error, Format, Value};

/// Named columns of equal length. Cloning shares them.
///
/// A program's result has a column for each variable of the rule's head, then `value` if the rule is a number.
/// `Display` aligns it for a terminal.
///
/// ```
/// use faq::{Table, Value};
///
/// let peaks = Table::builder().column("peak", vec!["Eiger", "Dom"]).column("metres", vec![3967, 4545]).build()?;
/// assert_eq!(peaks.len(), 2);
/// assert_eq!(peaks.rows().last().unwrap(), [Value::from("Dom"), Value::from(4545)]);
/// assert_eq!(peaks.column("metres").unwrap().as_i64s(), Some(&[3967, 4545][..]));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table(pub(crate) faq_table::Table);

impl Table {
    /// Starts a table without columns.
    pub fn builder() -> TableBuilder {
        TableBuilder::default()
    }

    /// A table like a result, whose columns may share a name. They have so many rows.
    #[doc(hidden)]
    pub fn of_result(columns: impl IntoIterator<Item = (String, Column)>, rows: usize) -> Table {
        Table(faq_table::Table {
            fields: columns.into_iter().map(|(name, column)| column.into_field(name)).collect(),
            rows,
        })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.0.rows
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.0.rows == 0
    }

    /// The columns with their names, in order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, Column)> {
        self.0.fields.iter().map(|field| (field.name.as_str(), Column::from_field(field)))
    }

    /// The first column of this name.
    pub fn column(&self, name: &str) -> Option<Column> {
        self.0.fields.iter().find(|field| field.name == name).map(Column::from_field)
    }

    /// The rows in order. Each is allocated, so [`Table::column`] is the faster way through a long table.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<Value>> + use<> {
        let columns: Vec<Column> = self.columns().map(|(_, column)| column).collect();
        (0..self.len()).map(move |row| columns.iter().map(|column| column.at(row)).collect())
    }

    /// A table of the first rows, at most so many.
    #[must_use]
    pub fn first_rows(&self, most: usize) -> Table {
        if most >= self.len() {
            return self.clone();
        }
        let rows: Vec<u32> = (0..most as u32).collect();
        let cut = |field: &faq_table::Field| faq_table::Field {
            column: field.column.take(&rows).into(),
            nulls: field.nulls.as_ref().map(|nulls| nulls[..most].to_vec().into()),
            ..field.clone()
        };
        Table(faq_table::Table { fields: self.0.fields.iter().map(cut).collect(), rows: most })
    }

    /// The only cell, if there is one row and one column, as in the result of a rule without variables.
    /// It is `None` for any other shape, and so for a missing result.
    pub fn scalar(&self) -> Option<Value> {
        match &self.0.fields[..] {
            [field] if self.len() == 1 => Column::from_field(field).get(0),
            _ => None,
        }
    }

    /// Writes the table, and flushes `out`.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        faq_io::write(&self.0, format.to_inner(), &mut out)
    }

    /// Writes the table to a file, which is replaced only once the new one is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        faq_io::write_file(path.as_ref(), &self.0, format.to_inner()).map_err(Error::writing)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write(Format::Table, &mut text).map_err(|_| fmt::Error)?;
        out.write_str(&String::from_utf8_lossy(&text))
    }
}

/// Collects the columns of a [`Table`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TableBuilder {
    pub(crate) fields: Vec<faq_table::Field>,
}

impl TableBuilder {
    /// Adds a column on the right.
    pub fn column(mut self, name: impl Into<String>, values: impl Into<Column>) -> TableBuilder {
        self.fields.push(values.into().into_field(name.into()));
        self
    }

    /// The table. It fails if there is no column, or if two differ in length or share a name.
    pub fn build(self) -> Result<Table, Error> {
        let first = self.fields.first().ok_or_else(|| Error::input("a table needs at least one column"))?;
        let rows = first.column.len();
        let mut names = HashSet::new();
        for field in &self.fields {
            let (name, length) = (&field.name, field.column.len());
            if length != rows {
                return Err(Error::input(format!(
                    "column `{name}` has {length} rows, but `{}` has {rows}",
                    first.name
                )));
            }
            if !names.insert(name) {
                return Err(Error::input(format!("there are two columns called `{name}`")));
            }
        }
        Ok(Table(faq_table::Table { fields: self.fields, rows }))
    }
}
