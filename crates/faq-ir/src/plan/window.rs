//! Window functions: each gives a row a value that depends on the other rows of its partition.

use faq_table::Type;

use super::{Holistic, Measure, Select, SortKey};
use crate::Expr;

/// The rows of a select, each with a further column for each call.
#[derive(Clone, Debug)]
pub struct Windowed {
    /// The rows, and the columns that are passed on.
    pub select: Select,
    /// Each is computed on all the rows.
    pub calls: Vec<WindowCall>,
    /// The rows in which the first call is greater than this may be left out. All calls then rank by one window.
    pub top: Option<usize>,
}

/// A function over a window.
#[derive(Clone, Debug, PartialEq)]
pub struct WindowCall {
    /// Which rows it sees, and in what order.
    pub window: Window,
    /// What it computes.
    pub function: WindowFunction,
}

/// `PARTITION BY` and `ORDER BY`. Rows that agree in both are *peers*.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Window {
    /// Missing is a key like any other.
    pub partition: Vec<Expr>,
    /// Peers keep the order that they had.
    pub order: Vec<SortKey>,
}

/// What a call computes. Positions count from 1.
#[derive(Clone, Debug, PartialEq)]
pub enum WindowFunction {
    /// The position of the row in its partition.
    RowNumber,
    /// That of its first peer.
    Rank,
    /// That of its peers among all groups of peers.
    DenseRank,
    /// A real from 0 up to 1 that depends only on this seed and on the row's position.
    Random(u64),
    /// `lead`: the `value` so many rows on, or else the `default`. Only the rows in which `counted` holds count.
    #[expect(missing_docs)]
    Lead { value: Expr, offset: Expr, default: Expr, counted: Expr },
    /// The `value` in the row of the frame at a `position`, which may be `from_end`. Only the rows in which `counted` holds count.
    #[expect(missing_docs)]
    Nth { frame: WindowFrame, value: Expr, position: Expr, from_end: bool, counted: Expr },
    /// An aggregate of the rows of the frame.
    Measure(WindowFrame, Measure),
    /// Another kind of those.
    Holistic(WindowFrame, Holistic),
}

/// The rows of its partition that a function sees from one row.
#[derive(Clone, Debug, PartialEq)]
pub struct WindowFrame {
    /// The first of them.
    pub start: FrameBound,
    /// The last.
    pub end: FrameBound,
    /// Those between the two that are left out.
    pub exclusion: Exclusion,
}

/// One end of a frame. No offset is missing, and a negative one goes back.
#[derive(Clone, Debug, PartialEq)]
pub enum FrameBound {
    /// That end of the partition.
    Unbounded,
    /// So many rows on.
    Rows(Expr),
    /// That end of the peers so many groups on.
    Groups(Expr),
    /// That end of the rows whose `key` has not passed this row's `limit`. The key sorts as the window's only one does. Where it is
    /// missing, it is that end of the peers.
    #[expect(missing_docs)]
    Range { key: Expr, limit: Expr },
}

/// `EXCLUDE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exclusion {
    /// No row.
    NoOthers,
    /// The row itself.
    CurrentRow,
    /// The row and its peers.
    Group,
    /// Its peers, but not the row.
    Ties,
}

impl WindowFrame {
    /// The whole partition.
    pub const WHOLE: WindowFrame =
        WindowFrame { start: FrameBound::Unbounded, end: FrameBound::Unbounded, exclusion: Exclusion::NoOthers };

    fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        [&mut self.start, &mut self.end].into_iter().flat_map(|bound| match bound {
            FrameBound::Unbounded => vec![],
            FrameBound::Rows(offset) | FrameBound::Groups(offset) => vec![offset],
            FrameBound::Range { key, limit } => vec![key, limit],
        })
    }
}

impl WindowFunction {
    /// The type of its result.
    pub fn ty(&self) -> Type {
        match self {
            WindowFunction::RowNumber | WindowFunction::Rank | WindowFunction::DenseRank => Type::Int,
            WindowFunction::Random(_) => Type::Real,
            WindowFunction::Lead { value, .. } | WindowFunction::Nth { value, .. } => value.ty.expect("it is a value"),
            WindowFunction::Measure(_, measure) => measure.ty(),
            WindowFunction::Holistic(_, holistic) => holistic.ty(),
        }
    }

    /// Whether it numbers the rows in their order, so that no later row changes it.
    pub fn is_ranking(&self) -> bool {
        matches!(self, WindowFunction::RowNumber | WindowFunction::Rank | WindowFunction::DenseRank)
    }

    /// What `explain` calls it.
    pub fn name(&self) -> String {
        match self {
            WindowFunction::RowNumber => "row_number".into(),
            WindowFunction::Rank => "rank".into(),
            WindowFunction::DenseRank => "dense_rank".into(),
            WindowFunction::Random(_) => "random".into(),
            WindowFunction::Lead { .. } => "lead".into(),
            WindowFunction::Nth { .. } => "nth_value".into(),
            WindowFunction::Measure(_, measure) => format!("{:?}", measure.fold).to_lowercase(),
            WindowFunction::Holistic(_, holistic) => holistic.kind.name().into(),
        }
    }
}

impl WindowCall {
    /// All that it reads of a row.
    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        let Window { partition, order } = &mut self.window;
        let mut exprs = Vec::from_iter(partition.iter_mut().chain(order.iter_mut().map(|key| &mut key.value)));
        match &mut self.function {
            WindowFunction::RowNumber
            | WindowFunction::Rank
            | WindowFunction::DenseRank
            | WindowFunction::Random(_) => {}
            WindowFunction::Lead { value, offset, default, counted } => exprs.extend([value, offset, default, counted]),
            WindowFunction::Nth { frame, value, position, counted, .. } => {
                exprs.extend(frame.exprs_mut().chain([value, position, counted]))
            }
            WindowFunction::Measure(frame, measure) => exprs.extend(frame.exprs_mut().chain(measure.exprs_mut())),
            WindowFunction::Holistic(frame, holistic) => exprs.extend(frame.exprs_mut().chain(holistic.exprs_mut())),
        }
        exprs
    }

    /// Copies of the same.
    pub fn exprs(&self) -> Vec<Expr> {
        self.clone().exprs_mut().into_iter().map(|expr| expr.clone()).collect()
    }
}
