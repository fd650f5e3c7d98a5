//! Inference, widths and formulas. Results of the first two cross as the JSON that the command prints.

use std::path::PathBuf;

use faq::{Hypergraph, Value};
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::{input, raised, warn};
use crate::values::{from_python, to_python};

#[pyfunction]
#[allow(clippy::too_many_arguments, reason = "they are the command's flags")]
pub(crate) fn infer(
    py: Python,
    engine: &Engine,
    task: String,
    path: PathBuf,
    evidence: Vec<(String, String)>,
    query: Option<Vec<String>>,
    samples: usize,
    seed: u64,
) -> PyResult<String> {
    let model = engine.limits.apart(py, |engine| engine.read_model(path))?;
    warn(py, model.warnings())?;
    let found = engine.with(py, move |engine, monitor| {
        let inference = evidence
            .into_iter()
            .fold(engine.infer(&model).monitor(monitor), |inference, (name, state)| inference.given(name, state));
        let finding = match (&task[..], query) {
            ("pr", None) => inference.probability(),
            ("mar", None) => inference.marginals(),
            ("mar", Some(query)) => inference.marginals_of(query),
            ("joint", Some(query)) => inference.joint(query),
            ("mpe", None) => inference.most_probable(),
            ("mmap", Some(query)) => inference.marginal_map(query),
            ("sample", None) => inference.samples(samples, seed),
            _ => return Ok(None),
        };
        Ok(Some(finding?.to_json()))
    })?;
    found.ok_or_else(|| {
        input("the tasks are pr, mpe and sample without a query, joint and mmap with one, and mar either way")
    })
}

#[derive(FromPyObject)]
pub(crate) enum Edges {
    File(PathBuf),
    Named(Vec<(String, Vec<String>)>),
}

#[pyfunction]
pub(crate) fn widths(py: Python, engine: &Engine, edges: Edges) -> PyResult<String> {
    engine.limits.apart(py, |engine| {
        let hypergraph = match edges {
            Edges::File(path) => engine.read_hypergraph(path)?,
            Edges::Named(edges) => Hypergraph::new(edges),
        };
        Ok(engine.widths(&hypergraph).to_json())
    })
}

#[pyclass]
pub(crate) struct Formula(faq::formula::Formula);

#[pymethods]
impl Formula {
    #[new]
    fn new(variables: u32, clauses: Vec<Vec<i32>>) -> PyResult<Formula> {
        let mut formula = faq::formula::Formula::new(variables).map_err(raised)?;
        clauses.into_iter().try_for_each(|clause| formula.clause(clause)).map_err(raised)?;
        Ok(Formula(formula))
    }

    #[staticmethod]
    fn read(py: Python, engine: &Engine, path: PathBuf) -> PyResult<Formula> {
        let formula = engine.limits.apart(py, |engine| engine.read_formula(path))?;
        warn(py, formula.warnings())?;
        Ok(Formula(formula))
    }

    fn weigh(&mut self, variable: u32, if_true: &Bound<PyAny>, if_false: &Bound<PyAny>) -> PyResult<()> {
        let (Value::Rational(if_true), Value::Rational(if_false)) = (from_python(if_true)?, from_python(if_false)?)
        else {
            return Err(input("a weight is a fraction"));
        };
        self.0.weigh(variable, if_true, if_false).map_err(raised)
    }

    fn show(&mut self, variables: Vec<u32>) -> PyResult<()> {
        self.0.show(variables).map_err(raised)
    }
}

/// Whether there is a model, the total, and each marginal. A rounded count is its text.
type Counted<'py> = (bool, Bound<'py, PyAny>, Vec<(u32, Bound<'py, PyAny>)>);

#[pyfunction]
pub(crate) fn count<'py>(
    py: Python<'py>,
    engine: &Engine,
    formula: &Formula,
    marginals: bool,
    exact: bool,
) -> PyResult<Counted<'py>> {
    let formula = formula.0.clone();
    let count = engine.with(py, move |engine, monitor| {
        let reasoning = engine.reason(&formula).monitor(monitor);
        let reasoning = if exact { reasoning.exactly() } else { reasoning };
        if marginals { reasoning.marginals() } else { reasoning.count() }
    })?;
    let number = |amount: faq::formula::Amount| {
        to_python(py, amount.exact().map_or_else(|| amount.to_string().into(), Value::Rational), None)
    };
    let marginals =
        count.marginals().map(|(variable, amount)| Ok((variable, number(amount)?))).collect::<PyResult<_>>()?;
    Ok((count.is_satisfiable(), number(count.total())?, marginals))
}

#[pyfunction]
pub(crate) fn decide(py: Python, engine: &Engine, formula: &Formula) -> PyResult<(bool, Option<Vec<i32>>)> {
    let formula = formula.0.clone();
    engine.with(py, move |engine, monitor| {
        engine.reason(&formula).monitor(monitor).decide().map(|verdict| (verdict.is_true(), verdict.model()))
    })
}
