//! The operators on the pairs of rows of two tables. The doc of each ends with its results.
//!
//! One table is the *probe* side and the other the *build* side. Equalities put the rows of both into *buckets*. A comparison
//! sorts the build rows of each bucket, so that the matches of a probe row are a range of that order. With several orders
//! they are a box.

use faq_ir::{Expr, Fold, Measure, SortKey};

use super::{BucketsId, ColumnId, PositionsId, Rows, SortedId};

/// For each probe row, a range of the build rows of its bucket in one order.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranges {
    /// The order. The positions may be those of another, which it refines.
    pub sorted: SortedId,
    /// A range starts at the greatest of these positions in it, or with its bucket.
    pub from: Vec<PositionsId>,
    /// It ends before the least of these, or with its bucket.
    pub to: Vec<PositionsId>,
}

/// For each probe row, the build rows that are in its bucket and in its range of every order.
#[derive(Clone, Debug, PartialEq)]
pub struct Boxes {
    /// The buckets.
    pub buckets: BucketsId,
    /// One for each order of those buckets.
    pub dimensions: Vec<Ranges>,
}

/// What becomes of the pairs that stream by.
#[derive(Clone, Debug)]
pub enum Sink {
    /// Each is aggregated into its probe row: a column for each measure. None is distinct or a comoment.
    Fold(Vec<Measure>),
    /// All are kept, or at least so many: the positions of their probe rows, and then of their build rows.
    List(Option<usize>),
    /// The first so many of each probe row in an order are kept: the same.
    Top(Vec<SortKey>, usize),
}

/// One pass over the rows of two tables, or over their pairs.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum PairOperator {
    /// Puts so many rows of either side into one bucket: buckets.
    OneBucket { probe: usize, build: usize },
    /// Groups the rows of either side by a key. NULL matches nothing: buckets.
    Bucket { probe: ColumnId, build: ColumnId },
    /// Groups them by the keys of both: buckets.
    Refine(BucketsId, BucketsId),
    /// Sorts the build rows of each bucket, and leaves out those whose value is NULL: an order.
    Sort { buckets: BucketsId, values: ColumnId },
    /// For each probe row, the place in its bucket at which a comparison starts or stops to hold: positions. The comparison
    /// is monotone in `Var(0)`, the sorted value. Its other variables are the `operands`, columns of the probe side.
    Search { sorted: SortedId, comparison: Expr, holds_above: bool, operands: Vec<ColumnId> },
    /// Aggregates the `values` in each box that are not NULL, or counts its rows: a column. The sum of none is 0. Rows that agree
    /// in `distinct` count once, which needs boxes of at most one dimension.
    Aggregate { boxes: Boxes, fold: Fold, values: Option<ColumnId>, distinct: Option<ColumnId> },
    /// The `count` build rows of each box that come first in a `ranking`, which lists some of them: the positions of the probe
    /// rows, and then of the build rows.
    First { boxes: Boxes, ranking: PositionsId, count: usize },
    /// Visits the pairs in the boxes in batches, and hands those in which the conditions hold to a sink: its results.
    Stream { boxes: Boxes, probe: Rows, build: Rows, conditions: Vec<Expr>, sink: Sink },
}
