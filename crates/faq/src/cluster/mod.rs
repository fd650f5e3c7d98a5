//! One query on tables that lie in pieces on many machines. It serves the Python package, and **promises nothing**.
//!
//! Each machine makes the same [`Job`] from the same text, columns and statistics. The caller moves the bytes.

mod front;

use std::sync::Arc;

use faq_base::Deep;
use faq_cluster::{Plan, Statistics};
use faq_exec::Options;
use faq_table::{Column, Decimals, Field};
use front::Front;

use crate::{Engine, Error, ErrorKind, Monitor, Table};
pub use faq_cluster::{Origin, ShuffleBlock, Tuning};

/// A query with its plan. Cloning shares them.
#[derive(Clone)]
pub struct Job {
    front: Arc<Deep<Front>>,
    plan: Arc<Deep<Plan>>,
}

/// What a query is made of.
#[derive(Clone, Debug)]
pub struct Request {
    /// SQL, or a program.
    pub text: String,
    /// Which of those.
    pub is_sql: bool,
    /// The name and the columns of each table. Its position is its [`Origin`].
    pub tables: Vec<(String, Table)>,
    /// The statistics of all pieces, or none to learn which are wanted.
    pub statistics: Vec<u8>,
    /// What the plan is made for.
    pub tuning: Tuning,
}

fn statistics(bytes: &[u8]) -> Result<Statistics, Error> {
    Statistics::from_bytes(bytes).ok_or_else(|| Error::input("statistics were damaged on their way between two tasks"))
}

fn failure(error: faq_ir::Error) -> Error {
    match error {
        faq_ir::Error::Interrupted(interrupt) => Error::interrupted(interrupt),
        error => Error::input(error),
    }
}

/// The statistics of all these pieces.
pub fn merged_statistics(parts: &[Vec<u8>]) -> Result<Vec<u8>, Error> {
    let mut whole = Statistics::default();
    parts.iter().try_for_each(|part| statistics(part).map(|decoded| whole.merge(&decoded)))?;
    Ok(whole.to_bytes())
}

/// What a task starts from.
pub enum Piece {
    /// Some rows of the table at this position, with the [columns](Job::columns) that are read.
    Rows(usize, Table),
    /// The shuffle blocks that came to one cell of this stage.
    Cell(usize, Vec<Vec<u8>>),
}

impl Job {
    /// Checks and plans a query.
    pub fn new(engine: &Engine, monitor: &Monitor, request: Request) -> Result<Job, Error> {
        engine.supervise(monitor, move |_| {
            let front = Front::new(request.text, request.is_sql, request.tables)?;
            let plan = Plan::new(&front.query, &statistics(&request.statistics)?, &request.tuning);
            let plan = plan.map_err(|refusal| Error::new(ErrorKind::Limit, refusal))?;
            Ok(Job { plan: Arc::new(plan.into()), front: Arc::new(front.into()) })
        })
    }

    /// The plan, for a reader.
    pub fn text(&self) -> String {
        crate::error::printable_lines(&self.plan.to_string())
    }

    /// The stages, and their origins and those of the statistics and the result.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The positions of the columns that are read of a table.
    pub fn columns(&self, table: usize) -> Vec<usize> {
        self.front.columns(table, self.plan.columns(table))
    }

    /// The columns of the result, without rows. They end with those of [`Plan::order`].
    pub fn result(&self) -> Table {
        let keys = self.front.query.output().order.iter().take(self.plan.order.len());
        let keys = keys.filter_map(|key| Some(Field::new("", Column::empty(key.value.ty?))));
        Table(faq_table::Table { fields: self.front.result.iter().cloned().chain(keys).collect(), rows: 0 })
    }

    /// Does some work on what becomes of a piece, on the engine's threads.
    fn with<Done: Send + 'static>(
        &self,
        (engine, monitor): (&Engine, &Monitor),
        piece: Piece,
        work: impl FnOnce(&Plan, Origin, &faq_table::Table, &Options) -> Result<Done, faq_ir::Error> + Send + 'static,
    ) -> Result<Done, Error> {
        let job = self.clone();
        engine.supervise(monitor, move |control| {
            let options = Options { control, ..Options::default() };
            let (origin, rows) = match piece {
                Piece::Rows(table, rows) => {
                    (Origin::Table(table), job.front.ingest(table, &job.columns(table), rows.0)?)
                }
                Piece::Cell(stage, blocks) => {
                    (Origin::Stage(stage), job.plan.solve(stage, blocks, &options).map_err(failure)?)
                }
            };
            work(&job.plan, origin, &rows, &options).map_err(failure)
        })
    }

    /// The statistics of a piece.
    pub fn summarise(&self, engine: &Engine, monitor: &Monitor, piece: Piece) -> Result<Vec<u8>, Error> {
        self.with((engine, monitor), piece, |plan, origin, rows, options| {
            Ok(plan.summarise(origin, rows, options)?.to_bytes())
        })
    }

    /// What a piece sends to a stage.
    pub fn send(
        &self,
        engine: &Engine,
        monitor: &Monitor,
        piece: Piece,
        stage: usize,
    ) -> Result<Vec<ShuffleBlock>, Error> {
        self.with((engine, monitor), piece, move |plan, origin, rows, options| plan.send(origin, rows, stage, options))
    }

    /// The rows of the result that come of a piece.
    pub fn finish(&self, engine: &Engine, monitor: &Monitor, piece: Piece) -> Result<Vec<Table>, Error> {
        let (parts, columns) = (self.with((engine, monitor), piece, Plan::finish)?, self.result().0.fields);
        let typed = |(field, like): (Field, &Field)| {
            let column = match &*like.column {
                Column::Decimal(like) => Column::Decimal(Decimals { digits: field.column, ..*like }).into(),
                Column::Logical(logical, _) if field.column.ty() == logical.stored() => {
                    Column::Logical(*logical, field.column).into()
                }
                _ => field.column,
            };
            Field { nulls: field.nulls, ..Field::new(&like.name, column) }
        };
        let whole = |part: faq_table::Table| {
            Table(faq_table::Table { fields: part.fields.into_iter().zip(&columns).map(typed).collect(), ..part })
        };
        Ok(parts.into_iter().map(whole).collect())
    }
}
