//! Chooses how to evaluate a FAQ instance, from its shape and the statistics of its factors.
//!
//! A [`Problem`] goes in and a [`Plan`] comes out. Nothing here sees a row or a value.
//!
//! The `expression_tree` says which *orderings* of the variables are valid. An ordering gives an `elimination_tree`,
//! whose nodes are the steps of InsideOut. `loops` turns each node into nested loops, and decides for each child whether
//! to store its result or to fuse it into those loops. `estimate` prices that, and `search` tries orderings for as long
//! as the price is worth it. Last, `kernel` picks the steps that run as one specialised routine.
//!
//! The search is not optimal. It is exhaustive only for few variables, and its estimates take the heaviest keys of all
//! columns to be the same keys.

mod aggregate;
mod elimination_tree;
mod equivalence;
mod estimate;
mod expression_tree;
mod faq_width;
mod greedy;
mod indicator_projection;
mod kernel;
mod loops;
mod numbered;
mod parts;
mod permutations;
mod plan;
mod price;
mod problem;
mod search;
mod signature;
mod step_bounds;
mod symmetry;
mod trace;
mod tuning;

pub use self::faq_width::{FaqWidth, faq_width, ordering_width};
pub use aggregate::Aggregate;
pub use equivalence::Clash;
pub use expression_tree::{ExpressionTree, TreeNode};
pub use numbered::plan_with_permutation;
pub use plan::{Bag, Estimate, Fused, Input, Kernel, KernelChoice, Nest, Plan, Source, StepId};
pub use problem::{Factor, FactorId, Kind, Problem, Table, Var, Variable};
pub use search::{plan, plan_with_ordering};
pub use step_bounds::{StepBound, step_bounds};
pub use trace::{BoxCover, StepTrace};
pub use tuning::Costs;
