//! Solves a rule that is only printed, and so need not become a table.
//!
//! It is factorised if it can be. Otherwise, under a limit, the first keys are found without their values, and the rule
//! is then solved at those alone. That is **valid** if each of them turns out to have a value.

use faq_ir::{Expr, Var};
use faq_plan::Aggregate;

use super::execute::Product;
use super::join::{Atom, Join, Shape};
use super::{Lowering, Outcome};
use crate::output::Solution;

impl Lowering<'_> {
    pub(super) fn solve_output(&mut self, expr: &Expr, keys: &[Var]) -> Outcome<Solution> {
        let (body, value) = self.flatten(expr, true)?;
        let has_crossed = body.has_crossed;
        let join = self.settle(body, expr.free_vars())?;
        let mut found = None;
        if !join.is_covered(&join.free) && keys.iter().all(|key| join.free.contains(key)) {
            if let Some(solution) = self.factorised(&join, value.as_ref(), keys)? {
                return Ok(solution);
            }
            if let Some(first) = self.first_keys(&join, keys, value.is_some())? {
                let rows = first.table.len();
                found = match value {
                    None => Some(first),
                    _ => self.factorise(join.times([first]), value.clone(), has_crossed)?,
                };
                found = found.filter(|found| found.table.len() == rows);
            }
        }
        if found.is_none() {
            found = self.factorise(join, value, has_crossed)?;
        }
        let atom = found.map_or_else(|| self.solve_by_joins(expr, false), Ok)?;
        Ok(self.keyed_by(atom, keys)?.into())
    }

    /// The keys of the rows within the limit, if there is one and they can be found without all the others.
    fn first_keys(&mut self, join: &Join, keys: &[Var], may_factorise: bool) -> Outcome<Option<Atom>> {
        let Some(limit) = self.options.limit else { return Ok(None) };
        let mut join = join.clone();
        for (aggregate, _) in &mut join.blocks {
            *aggregate = if aggregate.is_product() { Aggregate::All } else { Aggregate::Any };
        }
        if may_factorise && let Some(bags) = self.bags_if_worthwhile(&join, Product::Boolean)? {
            let solution = bags.into_solution(keys, None);
            let rows = solution.first(limit, self.options.sort, &self.options.control)?;
            return Ok(Some(solution.listed("[first rows]", keys, &rows)));
        }
        if self.options.sort {
            return Ok(None);
        }
        let planned = self.plan_join(&Join { shape: Shape::First(limit), ..join })?;
        if self.is_linear(&planned) || planned.cost_before_a_row() >= planned.cost() {
            return Ok(None);
        }
        Ok(Some(Atom { name: "[first rows]".into(), ..self.run_planned(planned, Product::Boolean)? }))
    }
}
