//! An einsum of dense tensors.
//!
//! Integers are computed as floats. That is **valid** where a bound shows that no partial result has more than 53 bits.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use faq_dense::{MaxPlus, MaxProduct, MinPlus, OrAnd, SumProduct, Tensor, upward};
use faq_network::Holding;
use faq_table::{Array, Column, Complex64, Type};

use super::{Indices, Semiring};
use crate::{Failure, Limits};

/// The nanoseconds of search that a multiply-add is worth. Most are in matrix products, and take a twentieth of one.
const EFFORT: f64 = 0.01;

/// `None` for integers that a float does not hold.
fn reals(column: &Column) -> Option<Cow<'_, [f64]>> {
    Some(match column {
        Column::Real(reals) => reals.into(),
        Column::Int(ints) => ints.iter().map(|&int| int as f64).collect(),
        Column::Bool(truths) => truths.iter().map(|&truth| f64::from(truth)).collect(),
        _ => return None,
    })
}

fn complex(column: &Column) -> Option<Cow<'_, [Complex64]>> {
    if let Column::Complex(own) = column {
        Some(own.into())
    } else {
        Some(reals(column)?.iter().map(Complex64::from).collect())
    }
}

fn run<S: faq_dense::Semiring>(
    indices: &Indices,
    arrays: &[&Array],
    values: Vec<Cow<[S::Value]>>,
    limits: &Limits,
) -> Result<(Vec<S::Value>, Duration), Failure> {
    let (started, shapes) = (Instant::now(), Vec::from_iter(arrays.iter().map(|array| &array.shape[..])));
    let network = indices.network(&shapes);
    let plan = limits.search(EFFORT, |effort| faq_network::plan(&network, effort))?;
    let given = vec![None; indices.sizes.len()];
    let slices = limits
        .slices::<S::Value>((&plan, &network), Holding::UntilRead, &given, &|var| !indices.output.contains(&var))?;
    let planning = started.elapsed();

    let inputs = indices.inputs.iter().zip(shapes).zip(values);
    let inputs = Vec::from_iter(
        inputs.map(|((vars, shape), own)| Tensor::new(vars.iter().copied().zip(shape.iter().copied()), own)),
    );
    let shape = Vec::from_iter(indices.output.iter().map(|&var| (var, indices.sizes[var.index()])));
    let mut totals = vec![];
    for keys in slices {
        limits.control.check()?;
        let inputs = Vec::from_iter(inputs.iter().map(|input| input.fixed(|var| keys[var.index()])));
        let mut results =
            upward(&plan, (&inputs, &Tensor::scalar(S::one())), Holding::UntilRead, |number, [left, right]| {
                faq_dense::contract::<S>(left, right, &plan.steps[number].kept, &limits.control)
            })?;
        let values = results.pop().flatten().expect("the last result is held").into_values(&shape);
        if totals.is_empty() {
            totals = values;
        } else {
            totals.iter_mut().zip(values).for_each(|(total, more)| *total = S::add(*total, more));
        }
    }
    Ok((totals, planning))
}

/// Whether floats hold every partial result of these integers.
fn are_exact(indices: &Indices, values: &[Cow<[f64]>], semiring: Semiring) -> bool {
    let greatest = values.iter().map(|own| own.iter().fold(1.0, |most: f64, int| most.max(int.abs())));
    let is_summed = |var: &usize| indices.output.iter().all(|own| own.index() != *var);
    let terms: f64 = (0..indices.sizes.len()).filter(is_summed).map(|var| indices.sizes[var] as f64).product();
    let bound = match semiring {
        Semiring::SumProduct => terms * greatest.product::<f64>(),
        Semiring::MaxProduct => greatest.product(),
        _ => greatest.sum(),
    };
    bound < 2f64.powi(52)
}

/// The entries of the result, which are of this type, and the time of planning. `None` if no dense semiring suits the values.
pub(super) fn contract(
    indices: &Indices,
    arrays: &[&Array],
    semiring: Semiring,
    ty: Type,
    limits: &Limits,
) -> Result<Option<(Column, Duration)>, Failure> {
    let columns = arrays.iter().map(|array| &*array.values);
    if ty == Type::Bool {
        let (truths, planning) =
            run::<OrAnd>(indices, arrays, columns.map(|own| super::sparse::truths(own).into()).collect(), limits)?;
        return Ok(Some((Column::Bool(truths), planning)));
    } else if ty == Type::Complex {
        let Some(values) = columns.map(complex).collect() else { return Ok(None) };
        let (values, planning) = run::<SumProduct<Complex64>>(indices, arrays, values, limits)?;
        return Ok(Some((Column::Complex(values), planning)));
    }
    let values: Option<Vec<_>> = columns.map(reals).collect();
    let Some(values) = values.filter(|values| ty == Type::Real || are_exact(indices, values, semiring)) else {
        return Ok(None);
    };
    let all = |holds: fn(f64) -> bool| values.iter().all(|own| own.iter().all(|&real| holds(real)));
    let run = match semiring {
        Semiring::SumProduct => run::<SumProduct<f64>>,
        Semiring::MinPlus if all(|real| real > f64::NEG_INFINITY) => run::<MinPlus>,
        Semiring::MaxPlus if all(|real| real < f64::INFINITY) => run::<MaxPlus>,
        Semiring::MaxProduct if all(|real| (0.0..f64::INFINITY).contains(&real)) => run::<MaxProduct<f64>>,
        _ => return Ok(None),
    };
    let (reals, planning) = run(indices, arrays, values, limits)?;
    let column = if ty == Type::Int {
        Column::Int(reals.into_iter().map(|real| real as i64).collect())
    } else {
        Column::Real(reals)
    };
    Ok(Some((column, planning)))
}
