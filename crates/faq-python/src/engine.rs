//! An engine with its tables, and the queries on them.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use faq::{Monitor, Query, Sql};
use pyo3::prelude::*;

use crate::errors::{input, warn};
use crate::rows::Rows;
use crate::values::{from_python, integer, to_python};
use crate::waiting::wait_for;

/// The value of each parameter, by its name or its number.
type Parameters<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// The column, the level and the coefficient of a feature, and its name.
type Term<'py> = (String, Bound<'py, PyAny>, f64, String);

/// The rows, the intercept, R², the features and the baselines.
type Fitted<'py> = (Bound<'py, PyAny>, f64, f64, Vec<Term<'py>>, Vec<Term<'py>>);

#[pyclass(frozen)]
pub(crate) struct Engine {
    shared: Arc<faq::Engine>,
    pub(crate) limits: Limits,
}

#[derive(Clone, Default)]
pub(crate) struct Limits {
    threads: usize,
    memory: Option<u64>,
    timeout: Option<Duration>,
    encoding: Option<String>,
}

impl Limits {
    fn engine(&self) -> faq::Engine {
        let engine = self.memory.into_iter().fold(faq::Engine::new().threads(self.threads), faq::Engine::memory_budget);
        self.encoding.iter().fold(self.timeout.into_iter().fold(engine, faq::Engine::timeout), faq::Engine::encoding)
    }

    /// For work that needs no tables and takes no monitor. It gets an engine of its own, which an interrupt cancels.
    pub(crate) fn apart<Done: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&faq::Engine) -> Result<Done, faq::Error> + Send + 'static,
    ) -> PyResult<Done> {
        let engine = self.engine();
        wait_for(py, move |monitor| work(&engine.monitor(monitor)))
    }
}

#[pyclass(frozen)]
pub(crate) struct Plan(faq::Plan);

fn bound(text: String, parameters: Parameters) -> PyResult<Sql> {
    parameters
        .into_iter()
        .try_fold(Sql::new(text), |sql, (name, value)| Ok(sql.bind_named(&name, from_python(&value)?)))
}

impl Engine {
    pub(crate) fn with<Done: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&faq::Engine, &Monitor) -> Result<Done, faq::Error> + Send + 'static,
    ) -> PyResult<Done> {
        let engine = self.shared.clone();
        wait_for(py, move |monitor| work(&engine, monitor))
    }
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (threads, memory, timeout, encoding = None))]
    fn new(threads: usize, memory: Option<u64>, timeout: Option<f64>, encoding: Option<String>) -> PyResult<Engine> {
        let timeout = timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout.map_err(|_| input("a timeout is a finite number of seconds, and not negative"))?;
        let limits = Limits { threads, memory, timeout, encoding };
        Ok(Engine { shared: Arc::new(limits.engine()), limits })
    }

    fn table_names(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |engine, _| Ok(engine.table_names()))
    }

    fn add_file(&self, py: Python, name: String, path: PathBuf) -> PyResult<()> {
        self.with(py, move |engine, _| engine.share_file(&name, path))
    }

    fn load_file(&self, py: Python, name: String, path: PathBuf) -> PyResult<()> {
        let (table, warnings) = self.limits.apart(py, |engine| engine.read_table(path))?;
        warn(py, warnings)?;
        self.with(py, move |engine, _| engine.share_table(&name, table))
    }

    fn add_rows(&self, py: Python, name: String, rows: &Rows) -> PyResult<()> {
        let table = rows.listed(py)?;
        self.with(py, move |engine, _| engine.share_table(&name, table))
    }

    #[staticmethod]
    fn read_stream(
        name: &str,
        capsule: &Bound<PyAny>,
        foreign: Vec<(usize, String)>,
        may_borrow: bool,
    ) -> PyResult<Rows> {
        Ok(Rows::of_table(crate::arrow::import(name, capsule, &foreign, may_borrow)?))
    }

    /// The rows of the last query.
    fn sql(&self, py: Python, text: String, parameters: Parameters) -> PyResult<Rows> {
        let sql = bound(text, parameters)?;
        let answer = self.with(py, |engine, monitor| engine.sql(sql.monitor(monitor)))?;
        warn(py, answer.warnings())?;
        Ok(Rows::of_table(answer.table().clone()).under(&self.limits))
    }

    /// The rows of the last output.
    fn run(&self, py: Python, text: String, sort: bool, limit: Option<usize>) -> PyResult<Rows> {
        let query = limit.into_iter().fold(Query::new(text).sort(sort), Query::limit);
        let answer = self.with(py, |engine, monitor| engine.factorise(query.monitor(monitor)))?;
        warn(py, answer.warnings())?;
        Ok(Rows::of_output(answer.table().clone()).under(&self.limits))
    }

    fn explain(&self, py: Python, text: String, parameters: Parameters, analyze: bool) -> PyResult<Plan> {
        let is_sql = faq_cli::is_sql(&text);
        if !is_sql && !parameters.is_empty() {
            return Err(input("only SQL has parameters"));
        }
        let sql = bound(text.clone(), parameters)?;
        let plan = self.with(py, move |engine, monitor| match (is_sql, analyze) {
            (true, false) => engine.explain_sql(sql.monitor(monitor)),
            (true, true) => engine.analyze_sql(sql.monitor(monitor)),
            (false, false) => engine.explain(Query::new(text).monitor(monitor)),
            (false, true) => engine.analyze(Query::new(text).monitor(monitor)),
        })?;
        warn(py, plan.warnings())?;
        Ok(Plan(plan))
    }

    fn regress<'py>(
        &self,
        py: Python<'py>,
        text: String,
        parameters: Parameters,
        target: String,
        ridge: f64,
        categorical: Vec<String>,
    ) -> PyResult<Fitted<'py>> {
        let sql = bound(text, parameters)?;
        let fit = self.with(py, move |engine, monitor| {
            engine.regress(sql.monitor(monitor), target).ridge(ridge).categorical(categorical).fit()
        })?;
        warn(py, fit.warnings())?;
        let term = |feature: &faq::regression::Feature| {
            Ok((
                feature.column().to_owned(),
                to_python(py, feature.level().cloned().into(), None)?,
                feature.coefficient(),
                feature.name(),
            ))
        };
        let (features, baselines) =
            (fit.features().map(term).collect::<PyResult<_>>()?, fit.baselines().map(term).collect::<PyResult<_>>()?);
        Ok((integer(py, &fit.row_count())?, fit.intercept(), fit.r2(), features, baselines))
    }
}

#[pymethods]
impl Plan {
    fn text(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> String {
        self.0.to_json()
    }

    fn svg(&self, py: Python) -> String {
        py.detach(|| self.0.to_svg())
    }
}
