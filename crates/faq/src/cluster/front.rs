//! A text as a query on tables whose rows come later, and a batch of such a table in the form that the query reads.

use std::collections::BTreeMap;
use std::sync::Arc;

use faq_cluster::Query;
use faq_ir::{Bound, Source, TableId};
use faq_optimizer::physical::Heading;
use faq_sql::{Database, Entry, Prepared};
use faq_syntax::{Given, Rows, Script};
use faq_table::{Column, Field, Logical, Table, Type, Value};

use crate::Error;
use crate::diagnostic::{Fault, SourceText};
use crate::load::{Inputs, Supply};

pub(super) struct Front {
    pub(super) query: Query,
    /// The columns of its rows.
    pub(super) result: Vec<Field>,
    tables: Vec<(String, Table)>,
    /// `None` for SQL.
    program: Option<Written>,
}

/// A program, which is checked anew for each batch, so that it reads a batch just as it would a whole table.
struct Written {
    source: SourceText,
    script: Script,
}

/// The checker would take a table without rows to be of any type.
fn with_a_row(table: &Table) -> Table {
    let field = |field: &Field| Field::new(&field.name, Column::repeat(&Value::filler(field.column.ty()), 1));
    Table { fields: table.fields.iter().map(field).collect(), rows: 1 }
}

impl Written {
    /// The positions of the columns that a declaration names, or else all.
    fn columns(&self, name: &str, table: &Table) -> Vec<usize> {
        let declared = self.script.tables().find(|declaration| declaration.name.text == name).and_then(|declaration| {
            let position = |name: &str| table.fields.iter().position(|field| field.name == name);
            declaration.columns().map(|column| position(&column.name.text)).collect::<Option<Vec<_>>>()
        });
        declared.filter(|columns| !columns.is_empty()).unwrap_or_else(|| (0..table.fields.len()).collect())
    }

    /// What the program reads of some tables, without the rows that have a NULL.
    fn read(&self, tables: impl IntoIterator<Item = (String, Table)>) -> Result<BTreeMap<String, Given>, Error> {
        let supplies = tables.into_iter().map(|(name, rows)| (name, Supply::Memory(crate::Table(rows)))).collect();
        Ok(Inputs::gather(&self.script, &self.source, &crate::Query::new(""), &supplies, &Default::default())?.given)
    }

    /// A row of each table's types.
    fn samples(&self, tables: &[(String, Table)]) -> impl Iterator<Item = (String, Table)> {
        tables.iter().map(|(name, table)| (name.clone(), with_a_row(&self.typed(name, table, &mut vec![]))))
    }

    fn check(&self, given: &BTreeMap<String, Given>, tables: &[(String, Table)]) -> Result<Bound, Error> {
        let names = Vec::from_iter(tables.iter().map(|(name, _)| name.as_str()));
        self.script.check(given, &names).map_err(|error| self.source.error(error))
    }

    /// The columns that are read, without rows, as their declaration would convert them.
    fn typed(&self, name: &str, table: &Table, warnings: &mut Vec<String>) -> Table {
        let read =
            Table { fields: self.columns(name, table).iter().map(|&at| table.fields[at].clone()).collect(), rows: 0 };
        let declaration = self.script.tables().find(|declaration| declaration.name.text == name);
        let wanted = declaration.and_then(|declaration| crate::load::read_options(declaration).columns);
        wanted.and_then(|wanted| faq_io::select(&read, &wanted, warnings).ok()).unwrap_or(read)
    }
}

fn is_supported(field: &Field) -> bool {
    !matches!(field.column.ty(), Type::Logical(Logical::Unsupported(_)))
}

/// The table that a program reads under a name.
fn table_of(bound: &Bound, name: &str) -> Option<TableId> {
    let definition = bound.plan.definitions.iter().find(|definition| definition.name == name)?;
    if let Source::Keyed(keyed) = &definition.source { Some(keyed.table) } else { None }
}

impl Front {
    pub(super) fn new(text: String, is_sql: bool, tables: Vec<(String, crate::Table)>) -> Result<Front, Error> {
        let tables = Vec::from_iter(tables.into_iter().map(|(name, table)| (name, table.0)));
        if is_sql {
            let mut database = Database::default();
            tables
                .iter()
                .zip(0..)
                .for_each(|((name, table), number)| database.insert(name.clone(), Entry::Slot(number, table.clone())));
            let Prepared { plan, columns } = faq_sql::prepare(&text, database)
                .map_err(|error| SourceText { name: "<sql>".into(), text }.error(error))?;
            return Ok(Front {
                query: Query::new(plan).map_err(Error::input)?,
                result: columns.fields,
                tables,
                program: None,
            });
        }

        let source = SourceText { name: "<program>".into(), text };
        let script = faq_syntax::parse(&source.text).map_err(|error| source.error(error))?;
        for table in script.tables().filter(|table| tables.iter().all(|(name, _)| *name != table.name.text)) {
            if let Rows::File(path) = &table.rows {
                let fault = Fault::new("a file cannot be distributed", &path.span);
                return Err(source.error(fault.help("read it as a DataFrame, and give that by keyword")));
            }
        }
        let written = Written { source, script };
        // A cluster has no way to warn.
        for (name, table) in &tables {
            let mut doubts = vec![];
            written.typed(name, table, &mut doubts);
            if let Some(doubt) = doubts.first() {
                return Err(Error::input(format!("table {name}: {doubt}; declare the columns by their names")));
            }
        }
        let bound = written.check(&written.read(written.samples(&tables))?, &tables)?;
        let ids = Vec::from_iter(tables.iter().map(|(name, _)| table_of(&bound, name)));
        let query =
            Query::of_program(&bound, |table| ids.iter().position(|&id| id == Some(table))).map_err(Error::input)?;
        let output = *bound.plan.outputs.last().expect("a program has an output");
        let names = Heading::of(&bound.plan, output).keys.into_iter().chain(["value".into()]);
        let result = names.zip(query.types()).map(|(name, ty)| Field::new(name, Column::empty(ty))).collect();
        Ok(Front { query, result, tables, program: Some(written) })
    }

    /// The columns of a table that a batch must have, if the plan reads these of its pieces.
    pub(super) fn columns(&self, table: usize, read: Vec<usize>) -> Vec<usize> {
        let (name, table) = &self.tables[table];
        match &self.program {
            Some(written) => written.columns(name, table),
            // Some column must tell the number of rows.
            None if read.is_empty() => vec![table.fields.iter().position(is_supported).unwrap_or(0)],
            None => read,
        }
    }

    /// A batch, which has these columns of its table, as a piece.
    pub(super) fn ingest(&self, table: usize, columns: &[usize], batch: Table) -> Result<Table, Error> {
        let (name, Table { fields, .. }) = &self.tables[table];
        let Some(written) = &self.program else {
            let mut fields = fields.clone();
            for (&position, field) in columns.iter().zip(batch.fields) {
                let column = match &*field.column {
                    Column::Decimal(decimals) => decimals.digits.clone(),
                    Column::Logical(_, stored) => stored.clone(),
                    _ => field.column,
                };
                fields[position] = Field { column, ..field };
            }
            return Ok(Table { fields, rows: batch.rows });
        };
        let mut given = written.read(written.samples(&self.tables).chain([(name.clone(), batch)]))?;
        let is_empty = given[name].rows == 0;
        if is_empty {
            given = written.read(written.samples(&self.tables))?;
        }
        let checked = written.check(&given, &self.tables)?;
        let stored = checked.table(table_of(&checked, name).expect("a table that is read is defined"));
        let columns = stored.fields.iter().map(|field| &field.column);
        let field = |column: &Arc<Column>| match is_empty {
            true => Field::new("", column.take(&[])),
            false => Field::new("", column.clone()),
        };
        Ok(Table { fields: columns.map(field).collect(), rows: if is_empty { 0 } else { stored.rows } })
    }
}
