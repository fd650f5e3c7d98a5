//! Rewrites from plan to plan that need no data, one to a file.
//!
//! Each file shows a plan before and after, and says when the rewrite is valid. The cases in `snapshots/` show it at work:
//! `NAME.CASE.sql` or `.faq` has a query, and the `.snap` beside it has its plan before and after the rewrite `NAME`.

mod anti_join;
mod drop_unread_order;
mod filter_definitions;
mod flatten_subqueries;
mod inline_definitions;
mod inner_join;
mod lift_aggregates;
mod limit_windows;
mod prune_columns;
mod push_filters;
mod push_limits;
mod restrict_domains;
mod rules_to_joins;
mod split_absolute;
mod split_conjunctions;
mod walk;

use faq_ir::Plan;

pub(crate) use anti_join::as_anti_join;
pub(crate) use flatten_subqueries::flatten;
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
    push_filters,
    filter_definitions,
    push_limits,
    anti_join,
    prune_columns,
    limit_windows,
];

/// Applies all the [`REWRITES`].
pub fn optimize(plan: Plan) -> Result<Plan> {
    REWRITES.iter().try_fold(plan, |plan, (_, rewrite)| rewrite(plan))
}
