//! Einsum. NumPy's arrays come as buffers, and go back as bytes.

use faq::tensor::{Einsum, Semiring};
use faq::{Column, Type, Value};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::engine::Engine;
use crate::errors::{input, raised};
use crate::values::{from_python, to_python};

#[pyclass(frozen)]
pub(crate) struct Tensor(faq::tensor::Tensor);

fn items<Item: Element>(buffer: &Bound<PyAny>) -> PyResult<Vec<Item>> {
    PyBuffer::get(buffer)?.to_vec(buffer.py())
}

fn bytes<'py, const SIZE: usize>(
    py: Python<'py>,
    items: impl ExactSizeIterator<Item = [u8; SIZE]>,
) -> PyResult<Bound<'py, PyAny>> {
    let length = SIZE * items.len();
    let fill = |bytes: &mut [u8]| {
        bytes.as_chunks_mut().0.iter_mut().zip(items).for_each(|(place, item)| *place = item);
        Ok(())
    };
    Ok(PyByteArray::new_with(py, length, fill)?.into_any())
}

/// The name of a NumPy type with the bytes of such an array, or `object` with a list.
fn array<'py>(py: Python<'py>, column: &Column) -> PyResult<(&'static str, Bound<'py, PyAny>)> {
    let complex = |value| {
        let Value::Complex { re, im } = value else { unreachable!("a tensor has no NULL") };
        let mut both = [0; 16];
        both.copy_from_slice([re, im].map(f64::to_ne_bytes).as_flattened());
        both
    };
    Ok(match (column.as_i64s(), column.as_f64s(), column.ty()) {
        (Some(ints), ..) => ("int64", bytes(py, ints.iter().map(|int| int.to_ne_bytes()))?),
        (_, Some(reals), _) => ("float64", bytes(py, reals.iter().map(|real| real.to_ne_bytes()))?),
        (.., Type::Complex) => ("complex128", bytes(py, column.iter().map(complex))?),
        (.., Type::Bool) => ("bool", bytes(py, column.iter().map(|value| [u8::from(value == Value::Bool(true))]))?),
        _ => (
            "object",
            column
                .iter()
                .map(|value| to_python(py, value, None))
                .collect::<PyResult<Vec<_>>>()?
                .into_bound_py_any(py)?,
        ),
    })
}

#[pymethods]
impl Tensor {
    /// The values are flat, in the forms of [`array`]. Truth values come as bytes, and complex numbers as pairs of floats.
    #[new]
    fn new(
        shape: Vec<usize>,
        kind: &str,
        values: &Bound<PyAny>,
        places: Option<Vec<Bound<PyAny>>>,
    ) -> PyResult<Tensor> {
        let values = match kind {
            "int64" => Ok(items::<i64>(values)?.into()),
            "float64" => Ok(items::<f64>(values)?.into()),
            "bool" => Ok(Vec::from_iter(items::<u8>(values)?.into_iter().map(|byte| byte != 0)).into()),
            "complex128" => Column::from_values(
                Type::Complex,
                items(values)?.as_chunks().0.iter().map(|&[re, im]| Value::Complex { re, im }),
            ),
            _ => Column::from_values(
                Type::Int,
                values.try_iter()?.map(|value| from_python(&value?)).collect::<PyResult<Vec<_>>>()?,
            ),
        };
        let tensor = match places {
            None => faq::tensor::Tensor::dense(shape, values.map_err(raised)?),
            Some(places) => faq::tensor::Tensor::sparse(
                shape,
                places.iter().map(items).collect::<PyResult<Vec<_>>>()?,
                values.map_err(raised)?,
            ),
        };
        tensor.map(Tensor).map_err(raised)
    }

    fn shape(&self) -> Vec<usize> {
        self.0.shape().to_vec()
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<(&'static str, Bound<'py, PyAny>)> {
        array(py, &self.0.values())
    }

    /// For each axis, the bytes of 64-bit integers. `None` if it is dense.
    fn places<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        self.0.coordinates().map(|axes| axes.iter().map(|axis| Ok(array(py, axis)?.1)).collect()).transpose()
    }
}

#[pyfunction]
pub(crate) fn einsum(
    py: Python,
    engine: &Engine,
    spec: String,
    tensors: Vec<PyRef<Tensor>>,
    semiring: &str,
) -> PyResult<Tensor> {
    let semirings = [
        ("sum-product", Semiring::SumProduct),
        ("min-plus", Semiring::MinPlus),
        ("max-plus", Semiring::MaxPlus),
        ("max-product", Semiring::MaxProduct),
        ("boolean", Semiring::Boolean),
    ];
    let unknown =
        || input(format!("there is no semiring {semiring:?}; there are {:?}", semirings.map(|known| known.0)));
    let &(_, semiring) = semirings.iter().find(|known| known.0 == semiring).ok_or_else(unknown)?;
    let einsum = Einsum::new(spec, tensors.iter().map(|tensor| &tensor.0)).semiring(semiring);
    engine.with(py, |engine, monitor| Ok(Tensor(engine.einsum(&einsum.monitor(monitor))?.tensor().clone())))
}
