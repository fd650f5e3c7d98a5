//! Simplifies a count, and makes it a product: of the weights of what has been settled, and of the counts of components.

use faq_boxes::{Binding, Cnf, Fate, Simplified, Tally, propagate, simplify};
use faq_engine::Number;
use faq_plan::Var;

use super::Weight;
use crate::{FormulaError, FormulaSolver};

/// A count in some numbers.
pub(crate) struct Weighted<'a, W> {
    pub(crate) cnf: &'a Cnf,
    pub(crate) bindings: Vec<Binding>,
    /// Those of a hidden variable are 1.
    pub(crate) weights: Vec<[W; 2]>,
    pub(crate) has_marginals: bool,
}

/// How far a formula has been rewritten. Most rules can spoil a nested order, so one is sought before them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    AsGiven,
    Simplified,
}

impl<W: Weight> Weighted<'_, W> {
    pub(super) fn zero(&self) -> Tally<W> {
        Tally::zero(if self.has_marginals { self.cnf.variables() } else { 0 })
    }
}

/// The factors are paired off, so that long numbers meet only a few times.
pub(super) fn product<W: Number>(mut factors: Vec<W>) -> W {
    while factors.len() > 1 {
        let pair = |chunk: &[W]| chunk.get(1).map_or_else(|| chunk[0].clone(), |second| chunk[0].times(second).0);
        factors = factors.chunks(2).map(pair).collect();
    }
    factors.pop().unwrap_or_else(W::one)
}

/// For each factor, the product of the others. Any may be 0, so nothing is divided.
fn cofactors<W: Number>(factors: &[W]) -> Vec<W> {
    let running = |so_far: &mut W, factor: &W| Some(std::mem::replace(so_far, so_far.times(factor).0));
    let after = Vec::from_iter(factors.iter().rev().scan(W::one(), running));
    factors
        .iter()
        .scan(W::one(), running)
        .zip(after.iter().rev())
        .map(|(before, after)| before.times(after).0)
        .collect()
}

impl FormulaSolver<'_> {
    pub(super) fn reduce<W: Weight>(&self, mut whole: Weighted<W>, stage: Stage) -> Result<Tally<W>, FormulaError> {
        let simplified = match stage {
            Stage::AsGiven => propagate(whole.cnf, &whole.bindings),
            Stage::Simplified => simplify(whole.cnf, &whole.bindings, self.control)?,
        };
        let Some(Simplified { cnf, fates, .. }) = simplified else { return Ok(whole.zero()) };
        for (var, &fate) in fates.iter().enumerate() {
            if let Fate::Equal(lit) = fate {
                for value in [false, true] {
                    let (merged, kept) =
                        (&whole.weights[var][usize::from(value == lit.value())], &whole.weights[lit.var().index()]);
                    whole.weights[lit.var().index()][usize::from(value)] = kept[usize::from(value)].times(merged).0;
                }
            }
        }

        // Each factor has its variables, and their marginals within it.
        let (mut factors, mut parts, mut is_alone) =
            (vec![], Vec::<(Vec<Var>, Vec<[W; 2]>)>::new(), vec![true; fates.len()]);
        let mut components = cnf.components();
        components.sort_by_key(|component| component.cnf.size());
        for component in components {
            let (bindings, weights) = (component.select(&whole.bindings), component.select(&whole.weights));
            let tally = self.count_component(Weighted { cnf: &component.cnf, bindings, weights, ..whole }, stage)?;
            if tally.total.is_zero() && tally.marginals.iter().flatten().all(W::is_zero) {
                return Ok(whole.zero());
            }
            component.vars.iter().for_each(|var| is_alone[var.index()] = false);
            factors.push(tally.total);
            parts.push((component.vars, tally.marginals));
        }
        for var in cnf.vars().filter(|var| is_alone[var.index()] && whole.bindings[var.index()].is_summed()) {
            let mut terms = whole.weights[var.index()].clone();
            match fates[var.index()] {
                Fate::Equal(_) => continue,
                Fate::Fixed(value) => terms[usize::from(!value)] = W::zero(),
                Fate::Resolved => terms[0] = W::zero(),
                Fate::Open => {}
            }
            factors.push(terms[0].plus(&terms[1]).0);
            parts.extend(whole.has_marginals.then(|| (vec![var], vec![terms])));
        }

        let mut marginals = whole.zero().marginals;
        if whole.has_marginals {
            // Each has two values, a cofactor, and a product on the way to that.
            self.control.admit(
                marginals.len() as u64,
                4 * factors.iter().map(W::bytes).sum::<u64>() + factors.len() as u64 / 2,
            )?;
            for ((vars, within), others) in parts.into_iter().zip(cofactors(&factors)) {
                vars.iter()
                    .zip(within)
                    .for_each(|(var, pair)| marginals[var.index()] = pair.map(|marginal| marginal.times(&others).0));
            }
            for (var, &fate) in fates.iter().enumerate() {
                if let Fate::Equal(lit) = fate {
                    marginals[var] =
                        [!lit, lit].map(|literal| marginals[lit.var().index()][usize::from(literal.value())].clone());
                }
            }
        }
        Ok(Tally { total: product(factors), marginals })
    }
}
