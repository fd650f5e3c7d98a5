//! Bags of rows with NULLs, and the rules that lower queries on them to FAQs.
//!
//! A front end describes a query in the `algebra`, with the typed expressions of `faq-query` for its conditions and
//! values: a variable is a column, and NULL is missing. Each join becomes a `block`, which does whatever cannot make a
//! table longer, by a `scan` of its rows. What is left is many-to-many, and becomes an `instance` for the planner.

mod algebra;
mod block;
mod groups;
mod inputs;
mod instance;
mod moments;
mod run;
mod scan;
mod tuning;

pub use algebra::{
    Bag, Fold, Group, Input, Measure, Select, SortKey, Sorted, Source, columns_of, equated, is_true,
    same_or_both_missing, value_of,
};
pub use block::{conjuncts, normalised};
pub use moments::{Coding, Feature, Moments, moments};
pub use run::{Evaluation, evaluate};
