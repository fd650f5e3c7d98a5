//! Checks that no two rows agree on a declared key. That reads the whole table, so a run of inserts is checked once.

use std::collections::BTreeMap;

use faq_base::diagnostic::{ErrorKind, Span, listed};
use faq_ir::{Bound, Comparison, Expr, Group, Input, Join, Measure, Select, Sorted, Source, Var};
use faq_table::{Table, Type};

use super::{Backend, ScriptError, failure};
use crate::database::{Database, Entry};
use crate::typed::import;

/// For each table, its length after each insert, and that statement.
#[derive(Default)]
pub(super) struct Unchecked(BTreeMap<String, Vec<(usize, Span)>>);

impl Unchecked {
    pub(super) fn note(&mut self, table: String, rows: usize, statement: &Span) {
        self.0.entry(table).or_default().push((rows, statement.clone()));
    }

    /// Fails at the first insert that has repeated a key.
    pub(super) fn check(&mut self, database: &Database, backend: &mut dyn Backend) -> Result<(), ScriptError> {
        for (name, inserts) in std::mem::take(&mut self.0) {
            let Some(Entry::Table(stored)) = database.entries().get(&name) else { continue };
            for key in stored.schema.iter().flat_map(|schema| &schema.keys) {
                let mut repeats = |(rows, statement): &(usize, Span)| {
                    repeats(&stored.table, key, *rows, backend).map_err(|error| failure(error, statement))
                };
                if inserts.last().map(&mut repeats).transpose()? == Some(true) {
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
fn repeats(table: &Table, key: &[usize], rows: usize, backend: &mut dyn Backend) -> Result<bool, faq_ir::Error> {
    let fields: Vec<_> = key.iter().filter_map(|&column| Some(import(&table.fields[column]).ok()?.0)).collect();
    let (mut bound, types) = (Bound::default(), Vec::from_iter(fields.iter().map(|field| field.column.ty())));
    let scan =
        Source::Scan { table: bound.add_table(Table { fields, rows: table.rows }), fields: (0..key.len()).collect() };
    let mut input = |types: &[Type], source| {
        let columns: Vec<Var> = types.iter().map(|&ty| bound.plan.variables.add("", ty)).collect();
        let values = Vec::from_iter(columns.iter().zip(types).map(|(&column, &ty)| Expr::var(column, ty)));
        (Join::of(Input::new("", columns, source)), values)
    };
    let (join, values) = input(&types, scan);
    let (join, keys) = input(
        &types,
        Source::Sorted(Sorted { select: Select { join, values, times: None }, limit: Some(rows), ..Sorted::default() }),
    );
    let groups = Group { join: Join { conditions: keys.clone(), ..join }, keys, measures: vec![Measure::rows()] };
    let (mut join, columns) = input(&[&types[..], &[Type::Int]].concat(), Source::Group(groups));
    join.conditions.push(Expr::compare(Comparison::Greater, columns[key.len()].clone(), Expr::int(1)));
    bound.plan = bound
        .plan
        .with_output(Source::Sorted(Sorted { select: Select { join, ..Select::default() }, ..Sorted::default() }));
    Ok(backend.rows(bound)?.rows > 0)
}
