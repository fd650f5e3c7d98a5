//! The library's errors and warnings as Python's.

use faq::ErrorKind;
use pyo3::prelude::*;

pyo3::import_exception!(faq._errors, InputError);
pyo3::import_exception!(faq._errors, LimitError);
pyo3::import_exception!(faq._errors, InternalError);

pub(crate) fn raised(error: faq::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Input => Python::attach(|py| input_error(py, &error).unwrap_or_else(|failed| failed)),
        _ => LimitError::new_err(error.to_string()),
    }
}

/// An `InputError` with the attributes from which `Connection` derives its own advice.
fn input_error(py: Python, error: &faq::Error) -> PyResult<PyErr> {
    let exception = InputError::new_err(error.to_string());
    exception.value(py).setattr("_unresolved_name", error.unresolved_name())?;
    exception.value(py).setattr("_unknown_table", error.unknown_table())?;
    Ok(exception)
}

pub(crate) fn input(message: impl Into<String>) -> PyErr {
    InputError::new_err(message.into())
}

pub(crate) fn internal(message: &str) -> PyErr {
    InternalError::new_err(format!("{message}; this is a fault in faq, please report it"))
}

pub(crate) fn warn(py: Python, warnings: impl IntoIterator<Item = impl ToString>) -> PyResult<()> {
    warnings
        .into_iter()
        .try_for_each(|warning| py.import("faq._errors")?.call_method1("warn", (warning.to_string(),)).map(drop))
}
