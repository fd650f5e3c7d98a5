//! Runs a script, statement by statement.

mod create;
mod describe;
mod features;
mod insert;
mod keys;
mod prepare;

use std::time::{Duration, Instant};

use faq_base::diagnostic::{ErrorKind, Span};
use faq_query::{Mode, Options, Report};
use faq_relational::evaluate;
use faq_table::{Field, Hint, Table};
use sqlparser::ast::{self, DescribeAlias, Statement};

use crate::bind::{Binder, Column, Query, Scope};
use crate::database::{Database, Entry, Files};
use crate::script::{Parameters, Script};
use crate::typed::{Ty, export};
pub use features::{Described, Roles};
pub use prepare::{Prepared, prepare};

/// Why a script has no answer.
#[derive(Debug)]
pub enum Failure {
    /// Its text or its data is at fault.
    Fault(faq_base::diagnostic::Error),
    /// A limit was reached, or it was cancelled.
    Interrupted(faq_base::Interrupt),
}

impl From<faq_base::diagnostic::Error> for Failure {
    fn from(error: faq_base::diagnostic::Error) -> Failure {
        Failure::Fault(error)
    }
}

/// What a statement gives back.
#[derive(Debug)]
pub enum Reply {
    /// That of a query.
    Rows(Table),
    /// That of `EXPLAIN`, and of any query in a mode that explains.
    Plan(Report),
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
    /// The time spent in evaluating, but not planning.
    pub executing: Duration,
}

/// What a statement does to a name.
enum Change {
    Define(String, Entry),
    Drop(Vec<String>),
    Insert(String, Table),
}

struct Running<'a> {
    binder: Binder<'a>,
    options: &'a Options,
    outcome: &'a mut Outcome,
}

/// Runs all the statements of a text on the current `rayon` pool. If one fails, `database` is left half changed.
///
/// With `roles`, the last gives its moments and not its rows. It recurses on their expressions, so it needs a large stack.
pub fn execute(
    text: &str,
    parameters: &Parameters,
    database: &mut Database,
    files: &mut dyn Files,
    options: &Options,
    roles: Option<&Roles>,
) -> Result<Outcome, Failure> {
    let (script, mut outcome) = (&Script::parse(text)?, Outcome::default());
    if let Some(unused) = parameters.keys().find(|name| !script.placeholders.contains(*name)) {
        return Err(ErrorKind::Arity
            .at(&(0..0), format!("a value is bound to ${unused}, and the text has no such parameter"))
            .help("a parameter is written ?, $1 or $name")
            .into());
    }
    let mut unchecked = keys::Unchecked::default();
    for (number, (statement, span)) in script.statements.iter().enumerate() {
        options.control.check().map_err(Failure::Interrupted)?;
        if !matches!(statement, Statement::Insert(_)) {
            unchecked.check(database, options)?;
        }
        let binder = Binder::new(script, span.clone(), database, files, parameters);
        let running = Running { binder, options, outcome: &mut outcome };
        if let Some(roles) = roles.filter(|_| number + 1 == script.statements.len()) {
            outcome.described = Some(running.describe(statement, roles)?);
            break;
        }
        let Some(change) = running.run(statement)? else { continue };
        outcome.has_changed = true;
        match change {
            Change::Define(name, entry) => database.define(name, entry),
            Change::Drop(names) => names.iter().for_each(|name| _ = database.entries.remove(name)),
            Change::Insert(name, rows) => {
                let Some(Entry::Table(stored)) = database.entries.get_mut(&name) else {
                    unreachable!("rows go into a table")
                };
                insert::append(&mut stored.table, rows);
                unchecked.note(name, stored.table.rows, span);
            }
        }
    }
    unchecked.check(database, options)?;
    Ok(outcome)
}

/// A fault of the data is shown at its statement.
fn failure(error: faq_ir::Error, statement: &Span) -> Failure {
    match error {
        faq_ir::Error::Interrupted(interrupt) => Failure::Interrupted(interrupt),
        error => ErrorKind::Table.at(statement, error.to_string()).into(),
    }
}

/// A query whose columns all have a type that a table can hold.
fn printable(binder: &mut Binder, query: &ast::Query) -> crate::Result<Query> {
    let mut bound = binder.query(query, &Scope::default())?;
    binder.ensure_all_readable(bound.rows.values())?;
    for column in bound.rows.columns.iter_mut().filter(|column| column.value().ty == Ty::Months) {
        *column = Column::new(&column.name, column.value().clone().cast(Ty::Text).expect("anything can be text"));
    }
    Ok(bound)
}

impl Running<'_> {
    fn run(mut self, statement: &Statement) -> Result<Option<Change>, Failure> {
        let reply = match statement {
            Statement::Query(query) => self.reply(query, self.options.mode)?,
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
                    DescribeAlias::Explain => {
                        self.reply(query, if *analyze { Mode::Analyze } else { Mode::Explain })?
                    }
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
            _ => {
                let text = statement.to_string();
                let words = if ["CREATE", "ALTER", "SHOW"].iter().any(|word| text.starts_with(word)) { 2 } else { 1 };
                return Err(self.binder.unsupported(&text.split(' ').take(words).collect::<Vec<_>>().join(" ")).into());
            }
        };
        self.outcome.replies.push(reply);
        Ok(None)
    }

    fn reply(&mut self, query: &ast::Query, mode: Mode) -> Result<Reply, Failure> {
        let bound = printable(&mut self.binder, query)?;
        let (table, report) = self.evaluate(&bound, mode)?;
        Ok(if mode == Mode::Run { Reply::Rows(table) } else { Reply::Plan(report) })
    }

    fn evaluate(&mut self, query: &Query, mode: Mode) -> Result<(Table, Report), Failure> {
        let (started, options) = (Instant::now(), Options { mode, ..self.options.clone() });
        let evaluation = evaluate(&query.sorted(), &[], self.binder.names.clone(), &options);
        let evaluation = evaluation.map_err(|error| failure(error, &self.binder.statement))?;
        self.outcome.executing += started.elapsed().saturating_sub(evaluation.planning);
        let fields = evaluation.table.fields.into_iter().zip(&query.rows.columns);
        let fields = fields.map(|(field, column)| {
            let field = export(field, &column.name, column.value().ty);
            Field { hint: column.value().is_category.then_some(Hint::Categorical).or(field.hint), ..field }
        });
        let fields = fields.collect();
        Ok((Table { fields, rows: evaluation.table.rows }, evaluation.report))
    }
}
