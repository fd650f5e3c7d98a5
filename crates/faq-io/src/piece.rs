//! Part of a column, and how the types of parts widen when they meet.
//!
//! Blocks, row groups and files are typed alone, in parallel, and then appended in order. Widening never changes a
//! value, so the result does not depend on where the cuts fell. Where only text can hold both sides, the spelling
//! of the numbers is already lost: the piece becomes [`Values::Mixed`], and the column is read again, as text.

use std::mem;
use std::sync::Arc;

use faq_table::calendar::{INFINITY, Moment, Precision, Zone};
use faq_table::{Column, Field, Hint, Logical, Type, Value};

use crate::Wanted;
use crate::advice::Message;

/// The type of a column whose parts disagree on the order of their categories.
pub(crate) const CONFLICTING_ORDERS: &str = "category with conflicting orders";

/// Consecutive rows of one column.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    values: Values,
    rows: usize,
    /// Whether each row is NULL. Rows past its end are not.
    nulls: Vec<bool>,
    /// The offset from UTC with which each timestamp was written. Rows past its end had none.
    offsets: Vec<Option<i32>>,
    /// Whether its values are numbers only if other rows are too, as `+49301234` and JSON's `"inf"` are.
    may_be_text: bool,
    /// Whether a format has stated the type of some rows. Text is then never taken for anything else.
    is_typed: bool,
    hint: Option<Hint>,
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
        Piece { rows: column.len(), values: Values::Typed(column), nulls, ..Piece::default() }
    }

    pub(crate) fn null(rows: usize) -> Piece {
        Piece { rows, nulls: vec![true; rows], ..Piece::default() }
    }

    pub(crate) fn missing(rows: usize) -> Piece {
        Piece { values: Values::Missing, ..Piece::null(rows) }
    }

    /// Rows that must be read again, as text.
    pub(crate) fn mixed(rows: usize) -> Piece {
        Piece { values: Values::Mixed, rows, ..Piece::default() }
    }

    /// Timestamps as they were written. Only the whole column shows their zone, so until then it is UTC.
    pub(crate) fn of_moments(moments: &[Moment], nulls: Vec<bool>) -> Result<Piece, usize> {
        let has_offsets = moments.iter().any(|moment| moment.offset.is_some());
        let ty = Type::timestamp(Precision::Micro, has_offsets.then(Zone::utc));
        let column = Column::from_nanoseconds(ty, moments.iter().map(|moment| moment.instant()))?;
        let offsets = moments.iter().filter(|_| has_offsets).map(|moment| moment.offset).collect();
        Ok(Piece { offsets, ..Piece::new(column, nulls) })
    }

    /// The same, from a format that states its types.
    pub(crate) fn typed(self) -> Piece {
        Piece { is_typed: true, ..self }
    }

    pub(crate) fn maybe_text_if(self, may_be_text: bool) -> Piece {
        Piece { may_be_text, ..self }
    }

    pub(crate) fn is_typed(&self) -> bool {
        self.is_typed
    }

    /// `None` if it has no value.
    pub(crate) fn ty(&self) -> Option<Type> {
        if let Values::Typed(column) = &self.values { Some(column.ty()) } else { None }
    }

    /// The least memory that its rows take in a whole column.
    pub(crate) fn bytes(&self) -> usize {
        let Values::Typed(column) = &self.values else {
            return if matches!(self.values, Values::Mixed) { 0 } else { self.rows * size_of::<i64>() };
        };
        match if let Column::Logical(_, stored) = column { stored } else { column } {
            Column::Text(texts) => texts.heap_bytes(),
            Column::Bool(_) => self.rows,
            Column::Date(_) => self.rows * size_of::<i32>(),
            _ => self.rows * size_of::<i64>(),
        }
    }

    pub(crate) fn append(&mut self, later: Piece) {
        self.may_be_text = [&*self, &later].iter().all(|piece| piece.may_be_text || piece.ty().is_none());
        (self.is_typed, self.hint) = (self.is_typed || later.is_typed, self.hint.or(later.hint));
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
        extend_sparse(&mut self.nulls, self.rows, &later.nulls);
        extend_sparse(&mut self.offsets, self.rows, &later.offsets);
        self.rows += later.rows;
    }

    /// The whole column, or `None` if it must be read again as text.
    pub(crate) fn finish(mut self, name: &str, ty: Option<Type>) -> Option<Field> {
        let (column, hint) = match mem::take(&mut self.values) {
            Values::Typed(_) if self.may_be_text => return None,
            Values::Typed(column) => (self.in_its_zone(column)?, self.hint),
            Values::Null => (placeholders(ty.unwrap_or(Type::Int), self.rows), ty.is_none().then_some(Hint::Untyped)),
            Values::Missing | Values::Mixed => return None,
        };
        let nulls = self.nulls.contains(&true).then(|| {
            self.nulls.resize(self.rows, false);
            Arc::new(self.nulls)
        });
        Some(Field { nulls, hint, ..Field::new(name, column) })
    }

    /// Gives timestamps the zone that their offsets show. `None` if only some have one, which leaves the others open.
    fn in_its_zone(&self, column: Column) -> Option<Column> {
        let Column::Logical(Logical::Zoned(precision, _), ticks) = &column else { return Some(column) };
        if self.offsets.iter().flatten().all(|&east| east == 0) {
            return Some(column);
        }
        let instant = |row: usize| match &**ticks {
            Column::Int(ticks) if ticks[row].unsigned_abs() < i64::MAX as u64 => {
                i128::from(ticks[row]) * precision.tick()
            }
            _ => column.get(row).nanoseconds().unwrap_or(INFINITY),
        };
        let offset = |row: usize| self.offsets.get(row).copied().flatten();
        let is_settled =
            |row| offset(row).is_some() || self.nulls.get(row) == Some(&true) || instant(row).abs() == INFINITY;
        (0..self.rows).all(is_settled).then_some(())?;
        let zone = Zone::showing((0..self.rows).filter_map(|row| offset(row).map(|east| (instant(row), east))));
        Some(Column::Logical(Logical::Zoned(*precision, zone), ticks.clone()))
    }
}

/// A column of a format that states its types.
impl From<Field> for Piece {
    fn from(Field { column, nulls, hint, .. }: Field) -> Piece {
        if hint == Some(Hint::Untyped) {
            return Piece::null(column.len());
        }
        let nulls = nulls.map(Arc::unwrap_or_clone).unwrap_or_default();
        Piece { hint, ..Piece::new(Arc::unwrap_or_clone(column), nulls).typed() }
    }
}

/// Adds to a list that may stop short of its `rows`.
fn extend_sparse<Item: Copy + Default>(items: &mut Vec<Item>, rows: usize, later: &[Item]) {
    if !later.is_empty() {
        items.resize(rows, Item::default());
        items.extend_from_slice(later);
    }
}

fn join(column: Column, more: Column) -> Values {
    let (types, rows) = ([column.ty(), more.ty()], column.len() + more.len());
    let ty = match (types[0].min(types[1]), types[0].max(types[1]), types[0].common(types[1])) {
        (low, high, _) if low == high => high,
        (_, lacking @ Type::Logical(Logical::Unsupported(_)), _) => return Values::Typed(placeholders(lacking, rows)),
        (Type::Logical(Logical::Enum(_)), Type::Logical(Logical::Enum(_)), common)
            if !common.is_some_and(|ty| types.contains(&ty)) =>
        {
            return Values::Typed(Column::unsupported(CONFLICTING_ORDERS, rows));
        }
        // A part may have only some of the labels, in their plain order.
        (_, levels @ Type::Logical(Logical::Enum(_)), _)
            if [&column, &more].iter().all(|side| side.cast(levels).is_ok()) =>
        {
            levels
        }
        (.., Some(common)) => common,
        _ => return Values::Mixed,
    };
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

/// A column of a file, and what to make of it.
#[derive(Clone)]
pub(crate) struct Pick {
    pub(crate) position: usize,
    pub(crate) wanted: Wanted,
}

/// Consecutive rows of the picked columns.
#[derive(Default)]
pub(crate) struct Part {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) rows: usize,
    pub(crate) warnings: Vec<Message>,
}

impl Part {
    pub(crate) fn new(columns: usize) -> Part {
        Part { pieces: (0..columns).map(|_| Piece::default()).collect(), ..Part::default() }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.pieces.iter().map(Piece::bytes).sum()
    }

    pub(crate) fn append(&mut self, later: Part) {
        self.pieces.iter_mut().zip(later.pieces).for_each(|(piece, more)| piece.append(more));
        self.rows += later.rows;
        self.warnings.extend(later.warnings);
    }
}
