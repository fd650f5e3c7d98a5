//! A query as shuffles, and the work on each of their cells.
//!
//! A [`Query`] is a logical plan whose tables lie in *pieces*, or partitions, on many machines. The optimizer has
//! written its rules as joins. A [`Plan`] is a list of *stages*. Each shuffles rows to the *cells* of a `grid`, and
//! each cell is a task that runs an ordinary query on what it gets. `distribute` finds the stages from the
//! `statistics`, and `work` is what a machine does.
//!
//! Nothing here moves a byte or starts a task. A plan follows from its query and statistics alone, so every machine can
//! make its own copy, and all work depends only on its input, so any task may run again.

mod distribute;
mod grid;
mod hash;
mod plan;
mod shares;
mod statistics;
mod tuning;
mod wire;
mod work;

pub use plan::{Origin, Plan, Query, Refusal};
pub use statistics::Statistics;
pub use tuning::Tuning;
pub use work::ShuffleBlock;
