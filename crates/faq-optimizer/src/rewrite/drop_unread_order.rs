//! Drops a sort whose order nothing can see.
//!
//! ```text
//! count(*) from (select a from T order by b)   =>   count(*) from (select a from T)
//! ```
//!
//! **Valid** for a sort without a limit or an offset, whose rows are grouped or only tested for existence. No measure depends
//! on the order of its rows.

use faq_ir::{Plan, Sorted, Source};

use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    plan.definitions.iter_mut().for_each(|definition| drop_orders(&mut definition.source, true));
    Ok(plan)
}

fn drop_orders(source: &mut Source, is_order_seen: bool) {
    if !is_order_seen && let Source::Sorted(Sorted { select, offset: 0, limit: None, .. }) = source {
        *source = Source::Union(vec![std::mem::take(select)]);
    }
    let is_order_seen = match source {
        Source::Group(_) | Source::Exists(_) | Source::Moments(..) => false,
        // A sort is stable, so it sees the order of its input.
        Source::Sorted(_) | Source::Windowed(_) | Source::Holistic(..) => true,
        _ => is_order_seen,
    };
    for input in source.parts().into_iter().flat_map(|(join, _)| &mut join.inputs) {
        if !input.source().joins().is_empty() {
            input.edit(|source, _| drop_orders(source, is_order_seen));
        }
    }
}
