//! Box factors over Boolean variables. A clause is one: it is 0 in the box where all its literals are false, and 1 outside.
//!
//! A table of a clause would have a row for each point outside its box. So here a product of boxes stays one:
//!
//! | Module | Aggregates | By |
//! |---|---|---|
//! | `nested` | sum, exists | InsideOut along a nested elimination order, which never adds a box |
//! | `simplify` | all | the steps of InsideOut that do not enlarge the formula, and rules that shrink it |
//! | `diagrams` | exists, forall | InsideOut with decision diagrams for its results |
//! | `conditioning` | sum over exists | OutsideIn with propagation, and a cache of the components that are left |
//! | `expansion` | exists, forall | a SAT solver, on those terms of each aggregate that have mattered so far |
//!
//! Nothing here chooses among them, or sees a weight: a sum comes out as a circuit, to be evaluated in any numbers.

mod binding;
mod circuit;
mod cnf;
mod conditioning;
mod definable;
mod diagrams;
mod expansion;
mod literal;
mod nested;
mod simplify;
mod solver;
mod trail;
mod tuning;
mod work;

pub use binding::{Binding, Quantifier};
pub use circuit::{Circuit, Tally};
pub use cnf::{Cnf, Component};
pub use conditioning::{Conditioning, Watcher};
pub use definable::definable;
pub use diagrams::{Layout, eliminate_by_diagrams};
pub use expansion::Expansion;
pub use literal::Lit;
pub use nested::{Field, Nested, Quotients, nested_order};
pub use simplify::{Fate, Simplified, propagate, simplify};
pub use solver::Solver;
pub use work::{Halt, Work};
