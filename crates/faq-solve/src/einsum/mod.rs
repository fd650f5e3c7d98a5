//! Einstein summation in a semiring.
//!
//! If every tensor is dense, and floats can stand for its values, the dense kernels do it. Otherwise it is a join, in which
//! an absent entry is the semiring's zero. Either way integers are exact.

mod indices;
mod sparse;

use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_base::Control;
use faq_dense::{Product, admit};
use faq_table::{Array, Column, Type, Value};

use crate::SolveError;
pub use faq_dense::Operations as Semiring;
pub use faq_network::Effort;
pub use indices::Indices;

/// What an einsum gives.
#[derive(Debug)]
pub struct Contracted {
    /// It is dense if all the inputs are.
    pub array: Array,
    /// The part of the time that went to planning.
    pub planning: Duration,
    /// Those of the dense kernels, if they did it.
    pub multiply_adds: Option<f64>,
}

/// The type of the result.
fn type_of(arrays: &[&Array], semiring: Semiring) -> Result<Type, SolveError> {
    let as_number = |array: &&Array| if array.values.ty() == Type::Bool { Type::Int } else { array.values.ty() };
    match (semiring, arrays.iter().map(as_number).max().unwrap_or(Type::Int)) {
        (Semiring::Boolean, _) => Ok(Type::Bool),
        (Semiring::SumProduct, ty) | (_, ty @ (Type::Int | Type::Real)) => Ok(ty),
        _ => Err(SolveError::Input(
            "complex numbers have no least or greatest; they need the sum-product semiring".into(),
        )),
    }
}

/// Contracts tensors, whose shapes the indices were made for.
pub fn einsum(
    indices: &Indices,
    arrays: &[&Array],
    semiring: Semiring,
    effort: Effort,
    control: &Arc<Control>,
) -> Result<Contracted, SolveError> {
    let ty = type_of(arrays, semiring)?;
    if arrays.iter().any(|array| array.coordinates.is_some()) {
        return sparse::contract(indices, arrays, semiring, ty, control);
    }
    let shape: Vec<usize> = indices.output.iter().map(|var| indices.sizes[var.index()]).collect();
    admit(8.0 * shape.iter().map(|&len| len as f64).product::<f64>(), control)?;
    let dense = |values: Column, planning, multiply_adds| {
        let array = Array { shape: shape.clone(), coordinates: None, values: values.into() };
        Ok(Contracted { array, planning, multiply_adds })
    };
    if indices.sizes.contains(&0) {
        let zero = match semiring {
            Semiring::MinPlus => Value::Real(f64::INFINITY),
            Semiring::MaxPlus => Value::Real(f64::NEG_INFINITY),
            _ => Value::filler(ty),
        };
        return dense(Column::repeat(&zero, shape.iter().product()), Duration::ZERO, Some(0.0));
    }
    let shapes = indices.shapes(arrays.iter().map(|array| &array.shape[..]));
    let factors = shapes.into_iter().zip(arrays.iter().map(|array| &*array.values)).collect();
    let product =
        Product { sizes: indices.sizes.clone(), factors, output: indices.output.clone(), operations: semiring, ty };
    if !product.is_suited() {
        // Every entry is there, and they are sorted.
        let found = sparse::contract(indices, arrays, semiring, ty, control)?;
        return Ok(Contracted { array: Array { coordinates: None, ..found.array }, ..found });
    }
    let started = Instant::now();
    let (planned, planning) = (product.plan(effort, control)?, started.elapsed());
    dense(product.run(&planned, control)?, planning, Some(planned.slices.multiply_adds))
}

/// The multiply-adds of the best plan that a search of a few seconds finds, and the entries of its largest table.
pub fn cost(indices: &Indices, shapes: &[&[usize]], control: &Control) -> Result<(f64, f64), SolveError> {
    let network = faq_dense::network(&indices.sizes, indices.shapes(shapes.iter().copied()).iter(), &indices.output);
    let plan = faq_network::plan(&network, Effort::UTMOST, &|| control.check().is_err())?;
    control.check()?;
    Ok((plan.multiply_adds(&network), plan.largest(&network)))
}
