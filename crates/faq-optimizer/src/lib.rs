//! From a logical plan to a physical one.
//!
//! 1. [`rewrite`] goes from plan to plan, and needs no data.
//! 2. The planners then emit a [`physical`] plan in stages. Each stage runs before the next is planned, so every choice
//!    is made on the sizes, keys and signs that the data really has. `relational` does whatever cannot make a table
//!    longer: filters, semijoins and many-to-one hash joins. What is left is many-to-many, and goes to `faq`, as every
//!    rule of a program does. Both hand the conditions between two tables to `pairs`.
//!
//! No row is ever seen here. The planners hold numbered slots, and ask an [`Executor`](physical::Executor) about them.

mod emit;
mod faq;
mod frame;
mod monotone;
mod pairs;
pub mod physical;
mod planning;
mod recursion;
mod relational;
pub mod rewrite;
mod settings;
mod tuning;

pub use planning::{Planned, plan};
pub use settings::{Mode, Settings};

type Result<Done> = std::result::Result<Done, faq_ir::Error>;
