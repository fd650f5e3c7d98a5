//! Turns a look-up into a factor: selects by its constants and repeated variables, and drops what it does not name.

use faq_ir::{Error, Expr, Node, RelationId, Term, Var, Vars};
use faq_table::Value;

use super::join::Atom;
use super::{Lowering, Materialised, Outcome, State};
use crate::data::{Coded, Dictionary, Translation};

/// What to do about a key that a variable could take only if it were rounded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Inexact {
    /// The variable has its values from elsewhere, so none equals that key.
    Skip,
    /// The variable may be meant to take it.
    Refuse,
}

/// The rows in which two columns have equal keys.
pub(super) fn diagonal(table: &Coded, first: usize, second: usize) -> Coded {
    let way = table.dictionaries[first].translation(&table.dictionaries[second]);
    if table.dictionaries.len() == 2 && matches!(way, Translation::Same) && table.relation.is_loopless() {
        return table.select(&[]);
    }
    let codes = way.apply(table.relation.column(first).into_owned());
    let others = table.relation.column(second);
    table
        .select(&(0..table.len() as u32).filter(|&row| codes[row as usize] == others[row as usize]).collect::<Vec<_>>())
}

/// Drops columns that the others determine, or any columns of a set.
pub(super) fn keep_columns(table: &Coded, columns: &[usize]) -> Coded {
    match &table.values {
        _ if columns.len() == table.dictionaries.len() => table.clone(),
        Some(values) if !table.relation.is_estimate() => {
            let (keys, groups) = table.group(columns);
            keys.with_values(Some(values.take(&groups.merge((0..table.len() as u32).collect(), |_, _| {}))))
        }
        values => Coded { values: values.clone(), ..table.project(columns) },
    }
}

fn with_key(table: &Coded, column: usize, key: &Value) -> Coded {
    let (code, codes) = (table.dictionaries[column].code(key), table.relation.column(column));
    table.select(&(0..table.len() as u32).filter(|&row| codes[row as usize] == code).collect::<Vec<_>>())
}

impl Lowering<'_> {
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
        let mut table = self.derived(&table, format!("{pattern} {}", inexact == Inexact::Skip), |this| {
            let mut table = table.clone();
            for (column, term) in by_column.iter().enumerate() {
                table = match term {
                    Term::Const(key) => with_key(&table, column, key),
                    Term::Var(var) => this.with_type_of(*var, table, column, inexact)?,
                    Term::Any => continue,
                };
                if let Some(earlier) = term.var().map(first).filter(|&earlier| earlier != column) {
                    table = diagonal(&table, earlier, column);
                }
            }
            Ok(keep_columns(&table, &kept))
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
    pub(super) fn with_type_of(&self, var: Var, table: Coded, column: usize, inexact: Inexact) -> Outcome<Coded> {
        let (own, wanted) = (table.dictionaries[column].ty(), self.ty(var));
        if own == wanted {
            return Ok(table);
        }
        match table.with_key_type(column, wanted) {
            (_, Some(key)) if own < wanted && inexact == Inexact::Refuse => Err(Error::InexactKey {
                var: self.original(var),
                name: self.name(var).to_owned(),
                value: key.to_string(),
            }
            .into()),
            (table, _) => Ok(table),
        }
    }

    /// The factor of `var in low..high`.
    pub(super) fn range(&mut self, var: Var, low: i64, high: i64) -> Outcome<Atom> {
        let rows = u64::try_from((i128::from(high) - i128::from(low) + 1).max(0)).unwrap_or(u64::MAX);
        self.options.control.admit(rows, 16)?;
        let unit = self.unit.clone();
        let table = self.derived(&unit, format!("{low}..{high}"), |_| {
            let relation = faq_engine::Relation::from_sorted(vec![(0..rows as u32).collect()], rows as usize);
            Ok(Coded::set(relation, vec![Dictionary::Range { start: low, len: rows as u32 }.into()]))
        })?;
        Ok(Atom {
            name: format!("[{low}..{high}]"),
            table: self.with_type_of(var, table, 0, Inexact::Refuse)?,
            vars: vec![var],
        })
    }

    /// The indicator projection of an atom on those of `vars` that it has.
    pub(super) fn project(&mut self, atom: &Atom, vars: &Vars) -> Outcome<Atom> {
        let columns: Vec<usize> = (0..atom.vars.len()).filter(|&column| vars.contains(&atom.vars[column])).collect();
        let table = self.derived(&atom.table, format!("{columns:?}"), |_| Ok(atom.table.project(&columns)))?;
        Ok(Atom { name: atom.name.clone(), table, vars: columns.iter().map(|&column| atom.vars[column]).collect() })
    }

    /// A look-up that finds this atom. Equal tables get equal names, so that what is built on them is solved once.
    pub(super) fn name_atom(&mut self, atom: &Atom) -> Expr {
        let columns: Vec<usize> = (0..atom.vars.len()).collect();
        let key =
            (atom.table.identity(), atom.table.values.as_ref().map(|values| std::sync::Arc::as_ptr(values).addr()));
        let id: RelationId = match self.named.get(&key) {
            Some(&id) => id,
            None => {
                self.new_relation(atom.name.clone(), State::Ready(Materialised { table: atom.table.clone(), columns }))
            }
        };
        self.named.insert(key, id);
        Expr::lookup(id, &atom.vars, atom.table.values.as_ref().map(|values| values.ty()))
    }
}
