//! Plans a product of dense factors from their shapes, as a tree of contractions of two at a time.
//!
//! Such a tree refines an elimination ordering: each variable is aggregated at the lowest node that has all its factors.
//! Where factors are dense its cost is known exactly, so the search needs no estimates, and can be long.
//!
//! `ordering` gives a first tree, `anneal` improves it by rotations, and `search` shares the effort between the two. It
//! counts that effort and reads no clock, so one network always gets one plan. `slicing` then fits a plan into memory.
//!
//! A plan is known to be optimal only where `exact` has found it.

mod anneal;
mod effort;
mod exact;
mod nested;
mod network;
mod ordering;
mod plan;
mod search;
mod slicing;
mod tree;
mod tuning;

pub use effort::Effort;
pub use nested::plan_nested;
pub use network::Network;
pub use plan::{Operand, Plan, Step};
pub use search::{TooWide, plan};
pub use slicing::{Holding, Slicing, slice};
