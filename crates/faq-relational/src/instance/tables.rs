//! Frames as coded tables. Equal rows of one stored table are coded once, so a self-join has one index and its symmetry.

use std::convert::Infallible;
use std::sync::Arc;

use faq_ir::{Expr, RelationId, Var, Vars};
use faq_query::{Coded, Recipe, Source, Variable};
use faq_table::{Column, Type};

use super::Instance;
use crate::algebra::Measure;
use crate::block::FrameId;
use crate::run::Outcome;
use crate::scan::{Bitmap, Partition, View, fold, gather, repeats_early};

/// The different keys in some rows.
pub(super) struct Table {
    views: Vec<View>,
    rows: usize,
    coded: Coded,
    /// The number there of each row, once it was asked for.
    numbers: Option<Arc<Vec<u32>>>,
    pub(super) set: RelationId,
    /// With the number of rows at each key, once that was asked for.
    counted: Option<RelationId>,
}

/// The keys at which `values` is not NULL, with those values.
pub(super) fn valued(keys: &Coded, values: &View) -> Coded {
    let all = keys.with_values(Some(Arc::unwrap_or_clone(values.to_column())));
    if values.has_nulls() { all.select(&values.present()) } else { all }
}

fn numbered(views: &[View], rows: usize) -> (Coded, Vec<u32>) {
    let code = |views: &[View], rows| {
        let columns: Vec<Arc<Column>> = views.iter().map(View::to_column).collect();
        Coded::of_numbered_rows(&columns.iter().map(|column| &**column).collect::<Vec<_>>(), rows)
    };
    if let [view] = views
        && let Some(bitmap) = (view.ty() == Type::Int).then(|| Bitmap::of(view, 0)).flatten()
    {
        let keys = Column::Int(bitmap.words().into());
        return (Coded::of_rows(&[&keys], keys.len()), bitmap.ranks(view));
    }
    if views.len() > 1 && !repeats_early(views, rows) {
        return code(views, rows);
    }
    // Rows that repeat are gathered first, so that only the different ones are sorted.
    let Partition { groups, firsts } = Partition::new(views, rows);
    let (coded, numbers) = code(&views.iter().map(|view| view.take(&firsts)).collect::<Vec<_>>(), firsts.len());
    (coded, if numbers.is_sorted() { groups } else { gather(&numbers, &groups) })
}

impl Instance<'_, '_> {
    /// The position of the table of some keys, and their variables in the order of its columns.
    pub(super) fn table(
        &mut self,
        name: &str,
        keys: Vec<(Var, View)>,
        rows: usize,
        is_numbered: bool,
    ) -> (usize, Vec<Var>) {
        let vars_in = |table: &Table| {
            let mut left: Vec<&(Var, View)> = keys.iter().collect();
            let var_of = |view: &View| Some(left.remove(left.iter().position(|(_, own)| own.is_same(view))?).0);
            let vars = table.views.iter().map(var_of).collect::<Option<Vec<Var>>>()?;
            (vars.len() == keys.len() && table.rows == rows && (table.numbers.is_some() || !is_numbered))
                .then_some(vars)
        };
        if let Some(found) = self.tables.iter().enumerate().rev().find_map(|(at, table)| Some((at, vars_in(table)?))) {
            return found;
        }
        let (vars, views): (Vec<Var>, Vec<View>) = keys.into_iter().unzip();
        let is_numbered = is_numbered || views.len() < 2 || repeats_early(&views, rows);
        let make = || {
            Ok::<_, Infallible>(if is_numbered {
                let (coded, numbers) = numbered(&views, rows);
                (coded, Some(numbers.into()))
            } else {
                let columns: Vec<Arc<Column>> = views.iter().map(View::to_column).collect();
                (Coded::of_rows(&columns.iter().map(|column| &**column).collect::<Vec<_>>(), rows), None)
            })
        };
        let whole: Option<Vec<_>> = views.iter().map(View::whole).collect();
        let recipe = if is_numbered { Recipe::Numbered } else { Recipe::Set };
        let Ok((coded, numbers)) = self.run.options.indexes.get(recipe, &whole.unwrap_or_default(), make);
        let set = self.define(name.to_owned(), Source::Coded(coded.clone()));
        self.tables.push(Table { views, rows, coded, numbers, set, counted: None });
        (self.tables.len() - 1, vars)
    }

    /// The keys of a frame for those of its variables that are `used`.
    pub(super) fn keys_of(&self, id: FrameId, used: &Vars) -> Vec<(Var, View)> {
        let mut keys: Vec<_> = self.frames[&id].iter().filter(|(var, _)| used.contains(var)).cloned().collect();
        // In the order of the stored columns, by which a file is often sorted.
        let column = |var: Var| {
            self.block.frames[&id].columns.keys().find(|own| self.keys.get(*own).is_some_and(|key| key.var == var))
        };
        keys.sort_by_cached_key(|&(var, _)| column(var));
        keys
    }

    fn table_of(&mut self, id: FrameId, used: &Vars, is_numbered: bool) -> (usize, Vec<Var>) {
        let frame = &self.block.frames[&id];
        self.table(&frame.name.clone(), self.keys_of(id, used), frame.len, is_numbered)
    }

    /// The condition that a frame has a row with the keys of the variables that are `used`.
    pub(super) fn has_row(&mut self, id: FrameId, used: &Vars) -> Expr {
        let (table, vars) = self.table_of(id, used, false);
        Expr::lookup(self.tables[table].set, &vars, None)
    }

    /// Those of some frames that have two keys and no weight, with the keys.
    pub(super) fn frames_of_pairs(&self, ids: &[FrameId], used: &Vars) -> Vec<(FrameId, [View; 2])> {
        let pair = |&id: &FrameId| Some((id, <[_; 2]>::try_from(self.keys_of(id, used)).ok()?.map(|(_, view)| view)));
        ids.iter().filter(|id| self.block.frames[id].weight.is_none()).filter_map(pair).collect()
    }

    /// The rows of a frame with one key as those of a table of pairs, which one of the `wider` frames needs anyway, and the
    /// new variable for its other column. The end of a path then shares the index and the symmetry of its middle.
    ///
    /// **Valid** under a sum over that variable, if the frame has no weight, its key is a column of the pairs in the same
    /// rows, and no pair is repeated.
    pub(super) fn as_pairs(&mut self, id: FrameId, wider: &[(FrameId, [View; 2])], used: &Vars) -> Option<(Expr, Var)> {
        let [(key, view)] = <[_; 1]>::try_from(self.keys_of(id, used)).ok()?;
        let found = wider.iter().find(|(_, keys)| keys.iter().any(|own| own.is_same(&view)));
        let (table, _) = self.table_of(found.filter(|_| self.block.frames[&id].weight.is_none())?.0, used, false);
        let Table { views, rows, coded, set, .. } = &self.tables[table];
        let column = views.iter().position(|own| own.is_same(&view)).filter(|_| coded.len() == *rows)?;

        let second = Var(self.program.variables.len() as u32);
        let (name, at) = (format!("{}.*", self.block.frames[&id].name), second.0 as usize);
        self.program.variables.push(Variable { name, ty: views[1 - column].ty(), span: at..at });
        Some((Expr::lookup(*set, &if column == 0 { [key, second] } else { [second, key] }, None), second))
    }

    /// The number of such rows, or the condition if that is never more than one.
    pub(super) fn count_rows(&mut self, id: FrameId, used: &Vars) -> Outcome<Expr> {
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
    pub(super) fn fold_rows(
        &mut self,
        id: FrameId,
        used: &Vars,
        measure: &Measure,
    ) -> Outcome<(usize, Vec<Var>, View)> {
        let (table, vars) = self.table_of(id, used, true);
        let Table { coded, numbers: Some(numbers), .. } = &self.tables[table] else {
            unreachable!("its rows are numbered")
        };
        let measures = std::slice::from_ref(measure);
        let mut values = fold(&self.block.frames[&id], numbers, coded.len(), measures, &self.run.options.control)?;
        Ok((table, vars, values.swap_remove(0)))
    }

    /// A table of a frame, with these values at its keys.
    pub(super) fn define_values(&mut self, id: FrameId, table: usize, values: &View) -> RelationId {
        self.define(self.block.frames[&id].name.clone(), Source::Coded(valued(&self.tables[table].coded, values)))
    }
}
