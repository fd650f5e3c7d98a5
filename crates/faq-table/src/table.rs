//! Named columns of equal length.

use std::sync::Arc;

use crate::Column;

/// A named column, some of whose rows may be NULL.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    /// The column's name.
    pub name: String,
    /// The values. A NULL row holds an arbitrary one.
    pub column: Arc<Column>,
    /// For each row, whether it is NULL; `None` if no row is.
    pub nulls: Option<Arc<Vec<bool>>>,
    /// What its source knows of it, beyond its type.
    pub hint: Option<Hint>,
}

/// A fact about a column that changes none of its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// It has neither a value nor a type. It is stored as integers, and mixes with any type.
    Untyped,
    /// Its values name categories, even if they are numbers.
    Categorical,
}

impl Field {
    /// A column without NULLs.
    pub fn new(name: impl Into<String>, column: impl Into<Arc<Column>>) -> Field {
        Field { name: name.into(), column: column.into(), nulls: None, hint: None }
    }

    /// Whether `row` is NULL.
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls[row])
    }
}

/// Rows, stored by column. Cloning shares the columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The columns, each with `rows` values.
    pub fields: Vec<Field>,
    /// The number of rows.
    pub rows: usize,
}
