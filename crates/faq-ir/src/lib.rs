//! The intermediate representation: typed expressions and their functions.

pub mod arithmetic;
mod error;
mod evaluate;
mod expr;
pub mod function;
mod positions;

pub use error::Error;
pub use evaluate::{Batch, compute};
pub use expr::{
    Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, Printer, RelationId, Term, UnaryOp, Var, Vars,
    equations, grounded, is_in_range, relaxed,
};
pub use function::Function;
pub use positions::Positions;
