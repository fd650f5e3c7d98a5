//! Frames as coded tables. Equal rows of one stored table are coded once, so a self-join has one index and its symmetry.

use faq_ir::{Expr, Measure, RelationId, Var, Vars};
use faq_table::Type;

use super::ManyToMany;
use crate::Result;
use crate::emit::{Column, Factor, Keys, Positions, ids};
use crate::physical::FactorOperator;
use crate::relational::block::FrameId;

/// The distinct keys of some rows, as a coded table.
pub(crate) struct Table {
    key_columns: Vec<Column>,
    rows: usize,
    coded: Factor,
    /// For each row, the position of its key in that table, once it was asked for.
    numbers: Option<Positions>,
    pub(crate) set: RelationId,
    /// With the number of rows at each key, once that was asked for.
    counted: Option<RelationId>,
}

impl ManyToMany<'_, '_> {
    /// The position of the table of some keys, and their variables in the order of its columns.
    pub(crate) fn table(
        &mut self,
        name: &str,
        keys: Vec<(Var, Column)>,
        rows: usize,
        is_numbered: bool,
    ) -> (usize, Vec<Var>) {
        let vars_in = |table: &Table| {
            let mut left: Vec<&(Var, Column)> = keys.iter().collect();
            let var_of = |values: &Column| {
                Some(left.remove(left.iter().position(|(_, candidate)| candidate.is_same(values))?).0)
            };
            let vars = table.key_columns.iter().map(var_of).collect::<Option<Vec<Var>>>()?;
            (vars.len() == keys.len() && table.rows == rows && (table.numbers.is_some() || !is_numbered))
                .then_some(vars)
        };
        if let Some(found) = self.tables.iter().enumerate().rev().find_map(|(at, table)| Some((at, vars_in(table)?))) {
            return found;
        }
        let (vars, key_columns): (Vec<Var>, Vec<Column>) = keys.into_iter().unzip();
        let (emitter, columns) = (self.planner.emitter, ids(&key_columns));
        // Rows that repeat are grouped before they are sorted, which numbers them anyway.
        let is_numbered = is_numbered || columns.len() < 2 || emitter.statistics().repeats_in_sample(&columns, rows);
        let mut outputs = emitter.run_infallible(FactorOperator::Encode { columns, len: rows, is_numbered });
        let (keys, numbers): (Keys, _) = (outputs.take(), outputs.optional());
        let coded = Factor::from(keys);
        let set = self.rules.add_factor(name, coded.clone());
        self.tables.push(Table { key_columns, rows, coded, numbers, set, counted: None });
        (self.tables.len() - 1, vars)
    }

    /// The keys of a frame for those of its variables that are `used`.
    pub(crate) fn keys_of(&self, id: FrameId, used: &Vars) -> Vec<(Var, Column)> {
        let mut keys: Vec<_> = self.frames[&id].iter().filter(|(var, _)| used.contains(var)).cloned().collect();
        // In the order of the stored columns, by which a file is often sorted.
        let column = |var: Var| {
            self.block.frames[&id]
                .columns
                .keys()
                .find(|column| self.keys.get(*column).is_some_and(|key| key.var == var))
        };
        keys.sort_by_cached_key(|&(var, _)| column(var));
        keys
    }

    fn table_of(&mut self, id: FrameId, used: &Vars, is_numbered: bool) -> (usize, Vec<Var>) {
        let frame = &self.block.frames[&id];
        self.table(&frame.name.clone(), self.keys_of(id, used), frame.len, is_numbered)
    }

    /// The condition that a frame has a row with the keys of the variables that are `used`.
    pub(crate) fn has_row(&mut self, id: FrameId, used: &Vars) -> Expr {
        let (table, vars) = self.table_of(id, used, false);
        Expr::lookup(self.tables[table].set, &vars, None)
    }

    /// Those of some frames that have two keys and no weight, each with its keys.
    pub(crate) fn frames_of_pairs(&self, frames: &[FrameId], used: &Vars) -> Vec<(FrameId, [Column; 2])> {
        let pair =
            |&id: &FrameId| Some((id, <[_; 2]>::try_from(self.keys_of(id, used)).ok()?.map(|(_, values)| values)));
        frames.iter().filter(|id| self.block.frames[id].weight.is_none()).filter_map(pair).collect()
    }

    /// The rows of a frame with one key as those of a table of pairs, which one of the `wider` frames needs anyway, and the
    /// new variable for its other column. The end of a path then shares the index and the symmetry of its middle.
    ///
    /// **Valid** under a sum over that variable, if the frame has no weight, its key is a column of the pairs in the same
    /// rows, and no pair is repeated.
    pub(crate) fn as_pairs(
        &mut self,
        id: FrameId,
        wider: &[(FrameId, [Column; 2])],
        used: &Vars,
    ) -> Option<(Expr, Var)> {
        let [(key, values)] = <[_; 1]>::try_from(self.keys_of(id, used)).ok()?;
        let found = wider.iter().find(|(_, keys)| keys.iter().any(|candidate| candidate.is_same(&values)));
        let (table, _) = self.table_of(found.filter(|_| self.block.frames[&id].weight.is_none())?.0, used, false);
        let Table { key_columns, rows, coded, set, .. } = &self.tables[table];
        let column =
            key_columns.iter().position(|candidate| candidate.is_same(&values)).filter(|_| coded.len() == *rows)?;

        let second =
            self.rules.add_variable(format!("{}.*", self.block.frames[&id].name), key_columns[1 - column].ty());
        Some((Expr::lookup(*set, &if column == 0 { [key, second] } else { [second, key] }, None), second))
    }

    /// The number of a frame's rows that have those keys, or just the condition if that is never more than one.
    pub(crate) fn count_rows(&mut self, id: FrameId, used: &Vars) -> Result<Expr> {
        let ((table, vars), is_weighted) = (self.table_of(id, used, false), self.block.frames[&id].weight.is_some());
        match &self.tables[table] {
            table if !is_weighted && table.coded.len() == table.rows => {
                return Ok(Expr::lookup(table.set, &vars, None));
            }
            Table { counted: Some(counted), .. } if !is_weighted => {
                return Ok(Expr::lookup(*counted, &vars, Some(Type::Int)));
            }
            _ => {}
        }
        let (table, vars, counts) = self.fold_rows(id, used, &Measure::rows())?;
        let counted = self.define_values(id, table, &counts);
        self.tables[table].counted = Some(counted).filter(|_| !is_weighted);
        Ok(Expr::lookup(counted, &vars, Some(Type::Int)))
    }

    /// The table of a frame, its variables, and a measure of the rows at each of its keys.
    pub(crate) fn fold_rows(
        &mut self,
        id: FrameId,
        used: &Vars,
        measure: &Measure,
    ) -> Result<(usize, Vec<Var>, Column)> {
        let (table, vars) = self.table_of(id, used, true);
        let Table { coded, numbers: Some(numbers), .. } = &self.tables[table] else {
            unreachable!("its rows are numbered")
        };
        Ok((table, vars, self.block.frames[&id].aggregate(numbers, coded.len(), measure, self.planner.emitter)?))
    }

    /// A table of a frame, with these values at its keys.
    pub(crate) fn define_values(&mut self, id: FrameId, table: usize, values: &Column) -> RelationId {
        self.rules.add_factor(&self.block.frames[&id].name, self.tables[table].coded.with_present_values(values))
    }
}
