//! The operators on columns. The doc of each ends with its results.

use faq_ir::{Expr, Holistic, Measure, Sample, SortKey, TableId, Var, Window, WindowFunction};
use faq_table::{Table, Type, Value};

use super::{ColumnId, IndexId, PositionsId};

/// Columns of equal length, each under the variable by which expressions name it.
#[derive(Clone, Debug)]
pub struct Rows {
    /// For `explain`.
    pub name: String,
    /// The number of rows.
    pub len: usize,
    /// The columns that the operator reads.
    pub columns: Vec<(Var, ColumnId)>,
    /// The column that says how often each row counts, if not once.
    pub weight: Option<Var>,
}

/// A many-to-one hash join.
#[derive(Clone, Debug)]
pub struct LookupJoin {
    /// The build side, with only its keys. They must be unique, or the operator gives nothing.
    pub build: Rows,
    /// The probe side, with a column for each key.
    pub probe: Rows,
    /// Whether the matching row of the build side is wanted, and not only that there is one.
    pub fetches: bool,
}

/// A join on equalities alone, and its features.
#[derive(Clone, Debug)]
pub struct MomentsInput {
    /// The tables. No feature is NULL in them.
    pub frames: Vec<Rows>,
    /// Sets of equal columns, each in a different table.
    pub classes: Vec<Vec<Var>>,
    /// Each feature, and whether it is a category.
    pub features: Vec<(Var, bool)>,
}

/// One pass over some columns.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum TableOperator {
    /// Reads some `fields` of a given table: a column for each.
    Scan { name: String, table: TableId, fields: Vec<usize> },
    /// Reads rows that the plan holds: a column for each field.
    Values { name: String, table: Table },
    /// Finds the rows in which all conditions hold: their positions.
    Filter { rows: Rows, conditions: Vec<Expr> },
    /// Computes a value in each row: a column.
    Compute { rows: Rows, value: Expr },
    /// Builds a hash table or a bitmap of the values of `key`, for look-ups by the `probes`: an index.
    BuildIndex { key: ColumnId, probes: Vec<ColumnId> },
    /// Finds the rows whose one column has a value that the index of `key` has: their positions.
    SemiJoin { probe: Rows, key: Var, index: IndexId },
    /// The positions of the rows that find a match, and then that of each match. Nothing if the keys repeat.
    LookupJoin(LookupJoin),
    /// Groups rows by their `keys`: a column for each key, then for each measure, and then for each holistic aggregate.
    GroupBy { rows: Rows, keys: Vec<Expr>, measures: Vec<Measure>, holistics: Vec<Holistic> },
    /// Sorts rows by a `window`: their positions, and then a column for each function. With `top`, only the rows in which the first
    /// function is no greater.
    Window { rows: Rows, window: Window, functions: Vec<WindowFunction>, top: Option<usize> },
    /// The position of each row, once for each element of its longest list. Then a column for each list, and the elements' positions.
    Unnest { rows: Rows, lists: Vec<(Expr, Type)> },
    /// Draws some rows: their positions.
    Sample { rows: Rows, sample: Sample },
    /// Aggregates rows that are already in `count` groups, of which none is empty: a column for each measure.
    Aggregate { rows: Rows, groups: PositionsId, count: usize, measures: Vec<Measure> },
    /// Groups rows by all their columns: the first row of each group, and then the group of each row.
    Partition { columns: Vec<ColumnId>, len: usize },
    /// The same, for the outer columns that the `subquery` depends on.
    Parameters { subquery: String, rows: Rows },
    /// Sorts rows, repeats each by its weight, and applies the offset and the limit in each `partition`: their
    /// positions.
    Sort { rows: Rows, partition: Option<Var>, order: Vec<SortKey>, offset: usize, limit: Option<usize> },
    /// Fails at the first row whose last column is true. Its other columns are the keys and the value of a table.
    RefuseRepeats { table: String, columns: Vec<ColumnId> },
    /// The sums of all products of two features: the moments.
    Moments(MomentsInput),

    /// Gathers the rows at some positions: a column for each given one.
    Take { columns: Vec<ColumnId>, positions: PositionsId },
    /// The same for positions that may stand for no row. Those get `filler`, or else NULL.
    TakeOr { column: ColumnId, positions: PositionsId, filler: Option<Value> },
    /// Columns of one type, end to end: a column.
    Concat(Vec<ColumnId>),
    /// Copies the rows of a column out of the stored ones: a column.
    Compact(ColumnId),
    /// Notes that a filter has left no NULL: the same column.
    NotNull(ColumnId),
    /// The integers from 0 up to this number: a column.
    RowNumbers(usize),
    /// An empty list of positions.
    NoRows,
    /// Positions as a column of integers.
    AsColumn(PositionsId),
    /// A column of integers as positions.
    AsPositions(ColumnId),
    /// Integers that are equal where the values of two columns are, with one for NULL: a column for each.
    JointCodes(ColumnId, ColumnId),
    /// An integer for each value that sorts as it does, and then the value of each such integer: two columns.
    Ranks(ColumnId),
    /// A hash join of `wanted` rows of `probes` with `len` distinct rows of `keys`: the position of each probe's match,
    /// or none.
    Align { keys: Vec<ColumnId>, len: usize, probes: Vec<ColumnId>, wanted: usize },
    /// For each integer below `wanted`, a row of `numbers` that holds it, or none: positions.
    Invert { numbers: ColumnId, wanted: usize },
    /// Which of some positions are matches, and then the rows that they matched: two lists of positions.
    Matches(PositionsId),
    /// Which of some positions have no match: positions.
    Unmatched(PositionsId),
    /// Whether each position is a match: a column.
    IsMatched(PositionsId),
}
