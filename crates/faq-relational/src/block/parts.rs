//! Makes a column of an expression, or of each part of it that one frame covers.

use faq_query::function::{Conversion, OfTime};
use faq_query::{Expr, Function, Node, Var, Vars};
use faq_table::Value;

use super::{Block, FrameId};
use crate::algebra::{is_true, same_or_both_missing, value_of};
use crate::run::{Outcome, Run};
use crate::scan::Frame;

/// Whether the data may make it fail.
pub(super) fn can_fail(expr: &Expr) -> bool {
    expr.descendants().any(|part| match &part.node {
        Node::Call(Function::Quotient(_) | Function::Remainder, arguments) => {
            arguments[1].as_constant().is_none_or(|divisor| *divisor == Value::int(0))
        }
        Node::Call(function, _) => matches!(
            function,
            Function::Within(_)
                | Function::Time(OfTime::MakeDate)
                | Function::Convert(Conversion::Parse(..) | Conversion::Digits(_))
        ),
        _ => false,
    })
}

impl Block {
    /// A column with the values of `expr`. If it reads several frames, a new one lists the values that they give it.
    pub(crate) fn column(&mut self, run: &mut Run, expr: &Expr) -> Outcome<Var> {
        if let Some(column) = expr.as_var().or_else(|| Some(self.computed.iter().find(|(known, _)| known == expr)?.1)) {
            return Ok(column);
        }
        let (id, computed) = match self.home(&expr.free_vars()) {
            Some(id) => (id, expr.clone()),
            None => {
                let on_parts = self.on_parts(run, expr, &Vars::new())?;
                let columns = Vec::from_iter(on_parts.free_vars());
                let (id, copies) = self.cover(run, &columns)?;
                let copy = |part: &Expr| Some(self.value(copies[columns.binary_search(&part.as_var()?).ok()?]));
                (id, on_parts.replace(&mut { copy }))
            }
        };
        let column = run.column(self.frame_mut(id), &computed)?;
        self.owners.insert(column, id);
        self.computed.push((expr.clone(), column));
        Ok(column)
    }

    /// `expr`, with a column for each greatest part that one frame covers. A part stays if it reads only columns that
    /// are `known`, or if it may fail in rows where the whole does not need it.
    pub(crate) fn on_parts(&mut self, run: &mut Run, expr: &Expr, known: &Vars) -> Outcome<Expr> {
        let columns = expr.free_vars();
        if columns.is_subset(known) || expr.as_var().is_some() {
            return Ok(expr.clone());
        }
        if self.home(&columns).is_none() || can_fail(expr) {
            return expr.try_map(|part| self.on_parts(run, part, known));
        }
        match expr.ty {
            Some(_) => self.column(run, expr).map(|column| self.value(column)),
            None => self.column(run, &value_of(expr.clone())).map(is_true),
        }
    }

    /// Joins a new frame, which has the different values that these columns take together. Gives its copies of them.
    pub(super) fn cover(&mut self, run: &mut Run, columns: &[Var]) -> Outcome<(FrameId, Vec<Var>)> {
        let mut so_far = self.clone();
        let is_there =
            |column: &Var| self.owners.contains_key(column) || self.memberships.iter().any(|own| own.truth == *column);
        so_far.pending.retain(|condition| condition.free_vars().iter().all(is_there));
        (so_far.waiting, so_far.wanted) = (vec![], columns.iter().copied().collect());
        let values: Vec<Expr> = columns.iter().map(|&column| self.value(column)).collect();
        let (len, views) = run.groups(so_far, &values, &[])?;
        let copies: Vec<Var> = columns.iter().map(|&column| run.new_column(run.name(column).to_owned())).collect();
        let id = self.add(Frame::new("combinations", len, copies.iter().copied().zip(views)));
        for (value, &copy) in values.into_iter().zip(&copies) {
            self.pending.push(same_or_both_missing(value, self.value(copy)));
        }
        self.apply_conditions(run)?;
        Ok((id, copies))
    }
}
