//! Tables to and from other libraries, through Arrow's C stream interface.

#![allow(unsafe_code)]

use std::ffi::CStr;
use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{
    ArrayRef, Float64Array, Int64Array, RecordBatch, RecordBatchIterator, RecordBatchOptions, RecordBatchReader,
};
use arrow_buffer::{ArrowNativeType, Buffer, ScalarBuffer};
use arrow_schema::extension::EXTENSION_TYPE_NAME_KEY;
use arrow_schema::{ArrowError, DataType, Field, Schema};
use faq::{Column, Table, Type};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::engine::Limits;
use crate::errors::input;

const STREAM: &CStr = c"arrow_array_stream";

/// The table in a capsule from `__arrow_c_stream__`. It may borrow if it is used only while its producer waits.
///
/// `foreign` has the position and the true type of each column that only holds a place.
pub(crate) fn import(
    name: &str,
    capsule: &Bound<PyAny>,
    foreign: &[(usize, String)],
    may_borrow: bool,
) -> PyResult<Table> {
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
    let mut fields = Vec::from_iter(schema.fields().iter().map(|field| Field::clone(field)));
    for (position, ty) in foreign {
        match ty.as_str() {
            "null" => fields[*position].set_data_type(DataType::Null),
            _ => fields[*position].set_metadata([(EXTENSION_TYPE_NAME_KEY, ty.as_str())]),
        }
    }
    let schema = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
    let read = move |engine: &faq::Engine| Ok(engine.table_from_arrow(schema, batches, may_borrow));
    Limits::default().apart(py, read)?.map_err(|problem| input(format!("table {name}: {problem}")))
}

/// A capsule for `__arrow_c_stream__`.
pub(crate) fn export<'py>(py: Python<'py>, table: Table, limits: &Limits) -> PyResult<Bound<'py, PyCapsule>> {
    let options = RecordBatchOptions::new().with_row_count(Some(table.len()));
    let (fields, arrays): (Vec<_>, _) =
        limits.apart(py, |engine| engine.table_to_arrow(table, shared))?.into_iter().unzip();
    let batch = RecordBatch::try_new_with_options(Schema::new(fields).into(), arrays, &options)
        .expect("the columns have one length");
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch.clone())], batch.schema())));
    PyCapsule::new_with_value(py, stream, STREAM)
}

/// An array in the very memory of a column, if that has its numbers as Arrow does.
fn shared(column: &Column) -> Option<ArrayRef> {
    fn buffer<Number: ArrowNativeType>(
        column: &Column,
        slice: fn(&Column) -> Option<&[Number]>,
    ) -> Option<ScalarBuffer<Number>> {
        let (numbers, owner) = (slice(column)?, Arc::new(AssertUnwindSafe(column.clone())));
        // SAFETY: a clone of a column shares its numbers, which never change, and the buffer keeps that clone alive.
        Some(
            unsafe { Buffer::from_custom_allocation(NonNull::from(numbers).cast(), size_of_val(numbers), owner) }
                .into(),
        )
    }
    match column.ty() {
        Type::Int => Some(Arc::new(Int64Array::new(buffer(column, Column::as_i64s)?, None))),
        Type::Real => Some(Arc::new(Float64Array::new(buffer(column, Column::as_f64s)?, None))),
        _ => None,
    }
}
