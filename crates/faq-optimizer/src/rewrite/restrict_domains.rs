//! Makes the domain of an aggregate's variable a condition of its body.
//!
//! ```text
//! sum x in D: e              =>   sum x: e where D(x)
//! Q(x in D) = argmax x: e    =>   Q(x) = argmax x: e where D(x)
//! ```
//!
//! **Valid** for every aggregate that skips missing values. `prod` and `forall` do not, and keep their domains.

use faq_ir::{Aggregate, Binder, Expr, Node, Plan};

use super::walk::each_rule;
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_rule(&mut plan, |body, _| restricted(body));
    Ok(plan)
}

fn finds_optima(expr: &Expr) -> bool {
    matches!(expr.node, Node::Aggregate(Aggregate::ArgMin | Aggregate::ArgMax, ..))
}

fn restricted(expr: &Expr) -> Expr {
    let Expr { node, ty } = expr.map(restricted);
    match node {
        Node::Aggregate(aggregate, binders, body) if !matches!(aggregate, Aggregate::Product | Aggregate::Forall) => {
            let body = body.provided(binders.iter().filter_map(Binder::restriction).collect());
            Expr { ty, ..Expr::aggregate(aggregate, binders.iter().map(|binder| binder.var), body) }
        }
        // The other parts are the head's domains, which say what the candidates for the optimum are.
        Node::And(mut parts) if let Some(position) = parts.iter().position(finds_optima) => {
            parts.remove(position).map(|body| body.clone().provided(parts.clone()))
        }
        node => Expr { node, ty },
    }
}
