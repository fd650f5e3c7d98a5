//! Turns a look-up into a factor: selects by its constants and repeated variables, and drops what it does not name.

use faq_ir::{Expr, Node, Term, Var, Variable, Vars};

use super::instance::Atom;
use super::memo::Derivation;
use super::{FaqPlanner, Materialised, Outcome};
use crate::emit::Factor;
use crate::physical::FactorOperator;

/// What to do about a key that a variable could take only if it were rounded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Inexact {
    /// The variable has its values from elsewhere, so none equals that key.
    Skip,
    /// The variable may be meant to take it.
    Refuse,
}

impl FaqPlanner<'_> {
    /// The factor of a look-up, with the table's values if it is a number.
    pub(super) fn look_up(&mut self, lookup: &Expr, inexact: Inexact) -> Outcome<Atom> {
        let Node::Lookup(relation, terms) = &lookup.node else { unreachable!("{lookup:?} is not a look-up") };
        let Materialised { table, columns } = self.materialised(*relation)?;
        let mut by_column = vec![&Term::Any; terms.len()];
        columns.iter().zip(terms).for_each(|(&column, term)| by_column[column] = term);
        let first = |var: Var| by_column.iter().position(|term| term.var() == Some(var)).unwrap_or_default();
        let kept: Vec<usize> = (0..terms.len())
            .filter(|&column| by_column[column].var().is_some_and(|var| first(var) == column))
            .collect();

        let (pattern, _) = self.canonical(&Expr::condition(lookup.node.clone()), vec![]);
        let mut table = self.derived(&table, Derivation::Lookup(pattern, inexact), |this| {
            let mut table = table.clone();
            for (column, term) in by_column.iter().enumerate() {
                table = match term {
                    Term::Const(key) => table.with_key(column, key),
                    Term::Var(var) => this.with_type_of(*var, table, column, inexact)?,
                    Term::Any => continue,
                };
                if let Some(earlier) = term.var().map(first).filter(|&earlier| earlier != column) {
                    table = table.diagonal(earlier, column);
                }
            }
            Ok(table.project(kept.clone()))
        })?;
        table.values = table.values.filter(|_| lookup.ty.is_some());
        let name = if kept.len() == terms.len() {
            self.relations[relation.0 as usize].0.clone()
        } else {
            format!("[{}]", self.print(lookup))
        };
        Ok(Atom { name, table, vars: kept.iter().filter_map(|&column| by_column[column].var()).collect() })
    }

    /// Gives a column the type of the variable that stands at it. Keys that equal no value of that type go.
    pub(super) fn with_type_of(&self, var: Var, table: Factor, column: usize, inexact: Inexact) -> Outcome<Factor> {
        let (given, Variable { name, ty, span, .. }) = (table.key_types()[column], &self.variables[var]);
        if given == *ty {
            return Ok(table);
        }
        let refused = (given < *ty && inexact == Inexact::Refuse).then(|| (name.clone(), span.clone()));
        Ok(self.emitter.run(FactorOperator::CastKey { factor: table.id(), column, ty: *ty, refused })?.into())
    }

    /// The factor of `var in low..high`.
    pub(super) fn range(&mut self, var: Var, low: i64, high: i64) -> Outcome<Atom> {
        let len = u64::try_from((i128::from(high) - i128::from(low) + 1).max(0)).unwrap_or(u64::MAX);
        let list = |this: &mut Self| Ok(this.emitter.run(FactorOperator::Range { start: low, len })?.into());
        let table = self.derived(&self.unit.clone(), Derivation::Range(low, high), list)?;
        Ok(Atom {
            name: format!("[{low}..{high}]"),
            table: self.with_type_of(var, table, 0, Inexact::Refuse)?,
            vars: vec![var],
        })
    }

    /// The indicator projection of an atom on those of `vars` that it has.
    pub(super) fn project(&mut self, atom: &Atom, vars: &Vars) -> Outcome<Atom> {
        let columns: Vec<usize> = (0..atom.vars.len()).filter(|&column| vars.contains(&atom.vars[column])).collect();
        let table = self.derived(&atom.table, Derivation::Projection(columns.clone()), |_| {
            Ok(atom.table.with_values(None).project(columns.clone()))
        })?;
        Ok(Atom { name: atom.name.clone(), table, vars: columns.iter().map(|&column| atom.vars[column]).collect() })
    }
}
