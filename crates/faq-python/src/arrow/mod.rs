//! Tables to and from other libraries, through Arrow's C stream interface.

#![allow(unsafe_code)]

mod write;

use std::ffi::CStr;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;
use faq::Table;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::{input, warn};
use crate::waiting::wait_for;

const STREAM: &CStr = c"arrow_array_stream";

/// The table in a capsule from `__arrow_c_stream__`. It may borrow if it is used only while its producer waits.
pub(crate) fn import(name: &str, capsule: &Bound<PyAny>, may_borrow: bool) -> PyResult<Table> {
    let (py, pointer) = (capsule.py(), capsule.cast::<PyCapsule>()?.pointer_checked(Some(STREAM))?);
    // SAFETY: a capsule of this name holds a stream. It is moved out, and the capsule keeps one that has been released.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) };
    let unreadable = |error: ArrowError| input(format!("table {name} cannot be read: {error}"));
    // Some producers must be read on the thread that asked them, and some take the GIL to do it.
    let mut reader = py.detach(|| RecordBatchStreamReader::try_new(stream)).map_err(unreadable)?;
    let (schema, mut batches) = (reader.schema(), vec![]);
    while let Some(batch) = py.detach(|| reader.next()) {
        batches.push(batch.map_err(unreadable)?);
        py.check_signals()?;
    }
    let (table, warnings) = wait_for(py, move |_| Ok(Table::from_arrow(&schema, &batches, may_borrow)))?
        .map_err(|problem| input(format!("table {name}: {problem}")))?;
    warn(py, warnings.iter().map(|warning| format!("table {name}: {warning}")))?;
    Ok(table)
}

/// A capsule for `__arrow_c_stream__`.
pub(crate) fn export(py: Python<'_>, table: Table) -> PyResult<Bound<'_, PyCapsule>> {
    let batch = wait_for(py, move |_| Ok(write::batch(&table)))?;
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch.clone())], batch.schema())));
    PyCapsule::new_with_value(py, stream, STREAM)
}
