//! Decorrelation of the inputs that depend on others: subqueries, and the null-supplying sides of outer joins.
//!
//! ```text
//! A, (B where B.x < A.x)   =>   A, C, (C, B where B.x < C.x)   joined on the number of C's row
//! ```
//!
//! `C` is the *context*: the different values of the parameters. The input is solved once, as a join with it. That is
//! always **valid**, and `C` is no longer than a frame that has all the parameters.
//!
//! If none has, `C` may be as long as the join. So `exists` is then a membership test against the keys of its join,
//! which needs no context. That is valid if only equalities correlate the two, and only conditions read the outcome.
//! An outer join then has two cases: the inner join, and the rows that fail that test. So it can close a cycle at the cost of an inner join.

use faq_ir::{Comparison, Expr, Input, Join, Select, Source, Var, any_of, columns_of, equated, is_true};
use faq_table::Type;

use super::{Block, Context, FrameId, Membership};
use crate::Result;
use crate::emit::{Column, Partition, ids};
use crate::frame::Frame;
use crate::physical::TableOperator;
use crate::relational::RelationalPlanner;
use crate::tuning::min_waiting_rows;

/// A correlated join as an uncorrelated one, and the two sides of the equalities that correlated it.
struct Correlation {
    join: Join,
    outer: Vec<Expr>,
    inner: Vec<Expr>,
}

impl Block {
    /// Decorrelates an input whose parameters are all in one frame, if there is one. That of the shortest frame goes
    /// first.
    pub(crate) fn decorrelate_on_one_frame(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        let homes =
            self.waiting.iter().enumerate().filter_map(|(at, input)| Some((at, self.home(input.parameters())?)));
        let Some((position, id)) = homes.min_by_key(|(_, id)| self.frames[id].len) else { return Ok(false) };
        let input = self.waiting.remove(position);
        self.decorrelate(planner, &input, id, &Vec::from_iter(input.parameters().iter().copied()))?;
        Ok(true)
    }

    /// Decorrelates the first input that is waiting, if any is. Its parameters are in several frames.
    pub(crate) fn decorrelate_on_several(&mut self, planner: &mut RelationalPlanner) -> Result<bool> {
        if self.waiting.is_empty() {
            return Ok(false);
        }
        let input = self.waiting.remove(0);
        let truth = input.columns.first().filter(|truth| {
            !self.wanted.contains(truth) && !self.waiting.iter().any(|later| later.parameters().contains(truth))
        });
        match input.source() {
            Source::Exists(join) if let Some((&truth, correlation)) = truth.zip(self.correlation(&input, join)) => {
                let (_, table) = planner.occurring(&correlation.join, &correlation.inner, None)?;
                self.add_membership(planner, &input.name, truth, &correlation.outer, table)?;
            }
            Source::Exists(join)
                if !planner.evaluates_after_join
                    && truth.is_some_and(|&truth| self.exists_by_extreme(planner, &input, join, truth)) => {}
            Source::Optional(select)
                if !planner.evaluates_after_join
                    && columns_of(select.values.iter().chain(&select.times)).is_disjoint(input.parameters())
                    && let Some(correlation) = self.correlation(&input, &select.join) =>
            {
                self.matched_or_not(planner, &input, select, correlation)?
            }
            _ => {
                let (id, copies) = self.cover(planner, &Vec::from_iter(input.parameters().iter().copied()))?;
                self.decorrelate(planner, &input, id, &copies)?;
            }
        }
        Ok(true)
    }

    fn add_membership(
        &mut self,
        planner: &mut RelationalPlanner,
        name: &str,
        truth: Var,
        outer: &[Expr],
        mut table: Vec<Column>,
    ) -> Result<()> {
        let mut columns = vec![];
        for (value, keys) in outer.iter().zip(&mut table) {
            let mut column = self.column(planner, value)?;
            if self.values_of(column).has_nulls() {
                let codes;
                (codes, *keys) = self.values_of(column).joint_codes(keys);
                column = self.insert(self.owner(column), planner.new_column(planner.name(column).to_owned()), codes);
            }
            columns.push(column);
        }
        self.memberships.push(Membership { name: name.to_owned(), truth, columns, table });
        Ok(())
    }

    /// Joins the rows of an outer join's far side and one of NULLs, under a condition with a case for either.
    fn matched_or_not(
        &mut self,
        planner: &mut RelationalPlanner,
        input: &Input,
        select: &Select,
        correlation: Correlation,
    ) -> Result<()> {
        let Correlation { join, outer, inner } = correlation;
        let keys = Vec::from_iter(
            inner
                .iter()
                .map(|key| planner.variables.add(planner.variables.print(key), key.ty.expect("a key has values"))),
        );
        let select = Select { join, values: [&select.values[..], &inner].concat(), times: select.times.clone() };
        let rows = planner.rows(&select, &[&input.columns[..], &keys].concat(), None)?;
        let is_member = planner.variables.add(format!("{}.matched", input.name), Type::Bool);
        self.add_membership(planner, &input.name, is_member, &outer, rows.select(&keys))?;

        let mut nulls = Frame::new("", 1, []);
        for (&column, values) in rows.columns.iter().filter(|&(&column, _)| rows.weight != Some(column)) {
            nulls.columns.insert(column, nulls.compute(&Expr::missing(values.ty()), planner.emitter)?);
        }
        self.add(Frame { name: input.name.clone(), ..planner.concat(vec![rows, nulls])? });
        let equalities =
            outer.into_iter().zip(&keys).map(|(value, &key)| Expr::compare(Comparison::Equal, value, self.value(key)));
        let matched = Vec::from_iter([self.value(keys[0])].into_iter().chain(equalities));
        self.pending.push(any_of(vec![matched, vec![self.value(keys[0]).negated(), is_true(is_member).negated()]]));
        Ok(())
    }

    /// `None` unless only equalities with values of single frames correlate a join.
    fn correlation(&self, input: &Input, Join { inputs, conditions }: &Join) -> Option<Correlation> {
        let (mut join, mut outer, mut inner) = (Join { inputs: inputs.clone(), conditions: vec![] }, vec![], vec![]);
        let is_inner = |expr: &Expr| expr.free_vars().is_disjoint(input.parameters());
        let is_outer =
            |expr: &Expr| expr.free_vars().is_subset(input.parameters()) && self.home(&expr.free_vars()).is_some();
        for condition in conditions.iter().cloned() {
            if is_inner(&condition) {
                join.conditions.push(condition);
                continue;
            }
            let (left, right, _) = equated(&condition).filter(|&(.., null_is_equal)| !null_is_equal)?;
            let (outer_side, inner_side) = [(left, right), (right, left)]
                .into_iter()
                .find(|(outer_side, inner_side)| is_outer(outer_side) && is_inner(inner_side))?;
            join.conditions.push(inner_side.clone());
            outer.push(outer_side.clone());
            inner.push(inner_side.clone());
        }
        join.parameters([]).is_empty().then_some(Correlation { join, outer, inner })
    }

    /// Solves an input, whose parameters equal these columns of one frame.
    fn decorrelate(
        &mut self,
        planner: &mut RelationalPlanner,
        input: &Input,
        id: FrameId,
        columns: &[Var],
    ) -> Result<()> {
        let (outer, emitter) = (&self.frames[&id], planner.emitter);
        let is_range =
            |condition: &Expr| equated(condition).is_none() && !condition.free_vars().is_disjoint(input.parameters());
        // Only a look-up needs the rows of a context to differ.
        let has_range = input.source().joins().iter().flat_map(|join| &join.conditions).any(is_range);
        // Several columns of a long frame are dear to hash, and are mostly a key.
        let is_dear = columns.len() > 1 && 4 * outer.len >= min_waiting_rows();
        let Partition { firsts, groups } = if (has_range || is_dear)
            && emitter.statistics().are_mostly_distinct(&ids(&outer.select(columns)), outer.len)
        {
            let rows = emitter.row_numbers(outer.len).as_positions();
            Partition { firsts: rows.clone(), groups: rows }
        } else {
            emitter
                .run_infallible(TableOperator::Parameters {
                    subquery: input.name.clone(),
                    rows: outer.rows(columns.iter().copied()),
                })
                .into()
        };
        let is_whole = firsts.identity() == groups.identity();
        let values = if is_whole { outer.select(columns) } else { firsts.gather(&outer.select(columns)) };
        let mut frame = Frame::new("parameters", firsts.len(), input.parameters().iter().copied().zip(values));
        let number = planner.new_column(format!("{}.#", input.name));
        frame.columns.insert(number, planner.emitter.row_numbers(frame.len));

        let mut solved = planner.input(input, Some(&Context { frame, number }))?;
        if input.has_one_row() {
            let (_, mut solved) = solved.frames.pop_first().expect("it is one frame");
            solved.columns.remove(&number);
            if is_whole { solved } else { solved.take(&groups) }
                .columns
                .into_iter()
                .for_each(|(column, values)| _ = self.insert(id, column, values));
        } else {
            let outer_number = self.insert(id, planner.new_column(planner.name(number).to_owned()), groups.as_column());
            self.prefers_groupjoins |= matches!(input.source(), Source::Optional(_));
            // A frame of the context has the variables of the parameters, as this block does.
            let wanted = Vec::from_iter(input.columns.iter().chain([&number]).map(|&column| (column, column)));
            self.join(if solved.frames.len() > 1 { solved.renamed(planner, &wanted) } else { solved });
            self.unite(outer_number, number);
        }
        Ok(())
    }
}
