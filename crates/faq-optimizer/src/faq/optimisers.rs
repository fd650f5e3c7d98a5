//! `argmax` and `argmin`, by an upward pass over the bags of the body and a backward pass from the optimum.
//!
//! ```text
//! argmax a, b, c: W(a, b) + W(b, c)   =>   Best1(a, b) and Best2(b, c)
//! ```
//!
//! That form is **valid** for integers, in a sum or in a product of positive factors: the whole is then optimal exactly
//! if each bag's row is the best of its group. It stays factorised, however many rows tie.
//!
//! Otherwise the backward pass lists the rows that come within rounding of the optimum, and the body is computed as
//! written on those. So reals tie exactly where nested loops would have them tie.

use faq_ir::{Aggregate, BinaryOp, Comparison, Expr, Node, Var};
use faq_table::Type;
use hashbrown::HashMap;

use super::instance::{Atom, Instance, Shape};
use super::rounding::stays_in_range;
use super::{FaqPlanner, Outcome};
use crate::emit::{Column, Keys};
use crate::physical::{FactorOperator, Objective, Product};

/// Each factor may add this many roundings to a value, here or as it is written.
const ROUNDINGS_PER_FACTOR: f64 = 16.0;

/// Floats hold every integer below this.
const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

impl FaqPlanner<'_> {
    /// A condition without `argmax` or `argmin` that equals the expanded body of a rule.
    pub(super) fn without_optimisers(&mut self, expr: Expr) -> Outcome<Expr> {
        let Node::Aggregate(aggregate @ (Aggregate::ArgMin | Aggregate::ArgMax), binders, body) = expr.node else {
            return Ok(expr);
        };
        let optimum = if aggregate == Aggregate::ArgMin { Aggregate::Min } else { Aggregate::Max };
        let vars: Vec<Var> = binders.iter().map(|binder| binder.var).collect();
        let best = Expr::aggregate(optimum, vars.iter().copied(), (*body).clone());
        let (flat, value) = self.flatten(&best, false)?;
        // Without the value, no variable of the optimum is aggregated away.
        let mut join = self.impose_conditions(flat, best.free_vars(), &mut None)?;
        let keys: Vec<Var> = join.free.iter().chain(&vars).copied().collect();

        let parts = match value.as_ref().and_then(|value| Some((value, value.ty?))) {
            Some((value, ty)) if !join.is_covered(&keys.iter().copied().collect()) => self.factors(&join, value, ty)?,
            _ => None,
        };
        let op =
            |product: &Product| if matches!(product, Product::Plus(_)) { BinaryOp::Add } else { BinaryOp::Multiply };
        let Some((op, factors)) = parts
            .map(|(product, factors)| (op(&product), factors))
            .filter(|(op, factors)| stays_in_range(*op, factors))
        else {
            return self.compared(optimum, &vars, &body);
        };

        // An optimum directly within the body is taken along, and its variables are dropped afterwards.
        let optimised: Vec<Var> = join.blocks.drain(..).flat_map(|(_, vars)| vars).collect();
        let inner: Vec<Var> = optimised.iter().copied().filter(|var| !vars.contains(var)).collect();
        join.free.extend(&optimised);
        let join =
            Instance { shape: Shape::Factorised { optimised }, is_auxiliary: true, ..join.times(factors.clone()) };
        let (planned, is_sum) = (self.plan_join(&join)?, op == BinaryOp::Add);
        let bags =
            self.run_bags(planned, if is_sum { Product::Plus(Type::Real) } else { Product::Times(Type::Real) })?;

        let columns = || factors.iter().filter_map(|factor| factor.table.values.as_ref());
        let scale: f64 = if is_sum {
            columns().map(Column::greatest_magnitude).sum()
        } else {
            columns().map(Column::greatest_magnitude).product()
        };
        let rounding = ROUNDINGS_PER_FACTOR * factors.len() as f64 * f64::EPSILON;
        let answer = self.link(&bags, &keys, None);
        let objective = Objective {
            answer: answer.id(),
            bags: bags.atoms.iter().map(|bag| bag.table.id()).collect(),
            is_sum,
            is_least: optimum == Aggregate::Min,
            slack: if is_sum { rounding * scale + f64::MIN_POSITIVE } else { rounding },
        };
        let is_positive = |column: &Column| column.is_non_negative() && column.least_magnitude() > 0.0;
        let is_exact = body.ty == Some(Type::Int) && scale < EXACT_INTEGERS && (is_sum || columns().all(is_positive));
        if is_exact || bags.atoms[0].table.is_estimate() {
            let best = bags.atoms.iter().zip(self.emitter.run(FactorOperator::BestRows(objective))?.rest());
            let best = best.map(|(bag, rows): (_, Keys)| {
                self.name_atom(&Atom { name: "[best]".into(), table: rows.into(), vars: bag.vars.clone() })
            });
            return Ok(Expr::aggregate(Aggregate::Exists, inner, Expr::condition(Node::And(best.collect()))));
        }
        let table = self.emitter.run(FactorOperator::NearOptimum(objective))?.into();
        let candidates = self.name_atom(&Atom { name: "[near the optimum]".into(), table, vars: keys });
        self.compared(optimum, &vars, &body.provided(vec![candidates]))
    }

    /// The rows of the body whose value is the optimum. Both sides of that comparison are read from one table, so that
    /// rounding cannot lose a row.
    fn compared(&mut self, optimum: Aggregate, vars: &[Var], body: &Expr) -> Outcome<Expr> {
        let rows = self.solve(body)?;
        let value = self.name_atom(&rows);
        let best =
            self.variables.copy_expr(&Expr::aggregate(optimum, vars.iter().copied(), value.clone()), HashMap::new());
        Ok(Expr::compare(Comparison::Equal, value, best))
    }
}
