//! The intermediate representation: what front ends emit and the optimizer rewrites.
//!
//! `expr` has typed expressions, and `function` what they can call. `plan` has the logical plan. `evaluate` gives an
//! expression its meaning on a batch of values; constant folding and the executor share it.

pub mod arithmetic;
mod error;
mod evaluate;
mod expr;
pub mod function;
mod plan;
mod positions;
mod vectors;

pub use error::Error;
pub use evaluate::{Batch, compute};
pub use expr::{
    Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, Printer, RelationId, Subexpression, Subexpressions,
    Term, UnaryOp, Var, Vars, any_of, columns_of, conjuncts, equated, equations, grounded, is_in_range, is_true,
    relaxed, same_or_both_missing, truth_of, value_of,
};
pub use function::Function;
pub use plan::{
    Bound, Coding, Cycle, Definition, Delta, Exclusion, Feature, Fold, FrameBound, Group, Holistic, HolisticKind,
    Input, Join, Keyed, Measure, Merge, Merging, Moments, Plan, Quantile, RecursionId, Recursive, Repeats, Role, Rule,
    Sample, SampleSize, Select, Side, SortKey, Sorted, Source, TableId, Trend, Variable, Variables, Window, WindowCall,
    WindowFrame, WindowFunction, Windowed, Working,
};
pub use positions::Positions;
