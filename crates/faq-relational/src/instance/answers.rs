//! Has the program evaluated, and lines its outputs up as the columns of one table.

use faq_ir::{Expr, Var, Vars};
use faq_query::{Options, Rule, Source, evaluate};
use faq_table::{Column, Value};

use super::Instance;
use super::measures::Term;
use crate::algebra::Fold;
use crate::block::FrameId;
use crate::groups::Groups;
use crate::run::{Outcome, int};
use crate::scan::{Frame, NO_ROW, View, find, gather, positions_where};

/// The rows of one output.
pub(super) struct Answer {
    pub(super) len: usize,
    /// For each free variable, in their order.
    pub(super) keys: Vec<View>,
    pub(super) values: Option<View>,
}

impl Instance<'_, '_> {
    /// The first rows of each body, which is a function of the `free` variables.
    pub(super) fn solve(&mut self, free: &Vars, bodies: Vec<Expr>, limit: Option<usize>) -> Outcome<Vec<Answer>> {
        let number = |fold: &Expr| if fold.ty.is_some() { "measure" } else { "rows" };
        for body in &bodies {
            let rule = Rule { head: free.iter().copied().collect(), body: body.clone(), zero_if_missing: false };
            let id = self.define(number(body).to_owned(), Source::Rule(rule));
            self.program.outputs.push(id);
        }
        let evaluation = evaluate(&self.program, &Options { limit, ..self.run.options.clone() })?;
        self.run.planning += evaluation.planning;
        self.run.has_estimated |= evaluation.outputs.is_empty();
        self.run.add_report(evaluation.report);

        let mut answers = vec![];
        for (position, body) in bodies.iter().enumerate() {
            let Some(output) = evaluation.outputs.get(position) else {
                let keys = free.iter().map(|var| Column::empty(self.program.variables[var.0 as usize].ty).into());
                answers.push(Answer {
                    len: 0,
                    keys: keys.collect(),
                    values: body.ty.map(|ty| Column::empty(ty).into()),
                });
                continue;
            };
            let table = output.to_table(&self.run.options.control)?;
            let mut keys: Vec<View> = table.fields.iter().map(View::from).collect();
            let values = keys.split_off(free.len()).pop();
            // A condition without keys always has a row, which says whether it holds.
            let fails = body.ty.is_none()
                && values.as_ref().is_some_and(|truth| truth.len() > 0 && truth.get(0) == Some(Value::Bool(false)));
            answers.push(Answer { len: if fails { 0 } else { table.rows }, keys, values });
        }
        Ok(answers)
    }

    /// The groups by some columns, with a measure from each term. If one has a row for each group, it is `total`.
    pub(super) fn answer(mut self, columns: &[Var], terms: Vec<Term>, total: Option<usize>) -> Outcome<Groups> {
        let free = self.vars_of(columns);
        let mut bodies: Vec<Expr> = terms.iter().map(|term| term.body.clone()).collect();
        // Without keys, a group in which every measure is missing might as well not be there.
        let is_implied = free.is_empty() && !terms.is_empty();
        bodies.extend((total.is_none() && !is_implied).then(|| self.exists(&free)));
        let answers = self.solve(&free, bodies, None)?;
        let groups = &answers[total.unwrap_or(answers.len() - 1)];
        let len = if is_implied { answers.iter().map(|answer| answer.len).max().unwrap_or(0) } else { groups.len };

        let key = |column: &Var| {
            let key = &self.keys[column];
            let view = &groups.keys[free.range(..key.var).count()];
            key.decoded.as_ref().map_or_else(|| view.clone(), |decoded| decoded.take(&view.numbers()))
        };
        let measure = |(term, answer): (&Term, &Answer)| {
            let mut values = answer.values.clone().expect("a measure has values");
            if let Some(ranked) = &term.ranked {
                values = ranked.take(&values.numbers());
            }
            values.take_or(
                &find(&answer.keys, answer.len, &groups.keys, len),
                (term.fold == Fold::Count).then(|| Value::int(0)),
            )
        };
        Ok((len, columns.iter().map(key).chain(terms.iter().zip(&answers).map(measure)).collect()))
    }

    /// The rows of a frame that take part in the join, and how often each does, apart from its own weight.
    pub(crate) fn multiplicities(&mut self, id: FrameId) -> Outcome<(Vec<u32>, View)> {
        let mut keys = self.keys_of(id, &self.common);
        keys.sort_by_key(|&(var, _)| var);
        let (free, views): (Vars, Vec<View>) = keys.into_iter().unzip();
        let once = Expr::constant(Value::int(1)).provided(vec![self.has_row(id, &free)]);
        let body = self.through_join(Fold::Count, once, &[id], &free)?;
        let Answer { len, keys, values } = self.solve(&free, vec![body], None)?.swap_remove(0);
        let found = find(&keys, len, &views, self.block.frames[&id].len);
        let rows = positions_where(&found, |row| row != NO_ROW);
        let counts = values.expect("a count has values").take(&gather(&found, &rows));
        Ok((rows, counts))
    }

    /// Those rows, weighted so that they stand for the join.
    pub(crate) fn weighted(mut self, id: FrameId) -> Outcome<Frame> {
        let ((rows, counts), times) = (self.multiplicities(id)?, self.run.new_column("matches"));
        let frame = self.block.frame_mut(id);
        frame.keep(rows);
        frame.columns.insert(times, counts);
        self.run.weigh(frame, &int(times))?;
        Ok(std::mem::take(frame))
    }
}
