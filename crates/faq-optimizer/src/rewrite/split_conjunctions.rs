//! Splits the conditions of a join into their conjuncts, so that each can be applied as early as its own columns allow.
//!
//! ```text
//! where a and ((b and c) or (b and d))   =>   where a, b, c or d
//! ```
//!
//! Always **valid**. It finds the equalities of a join even within an `or`.

use faq_ir::{Plan, conjuncts};

use super::walk::{Order, each_join};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::TopDown, &mut |join, _| {
        join.conditions = join.conditions.iter().flat_map(conjuncts).collect()
    });
    Ok(plan)
}
