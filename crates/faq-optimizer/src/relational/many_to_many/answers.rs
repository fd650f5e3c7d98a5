//! Hands the rules to the FAQ planner, and aligns their outputs by key as the columns of one table.

use faq_ir::{Expr, Fold, Var, Vars};
use faq_table::Value;

use super::ManyToMany;
use super::measures::Term;
use crate::Result;
use crate::emit::{Answer, Column, Positions};
use crate::faq::Wanted;
use crate::frame::Frame;
use crate::physical::{AnswerId, FactorOperator};
use crate::relational::block::FrameId;
use crate::relational::groups::Groups;

/// The rows of one output.
pub(crate) struct Decoded {
    pub(crate) len: usize,
    /// For each free variable, in their order.
    pub(crate) keys: Vec<Column>,
    pub(crate) values: Option<Column>,
}

impl ManyToMany<'_, '_> {
    /// The first rows of each body, which is a function of the `free` variables.
    pub(crate) fn solve(&mut self, free: &Vars, bodies: Vec<Expr>, limit: Option<usize>) -> Result<Vec<Decoded>> {
        self.solve_and_read(free, &bodies, limit, |answer| FactorOperator::Decode { answer, limit })
    }

    /// The same, with any operator that gives rows of an answer.
    pub(crate) fn solve_and_read(
        &mut self,
        free: &Vars,
        bodies: &[Expr],
        limit: Option<usize>,
        read: impl Fn(AnswerId) -> FactorOperator,
    ) -> Result<Vec<Decoded>> {
        let (head, emitter) = (Vec::from_iter(free.iter().copied()), self.planner.emitter);
        let Some(answers) = self.rules.answers(&head, bodies, Wanted { limit, sort: false })? else {
            // The join was only estimated. What follows is planned on no rows.
            let empty = |ty| Frame::default().compute(&Expr::missing(ty), emitter);
            let keys = head.iter().map(|&var| empty(self.rules.ty(var))).collect::<Result<Vec<_>>>()?;
            return bodies
                .iter()
                .map(|body| Ok(Decoded { len: 0, keys: keys.clone(), values: body.ty.map(empty).transpose()? }))
                .collect();
        };
        let decode = |answer: Answer| {
            let decoded = emitter.run(read(answer.id()))?;
            let (len, mut keys) = (decoded.rows, decoded.rest());
            Ok(Decoded { len, values: keys.split_off(free.len()).pop(), keys })
        };
        answers.into_iter().map(decode).collect()
    }

    /// The groups by some columns, with a measure from each term. If one has a row for each group, it is `total`.
    pub(crate) fn answer(mut self, columns: &[Var], terms: Vec<Term>, total: Option<usize>) -> Result<Groups> {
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
            let codes = &groups.keys[free.range(..key.var).count()];
            key.decoded.as_ref().map_or_else(|| codes.clone(), |decoded| decoded.take(&codes.as_positions()))
        };
        let measure = |(term, answer): (&Term, &Decoded)| {
            let mut values = answer.values.clone().expect("a measure has values");
            if let Some(ranked) = &term.ranked {
                values = ranked.take(&values.as_positions());
            }
            values.take_or(
                &self.planner.emitter.align((&answer.keys, answer.len), (&groups.keys, len)),
                (term.fold == Fold::Count).then(|| Value::int(0)),
            )
        };
        Ok((len, columns.iter().map(key).chain(terms.iter().zip(&answers).map(measure)).collect()))
    }

    /// The rows of a frame that take part in the join, and how often each does, apart from its own weight.
    pub(crate) fn multiplicities(&mut self, id: FrameId) -> Result<(Positions, Column)> {
        let mut keys = self.keys_of(id, &self.common);
        keys.sort_by_key(|&(var, _)| var);
        let (free, probes): (Vars, Vec<Column>) = keys.into_iter().unzip();
        let once = Expr::int(1).provided(vec![self.has_row(id, &free)]);
        let body = self.through_join(Fold::Count, once, &[id], &free)?;
        let Decoded { len, keys, values } = self.solve(&free, vec![body], None)?.swap_remove(0);
        let (rows, found) = self.planner.emitter.align((&keys, len), (&probes, self.block.frames[&id].len)).matches();
        Ok((rows, values.expect("a count has values").take(&found)))
    }
}
