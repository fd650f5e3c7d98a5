//! The input of an operator: views of equal length, each under its variable.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Batch, Expr, Var, Vars, compute};
use faq_table::{Column, Numbers, Type};
use rayon::prelude::*;

use super::{View, by_chunks};
use crate::Result;
use crate::factors::{batch_rows, joined};
use crate::tuning::chunk_rows;

#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub(crate) len: usize,
    pub(crate) columns: BTreeMap<Var, View>,
    /// The column that says how often each row counts, if not once.
    pub(crate) weight: Option<Var>,
}

impl Frame {
    pub(crate) fn new(len: usize, columns: impl IntoIterator<Item = (Var, View)>) -> Frame {
        Frame { len, columns: columns.into_iter().collect(), weight: None }
    }

    pub(crate) fn views(&self, columns: &[Var]) -> Vec<View> {
        columns.iter().map(|column| self.columns[column].clone()).collect()
    }

    /// Drops all other columns, but the weight.
    pub(crate) fn retain(&mut self, columns: &Vars) {
        self.columns.retain(|column, _| columns.contains(column) || self.weight == Some(*column));
    }

    /// The rows at some positions.
    pub(crate) fn take(&self, positions: Arc<Vec<u32>>) -> Frame {
        let columns = self.columns.keys().copied().zip(View::take_all(self.columns.values(), &positions));
        Frame { weight: self.weight, ..Frame::new(positions.len(), columns) }
    }

    /// The same rows without selection vectors, for many reads.
    pub(crate) fn gathered(mut self) -> Frame {
        self.columns
            .values_mut()
            .filter(|view| view.rows.is_some())
            .for_each(|view| *view = View::from(&view.to_field()));
        self
    }

    pub(super) fn view_of(&self, leaf: &Expr) -> &View {
        &self.columns[&leaf.as_var().expect("only columns are read")]
    }

    /// Computes expressions in a range of rows. Each column is gathered once for all of them.
    pub(super) fn batches(&self, range: Range<usize>) -> impl Fn(&Expr) -> Result<Batch> {
        let gathered = RefCell::new(BTreeMap::new());
        move |expr| {
            compute(expr, range.len(), &|leaf| match self.view_of(leaf) {
                view if view.rows.is_none() => view.batch(range.clone()),
                view => gathered.borrow_mut().entry(leaf.as_var()).or_insert_with(|| view.batch(range.clone())).clone(),
            })
        }
    }

    /// The results of all batches, if `numbers_of` takes each.
    fn fill<Number: Copy + Default + Send + Sync>(
        &self,
        batch: impl Fn(Range<usize>) -> Result<Batch> + Sync,
        numbers_of: fn(Column) -> Option<Numbers<Number>>,
        column: fn(Numbers<Number>) -> Column,
    ) -> Result<Option<View>> {
        let (mut all, mut nulls) = (vec![Number::default(); self.len], vec![false; self.len]);
        let places = all.par_chunks_mut(batch_rows()).zip(nulls.par_chunks_mut(batch_rows())).enumerate();
        let fill = |(number, (place, nulls)): (usize, (&mut [Number], &mut [bool]))| {
            let Batch { present, values } = batch(number * batch_rows()..number * batch_rows() + place.len())?;
            nulls.iter_mut().zip(present).for_each(|(is_null, present)| *is_null = !present);
            Ok(values.and_then(numbers_of).map(|numbers| place.copy_from_slice(&numbers)))
        };
        // The first failure is the same on any number of threads.
        let outcomes: Vec<Result<_>> = places.with_min_len(chunk_rows().div_ceil(batch_rows())).map(fill).collect();
        Ok(outcomes.into_iter().collect::<Result<Option<()>>>()?.map(|()| View::new(column(all.into()), nulls)))
    }

    /// The value of `expr` in each row.
    pub(crate) fn compute(&self, expr: &Expr, control: &Control) -> Result<View> {
        if expr.as_var().is_some() {
            return Ok(self.view_of(expr).clone());
        }
        if let Some((stored, rows)) = self.stored_for(expr) {
            return Ok(View::take_all([&stored.compute(expr, control)?], &rows).remove(0));
        }
        let batch = |range| control.check().map_err(Into::into).and_then(|()| self.batches(range)(expr));
        // Numbers go straight to their place, unless an integer needs more than a word.
        let numbers = match expr.ty {
            Some(Type::Int) => {
                self.fill(batch, |values| if let Column::Int(ints) = values { Some(ints) } else { None }, Column::Int)?
            }
            Some(Type::Real) => self.fill(
                batch,
                |values| if let Column::Real(reals) = values { Some(reals) } else { None },
                Column::Real,
            )?,
            _ => None,
        };
        if let Some(numbers) = numbers {
            return Ok(numbers);
        }
        let batches = by_chunks(self.len, batch_rows(), batch).into_iter().collect::<Result<Vec<_>>>()?;
        let values = Vec::from_iter(batches.iter().flat_map(|batch| &batch.values));
        let mut nulls = vec![];
        if batches.iter().any(|batch| batch.present.contains(&false)) {
            batches.iter().for_each(|batch| nulls.extend(batch.present.iter().map(|present| !present)));
        }
        Ok(View::new(joined(expr.ty.expect("a column has values"), &values), nulls))
    }
}
