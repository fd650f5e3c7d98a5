//! The operators on recursive tables. The doc of each ends with its results.
//!
//! A *fixpoint* is the state of some tables that are defined in terms of each other. A round of it is either planned like any other
//! query, between a `Read` and a `Merge`, or runs within `Iterate`, as pipelines that were planned once.

use std::sync::Arc;

use faq_base::diagnostic::Span;
use faq_ir::{Expr, Holistic, Measure, Merging, SortKey, Var, Vars, Window, WindowFunction};
use faq_table::{Type, Value};

use super::{ColumnId, FixpointId, Rows};

/// Columns of equal length, by their positions. There may be none.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// The number of rows.
    pub len: usize,
    /// The columns.
    pub columns: Vec<ColumnId>,
}

/// One of the tables of a fixpoint.
#[derive(Clone, Debug)]
pub struct RecursiveTable {
    /// The name as written.
    pub name: String,
    /// Where a program's text defines it, if one does.
    pub span: Span,
    /// The name of each column.
    pub columns: Vec<String>,
    /// The type of each column.
    pub types: Vec<Type>,
    /// How new rows become part of it.
    pub merging: Merging,
}

/// Work on a fixpoint.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum FixpointOperator {
    /// Empty tables: a fixpoint.
    Open(Vec<RecursiveTable>),
    /// Ends a round, with the rows that were derived for each table. Its rows are those of the deltas.
    Merge { fixpoint: FixpointId, derived: Vec<Columns> },
    /// A table or its delta: a column for each of its own.
    Read { fixpoint: FixpointId, table: usize, is_whole: bool },
    /// Runs rounds. It stops early once the first table has `most_rows`, and before a round in which the pipelines would make far more
    /// rows than they read. Its rows are those of the deltas, or `None` in the last case.
    Iterate { fixpoint: FixpointId, body: Arc<Body>, most_rows: usize },
    /// Reports the size of each round.
    Close(FixpointId),
    /// A whole fixpoint, as a search in a graph. The columns of the groups and the vertices, as far as they are wanted. Then the value, or
    /// perhaps how often each row counts. Nothing if the numbers are too large for it, or if it cannot tell whether they settle.
    Search(Box<Search>),
}

/// The steps of a fixpoint, as pipelines.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// For each table, the rows that a round derives, and the variables of their columns.
    pub steps: Vec<(Pipeline, Vec<Var>)>,
    /// The rows that several pipelines read. Each is computed once in a round.
    pub shared: Vec<Pipeline>,
    /// The number of all the [`Probe`]s.
    pub probes: usize,
    /// The rows of all that is [`Start::Fixed`].
    pub fixed_rows: usize,
}

/// Some rows, and what is done to them in turn.
#[derive(Clone, Debug)]
pub struct Pipeline {
    /// The rows.
    pub start: Start,
    /// The operations.
    pub stages: Vec<Stage>,
}

/// Where a pipeline's rows come from.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum Start {
    /// Rows that are the same in each round.
    Fixed(Rows),
    /// A table of the fixpoint or its delta, with a variable for each column.
    Working { table: usize, is_whole: bool, columns: Vec<Var> },
    /// One of [`Body::shared`].
    Shared(usize),
    /// The rows of the [`Stage::Apply`] around it.
    Outer,
    /// The rows of pipelines that have the same columns, at least one.
    Union(Vec<Pipeline>),
}

/// One operation of a pipeline.
///
/// Within a [`Stage::Apply`], each row has the `number` of the outer row that it belongs to. Elsewhere there counts as one outer row.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum Stage {
    /// Keeps the rows in which all conditions hold.
    Filter(Vec<Expr>),
    /// Replaces all the columns.
    Project(Vec<(Var, Expr)>),
    /// An index nested-loop join.
    Probe(Box<Probe>),
    /// A correlated input. It is solved for all the rows at once, and joined with them on their `number`.
    Apply { name: String, number: Var, inner: Box<Pipeline> },
    /// Repeats each row for each element of its longest list. It adds the `columns`: one for each list, and one of positions.
    Unnest { lists: Vec<(Expr, Type)>, columns: Vec<Var> },
    /// Replaces the rows by their groups. The `columns` are the keys, the measures, and the holistic aggregates.
    Group { keys: Vec<Expr>, measures: Vec<Measure>, holistics: Vec<Holistic>, columns: Vec<Var> },
    /// Sorts the rows, and applies the offset and the limit to those of each outer row.
    Sort { number: Option<Var>, order: Vec<SortKey>, offset: usize, limit: Option<usize> },
    /// Adds a column for each function.
    Window { window: Window, functions: Vec<WindowFunction>, top: Option<usize>, columns: Vec<Var> },
    /// Adds a row for each outer row that has none. It is 0 in the columns of `counts`, and NULL in the others.
    Pad { number: Option<Var>, counts: Vec<Var> },
    /// Replaces the rows by one for each outer row, whose `truth` is whether that has any.
    Mark { number: Option<Var>, truth: Var },
}

impl Stage {
    /// Whether it treats each row by itself, so that threads can share the rows.
    pub fn is_row_wise(&self) -> bool {
        matches!(
            self,
            Stage::Filter(_) | Stage::Project(_) | Stage::Probe(_) | Stage::Apply { .. } | Stage::Unnest { .. }
        )
    }
}

/// Looks each row up in a hash index, and gives it once for each match.
#[derive(Clone, Debug)]
pub struct Probe {
    /// For `explain`.
    pub name: String,
    /// Its number among those of the body.
    pub number: usize,
    /// The rows that are indexed.
    pub build: Pipeline,
    /// How long their index lasts.
    pub index: Lifetime,
    /// The key of each of those rows.
    pub keys: Vec<Expr>,
    /// What each key must equal, and whether NULL equals NULL.
    pub probes: Vec<(Expr, bool)>,
    /// The columns of either side that are read later.
    pub kept: Vars,
}

/// How long the index of a [`Probe`] lasts.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum Lifetime {
    /// For all rounds, since its rows never change.
    Fixed,
    /// For all rounds. It is on these `positions` of a `table` of the fixpoint, and grows with that.
    Growing { table: usize, positions: Vec<usize> },
    /// For one round.
    Round,
}

/// A linear recursion whose steps are the edges of a graph: an algebraic path problem.
///
/// A row is a group, a vertex and perhaps a value. A step keeps its group, and takes it along an edge.
#[derive(Clone, Debug)]
pub struct Search {
    /// The table.
    pub table: RecursiveTable,
    /// The position in it of each column of the seed.
    pub positions: Vec<usize>,
    /// The columns of the group, then those of the vertex, and then the value.
    pub seed: Columns,
    /// The columns of the vertex that an edge leaves, then those of the one that it enters, and then its weight.
    pub edges: Columns,
    /// The number of the columns of a group.
    pub group_width: usize,
    /// The same for a vertex. It is at least 1.
    pub vertex_width: usize,
    /// What becomes of the values.
    pub semiring: PathSemiring,
    /// Whether the groups are wanted, and whether the vertices are.
    pub wanted: [bool; 2],
    /// `false` if only the seed is to be given, since the plan is not run.
    pub is_run: bool,
}

/// How values change along an edge, and how those of several paths combine. No value or weight is NULL, infinite or NaN.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum PathSemiring {
    /// There are none.
    Reach,
    /// They stay as they are, and the least or the greatest is kept. Edges have no weight.
    Label { is_least: bool },
    /// The weights are added, and the least or the greatest sum is kept. They are integers or reals. An edge is taken only if the value
    /// is no worse than the first of the `limits` before it, and than the second after it.
    Length { is_least: bool, limits: [Option<Value>; 2] },
    /// The weights are multiplied, and the products are added.
    Total,
}
