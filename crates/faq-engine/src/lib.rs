//! Evaluates FAQ instances: InsideOut over the steps of a plan, and OutsideIn within each step.
//!
//! Keys are dense `u32` codes whose order is the only thing known of them. Values belong to an [`Algebra`]. An
//! [`Instance`] is first [prepared](Instance::prepare), which shrinks and plans it without touching a value, and can
//! then be [run](Prepared::run) in any algebra.

mod algebra;
mod box_cover;
mod execution;
mod factorised;
mod failure;
mod inside_out;
mod instance;
mod listing;
mod marginal;
mod number;
mod oracle;
mod outside_in;
mod scaled;
mod semijoin;
mod signed;
mod simplify;
mod slicing;
mod tuning;

pub use algebra::{Algebra, Boolean, Plus, Times};
pub use factorised::{Cursor, Factorised, KEYS_PER_WEIGHT, Objective, Ranked, Weights};
pub use failure::Failure;
pub use inside_out::Answer;
pub use instance::{Instance, Prepared, Reduced, Rows};
pub use listing::Listing;
pub use number::Number;
pub use oracle::{Keys, Oracle, Values};
pub use scaled::Scaled;
pub use signed::{Extremes, Signed};
pub use tuning::Tuning;
