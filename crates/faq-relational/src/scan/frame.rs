//! A table at work: views of equal length, by their variables.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Batch, BinaryOp, Expr, Var, Vars, compute};
use faq_query::{batch_rows, joined};

use super::{View, by_chunks, gather};
use crate::run::{Outcome, int};

#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    /// For `explain`.
    pub(crate) name: String,
    pub(crate) len: usize,
    pub(crate) columns: BTreeMap<Var, View>,
    /// The column that says how often each row counts, if not once.
    pub(crate) weight: Option<Var>,
}

impl Frame {
    pub(crate) fn new(name: &str, len: usize, columns: impl IntoIterator<Item = (Var, View)>) -> Frame {
        Frame { name: name.to_owned(), len, columns: columns.into_iter().collect(), weight: None }
    }

    pub(crate) fn views(&self, columns: &[Var]) -> Vec<View> {
        columns.iter().map(|column| self.columns[column].clone()).collect()
    }

    /// The value of a column.
    pub(crate) fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.columns[&column].ty())
    }

    /// A number, times the weight of its row.
    pub(crate) fn weighted(&self, number: Expr) -> Expr {
        match self.weight {
            Some(weight) if number.is_one() && number.ty == int(weight).ty => int(weight),
            Some(weight) => Expr { ty: number.ty, ..Expr::binary(BinaryOp::Multiply, number, int(weight), None) },
            None => number,
        }
    }

    /// Drops all other columns, but the weight.
    pub(crate) fn retain(&mut self, columns: &Vars) {
        self.columns.retain(|column, _| columns.contains(column) || self.weight == Some(*column));
    }

    /// The rows at some positions. Columns that shared their stored rows still do.
    pub(crate) fn take(&self, positions: Vec<u32>) -> Frame {
        let (positions, mut composed) = (Arc::new(positions), Vec::<(&Arc<Vec<u32>>, Arc<Vec<u32>>)>::new());
        let mut columns = BTreeMap::new();
        for (&column, view) in &self.columns {
            let rows = view.rows.as_ref().map_or(positions.clone(), |rows| {
                let known = composed.iter().position(|(known, _)| Arc::ptr_eq(known, rows)).unwrap_or_else(|| {
                    composed.push((rows, gather(rows, &positions).into()));
                    composed.len() - 1
                });
                composed[known].1.clone()
            });
            columns.insert(column, View { rows: Some(rows), ..view.clone() });
        }
        Frame { name: self.name.clone(), len: positions.len(), columns, weight: self.weight }
    }

    /// Keeps the rows at some positions, which ascend.
    pub(crate) fn keep(&mut self, positions: Vec<u32>) {
        if positions.len() < self.len {
            *self = self.take(positions);
        }
    }

    pub(super) fn view_of(&self, leaf: &Expr) -> &View {
        &self.columns[&leaf.as_var().expect("only columns are read")]
    }

    /// Computes expressions in a stretch of rows. Each column is gathered once for all of them.
    pub(super) fn batches(&self, range: Range<usize>) -> impl Fn(&Expr) -> Outcome<Batch> {
        let gathered = RefCell::new(BTreeMap::new());
        move |expr| {
            compute(expr, range.len(), &|leaf| match self.view_of(leaf) {
                view if view.rows.is_none() => view.batch(range.clone()),
                view => gathered.borrow_mut().entry(leaf.as_var()).or_insert_with(|| view.batch(range.clone())).clone(),
            })
        }
    }

    /// The value of `expr` in each row.
    pub(crate) fn compute(&self, expr: &Expr, control: &Control) -> Outcome<View> {
        if expr.as_var().is_some() {
            return Ok(self.view_of(expr).clone());
        }
        let batch = |range| control.check().map_err(Into::into).and_then(|()| self.batches(range)(expr));
        let batches = by_chunks(self.len, batch_rows(), batch).into_iter().collect::<Outcome<Vec<_>>>()?;
        let values = Vec::from_iter(batches.iter().flat_map(|batch| &batch.values));
        let mut nulls = vec![];
        if batches.iter().any(|batch| batch.present.contains(&false)) {
            batches.iter().for_each(|batch| nulls.extend(batch.present.iter().map(|present| !present)));
        }
        Ok(View::new(joined(expr.ty.expect("a column has values"), &values), nulls))
    }
}
