//! A join of tables under aggregates: a FAQ instance whose tables do not yet share dictionaries.

use std::collections::BTreeMap;

use faq_ir::{Expr, Var, Vars};
use faq_plan::{Aggregate, Kind};

use crate::emit::{Column, Factor};

/// A table with a different variable at each column. Each column has its variable's type.
#[derive(Clone)]
pub(super) struct Atom {
    /// For `explain`.
    pub(super) name: String,
    pub(super) table: Factor,
    pub(super) vars: Vec<Var>,
}

impl Atom {
    pub(super) fn column(&self, var: Var) -> Option<usize> {
        self.vars.iter().position(|&other| other == var)
    }

    pub(super) fn covers<'a>(&self, vars: impl IntoIterator<Item = &'a Var>) -> bool {
        vars.into_iter().all(|var| self.vars.contains(var))
    }

    /// The values of an atom that is a number.
    pub(super) fn values(&self) -> &Column {
        self.table.values.as_ref().expect("a number has values")
    }

    pub(super) fn with_values(&self, values: Column) -> Atom {
        Atom { table: self.table.with_values(Some(values)), ..self.clone() }
    }

    pub(super) fn without_values(&self) -> Atom {
        Atom { table: self.table.with_values(None), ..self.clone() }
    }

    /// The rows of some atoms over the same variables, at least one, with the values of equal keys added.
    pub(super) fn sum(atoms: &[Atom]) -> Atom {
        Atom::union(atoms, faq_ir::Aggregate::Sum)
    }

    /// The same, with the sum, the least or the greatest of those values.
    pub(super) fn union(atoms: &[Atom], aggregate: faq_ir::Aggregate) -> Atom {
        if let [only] = atoms {
            return only.clone();
        }
        // An estimate has no rows to add, and the parts are about alike.
        if let Some(estimate) = atoms.iter().find(|atom| atom.table.is_estimate()) {
            return estimate.clone();
        }
        let columns = |atom: &Atom| atoms[0].vars.iter().filter_map(|&var| atom.column(var)).collect();
        let parts: Vec<_> = atoms.iter().map(|atom| (&atom.table, columns(atom))).collect();
        Atom { table: Factor::union(parts, aggregate), ..atoms[0].clone() }
    }
}

/// A factor that proposes no keys.
#[derive(Clone)]
pub(super) enum Filter {
    Absent(Atom),
    /// Of two variables of one type.
    Compare(Kind<()>, [Var; 2]),
}

impl Filter {
    pub(super) fn vars(&self) -> &[Var] {
        match self {
            Filter::Absent(atom) => &atom.vars,
            Filter::Compare(_, vars) => vars,
        }
    }
}

/// The form in which a join's answer is wanted.
#[derive(Clone, Default)]
pub(super) enum Shape {
    #[default]
    Listing,
    /// This many rows are enough.
    First(usize),
    /// As bags. Those of the `optimised` variables lie below all others.
    Factorised { optimised: Vec<Var> },
}

/// The product of the atoms, where the filters hold, aggregated down to the free variables.
#[derive(Clone, Default)]
pub(super) struct Instance {
    pub(super) free: Vars,
    /// The aggregates of the values, outermost first.
    pub(super) blocks: Vec<(Aggregate, Vec<Var>)>,
    /// Within those, the variables of `exists` and of `forall` in turn. Any other variable is existential, and innermost.
    pub(super) quantified: Vec<Vec<Var>>,
    /// The size of the domain of each variable of `prod` or `forall`. An atom confines it to that domain.
    pub(super) ranges: BTreeMap<Var, u64>,
    pub(super) shape: Shape,
    pub(super) atoms: Vec<Atom>,
    pub(super) filters: Vec<Filter>,
    /// The values that have been given variables of their own.
    pub(super) computed_keys: Vec<(Expr, Var)>,
    /// The variables that groupjoins have eliminated already, outermost first.
    pub(super) eliminated: Vec<Var>,
    /// Whether it only lists the keys on which something is to be computed. A forced ordering does not apply then.
    pub(super) is_auxiliary: bool,
}

impl Instance {
    /// The same with more atoms.
    pub(super) fn times(&self, atoms: impl IntoIterator<Item = Atom>) -> Instance {
        let mut join = self.clone();
        join.atoms.extend(atoms);
        join
    }

    /// The variables of the atoms.
    pub(super) fn vars(&self) -> Vars {
        self.atoms.iter().flat_map(|atom| &atom.vars).copied().collect()
    }

    /// The variables of each block, quantifiers included, with its aggregate. Those of the last are not listed.
    pub(super) fn all_blocks(&self) -> impl Iterator<Item = (Aggregate, &[Var])> {
        let quantifiers = [Aggregate::Any, Aggregate::All].into_iter().cycle();
        let last = self.quantified.len().is_multiple_of(2).then_some(&[][..]);
        let quantified = quantifiers.zip(self.quantified.iter().map(Vec::as_slice).chain(last));
        self.blocks.iter().map(|(aggregate, vars)| (*aggregate, &vars[..])).chain(quantified)
    }

    /// The block of a variable; `None` if it is free.
    pub(super) fn block(&self, var: Var) -> Option<usize> {
        let listed = || self.all_blocks().position(|(_, vars)| vars.contains(&var));
        (!self.free.contains(&var)).then(|| listed().unwrap_or_else(|| self.all_blocks().count() - 1))
    }

    pub(super) fn is_quantified(&self, var: Var) -> bool {
        self.block(var) >= Some(self.blocks.len())
    }

    /// The smallest atom that has all of `vars`.
    pub(super) fn covering(&self, vars: &Vars) -> Option<usize> {
        (0..self.atoms.len())
            .filter(|&atom| self.atoms[atom].covers(vars))
            .min_by_key(|&atom| self.atoms[atom].table.len())
    }

    pub(super) fn is_covered(&self, vars: &Vars) -> bool {
        vars.is_empty() || self.atoms.iter().any(|atom| atom.covers(vars))
    }
}
