//! Computes a function of the texts of a short table once for each of its rows, and not at each row that has looked one up.
//!
//! **Valid** if the function cannot fail, since it also meets the stored rows that nothing has looked up.

use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Expr, Var, is_true};
use faq_table::{Column, Type};

use super::{Frame, View, filter};
use crate::Result;

/// Each stored row must be read so often on average.
const LEAST_USES: usize = 2;

/// A larger condition is taken apart, so that the search stays linear in the size of the expression.
const MAX_NODES: usize = 64;

impl Frame {
    /// The stored rows that an expression reads, and the one at each position.
    pub(super) fn stored_for(&self, expr: &Expr) -> Option<(Frame, Arc<Vec<u32>>)> {
        let views = Vec::from_iter(expr.free_vars().into_iter().map(|column| (column, &self.columns[&column])));
        let (_, text) = views.iter().find(|(_, view)| view.ty() == Type::Text)?;
        let (len, rows) = (text.values.len(), text.rows.as_ref()?);
        let is_alike =
            |view: &View| view.values.len() == len && view.rows.as_ref().is_some_and(|own| Arc::ptr_eq(own, rows));
        let stored = views.iter().map(|&(column, view)| (column, View { rows: None, ..view.clone() }));
        (LEAST_USES * len <= self.len && views.iter().all(|(_, view)| is_alike(view)) && !expr.can_fail())
            .then(|| (Frame::new(len, stored), rows.clone()))
    }

    /// The same expression, with a new column of the frame for each such condition in it.
    pub(super) fn decide_stored(&mut self, expr: &Expr, control: &Control) -> Result<Expr> {
        let is_test = expr.ty.is_none() && !expr.is_larger_than(MAX_NODES);
        let Some((stored, rows)) = is_test.then(|| self.stored_for(expr)).flatten() else {
            return expr.try_map(|part| self.decide_stored(part, control));
        };
        let mut holds = vec![false; stored.len];
        filter(&stored, std::slice::from_ref(expr), control)?.into_iter().for_each(|row| holds[row as usize] = true);
        let column = Var(self.columns.last_key_value().expect("the condition reads a column").0.0 + 1);
        self.columns.insert(column, View { rows: Some(rows), ..Column::Bool(holds).into() });
        Ok(is_true(column))
    }
}
