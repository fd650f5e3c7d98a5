//! Einstein summation over dense and sparse tensors, in a semiring.
//!
//! ```
//! use faq::Engine;
//! use faq::tensor::{Einsum, Semiring, Tensor};
//!
//! let minutes = Tensor::dense([3, 3], vec![0.0, 5.0, 30.0, 5.0, 0.0, 10.0, 30.0, 10.0, 0.0])?;
//! let two_legs = Einsum::new("ij,jk->ik", [&minutes, &minutes]).semiring(Semiring::MinPlus);
//!
//! let fastest = Engine::new().einsum(&two_legs)?;
//! assert_eq!(fastest.tensor().values().as_f64s().unwrap()[..3], [0.0, 5.0, 15.0]);
//! # Ok::<(), faq::Error>(())
//! ```

mod array;
mod structured;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use faq_base::Control;
use faq_io::Json;
use faq_solve::SolveError;
use faq_solve::einsum::{self, Contracted, Effort, Indices};
use faq_table::Field;

use crate::format::replace_file;
use crate::{Engine, Error, Format, Monitor, Stage, Table, Timings};
pub use array::Tensor;
pub use structured::Structured;

/// What stands for the sum and the product. An entry that a sparse tensor lacks takes no part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semiring {
    /// Ordinary arithmetic. Integers are exact.
    #[default]
    SumProduct,
    /// The least sum.
    MinPlus,
    /// The greatest sum.
    MaxPlus,
    /// The greatest product.
    MaxProduct,
    /// Whether any product has no factor of 0.
    Boolean,
}

/// A contraction in NumPy's notation, with its tensors.
#[derive(Clone, Debug)]
#[must_use]
pub struct Einsum {
    spec: String,
    tensors: Vec<Tensor>,
    semiring: einsum::Semiring,
    monitor: Monitor,
}

impl Einsum {
    /// From a text such as `ij,jk->ik`, and a tensor for each of its terms.
    pub fn new<'a>(spec: impl Into<String>, tensors: impl IntoIterator<Item = &'a Tensor>) -> Einsum {
        let tensors = tensors.into_iter().cloned().collect();
        Einsum { spec: spec.into(), tensors, semiring: einsum::Semiring::SumProduct, monitor: Monitor::new() }
    }

    /// Computes in this semiring.
    pub fn semiring(self, semiring: Semiring) -> Einsum {
        let semiring = match semiring {
            Semiring::SumProduct => einsum::Semiring::SumProduct,
            Semiring::MinPlus => einsum::Semiring::MinPlus,
            Semiring::MaxPlus => einsum::Semiring::MaxPlus,
            Semiring::MaxProduct => einsum::Semiring::MaxProduct,
            Semiring::Boolean => einsum::Semiring::Boolean,
        };
        Einsum { semiring, ..self }
    }

    /// Lets another thread cancel the run.
    pub fn monitor(self, monitor: &Monitor) -> Einsum {
        Einsum { monitor: monitor.clone(), ..self }
    }

    fn shapes(&self) -> Vec<&[usize]> {
        self.tensors.iter().map(Tensor::shape).collect()
    }
}

/// The result of an [`Einsum`].
#[derive(Clone, Debug)]
pub struct Contraction {
    tensor: Tensor,
    indices: Vec<String>,
    multiply_adds: Option<f64>,
    timings: Timings,
}

impl Contraction {
    /// The tensor, which is dense if all the operands are.
    pub fn tensor(&self) -> &Tensor {
        &self.tensor
    }

    /// Its entries in order: a column for each index, counted from 0, and then `value`.
    pub fn to_table(&self) -> Table {
        let array = &self.tensor.0;
        let columns = self.indices.iter().cloned().zip(array.keys()).chain([("value".into(), array.values.clone())]);
        let fields = columns.map(|(name, column)| Field::new(name, column)).collect();
        Table(faq_table::Table { fields, rows: array.values.len() })
    }

    /// The multiply-adds that it took, if the dense kernels did it.
    pub fn multiply_adds(&self) -> Option<f64> {
        self.multiply_adds
    }

    /// Where the time went.
    pub fn timings(&self) -> Timings {
        self.timings
    }
}

/// What the best plan that was found would take, on dense tensors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Over all steps.
    pub multiply_adds: f64,
    /// The entries of the largest result of a step.
    pub largest: f64,
}

impl Cost {
    /// Writes `log10_multiply_adds` and `log2_largest`: as one object in JSON, and otherwise as a table of one row.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        let logs =
            [("log10_multiply_adds", self.multiply_adds.max(1.0).log10()), ("log2_largest", self.largest.log2())];
        if format == Format::Json {
            writeln!(out, "{}", Json::object(logs))?;
            return out.flush();
        }
        let fields = logs.map(|(name, log)| Field::new(name, faq_table::Column::Real(vec![log].into()))).into();
        Table(faq_table::Table { fields, rows: 1 }).write(format, out)
    }

    /// The same, to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}

fn cost(indices: Result<Indices, SolveError>, shapes: &[&[usize]], control: &Control) -> Result<Cost, Error> {
    let (multiply_adds, largest) =
        indices.and_then(|indices| einsum::cost(&indices, shapes, control)).map_err(Error::unsolved)?;
    Ok(Cost { multiply_adds, largest })
}

impl Engine {
    /// Reads NumPy's `.npy` or Matrix Market from a file, which may be compressed, or from standard input for `-`.
    pub fn read_tensor(&self, path: impl Into<PathBuf>) -> Result<Tensor, Error> {
        self.read_text_file(path.into(), Tensor::from_file)
    }

    /// Contracts the tensors.
    pub fn einsum(&self, einsum: &Einsum) -> Result<Contraction, Error> {
        let owned = einsum.clone();
        self.contraction(&einsum.monitor, move |control| {
            let (indices, arrays) = (
                Indices::parse(&owned.spec, &owned.shapes())?,
                Vec::from_iter(owned.tensors.iter().map(|tensor| &tensor.0)),
            );
            let found = einsum::einsum(&indices, &arrays, owned.semiring, Effort::CONTRACTION, control)?;
            Ok((found, indices.output.iter().map(|var| indices.names[var.index()].clone()).collect()))
        })
    }

    /// `work` gives a result, and the names of its axes.
    fn contraction(
        &self,
        monitor: &Monitor,
        work: impl FnOnce(&Arc<Control>) -> Result<(Contracted, Vec<String>), SolveError> + Send + 'static,
    ) -> Result<Contraction, Error> {
        self.supervise_at(Stage::Evaluating, monitor, move |control| {
            let started = Instant::now();
            let (Contracted { array, planning, multiply_adds }, indices) = work(&control).map_err(Error::unsolved)?;
            let timings = Timings { plan: planning, execute: started.elapsed() - planning, ..Timings::default() };
            Ok(Contraction { tensor: Tensor(array), indices, multiply_adds, timings })
        })
    }

    /// Plans from the shapes alone, for the fewest multiply-adds, with a fixed effort of a few seconds.
    pub fn plan_einsum(&self, einsum: &Einsum) -> Result<Cost, Error> {
        let owned = einsum.clone();
        self.supervise_at(Stage::Evaluating, &einsum.monitor, move |control| {
            cost(Indices::parse(&owned.spec, &owned.shapes()), &owned.shapes(), &control)
        })
    }

    /// The same for a file of `{"inputs": [["i", "j"], …], "output": ["i"], "sizes": {"i": 2, …}}`.
    #[doc(hidden)]
    pub fn plan_network(&self, path: impl Into<PathBuf>) -> Result<Cost, Error> {
        let path = path.into();
        self.supervise_at(Stage::Evaluating, &Monitor::new(), move |control| {
            let faq_io::Shapes { inputs, shapes, output } = faq_io::read_shapes(&path).map_err(Error::reading)?;
            let shapes = Vec::from_iter(shapes.iter().map(Vec::as_slice));
            cost(Indices::named(&inputs, &shapes, &output), &shapes, &control)
        })
    }
}
