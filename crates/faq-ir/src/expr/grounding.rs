//! Which variables an expression confines to finitely many values.

use faq_table::Type;

use crate::Vars;
use crate::{Aggregate, Comparison, Expr, Node, Var};

/// `known`, and the variables that `expr` grounds given those. Its own binders may be among them.
pub fn grounded(expr: &Expr, known: &Vars) -> Vars {
    let mut all = known.clone();
    loop {
        let before = all.len();
        extend(expr, &mut all);
        if all.len() == before {
            return all;
        }
    }
}

fn extend(expr: &Expr, all: &mut Vars) {
    match &expr.node {
        Node::Lookup(..) | Node::InRange(..) => all.extend(expr.own_vars()),
        Node::Not(_) | Node::Else(..) | Node::Apply(..) => {}
        Node::Or(arms) | Node::Combine(_, arms) => {
            let in_all = arms.iter().map(|arm| grounded(arm, all)).reduce(|left, right| &left & &right);
            all.extend(in_all.unwrap_or_default());
        }
        _ => {
            expr.children().into_iter().for_each(|child| extend(child, all));
            let defined: Vec<Var> =
                equations(expr).filter(|(_, value)| value.free_vars().is_subset(all)).map(|(var, _)| var).collect();
            all.extend(defined);
        }
    }
}

/// The ways to read a condition as `x = e`, where `e` could be a key.
pub fn equations(condition: &Expr) -> impl Iterator<Item = (Var, &Expr)> {
    let sides = match &condition.node {
        Node::Compare(Comparison::Equal, left, right) => vec![(left, right), (right, left)],
        _ => vec![],
    };
    sides
        .into_iter()
        .filter(|(_, value)| value.ty != Some(Type::Complex))
        .filter_map(|(key, value)| if let Node::Var(var) = key.node { Some((var, &**value)) } else { None })
}

/// A condition that holds wherever `expr` does, and mentions only variables that `expr` grounds given `known`.
///
/// Two aggregates may each ground a variable that the other needs. This gives the first a finite set to start from.
pub fn relaxed(expr: &Expr, known: &Vars) -> Expr {
    within(expr, &grounded(expr, known))
}

fn within(expr: &Expr, allowed: &Vars) -> Expr {
    match &expr.node {
        _ if expr.free_vars().is_subset(allowed) => expr.clone(),
        Node::Not(_) | Node::Else(..) | Node::Apply(..) => Expr::TRUE,
        Node::Or(arms) | Node::Combine(_, arms) => {
            let arms = arms.iter().map(|arm| relaxed(arm, allowed));
            Expr::condition(Node::Or(
                arms.map(|arm| Expr::aggregate(Aggregate::Exists, &arm.free_vars() - allowed, arm)).collect(),
            ))
        }
        Node::Aggregate(_, _, body) => Expr::aggregate(
            Aggregate::Exists,
            expr.bound_vars().into_iter().filter(|var| allowed.contains(var)),
            within(body, allowed),
        ),
        _ => Expr::condition(Node::And(expr.children().into_iter().map(|child| within(child, allowed)).collect())),
    }
}
