//! Says whether the engine's table is the oracle's: the same columns, types and rows.

use num_complex::Complex64;

use crate::ast::Rule;
use crate::nested_loops::Relation;
use crate::print::constant;
use crate::value::{Key, Type, Value};

pub(crate) fn engine_type(ty: Type) -> faq::Type {
    match ty {
        Type::Int => faq::Type::Int,
        Type::Rational => faq::Type::Rational,
        Type::Real => faq::Type::Real,
        Type::Complex => faq::Type::Complex,
        Type::Text => faq::Type::Text,
    }
}

/// The first difference, if there is one.
pub(crate) fn check(rule: &Rule, expected: &Relation, table: &faq::Table) -> Result<(), String> {
    let (keys, ty) = (rule.head.len(), rule.body.ty());
    let has_value = ty.is_some() || keys == 0;
    let names: Vec<&str> = rule.head.iter().map(|var| var.name.as_str()).chain(has_value.then_some("value")).collect();
    if !table.columns().map(|(name, _)| name).eq(names.iter().copied()) {
        return Err(format!("the columns should be {names:?}"));
    }
    if keys == 0 && ty.is_none() {
        let truth = !expected.is_empty();
        return if table.scalar() == Some(truth.into()) { Ok(()) } else { Err(format!("it should be {truth}")) };
    }
    if let Some(ty) = ty.filter(|&ty| table.column("value").unwrap().ty() != engine_type(ty)) {
        return Err(format!("the values should be of type {ty:?}"));
    }

    let mut rows: Vec<Vec<faq::Value>> = table.rows().collect();
    let mut wanted: Vec<_> = expected.iter().collect();
    wanted.sort_by_key(|(keys, _)| *keys);
    for (keys, value) in wanted {
        let at = || keys.iter().map(|key| constant(&key.value(Type::Int), Type::Int)).collect::<Vec<_>>().join(", ");
        let found = rows.iter().position(|row| keys.iter().zip(row).all(|(key, cell)| same_key(*key, cell)));
        let row = rows.swap_remove(found.ok_or_else(|| format!("the row ({}) is missing", at()))?);
        if let Some(ty) = ty.filter(|_| !same_value(value, &row[keys.len()])) {
            return Err(format!(
                "at ({}) the value is {}, and should be {}",
                at(),
                row[keys.len()],
                constant(value, ty)
            ));
        }
    }
    rows.first().map_or(Ok(()), |row| Err(format!("the row {row:?} should not be there")))
}

/// How far apart two runs' values may be because terms have cancelled in some row; 0 if none have.
pub(crate) fn cancellation_error(expected: &Relation) -> f64 {
    let error = |value: &Value| match value {
        Value::Float(float) if float.has_cancelled() => float.tolerance(),
        _ => 0.0,
    };
    expected.values().map(error).fold(0.0, f64::max)
}

fn same_key(key: Key, cell: &faq::Value) -> bool {
    match (key, cell) {
        (Key::Whole(whole), faq::Value::Int(int)) => int.to_i128() == Some(whole),
        (Key::Text(text), faq::Value::Text(own)) => text == own,
        (_, faq::Value::Real(real)) => key == Key::real(*real),
        _ => false,
    }
}

fn same_value(value: &Value, cell: &faq::Value) -> bool {
    match (value, cell) {
        (Value::Exact(exact), faq::Value::Int(_) | faq::Value::Rational(_)) => exact.to_string() == cell.to_string(),
        (Value::Float(float), &faq::Value::Real(real)) => (float.value - real).norm() <= float.tolerance(),
        (Value::Float(float), &faq::Value::Complex { re, im }) => {
            (float.value - Complex64::new(re, im)).norm() <= float.tolerance()
        }
        _ => false,
    }
}

/// The rows of a table, sorted by their first `keys` cells.
pub(crate) fn sorted_rows(table: &faq::Table, keys: usize) -> Vec<Vec<faq::Value>> {
    let compare = |(left, right): (&faq::Value, &faq::Value)| match (left, right) {
        (faq::Value::Int(left), faq::Value::Int(right)) => left.cmp(right),
        (faq::Value::Text(left), faq::Value::Text(right)) => left.cmp(right),
        _ => left.to_f64().partial_cmp(&right.to_f64()).unwrap(),
    };
    let mut rows: Vec<_> = table.rows().collect();
    rows.sort_by(|left, right| {
        left.iter().zip(right).take(keys).map(compare).fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
    });
    rows
}
