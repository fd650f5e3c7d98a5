//! A formula: its clauses, and what else is said of its variables.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use faq_formula::{Binding, Cnf, Counted, Counting, FormulaError, FormulaSolver, Lit, Quantifier};
use faq_io::Dimacs;
use faq_plan::Var;
use faq_table::BigRational;
use num_traits::Signed;

use crate::{Error, Rational};

/// Clauses over Boolean variables, perhaps with weights, a projection or quantifiers. Cloning shares them.
///
/// A call that fails changes nothing.
#[derive(Clone)]
pub struct Formula(pub(super) Arc<Parts>);

#[derive(Clone, Default)]
pub(super) struct Parts {
    pub(super) cnf: Cnf,
    /// As the header has it, and with those that were added.
    pub(super) clauses: u64,
    pub(super) shown: Option<BTreeSet<Var>>,
    weights: BTreeMap<Var, [BigRational; 2]>,
    /// Whether the other variables weigh a half either way, and not 1.
    has_halves: bool,
    pub(super) is_weighted: bool,
    /// What a preprocessor has taken out of every count.
    multiplier: Option<BigRational>,
    quantified: BTreeMap<Var, Binding>,
    blocks: u32,
    /// One for each variable, or none.
    pub(super) names: Vec<String>,
    warnings: Vec<String>,
}

fn lit(literal: i32) -> Lit {
    Lit::new(Var(literal.unsigned_abs() - 1), literal > 0)
}

impl Formula {
    /// A formula over the variables from 1 to `variables`, which is below 2^31. A variable counts even if it is in no clause.
    pub fn new(variables: u32) -> Result<Formula, Error> {
        if i32::try_from(variables).is_err() {
            return Err(Error::input(format!("a formula has fewer than 2^31 variables, not {variables}")));
        }
        Ok(Formula(Arc::new(Parts { cnf: Cnf::new(variables as usize), ..Parts::default() })))
    }

    pub(crate) fn from_file(path: &Path, encoding: Option<&str>) -> Result<Formula, Error> {
        let read = faq_io::read_dimacs(path, encoding).map_err(Error::reading)?;
        let Dimacs { variables, literals, has_halves, is_weighted, multiplier, names, warnings, .. } = read;
        let mut cnf = Cnf::new(variables as usize);
        for clause in literals.split_inclusive(|&literal| literal == 0) {
            cnf.push(clause[..clause.len() - 1].iter().copied().map(lit));
        }
        let mut formula = Formula(Arc::new(Parts {
            cnf,
            clauses: read.declared_clauses,
            shown: read.shown.map(|shown| shown.into_iter().map(|variable| Var(variable - 1)).collect()),
            weights: read.weights.into_iter().map(|(variable, weights)| (Var(variable - 1), weights)).collect(),
            has_halves,
            is_weighted,
            multiplier,
            names,
            warnings,
            ..Parts::default()
        }));
        for (is_universal, variables) in read.blocks {
            formula.quantify(if is_universal { Quantifier::ForAll } else { Quantifier::Exists }, variables)?;
        }
        Ok(formula)
    }

    /// The number of variables.
    pub fn variable_count(&self) -> u32 {
        self.0.cnf.variables() as u32
    }

    /// What was doubtful in its file.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Demands that one of these literals be true.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = i32>) -> Result<(), Error> {
        let checked = literals.into_iter().map(|literal| self.var(literal.unsigned_abs()).map(|_| lit(literal)));
        let (clause, parts) = (checked.collect::<Result<Vec<_>, _>>()?, Arc::make_mut(&mut self.0));
        parts.cnf.push(clause);
        parts.clauses += 1;
        Ok(())
    }

    /// Gives a variable's two values their weights, in place of 1. They may be negative.
    pub fn weigh(&mut self, variable: u32, if_true: Rational, if_false: Rational) -> Result<(), Error> {
        let (var, parts) = (self.var(variable)?, Arc::make_mut(&mut self.0));
        parts.weights.insert(var, [if_false.0, if_true.0]);
        parts.is_weighted = true;
        Ok(())
    }

    /// Counts only the values of these variables, and of those from earlier calls, that extend to a model.
    pub fn show(&mut self, variables: impl IntoIterator<Item = u32>) -> Result<(), Error> {
        let vars = self.vars(variables)?;
        Arc::make_mut(&mut self.0).shown.get_or_insert_default().extend(vars);
        Ok(())
    }

    /// Puts variables under `exists`, within all earlier quantifiers. Those that get none are under an outermost `exists`.
    pub fn exists(&mut self, variables: impl IntoIterator<Item = u32>) -> Result<(), Error> {
        self.quantify(Quantifier::Exists, variables)
    }

    /// Puts variables under `forall`, within all earlier quantifiers.
    pub fn for_all(&mut self, variables: impl IntoIterator<Item = u32>) -> Result<(), Error> {
        self.quantify(Quantifier::ForAll, variables)
    }

    fn quantify(&mut self, quantifier: Quantifier, variables: impl IntoIterator<Item = u32>) -> Result<(), Error> {
        let vars = self.vars(variables)?;
        if let Some(twice) = vars.iter().find(|var| self.0.quantified.contains_key(var)) {
            return Err(Error::input(format!("the variable {} has a quantifier already", twice.0 + 1)));
        }
        let parts = Arc::make_mut(&mut self.0);
        parts.blocks += 1;
        parts.quantified.extend(vars.into_iter().map(|var| (var, Binding { quantifier, block: parts.blocks })));
        Ok(())
    }

    fn var(&self, variable: u32) -> Result<Var, Error> {
        let unknown =
            || Error::input(format!("there is no variable {variable}: they go from 1 to {}", self.variable_count()));
        variable.checked_sub(1).filter(|&index| index < self.variable_count()).map(Var).ok_or_else(unknown)
    }

    fn vars(&self, variables: impl IntoIterator<Item = u32>) -> Result<Vec<Var>, Error> {
        variables.into_iter().map(|variable| self.var(variable)).collect()
    }

    pub(super) fn is_quantified(&self) -> bool {
        self.0.blocks > 0
    }

    pub(super) fn count(
        &self,
        solver: FormulaSolver,
        has_marginals: bool,
        is_exact: bool,
    ) -> Result<Counted, FormulaError> {
        let Parts { cnf, shown, weights, has_halves, multiplier, .. } = &*self.0;
        solver.admit(cnf)?;
        let is_shown = shown.as_ref().map(|shown| Vec::from_iter(cnf.vars().map(|var| shown.contains(&var))));
        let halves = || [(); 2].map(|()| BigRational::new_raw(1.into(), 2.into()));
        let with_halves = has_halves
            .then(|| cnf.vars().map(|var| (var, weights.get(&var).cloned().unwrap_or_else(halves))).collect());
        let weights = with_halves.as_ref().unwrap_or(weights);
        let is_exact = is_exact || multiplier.as_ref().is_some_and(Signed::is_negative);
        let mut counted =
            solver.count(Counting { cnf, is_shown: is_shown.as_deref(), weights, has_marginals, is_exact })?;
        if let Some(factor) = multiplier {
            let amounts = counted.marginals.iter_mut().map(|(_, amount)| amount).chain([&mut counted.total]);
            amounts.for_each(|amount| *amount = amount.times(factor));
        }
        Ok(counted)
    }

    /// Whether it is true, and a model if it has one and no quantifiers.
    pub(super) fn decide(&self, solver: FormulaSolver) -> Result<(bool, Option<Vec<bool>>), FormulaError> {
        let Parts { cnf, quantified, .. } = &*self.0;
        solver.admit(cnf)?;
        if !self.is_quantified() {
            return solver.satisfy(cnf).map(|model| (model.is_some(), model));
        }
        let outermost = Binding { quantifier: Quantifier::Exists, block: 0 };
        let bindings = Vec::from_iter(cnf.vars().map(|var| quantified.get(&var).copied().unwrap_or(outermost)));
        Ok((solver.is_true(cnf, &bindings)?, None))
    }
}

/// Its size, without its clauses.
impl fmt::Debug for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Formula of {} variables and {} clauses", self.variable_count(), self.0.clauses)
    }
}
