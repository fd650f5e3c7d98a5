//! The n-ary join, and the operators over it.
//!
//! There is one kind of join. Outer joins and subqueries are inputs of it that depend on the columns of earlier ones, so all
//! of a `FROM` clause and its `WHERE` is one problem. Every column is a variable of its own, and NULL is a missing value.

use std::sync::Arc;

use super::{Measure, Source};
use crate::{Expr, RelationId, Var, Vars, columns_of};

/// Every combination of a row of each input, where the conditions hold. Without inputs it is one row.
#[derive(Clone, Debug, Default)]
pub struct Join {
    /// Each may read the columns of those before it, and of the joins around this one.
    pub inputs: Vec<Input>,
    /// All must hold.
    pub conditions: Vec<Expr>,
}

/// Rows, with a variable for each column.
#[derive(Clone, Debug)]
pub struct Input {
    /// For `explain`.
    pub name: String,
    /// One for each column of the source.
    pub columns: Vec<Var>,
    source: Arc<Source>,
    /// The columns outside it that it depends on.
    parameters: Vars,
    has_one_row: bool,
}

/// Some values for each row of a join.
#[derive(Clone, Debug, Default)]
pub struct Select {
    /// The rows.
    pub join: Join,
    /// The columns.
    pub values: Vec<Expr>,
    /// How often each row counts, if not once. It is a positive integer.
    pub times: Option<Expr>,
}

/// `GROUP BY` over the rows of a join. Without keys there is one group, even of no rows.
#[derive(Clone, Debug)]
pub struct Group {
    /// The rows.
    pub join: Join,
    /// Missing is a key like any other.
    pub keys: Vec<Expr>,
    /// The aggregates that are computed for each group.
    pub measures: Vec<Measure>,
}

/// `ORDER BY`, `OFFSET` and `LIMIT`. The sort is stable.
#[derive(Clone, Debug, Default)]
pub struct Sorted {
    /// The rows.
    pub select: Select,
    /// The most significant first.
    pub order: Vec<SortKey>,
    /// How many rows are skipped.
    pub offset: usize,
    /// The most that are kept after those.
    pub limit: Option<usize>,
}

/// A value by which rows are sorted.
#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    /// A function of the join's columns.
    pub value: Expr,
    /// Whether the greatest comes first.
    pub is_descending: bool,
    /// Whether missing values come before all others, or after them.
    pub missing_first: bool,
}

/// A uniform draw of rows, none of them twice.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// How many.
    pub size: SampleSize,
    /// The same seed draws the same rows.
    pub seed: u64,
}

/// The size of a sample.
#[derive(Clone, Copy, Debug)]
pub enum SampleSize {
    /// So many rows, or all if there are fewer.
    Rows(usize),
    /// This share of them, from 0 to 1, rounded to the nearest row.
    Share(f64),
}

impl Join {
    /// The join of one input.
    pub fn of(input: Input) -> Join {
        Join { inputs: vec![input], conditions: vec![] }
    }

    /// Joins another to it.
    pub fn extend(&mut self, other: Join) {
        self.inputs.extend(other.inputs);
        self.conditions.extend(other.conditions);
    }

    /// Applies [`Expr::replace`] to its conditions, and to all in its inputs that may read outer columns.
    pub fn replace(&mut self, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) {
        let dependent = self.inputs.iter_mut().filter(|input| !input.parameters.is_empty());
        dependent.for_each(|input| *input = input.replace(replacement));
        self.conditions.iter_mut().for_each(|condition| *condition = condition.replace(replacement));
    }

    /// The columns of its inputs.
    pub fn columns(&self) -> Vars {
        self.inputs.iter().flat_map(|input| &input.columns).copied().collect()
    }

    /// The columns outside it that it depends on, or that some functions of its rows do.
    pub fn parameters<'a>(&'a self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vars {
        let mut used = columns_of(exprs.into_iter().chain(&self.conditions));
        used.extend(self.inputs.iter().flat_map(|input| &input.parameters));
        &used - &self.columns()
    }
}

impl Input {
    /// An input with a variable for each column of its source.
    pub fn new(name: impl Into<String>, columns: Vec<Var>, mut source: Source) -> Input {
        let parts = source.parts().into_iter();
        let parameters = parts.flat_map(|(join, exprs)| join.parameters(exprs.iter().map(|expr| &**expr))).collect();
        let has_one_row = match &source {
            Source::Group(group) | Source::Holistic(group, _) => group.keys.is_empty(),
            source => matches!(source, Source::Exists(_)),
        };
        Input { name: name.into(), columns, source: source.into(), parameters, has_one_row }
    }

    /// Where its rows come from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The columns outside it that it depends on.
    pub fn parameters(&self) -> &Vars {
        &self.parameters
    }

    /// Whether it has exactly one row, whatever its parameters are.
    pub fn has_one_row(&self) -> bool {
        self.has_one_row
    }

    /// Changes its source and its columns, and then recomputes its parameters.
    pub fn edit<Done>(&mut self, edit: impl FnOnce(&mut Source, &mut Vec<Var>) -> Done) -> Done {
        let mut source = std::mem::replace(Arc::make_mut(&mut self.source), Source::Union(vec![]));
        let done = edit(&mut source, &mut self.columns);
        let has_one_row = self.has_one_row && matches!(source, Source::Shared { .. });
        *self = Input::new(std::mem::take(&mut self.name), std::mem::take(&mut self.columns), source);
        self.has_one_row |= has_one_row;
        done
    }

    /// Makes it read a definition that has the same rows, and returns the source that it had.
    pub fn refer_to(&mut self, relation: RelationId) -> Source {
        let shared = Source::Shared { relation, fields: (0..self.columns.len()).collect() };
        Arc::unwrap_or_clone(std::mem::replace(&mut self.source, shared.into()))
    }

    /// The same, with [`Expr::replace`] applied to all that may read outer columns.
    pub fn replace(&self, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Input {
        let mut replaced = self.clone();
        if !self.parameters.is_empty() {
            replaced.edit(|source, _| {
                for (join, exprs) in source.parts() {
                    join.replace(replacement);
                    exprs.into_iter().for_each(|expr| *expr = expr.replace(replacement));
                }
            });
        }
        replaced
    }
}
