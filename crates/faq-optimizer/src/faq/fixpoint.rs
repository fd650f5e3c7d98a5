//! Solves rules that use each other.
//!
//! Where they have semi-naive steps they become recursive tables, as SQL's are. Otherwise each round solves each rule whole, on what the
//! round before gave. That is the definition of their meaning, so it is always **valid**.

use faq_ir::{Delta, Error, Expr, Merging, RelationId, Role, Rule, Source};
use faq_table::{Field, Table, Type};

use super::{Budget, FaqPlanner, Materialised, Outcome, State};
use crate::Mode;
use crate::emit::{Column, Factor, Handle, Positions, ids};
use crate::physical::{Columns, FactorOperator, FixpointId, FixpointOperator, RecursiveTable, TableOperator};
use crate::relational::{Given, plan_lowered};
use crate::rewrite::lower_cycle;

impl<'a> FaqPlanner<'a> {
    pub(super) fn rule(&self, id: RelationId) -> Option<&'a Rule> {
        if let Source::Rule(rule) = &self.plan.definitions.get(id.0 as usize)?.source { Some(rule) } else { None }
    }

    fn no_rows(&self, types: impl IntoIterator<Item = Type>) -> Given {
        let fields = types.into_iter().map(|ty| Field::new("", faq_table::Column::empty(ty))).collect();
        (
            0,
            self.emitter
                .run_infallible(TableOperator::Values { name: String::new(), table: Table { fields, rows: 0 } })
                .rest(),
        )
    }

    /// The keys of a table or rule, and then its value. An estimate has no rows.
    fn as_columns(&self, Materialised { table, columns }: &Materialised) -> Given {
        let types = columns.iter().map(|&column| table.key_types()[column]);
        if table.is_estimate() {
            return self.no_rows(types.chain(table.values.as_ref().map(Column::ty)));
        }
        let keys: Vec<Column> = self.emitter.run_infallible(FactorOperator::Columns(table.keys.id())).rest();
        (table.len(), columns.iter().map(|&column| keys[column].clone()).chain(table.values.clone()).collect())
    }

    /// The inverse, for columns that have each key once and no NULL.
    fn as_factor(&self, (len, mut columns): Given, keys: usize) -> Factor {
        let value = columns.split_off(keys).pop();
        let columns = Vec::from_iter(columns.iter().map(Column::not_null));
        let mut outputs = self.emitter.run_infallible(FactorOperator::Encode {
            columns: ids(&columns),
            len,
            is_numbered: value.is_some(),
        });
        let (keys, places) = (outputs.take(), outputs.optional());
        let in_order =
            |(values, places): (Column, Positions)| values.take(&places.as_column().inverted(len)).compacted();
        Factor { keys, values: value.zip(places).map(in_order) }
    }

    /// The rules of a cycle, or else what a `reader` makes of its one rule. `None` if they have no semi-naive steps.
    pub(super) fn semi_naively(&mut self, cycle: &[RelationId], reader: Option<&Rule>) -> Outcome<Option<Vec<Factor>>> {
        let lowered = self.settings.allows("semi_naive").then(|| lower_cycle(self.plan, cycle, reader));
        let Some(lowered) = lowered.flatten() else { return Ok(None) };
        let mut given = vec![];
        for &id in &lowered.given {
            let rows = self.materialised(id)?;
            // Nothing distributes over an infinity.
            if rows.table.values.as_ref().is_some_and(|values| !values.is_finite()) {
                return Ok(None);
            }
            given.push(self.as_columns(&rows));
        }
        let rules =
            reader.map_or_else(|| cycle.iter().filter_map(|&id| self.rule(id)).collect(), |reader| vec![reader]);
        let solved = plan_lowered(lowered, given, self.emitter)?;
        Ok(Some(solved.into_iter().zip(rules).map(|(rows, rule)| self.as_factor(rows, rule.head.len())).collect()))
    }

    /// Makes each rule of a cycle ready.
    pub(super) fn solve_cycle(&mut self, cycle: &[RelationId]) -> Outcome<()> {
        let rules = Vec::from_iter(cycle.iter().filter_map(|&id| self.rule(id)));
        // A rule that stands alone is read as it is, so that the rewrites of its readers see it.
        let whole = |rule: &&Rule| Rule {
            body: Expr::lookup(cycle[0], &rule.head, rule.body.ty),
            cycle: None,
            ..(*rule).clone()
        };
        let is_ordered =
            self.settings.order.is_some() && self.plan.outputs.last().is_some_and(|last| cycle.contains(last));
        let solved = if is_ordered {
            None
        } else {
            self.semi_naively(cycle, rules.first().filter(|_| cycle.len() == 1).map(whole).as_ref())?
        };
        let Some(solved) = solved else { return self.iterate_naively(cycle, &rules) };
        cycle.iter().zip(solved).for_each(|(id, table)| self.relations[id.0 as usize].1 = State::Ready(table.into()));
        Ok(())
    }

    fn described(&self, id: RelationId, rule: &Rule) -> RecursiveTable {
        let (definition, value) = (self.plan.definition(id), rule.body.ty.map(|ty| ("value".to_owned(), ty)));
        let (columns, types) =
            rule.head.iter().map(|&key| (self.name(key).to_owned(), self.ty(key))).chain(value).unzip();
        let roles = rule.head.iter().map(|_| Role::Key).chain(rule.body.ty.map(|_| Role::Last)).collect();
        let merging = Merging { roles: Some(roles), delta: Delta::Changed, must_settle: true };
        RecursiveTable { name: definition.name.clone(), span: definition.span.clone(), columns, types, merging }
    }

    /// Solves each rule once. Nothing that the planner notes on the way outlasts that.
    fn naive_round(&mut self, cycle: &[RelationId], rules: &[&Rule]) -> Outcome<Vec<Materialised>> {
        let dictionaries = self.emitter.run_infallible(FactorOperator::Dictionaries).take();
        let outer = (std::mem::take(&mut self.memo), std::mem::replace(&mut self.dictionaries, dictionaries));
        let (relations, variables) = (self.relations.len(), self.variables.count());
        let solve = |(&id, rule): (&RelationId, &&Rule)| {
            let body = self.body(id, rule)?;
            let atom = self.within_rule(id, Budget::Unlimited, |this| this.solve(&body))?;
            let values = atom.table.values.as_ref().zip(rule.body.ty).map(|(values, ty)| values.widened(ty));
            self.keyed_by(super::Atom { table: atom.table.with_values(values), ..atom }, &rule.head)
        };
        let solved = cycle.iter().zip(rules).map(solve).collect();
        (self.memo, self.dictionaries) = outer;
        self.relations.truncate(relations);
        self.variables.truncate(variables);
        solved
    }

    fn iterate_naively(&mut self, cycle: &[RelationId], rules: &[&Rule]) -> Outcome<()> {
        let tables = Vec::from_iter(cycle.iter().zip(rules).map(|(&id, rule)| self.described(id, rule)));
        for ((id, rule), table) in cycle.iter().zip(rules).zip(&tables) {
            self.relations[id.0 as usize].1 =
                State::Ready(self.as_factor(self.no_rows(table.types.clone()), rule.head.len()).into());
        }
        cycle.iter().zip(rules).try_for_each(|(&id, rule)| self.body(id, rule).map(drop))?;
        let state: Handle<FixpointId> = self.emitter.run(FixpointOperator::Open(tables))?.take();
        for round in 0.. {
            let solved = self.naive_round(cycle, rules)?;
            let listed = Vec::from_iter(solved.iter().map(|rows| self.as_columns(rows)));
            let derived = listed.iter().map(|(len, columns)| Columns { len: *len, columns: ids(columns) }).collect();
            let changed = self.emitter.run(FixpointOperator::Merge { fixpoint: state.id(), derived })?.rows;
            cycle.iter().zip(solved).for_each(|(id, rows)| self.relations[id.0 as usize].1 = State::Ready(rows));
            if self.settings.mode == Mode::Explain && round == 1 {
                self.emitter.note_estimate();
                break;
            }
            let stored = |table| {
                self.emitter.run_infallible(FixpointOperator::Read { fixpoint: state.id(), table, is_whole: true }).rows
            };
            if let Some(table) = (0..cycle.len()).find(|&table| listed[table].0 < stored(table)) {
                let definition = self.plan.definition(cycle[table]);
                return Err(Error::Undone { span: definition.span.clone(), name: definition.name.clone() }.into());
            } else if changed == 0 {
                break;
            }
        }
        self.emitter.run(FixpointOperator::Close(state.id()))?;
        Ok(())
    }
}
