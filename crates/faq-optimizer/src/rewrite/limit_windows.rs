//! Tells a ranking that only the top rows of each partition are wanted, so that it need not store or sort the others.
//!
//! ```text
//! (T with r = rank() over w) where r <= 5   =>   (T with r = rank() over w, top 5) where r <= 5
//! ```
//!
//! **Valid** if all its calls rank by the same window, so that none sees the rows that come later.

use faq_ir::{Expr, Join, Node, Plan, Source, Var};
use faq_table::Value;

use super::walk::{Order, each_join};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::TopDown, &mut |join, _| limit(join));
    Ok(plan)
}

/// The greatest value that a condition allows a column of positive integers.
fn greatest(condition: &Expr, column: Var) -> Option<usize> {
    let Node::Compare(comparison, left, right) = &condition.node else { return None };
    let sides = [(*comparison, left, right), (comparison.flipped(), right, left)];
    let (comparison, _, bound) = sides.into_iter().find(|(_, own, _)| own.as_var() == Some(column))?;
    let Value::Int(bound) = bound.as_constant()? else { return None };
    let [_, takes_equal, takes_greater] = comparison.accepted();
    usize::try_from(bound - i32::from(!takes_equal)).ok().filter(|_| !takes_greater)
}

fn limit(Join { inputs, conditions }: &mut Join) {
    for input in inputs {
        let Source::Windowed(windowed) = input.source() else { continue };
        let (first, calls) = (windowed.select.values.len(), &windowed.calls);
        let bound = |at: usize| {
            Some((conditions.iter().filter_map(|condition| greatest(condition, input.columns[first + at])).min()?, at))
        };
        let all_rank = calls.iter().all(|call| call.function.is_ranking() && call.window == calls[0].window);
        let Some((top, at)) = (0..calls.len()).filter_map(bound).min().filter(|_| all_rank) else { continue };
        input.edit(|source, columns| {
            let Source::Windowed(windowed) = source else { return };
            windowed.calls.swap(0, at);
            columns.swap(first, first + at);
            windowed.top = Some(top);
        });
    }
}
