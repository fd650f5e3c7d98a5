//! SAT and QBF: whether a formula under `exists` and `forall` is true.

use faq_boxes::{
    Binding, Cnf, Expansion, Halt, Nested, Simplified, Solver, Work, eliminate_by_diagrams, nested_order, propagate,
    simplify,
};
use faq_plan::Var;

use crate::tables::Shape;
use crate::tuning::{PLAIN_DIAGRAM_SHARE, QUANTIFIED_DIAGRAM_SHARE, ROUND_GROWTH};
use crate::{FormulaError, FormulaSolver, Method};

/// `None` if the formula is false. Otherwise a value for each variable, which is a model if none is universal.
type Decided = Result<Option<Vec<bool>>, FormulaError>;

fn is_plain(bindings: &[Binding]) -> bool {
    !bindings.iter().any(|binding| binding.is_universal())
}

impl FormulaSolver<'_> {
    /// A model of a formula, which has been checked, or `None` if it has none.
    pub fn satisfy(&self, cnf: &Cnf) -> Result<Option<Vec<bool>>, FormulaError> {
        match self.decide(cnf, &vec![Binding::HIDDEN; cnf.variables()])? {
            Some(model) if !cnf.holds(&model) => Err(FormulaError::WrongModel),
            outcome => Ok(outcome),
        }
    }

    /// Whether a formula is true, with each variable under `exists` or `forall`.
    pub fn is_true(&self, cnf: &Cnf, bindings: &[Binding]) -> Result<bool, FormulaError> {
        Ok(if is_plain(bindings) { self.satisfy(cnf)? } else { self.decide(cnf, bindings)? }.is_some())
    }

    fn decide(&self, cnf: &Cnf, bindings: &[Binding]) -> Decided {
        by_components(propagate(cnf, bindings), bindings, |cnf, bindings| {
            if self.tuning.uses_nested_orders
                && is_plain(bindings)
                && let Some(order) = nested_order(cnf)
            {
                self.decide_nested(cnf, &order)
            } else if self.tuning.simplifies {
                by_components(simplify(cnf, bindings, self.control)?, bindings, |cnf, prefix| {
                    self.take_turns(cnf, prefix)
                })
            } else {
                self.take_turns(cnf, bindings)
            }
        })
    }

    /// Long clauses are dear as boxes, and seldom hard for the SAT solver. So it may go first, for no longer than they would.
    fn decide_nested(&self, cnf: &Cnf, order: &[Var]) -> Decided {
        if Nested::most_work(cnf) > self.tuning.cheap_boxes {
            let work = &mut Work::new(Nested::most_work(cnf) as u64, self.control);
            if let (method, Ok(decided)) = Seeker::Plain(Solver::new(cnf)).seek(cnf, work) {
                self.trace.solved(method, work.spent());
                return Ok(decided);
            }
        }
        let Nested { model, operations, .. } = Nested::new(cnf, order, self.control)?;
        self.trace.solved(Method::Boxes, operations);
        Ok(model)
    }

    /// Search and elimination take turns, since each is quick on formulas that are hopeless for the other.
    fn take_turns(&self, cnf: &Cnf, bindings: &[Binding]) -> Decided {
        let (mut seeker, diagram_share) = match is_plain(bindings) {
            true => (Seeker::Plain(Solver::new(cnf)), PLAIN_DIAGRAM_SHARE),
            false => (Seeker::Quantified(Box::new(Expansion::new(cnf, bindings))), QUANTIFIED_DIAGRAM_SHARE),
        };
        let (mut round, mut spent, mut width) = (self.tuning.first_round + 100 * cnf.size() as u64, 0, None);
        loop {
            let layouts = self.tuning.layouts.iter().map(|&layout| (Some(layout), diagram_share));
            let mut is_full = true;
            for (layout, share) in
                [(None, self.tuning.solver_share)].into_iter().chain(layouts).filter(|turn| turn.1 > 0.0)
            {
                let work = &mut Work::new(
                    ((share * round as f64) as u64).min(self.patience().saturating_sub(spent)),
                    self.control,
                );
                let (method, outcome) = match layout {
                    Some(layout) => (Method::Diagrams, eliminate_by_diagrams(cnf, bindings, layout, work)),
                    None => seeker.seek(cnf, work),
                };
                spent += work.spent();
                match outcome {
                    Ok(decided) => {
                        self.trace.solved(method, spent);
                        return Ok(decided);
                    }
                    Err(Halt::Interrupted(interrupt)) => return Err(interrupt.into()),
                    Err(halt) => is_full &= halt == Halt::Full,
                }
            }
            let width = *width
                .get_or_insert_with(|| Shape::plan(cnf, 0.0, self).map_or_else(|width| width, |shape| shape.width()));
            self.trace.planned(width);
            if is_full || spent >= self.patience() {
                return Err(FormulaError::halted(if is_full { Halt::Full } else { Halt::Spent }, width));
            }
            round = round.saturating_mul(ROUND_GROWTH);
        }
    }
}

/// The side of a race that keeps what it has learnt from round to round.
enum Seeker<'a> {
    Plain(Solver),
    Quantified(Box<Expansion<'a>>),
}

impl Seeker<'_> {
    fn seek(&mut self, cnf: &Cnf, work: &mut Work) -> (Method, Result<Option<Vec<bool>>, Halt>) {
        match self {
            Seeker::Plain(solver) => {
                let found = solver.solve(&[], work);
                (
                    Method::Solver,
                    found.map(|is_true| is_true.then(|| cnf.vars().map(|var| solver.value(var)).collect())),
                )
            }
            Seeker::Quantified(expansion) => {
                (Method::Expansion, expansion.decide(work).map(|is_true| is_true.then(|| vec![false; cnf.variables()])))
            }
        }
    }
}

/// Decides each component, the smallest first, and puts their models together.
fn by_components(
    simplified: Option<Simplified>,
    bindings: &[Binding],
    decide: impl Fn(&Cnf, &[Binding]) -> Decided,
) -> Decided {
    let Some(simplified) = simplified else { return Ok(None) };
    let (mut components, mut model) = (simplified.cnf.components(), vec![false; bindings.len()]);
    components.sort_by_key(|component| component.cnf.size());
    for component in components {
        let Some(values) = decide(&component.cnf, &merged_blocks(component.select(bindings)))? else { return Ok(None) };
        component.vars.iter().zip(values).for_each(|(var, value)| model[var.index()] = value);
    }
    simplified.complete(&mut model);
    Ok(Some(model))
}

/// Makes one block of those that no other kind of quantifier parts.
fn merged_blocks(mut bindings: Vec<Binding>) -> Vec<Binding> {
    let mut outermost_first = Vec::from_iter(&mut bindings);
    outermost_first.sort_by_key(|binding| binding.block);
    for (same, block) in outermost_first.chunk_by_mut(|left, right| left.quantifier == right.quantifier).zip(0..) {
        same.iter_mut().for_each(|binding| binding.block = block);
    }
    bindings
}
