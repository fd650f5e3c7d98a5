//! `faq._native`: the library, as plainly as Python can call it. The package in `python/faq` gives it its manners.

mod arrow;
mod cluster;
mod engine;
mod errors;
mod rows;
mod solvers;
mod tensors;
mod values;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::cluster::Job;
    #[pymodule_export]
    use crate::engine::{Engine, Plan};
    #[pymodule_export]
    use crate::rows::Rows;
    #[pymodule_export]
    use crate::solvers::{Formula, count, decide, infer, widths};
    #[pymodule_export]
    use crate::tensors::{Tensor, einsum};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Whether a text is SQL, and not a program.
    #[pyfunction]
    fn is_sql(text: &str) -> bool {
        faq_cli::is_sql(text)
    }

    /// The bytes of a size such as `2G`.
    #[pyfunction]
    fn size(text: &str) -> PyResult<u64> {
        faq_cli::size(text).map_err(|advice| crate::errors::input(format!("memory cannot be {text:?}; {advice}")))
    }

    /// Runs the command, and gives its exit status.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| faq_cli::run(arguments))
    }
}
