//! Part of a column, and how the types of parts widen when they meet.
//!
//! Blocks, row groups and files are typed alone, in parallel, and then appended in order. Widening never changes a
//! value, so the result does not depend on where the cuts fell. Where only text can hold both sides, the spelling
//! of the numbers is already lost: the piece becomes [`Values::Mixed`], and the column is read again, as text.

use std::mem;
use std::sync::Arc;

use faq_table::{Column, Field, Type, Value};

/// Consecutive rows of one column.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    values: Values,
    rows: usize,
    /// Whether each row is NULL. Rows past its end are not.
    nulls: Vec<bool>,
}

#[derive(Debug, Default)]
enum Values {
    /// Every row is NULL, so any type will do.
    #[default]
    Null,
    /// Every row is NULL in a column of numbers or times, but some say `NA`, which elsewhere is text.
    Missing,
    Typed(Column),
    Mixed,
}

impl Piece {
    /// `nulls` may stop after its last `true`.
    pub(crate) fn new(column: Column, nulls: Vec<bool>) -> Piece {
        Piece { rows: column.len(), values: Values::Typed(column), nulls }
    }

    pub(crate) fn null(rows: usize) -> Piece {
        Piece { values: Values::Null, rows, nulls: vec![true; rows] }
    }

    pub(crate) fn missing(rows: usize) -> Piece {
        Piece { values: Values::Missing, ..Piece::null(rows) }
    }

    /// Rows that must be read again, as text.
    pub(crate) fn mixed(rows: usize) -> Piece {
        Piece { values: Values::Mixed, rows, nulls: vec![] }
    }

    /// `None` if it has no value.
    pub(crate) fn column(&self) -> Option<&Column> {
        if let Values::Typed(column) = &self.values { Some(column) } else { None }
    }

    pub(crate) fn ty(&self) -> Option<Type> {
        self.column().map(Column::ty)
    }

    /// The least memory that its rows take in a whole column.
    pub(crate) fn bytes(&self) -> usize {
        match &self.values {
            Values::Typed(Column::Text(texts)) => texts.heap_bytes(),
            Values::Typed(Column::Bool(_)) => self.rows,
            Values::Typed(Column::Date(_)) => self.rows * size_of::<i32>(),
            Values::Mixed => 0,
            _ => self.rows * size_of::<i64>(),
        }
    }

    pub(crate) fn append(&mut self, later: Piece) {
        self.values = match (mem::take(&mut self.values), later.values) {
            (Values::Mixed, _) | (_, Values::Mixed) => Values::Mixed,
            (Values::Null, values) if self.rows == 0 => values,
            (Values::Null, Values::Null) => Values::Null,
            (Values::Null | Values::Missing, Values::Null | Values::Missing) => Values::Missing,
            (Values::Missing, Values::Typed(column)) | (Values::Typed(column), Values::Missing)
                if matches!(column.ty(), Type::Text | Type::Bool) =>
            {
                Values::Mixed
            }
            (Values::Typed(column), Values::Typed(more)) => join(column, more),
            (Values::Typed(column), _) => {
                let more = placeholders(column.ty(), later.rows);
                join(column, more)
            }
            (_, Values::Typed(more)) => join(placeholders(more.ty(), self.rows), more),
        };
        if !later.nulls.is_empty() {
            self.nulls.resize(self.rows, false);
            self.nulls.extend_from_slice(&later.nulls);
        }
        self.rows += later.rows;
    }

    /// The whole column, or `None` if it must be read again as text. One without values or a type is of integers.
    pub(crate) fn finish(mut self, name: &str, ty: Option<Type>) -> Option<Field> {
        let column = match self.values {
            Values::Typed(column) => column,
            Values::Null => placeholders(ty.unwrap_or(Type::Int), self.rows),
            Values::Missing | Values::Mixed => return None,
        };
        let nulls = self.nulls.contains(&true).then(|| {
            self.nulls.resize(self.rows, false);
            Arc::new(self.nulls)
        });
        Some(Field { name: name.to_owned(), column: Arc::new(column), nulls })
    }
}

impl From<Field> for Piece {
    fn from(Field { column, nulls, .. }: Field) -> Piece {
        Piece::new(Arc::unwrap_or_clone(column), nulls.map(Arc::unwrap_or_clone).unwrap_or_default())
    }
}

fn join(column: Column, more: Column) -> Values {
    let Some(ty) = column.ty().common(more.ty()) else { return Values::Mixed };
    let (Some(mut column), Some(more)) = (widen(column, ty), widen(more, ty)) else { return Values::Mixed };
    column.append(&more);
    Values::Typed(column)
}

/// The same values in a wider type, if it holds them all exactly.
fn widen(column: Column, ty: Type) -> Option<Column> {
    match &column {
        _ if column.ty() == ty => Some(column),
        Column::Int(ints) if ty == Type::Real => {
            ints.iter().all(|&int| int as f64 as i128 == i128::from(int)).then(|| column.cast(ty).ok())?
        }
        _ => {
            let mut wide = Column::empty(ty);
            for value in column.iter() {
                wide.push(value.cast_exactly(ty)?);
            }
            Some(wide)
        }
    }
}

/// Values to stand in the rows that are NULL.
pub(crate) fn placeholders(ty: Type, rows: usize) -> Column {
    Column::repeat(&Value::filler(ty), rows)
}

/// Marks `row`, which lies past the end of `nulls`, as NULL.
#[inline]
pub(crate) fn mark_null(nulls: &mut Vec<bool>, row: usize) {
    nulls.resize(row, false);
    nulls.push(true);
}
