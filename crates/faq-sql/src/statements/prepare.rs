//! A query that is bound and not run, for tables whose rows lie elsewhere.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Plan, Source};
use faq_table::{Column, Field, Table, Type};
use sqlparser::ast::Statement;

use super::{Change, create, printable};
use crate::Result;
use crate::bind::Binder;
use crate::database::{Columns, Database, File, Files};
use crate::script::{Parameters, Script};
use crate::typed::export;

/// A query on [slots](crate::Entry::Slot). A decimal is the integer of its digits, in those and in its rows.
#[derive(Debug)]
pub struct Prepared {
    /// Its tables are numbered as their slots are.
    pub plan: Plan,
    /// Its columns, without rows.
    pub columns: Table,
}

struct NoFiles;

impl Files for NoFiles {
    fn columns(&mut self, _: &File) -> std::result::Result<Columns, String> {
        Err("a file cannot be distributed; read it as a DataFrame, and give that by keyword".into())
    }

    fn read(&mut self, _: &str, _: &File, _: &[(usize, Option<Type>)]) -> std::result::Result<Table, String> {
        unreachable!("its names were refused")
    }

    fn write(&mut self, _: &std::path::Path, _: &Table, _: Option<&str>) -> std::result::Result<(), String> {
        unreachable!("only a query is prepared")
    }
}

/// Binds a query, before which the text may create views. It needs a large stack.
pub fn prepare(text: &str, mut database: Database) -> Result<Prepared> {
    let (script, parameters, files) = (&Script::parse(text)?, &Parameters::new(), &mut NoFiles);
    for (number, (statement, span)) in script.statements().enumerate() {
        let mut binder = Binder::new(script, span.clone(), &database, files, parameters);
        match &*statement {
            Statement::Query(query) if number + 1 == script.len() => {
                let bound = printable(&mut binder, query)?;
                let empty = |column: &crate::bind::Column| {
                    let ty = column.value().ty;
                    export(Field::new("", Column::empty(ty.stored())), &column.name, ty)
                };
                let columns = Table { fields: bound.rows.columns.iter().map(empty).collect(), rows: 0 };
                return Ok(Prepared { plan: binder.bound.plan.with_output(Source::Sorted(bound.sorted())), columns });
            }
            Statement::CreateView(view) => {
                if let Some(Change::Define(name, entry)) = create::view(&mut binder, view)? {
                    database.define(name, entry);
                }
            }
            _ => {
                let what = if matches!(*statement, Statement::Query(_)) { "a second query" } else { "this statement" };
                let error = ErrorKind::Unsupported.at(span, format!("{what} cannot be distributed"));
                return Err(error.help("give one query, with only CREATE VIEW before it"));
            }
        }
    }
    Err(ErrorKind::Syntax.at(&(text.len()..text.len()), "there is no query"))
}
