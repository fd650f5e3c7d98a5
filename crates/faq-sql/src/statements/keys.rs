//! Checks that no two rows agree on a declared key. That reads the whole table, so a run of inserts is checked once.

use std::collections::BTreeMap;

use faq_base::diagnostic::{ErrorKind, Span, listed};
use faq_ir::{Comparison, Expr, Var};
use faq_query::{Mode, Options};
use faq_relational::{Bag, Group, Input, Measure, Select, Sorted, Source, evaluate};
use faq_table::{Table, Type};

use super::{Failure, failure};
use crate::database::{Database, Entry};
use crate::typed::{Typed, import};

/// For each table, its length after each insert, and that statement.
#[derive(Default)]
pub(super) struct Unchecked(BTreeMap<String, Vec<(usize, Span)>>);

impl Unchecked {
    pub(super) fn note(&mut self, table: String, rows: usize, statement: &Span) {
        self.0.entry(table).or_default().push((rows, statement.clone()));
    }

    /// Fails at the first insert that has repeated a key.
    pub(super) fn check(&mut self, database: &Database, options: &Options) -> Result<(), Failure> {
        for (name, inserts) in std::mem::take(&mut self.0) {
            let Some(Entry::Table(stored)) = database.entries.get(&name) else { continue };
            for key in stored.schema.iter().flat_map(|schema| &schema.keys) {
                let repeats = |(rows, statement): &(usize, Span)| {
                    repeats(&stored.table, key, *rows, options).map_err(|error| failure(error, statement))
                };
                if inserts.last().map(repeats).transpose()? == Some(true) {
                    let first = inserts.partition_point(|insert| matches!(repeats(insert), Ok(false)));
                    let columns = listed(key.iter().map(|&column| stored.table.fields[column].name.as_str()));
                    let message = format!("two rows of `{name}` would agree on its key {columns}");
                    return Err(ErrorKind::Table.at(&inserts[first].1, message).into());
                }
            }
        }
        Ok(())
    }
}

/// Whether two of the first so many rows agree on some columns, and have no NULL there.
fn repeats(table: &Table, key: &[usize], rows: usize, options: &Options) -> Result<bool, faq_ir::Error> {
    let fields: Vec<_> = key.iter().filter_map(|&column| Some(import(&table.fields[column]).ok()?.0)).collect();
    let vars = |first: usize, count: usize| Vec::from_iter((first..first + count).map(|number| Var(number as u32)));
    let width = key.len();
    let values = |first: usize| {
        Vec::from_iter(fields.iter().zip(vars(first, width)).map(|(own, var)| Expr::var(var, own.column.ty())))
    };
    let all = Input::new("", vars(0, width), Source::Table(Table { fields: fields.clone(), rows: table.rows }));
    let select = Select { bag: Bag::of(all), values: values(0), times: None };
    let first =
        Input::new("", vars(width, width), Source::Sorted(Sorted { select, limit: Some(rows), ..Sorted::default() }));
    let bag = Bag { inputs: vec![first], conditions: values(width) };
    let groups = Source::Group(Group { bag, keys: values(width), measures: vec![Measure::rows()] });
    let count = Expr::var(Var(3 * width as u32), Type::Int);
    let bag = Bag {
        inputs: vec![Input::new("", vars(2 * width, width + 1), groups)],
        conditions: vec![Expr::compare(Comparison::Greater, count, Typed::int(1).expr)],
    };
    let query = Sorted { select: Select { bag, ..Select::default() }, ..Sorted::default() };
    let found =
        evaluate(&query, &[], vec![String::new(); 3 * width + 1], &Options { mode: Mode::Run, ..options.clone() })?;
    Ok(found.table.rows > 0)
}
