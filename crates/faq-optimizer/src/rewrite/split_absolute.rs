//! Writes a bound on a distance as two comparisons, so that `abs` and `BETWEEN` get the same plan.
//!
//! ```text
//! abs(a.x - b.x) <= d   =>   a.x - b.x <= d and -(a.x - b.x) <= d
//! abs(a.x - b.x) > d    =>   a.x - b.x > d or -(a.x - b.x) > d
//! ```
//!
//! **Valid** for any numbers that have an order, also under casts and positive constant factors. Negating is exact, and NaN is the
//! greatest with either sign. It is done if the distance reads two tables, or two variables of a rule, and no aggregate would
//! be copied. The second is only for joins, whose planner takes an `or` apart.

use faq_ir::{Comparison, Expr, Node, Plan, UnaryOp, Var, Vars};
use faq_table::Type;
use hashbrown::HashMap;

use super::walk::{Order, each_join, each_rule};
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let is_band = |split: &Expr| matches!(split.node, Node::And(_));
    each_rule(&mut plan, |body, _| body.replace(&mut |part| split(part, &|vars| vars.len() > 1).filter(is_band)));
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
        // A comparison within a value stays, so that `greatest` can still be told by its shape.
        for condition in &mut join.conditions {
            *condition = condition
                .replace(&mut |part| part.ty.map_or_else(|| split(part, &spans_tables), |_| Some(part.clone())));
        }
    });
    Ok(plan)
}

/// A rising function of `abs(e)` as that function of `e`, and of `-e`. The greater of the two equals it.
fn with_either_sign(distance: &Expr) -> Option<[Expr; 2]> {
    match (&distance.node, &distance.monotone_operands()[..]) {
        (Node::Unary(UnaryOp::Abs, signed), _) if signed.ty != Some(Type::Complex) => {
            Some([(**signed).clone(), Expr::unary(UnaryOp::Negate, (**signed).clone())])
        }
        (_, &[(inner, true)]) => {
            let around = |signed: Expr| {
                distance.map(|operand| if std::ptr::eq(operand, inner) { &signed } else { operand }.clone())
            };
            Some(with_either_sign(inner)?.map(around))
        }
        _ => None,
    }
}

fn split(condition: &Expr, spans_tables: &dyn Fn(&Vars) -> bool) -> Option<Expr> {
    let Node::Compare(comparison, left, right) = &condition.node else { return None };
    let of_side = |comparison: Comparison, distance: &Expr, bound: &Expr| {
        let combine = match comparison {
            Comparison::Less | Comparison::LessOrEqual => Node::And,
            Comparison::Greater | Comparison::GreaterOrEqual => Node::Or,
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let sides = with_either_sign(distance).filter(|_| spans_tables(&distance.free_vars()))?;
        Some(Expr::condition(combine(sides.map(|side| Expr::compare(comparison, side, bound.clone())).into())))
    };
    let split = of_side(*comparison, left, right).or_else(|| of_side(comparison.flipped(), right, left));
    split.filter(|_| !condition.descendants().any(Expr::is_aggregate))
}
