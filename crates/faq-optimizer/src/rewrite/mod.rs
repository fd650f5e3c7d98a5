//! Rewrites from plan to plan that need no data, one to a file.
//!
//! Each file shows a plan before and after, and says when the rewrite is valid. The cases in `snapshots/` show it at work:
//! `NAME.CASE.sql` or `.faq` has a query, and the `.snap` beside it has its plan before and after the rewrite `NAME`.

mod aggregate_recursion;
mod anti_join;
mod drop_unread_order;
mod filter_definitions;
mod filter_recursion;
mod flatten_subqueries;
mod hoist_invariants;
mod inline_definitions;
mod inner_join;
mod lift_aggregates;
mod limit_windows;
mod linearise_recursion;
mod prune_columns;
mod push_filters;
mod push_limits;
mod readers;
mod restrict_domains;
mod reverse_recursion;
mod rules_to_joins;
mod split_absolute;
mod split_conjunctions;
mod split_steps;
mod walk;

use faq_ir::Plan;

pub(crate) use anti_join::as_anti_join;
pub(crate) use flatten_subqueries::flatten;
pub(crate) use rules_to_joins::{Lowered, lower_cycle};
pub use rules_to_joins::{NotRelational, rules_to_joins};

use crate::Result;

/// A rewrite, with the name of its file.
pub type Rewrite = (&'static str, fn(Plan) -> Result<Plan>);

macro_rules! rewrites {
    ($($name:ident),* $(,)?) => { &[$((stringify!($name), $name::rewrite)),*] };
}

/// The rewrites that every plan goes through, in their order.
pub const REWRITES: &[Rewrite] = rewrites![
    // It goes first, so that no other rewrite walks a subquery that nothing reads.
    prune_columns,
    inline_definitions,
    drop_unread_order,
    flatten_subqueries,
    restrict_domains,
    lift_aggregates,
    split_absolute,
    split_conjunctions,
    inner_join,
    split_steps,
    linearise_recursion,
    reverse_recursion,
    filter_recursion,
    aggregate_recursion,
    push_filters,
    filter_definitions,
    push_limits,
    anti_join,
    hoist_invariants,
    prune_columns,
    limit_windows,
];

/// Applies all the [`REWRITES`].
pub fn optimize(plan: Plan) -> Result<Plan> {
    optimize_without(plan, &[])
}

/// Applies all but those of some names.
pub(crate) fn optimize_without(plan: Plan, names: &[String]) -> Result<Plan> {
    let mut wanted = REWRITES.iter().filter(|(name, _)| names.iter().all(|left_out| left_out != name));
    wanted.try_fold(plan, |plan, (_, rewrite)| rewrite(plan))
}
