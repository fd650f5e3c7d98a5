//! Takes a limit into the arms of a union, so that none of them is listed whole.
//!
//! ```text
//! (A union all B) order by x limit 5   =>   ((A order by x limit 5) union all (B order by x limit 5)) order by x limit 5
//! ```
//!
//! **Valid** if the sort reads only the union, and has no condition. It is done for the arms that join or group.

use faq_ir::{Expr, Input, Join, Plan, Select, SortKey, Sorted, Source, Var, Variables};

use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    plan.definitions.iter_mut().for_each(|definition| push(&mut definition.source, &mut plan.variables));
    Ok(plan)
}

fn push(source: &mut Source, variables: &mut Variables) {
    if let Source::Sorted(Sorted { select: Select { join, times: None, .. }, order, offset, limit: Some(limit) }) =
        source
        && let ([input], []) = (&mut join.inputs[..], &join.conditions[..])
        && order.iter().all(|key| !key.value.can_fail())
    {
        let (name, end) = (input.name.clone(), limit.saturating_add(*offset));
        input.edit(|source, columns| {
            let Source::Union(arms) = source else { return };
            for arm in arms.iter_mut().filter(|arm| may_be_long(&arm.join)) {
                *arm = limited(std::mem::take(arm), &name, columns, order, end, variables);
            }
        });
    }
    for input in source.parts().into_iter().flat_map(|(join, _)| &mut join.inputs) {
        if !input.source().joins().is_empty() {
            input.edit(|source, _| push(source, variables));
        }
    }
}

fn may_be_long(join: &Join) -> bool {
    join.inputs.len() > 1
        || join.inputs.iter().any(|input| matches!(input.source(), Source::Group(_) | Source::Union(_)))
}

/// The first rows of an arm, in an order by the `columns` of its union.
fn limited(
    select: Select,
    name: &str,
    columns: &[Var],
    order: &[SortKey],
    limit: usize,
    variables: &mut Variables,
) -> Select {
    let mut value_of =
        |part: &Expr| Some(select.values[columns.iter().position(|&column| Some(column) == part.as_var())?].clone());
    let order = order.iter().map(|key| SortKey { value: key.value.replace(&mut value_of), ..*key }).collect();
    let copies = Vec::from_iter(columns.iter().map(|&column| variables.copy(column)));
    let values = copies.iter().map(|&column| Expr::var(column, variables[column].ty)).collect();
    let sorted = Source::Sorted(Sorted { select, order, offset: 0, limit: Some(limit) });
    Select { join: Join::of(Input::new(name, copies, sorted)), values, times: None }
}
