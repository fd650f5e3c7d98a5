//! Model counting, SAT and QBF. Nothing here reads a file.
//!
//! A formula is a product of box factors under sums, `exists` and `forall`. It is simplified and split, and each component
//! goes to a method of `faq-boxes`, or to the dense `tables` of `faq-dense`.
//!
//! The cost of tables is known beforehand, and that of a search is not. So a search goes first, for a share of what the
//! tables would cost. All effort is counted, so one formula always takes one way, and gets one answer to the last digit.

mod count;
mod decide;
mod error;
mod solver;
mod tables;
mod tuning;

pub use count::{Amount, Counted, Counting};
pub use error::{FormulaError, Width};
pub use faq_boxes::{Binding, Cnf, Lit, Quantifier};
pub use solver::{FormulaSolver, Method, Trace};
pub use tuning::Tuning;
