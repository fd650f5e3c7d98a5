//! Writes an upper bound on a distance as a band, so that `abs` and `BETWEEN` get the same plan.
//!
//! ```text
//! abs(a.x - b.x) <= d   =>   a.x - b.x <= d and -(a.x - b.x) <= d
//! ```
//!
//! **Valid** for any numbers that have an order. Negating is exact, and NaN is the greatest with either sign. It is done if the
//! distance reads two tables, or two variables of a rule, and no aggregate would be copied.

use faq_ir::{Comparison, Expr, Node, Plan, UnaryOp, Var, Vars};
use faq_table::Type;
use hashbrown::HashMap;

use super::walk::{Order, each_join, each_rule};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_rule(&mut plan, |body, _| body.replace(&mut |part| as_band(part, &|vars| vars.len() > 1)));
    each_join(&mut plan, Order::TopDown, &mut |join, _| {
        let homes = std::cell::LazyCell::new(|| {
            let columns = join
                .inputs
                .iter()
                .enumerate()
                .flat_map(|(at, input)| input.columns.iter().map(move |&column| (column, at)));
            HashMap::<Var, usize>::from_iter(columns)
        });
        let spans_tables =
            |vars: &Vars| vars.iter().any(|var| homes.get(var) != vars.first().and_then(|first| homes.get(first)));
        for condition in &mut join.conditions {
            *condition = condition.replace(&mut |part| as_band(part, &spans_tables));
        }
    });
    Ok(plan)
}

fn as_band(condition: &Expr, spans_tables: &dyn Fn(&Vars) -> bool) -> Option<Expr> {
    let Node::Compare(comparison, left, right) = &condition.node else { return None };
    let (comparison, distance, bound) = match comparison {
        Comparison::Less | Comparison::LessOrEqual => (*comparison, left, right),
        Comparison::Greater | Comparison::GreaterOrEqual => (comparison.flipped(), right, left),
        _ => return None,
    };
    let Node::Unary(UnaryOp::Abs, difference) = &distance.node else { return None };
    let has_aggregate = || condition.descendants().any(|part| matches!(part.node, Node::Aggregate(..)));
    if difference.ty == Some(Type::Complex) || !spans_tables(&difference.free_vars()) || has_aggregate() {
        return None;
    }
    let sides = [(**difference).clone(), Expr::unary(UnaryOp::Negate, (**difference).clone())];
    Some(Expr::condition(Node::And(sides.map(|side| Expr::compare(comparison, side, (**bound).clone())).into())))
}
