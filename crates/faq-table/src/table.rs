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
}

impl Field {
    /// A column without NULLs.
    pub fn new(name: impl Into<String>, column: Column) -> Field {
        Field { name: name.into(), column: Arc::new(column), nulls: None }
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
