//! One run from end to end: parse, load, check, evaluate.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use faq_base::Control;
use faq_exec::{Evaluation, Indexes, Mode, Options};
use faq_syntax::Script;

use crate::access::{Access, Reading};
use crate::diagnostic::{Fault, SourceText};
use crate::load::{Inputs, Supply};
use crate::{Error, Query, Stage, Timings, Warning};

/// All that a run needs. It borrows nothing, so that a caller who is out of time need not wait for it.
pub(crate) struct Job {
    pub(crate) query: Query,
    pub(crate) mode: Mode,
    pub(crate) supplies: BTreeMap<String, Supply>,
    pub(crate) access: Access,
    pub(crate) indexes: Arc<Indexes>,
}

pub(crate) struct Outcome {
    pub(crate) evaluation: Evaluation,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) timings: Timings,
}

impl Job {
    /// Recurses on the program's expressions, so it needs a large stack.
    pub(crate) fn run(self, control: Arc<Control>) -> Result<Outcome, Error> {
        let Job { query, mode, supplies, access, indexes } = self;
        let source = query.read("<program>", access.encoding.as_deref())?;
        let started = Instant::now();
        let script = faq_syntax::parse(&source.text).map_err(|error| source.error(error))?;
        let parsed = Instant::now();
        let mut inputs = Inputs::gather(&script, &source, &query, &supplies, &Reading::new(access, &control))?;
        let loaded = Instant::now();
        query.monitor.enter(Stage::Evaluating);
        let supplied: Vec<&str> = supplies.keys().map(String::as_str).collect();
        let program = script.check(&std::mem::take(&mut inputs.given), &supplied);
        let program = program.map_err(|error| source.error(Fault::from(error).after(&inputs.warnings)))?;
        let front = (parsed - started) + loaded.elapsed();

        let options = Options {
            mode,
            order: query.order,
            sort: query.sort,
            limit: query.limit,
            control,
            indexes,
            ..Options::default()
        };
        let counted = program.counted_sets();
        let evaluation =
            faq_exec::execute(program, &options).map_err(|error| place(error, &source, &script, &inputs))?;
        for (name, table, given) in counted {
            let distinct =
                evaluation.distinct_rows.iter().find(|(read, _)| *read == table).map_or(given, |(_, rows)| *rows);
            inputs.warnings.extend((distinct < given).then(|| collapsed(&name, given, distinct)));
        }
        let plan = front + evaluation.planning;
        let execute = started.elapsed().saturating_sub(plan + inputs.reading);
        Ok(Outcome { evaluation, timings: Timings { load: inputs.reading, plan, execute }, warnings: inputs.warnings })
    }
}

/// Tells that a set's repeated rows add to a sum only once.
fn collapsed(table: &str, given: usize, distinct: usize) -> Warning {
    let advice = "to count them all, declare it with `-> count()` or with a column that tells them apart";
    Warning::about(
        table,
        format!("its {given} rows count as {distinct}, because some repeat and a table is a set; {advice}"),
    )
}

/// Finds the place in the program, or in a file, of what evaluation refused.
fn place(error: faq_ir::Error, source: &SourceText, script: &Script, inputs: &Inputs) -> Error {
    use faq_ir::Error::{InexactKey, Interrupted, NoFixpoint, RepeatedKey, Unbounded, Undone};
    let fault = match &error {
        Interrupted(interrupt) => return Error::interrupted(interrupt.clone()),
        RepeatedKey { name, rows, .. } => {
            let rows = [rows[0].min(rows[1]), rows[0].max(rows[1])];
            let declaration = script.tables().find(|table| table.name.text == *name);
            let inline = rows.map(|row| declaration.and_then(|table| table.row_span(row)));
            let declared_at = &declaration.map(|table| table.name.span.clone()).unwrap_or_default();
            let fault = match (rows.map(|row| inputs.locate(name, row)), inline) {
                ([Some(first), Some(second)], _) => {
                    Fault::new(format!("{error}: in {first}, and in {second}"), declared_at)
                }
                (_, [Some(first), Some(second)]) => {
                    Fault { related: Some((first, "first here".into())), ..Fault::new(&error, &second) }
                }
                _ => Fault::new(&error, declared_at),
            };
            let value = declaration.and_then(|table| table.value.as_ref()).map_or("w", |value| &value.name.text);
            fault.help(format!(
                "to merge such rows, declare `-> sum({value})`; there are also `min`, `max` and `count()`"
            ))
        }
        Unbounded { span, name } => {
            Fault::new(&error, span).help(format!("ground it outside the `prod` or `forall`, as with `{name} in D`"))
        }
        InexactKey { span, .. } => {
            Fault::new(&error, span).help("keep exact numbers and reals in separate rules or columns")
        }
        NoFixpoint { span, .. } => Fault::new(&error, span).help(
            "a cycle in the data may improve it or add to it for ever; a key that counts the steps can bound that",
        ),
        Undone { span, .. } => {
            Fault::new(&error, span).help("a division, `ln` or `sqrt` of its own values has left their domain")
        }
        _ => return Error::input(error),
    };
    source.error(fault)
}
