//! The planner's handles to columns and selection vectors. A method that gives a new one adds a step to the plan.

use faq_table::{Type, Value};

use super::{Emitter, Handle, Outputs};
use crate::physical::{ColumnId, FactorOperator, PositionsId, TableOperator, ValueMap};

pub(crate) type Column = Handle<ColumnId>;
pub(crate) type Positions = Handle<PositionsId>;

pub(crate) fn ids<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Vec<ColumnId> {
    columns.into_iter().map(Column::id).collect()
}

/// The groups of some rows.
pub(crate) struct Partition {
    /// The first row of each group.
    pub(crate) firsts: Positions,
    /// The group of each row.
    pub(crate) groups: Positions,
}

impl From<Outputs> for Partition {
    fn from(mut outputs: Outputs) -> Partition {
        Partition { firsts: outputs.take(), groups: outputs.take() }
    }
}

impl Emitter {
    pub(crate) fn row_numbers(&self, len: usize) -> Column {
        self.run_infallible(TableOperator::RowNumbers(len)).take()
    }

    pub(crate) fn no_rows(&self) -> Positions {
        self.run_infallible(TableOperator::NoRows).take()
    }

    /// The groups of `len` rows by some columns.
    pub(crate) fn partition(&self, columns: &[Column], len: usize) -> Partition {
        self.run_infallible(TableOperator::Partition { columns: ids(columns), len }).into()
    }

    /// A hash join of `wanted` rows of `probes` with `len` distinct rows of `keys`: for each probe, its match or none.
    pub(crate) fn align(&self, (keys, len): (&[Column], usize), (probes, wanted): (&[Column], usize)) -> Positions {
        self.run_infallible(TableOperator::Align { keys: ids(keys), len, probes: ids(probes), wanted }).take()
    }
}

impl Column {
    pub(crate) fn ty(&self) -> Type {
        self.0.profile.types[0]
    }

    pub(crate) fn may_have_nulls(&self) -> bool {
        self.0.profile.may_have_nulls
    }

    pub(crate) fn has_nulls(&self) -> bool {
        self.may_have_nulls() && self.emitter().statistics().has_nulls(self.id())
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.emitter().statistics().is_finite(self.id())
    }

    pub(crate) fn is_non_negative(&self) -> bool {
        self.emitter().statistics().is_non_negative(self.id())
    }

    pub(crate) fn least_magnitude(&self) -> f64 {
        self.emitter().statistics().least_magnitude(self.id())
    }

    pub(crate) fn magnitude_range(&self) -> Option<(f64, f64)> {
        self.emitter().statistics().magnitude_range(self.id())
    }

    pub(crate) fn greatest_magnitude(&self) -> f64 {
        self.magnitude_range().map_or(f64::INFINITY, |(_, greatest)| greatest)
    }

    /// `None` if it has no row, or a NULL in the first.
    pub(crate) fn first_value(&self) -> Option<Value> {
        (self.len() > 0).then(|| self.emitter().statistics().first_value(self.id())).flatten()
    }

    /// Whether the two are the same rows of one stored column.
    pub(crate) fn is_same(&self, other: &Column) -> bool {
        self.emitter().statistics().is_same(self.id(), other.id())
    }

    pub(crate) fn take(&self, positions: &Positions) -> Column {
        self.emitter()
            .run_infallible(TableOperator::Take { columns: vec![self.id()], positions: positions.id() })
            .take()
    }

    /// As [`Column::take`], with `filler` or else NULL where a position stands for no row.
    pub(crate) fn take_or(&self, positions: &Positions, filler: Option<Value>) -> Column {
        self.emitter()
            .run_infallible(TableOperator::TakeOr { column: self.id(), positions: positions.id(), filler })
            .take()
    }

    /// Columns of one type, at least one, end to end.
    pub(crate) fn concat(parts: &[Column]) -> Column {
        parts[0].emitter().run_infallible(TableOperator::Concat(ids(parts))).take()
    }

    pub(crate) fn compacted(&self) -> Column {
        self.emitter().run_infallible(TableOperator::Compact(self.id())).take()
    }

    /// The same column, which is known to have no NULL.
    pub(crate) fn not_null(&self) -> Column {
        if self.may_have_nulls() {
            self.emitter().run_infallible(TableOperator::NotNull(self.id())).take()
        } else {
            self.clone()
        }
    }

    pub(crate) fn as_positions(&self) -> Positions {
        self.emitter().run_infallible(TableOperator::AsPositions(self.id())).take()
    }

    /// Integers that are equal where the values of the two are, with one for NULL.
    pub(crate) fn joint_codes(&self, other: &Column) -> (Column, Column) {
        let mut outputs = self.emitter().run_infallible(TableOperator::JointCodes(self.id(), other.id()));
        (outputs.take(), outputs.take())
    }

    /// An integer for each value that sorts as it does, and the value of each such integer.
    pub(crate) fn ranks(&self) -> (Column, Column) {
        let mut outputs = self.emitter().run_infallible(TableOperator::Ranks(self.id()));
        (outputs.take(), outputs.take())
    }

    /// The inverse of a column of row numbers: for each integer below `wanted`, a row that holds it, or none.
    pub(crate) fn inverted(&self, wanted: usize) -> Positions {
        self.emitter().run_infallible(TableOperator::Invert { numbers: self.id(), wanted }).take()
    }

    pub(crate) fn map(&self, map: ValueMap) -> Column {
        self.emitter().run_infallible(FactorOperator::MapValues(self.id(), map)).take()
    }

    /// Its numbers in a type that holds them.
    pub(crate) fn widened(&self, ty: Type) -> Column {
        if self.ty() == ty { self.clone() } else { self.map(ValueMap::Widen(ty)) }
    }
}

impl Positions {
    pub(crate) fn as_column(&self) -> Column {
        self.emitter().run_infallible(TableOperator::AsColumn(self.id())).take()
    }

    /// Gathers these rows of each column. Columns that shared their stored rows still do.
    pub(crate) fn gather<'a>(&self, columns: impl IntoIterator<Item = &'a Column>) -> Vec<Column> {
        self.emitter().run_infallible(TableOperator::Take { columns: ids(columns), positions: self.id() }).rest()
    }

    /// Which of the positions are matches, and the rows that they matched.
    pub(crate) fn matches(&self) -> (Positions, Positions) {
        let mut outputs = self.emitter().run_infallible(TableOperator::Matches(self.id()));
        (outputs.take(), outputs.take())
    }

    /// Which of the positions have no match.
    pub(crate) fn unmatched(&self) -> Positions {
        self.emitter().run_infallible(TableOperator::Unmatched(self.id())).take()
    }

    /// Whether each position is a match.
    pub(crate) fn is_matched(&self) -> Column {
        self.emitter().run_infallible(TableOperator::IsMatched(self.id())).take()
    }
}
