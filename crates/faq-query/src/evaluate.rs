//! The entry point: from a checked program to its output tables.

use std::sync::Arc;
use std::time::Duration;

use faq_engine::{Control, Tuning};
use faq_table::{Column, Field, Table, Value};

use crate::data::arithmetic::repeat;
use crate::lower::{Lowering, Materialised};
use crate::{Error, Program, RelationId, Report, Source};

/// How much of a program to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Compute the outputs.
    #[default]
    Run,
    /// Only plan. Work that is linear in its input is still done, since later plans depend on its statistics. The
    /// outputs are left out.
    Explain,
    /// Compute the outputs, and report the plan with each step's real size and time.
    Analyze,
}

/// How to evaluate a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How much to run.
    pub mode: Mode,
    /// The names of the last output's variables, outermost first, to force its ordering.
    pub order: Option<Vec<String>>,
    /// Whether rows are sorted by their keys, from left to right.
    pub sort: bool,
    /// The most rows of each output.
    pub limit: Option<usize>,
    /// Limits, cancellation and progress.
    pub control: Arc<Control>,
    /// Cut-offs that choose between ways to the same answer.
    pub tuning: Tuning,
}

/// One printed table: the keys, then `value` if there is one.
#[derive(Clone, Debug)]
pub struct Output {
    /// The name of the table or rule.
    pub name: String,
    /// Its rows.
    pub table: Table,
}

/// What evaluating a program gives.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The program's outputs, in order.
    pub outputs: Vec<Output>,
    /// The plans. Empty in [`Mode::Run`].
    pub report: Report,
    /// The part of the time that went to planning.
    pub planning: Duration,
}

/// Evaluates a program on the current `rayon` pool.
pub fn evaluate(program: &Program, options: &Options) -> Result<Evaluation, Error> {
    let mut lowering = Lowering::new(program, options);
    let tables = lowering.run()?;
    let wanted = program.outputs.iter().zip(&tables).filter(|_| options.mode != Mode::Explain);
    let outputs = wanted.map(|(&id, table)| output(program, id, table, options)).collect();
    let (report, planning) = lowering.finish();
    Ok(Evaluation { outputs, report, planning })
}

/// Decodes the rows that are asked for.
fn output(
    program: &Program,
    id: RelationId,
    Materialised { table, columns }: &Materialised,
    options: &Options,
) -> Output {
    let definition = &program.definitions[id.0 as usize];
    let (names, zero_if_missing): (Vec<&str>, _) = match &definition.source {
        Source::Table(stored) => (stored.keys.iter().map(|(name, _)| &name[..]).collect(), false),
        Source::Rule(rule) => {
            (rule.head.iter().map(|var| &program.variables[var.0 as usize].name[..]).collect(), rule.zero_if_missing)
        }
    };
    let limit = options.limit.unwrap_or(usize::MAX);
    let count = table.len().min(limit);
    let rows: Vec<u32> = if options.sort && !columns.is_sorted() {
        let (_, groups) = table.group(columns);
        (0..count).flat_map(|row| groups.members(row)).map(|row| row as u32).collect()
    } else {
        (0..count as u32).collect()
    };

    let keys = |&column: &usize| {
        let codes = table.relation.column(column);
        table.dictionaries[column].decode(&rows.iter().map(|&row| codes[row as usize]).collect::<Vec<_>>())
    };
    let mut fields: Vec<Field> =
        names.iter().zip(columns).map(|(&name, column)| Field::new(name, keys(column))).collect();
    let values: Option<Column> = match &table.values {
        None if names.is_empty() => Some(repeat(&Value::Bool(table.len() > 0), limit.min(1))),
        Some(values) if zero_if_missing && values.is_empty() => {
            Value::int(0).cast(values.ty()).map(|zero| repeat(&zero, limit.min(1)))
        }
        values => values.as_ref().map(|values| values.take(&rows)),
    };
    let rows = values.as_ref().map_or(count, Column::len);
    fields.extend(values.map(|values| Field::new("value", values)));
    Output { name: definition.name.clone(), table: Table { fields, rows } }
}
