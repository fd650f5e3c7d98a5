//! Runs physical plans.
//!
//! [`execute`] has the optimizer plan a query, and gives it an `executor` that runs each step as it comes. The
//! `operators` on columns are vectorised passes from `scan`, those on two tables are in `pairs`, and those on factors work on
//! dictionary-coded `factors`. A `join` goes to the engine or to the dense kernels, and a `fixpoint` holds recursive tables. An `answer` is listed only as its rows are asked for.
//!
//! Nothing here chooses between plans, and nothing knows of text or files.

mod answer;
mod executor;
mod factors;
mod fixpoint;
mod join;
mod moments;
mod operators;
mod options;
mod ordered;
mod pairs;
mod query;
mod scan;
mod statistics;
mod tuning;

pub use answer::{Output, Position};
pub use factors::Indexes;
pub use faq_engine::Tuning;
pub use faq_optimizer::Mode;
pub use options::Options;
pub use query::{Evaluation, execute, rerun};

type Result<Done> = std::result::Result<Done, faq_ir::Error>;
