//! The distributed plan. It is data: it can be printed, and the workers read nothing else.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use faq_ir::{Bound, Sorted, Source, TableId};
use faq_optimizer::rewrite::{NotRelational, optimize, rules_to_joins};
use faq_table::Type;

use crate::grid::Grid;

/// A logical plan without rules, whose tables lie in pieces. Its one output is sorted rows.
#[derive(Clone, Debug)]
pub struct Query(pub(crate) faq_ir::Plan);

impl Query {
    /// The query of a plan that SQL has given.
    pub fn new(plan: faq_ir::Plan) -> Result<Query, Refusal> {
        let too_large =
            |_| Refusal { what: "a statement of so many subqueries".into(), advice: "store some of them first" };
        let (plan, mut refused) = (optimize(plan).map_err(too_large)?, None);
        for definition in &plan.definitions {
            definition.source.visit(&mut |source| match source {
                Source::Windowed(_) => {
                    refused = Some("a window function, DISTINCT ON, random() or an aggregate such as sum_once")
                }
                Source::Holistic(..) => {
                    refused = Some("an aggregate such as median, mode, arg_min, list or string_agg")
                }
                Source::Recursive { .. } => refused = Some("recursion"),
                Source::Unnested(..) => refused = Some("UNNEST"),
                Source::Sampled(..) => refused = Some("a SAMPLE"),
                _ => {}
            });
        }
        let advice = "leave that step to Spark, before the query or after it";
        refused.map_or(Ok(Query(plan)), |what| Err(Refusal { what: what.into(), advice }))
    }

    /// The last output of a program. `number_of` gives the number of each table that lies in pieces. Those have their
    /// keys and then their values, without NULLs. The other tables become part of the query.
    pub fn of_program(
        Bound { plan, tables }: &Bound,
        number_of: impl Fn(TableId) -> Option<usize>,
    ) -> Result<Query, Refusal> {
        let mut plan = rules_to_joins(plan).map_err(|NotRelational { what, advice }| Refusal { what, advice })?;
        let place = |table: TableId, fields: &[usize]| match number_of(table) {
            Some(number) => Source::Scan { table: TableId(number), fields: fields.into() },
            None => Source::Values(tables[table.0].clone()),
        };
        plan.definitions.iter_mut().for_each(|definition| replace_scans(&mut definition.source, &place));
        Query::new(plan)
    }

    /// Its rows.
    pub fn output(&self) -> &Sorted {
        let Source::Sorted(sorted) = &self.0.definition(self.0.outputs[0]).source else {
            unreachable!("the output is sorted rows")
        };
        sorted
    }

    /// The types of its columns.
    pub fn types(&self) -> Vec<Type> {
        self.output().select.values.iter().filter_map(|value| value.ty).collect()
    }
}

fn replace_scans(source: &mut Source, replacement: &impl Fn(TableId, &[usize]) -> Source) {
    if let Source::Scan { table, fields } = source {
        *source = replacement(*table, fields);
    }
    for input in source.parts().into_iter().flat_map(|(join, _)| &mut join.inputs) {
        input.edit(|source, _| replace_scans(source, replacement));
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
    /// Any batch of the table with this number is a piece.
    Table(usize),
    /// Each cell of this stage gives one.
    Stage(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub(crate) origin: Origin,
    /// What is done to each piece where it lies. The piece is their table 0.
    pub(crate) passes: Vec<Arc<Sorted>>,
}

/// One input of a shuffle, whose rows become one table of the stage's query.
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
    /// The variables of all its queries, and the definitions that any cell can compute by itself.
    pub(crate) common: faq_ir::Plan,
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
        let describe = |stage: &Stage| (stage.grid.cells(), origins(stage.feeds.iter().flat_map(|feed| &feed.flows)));
        self.stages.iter().map(describe).collect()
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
