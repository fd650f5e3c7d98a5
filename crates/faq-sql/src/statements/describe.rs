//! `DESCRIBE` and `SHOW TABLES`.

use faq_table::{Column, Field, Table};
use sqlparser::ast::ObjectName;

use crate::Result;
use crate::bind::{Binder, Relation, Scope};
use crate::database::{Database, Entry, Schema};

fn texts(name: &str, texts: impl Iterator<Item = impl AsRef<str>>) -> Field {
    Field::new(name, Column::Text(texts.collect()))
}

pub(super) fn tables(database: &Database) -> Table {
    Table { fields: vec![texts("name", database.entries().keys())], rows: database.entries().len() }
}

pub(super) fn table(binder: &mut Binder, name: &ObjectName) -> Result<Table> {
    let name = binder.name(name)?;
    let schema = if let Some((_, Entry::Table(stored))) = binder.database.find(&name.value) {
        stored.schema.as_deref()
    } else {
        None
    };
    Ok(columns(&binder.table(name, None, &Scope::default(), true)?, schema))
}

pub(super) fn columns(rows: &Relation, schema: Option<&Schema>) -> Table {
    let positions = || 0..rows.columns.len();
    let type_name = |at: usize| {
        schema.map_or_else(|| rows.columns[at].value().ty.to_string(), |schema| schema.types[at].name.clone())
    };
    let allows_null = |at: usize| if schema.is_some_and(|schema| schema.required.contains(&at)) { "NO" } else { "YES" };
    let fields = vec![
        texts("column_name", rows.columns.iter().map(|column| &column.name)),
        texts("column_type", positions().map(type_name)),
        texts("null", positions().map(allows_null)),
    ];
    Table { fields, rows: rows.columns.len() }
}
