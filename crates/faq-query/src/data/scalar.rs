//! Evaluates an expression without aggregates on the rows of one table, in batches.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use faq_table::{Column, Value};
use rayon::prelude::*;

use super::arithmetic::{binary, compare, repeat, unary, widen};
use super::{BATCH_ROWS, Coded, Dictionary};
use crate::traverse::is_in_range;
use crate::{Expr, Node, Var};

/// A table whose columns are named by variables.
pub(crate) type Named<'a> = (&'a Coded, &'a [Var]);

/// What a look-up finds.
struct Found {
    /// For each row the row of the other table; `None` if the two tables have the same rows.
    rows: Option<Vec<Option<u32>>>,
    values: Option<Arc<Column>>,
}

/// The rows on which expressions are evaluated.
struct Frame<'a> {
    vars: &'a [Var],
    columns: Vec<(&'a Dictionary, Cow<'a, [u32]>)>,
    /// By the address of the look-up's expression.
    found: hashbrown::HashMap<usize, Found>,
}

/// Some rows' results. A condition has no values, and a missing row has an arbitrary one.
struct Batch {
    present: Vec<bool>,
    values: Option<Column>,
}

/// The rows of `table` at which `expr` is not missing, with its values if it is a number.
///
/// `lookups` has the table of each look-up in `expr`, parents first, over that look-up's variables.
pub(crate) fn evaluate(expr: &Expr, (table, vars): Named, lookups: &[Named]) -> Coded {
    let columns = table
        .dictionaries
        .iter()
        .enumerate()
        .map(|(column, dictionary)| (&**dictionary, table.relation.column(column)));
    let mut frame = Frame { vars, columns: columns.collect(), found: hashbrown::HashMap::new() };
    for (lookup, &(other, keys)) in expr.descendants().filter(|expr| matches!(expr.node, Node::Lookup(..))).zip(lookups)
    {
        let same_codes = table.dictionaries.iter().zip(&other.dictionaries).all(|(own, other)| Arc::ptr_eq(own, other));
        let rows = (!(Arc::ptr_eq(&table.relation, &other.relation) && vars == keys && same_codes)).then(|| {
            let translated = keys.iter().zip(&other.dictionaries).map(|(var, dictionary)| {
                let column = frame.position(*var);
                table.dictionaries[column].translation(dictionary).apply(frame.columns[column].1.to_vec())
            });
            other
                .relation
                .find_all(&translated.collect::<Vec<_>>().iter().map(Vec::as_slice).collect::<Vec<_>>(), table.len())
        });
        frame.found.insert(std::ptr::from_ref(lookup).addr(), Found { rows, values: other.values.clone() });
    }

    let evaluate_batch = |start: usize| {
        let Batch { present, values } = frame.evaluate(expr, start..table.len().min(start + BATCH_ROWS));
        if present.iter().all(|&present| present) {
            return (None, values);
        }
        let kept: Vec<u32> = (0..present.len() as u32).filter(|&row| present[row as usize]).collect();
        let values = values.map(|values| values.take(&kept));
        (Some(kept), values)
    };
    let batches: Vec<_> =
        (0..table.len()).into_par_iter().step_by(BATCH_ROWS).with_min_len(8).map(evaluate_batch).collect();
    let mut result = table.with_values(None);
    if batches.iter().any(|(kept, _)| kept.is_some()) {
        let mut rows = vec![];
        for ((kept, _), start) in batches.iter().zip((0..).step_by(BATCH_ROWS)) {
            match kept {
                Some(kept) => rows.extend(kept.iter().map(|row| start + row)),
                None => rows.extend(start..table.len().min(start as usize + BATCH_ROWS) as u32),
            }
        }
        result = result.select(&rows);
    }
    let mut values = expr.ty.map(Column::empty);
    if let Some(values) = &mut values {
        values.reserve(result.len());
        batches.iter().flat_map(|(_, values)| values).for_each(|batch| values.append(batch));
    }
    result.with_values(values)
}

impl Batch {
    fn values(&self) -> &Column {
        self.values.as_ref().expect("an operand is a number")
    }

    fn require(&mut self, other: &Batch) {
        self.present.iter_mut().zip(&other.present).for_each(|(present, other)| *present &= other);
    }
}

impl Frame<'_> {
    fn position(&self, var: Var) -> usize {
        self.vars.iter().position(|&other| other == var).expect("the table has the expression's variables")
    }

    fn keys(&self, var: Var, rows: Range<usize>) -> Column {
        let (dictionary, codes) = &self.columns[self.position(var)];
        dictionary.decode(&codes[rows])
    }

    fn evaluate(&self, expr: &Expr, rows: Range<usize>) -> Batch {
        let (of, count) = (|expr: &Expr| self.evaluate(expr, rows.clone()), rows.len());
        let total = |values: Column| Batch { present: vec![true; count], values: Some(values) };
        let condition = |present: Vec<bool>| Batch { present, values: None };
        match &expr.node {
            Node::Const(value) => total(repeat(value, count)),
            Node::Var(var) => total(self.keys(*var, rows)),
            Node::Lookup(..) => self.look_up(expr, rows),
            Node::InRange(var, low, high) => condition(match self.keys(*var, rows) {
                Column::Int(ints) => ints.iter().map(|int| (low..=high).contains(&int)).collect(),
                keys => keys.iter().map(|key| is_in_range(&key, *low, *high)).collect(),
            }),
            Node::Unary(op, operand) => {
                let Batch { mut present, values } = of(operand);
                let values = values.map(|values| unary(*op, &values, &mut present));
                Batch { present, values }
            }
            Node::Binary(_, left, right) | Node::Compare(_, left, right) => {
                let (left, right) = (of(left), of(right));
                let mut result = condition(left.present.clone());
                result.require(&right);
                match expr.node {
                    Node::Binary(op, ..) => {
                        result.values = Some(binary(op, left.values(), right.values(), &mut result.present))
                    }
                    Node::Compare(comparison, ..) => {
                        compare(comparison, left.values(), right.values(), &mut result.present)
                    }
                    _ => {}
                }
                result
            }
            Node::Else(first, second) => {
                let (first, second) = (of(first), of(second));
                let ty = first.values().ty().max(second.values().ty());
                let mut both = widen(first.values(), ty).into_owned();
                both.append(&widen(second.values(), ty));
                let chosen: Vec<u32> =
                    (0..count).map(|row| (row + if first.present[row] { 0 } else { count }) as u32).collect();
                Batch {
                    present: (0..count).map(|row| first.present[row] | second.present[row]).collect(),
                    values: Some(both.take(&chosen)),
                }
            }
            Node::And(parts) => parts.iter().fold(condition(vec![true; count]), |mut all, part| {
                all.require(&of(part));
                all
            }),
            Node::Or(parts) => condition(parts.iter().fold(vec![false; count], |any, part| {
                any.iter().zip(of(part).present).map(|(any, holds)| any | holds).collect()
            })),
            Node::Not(operand) => condition(of(operand).present.iter().map(|present| !present).collect()),
            Node::Where(value, condition) => {
                let mut result = of(value);
                result.require(&of(condition));
                result
            }
            Node::Aggregate(..) => unreachable!("aggregates are replaced by look-ups first"),
        }
    }

    fn look_up(&self, lookup: &Expr, rows: Range<usize>) -> Batch {
        let found = &self.found[&std::ptr::from_ref(lookup).addr()];
        let (present, positions): (Vec<bool>, Vec<u32>) = match &found.rows {
            Some(found) => found[rows].iter().map(|row| (row.is_some(), row.unwrap_or(0))).unzip(),
            None => rows.map(|row| (true, row as u32)).unzip(),
        };
        let values =
            found.values.as_ref().filter(|_| lookup.ty.is_some()).map(|values| match Value::int(0).cast(values.ty()) {
                Some(filler) if values.is_empty() => repeat(&filler, positions.len()),
                _ => values.take(&positions),
            });
        Batch { present, values }
    }
}
