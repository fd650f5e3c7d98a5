//! Evaluates an expression without aggregates on the rows of a coded table, and keeps those where it has a value.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use faq_ir::{Batch, Error, Expr, Node, Var, compute, is_in_range};
use faq_storage::Dictionary;
use faq_table::{Column, Value};

use crate::factors::{Coded, batch_rows, joined};
use rayon::prelude::*;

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

/// The rows of `table` at which `expr` is not missing, with its values if it is a number.
///
/// `lookups` has the table of each look-up in `expr`, parents first, over that look-up's variables.
pub(crate) fn evaluate(expr: &Expr, (table, vars): Named, lookups: &[Named]) -> Result<Coded, Error> {
    let columns = table
        .dictionaries
        .iter()
        .enumerate()
        .map(|(column, dictionary)| (&**dictionary, table.relation.column(column)));
    let mut frame = Frame { vars, columns: columns.collect(), found: hashbrown::HashMap::new() };
    for (lookup, &(other, keys)) in expr.descendants().filter(|expr| matches!(expr.node, Node::Lookup(..))).zip(lookups)
    {
        let same_codes =
            table.dictionaries.iter().zip(&other.dictionaries).all(|(left, right)| Arc::ptr_eq(left, right));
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
        let rows = start..table.len().min(start + batch_rows());
        let Batch { present, values } = compute(expr, rows.len(), &|leaf| frame.leaf(leaf, rows.clone()))?;
        if present.iter().all(|&present| present) {
            return Ok((None, values));
        }
        let kept: Vec<u32> = (0..present.len() as u32).filter(|&row| present[row as usize]).collect();
        let values = values.map(|values| values.take(&kept));
        Ok((Some(kept), values))
    };
    let batches: Vec<_> =
        (0..table.len()).into_par_iter().step_by(batch_rows()).with_min_len(8).map(evaluate_batch).collect();
    let batches = batches.into_iter().collect::<Result<Vec<_>, Error>>()?;
    let mut result = table.with_values(None);
    if batches.iter().any(|(kept, _)| kept.is_some()) {
        let mut rows = vec![];
        for ((kept, _), start) in batches.iter().zip((0..).step_by(batch_rows())) {
            match kept {
                Some(kept) => rows.extend(kept.iter().map(|row| start + row)),
                None => rows.extend(start..table.len().min(start as usize + batch_rows()) as u32),
            }
        }
        result = result.select(&rows);
    }
    let values = Vec::from_iter(batches.iter().flat_map(|(_, values)| values));
    Ok(result.with_values(expr.ty.map(|ty| joined(ty, &values))))
}

impl Frame<'_> {
    fn position(&self, var: Var) -> usize {
        self.vars.iter().position(|&other| other == var).expect("the table has the expression's variables")
    }

    fn keys(&self, var: Var, rows: Range<usize>) -> Column {
        let (dictionary, codes) = &self.columns[self.position(var)];
        dictionary.decode(&codes[rows])
    }

    fn leaf(&self, expr: &Expr, rows: Range<usize>) -> Batch {
        match &expr.node {
            Node::Var(var) => Batch::total(self.keys(*var, rows)),
            Node::InRange(var, low, high) => Batch::condition(match self.keys(*var, rows) {
                Column::Int(ints) => ints.iter().map(|int| (low..=high).contains(&int)).collect(),
                keys => keys.iter().map(|key| is_in_range(&key, *low, *high)).collect(),
            }),
            _ => self.look_up(expr, rows),
        }
    }

    fn look_up(&self, lookup: &Expr, rows: Range<usize>) -> Batch {
        let found = &self.found[&std::ptr::from_ref(lookup).addr()];
        let (present, positions): (Vec<bool>, Vec<u32>) = match &found.rows {
            Some(found) => found[rows].iter().map(|row| (row.is_some(), row.unwrap_or(0))).unzip(),
            None => rows.map(|row| (true, row as u32)).unzip(),
        };
        let values = found.values.as_ref().filter(|_| lookup.ty.is_some()).map(|values| match values.is_empty() {
            true => Column::repeat(&Value::filler(values.ty()), positions.len()),
            false => values.take(&positions),
        });
        Batch { present, values }
    }
}
