//! Runs a script, statement by statement.

mod copy;
mod create;
mod describe;
mod features;
mod insert;
mod keys;
mod modify;
mod prepare;

use faq_base::diagnostic::{ErrorKind, Span};
use faq_ir::{Bound, Moments, Repeats, Source};
use faq_table::{Column as Values, Field, Hint, Table, Type};
use sqlparser::ast::{self, DescribeAlias, Statement};

use crate::bind::{Audit, Binder, Column, Query, Scope};
use crate::database::{Database, Entry, Files};
use crate::script::{Parameters, Script};
use crate::typed::{Ty, export};
pub use features::{Described, Roles};
pub use prepare::{Prepared, prepare};

/// Why a script has no answer.
#[derive(Debug)]
pub enum ScriptError {
    /// Its text or its data is at fault.
    Fault(faq_base::diagnostic::Error),
    /// A limit was reached, or it was cancelled.
    Interrupted(faq_base::Interrupt),
}

impl From<faq_base::diagnostic::Error> for ScriptError {
    fn from(error: faq_base::diagnostic::Error) -> ScriptError {
        ScriptError::Fault(error)
    }
}

/// Runs the plans of a script's statements.
pub trait Backend {
    /// The rows of a plan's output, in columns without names.
    fn rows(&mut self, query: Bound) -> Result<Table, faq_ir::Error>;

    /// Explains a plan, and keeps the explanation. With `analyze` it runs the plan too.
    fn explain(&mut self, query: Bound, analyze: bool, repeats: Vec<Repeats>) -> Result<(), faq_ir::Error>;

    /// The moments that are a plan's output.
    fn moments(&mut self, query: Bound) -> Result<Moments, faq_ir::Error>;
}

/// What is wanted of a script's queries.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Their rows.
    Rows,
    /// Their plans, as if each had `EXPLAIN` before it.
    Explain {
        /// Whether they are run too.
        analyze: bool,
    },
    /// The rows of all but the last, and its moments.
    Moments(&'a Roles),
}

/// What a statement gives back.
#[derive(Debug)]
pub enum Reply {
    /// That of a query.
    Rows(Table),
    /// That of `EXPLAIN`: the next of the explanations that the [`Backend`] has kept.
    Explained,
}

/// What a script gives.
#[derive(Debug, Default)]
pub struct Outcome {
    /// For each statement that has one.
    pub replies: Vec<Reply>,
    /// The moments of the last query, if its columns were given roles.
    pub described: Option<Described>,
    /// Whether it has changed the database.
    pub has_changed: bool,
}

/// What a statement does to a name.
enum Change {
    Define(String, Entry),
    Drop(Vec<String>),
    Insert(String, Table),
    Replace(String, Table),
}

struct Running<'a> {
    binder: Binder<'a>,
    backend: &'a mut dyn Backend,
    outcome: &'a mut Outcome,
}

/// Runs all the statements of a text. If one fails, `database` is left half changed.
///
/// It recurses on their expressions, so it needs a large stack.
pub fn execute(
    text: &str,
    parameters: &Parameters,
    database: &mut Database,
    files: &mut dyn Files,
    backend: &mut dyn Backend,
    purpose: Purpose,
) -> Result<Outcome, ScriptError> {
    let (script, mut outcome) = (&Script::parse(text)?, Outcome::default());
    if let Some(unused) = parameters.keys().find(|name| !script.placeholders.contains(*name)) {
        return Err(ErrorKind::Arity
            .at(&(0..0), format!("a value is bound to ${unused}, and the text has no such parameter"))
            .help("a parameter is written ?, $1 or $name")
            .into());
    }
    let mut unchecked = keys::Unchecked::default();
    for (number, (statement, span)) in script.statements().enumerate() {
        faq_base::checkpoint();
        if !matches!(*statement, Statement::Insert(_)) {
            unchecked.check(database, backend)?;
        }
        let binder = Binder::new(script, span.clone(), database, files, parameters);
        let running = Running { binder, backend, outcome: &mut outcome };
        if let Purpose::Moments(roles) = purpose
            && number + 1 == script.len()
        {
            outcome.described = Some(running.describe(&statement, roles)?);
            break;
        }
        let Some(change) = running.run(&statement, purpose)? else { continue };
        outcome.has_changed = true;
        match change {
            Change::Define(name, entry) => database.define(name, entry),
            Change::Drop(names) => names.iter().for_each(|name| database.remove(name)),
            Change::Replace(name, rows) => {
                let Some(Entry::Table(stored)) = database.entry_mut(&name) else {
                    unreachable!("only a table's rows change")
                };
                stored.table = rows;
                unchecked.note(name, stored.table.rows, span);
            }
            Change::Insert(name, rows) => {
                let Some(Entry::Table(stored)) = database.entry_mut(&name) else {
                    unreachable!("rows go into a table")
                };
                insert::append(&mut stored.table, rows);
                unchecked.note(name, stored.table.rows, span);
            }
        }
    }
    unchecked.check(database, backend)?;
    Ok(outcome)
}

/// A fault of the data is shown at its statement.
fn failure(error: faq_ir::Error, statement: &Span) -> ScriptError {
    match error {
        faq_ir::Error::Interrupted(interrupt) => ScriptError::Interrupted(interrupt),
        faq_ir::Error::TooLarge => ErrorKind::TooLarge.at(statement, error.to_string()).into(),
        error => ErrorKind::Table.at(statement, error.to_string()).into(),
    }
}

/// A query whose columns all have a type that a table can hold.
fn printable(binder: &mut Binder, query: &ast::Query) -> crate::Result<Query> {
    let bound = binder.query(query, &Scope::default())?;
    as_printable(binder, bound)
}

fn as_printable(binder: &Binder, mut bound: Query) -> crate::Result<Query> {
    binder.ensure_all_readable(bound.rows.values())?;
    for column in bound.rows.columns.iter_mut().filter(|column| column.value().ty == Ty::Months) {
        *column = Column::new(&column.name, column.value().clone().cast(Ty::Text).expect("anything can be text"));
    }
    Ok(bound)
}

impl Running<'_> {
    fn run(mut self, statement: &Statement, purpose: Purpose) -> Result<Option<Change>, ScriptError> {
        let reply = match statement {
            Statement::Query(query) => self.reply(query, purpose)?,
            Statement::Explain {
                describe_alias,
                analyze,
                verbose,
                query_plan,
                estimate,
                statement,
                format,
                options,
            } => {
                let has_options = *verbose || *query_plan || *estimate || format.is_some() || options.is_some();
                self.binder.refuse(&[(has_options, "an option of EXPLAIN other than ANALYZE")])?;
                let Statement::Query(query) = &**statement else {
                    return Err(self.binder.unsupported("EXPLAIN of anything but a query").into());
                };
                match describe_alias {
                    DescribeAlias::Explain => self.reply(query, Purpose::Explain { analyze: *analyze })?,
                    _ => Reply::Rows(describe::columns(&self.binder.query(query, &Scope::default())?.rows, None)),
                }
            }
            Statement::ExplainTable {
                describe_alias: DescribeAlias::Describe | DescribeAlias::Desc,
                hive_format: None,
                has_table_keyword: _,
                table_name,
            } => Reply::Rows(describe::table(&mut self.binder, table_name)?),
            Statement::ShowTables { .. } if statement.to_string() == "SHOW TABLES" => {
                Reply::Rows(describe::tables(self.binder.database))
            }
            Statement::CreateTable(create) => return self.create_table(create),
            Statement::CreateView(create) => return Ok(create::view(&mut self.binder, create)?),
            Statement::Drop { .. } => return Ok(Some(create::drop(&self.binder, statement)?)),
            Statement::Insert(insert) => return self.insert(insert).map(Some),
            Statement::Update(update) => return self.update(update).map(Some),
            Statement::Delete(delete) => return self.delete(delete).map(Some),
            Statement::Copy { .. } => return self.copy(statement, purpose),
            _ => {
                let text = statement.to_string();
                let words = if ["CREATE", "ALTER", "SHOW"].iter().any(|word| text.starts_with(word)) { 2 } else { 1 };
                return Err(self.binder.unsupported(&text.split(' ').take(words).collect::<Vec<_>>().join(" ")).into());
            }
        };
        self.outcome.replies.push(reply);
        Ok(None)
    }

    fn reply(&mut self, query: &ast::Query, purpose: Purpose) -> Result<Reply, ScriptError> {
        self.binder.audits = matches!(purpose, Purpose::Explain { analyze: true }).then(Vec::new);
        let query = printable(&mut self.binder, query)?;
        let Purpose::Explain { analyze } = purpose else { return self.evaluate(&query).map(Reply::Rows) };
        let mut repeats = vec![];
        for Audit { call, table, query } in self.binder.audits.take().into_iter().flatten() {
            // It may compute a value in a row that the query itself does not.
            let totals = match self.evaluate(&query) {
                Err(ScriptError::Fault(_)) => continue,
                totals => totals?,
            };
            let number =
                |at: usize| totals.fields[at].column.cast(Type::Real).ok().filter(|_| !totals.fields[at].is_null(0));
            if let [Some(Values::Real(rows)), Some(Values::Real(total)), Some(Values::Real(most))] =
                [0, 1, 2].map(number)
            {
                repeats.push(Repeats { call, table, mean: total[0] / rows[0], most: most[0] });
            }
        }
        repeats.dedup();
        let explained = self.backend.explain(self.binder.with_output(Source::Sorted(query.sorted())), analyze, repeats);
        explained.map(|()| Reply::Explained).map_err(|error| failure(error, &self.binder.statement))
    }

    fn evaluate(&mut self, query: &Query) -> Result<Table, ScriptError> {
        let table = self.backend.rows(self.binder.with_output(Source::Sorted(query.sorted())));
        let Table { fields, rows } = table.map_err(|error| failure(error, &self.binder.statement))?;
        let fields = fields.into_iter().zip(&query.rows.columns);
        let fields = fields.map(|(field, column)| {
            let field = export(field, &column.name, column.value().ty);
            Field { hint: column.value().is_category.then_some(Hint::Categorical).or(field.hint), ..field }
        });
        Ok(Table { fields: fields.collect(), rows })
    }
}
