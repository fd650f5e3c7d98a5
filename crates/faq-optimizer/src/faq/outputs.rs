//! Solves a rule that is only printed, and so need not become a table.
//!
//! It is factorised if it can be. Otherwise, under a limit, the first keys are found without their values, and the rule
//! is then solved at those alone. That is **valid** if each of them turns out to have a value.

use faq_ir::{Error, Expr, RelationId, Source, Var};
use faq_plan::Aggregate;

use super::instance::{Atom, Instance, Shape};
use super::{Budget, Current, FaqPlanner, Materialised, Outcome, State};
use crate::emit::{Answer, Keys};
use crate::physical::{FactorOperator, Product, RuleName};

/// Which rows of an output will be read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    /// At most so many.
    pub(crate) limit: Option<usize>,
    /// Whether those are the first by their keys, and not any.
    pub(crate) sort: bool,
}

impl Materialised {
    fn into_answer(self) -> Answer {
        self.table.listed(self.columns)
    }
}

impl FaqPlanner<'_> {
    /// The rows of one of the plan's outputs.
    pub(super) fn output(&mut self, id: RelationId) -> Outcome<Answer> {
        let wanted = Wanted { limit: self.settings.limit, sort: self.settings.sort };
        match (&self.plan.definition(id).source, &self.relations[id.0 as usize].1) {
            (Source::Rule(rule), State::Waiting | State::Inlined(_)) if rule.head.len() > 1 && rule.cycle.is_none() => {
                let body = self.body(id, rule)?;
                self.within_rule(id, Budget::Unlimited, |this| this.solve_output(&body, &rule.head, wanted))
            }
            _ => Ok(self.materialised(id)?.into_answer()),
        }
    }

    /// The rows of some rules that the plan lacks. They have one head, and read only factors that were added.
    /// `None` if a join was only estimated.
    pub(crate) fn answers(
        &mut self,
        head: &[Var],
        bodies: &[Expr],
        wanted: Wanted,
    ) -> Result<Option<Vec<Answer>>, Error> {
        let mut answers = vec![];
        for (body, number) in bodies.iter().zip(1..) {
            let name = if body.ty.is_some() { "measure" } else { "rows" };
            let name = RuleName { name: name.into(), is_last: number == bodies.len() };
            self.current = Current { name, written: self.written(head, body), ..Current::default() };
            answers.push(match head.len() {
                0 | 1 => self.solve(body).and_then(|atom| self.keyed_by(atom, head))?.into_answer(),
                _ => self.solve_output(body, head, wanted)?,
            });
        }
        Ok((!self.has_estimated).then_some(answers))
    }

    fn solve_output(&mut self, expr: &Expr, keys: &[Var], wanted: Wanted) -> Outcome<Answer> {
        let (body, mut value) = self.flatten(expr, true)?;
        let has_crossed = body.has_crossed;
        let join = self.impose_conditions(body, expr.free_vars(), &mut value)?;
        let mut found = None;
        if !join.is_covered(&join.free) && keys.iter().all(|key| join.free.contains(key)) {
            if let Some(answer) = self.factorised(&join, value.as_ref(), keys, wanted)? {
                return Ok(answer);
            }
            if let Some(first) = self.first_keys(&join, keys, value.is_some(), wanted)? {
                let rows = first.table.len();
                found = match value {
                    None => Some(first),
                    _ => self.aggregate(join.times([first]), value.clone(), has_crossed)?,
                };
                found = found.filter(|found| found.table.len() == rows);
            }
        }
        if found.is_none() {
            found = self.aggregate(join, value, has_crossed)?;
        }
        let atom = found.map_or_else(|| self.solve_by_joins(expr, false), Ok)?;
        Ok(self.keyed_by(atom, keys)?.into_answer())
    }

    /// The keys of the rows within the limit, if there is one and they can be found without all the others.
    fn first_keys(
        &mut self,
        join: &Instance,
        keys: &[Var],
        may_factorise: bool,
        wanted: Wanted,
    ) -> Outcome<Option<Atom>> {
        let Some(limit) = wanted.limit else { return Ok(None) };
        let mut join = join.clone();
        for (aggregate, _) in &mut join.blocks {
            *aggregate = if aggregate.is_product() { Aggregate::All } else { Aggregate::Any };
        }
        if may_factorise && let Some(bags) = self.bags_if_worthwhile(&join, Product::Boolean, wanted)? {
            let answer = self.link(&bags, keys, None);
            let first: Keys = self
                .emitter
                .run(FactorOperator::FirstRows { answer: answer.id(), count: limit, sort: wanted.sort })?
                .take();
            return Ok(Some(Atom { name: "[first rows]".into(), table: first.into(), vars: keys.to_vec() }));
        }
        if wanted.sort {
            return Ok(None);
        }
        let planned = self.plan_join(&Instance { shape: Shape::First(limit), ..join })?;
        if self.is_linear(&planned) || planned.cost_before_a_row() >= planned.cost() {
            return Ok(None);
        }
        Ok(Some(Atom { name: "[first rows]".into(), ..self.run_planned(planned, Product::Boolean)? }))
    }
}
