//! SQL: a script with its parameters, and the engine's methods that run it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use faq_exec::{Evaluation, Mode, Options};
use faq_explain::Explanation;
use faq_ir::{Bound, Moments, Repeats};
use faq_sql::{Backend, Database, Described, Parameters, Purpose, Reply, Roles, ScriptError};
use faq_table::{Column, Field};

use crate::access::{Access, Reading};
use crate::diagnostic::Fault;
use crate::files::Reader;
use crate::{Answer, Engine, Error, Monitor, Plan, Query, Stage, Table, Timings, Value, Warning};

/// SQL statements, and the values of their parameters. A string converts into one without any.
///
/// ```
/// use faq::{Engine, Sql};
///
/// let engine = Engine::new();
/// engine.sql("CREATE TABLE likes (person TEXT, film TEXT)")?;
/// engine.sql(Sql::new("INSERT INTO likes VALUES ('Ann', ?), ('Bo', ?), ('Cy', 'Up')").bind("Up").bind("Jaws"))?;
///
/// let pairs = engine.sql("SELECT count(*) FROM likes x JOIN likes y USING (film) WHERE x.person < y.person")?;
/// assert_eq!(pairs.table().scalar(), Some(1.into()));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sql {
    /// Only its text and its monitor are used.
    source: Query,
    parameters: Parameters,
    numbered: usize,
}

impl Sql {
    /// The statements in this text, with semicolons between them.
    pub fn new(text: impl Into<String>) -> Sql {
        Sql { source: Query::new(text), parameters: Parameters::new(), numbered: 0 }
    }

    /// The statements in a file, or on standard input for `-`. Their paths are relative to the working directory.
    pub fn from_file(path: impl Into<PathBuf>) -> Sql {
        Sql { source: Query::from_file(path), ..Sql::new("") }
    }

    /// Gives the next parameter its value: `$1` or the first `?`, and so on. A value is never read as SQL.
    pub fn bind(mut self, value: impl Into<Value>) -> Sql {
        self.numbered += 1;
        let number = self.numbered.to_string();
        self.bind_named(&number, value)
    }

    /// Gives the parameter `$name` its value.
    pub fn bind_named(mut self, name: &str, value: impl Into<Value>) -> Sql {
        self.parameters.insert(name.to_owned(), value.into().into_inner());
        self
    }

    /// Lets another thread watch or cancel the run.
    pub fn monitor(self, monitor: &Monitor) -> Sql {
        Sql { source: self.source.monitor(monitor), ..self }
    }

    pub(crate) fn watcher(&self) -> &Monitor {
        &self.source.monitor
    }

    /// The moments of the last query.
    pub(crate) fn describe(
        self,
        database: Database,
        access: Access,
        roles: &Roles,
        options: Options,
    ) -> Result<(Described, Vec<Warning>, Timings), Error> {
        let Ran { described, warnings, timings, .. } = run(self, database, access, Some(roles), options)?;
        Ok((described.ok_or_else(|| Error::input("there is no query to learn from"))?, warnings, timings))
    }
}

impl From<&str> for Sql {
    fn from(text: &str) -> Sql {
        Sql::new(text)
    }
}

impl From<&String> for Sql {
    fn from(text: &String) -> Sql {
        Sql::new(text)
    }
}

impl From<String> for Sql {
    fn from(text: String) -> Sql {
        Sql::new(text)
    }
}

/// What a script has given.
struct Ran {
    replies: Vec<Result<faq_table::Table, Explanation>>,
    described: Option<Described>,
    /// The tables, if it has changed them.
    changed: Option<Database>,
    warnings: Vec<Warning>,
    timings: Timings,
}

/// Runs the plans of one script.
struct Runner<'a> {
    options: &'a Options,
    explanations: Vec<Explanation>,
    /// The time spent in evaluating, but not planning.
    executing: Duration,
}

impl Runner<'_> {
    fn execute(&mut self, query: Bound, mode: Mode) -> Result<Evaluation, faq_ir::Error> {
        self.options.control.check()?;
        let started = Instant::now();
        let evaluation = faq_exec::execute(query, &Options { mode, ..self.options.clone() })?;
        self.executing += started.elapsed().saturating_sub(evaluation.planning);
        Ok(evaluation)
    }
}

impl Backend for Runner<'_> {
    fn rows(&mut self, query: Bound) -> Result<faq_table::Table, faq_ir::Error> {
        Ok(self.execute(query, Mode::Run)?.tables.swap_remove(0))
    }

    fn explain(&mut self, query: Bound, analyze: bool, repeats: Vec<Repeats>) -> Result<(), faq_ir::Error> {
        let evaluation = self.execute(query, if analyze { Mode::Analyze } else { Mode::Explain })?;
        self.explanations.push(Explanation::new(&evaluation.physical, &self.options.control)?.with_repeats(repeats));
        Ok(())
    }

    fn moments(&mut self, query: Bound) -> Result<Moments, faq_ir::Error> {
        Ok(self.execute(query, Mode::Run)?.moments.expect("the plan's output is moments"))
    }
}

fn run(
    sql: Sql,
    mut database: Database,
    access: Access,
    roles: Option<&Roles>,
    options: Options,
) -> Result<Ran, Error> {
    let source = sql.source.read("<sql>", access.encoding.as_deref())?;
    let (started, reading) = (Instant::now(), Reading::new(access, &options.control));
    let mut reader = Reader::new(&sql.source.monitor, sql.source.path(), reading, &database);
    sql.source.monitor.enter(Stage::Evaluating);
    let purpose = match (roles, options.mode) {
        (Some(roles), _) => Purpose::Moments(roles),
        (None, Mode::Run) => Purpose::Rows,
        (None, mode) => Purpose::Explain { analyze: mode == Mode::Analyze },
    };
    let mut runner = Runner { options: &options, explanations: vec![], executing: Duration::ZERO };
    let outcome = faq_sql::execute(&source.text, &sql.parameters, &mut database, &mut reader, &mut runner, purpose);
    let outcome = outcome.map_err(|failure| match failure {
        _ if let Some(limit) = reader.limit.take() => limit,
        ScriptError::Fault(fault) => source.error(Fault::from(fault).after(&reader.warnings)),
        ScriptError::Interrupted(interrupt) => Error::interrupted(interrupt),
    })?;
    let mut explanations = runner.explanations.into_iter();
    let reply = |reply| match reply {
        Reply::Rows(table) => Ok(table),
        Reply::Explained => Err(explanations.next().expect("it was kept")),
    };
    let replies = outcome.replies.into_iter().map(reply).collect();
    let (load, execute) = (reader.time, runner.executing);
    let timings = Timings { load, execute, plan: started.elapsed().saturating_sub(load + execute) };
    Ok(Ran {
        replies,
        described: outcome.described,
        changed: outcome.has_changed.then_some(database),
        warnings: reader.warnings,
        timings,
    })
}

/// A plan as `EXPLAIN` gives it.
fn lines(plan: Explanation) -> faq_table::Table {
    let lines = Column::Text(plan.to_string().lines().map(faq_io::printable).collect());
    faq_table::Table { rows: lines.len(), fields: vec![Field::new("plan", lines)] }
}

impl Engine {
    /// Runs SQL statements, and gives a table for each that is a query. They are called `result`, or if there are
    /// several `result_1` and so on.
    ///
    /// The tables and views that they create stay in the engine, and programs can read those tables too. A script is one
    /// transaction: if it fails or is cancelled it changes nothing, and other threads see all of it or none.
    pub fn sql(&self, sql: impl Into<Sql>) -> Result<Answer, Error> {
        let sql = sql.into();
        let Ran { replies, warnings, timings, .. } = loop {
            let before = self.tables();
            let mut ran = self.run_sql(sql.clone(), &before, Mode::Run)?;
            // If another script has changed the tables meanwhile, this one goes after it.
            if ran.changed.take().is_none_or(|after| self.replace_tables(&before, after)) {
                break ran;
            }
        };
        let count = replies.len();
        let name = |number: usize| if count == 1 { "result".to_owned() } else { format!("result_{number}") };
        let outputs =
            replies.into_iter().zip(1..).map(|(reply, number)| (name(number), Table(reply.unwrap_or_else(lines))));
        Ok(Answer { outputs: outputs.collect(), nothing: Some(Table(Default::default())), warnings, timings })
    }

    /// Plans the last query of a script, as [`Engine::explain`] does a program. The script changes nothing.
    pub fn explain_sql(&self, sql: impl Into<Sql>) -> Result<Plan, Error> {
        self.plan_sql(sql.into(), Mode::Explain)
    }

    /// The same, but the query is run, and the plan has each step's real size and time.
    pub fn analyze_sql(&self, sql: impl Into<Sql>) -> Result<Plan, Error> {
        self.plan_sql(sql.into(), Mode::Analyze)
    }

    fn plan_sql(&self, sql: Sql, mode: Mode) -> Result<Plan, Error> {
        let Ran { replies, warnings, timings, .. } = self.run_sql(sql, &self.tables(), mode)?;
        let explanation = replies.into_iter().rev().find_map(Result::err);
        Ok(Plan {
            explanation: explanation.ok_or_else(|| Error::input("there is no query to explain"))?,
            warnings,
            timings,
        })
    }

    fn run_sql(&self, sql: Sql, database: &Database, mode: Mode) -> Result<Ran, Error> {
        let (database, access, options) = (
            database.clone(),
            self.access.clone(),
            Options { mode, indexes: self.indexes.clone(), ..Options::default() },
        );
        self.supervise(&sql.watcher().clone(), move |control| {
            run(sql, database, access, None, Options { control, ..options })
        })
    }
}
