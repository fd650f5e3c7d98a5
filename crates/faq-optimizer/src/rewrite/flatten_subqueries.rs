//! Flattens a select-project-join subquery into the join around it, so that all their tables are ordered together.
//!
//! ```text
//! A join (select b + 1 as c from B where p) where a = c   =>   A join B where p and a = b + 1
//! ```
//!
//! **Valid** if each row of the subquery counts once. It is done if its values are small, since each use copies one.

use faq_ir::{Expr, Join, Plan, Select, Source, Var};
use hashbrown::HashMap;

use super::walk::{Order, each_join};
use crate::Result;

/// A subquery with a larger value stays, so that a chain of them cannot make an expression exponentially long.
const MAX_VALUE_NODES: usize = 32;

fn as_plain_select(source: &Source) -> Option<&Select> {
    let Source::Union(arms) = source else { return None };
    let [select @ Select { times: None, .. }] = &arms[..] else { return None };
    select.values.iter().all(|value| !value.is_larger_than(MAX_VALUE_NODES)).then_some(select)
}

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::BottomUp, &mut flatten);
    Ok(plan)
}

pub(crate) fn flatten(join: &mut Join, exprs: &mut [&mut Expr]) {
    if join.inputs.iter().all(|input| as_plain_select(input.source()).is_none()) {
        return;
    }
    let (mut values, mut flat) = (HashMap::<Var, Expr>::new(), Join::default());
    for input in &join.inputs {
        let input = input.replace(&mut |part| values.get(&part.as_var()?).cloned());
        match as_plain_select(input.source()) {
            Some(select) => {
                values.extend(input.columns.iter().copied().zip(select.values.iter().cloned()));
                flat.extend(select.join.clone());
            }
            None => flat.inputs.push(input),
        }
    }
    let value_of = &mut |part: &Expr| values.get(&part.as_var()?).cloned();
    flat.conditions.extend(join.conditions.iter().map(|condition| condition.replace(value_of)));
    exprs.iter_mut().for_each(|expr| **expr = expr.replace(value_of));
    *join = flat;
}
