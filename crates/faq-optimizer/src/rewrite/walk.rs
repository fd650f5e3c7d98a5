//! The ways in which rewrites go through a plan.

use faq_ir::{Expr, Join, Plan, Source, Variables};

/// Changes a join, given the functions of its rows that its operator computes.
pub(super) type Visit<'a> = dyn FnMut(&mut Join, &mut [&mut Expr]) + 'a;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// Visits a join before those within its inputs.
    TopDown,
    BottomUp,
}

/// Visits each join of a plan.
pub(super) fn each_join(plan: &mut Plan, order: Order, visit: &mut Visit) {
    plan.definitions.iter_mut().for_each(|definition| each_join_of(&mut definition.source, order, visit));
}

pub(super) fn each_join_of(source: &mut Source, order: Order, visit: &mut Visit) {
    faq_base::checkpoint();
    for (join, mut exprs) in source.parts() {
        if order == Order::TopDown {
            visit(join, &mut exprs);
        }
        for input in join.inputs.iter_mut().filter(|input| !input.source().joins().is_empty()) {
            input.edit(|source, _| each_join_of(source, order, visit));
        }
        if order == Order::BottomUp {
            visit(join, &mut exprs);
        }
    }
}

/// Replaces the body of each rule.
pub(super) fn each_rule(plan: &mut Plan, mut rewrite: impl FnMut(&Expr, &mut Variables) -> Expr) {
    for definition in &mut plan.definitions {
        if let Source::Rule(rule) = &mut definition.source {
            rule.body = rewrite(&rule.body, &mut plan.variables);
        }
    }
}
