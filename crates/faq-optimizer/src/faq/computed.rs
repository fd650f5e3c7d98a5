//! Computes a function of some variables as a factor.
//!
//! If one table covers the variables, the function is evaluated on its rows. Otherwise it is evaluated on the keys that
//! the whole join gives them, which may be far more: this is the fallback behind every other rule.
//!
//! **Valid** because any superset of the join's keys will do: the other factors drop the rest.

use faq_ir::{Expr, Node, Var, Vars};

use super::instance::{Atom, Instance};
use super::lookup::Inexact;
use super::memo::Derivation;
use super::{FaqPlanner, Outcome};
use crate::physical::{FactorOperator, Note, Product};

impl FaqPlanner<'_> {
    /// A set over exactly `vars` that has every key which they take in `join`.
    pub(super) fn support(&mut self, join: &Instance, vars: &Vars) -> Outcome<Atom> {
        if vars.is_empty() {
            return Ok(Atom { name: "[true]".into(), table: self.unit.clone(), vars: vec![] });
        }
        if let Some(atom) = join.covering(vars) {
            return self.project(&join.atoms[atom], vars);
        }
        let known = join.vars();
        let filters =
            join.filters.iter().filter(|filter| filter.vars().iter().all(|var| known.contains(var))).cloned().collect();
        let atoms = join.atoms.iter().map(Atom::without_values).collect();
        self.run_join(
            &Instance { free: vars.clone(), atoms, filters, is_auxiliary: true, ..Instance::default() },
            Product::Boolean,
        )
    }

    /// The same for the variables of an expression. If that takes a join, the plan and any error about a limit name the expression.
    pub(super) fn support_of(&mut self, join: &Instance, expr: &Expr) -> Outcome<Atom> {
        let (vars, control) = (expr.free_vars(), &self.settings.control);
        if join.is_covered(&vars) {
            return self.support(join, &vars);
        }
        let printed = self.print_always(expr);
        control.describe_step(Some(format!("it lists the keys of `{printed}`, which no one table has")));
        self.note(Note::Lists(printed));
        self.support(join, &vars).inspect(|_| control.describe_step(None))
    }

    /// The rows of `atom` at which `expr` is not missing, with its values if it is a number.
    pub(super) fn compute_on(&mut self, join: &Instance, atom: &Atom, expr: &Expr) -> Outcome<Atom> {
        let expr = &self.solve_within(join, expr)?;
        let (canonical, _) = self.canonical(expr, atom.vars.clone());
        let table = self.derived(&atom.table, Derivation::Computed(canonical), |this| {
            let lookups = expr.descendants().filter(|expr| matches!(expr.node, Node::Lookup(..)));
            let tables: Vec<Atom> =
                lookups.map(|lookup| this.look_up(lookup, Inexact::Skip)).collect::<Outcome<_>>()?;
            let lookups = tables.iter().map(|lookup| (lookup.table.id(), lookup.vars.clone())).collect();
            let (keys, vars) = (atom.table.keys.id(), atom.vars.clone());
            Ok(this.emitter.run(FactorOperator::Evaluate { keys, vars, expr: expr.clone(), lookups })?.into())
        })?;
        Ok(Atom { name: format!("[{}]", self.print(expr)), table, vars: atom.vars.clone() })
    }

    /// A factor with the values of the number `expr`.
    pub(super) fn compute(&mut self, join: &Instance, expr: &Expr) -> Outcome<Atom> {
        if let Node::Lookup(..) = expr.node {
            return self.look_up(expr, Inexact::Skip);
        }
        // On a table's own rows the factor needs no index of its own. But a single variable has far fewer keys than
        // the table has rows, and no value may depend on a quantified variable.
        let vars = expr.free_vars();
        let rows = match join.covering(&vars).map(|atom| &join.atoms[atom]) {
            Some(atom) if vars.len() > 1 && !atom.vars.iter().any(|&var| join.is_quantified(var)) => atom.clone(),
            _ => self.support_of(join, expr)?,
        };
        self.compute_on(join, &rows, expr)
    }

    /// The factor of `var = expr`: a functional dependency, which proposes one key for each of the expression's.
    pub(super) fn define(&mut self, join: &Instance, var: Var, expr: &Expr) -> Outcome<Atom> {
        let rows = self.support_of(join, expr)?;
        let Atom { table, mut vars, .. } = self.compute_on(join, &rows, expr)?;
        let table = self.with_type_of(var, table.extended(), vars.len(), Inexact::Refuse)?;
        vars.push(var);
        Ok(Atom { name: format!("[{} = {}]", self.name(var), self.print(expr)), table, vars })
    }
}
