//! The steps that join nothing: a product aggregate over one factor, and the keys that a bag passes up.

use std::sync::Arc;

use faq_base::Control;
use faq_kernels::min_chunk_rows;
use faq_plan::{Aggregate, Nest, Var, Variable};
use faq_storage::Relation;

use crate::algebra::{power, product};
use crate::{Algebra, Failure, Listing};
use rayon::prelude::*;

/// Folds the rows of `input` that agree on the step's outputs.
pub(crate) fn marginal<A: Algebra>(
    step: &Nest,
    input: &Listing<A::Value>,
    variables: &[Variable],
    algebra: &A,
    control: &Control,
) -> Result<Listing<A::Value>, Failure> {
    control.check()?;
    let columns: Vec<Var> = step.inputs[0].vars().collect();
    let kept: Vec<usize> = (0..columns.len()).filter(|&column| step.output.contains(&columns[column])).collect();
    if step.aggregate == Aggregate::Keep {
        return Ok(Listing { relation: Arc::new(input.relation.project(&kept)), values: None });
    }

    // A missing row is a zero, so a product needs a row for each assignment. Over a variable that the factor lacks, it
    // is a power.
    let terms = |var: &Var| variables[var.index()].terms();
    let (present, foreign): (Vec<Var>, Vec<Var>) =
        step.loops[kept.len()..].iter().partition(|var| columns.contains(var));
    let assignments = present.iter().map(terms).fold(1, u64::saturating_mul);
    let keys = kept.iter().map(|&column| input.relation.column(column).into_owned()).collect();
    let (keys, groups) = Relation::group(keys, input.relation.len());
    let is_complete = |&row: &u32| groups.members(row as usize).len() as u64 == assignments;
    let complete: Vec<u32> = (0..keys.len() as u32).filter(is_complete).collect();

    let multiply = |values: &[A::Value], row: u32| {
        let group_product = product(algebra, groups.members(row as usize).map(|member| values[member].clone()));
        foreign.iter().map(terms).fold(group_product, |base, exponent| power(algebra, base, exponent))
    };
    let chunk = min_chunk_rows().div_ceil(assignments as usize);
    let values = input.values.as_ref().map(|values| {
        Arc::new(complete.par_iter().with_min_len(chunk).map(|&row| multiply(values, row)).collect::<Vec<_>>())
    });
    if algebra.overflowed() {
        return Err(Failure::Overflow);
    }
    let relation = if complete.len() == keys.len() { keys } else { keys.select(&complete) };
    Ok(Listing { relation: Arc::new(relation), values })
}
