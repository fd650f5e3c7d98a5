//! Typed expressions, and the rules that lower them to FAQ instances.
//!
//! A front end hands a checked [`Program`] to [`evaluate`]. `data` holds tables in coded form and computes on their
//! columns. `lower` rewrites expressions, one rule to a file, until only joins are left for the engine. It does so with
//! the data at hand, since signs, sizes and costs decide which rules apply. `explain` records what came of that.

mod counted;
mod data;
mod evaluate;
mod explain;
mod lower;
mod output;
mod program;

pub use data::columns::joined;
pub use data::{Coded, Indexed, Indexes, Ranking, Recipe, WordTable, batch_rows, rank_texts, shed_columns};
pub use evaluate::{Evaluation, Mode, Options, evaluate};
pub use explain::{Dense, Event, Report, RuleName, Stage};
pub use faq_engine::Tuning;
pub use output::{Output, Position};
pub use program::{Definition, Merge, Program, Rule, Source, Stored, Variable};
