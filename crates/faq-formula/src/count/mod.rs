//! Model counts: plain, weighted and projected.
//!
//! Each variable's weights are scaled to integers, so that an exact count needs no fractions on the way. Where those would
//! be long and no weight is negative, floats with an exponent of their own take their place. Nothing is then subtracted, so
//! each operation adds no more than one rounding to the relative error.

mod amount;
mod component;
mod numbers;
mod plans;
mod reduce;
mod residues;

use std::collections::BTreeMap;

use faq_boxes::{Binding, Cnf, Lit, Tally};
use faq_engine::Scaled;
use faq_plan::Var;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::tuning::MAX_EXACT_BITS;
use crate::{FormulaError, FormulaSolver};
pub use amount::Amount;
use amount::Denominator;
pub(crate) use numbers::{Weight, scaled};
use reduce::Stage;
pub(crate) use reduce::Weighted;

/// The sum, over the values of the shown variables that extend to a model, of the product of their weights.
#[derive(Clone, Copy, Debug)]
pub struct Counting<'a> {
    /// The formula.
    pub cnf: &'a Cnf,
    /// For each variable; `None` if all are.
    pub is_shown: Option<&'a [bool]>,
    /// The weights of false and of true. Those of any other variable are 1.
    pub weights: &'a BTreeMap<Var, [BigRational; 2]>,
    /// Whether each shown variable is to have its own count.
    pub has_marginals: bool,
    /// Whether the count must be exact, whatever that costs.
    pub is_exact: bool,
}

/// A count.
#[derive(Clone, Debug)]
pub struct Counted {
    /// Of all models.
    pub total: Amount,
    /// For each shown variable, of those in which it is true, if they were asked for.
    pub marginals: Vec<(Var, Amount)>,
    /// Whether there is a model. Weights can make the count 0 even so.
    pub is_satisfiable: bool,
}

impl Counting<'_> {
    fn shows(&self, var: Var) -> bool {
        self.is_shown.is_none_or(|is_shown| is_shown[var.index()])
    }

    fn shown_weights(&self) -> impl Iterator<Item = (Var, &[BigRational; 2])> {
        self.weights.iter().map(|(&var, pair)| (var, pair)).filter(|&(var, _)| self.shows(var))
    }
}

impl FormulaSolver<'_> {
    /// Counts the models of a formula.
    pub fn count(&self, task: Counting) -> Result<Counted, FormulaError> {
        let denominator = |[low, high]: &[BigRational; 2]| low.denom().lcm(high.denom());
        let denominators = Vec::from_iter(task.shown_weights().map(|(_, pair)| denominator(pair)));
        let is_signed = task.shown_weights().any(|(_, pair)| pair.iter().any(Signed::is_negative));
        let bits: u64 = denominators.iter().map(|divisor| (divisor - 1u8).bits()).sum();

        let (total, marginals) = if task.is_exact || is_signed || bits <= self.tuning.exact_bits {
            let numerators = task.shown_weights().map(|(_, pair)| pair[0].numer().bits().max(pair[1].numer().bits()));
            let longest = (bits + numerators.sum::<u64>() + task.cnf.variables() as u64) as f64;
            if longest > MAX_EXACT_BITS {
                return Err(FormulaError::TooManyDigits { digits: longest * std::f64::consts::LOG10_2 });
            }
            let whole = |pair: &[BigRational; 2]| {
                pair.each_ref().map(|weight| weight.numer() * (denominator(pair) / weight.denom()))
            };
            let denominator = Denominator::of(denominators);
            self.count_in(task, whole, |count| denominator.below(count))?
        } else {
            let rounded = |weight: &BigRational| scaled(weight.numer()) / scaled(weight.denom());
            self.count_in::<Scaled>(task, |pair| pair.each_ref().map(rounded), Amount::rounded)?
        };
        let may_vanish = is_signed || task.shown_weights().any(|(_, pair)| pair.iter().any(Zero::is_zero));
        let is_satisfiable = !total.is_zero() || may_vanish && self.satisfy(task.cnf)?.is_some();
        Ok(Counted { total, marginals, is_satisfiable })
    }

    fn count_in<W: Weight>(
        &self,
        task: Counting,
        read: impl Fn(&[BigRational; 2]) -> [W; 2],
        write: impl Fn(W) -> Amount,
    ) -> Result<(Amount, Vec<(Var, Amount)>), FormulaError> {
        let (mut cnf, mut weights) = (task.cnf.clone(), vec![[W::one(), W::one()]; task.cnf.variables()]);
        let binding = |var: Var| if task.shows(var) { Binding::summed(!task.has_marginals) } else { Binding::HIDDEN };
        let mut bindings = Vec::from_iter(cnf.vars().map(binding));
        for (var, pair) in task.shown_weights() {
            (weights[var.index()], bindings[var.index()]) =
                (read(pair), Binding::summed(!task.has_marginals && pair[0] == pair[1]));
            // A value that weighs nothing is as good as forbidden.
            for value in [false, true].into_iter().filter(|&value| pair[usize::from(value)].is_zero()) {
                cnf.push([Lit::new(var, !value)]);
            }
        }
        let whole = Weighted { cnf: &cnf, bindings, weights, has_marginals: task.has_marginals };
        let Tally { total, marginals } = self.reduce(whole, Stage::AsGiven)?;
        let shown = cnf.vars().zip(marginals).filter(|&(var, _)| task.shows(var));
        let marginals = shown.map(|(var, [_, when_true])| self.control.check().map(|()| (var, write(when_true))));
        Ok((write(total), marginals.collect::<Result<_, _>>()?))
    }
}
