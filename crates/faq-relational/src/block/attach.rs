//! Inputs that depend on others: subqueries, and the far sides of outer joins.
//!
//! ```text
//! A, (B where B.x < A.x)   =>   A, C, (C, B where B.x < C.x)   joined on the number of C's row
//! ```
//!
//! `C` is the *context*: the different values of the parameters. The input is solved once, as a join with it. That is
//! always **valid**, and `C` is no longer than a frame that has all the parameters.
//!
//! If none has, `C` may be as long as the join. So `exists` is then a test against the keys of its bag, which needs no
//! context. That is valid if only equalities tie the two, and only conditions read the outcome.

use faq_ir::{Expr, Var};

use super::normalise::conjuncts;
use super::{Block, Context, FrameId, Membership};
use crate::algebra::{Bag, Input, Source, equated};
use crate::run::{Outcome, Run};
use crate::scan::{Frame, Partition, View};

impl Block {
    /// Solves the first input whose parameters are all in one frame, if there is one. That frame is the shortest.
    pub(super) fn attach_to_one_frame(&mut self, run: &mut Run) -> Outcome<bool> {
        let homes = self.waiting.iter().enumerate().filter_map(|(at, input)| Some((at, self.home(&input.parameters)?)));
        let Some((position, id)) = homes.min_by_key(|(_, id)| self.frames[id].len) else { return Ok(false) };
        let input = self.waiting.remove(position);
        self.attach(run, &input, id, &Vec::from_iter(input.parameters.iter().copied()))?;
        Ok(true)
    }

    /// Solves the first input that is waiting, if any is.
    pub(super) fn attach_to_several(&mut self, run: &mut Run) -> Outcome<bool> {
        if self.waiting.is_empty() {
            return Ok(false);
        }
        let input = self.waiting.remove(0);
        if let Some((bag, outer, inner)) = self.as_membership(&input) {
            let (_, mut table) = run.occurring(&bag, &inner, None)?;
            let mut columns = vec![];
            for (value, keys) in outer.iter().zip(&mut table) {
                let mut column = self.column(run, value)?;
                if self.view(column).has_nulls() {
                    let codes;
                    (codes, *keys) = Partition::jointly(self.view(column), keys);
                    column = self.insert(self.owner(column), run.new_column(run.name(column).to_owned()), codes);
                }
                columns.push(column);
            }
            self.memberships.push(Membership { name: input.name.clone(), truth: input.columns[0], columns, table });
        } else {
            let (id, copies) = self.cover(run, &Vec::from_iter(input.parameters.iter().copied()))?;
            self.attach(run, &input, id, &copies)?;
        }
        Ok(true)
    }

    /// An `exists` as a bag that depends on nothing, and the outer and inner sides of the equalities that tied it.
    fn as_membership(&self, input: &Input) -> Option<(Bag, Vec<Expr>, Vec<Expr>)> {
        let Source::Exists(Bag { inputs, conditions }) = &*input.source else { return None };
        let truth = &input.columns[0];
        if self.wanted.contains(truth) || self.waiting.iter().any(|later| later.parameters.contains(truth)) {
            return None;
        }
        let (mut bag, mut outer, mut inner) = (Bag { inputs: inputs.clone(), conditions: vec![] }, vec![], vec![]);
        let is_inner = |expr: &Expr| expr.free_vars().is_disjoint(&input.parameters);
        let is_outer =
            |expr: &Expr| expr.free_vars().is_subset(&input.parameters) && self.home(&expr.free_vars()).is_some();
        for condition in conditions.iter().flat_map(conjuncts) {
            if is_inner(&condition) {
                bag.conditions.push(condition);
                continue;
            }
            let (left, right, _) = equated(&condition).filter(|&(.., null_is_equal)| !null_is_equal)?;
            let (own, other) =
                [(left, right), (right, left)].into_iter().find(|(own, other)| is_outer(own) && is_inner(other))?;
            bag.conditions.push(other.clone());
            outer.push(own.clone());
            inner.push(other.clone());
        }
        bag.parameters([]).is_empty().then_some((bag, outer, inner))
    }

    /// Solves an input, whose parameters equal these columns of one frame.
    fn attach(&mut self, run: &mut Run, input: &Input, id: FrameId, columns: &[Var]) -> Outcome<()> {
        let (views, len) = (self.frames[&id].views(columns), self.frames[&id].len);
        let Partition { groups, firsts } = Partition::new(&views, len);
        let mut frame = Frame::new("parameters", len, input.parameters.iter().copied().zip(views)).take(firsts);
        let number = run.new_column(format!("{}.#", input.name));
        frame.columns.insert(number, View::counting(frame.len));
        run.record(&frame, |run| {
            let names: Vec<&str> = columns.iter().map(|&column| run.name(column)).collect();
            format!("of {}: each different {}", input.name, names.join(", "))
        })?;

        let mut solved = run.input(input, &self.live(), Some(&Context { frame, number }))?;
        if input.has_one_row() {
            solved.columns.remove(&number);
            solved.take(groups).columns.into_iter().for_each(|(column, view)| _ = self.insert(id, column, view));
        } else {
            let own = self.insert(id, run.new_column(run.name(number).to_owned()), View::of_numbers(&groups));
            self.add(solved);
            self.unite(own, number);
        }
        Ok(())
    }
}
