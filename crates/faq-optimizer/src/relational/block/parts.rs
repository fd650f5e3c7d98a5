//! Makes a column of an expression, or of each part of it that one frame covers.

use faq_ir::{Expr, Node, Var, Vars, columns_of, conjuncts, is_true, same_or_both_missing, value_of};

use super::{Block, FrameId};
use crate::Result;
use crate::frame::Frame;
use crate::relational::RelationalPlanner;
use crate::relational::groups::Groups;
use crate::tuning::MAX_PARTS;

impl Block {
    /// A column with the values of `expr`. If it reads several frames, a new one lists the values that they give it.
    pub(crate) fn column(&mut self, planner: &mut RelationalPlanner, expr: &Expr) -> Result<Var> {
        if let Some(column) = expr.as_var().or_else(|| Some(self.computed.iter().find(|(known, _)| known == expr)?.1)) {
            return Ok(column);
        }
        let (id, computed) = match self.home(&expr.free_vars()) {
            Some(id) => (id, expr.clone()),
            None => self.on_combinations(planner, expr)?,
        };
        let column = planner.column(self.frame_mut(id), &computed)?;
        self.owners.insert(column, id);
        self.computed.push((expr.clone(), column));
        Ok(column)
    }

    /// Adds a frame with the combinations of values that the parts of `expr` take in the join. Gives `expr` on its
    /// columns too.
    pub(crate) fn on_combinations(&mut self, planner: &mut RelationalPlanner, expr: &Expr) -> Result<(FrameId, Expr)> {
        let on_parts = self.on_parts(planner, expr, &Vars::new())?;
        let columns = Vec::from_iter(on_parts.free_vars());
        let (id, copies) = self.cover(planner, &columns)?;
        let copy = |part: &Expr| Some(self.value(copies[columns.binary_search(&part.as_var()?).ok()?]));
        Ok((id, on_parts.replace(&mut { copy })))
    }

    /// `expr`, with a column in place of each maximal part that one frame covers. A part stays if it reads only columns
    /// that are `known`. All stay if they are many, and more than the columns that they read.
    pub(crate) fn on_parts(&mut self, planner: &mut RelationalPlanner, expr: &Expr, known: &Vars) -> Result<Expr> {
        if self.has_many_parts(expr) {
            return Ok(expr.clone());
        }
        self.on_guarded_parts(planner, expr, known, &[])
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
    fn on_guarded_parts(
        &mut self,
        planner: &mut RelationalPlanner,
        expr: &Expr,
        known: &Vars,
        guards: &[Expr],
    ) -> Result<Expr> {
        let columns = expr.free_vars();
        if columns.is_subset(known) || expr.as_var().is_some() {
            return Ok(expr.clone());
        }
        let Some(id) = self.home(&columns).filter(|_| !(planner.evaluates_after_join && expr.can_fail())) else {
            let Node::Where(value, condition) = &expr.node else {
                return expr.try_map(|part| self.on_guarded_parts(planner, part, known, guards));
            };
            let more = if value.can_fail() { [guards, &conjuncts(condition)].concat() } else { vec![] };
            let within = |part: &Expr| if std::ptr::eq(part, &**value) { &more[..] } else { guards };
            return expr.try_map(|part| self.on_guarded_parts(planner, part, known, within(part)));
        };
        let local_guards = guards.iter().filter(|guard| expr.can_fail() && self.home(&guard.free_vars()) == Some(id));
        let guarded = expr.clone().provided(local_guards.cloned().collect());
        match expr.ty {
            Some(_) => self.column(planner, &guarded).map(|column| self.value(column)),
            None => self.column(planner, &value_of(guarded)).map(is_true),
        }
    }

    /// Joins a new frame, which has the different values that these columns take together. Gives its copies of them.
    pub(crate) fn cover(&mut self, planner: &mut RelationalPlanner, columns: &[Var]) -> Result<(FrameId, Vec<Var>)> {
        let mut so_far = self.clone();
        let is_there = |column: &Var| {
            self.owners.contains_key(column) || self.memberships.iter().any(|membership| membership.truth == *column)
        };
        so_far.pending.retain(|condition| condition.free_vars().iter().all(is_there));
        (so_far.waiting, so_far.wanted) = (vec![], columns.iter().copied().collect());
        let values: Vec<Expr> = columns.iter().map(|&column| self.value(column)).collect();
        let combinations = planner.groups(so_far, &values, &[])?;
        self.join_combinations(planner, columns, combinations)
    }

    /// Makes the join a pure equi-join. Any other condition on several frames is replaced by a frame that lists the
    /// values which satisfy it.
    pub(crate) fn leave_only_classes(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut columns = columns_of(&self.pending);
        columns.extend(self.memberships.iter().flat_map(|membership| &membership.columns));
        let columns = Vec::from_iter(columns.into_iter().filter(|column| self.owners.contains_key(column)));
        let values = Vec::from_iter(columns.iter().map(|&column| self.value(column)));
        let combinations =
            planner.groups(Block { wanted: columns.iter().copied().collect(), ..self.clone() }, &values, &[])?;
        (self.pending, self.memberships) = (vec![], vec![]);
        self.join_combinations(planner, &columns, combinations)?;
        assert!(self.pending.is_empty(), "an equality between frames becomes a class or a filter");
        Ok(())
    }

    fn join_combinations(
        &mut self,
        planner: &mut RelationalPlanner,
        columns: &[Var],
        (len, values): Groups,
    ) -> Result<(FrameId, Vec<Var>)> {
        let copies: Vec<Var> = columns
            .iter()
            .map(|&column| planner.variables.add(planner.name(column).to_owned(), self.values_of(column).ty()))
            .collect();
        let id = self.add(Frame::new("combinations", len, copies.iter().copied().zip(values)));
        for (&column, &copy) in columns.iter().zip(&copies) {
            self.pending.push(same_or_both_missing(self.value(column), self.value(copy)));
        }
        self.apply_conditions(planner)?;
        Ok((id, copies))
    }
}
