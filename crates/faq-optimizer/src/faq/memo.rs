//! Common subexpression elimination: what differs only in the names of its variables is planned once.

use std::ops::Range;

use faq_ir::{Expr, RelationId, Term, Var};
use faq_table::Type;
use hashbrown::HashMap;

use super::instance::Atom;
use super::lookup::Inexact;
use super::{FaqPlanner, Outcome};
use crate::emit::{Column, Factor};
use crate::physical::{Note, Slot};

/// An expression whose variables are numbered from 0, with the type of each.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Canonical(Expr, Vec<Type>);

/// An operation that derives one factor from another.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Derivation {
    Lookup(Canonical, Inexact),
    Computed(Canonical),
    Projection(Vec<usize>),
    /// The integers between the two. It is derived from the unit factor.
    Range(i64, i64),
}

#[derive(Default)]
pub(super) struct Memo {
    /// The expressions that have been solved, each with the steps that did it.
    solved: HashMap<Canonical, (Atom, Range<usize>)>,
    /// The derived factors, by the keys that they were derived from.
    derived: HashMap<(Slot, Derivation), Factor>,
    /// Intermediate results, by their keys and values.
    named: HashMap<(Slot, Option<Slot>), RelationId>,
}

impl FaqPlanner<'_> {
    /// The values of an expanded expression at all keys of its free variables, which it must ground.
    pub(super) fn solve(&mut self, expr: &Expr) -> Outcome<Atom> {
        self.settings.control.check()?;
        let (key, vars) = self.canonical(expr, vec![]);
        if let Some((known, steps)) = self.memo.solved.get(&key).cloned() {
            self.note(Note::Reused(self.current.name.clone(), steps));
            return Ok(Atom { vars: known.vars.iter().map(|number| vars[number.0 as usize]).collect(), ..known });
        }
        let first_step = self.emitter.step_count();
        let atom = self.solve_by_joins(expr, true)?;
        let number = |var: &Var| Var(vars.iter().position(|other| other == var).unwrap_or_default() as u32);
        let numbered = Atom { vars: atom.vars.iter().map(number).collect(), ..atom.clone() };
        self.memo.solved.insert(key, (numbered, first_step..self.emitter.step_count()));
        Ok(atom)
    }

    /// Numbers the variables of an expression: first `vars`, then the others as they appear. Also gives them in that order.
    pub(super) fn canonical(&self, expr: &Expr, mut vars: Vec<Var>) -> (Canonical, Vec<Var>) {
        let mut numbers: HashMap<Var, u32> = vars.iter().copied().zip(0..).collect();
        for var in expr.descendants().flat_map(|expr| [expr.bound_vars(), expr.own_vars()].concat()) {
            numbers.entry(var).or_insert_with(|| {
                vars.push(var);
                vars.len() as u32 - 1
            });
        }
        let renamed = expr.substitute(&|var| Term::Var(numbers.get(&var).map_or(var, |&number| Var(number))));
        (Canonical(renamed, vars.iter().map(|&var| self.ty(var)).collect()), vars)
    }

    /// What `derive` makes of a factor, planned once for each derivation.
    pub(super) fn derived(
        &mut self,
        table: &Factor,
        derivation: Derivation,
        derive: impl FnOnce(&mut Self) -> Outcome<Factor>,
    ) -> Outcome<Factor> {
        let key = (table.keys.identity(), derivation);
        if let Some(known) = self.memo.derived.get(&key) {
            return Ok(known.clone());
        }
        let result = derive(self)?;
        self.memo.derived.insert(key, result.clone());
        Ok(result)
    }

    /// A look-up that finds this atom. Equal tables get equal names, so that what is built on them is solved once.
    pub(super) fn name_atom(&mut self, atom: &Atom) -> Expr {
        let Factor { keys, values } = &atom.table;
        let key = (keys.identity(), values.as_ref().map(Column::identity));
        let known = self.memo.named.get(&key).copied();
        let id = known.unwrap_or_else(|| self.add_factor(&atom.name, atom.table.clone()));
        self.memo.named.insert(key, id);
        Expr::lookup(id, &atom.vars, values.as_ref().map(Column::ty))
    }
}
