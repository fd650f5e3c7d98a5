//! An embedded engine for aggregates over joins.
//!
//! A program says what nested loops would compute. The engine finds an order of evaluation that gets the same answer,
//! exactly, and seldom builds the join.
//!
//! ```
//! use faq::{Engine, Table, Value};
//!
//! let edges = Table::builder().column("from", vec![1, 2, 1, 3]).column("to", vec![2, 3, 3, 4]).build()?;
//! let mut engine = Engine::new();
//! engine.add_table("Edge", edges)?;
//!
//! let triangles = engine.run("count a, b, c: Edge(a, b) and Edge(b, c) and Edge(a, c)")?;
//! assert_eq!(triangles.table().scalar(), Some(Value::from(1)));
//! # Ok::<(), faq::Error>(())
//! ```
//!
//! An [`Engine`] holds tables and limits. It runs a [`Query`] to an [`Answer`], or explains it as a [`Plan`].
//! Tables go in and come out as [`Table`]s. It runs [`Sql`] too, on the same tables and with the same planner, and
//! fits a [`regression`] to the rows of a query.
//!
//! Without the language, a [`problem`] is built from variables and factors, in any [`semiring`].
//! Graphical models have [`inference`], model counting and SAT are in [`formula`], and einsum is in [`tensor`].
//!
//! A program that is written against what is documented here keeps working in later releases, but for the
//! upgrade steps in the changelog. The wording of messages, of
//! `Debug` and of plans may change, and so may the steps of a plan. JSON may gain fields.

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    mod readme {}
    #[doc = include_str!("../../../docs/library.md")]
    mod library {}
    #[doc = include_str!("../../../docs/inference.md")]
    mod inference {}
    #[doc = include_str!("../../../docs/formulas.md")]
    mod formulas {}
    #[doc = include_str!("../../../docs/tensors.md")]
    mod tensors {}
}

mod access;
mod answer;
mod arrow;
#[doc(hidden)]
pub mod cluster;
mod column;
mod diagnostic;
mod engine;
mod error;
mod factorised;
mod files;
mod format;
pub mod formula;
mod hypergraph;
pub mod inference;
mod job;
mod load;
mod memory;
mod monitor;
mod number;
mod plan;
pub mod problem;
mod query;
pub mod regression;
pub mod semiring;
mod sql;
mod sql_advice;
mod supervisor;
mod table;
pub mod tensor;
mod value;
mod zone;

pub use answer::{Answer, Timings, Warning};
pub use column::Column;
pub use engine::Engine;
pub use error::{Error, ErrorKind};
pub use factorised::FactorisedTable;
#[doc(hidden)]
pub use faq_io::{FormulaGuard, Json, is_same_file, printable};
pub use format::Format;
#[doc(hidden)]
pub use format::replace_file;
pub use hypergraph::{AgmBound, Bounds, Decomposition, EdgeCover, Hypergraph, Widths};
pub use monitor::{Monitor, Progress, Stage};
pub use number::{Integer, Rational};
pub use plan::{Plan, PlanFormat};
pub use query::Query;
pub use sql::Sql;
pub use table::{Table, TableBuilder};
pub use value::{Type, Value};
pub use zone::TimeZone;
