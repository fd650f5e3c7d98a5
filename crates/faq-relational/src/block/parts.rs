//! Makes a column of an expression, or of each part of it that one frame covers.

use faq_ir::{Expr, Node, Var, Vars};

use super::normalise::conjuncts;
use super::{Block, FrameId};
use crate::algebra::{columns_of, is_true, same_or_both_missing, value_of};
use crate::groups::Groups;
use crate::run::{Outcome, Run};
use crate::scan::Frame;
use crate::tuning::MAX_PARTS;

impl Block {
    /// A column with the values of `expr`. If it reads several frames, a new one lists the values that they give it.
    pub(crate) fn column(&mut self, run: &mut Run, expr: &Expr) -> Outcome<Var> {
        if let Some(column) = expr.as_var().or_else(|| Some(self.computed.iter().find(|(known, _)| known == expr)?.1)) {
            return Ok(column);
        }
        let (id, computed) = match self.home(&expr.free_vars()) {
            Some(id) => (id, expr.clone()),
            None => self.on_combinations(run, expr)?,
        };
        let column = run.column(self.frame_mut(id), &computed)?;
        self.owners.insert(column, id);
        self.computed.push((expr.clone(), column));
        Ok(column)
    }

    /// A new frame with the combinations that the join gives the parts of `expr`, and `expr` on its columns.
    pub(super) fn on_combinations(&mut self, run: &mut Run, expr: &Expr) -> Outcome<(FrameId, Expr)> {
        let on_parts = self.on_parts(run, expr, &Vars::new())?;
        let columns = Vec::from_iter(on_parts.free_vars());
        let (id, copies) = self.cover(run, &columns)?;
        let copy = |part: &Expr| Some(self.value(copies[columns.binary_search(&part.as_var()?).ok()?]));
        Ok((id, on_parts.replace(&mut { copy })))
    }

    /// `expr`, with a column for each greatest part that one frame covers. A part stays if it reads only columns that
    /// are `known`. All stay if they are many, and more than the columns that they are of.
    pub(crate) fn on_parts(&mut self, run: &mut Run, expr: &Expr, known: &Vars) -> Outcome<Expr> {
        if self.has_many_parts(expr) {
            return Ok(expr.clone());
        }
        self.on_guarded_parts(run, expr, known, &[])
    }

    pub(crate) fn has_many_parts(&self, expr: &Expr) -> bool {
        self.count_parts(expr) > MAX_PARTS.max(expr.free_vars().len())
    }

    fn count_parts(&self, expr: &Expr) -> usize {
        let columns = expr.free_vars();
        match self.home(&columns) {
            Some(_) => usize::from(!columns.is_empty() && expr.as_var().is_none()),
            None => expr.children().into_iter().map(|part| self.count_parts(part)).sum(),
        }
    }

    /// `expr` is needed only where the `guards` hold. A part that can fail takes along those on its own frame.
    fn on_guarded_parts(&mut self, run: &mut Run, expr: &Expr, known: &Vars, guards: &[Expr]) -> Outcome<Expr> {
        let columns = expr.free_vars();
        if columns.is_subset(known) || expr.as_var().is_some() {
            return Ok(expr.clone());
        }
        let Some(id) = self.home(&columns).filter(|_| !(run.is_careful && expr.can_fail())) else {
            let Node::Where(value, condition) = &expr.node else {
                return expr.try_map(|part| self.on_guarded_parts(run, part, known, guards));
            };
            let more = if value.can_fail() { [guards, &conjuncts(condition)].concat() } else { vec![] };
            let within = |part: &Expr| if std::ptr::eq(part, &**value) { &more[..] } else { guards };
            return expr.try_map(|part| self.on_guarded_parts(run, part, known, within(part)));
        };
        let own = guards.iter().filter(|guard| expr.can_fail() && self.home(&guard.free_vars()) == Some(id));
        let guarded = expr.clone().provided(own.cloned().collect());
        match expr.ty {
            Some(_) => self.column(run, &guarded).map(|column| self.value(column)),
            None => self.column(run, &value_of(guarded)).map(is_true),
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
        let combinations = run.groups(so_far, &values, &[])?;
        self.join_combinations(run, columns, combinations)
    }

    /// Makes the join one of classes alone. Whatever else ties its frames gives way to a frame that lists the values which
    /// satisfy it.
    pub(crate) fn leave_only_classes(&mut self, run: &mut Run) -> Outcome<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut columns = columns_of(&self.pending);
        columns.extend(self.memberships.iter().flat_map(|membership| &membership.columns));
        let columns = Vec::from_iter(columns.into_iter().filter(|column| self.owners.contains_key(column)));
        let values = Vec::from_iter(columns.iter().map(|&column| self.value(column)));
        let combinations =
            run.groups(Block { wanted: columns.iter().copied().collect(), ..self.clone() }, &values, &[])?;
        (self.pending, self.memberships) = (vec![], vec![]);
        self.join_combinations(run, &columns, combinations)?;
        assert!(self.pending.is_empty(), "an equality between frames becomes a class or a filter");
        Ok(())
    }

    fn join_combinations(
        &mut self,
        run: &mut Run,
        columns: &[Var],
        (len, views): Groups,
    ) -> Outcome<(FrameId, Vec<Var>)> {
        let copies: Vec<Var> = columns.iter().map(|&column| run.new_column(run.name(column).to_owned())).collect();
        let id = self.add(Frame::new("combinations", len, copies.iter().copied().zip(views)));
        for (&column, &copy) in columns.iter().zip(&copies) {
            self.pending.push(same_or_both_missing(self.value(column), self.value(copy)));
        }
        self.apply_conditions(run)?;
        Ok((id, copies))
    }
}
