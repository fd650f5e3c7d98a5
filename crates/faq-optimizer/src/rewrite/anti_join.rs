//! Makes an anti-join of an outer join whose matches are all thrown away.
//!
//! ```text
//! A left join B on A.x = B.x where B.x is null   =>   A where not exists (B where A.x = B.x)
//! ```
//!
//! **Valid** if nothing else reads `B`, and the join's condition compares the tested column, so that it is not NULL in a match.
//! The planner does the same for a column that turns out to have no NULL.

use faq_ir::{Expr, Input, Join, Node, Plan, Source, Var, Vars, columns_of, is_true};
use faq_table::Type;

use super::walk::{Order, each_join};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let mut truths = vec![];
    each_join(&mut plan, Order::TopDown, &mut |join, exprs| {
        if !join.inputs.iter().any(|input| matches!(input.source(), Source::Optional(_))) {
            return;
        }
        let mut read = columns_of(exprs.iter().map(|expr| &**expr));
        for input in join.inputs.iter_mut().rev() {
            truths.extend(as_anti_join(input, &mut join.conditions, &read, &mut |_, _| false));
            read.extend(input.parameters());
        }
    });
    truths.into_iter().for_each(|column| plan.variables[column].ty = Type::Bool);
    Ok(plan)
}

/// Rewrites one input if it can, and gives the tested column, which now tells whether there is a match. `read` has the
/// columns that are read by anything but the conditions. `is_never_null` may know more of a value in a join's rows.
pub(crate) fn as_anti_join(
    input: &mut Input,
    conditions: &mut [Expr],
    read: &Vars,
    is_never_null: &mut dyn FnMut(&Join, &Expr) -> bool,
) -> Option<Var> {
    let Source::Optional(select) = input.source() else { return None };
    let reads_input = |columns: &Vars| input.columns.iter().any(|column| columns.contains(column));
    (!reads_input(read)).then_some(())?;
    let mut readers = conditions.iter_mut().filter(|condition| reads_input(&condition.free_vars()));
    let test = readers.next().filter(|_| readers.next().is_none())?;
    let Node::Not(tested) = &test.node else { return None };
    let column = tested.as_var()?;
    let value = &select.values[input.columns.iter().position(|&other| other == column)?];
    let compares_value =
        |condition: &Expr| matches!(condition.node, Node::Compare(..)) && condition.children().contains(&value);
    (select.join.conditions.iter().any(compares_value) || is_never_null(&select.join, value)).then_some(())?;
    *test = is_true(column).negated();
    *input = Input::new(&input.name, vec![column], Source::Exists(select.join.clone()));
    Some(column)
}
