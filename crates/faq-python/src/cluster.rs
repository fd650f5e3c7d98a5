//! A query on a cluster: its plan for the driver, and the work of a task.

use faq::cluster::{self, Origin, Piece, Request, Tuning};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::engine::Engine;
use crate::errors::raised;
use crate::rows::Rows;

/// Whether it is a stage, and the number of that or of the table.
type Source = (bool, usize);

fn sources(origins: Vec<Origin>) -> Vec<Source> {
    let source = |origin| match origin {
        Origin::Table(table) => (false, table),
        Origin::Stage(stage) => (true, stage),
    };
    origins.into_iter().map(source).collect()
}

fn owned(parts: Vec<PyBackedBytes>) -> Vec<Vec<u8>> {
    parts.into_iter().map(|part| part.to_vec()).collect()
}

/// From the parcels of a cell, or a capsule with some rows of a table.
fn piece((is_stage, number): Source, content: &Bound<PyAny>) -> PyResult<Piece> {
    Ok(match is_stage {
        true => Piece::Cell(number, owned(content.extract()?)),
        false => Piece::Rows(number, crate::arrow::import("in a task", content, &[], true)?),
    })
}

#[pyclass(frozen)]
pub(crate) struct Job(cluster::Job);

#[pymethods]
impl Job {
    /// Each table is a capsule with its columns. `start_rows` replaces that of the tuning.
    #[new]
    fn new(
        engine: &Bound<Engine>,
        text: String,
        is_sql: bool,
        tables: Vec<(String, Bound<PyAny>)>,
        statistics: Vec<u8>,
        cells: u32,
        start_rows: Option<f64>,
    ) -> PyResult<Job> {
        let table = |(name, capsule): (String, Bound<PyAny>)| {
            crate::arrow::import(&name, &capsule, &[], false).map(|table| (name, table))
        };
        let (tables, mut tuning) = (tables.into_iter().map(table).collect::<PyResult<_>>()?, Tuning::new(cells));
        tuning.start_rows = start_rows.unwrap_or(tuning.start_rows);
        let request = Request { text, is_sql, tables, statistics, tuning };
        engine.get().with(engine.py(), |engine, monitor| cluster::Job::new(engine, monitor, request)).map(Job)
    }

    #[staticmethod]
    fn merged(statistics: Vec<PyBackedBytes>) -> PyResult<Vec<u8>> {
        cluster::merged_statistics(&owned(statistics)).map_err(raised)
    }

    fn text(&self) -> String {
        self.0.text()
    }

    fn columns(&self, table: usize) -> Vec<usize> {
        self.0.columns(table)
    }

    fn summarised(&self) -> Vec<Source> {
        sources(self.0.plan().summarised())
    }

    fn stages(&self) -> Vec<(u32, Vec<Source>)> {
        self.0.plan().stages().into_iter().map(|(cells, origins)| (cells, sources(origins))).collect()
    }

    /// What has its pieces, its columns, and the order that it is still to be given.
    fn result(&self) -> (Vec<Source>, Rows, Vec<(bool, bool)>) {
        (sources(self.0.plan().result()), Rows::of_table(self.0.result()), self.0.plan().order.clone())
    }

    fn summarise(&self, engine: &Engine, source: Source, content: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        let (job, piece) = (self.0.clone(), piece(source, content)?);
        engine.with(content.py(), move |engine, monitor| job.summarise(engine, monitor, piece))
    }

    fn send(
        &self,
        engine: &Engine,
        source: Source,
        content: &Bound<PyAny>,
        stage: usize,
    ) -> PyResult<Vec<(Vec<u32>, Vec<u8>)>> {
        let (job, piece) = (self.0.clone(), piece(source, content)?);
        let parcels = engine.with(content.py(), move |engine, monitor| job.send(engine, monitor, piece, stage))?;
        Ok(parcels.into_iter().map(|parcel| (parcel.cells, parcel.bytes)).collect())
    }

    fn finish(&self, engine: &Engine, source: Source, content: &Bound<PyAny>) -> PyResult<Vec<Rows>> {
        let (job, piece) = (self.0.clone(), piece(source, content)?);
        let parts = engine.with(content.py(), move |engine, monitor| job.finish(engine, monitor, piece))?;
        Ok(parts.into_iter().map(Rows::of_table).collect())
    }
}
