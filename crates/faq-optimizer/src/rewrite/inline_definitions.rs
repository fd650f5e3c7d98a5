//! Puts a definition in the place of the one input that reads it, where other rewrites can reach it.
//!
//! ```text
//! #0 = group T by a;  select a from #0 where a > 5   =>   select a from (group T by a) where a > 5
//! ```
//!
//! Always **valid**. A definition that several inputs read stays, and is computed once.

use faq_ir::{Plan, Source};
use faq_table::Table;

use super::walk::{Order, each_join_of};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let (uses, are_outputs) = (plan.uses(), plan.are_outputs());
    for index in 0..plan.definitions.len() {
        let (earlier, later) = plan.definitions.split_at_mut(index);
        each_join_of(&mut later[0].source, Order::BottomUp, &mut |join, _| {
            for input in &mut join.inputs {
                if let Source::Shared { relation, fields } = input.source()
                    && let read = relation.0 as usize
                    && uses[read] == 1
                    && !are_outputs[read]
                    && fields.iter().copied().eq(0..earlier[read].source.width())
                {
                    let body = std::mem::replace(&mut earlier[read].source, Source::Values(Table::default()));
                    input.edit(|source, _| *source = body);
                }
            }
        });
    }
    Ok(plan)
}
