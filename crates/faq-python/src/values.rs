//! Single values, to Python and back. `faq._values` knows the classes of the standard library.

use faq::{Integer, Rational, TimeZone, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBool, PyBytes, PyComplex, PyFloat, PyString, PyTuple};

use crate::errors::input;

fn helpers(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("faq._values")
}

pub(crate) fn integer<'py>(py: Python<'py>, integer: &Integer) -> PyResult<Bound<'py, PyAny>> {
    match integer.to_i64() {
        Some(small) => small.into_bound_py_any(py),
        None => helpers(py)?.call_method1("integer", (integer.to_signed_bytes_le(),)),
    }
}

/// A fraction is a `Decimal` if it has a scale.
pub(crate) fn to_python(py: Python<'_>, value: Value, scale: Option<u32>) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Int(int) => integer(py, &int),
        Value::Rational(fraction) => helpers(py)?.call_method1(
            "fraction",
            (integer(py, &fraction.numerator())?, integer(py, &fraction.denominator())?, scale),
        ),
        Value::Real(real) => real.into_bound_py_any(py),
        Value::Complex { re, im } => PyComplex::from_doubles(py, re, im).into_bound_py_any(py),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Date(days) => helpers(py)?.call_method1("date", (days,)),
        Value::Timestamp(time) => helpers(py)?.call_method1("timestamp", (i128::from(time) * 1000,)),
        Value::TimestampNs(time) => helpers(py)?.call_method1("timestamp", (time,)),
        Value::Zoned { nanoseconds, zone } => helpers(py)?.call_method1("timestamp", (nanoseconds, zone.name())),
        Value::Time(time) => helpers(py)?.call_method1("time", (time,)),
        Value::Duration(time) => helpers(py)?.call_method1("duration", (time,)),
        Value::Float(float) => f64::from(float).into_bound_py_any(py),
        Value::Binary(bytes) => PyBytes::new(py, &bytes).into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => {
            items.into_iter().map(|item| member(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Struct(fields) => {
            let has_names = fields.iter().any(|(name, _)| !name.is_empty());
            let fields =
                fields.into_iter().map(|(name, value)| Ok((name, member(py, value)?))).collect::<PyResult<Vec<_>>>()?;
            if has_names {
                fields.into_py_dict(py)?.into_bound_py_any(py)
            } else {
                PyTuple::new(py, fields.into_iter().map(|(_, value)| value))?.into_bound_py_any(py)
            }
        }
        other => other.to_string().into_bound_py_any(py),
    }
}

pub(crate) fn from_python(value: &Bound<PyAny>) -> PyResult<Value> {
    if value.is_none() {
        return Ok(Value::Null);
    } else if value.is_instance_of::<PyBool>() {
        return value.extract().map(Value::Bool);
    } else if value.is_instance_of::<PyFloat>() {
        return value.extract().map(Value::Real);
    } else if value.is_instance_of::<PyString>() {
        return value.extract().map(Value::Text);
    } else if let Ok(complex) = value.cast::<PyComplex>() {
        return Ok(Value::Complex { re: complex.real(), im: complex.imag() });
    } else if value.is_instance_of::<PyBytes>() {
        return value.extract().map(Value::Binary);
    } else if let Ok(list) = value.cast::<pyo3::types::PyList>() {
        return list.iter().map(|item| from_python(&item)).collect::<PyResult<_>>().map(Value::List);
    }
    let (kind, parts, zone): (String, Vec<Vec<u8>>, Option<String>) =
        helpers(value.py())?.call_method1("parts", (value,))?.extract()?;
    let parts = Vec::from_iter(parts.iter().map(|bytes| Integer::from_signed_bytes_le(bytes)));
    let found = match (&kind[..], &parts[..]) {
        ("int", [int]) => Some(Value::Int(int.clone())),
        ("fraction", [numerator, denominator]) => {
            Rational::new(numerator.clone(), denominator.clone()).map(Value::Rational)
        }
        ("date", [days]) => days.to_i64().map(|days| Value::Date(days as i32)),
        ("timestamp", [time]) => time.to_i128().and_then(|nanoseconds| match zone {
            Some(name) => Some(Value::Zoned { nanoseconds, zone: TimeZone::named(&name)? }),
            None => Some(Value::TimestampNs(nanoseconds)),
        }),
        ("time", [time]) => time.to_i64().map(Value::Time),
        ("duration", [time]) => time.to_i128().map(Value::Duration),
        ("float", [bits]) => bits.to_i64().map(|bits| Value::Float(f32::from_bits(bits as u32))),
        _ => None,
    };
    found.ok_or_else(|| {
        input(format!("a value of type {kind} is not supported; give a number, text, bytes, a date, a time or None"))
    })
}

/// A value within a list or a struct. A fraction there is a decimal, and gets the digits that it needs.
fn member(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    let denominator = if let Value::Rational(fraction) = &value { fraction.denominator().to_i128() } else { None };
    to_python(
        py,
        value,
        denominator.and_then(|denominator| (0..=38).find(|&scale| 10i128.pow(scale) % denominator == 0)),
    )
}
