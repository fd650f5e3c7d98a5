//! What a machine does with a piece or a cell. All of it runs on the current `rayon` pool.

use std::sync::Arc;

use faq_exec::{Options, execute};
use faq_ir::{Bound, Error, Sorted, Source};
use faq_table::Table;

use crate::grid::Delivery;
use crate::plan::{Feed, Flow, Origin, Plan};
use crate::statistics::{Statistics, Summary};
use crate::tuning::SHUFFLE_BLOCK_ROWS;
use crate::wire;

/// Serialised rows on their way to the cells of a stage.
#[derive(Clone, Debug)]
pub struct ShuffleBlock {
    /// Each of these cells must get the bytes, once.
    pub cells: Vec<u32>,
    /// What [`Plan::solve`] takes.
    pub bytes: Vec<u8>,
}

impl Plan {
    fn evaluate(&self, query: &Sorted, tables: Vec<Table>, options: &Options) -> Result<Table, Error> {
        let plan = self.common.clone().with_output(Source::Sorted(query.clone()));
        Ok(execute(Bound { plan, tables }, options)?.tables.swap_remove(0))
    }

    /// What becomes of a piece in each of the flows that start at its origin.
    fn flow(&self, flows: &[Flow], origin: Origin, piece: &Table, options: &Options) -> Result<Vec<Table>, Error> {
        let pass = |piece: Table, query: &Arc<Sorted>| self.evaluate(query, vec![piece], options);
        let starting = flows.iter().filter(|flow| flow.origin == origin);
        starting.map(|flow| flow.passes.iter().try_fold(piece.clone(), pass)).collect()
    }

    /// The statistics of a piece of a table.
    pub fn summarise(&self, origin: Origin, piece: &Table, options: &Options) -> Result<Statistics, Error> {
        let summary = |flows: &Vec<Flow>| {
            let mut summary = Summary::default();
            self.flow(flows, origin, piece, options)?.iter().for_each(|rows| summary.merge(&Summary::of(rows)));
            Ok(summary)
        };
        Ok(Statistics { scans: self.scans.iter().map(summary).collect::<Result<_, Error>>()? })
    }

    /// What a piece sends to a stage.
    pub fn send(
        &self,
        origin: Origin,
        piece: &Table,
        stage: usize,
        options: &Options,
    ) -> Result<Vec<ShuffleBlock>, Error> {
        let (stage, mut blocks) = (&self.stages[stage], vec![]);
        for (feed, Feed { flows, types, .. }) in stage.feeds.iter().enumerate() {
            for Table { fields, rows } in self.flow(flows, origin, piece, options)? {
                for Delivery { rows, cells } in stage.grid.deliveries(feed, &fields, rows) {
                    for rows in rows.chunks(SHUFFLE_BLOCK_ROWS) {
                        let bytes =
                            [&(feed as u32).to_le_bytes()[..], &wire::encode(&fields[..types.len()], rows)].concat();
                        blocks.push(ShuffleBlock { cells: cells.clone(), bytes });
                    }
                }
            }
        }
        Ok(blocks)
    }

    /// Runs a cell's query on all its shuffle blocks, in whatever order they came, and gives its piece. Every cell must
    /// run, even if it got no block.
    pub fn solve(&self, stage: usize, blocks: Vec<Vec<u8>>, options: &Options) -> Result<Table, Error> {
        let (stage, mut blocks) = (&self.stages[stage], blocks);
        // A task that runs again must round its sums, and break its ties, as it did before.
        blocks.sort_unstable();
        let table = |(feed, number): (&Feed, u32)| {
            let of_feed = blocks.iter().filter_map(|bytes| bytes.strip_prefix(&number.to_le_bytes()));
            wire::decode(&feed.types, &Vec::from_iter(of_feed))
        };
        let tables: Option<Vec<Table>> = stage.feeds.iter().zip(0..).map(table).collect();
        drop(blocks);
        let tables = tables.ok_or_else(|| Error::Value("rows were damaged on their way between two tasks".into()))?;
        self.evaluate(&stage.query, tables, options)
    }

    /// The rows of the result that come of a piece.
    pub fn finish(&self, origin: Origin, piece: &Table, options: &Options) -> Result<Vec<Table>, Error> {
        self.flow(&self.result, origin, piece, options)
    }
}
