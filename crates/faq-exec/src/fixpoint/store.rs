//! One recursive table. Merging rows into it costs those rows, however long it is.

use std::cmp::Ordering;
use std::sync::Arc;

use faq_base::Control;
use faq_ir::{Delta, Expr, Fold, Measure, Role, Var};
use faq_optimizer::physical::RecursiveTable;
use faq_table::{Column, Type, Value};

use super::index::{KeyTable, Keys, Numbering};
use super::watch::Movement;
use crate::Result;
use crate::scan::{Frame, NO_ROW, View, fold, positions_where};

/// Columns of equal length, by their positions.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) len: usize,
    pub(super) columns: Vec<View>,
}

impl Table {
    pub(super) fn empty(types: &[Type]) -> Table {
        Table { len: 0, columns: types.iter().map(|&ty| Column::empty(ty).into()).collect() }
    }

    pub(super) fn select(&self, positions: &[usize]) -> Vec<View> {
        positions.iter().map(|&position| self.columns[position].clone()).collect()
    }

    /// Its rows at some positions, which ascend.
    pub(super) fn keep(self, rows: Vec<u32>) -> Table {
        if rows.len() == self.len {
            self
        } else {
            Table { len: rows.len(), columns: View::take_all(&self.columns, &rows.into()) }
        }
    }

    /// The same rows in memory of their own. They then share nothing with a table that is about to change.
    fn gathered(self) -> Table {
        Table { columns: self.columns.into_iter().map(View::gathered).collect(), ..self }
    }
}

/// What a merge did.
#[derive(Default)]
pub(super) struct Change {
    pub(super) has_new_keys: bool,
    pub(super) movement: Movement,
    /// A row whose value has changed.
    pub(super) example: Option<u32>,
}

pub(super) struct Store {
    pub(super) shape: RecursiveTable,
    pub(super) whole: Table,
    pub(super) delta: Table,
    /// The positions of the key's columns.
    pub(super) key: Vec<usize>,
    /// The row of each key. It stays empty in a bag.
    pub(super) rows: KeyTable,
    /// For each row, its place among those that a merge touches. All are [`NO_ROW`] between merges.
    places: Vec<u32>,
}

/// The rows that a merge touches. Their old values are its first candidates, and the derived rows follow.
struct Touched {
    /// The rows of the table, in the order in which they are met.
    rows: Vec<u32>,
    /// Those of them that were there before.
    old_rows: Vec<u32>,
    /// For each candidate, the place of its row among `rows`.
    groups: Vec<u32>,
}

impl Touched {
    /// The candidate that each row takes its value from.
    fn chosen(&self, role: Role, candidates: &View) -> Vec<u32> {
        let (mut chosen, wanted) =
            (vec![NO_ROW; self.rows.len()], if role == Role::Min { Ordering::Less } else { Ordering::Greater });
        for (candidate, &group) in self.groups.iter().enumerate() {
            let so_far = chosen[group as usize];
            let is_better = match role {
                _ if so_far == NO_ROW => true,
                Role::Min | Role::Max if !candidates.is_null(candidate) => {
                    candidates.is_null(so_far as usize)
                        || candidates.order(candidate, candidates, so_far as usize) == Some(wanted)
                }
                _ => role == Role::Last,
            };
            if is_better {
                chosen[group as usize] = candidate as u32;
            }
        }
        chosen
    }
}

fn sums(values: &View, groups: &[u32], count: usize, control: &Control) -> Result<View> {
    let sum = Measure::new(Fold::Sum, Expr::var(Var(0), values.ty()));
    Ok(fold(&Frame::new(values.len(), [(Var(0), values.clone())]), groups, count, &[sum], control)?.remove(0))
}

/// Whether an extreme is infinite in its own direction, or NaN. Sums with it are not monotone.
fn is_unbounded(values: &View, position: usize, role: Role) -> bool {
    let worst = if role == Role::Min { f64::INFINITY } else { f64::NEG_INFINITY };
    matches!(values.get(position), Some(Value::Real(real)) if !real.is_finite() && real != worst)
}

impl Store {
    pub(super) fn new(shape: RecursiveTable) -> Store {
        let key = (0..shape.types.len()).filter(|&position| shape.merging.role(position) == Role::Key).collect();
        let (whole, delta) = (Table::empty(&shape.types), Table::empty(&shape.types));
        Store { shape, whole, delta, key, rows: KeyTable::default(), places: vec![] }
    }

    /// Whether a derived row matters only if its key is new.
    pub(super) fn is_set(&self) -> bool {
        self.shape.merging.delta == Delta::Changed && self.shape.merging.only_grows()
    }

    /// Drops the rows that a set has already. Threads do that side by side, which leaves less for the merge.
    pub(super) fn without_known(&self, derived: Table) -> Table {
        let found = self.rows.find(&self.whole.columns, &Keys::new(&derived.columns, derived.len));
        let kept = positions_where(&found, |row| row == NO_ROW);
        derived.keep(kept).gathered()
    }

    /// Ends a round.
    pub(super) fn merge(&mut self, derived: Table, control: &Control) -> Result<Change> {
        let (derived, known) = (derived.gathered(), self.whole.len);
        control.admit((known + derived.len) as u64, 0)?;
        let mut change = Change::default();
        if self.shape.merging.roles.is_none() {
            self.whole.columns.iter_mut().zip(&derived.columns).for_each(|(column, more)| column.append(more));
            self.whole.len += derived.len;
            self.delta = derived;
        } else {
            let (rows, added) = self.add_keys(&derived);
            self.delta = match self.shape.merging.delta {
                _ if !self.shape.merging.only_grows() => self.update(derived, &rows, known, &mut change, control)?,
                Delta::Derived => derived,
                _ => added,
            };
        }
        let per_row = if self.shape.merging.roles.is_some() { 24 } else { 0 };
        control.admit(1, self.whole.columns.iter().map(View::bytes).sum::<u64>() + per_row * self.whole.len as u64)?;
        Ok(Change { has_new_keys: self.whole.len > known, ..change })
    }

    /// Gives each new key a row. It returns the row of each derived one, and the keys that were new.
    fn add_keys(&mut self, derived: &Table) -> (Vec<u32>, Table) {
        let columns = derived.select(&self.key);
        let (rows, firsts) = self.rows.add(
            (&self.whole.select(&self.key), self.whole.len),
            &Keys::new(&columns, derived.len),
            Numbering::ByKey,
        );
        let added = Table { len: derived.len, columns }.keep(firsts).gathered();
        self.key.iter().zip(&added.columns).for_each(|(&position, more)| self.whole.columns[position].append(more));
        self.whole.len += added.len;
        (rows, added)
    }

    fn touched(&mut self, derived_rows: &[u32], known: usize) -> Touched {
        self.places.resize(self.whole.len, NO_ROW);
        let (mut rows, mut old_rows, mut groups) = (vec![], vec![], vec![]);
        for &row in derived_rows {
            if self.places[row as usize] == NO_ROW {
                self.places[row as usize] = rows.len() as u32;
                if (row as usize) < known {
                    old_rows.push(row);
                    groups.push(rows.len() as u32);
                }
                rows.push(row);
            }
        }
        groups.extend(derived_rows.iter().map(|&row| self.places[row as usize]));
        rows.iter().for_each(|&row| self.places[row as usize] = NO_ROW);
        Touched { rows, old_rows, groups }
    }

    /// Merges the values of derived rows, given the row of each, and returns the delta. The first `known` rows were there before.
    fn update(
        &mut self,
        derived: Table,
        rows: &[u32],
        known: usize,
        change: &mut Change,
        control: &Control,
    ) -> Result<Table> {
        let (touched, merging) = (self.touched(rows, known), &self.shape.merging);
        let (count, positions) =
            (touched.rows.len(), Vec::from_iter((0..derived.columns.len()).filter(|at| !self.key.contains(at))));
        let candidates = |position: usize| {
            let mut all = self.whole.columns[position].take(&touched.old_rows).gathered();
            all.append(&derived.columns[position]);
            all
        };
        let (mut merged, mut has_changed) =
            (vec![], Vec::from_iter(touched.rows.iter().map(|&row| row as usize >= known)));
        for &position in &positions {
            let (role, all) = (merging.role(position), candidates(position));
            let values = match role {
                Role::Sum => sums(&all, &touched.groups, count, control)?,
                Role::Beside(other) => all.take(&touched.chosen(merging.role(other), &candidates(other))),
                _ => all.take(&touched.chosen(role, &all)),
            };
            let is_extreme = matches!(role, Role::Min | Role::Max);
            let counts = !positions.iter().any(|&other| merging.role(other) == Role::Beside(position));
            for (old, &place) in touched.groups[..touched.old_rows.len()].iter().enumerate() {
                let place = place as usize;
                if !counts || values.is_equal(place, &all, old) {
                    continue;
                } else if !merging.must_settle {
                    has_changed[place] = true;
                } else if let Some(movement) =
                    Movement::between(&all, old, &values, place).or(is_extreme.then(Movement::default))
                {
                    has_changed[place] = true;
                    change.example = change.example.filter(|_| !movement.has_run_off).or(Some(touched.rows[place]));
                    change.movement.add(movement);
                }
            }
            if merging.must_settle
                && is_extreme
                && values.ty() == Type::Real
                && let Some(place) = (0..count).find(|&place| is_unbounded(&values, place, role))
            {
                (change.example, change.movement) = (Some(touched.rows[place]), Movement::of_reals(f64::INFINITY));
            }
            merged.push(values);
        }

        let places = Arc::new(Vec::from_iter((0..count as u32).filter(|&place| has_changed[place as usize])));
        let changed_rows = Vec::from_iter(places.iter().map(|&place| touched.rows[place as usize]));
        for (&position, values) in positions.iter().zip(&merged) {
            match positions.iter().any(|&other| merging.role(other) == Role::Beside(position)) {
                true => self.whole.columns[position].overwrite(&touched.rows, values),
                false => self.whole.columns[position].overwrite(&changed_rows, &values.take(&places)),
            }
        }
        if merging.delta == Delta::Derived {
            return Ok(derived);
        }
        let mut delta = Table { len: places.len(), columns: View::take_all(&self.whole.columns, &changed_rows.into()) };
        for &position in positions.iter().filter(|_| merging.delta == Delta::Increments) {
            let groups = &touched.groups[touched.old_rows.len()..];
            delta.columns[position] = sums(&derived.columns[position], groups, count, control)?.take(&places);
        }
        Ok(delta.gathered())
    }
}
