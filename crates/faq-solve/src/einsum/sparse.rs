//! An einsum as a join: each tensor is a table of its entries, and the whole is one rule.
//!
//! ```text
//! ij,jk->ik   =>   C(i, k) = sum j: A(i, j) * B(j, k)
//! ```

use std::sync::Arc;

use faq_base::Control;
use faq_dense::truths;
use faq_exec::{Options, execute};
use faq_ir::{Aggregate, BinaryOp, Bound, Comparison, Expr, Keyed, Merge, Node, RelationId, Rule, Source, Term, Var};
use faq_table::{Array, Column, Type, Value};

use super::{Contracted, Indices, Semiring};
use crate::SolveError;

/// Whether entries at one place could add up to 0.
fn may_cancel(array: &Array) -> bool {
    array.coordinates.is_some()
        && match &*array.values {
            Column::Bool(_) => false,
            Column::Int(ints) => ints.iter().any(|&int| int < 0),
            Column::Real(reals) => reals.iter().any(|&real| real < 0.0),
            _ => true,
        }
}

/// A tensor as a table. Entries at one place are added.
fn table(array: &Array, ty: Type, bound: &mut Bound) -> Keyed {
    let mut keys = array.keys();
    let values = match (ty, &*array.values) {
        (Type::Bool, values) if !may_cancel(array) => {
            let rows = Vec::from_iter((0..).zip(&*truths(values)).filter(|(_, is_true)| **is_true).map(|(row, _)| row));
            keys.iter_mut().for_each(|keys| *keys = keys.take(&rows).into());
            let keys = keys.into_iter().map(|keys| (String::new(), keys)).collect();
            return bound.add_keyed(keys, None, rows.len());
        }
        (_, Column::Bool(truths)) => Arc::new(Column::Int(truths.iter().map(|&truth| truth.into()).collect())),
        _ => array.values.clone(),
    };
    let keys = keys.into_iter().map(|keys| (String::new(), keys)).collect();
    let rows = values.len();
    Keyed { merge: Merge::Sum, ..bound.add_keyed(keys, Some(values), rows) }
}

fn program(indices: &Indices, arrays: &[&Array], semiring: Semiring, ty: Type) -> Bound {
    let mut program = Bound::default();
    indices.names.iter().for_each(|name| _ = program.plan.variables.add(name, Type::Int));
    // A tensor that is given twice is one table, with one set of indexes.
    let (mut tables, mut factors) = (Vec::<(RelationId, Option<Type>)>::new(), vec![]);
    for (array, vars) in arrays.iter().zip(&indices.inputs) {
        let is_same = |other: &&Array| other.is_same(array);
        let (table, ty) = arrays[..tables.len()].iter().position(is_same).map(|at| tables[at]).unwrap_or_else(|| {
            let keyed = table(array, ty, &mut program);
            let (name, ty) = (format!("T{}", program.tables.len()), keyed.value);
            (program.plan.define(name, Source::Keyed(keyed)), ty)
        });
        tables.push((table, ty));
        let term = |(var, &len): (&faq_plan::Var, &usize)| match len == indices.sizes[var.index()] {
            true => Term::Var(Var(var.0)),
            false => Term::Const(Value::int(0)),
        };
        let entry = Expr { node: Node::Lookup(table, vars.iter().zip(&array.shape).map(term).collect()), ty };
        factors.push(match (semiring, ty) {
            (Semiring::Boolean, Some(ty)) => {
                Expr::compare(Comparison::NotEqual, entry, Expr { node: Node::Const(Value::filler(ty)), ty: Some(ty) })
            }
            _ => entry,
        });
    }

    let (aggregate, times) = match semiring {
        Semiring::SumProduct => (Aggregate::Sum, BinaryOp::Multiply),
        Semiring::MinPlus => (Aggregate::Min, BinaryOp::Add),
        Semiring::MaxPlus => (Aggregate::Max, BinaryOp::Add),
        Semiring::MaxProduct => (Aggregate::Max, BinaryOp::Multiply),
        Semiring::Boolean => (Aggregate::Exists, BinaryOp::Multiply),
    };
    let product = match semiring {
        Semiring::Boolean => Expr::condition(Node::And(factors)),
        _ => factors
            .into_iter()
            .reduce(|all, next| Expr { ty: all.ty.max(next.ty), ..Expr::binary(times, all, next, None) })
            .expect("there is a tensor"),
    };
    let head: Vec<Var> = indices.output.iter().map(|var| Var(var.0)).collect();
    let bound: Vec<Var> = (0..indices.sizes.len() as u32).map(Var).filter(|var| !head.contains(var)).collect();
    let body = if bound.is_empty() { product } else { Expr::aggregate(aggregate, bound, product) };
    let zero_if_missing = head.is_empty() && semiring == Semiring::SumProduct;
    Bound { plan: program.plan.with_output(Source::Rule(Rule { head, body, zero_if_missing, cycle: None })), ..program }
}

/// The entries of the result that are there, sorted.
pub(super) fn contract(
    indices: &Indices,
    arrays: &[&Array],
    semiring: Semiring,
    ty: Type,
    control: &Arc<Control>,
) -> Result<Contracted, SolveError> {
    let options = Options { sort: true, control: control.clone(), ..Options::default() };
    let evaluation = execute(program(indices, arrays, semiring, ty), &options).map_err(|error| match error {
        faq_ir::Error::Interrupted(interrupt) => interrupt.into(),
        error => SolveError::Input(error.to_string()),
    })?;
    let table = evaluation.outputs[0].to_table(control)?;
    let mut columns = Vec::from_iter(table.fields.into_iter().map(|field| field.column));
    let values =
        columns.split_off(indices.output.len()).pop().unwrap_or_else(|| Column::Bool(vec![true; table.rows]).into());
    let shape = indices.output.iter().map(|var| indices.sizes[var.index()]).collect();
    Ok(Contracted {
        array: Array { shape, coordinates: Some(columns), values },
        planning: evaluation.planning,
        multiply_adds: None,
    })
}
