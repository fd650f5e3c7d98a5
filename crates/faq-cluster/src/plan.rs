//! A plan is data: it prints, and the workers read nothing else.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use faq_relational::Sorted;
use faq_table::Type;

use crate::grid::Grid;

/// A query whose [slots](faq_relational::Source::Slot) are tables that lie in pieces.
#[derive(Clone, Debug)]
pub struct Query {
    /// Its rows.
    pub sorted: Sorted,
    /// The name of each variable.
    pub names: Vec<String>,
    /// The shared inputs that are tables with values: see [`Pass::RefuseRepeats`].
    pub(crate) keyed: Vec<usize>,
}

impl Query {
    /// `names` has the name of each variable.
    pub fn new(sorted: Sorted, names: Vec<String>) -> Query {
        Query { sorted, names, keyed: vec![] }
    }
}

/// What cannot be distributed, and what to do.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{what} cannot be distributed; {advice}")]
pub struct Refusal {
    pub(crate) what: String,
    pub(crate) advice: &'static str,
}

/// Where pieces come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// Any batch of the table in this slot is a piece.
    Table(usize),
    /// Each cell of this stage gives one.
    Stage(usize),
}

/// What is done to a piece where it lies.
#[derive(Clone, Debug)]
pub(crate) enum Pass {
    /// The piece is in its slot 0.
    Query(Arc<Sorted>),
    /// Fails at a row whose last column is true. The rows are of this table: keys, a value, and whether the key repeats.
    RefuseRepeats(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub(crate) origin: Origin,
    pub(crate) passes: Vec<Pass>,
}

/// The rows in one slot of a stage's query.
#[derive(Clone, Debug)]
pub(crate) struct Feed {
    pub(crate) name: String,
    pub(crate) flows: Vec<Flow>,
    /// Of the columns that are sent. The flows may have more, which are only keys for the grid.
    pub(crate) types: Vec<Type>,
    /// An estimate.
    pub(crate) rows: f64,
}

/// One shuffle, and the query of each of its cells.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(crate) purpose: &'static str,
    pub(crate) feeds: Vec<Feed>,
    pub(crate) grid: Grid,
    pub(crate) query: Sorted,
}

impl Stage {
    /// The estimated rows that all cells get of a feed.
    pub(crate) fn sent(&self, feed: usize) -> f64 {
        self.feeds[feed].rows * f64::from(self.grid.copies(feed))
    }
}

/// How to evaluate a [`Query`].
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(crate) names: Vec<String>,
    /// For each table that is read, the columns that are.
    pub(crate) read: Vec<BTreeSet<usize>>,
    /// What the statistics summarise. They do not depend on those.
    pub(crate) scans: Vec<Vec<Flow>>,
    /// Each reads tables and earlier stages.
    pub(crate) stages: Vec<Stage>,
    pub(crate) result: Vec<Flow>,
    /// If the result is still to be sorted, it ends with a column for each of these: whether the greatest comes first, and
    /// whether NULL does.
    pub order: Vec<(bool, bool)>,
}

fn origins<'a>(flows: impl IntoIterator<Item = &'a Flow>) -> Vec<Origin> {
    BTreeSet::from_iter(flows.into_iter().map(|flow| flow.origin)).into_iter().collect()
}

impl Plan {
    /// The columns of a table that are read, ascending. A piece must have them in their places, and may have any
    /// column in the others.
    pub fn columns(&self, table: usize) -> Vec<usize> {
        self.read.get(table).into_iter().flatten().copied().collect()
    }

    /// The tables of which statistics are wanted.
    pub fn summarised(&self) -> Vec<Origin> {
        origins(self.scans.iter().flatten())
    }

    /// For each stage, its number of cells and what sends to them.
    pub fn stages(&self) -> Vec<(u32, Vec<Origin>)> {
        let own = |stage: &Stage| (stage.grid.cells(), origins(stage.feeds.iter().flat_map(|feed| &feed.flows)));
        self.stages.iter().map(own).collect()
    }

    /// What has the pieces of the result.
    pub fn result(&self) -> Vec<Origin> {
        origins(&self.result)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        for (stage, number) in self.stages.iter().zip(1..) {
            let cells = stage.grid.cells() as usize;
            write!(out, "stage {number}: {} in {cells} cell{}", stage.purpose, plural(cells))?;
            for (position, dimension) in stage.grid.dimensions.iter().enumerate() {
                write!(out, "{}{} by {}", if position == 0 { ": " } else { ", " }, dimension.share, dimension.name)?;
                match dimension.heavy.len() {
                    0 => {}
                    heavy => write!(out, " ({heavy} heavy key{} split)", plural(heavy))?,
                }
            }
            for (position, Feed { name, rows, .. }) in stage.feeds.iter().enumerate() {
                let copies = stage.grid.copies(position) as usize;
                write!(out, "\n  {name}: {rows:.0} rows, each to {copies} cell{}", plural(copies))?;
            }
            writeln!(out)?;
        }
        if self.stages.is_empty() { writeln!(out, "no shuffle") } else { Ok(()) }
    }
}
