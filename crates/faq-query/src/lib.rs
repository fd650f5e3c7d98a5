//! Typed expressions, and the rules that lower them to FAQ instances.

mod error;
mod evaluate;
mod expr;
mod program;
mod report;

pub use error::Error;
pub use evaluate::{Evaluation, Mode, Options, Output, evaluate};
pub use expr::{Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, Term, UnaryOp, Var};
pub use faq_engine::{Control, Interrupt, Progress};
pub use program::{Definition, Merge, Program, RelationId, Rule, Source, Stored, Variable};
pub use report::Report;
