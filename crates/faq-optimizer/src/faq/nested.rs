//! Solves a part of an expression on its own, and makes it a factor of the rest.
//!
//! The part may use variables that only the outside grounds, and it need be known only at keys that the outside has.
//! So it is given *context*: projections of the outer factors, as further conditions. That is sideways information
//! passing, as in magic sets.

use faq_ir::{Expr, Node, Vars, grounded};
use hashbrown::HashMap;

use super::instance::{Atom, Instance};
use super::{FaqPlanner, Outcome};

/// An outer factor restricts a single variable only if it is this many times smaller than the part's own tables.
const SELECTIVE_RATIO: usize = 8;

impl FaqPlanner<'_> {
    /// Conditions that hold throughout `join`, and that ground or prune the free variables of `expr`.
    fn context(&mut self, join: &Instance, expr: &Expr) -> Outcome<Vec<Expr>> {
        let free = expr.free_vars();
        let needed = &(&free & &join.vars()) - &grounded(expr, &Vars::new());
        let mut atoms = if needed.is_empty() { vec![] } else { vec![self.support(join, &needed)?] };
        let mut smallest = HashMap::new();
        for lookup in expr.descendants() {
            if let Node::Lookup(relation, _) = lookup.node {
                let rows = self.materialised(relation)?.table.len();
                lookup.own_vars().into_iter().for_each(|var| {
                    _ = smallest.entry(var).and_modify(|least: &mut usize| *least = rows.min(*least)).or_insert(rows)
                });
            }
        }
        for atom in &join.atoms {
            let is_selective = |var| smallest.get(var).is_some_and(|&rows| atom.table.len() * SELECTIVE_RATIO <= rows);
            let shared: Vec<_> = atom.vars.iter().filter(|var| free.contains(var)).collect();
            if shared.len() > 1 || shared.into_iter().any(is_selective) {
                atoms.push(self.project(atom, &free)?);
            }
        }
        Ok(atoms.iter().map(|atom| self.name_atom(atom)).collect())
    }

    /// The factor of a condition or an aggregate, right at least at the keys of `join`.
    pub(super) fn solve_nested(&mut self, join: &Instance, expr: &Expr) -> Outcome<Atom> {
        let context = self.context(join, expr)?;
        let atom = match &expr.node {
            Node::Aggregate(..) => self.solve(&expr.map(|body| body.clone().provided(context.clone())))?,
            Node::Combine(aggregate, arms) => {
                let of_arm = |arm: &Expr| {
                    let atom = self.solve(&arm.clone().provided(context.clone()))?;
                    Ok(atom.with_values(atom.values().widened(expr.ty.expect("it is a number"))))
                };
                Atom::union(&arms.iter().map(of_arm).collect::<Outcome<Vec<_>>>()?, *aggregate)
            }
            Node::Or(arms) if !arms.is_empty() => {
                let as_condition =
                    |arm: &Expr| Expr::condition(Node::And([&context[..], std::slice::from_ref(arm)].concat()));
                Atom::sum(&arms.iter().map(|arm| self.solve(&as_condition(arm))).collect::<Outcome<Vec<_>>>()?)
            }
            _ => self.solve(&expr.clone().provided(context))?,
        };
        Ok(Atom { name: format!("[{}]", self.print(expr)), ..atom })
    }

    /// `expr` with a look-up for each of its aggregates.
    pub(super) fn solve_within(&mut self, join: &Instance, expr: &Expr) -> Outcome<Expr> {
        match expr.node {
            Node::Aggregate(..) | Node::Combine(..) => self.solve_nested(join, expr).map(|atom| self.name_atom(&atom)),
            _ => expr.try_map(|child| self.solve_within(join, child)),
        }
    }
}
