//! A *frame* is a table as the planner holds it: columns of equal length, each under its variable.

use std::collections::BTreeMap;

use faq_ir::{Expr, Measure, Var, Vars, columns_of};

use crate::Result;
use crate::emit::{Column, Emitter, Positions};
use crate::physical::{Columns, Rows, TableOperator};

#[derive(Clone, Default)]
pub(crate) struct Frame {
    /// For `explain`.
    pub(crate) name: String,
    pub(crate) len: usize,
    pub(crate) columns: BTreeMap<Var, Column>,
    /// The column that says how often each row counts, if not once.
    pub(crate) weight: Option<Var>,
}

impl Frame {
    pub(crate) fn new(name: &str, len: usize, columns: impl IntoIterator<Item = (Var, Column)>) -> Frame {
        Frame { name: name.to_owned(), len, columns: columns.into_iter().collect(), weight: None }
    }

    pub(crate) fn select(&self, columns: &[Var]) -> Vec<Column> {
        columns.iter().map(|column| self.columns[column].clone()).collect()
    }

    /// The value of a column.
    pub(crate) fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.columns[&column].ty())
    }

    /// Drops all other columns, but the weight.
    pub(crate) fn retain(&mut self, columns: &Vars) {
        self.columns.retain(|column, _| columns.contains(column) || self.weight == Some(*column));
    }

    /// Some of its columns as the input of an operator, to which each row counts once.
    pub(crate) fn rows(&self, columns: impl IntoIterator<Item = Var>) -> Rows {
        let columns = columns.into_iter().map(|column| (column, self.columns[&column].id())).collect();
        Rows { name: self.name.clone(), len: self.len, columns, weight: None }
    }

    /// The same, for an operator that takes them by their positions.
    pub(crate) fn by_positions(&self, columns: &[Var]) -> Columns {
        Columns { len: self.len, columns: columns.iter().map(|column| self.columns[column].id()).collect() }
    }

    /// Some of its columns as the input of an operator, with its weight.
    pub(crate) fn weighted_rows(&self, columns: Vars) -> Rows {
        Rows { weight: self.weight, ..self.rows(columns.into_iter().chain(self.weight)) }
    }

    /// The rows at some positions.
    pub(crate) fn take(&self, positions: &Positions) -> Frame {
        let columns = self.columns.keys().copied().zip(positions.gather(self.columns.values()));
        Frame { weight: self.weight, ..Frame::new(&self.name, positions.len(), columns) }
    }

    /// Keeps the rows at some positions, which ascend.
    pub(crate) fn keep(&mut self, positions: &Positions) {
        if positions.len() < self.len {
            *self = self.take(positions);
        }
    }

    /// The same rows in memory of their own, so that a longer table which they were taken from can be freed.
    pub(crate) fn compacted(mut self) -> Frame {
        self.columns.values_mut().for_each(|values| *values = values.compacted());
        self
    }

    /// The value of `expr` in each row.
    pub(crate) fn compute(&self, expr: &Expr, emitter: &Emitter) -> Result<Column> {
        match expr.as_var() {
            Some(column) => Ok(self.columns[&column].clone()),
            None => Ok(emitter
                .run(TableOperator::Compute { rows: self.rows(columns_of([expr])), value: expr.clone() })?
                .take()),
        }
    }

    /// The positions of the rows in which all conditions hold.
    pub(crate) fn filter(&self, conditions: &[Expr], emitter: &Emitter) -> Result<Positions> {
        Ok(emitter
            .run(TableOperator::Filter { rows: self.rows(columns_of(conditions)), conditions: conditions.to_vec() })?
            .take())
    }

    /// A measure of each of `count` groups, given the group of each row. No group is empty.
    pub(crate) fn aggregate(
        &self,
        groups: &Positions,
        count: usize,
        measure: &Measure,
        emitter: &Emitter,
    ) -> Result<Column> {
        let rows = self.weighted_rows(columns_of(measure.exprs()));
        Ok(emitter
            .run(TableOperator::Aggregate { rows, groups: groups.id(), count, measures: vec![measure.clone()] })?
            .take())
    }
}
