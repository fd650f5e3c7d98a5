//! Chooses how to count one component.

use std::cell::LazyCell;

use faq_boxes::{Binding, Circuit, Conditioning, Halt, Nested, Solver, Tally, Watcher, Work, definable, nested_order};
use faq_plan::Var;

use super::Weight;
use super::plans::Plans;
use super::reduce::{Stage, Weighted};
use crate::tuning::{DEFINING_WORK_PER_LITERAL, RESTART_GAIN, ROUND_GROWTH, SIDE_SHARE, TABLE_PATIENCE};
use crate::{FormulaError, FormulaSolver, Method, Width};

/// The bonus for each turn of a nested order, which is more than any degree or activity.
const STRICT: f64 = 1e9;

impl FormulaSolver<'_> {
    pub(super) fn count_component<W: Weight>(&self, part: Weighted<W>, stage: Stage) -> Result<Tally<W>, FormulaError> {
        let summed = part.bindings.iter().filter(|binding| binding.is_summed()).count();
        if part.cnf.variables() <= self.tuning.tiny_variables {
            let work = &mut Work::new(u64::MAX, self.control);
            let found = search(&part, &vec![0.0; part.cnf.variables()], work, &mut |_| Ok(()));
            let circuit = found.map_err(|halt| FormulaError::halted(halt, Width::Of(part.cnf.variables() as u32)))?;
            self.evaluate(&circuit, &part, work.spent())
        } else if summed == 0 {
            Ok(if self.satisfy(part.cnf)?.is_some() { Tally { total: W::one(), ..part.zero() } } else { part.zero() })
        } else if stage == Stage::Simplified {
            self.race(part, None)
        } else if self.tuning.uses_nested_orders
            && summed == part.cnf.variables()
            && let Some(order) = nested_order(part.cnf)
        {
            self.count_nested(part, &order)
        } else if self.tuning.simplifies {
            self.reduce(part, Stage::Simplified)
        } else {
            self.race(part, None)
        }
    }

    /// Boxes give neither marginals, nor a count whose signed weights cancel in a divisor. A search against the order of
    /// elimination does, and is polynomial too (Capelli).
    fn count_nested<W: Weight>(&self, part: Weighted<W>, order: &[Var]) -> Result<Tally<W>, FormulaError> {
        let of_tables = LazyCell::new(|| Plans::new(&part, 0.0, self).cost());
        let is_worth = |work: f64| work <= self.tuning.cheap_boxes || work <= *of_tables;
        if !part.has_marginals && is_worth(Nested::most_work(part.cnf)) {
            let Nested { count, operations, .. } = Nested::new(part.cnf, order, self.control)?;
            if let Some(total) = W::by_boxes(&count, &part.weights, &is_worth, self.control)? {
                self.trace.solved(Method::Boxes, operations + count.operations() as u64);
                return Ok(Tally { total, marginals: vec![] });
            }
        }
        let mut guide = vec![0.0; order.len()];
        order.iter().zip(0..).for_each(|(var, turn)| guide[var.index()] = STRICT * f64::from(turn));
        self.race(part, Some(guide))
    }

    /// Searches until the tables would have been cheaper. Meanwhile it looks for better plans, and for a proof that there is
    /// no model at all.
    fn race<W: Weight>(&self, mut part: Weighted<W>, strict_guide: Option<Vec<f64>>) -> Result<Tally<W>, FormulaError> {
        let first_round = self.tuning.first_round + 100 * part.cnf.size() as u64;
        let mut plans = Plans::new(&part, SIDE_SHARE * first_round as f64, self);
        if !plans.are_cheap() && self.sum_defined(&mut part) {
            plans = Plans::new(&part, SIDE_SHARE * first_round as f64, self);
        }
        let work = &mut Work::new(self.patience(), self.control);
        let (mut round, mut solver, mut has_model) = (first_round, None, None);
        let has_tables_turn =
            |plans: &Plans, spent: u64| plans.are_cheap() || spent as f64 > self.tuning.search_share * plans.cost();
        let mut halt = Halt::Spent;
        while !has_tables_turn(&plans, work.spent()) {
            let (guide, guided_by) =
                (strict_guide.clone().unwrap_or_else(|| plans.guide(part.cnf.variables())), plans.guide_cost());
            let mut watcher = |spent: u64| {
                if spent >= round {
                    round = spent.saturating_mul(ROUND_GROWTH);
                    let side = SIDE_SHARE * spent as f64;
                    plans.improve(&part, side, self);
                    if has_model.is_none() {
                        let solver = solver.get_or_insert_with(|| Solver::new(part.cnf));
                        has_model = solver.solve(&[], &mut Work::new(side as u64, self.control)).ok();
                    }
                }
                let is_misguided = strict_guide.is_none() && RESTART_GAIN * plans.guide_cost() < guided_by;
                if has_tables_turn(&plans, spent) || is_misguided || has_model == Some(false) {
                    Err(Halt::Spent)
                } else {
                    Ok(())
                }
            };
            match search(&part, &guide, work, &mut watcher) {
                Ok(circuit) => return self.evaluate(&circuit, &part, work.spent()),
                Err(Halt::Spent) if has_model == Some(false) => {
                    self.trace.solved(Method::Solver, work.spent());
                    return Ok(part.zero());
                }
                Err(Halt::Spent) if work.spent() <= self.patience() => {}
                Err(cause) => {
                    halt = cause;
                    break;
                }
            }
        }
        self.control.check()?;
        match &plans.tables {
            Ok(tables) if tables.cost <= TABLE_PATIENCE * self.patience() as f64 => {
                let tally = W::by_tables(tables, &part.weights, part.has_marginals, self.control)?;
                self.trace.solved(Method::Tables, work.spent() + tables.cost as u64);
                Ok(tally)
            }
            _ => Err(FormulaError::halted(halt, plans.width())),
        }
    }

    /// Sums over the hidden variables that the others define, and says whether there are any.
    fn sum_defined<W>(&self, part: &mut Weighted<W>) -> bool {
        if part.bindings.iter().all(|binding| binding.is_summed()) {
            return false;
        }
        let work = &mut Work::new(DEFINING_WORK_PER_LITERAL * part.cnf.size() as u64, self.control);
        let defined = definable(part.cnf, &part.bindings, work);
        defined.iter().for_each(|var| part.bindings[var.index()] = Binding::summed(true));
        !defined.is_empty()
    }

    fn evaluate<W: Weight>(&self, circuit: &Circuit, part: &Weighted<W>, work: u64) -> Result<Tally<W>, FormulaError> {
        self.trace.solved(Method::Search, work);
        Ok(circuit.evaluate(&part.weights, part.has_marginals, self.control)?)
    }
}

fn search<W: Weight>(
    part: &Weighted<W>,
    guide: &[f64],
    work: &mut Work,
    watcher: &mut Watcher,
) -> Result<Circuit, Halt> {
    let is_plain = Vec::from_iter(part.weights.iter().map(|pair| W::is_plain(pair, part.has_marginals)));
    Conditioning { cnf: part.cnf, bindings: &part.bindings, is_plain: &is_plain, guide }.compile(work, watcher)
}
