//! Makes an inner join of an outer join whose rows of NULLs are all thrown away.
//!
//! ```text
//! A left join B on A.x = B.x where B.y > 5   =>   A join B on A.x = B.x where B.y > 5
//! ```
//!
//! **Valid** if a condition of the join cannot hold where the columns of `B` are NULL.

use faq_ir::{Expr, Join, Plan, Source};

use super::flatten_subqueries::flatten;
use super::walk::{Order, each_join};
use crate::Result;
use crate::pairs::is_never_there;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_join(&mut plan, Order::TopDown, &mut |join, exprs| {
        if make_inner(join) {
            flatten(join, exprs);
        }
    });
    Ok(plan)
}

/// Whether any input has changed. The last goes first, since its conditions may then reject the NULLs of those before.
fn make_inner(Join { inputs, conditions }: &mut Join) -> bool {
    let mut gained = None::<Vec<Expr>>;
    for input in inputs.iter_mut().rev() {
        let Source::Optional(select) = input.source() else { continue };
        let is_own = |part: &Expr| part.as_var().is_some_and(|column| input.columns.contains(&column));
        let rejects_nulls = |condition: &Expr| {
            condition.descendants().any(is_own)
                && is_never_there(&condition.replace(&mut |part| part.ty.filter(|_| is_own(part)).map(Expr::missing)))
        };
        if conditions.iter().chain(gained.iter().flatten()).any(rejects_nulls) {
            let select = select.clone();
            gained.get_or_insert_default().extend(select.join.conditions.iter().cloned());
            input.edit(|source, _| *source = Source::Union(vec![select]));
        }
    }
    gained.is_some()
}
