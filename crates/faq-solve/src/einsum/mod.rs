//! Einstein summation in a semiring.
//!
//! If every tensor is dense, and floats can stand for its values, the dense kernels do it. Otherwise it is a join, in which
//! an absent entry is the semiring's zero. Either way integers are exact.

mod dense;
mod indices;
mod sparse;

use std::time::Duration;

use faq_network::Network;
use faq_table::{Array, Column, Type, Value};

pub use indices::Indices;

use crate::{Failure, Limits};

/// What stands for addition and multiplication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Semiring {
    SumProduct,
    MinPlus,
    MaxPlus,
    MaxProduct,
    /// A value is true unless it is 0.
    Boolean,
}

/// What an einsum gives.
#[derive(Debug)]
pub struct Contracted {
    /// It is dense if all the inputs are.
    pub array: Array,
    /// The part of the time that went to planning.
    pub planning: Duration,
}

/// The type of the result.
fn type_of(arrays: &[&Array], semiring: Semiring) -> Result<Type, Failure> {
    let as_number = |array: &&Array| if array.values.ty() == Type::Bool { Type::Int } else { array.values.ty() };
    match (semiring, arrays.iter().map(as_number).max().unwrap_or(Type::Int)) {
        (Semiring::Boolean, _) => Ok(Type::Bool),
        (Semiring::SumProduct, ty) | (_, ty @ (Type::Int | Type::Real)) => Ok(ty),
        _ => {
            Err(Failure::Input("complex numbers have no least or greatest; they need the sum-product semiring".into()))
        }
    }
}

/// Contracts tensors, whose shapes the indices were made for.
pub fn einsum(
    indices: &Indices,
    arrays: &[&Array],
    semiring: Semiring,
    limits: &Limits,
) -> Result<Contracted, Failure> {
    let (ty, is_dense) = (type_of(arrays, semiring)?, arrays.iter().all(|array| array.coordinates.is_none()));
    let shape: Vec<usize> = indices.output.iter().map(|var| indices.sizes[var.index()]).collect();
    if is_dense {
        limits.admit::<f64>(shape.iter().map(|&len| len as f64).product())?;
    }
    if is_dense && indices.sizes.contains(&0) {
        let zero = match semiring {
            Semiring::MinPlus => Value::Real(f64::INFINITY),
            Semiring::MaxPlus => Value::Real(f64::NEG_INFINITY),
            _ => Value::filler(ty),
        };
        let values = Column::repeat(&zero, shape.iter().product()).into();
        return Ok(Contracted { array: Array { shape, coordinates: None, values }, planning: Duration::ZERO });
    }
    if is_dense && let Some((values, planning)) = dense::contract(indices, arrays, semiring, ty, limits)? {
        return Ok(Contracted { array: Array { shape, coordinates: None, values: values.into() }, planning });
    }
    let mut found = sparse::contract(indices, arrays, semiring, ty, limits)?;
    // Of dense tensors every entry is there, and they are sorted.
    found.array.coordinates.take_if(|_| is_dense);
    Ok(found)
}

/// The multiply-adds of the best plan that a search of a few seconds finds, and the entries of its largest table.
pub fn cost(network: &Network, limits: &Limits) -> Result<(f64, f64), Failure> {
    let plan = limits.search(f64::INFINITY, |effort| faq_network::plan(network, effort))?;
    limits.control.check()?;
    Ok((plan.multiply_adds(network), plan.largest(network)))
}
