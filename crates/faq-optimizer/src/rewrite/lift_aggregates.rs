//! Writes the aggregates that form no semiring by means of sums.
//!
//! ```text
//! avg x: e      =>   (sum x: e) / (count x: e)
//! unique x: e   =>   (count x: e) = 1
//! ```
//!
//! These are the paper's lifts. They are **valid** once domains are conditions. Each list of variables is lifted by itself, so
//! nested ones never merge.

use faq_ir::{Aggregate, BinaryOp, Comparison, Expr, Node, Plan, Variables};
use hashbrown::HashMap;

use super::walk::each_rule;
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_rule(&mut plan, lifted);
    Ok(plan)
}

fn lifted(expr: &Expr, variables: &mut Variables) -> Expr {
    faq_base::checkpoint();
    let expr = expr.map(|operand| lifted(operand, variables));
    let Node::Aggregate(aggregate @ (Aggregate::Avg | Aggregate::Unique), _, body) = &expr.node else { return expr };
    let sum = |body: Expr| Expr::aggregate(Aggregate::Sum, expr.bound_vars(), body);
    let count = sum(Expr::int(1).provided(vec![(**body).clone()]));
    match aggregate {
        Aggregate::Avg => {
            Expr::binary(BinaryOp::Divide, sum((**body).clone()), variables.copy_expr(&count, HashMap::new()), expr.ty)
        }
        _ => Expr::compare(Comparison::Equal, count, Expr::int(1)),
    }
}
