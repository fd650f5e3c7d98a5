//! The rows of a result, which those of a program need not be listed for.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use faq::{Column, FactorisedTable, Table, Type, Value};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};

use crate::engine::Limits;
use crate::errors::raised;
use crate::values::{from_python, integer, to_python};
use crate::waiting::wait_for;

/// The name of a column, and its values if they are to be replaced.
type Restored<'py> = (String, Option<Vec<Bound<'py, PyAny>>>);

/// So many rows become Python's at a time.
const BATCH_ROWS: usize = 1024;

#[pyclass(frozen)]
pub(crate) struct Rows {
    held: Held,
    /// What their conversion to Arrow runs under.
    limits: Limits,
}

enum Held {
    Listed(Table),
    Factorised(FactorisedTable),
}

type Stretches = Box<dyn Iterator<Item = (Table, Range<usize>)> + Send>;

/// An iterator of lists of tuples.
#[pyclass(frozen)]
pub(crate) struct Batches(Mutex<Stretches>);

impl Rows {
    pub(crate) fn of_table(table: Table) -> Rows {
        Rows { held: Held::Listed(table), limits: Limits::default() }
    }

    pub(crate) fn of_output(output: FactorisedTable) -> Rows {
        Rows { held: Held::Factorised(output), limits: Limits::default() }
    }

    pub(crate) fn under(self, limits: &Limits) -> Rows {
        Rows { limits: limits.clone(), ..self }
    }

    pub(crate) fn listed(&self, py: Python) -> PyResult<Table> {
        match &self.held {
            Held::Listed(table) => Ok(table.clone()),
            Held::Factorised(output) => {
                let output = output.clone();
                wait_for(py, move |monitor| output.monitor(monitor).to_table())
            }
        }
    }

    /// There is at least one.
    fn tables(&self) -> Box<dyn Iterator<Item = Table> + Send> {
        match &self.held {
            Held::Listed(table) => Box::new([table.clone()].into_iter()),
            Held::Factorised(output) => Box::new(output.batches()),
        }
    }

    fn first(&self, py: Python) -> Table {
        py.detach(|| self.tables().next().expect("there is at least one"))
    }
}

#[pymethods]
impl Rows {
    fn columns(&self, py: Python) -> Vec<String> {
        self.first(py).columns().map(|(name, _)| name.to_owned()).collect()
    }

    fn row_count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let count = py.detach(|| match &self.held {
            Held::Listed(table) => (table.len() as u64).into(),
            Held::Factorised(output) => output.row_count(),
        });
        integer(py, &count)
    }

    /// The first rows, aligned for a terminal.
    fn text(&self, py: Python, most: usize) -> String {
        self.first(py).first_rows(most).to_string()
    }

    fn batches(&self) -> Batches {
        let stretches = |table: Table| {
            (0..table.len())
                .step_by(BATCH_ROWS)
                .map(move |start| (table.clone(), start..table.len().min(start + BATCH_ROWS)))
        };
        Batches(Mutex::new(Box::new(self.tables().flat_map(stretches))))
    }

    /// The rows of one column.
    fn only(&self, py: Python, position: usize) -> PyResult<Rows> {
        let table = self.listed(py)?;
        let column = table.columns().skip(position).take(1).map(|(name, column)| (name.to_owned(), column));
        Ok(Rows::of_table(Table::of_result(column, table.len())))
    }

    /// The same rows under other names, with other numbers in some columns.
    fn restored(&self, py: Python, columns: Vec<Restored>) -> PyResult<Rows> {
        let table = self.listed(py)?;
        let restore = |((name, values), (_, column)): (Restored, (&str, Column))| {
            let Some(values) = values else { return Ok((name, column)) };
            let values = values.iter().map(from_python).collect::<PyResult<Vec<_>>>()?;
            let ty = match values.iter().find(|value| !matches!(value, Value::Null)) {
                Some(Value::Int(_)) => Type::Int,
                Some(Value::Complex { .. }) => Type::Complex,
                _ => Type::Rational,
            };
            Ok((name, Column::from_values(ty, values).map_err(raised)?))
        };
        let columns = columns.into_iter().zip(table.columns()).map(restore).collect::<PyResult<Vec<_>>>()?;
        Ok(Rows::of_table(Table::of_result(columns, table.len())))
    }

    fn arrow_stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        crate::arrow::export(py, self.listed(py)?, &self.limits)
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyTuple>>>> {
        // `list(rows)` runs none of Python's own code, which is where it looks for Ctrl-C.
        py.check_signals()?;
        let Some((table, rows)) = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).next()) else {
            return Ok(None);
        };
        let columns = Vec::from_iter(table.columns().map(|(_, column)| column));
        let tuple = |row: usize| {
            let cells = columns.iter().map(|column| to_python(py, column.get(row).into(), column.scale()));
            PyTuple::new(py, cells.collect::<PyResult<Vec<_>>>()?)
        };
        rows.map(tuple).collect::<PyResult<_>>().map(Some)
    }
}
