//! The engine: tables and limits that outlast one query.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use faq_base::Control;
use faq_exec::{Indexes, Mode, Output};
use faq_explain::Explanation;
use faq_sql::{Database, Entry, Stored};

use crate::access::{Access, Reading};
use crate::factorised::{Limits, list};
use crate::job::{Job, Outcome};
use crate::load::Supply;
use crate::supervisor::supervise;
use crate::{Answer, Error, FactorisedTable, Monitor, Plan, Query, Stage, Table, Warning, memory};

/// Holds tables and limits, and runs queries. Several threads may run queries on one engine at once.
///
/// ```
/// use std::time::Duration;
/// use faq::{Engine, Table};
///
/// let legs = Table::builder()
///     .column("from", vec!["Bern", "Bern", "Olten", "Biel"])
///     .column("to", vec!["Olten", "Biel", "Basel", "Basel"])
///     .column("minutes", vec![27, 26, 25, 64])
///     .build()?;
/// let mut engine = Engine::new().threads(2).timeout(Duration::from_secs(60));
/// engine.add_table("Leg", legs)?;
///
/// let answer = engine.run(r#"
///     table Leg(from, to) -> minutes;
///     min via: Leg("Bern", via) + Leg(via, "Basel")
/// "#)?;
/// assert_eq!(answer.table().scalar(), Some(52.into()));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Engine {
    /// 0 for all cores.
    threads: usize,
    memory_budget: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    monitor: Monitor,
    pub(crate) access: Access,
    /// A run keeps the tables that there were when it began.
    tables: Mutex<Arc<Database>>,
    pub(crate) indexes: Arc<Indexes>,
}

impl Engine {
    /// An engine without tables, which uses all cores and has no time limit.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// Runs each query on this many threads, or on all cores for 0. Answers do not depend on it.
    #[must_use]
    pub fn threads(self, threads: usize) -> Engine {
        Engine { threads, ..self }
    }

    /// Refuses a query with [`ErrorKind::Limit`](crate::ErrorKind::Limit) if the tables that it reads, or any one result, need more than this
    /// many bytes. Dense work is sliced to fit.
    ///
    /// On Linux the default is four fifths of what the machine or the container has. Elsewhere there is none.
    #[must_use]
    pub fn memory_budget(self, bytes: u64) -> Engine {
        Engine { memory_budget: Some(bytes), ..self }
    }

    /// Ends a query with [`ErrorKind::Limit`](crate::ErrorKind::Limit) once it has taken this long, reading included.
    ///
    /// The call returns promptly, and its work stops within a second.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Engine {
        Engine { timeout: Some(timeout), ..self }
    }

    /// Lets another thread watch or cancel all its calls, also those that read a file, compile a model or multiply
    /// matrices. A query may have a monitor of its own besides, and either cancels it.
    ///
    /// A monitor stays cancelled, so give the engine a new one to go on. A [`FactorisedTable`] keeps the old one, and
    /// then refuses to be listed or written.
    ///
    /// ```
    /// use faq::{Engine, ErrorKind, Monitor};
    ///
    /// let monitor = Monitor::new();
    /// let engine = Engine::new().monitor(&monitor);
    /// monitor.cancel();
    /// assert_eq!(engine.read_table("large.csv").unwrap_err().kind(), ErrorKind::Cancelled);
    /// assert!(engine.monitor(&Monitor::new()).run("1 + 1").is_ok());
    /// ```
    #[must_use]
    pub fn monitor(self, monitor: &Monitor) -> Engine {
        Engine { monitor: monitor.clone(), ..self }
    }

    /// Refuses any program or SQL that names a file, for those who run other people's queries. They see only the tables
    /// that you supply, from memory or from files, and learn nothing of which paths exist. No query can write a file.
    ///
    /// ```
    /// let engine = faq::Engine::new().without_files();
    /// assert!(engine.sql("FROM 'salaries.csv'").unwrap_err().message().contains("may not name files"));
    /// ```
    #[must_use]
    pub fn without_files(mut self) -> Engine {
        self.access.forbids_paths = true;
        self
    }

    /// Reads text files in this encoding, such as `latin1` or `shift_jis`, in place of UTF-8. That holds for models,
    /// formulas, tensors, hypergraphs, programs and tables. A byte order mark, or a table's own `encoding`, comes first.
    #[must_use]
    pub fn encoding(mut self, name: impl Into<String>) -> Engine {
        self.access.encoding = Some(name.into());
        self
    }

    /// Refuses any query that has this file among its tables, under whatever name. It is for the file that a result
    /// will replace.
    #[must_use]
    #[doc(hidden)]
    pub fn never_read(mut self, path: impl Into<PathBuf>) -> Engine {
        self.access.output = Some(path.into());
        self
    }

    /// Supplies a table from memory, in place of any earlier one of this name. Its columns are shared, not copied,
    /// and the indexes that a query builds on whole columns are kept for the next.
    ///
    /// If a program declares the name, the declaration picks the keys and the value, and its own rows are ignored.
    /// Otherwise all columns are keys. A program can write only a name that starts with a capital letter, and SQL finds
    /// any name in any letter case. It fails if the name is empty or has control characters.
    pub fn add_table(&mut self, name: &str, table: Table) -> Result<(), Error> {
        self.share_table(name, table)
    }

    /// As [`Engine::add_table`], from a file, a folder, a glob, or standard input for `-`.
    ///
    /// Each query that mentions the table reads it, with the columns and options of its own declaration.
    pub fn add_file(&mut self, name: &str, path: impl Into<PathBuf>) -> Result<(), Error> {
        self.share_file(name, path.into())
    }

    /// As [`Engine::add_table`], while other threads may be running queries.
    #[doc(hidden)]
    pub fn share_table(&self, name: &str, table: Table) -> Result<(), Error> {
        self.supply(name, Entry::Table(table.0.into()))
    }

    /// The same for [`Engine::add_file`].
    #[doc(hidden)]
    pub fn share_file(&self, name: &str, path: PathBuf) -> Result<(), Error> {
        self.supply(name, Entry::File(path))
    }

    /// Supplies each data file in a folder, named without its format and compression: `edges.csv.gz` is `edges`. A folder
    /// within it is one table. It fails if there are none, or if two would have one name.
    pub fn add_folder(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let tables = faq_io::tables_in(path.as_ref()).map_err(Error::input)?;
        tables.into_iter().try_for_each(|(name, path)| self.add_file(&name, path))
    }

    /// The names of the tables that were supplied, and of the tables and views that SQL has created, in order.
    pub fn table_names(&self) -> Vec<String> {
        self.tables().entries().keys().cloned().collect()
    }

    /// The names of the columns of one of those. Of a file it reads only the start, and of a pipe nothing: then there are
    /// none.
    pub fn column_names(&self, table: &str) -> Result<Vec<String>, Error> {
        match self.tables().find(table) {
            Some((_, Entry::Table(Stored { table, .. }) | Entry::Slot(_, table))) => {
                Ok(table.fields.iter().map(|field| field.name.clone()).collect())
            }
            Some((_, Entry::View(view))) => Ok(view.columns.clone()),
            Some((_, Entry::File(path))) if is_pipe(path) => Ok(vec![]),
            Some((_, Entry::File(path))) => {
                let encoding = self.access.encoding.clone();
                self.supervise_reading(path.clone(), |path, _| {
                    let options = faq_io::ReadOptions { presumes_header: true, encoding, ..Default::default() };
                    Ok(faq_io::Source::open(&[path.to_owned()], options).map_err(Error::reading)?.names().to_vec())
                })
            }
            None => Err(Error::input(format!("there is no table {table:?}"))),
        }
    }

    /// Reads a file, a folder or a glob into memory, with all its columns, so that many queries can use it through
    /// [`Engine::add_table`]. Format, header and types are inferred; the warnings tell of doubtful guesses.
    pub fn read_table(&self, path: impl Into<PathBuf>) -> Result<(Table, Vec<Warning>), Error> {
        let access = self.access.clone();
        self.supervise_reading(path.into(), move |path, control| {
            let reading = Reading::new(access, &control);
            let loaded = faq_io::read(path, &reading.restrict(Default::default()));
            let loaded = loaded.map_err(|error| reading.limit(&error).unwrap_or_else(|| Error::input(error)))?;
            let warning = |message| Warning::about(&path.display().to_string(), message);
            Ok((Table(loaded.table), loaded.warnings.into_iter().map(warning).collect()))
        })
    }

    /// Computes a program's outputs.
    pub fn run(&self, query: impl Into<Query>) -> Result<Answer, Error> {
        let job = self.job(query.into(), Mode::Run);
        self.supervise(&job.query.monitor.clone(), move |control| {
            let Outcome { evaluation, warnings, mut timings } = job.run(control.clone())?;
            let started = Instant::now();
            let listed =
                evaluation.outputs.iter().map(|output| Ok((output.name().to_owned(), list(output, &control)?)));
            let outputs = listed.collect::<Result<_, Error>>()?;
            timings.execute += started.elapsed();
            Ok(Answer { outputs, nothing: None, warnings, timings })
        })
    }

    /// Computes a program's outputs, and does not list their rows.
    pub fn factorise(&self, query: impl Into<Query>) -> Result<Answer<FactorisedTable>, Error> {
        let (query, started) = (query.into(), Instant::now());
        let monitor = query.monitor.clone();
        let job = self.job(query, Mode::Run);
        let Outcome { evaluation, warnings, timings } = self.supervise(&monitor, |control| job.run(control))?;
        let time = self.timeout.map(|timeout| timeout.saturating_sub(started.elapsed()));
        let limits =
            Limits { threads: self.threads, time, memory: self.budget(), monitors: [monitor, self.monitor.clone()] };
        let table = |output: Output| {
            (output.name().to_owned(), FactorisedTable { output: output.into(), limits: limits.clone() })
        };
        Ok(Answer { outputs: evaluation.outputs.into_iter().map(table).collect(), nothing: None, warnings, timings })
    }

    /// Plans a program without running it. Its tables are read, since the plan depends on them.
    pub fn explain(&self, query: impl Into<Query>) -> Result<Plan, Error> {
        self.plan(query.into(), Mode::Explain)
    }

    /// Runs a program, and gives its plan with each step's real size and time.
    pub fn analyze(&self, query: impl Into<Query>) -> Result<Plan, Error> {
        self.plan(query.into(), Mode::Analyze)
    }

    fn supply(&self, name: &str, entry: Entry) -> Result<(), Error> {
        if name.is_empty() || name.contains(char::is_control) {
            return Err(Error::input(format!("{name:?} cannot name a table: it is empty, or has a control character")));
        }
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::make_mut(&mut tables).insert(name.to_owned(), entry);
        Ok(())
    }

    pub(crate) fn tables(&self) -> Arc<Database> {
        self.tables.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether the tables were still those `before`, and so have been replaced.
    pub(crate) fn replace_tables(&self, before: &Arc<Database>, after: Database) -> bool {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::ptr_eq(&tables, before).then(|| *tables = after.into()).is_some()
    }

    /// The tables that a program can name.
    fn supplies(&self) -> BTreeMap<String, Supply> {
        let supply = |(name, entry): (&String, &Entry)| match entry {
            Entry::Table(stored) => Some((name.clone(), Supply::Memory(Table(stored.table.clone())))),
            Entry::File(path) => Some((name.clone(), Supply::File(path.clone()))),
            Entry::View(_) | Entry::Slot(..) => None,
        };
        self.tables().entries().iter().filter(|(name, _)| faq_syntax::is_table_name(name)).filter_map(supply).collect()
    }

    fn plan(&self, query: Query, mode: Mode) -> Result<Plan, Error> {
        let job = self.job(query, mode);
        self.supervise(&job.query.monitor.clone(), move |control| {
            let Outcome { evaluation, warnings, mut timings } = job.run(control.clone())?;
            let started = Instant::now();
            let explanation = Explanation::new(&evaluation.physical, &control).map_err(Error::interrupted)?;
            timings.plan += started.elapsed();
            Ok(Plan { explanation, warnings, timings })
        })
    }

    fn job(&self, query: Query, mode: Mode) -> Job {
        Job { query, mode, supplies: self.supplies(), access: self.access.clone(), indexes: self.indexes.clone() }
    }

    /// When a call that starts now must end.
    fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    /// Tells a search that starts now, on the calling thread, when to make do with what it has.
    pub(crate) fn time_to_stop(&self) -> impl Fn() -> bool {
        let deadline = self.deadline();
        move || self.monitor.is_cancelled() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// What `read` makes of a file, which it is given with the engine's encoding.
    pub(crate) fn read_text_file<Done: Send + 'static>(
        &self,
        path: PathBuf,
        read: fn(&Path, Option<&str>) -> Result<Done, Error>,
    ) -> Result<Done, Error> {
        let encoding = self.access.encoding.clone();
        self.supervise_reading(path, move |path, _| read(path, encoding.as_deref()))
    }

    /// Supervises work that is all reading one file.
    fn supervise_reading<Done: Send + 'static>(
        &self,
        path: PathBuf,
        read: impl FnOnce(&Path, Arc<Control>) -> Result<Done, Error> + Send + 'static,
    ) -> Result<Done, Error> {
        let stage = Stage::Reading(path.display().to_string());
        self.supervise_at(stage, &Monitor::new(), move |control| read(&path, control))
    }

    /// Supervises work that has only one stage.
    pub(crate) fn supervise_at<Done: Send + 'static>(
        &self,
        stage: Stage,
        monitor: &Monitor,
        work: impl FnOnce(Arc<Control>) -> Result<Done, Error> + Send + 'static,
    ) -> Result<Done, Error> {
        let watching = monitor.clone();
        self.supervise(monitor, move |control| {
            watching.enter(stage);
            work(control)
        })
    }

    /// Does `work` under the engine's limits.
    pub(crate) fn supervise<Done: Send + 'static>(
        &self,
        monitor: &Monitor,
        work: impl FnOnce(Arc<Control>) -> Result<Done, Error> + Send + 'static,
    ) -> Result<Done, Error> {
        let control = Monitor::watch([monitor, &self.monitor], Control::new(self.deadline(), self.budget()));
        supervise(self.threads, control, work).inspect(|_| self.indexes.sweep())
    }

    /// The [memory budget](Engine::memory_budget) in bytes, as given or by default.
    #[doc(hidden)]
    pub fn budget(&self) -> Option<u64> {
        self.memory_budget.or_else(memory::default_budget)
    }
}

/// Whether a look at its start would use that up.
fn is_pipe(path: &Path) -> bool {
    path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}
