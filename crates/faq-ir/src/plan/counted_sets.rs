//! Finds the sets whose rows a program counts or sums. If such a set was given with repeated rows, those count once, which
//! its user may not expect.

use std::collections::BTreeSet;

use super::{Bound, Source, TableId};
use crate::{Aggregate, Expr, Node, RelationId, Term};

impl Bound {
    /// Those sets, each with its name, its table and the number of rows that it was given with. A symmetric one is meant to repeat its rows.
    pub fn counted_sets(&self) -> Vec<(String, TableId, usize)> {
        let mut counted = BTreeSet::new();
        let mut used = BTreeSet::from_iter(self.plan.outputs.iter().copied());
        let mut found = vec![];
        // A rule uses only what stands before it.
        for (index, definition) in self.plan.definitions.iter().enumerate().rev() {
            let id = RelationId(index as u32);
            match &definition.source {
                Source::Rule(rule) if used.contains(&id) => {
                    visit(&rule.body, counted.contains(&id), &mut used, &mut counted)
                }
                Source::Keyed(keyed) if counted.contains(&id) && keyed.is_set() && !keyed.symmetric => {
                    found.push((definition.name.clone(), keyed.table, self.table(keyed.table).rows));
                }
                _ => {}
            }
        }
        found
    }
}

/// Notes what an expression looks up. It `is_counted` if each row of it adds to a sum.
fn visit(expr: &Expr, is_counted: bool, used: &mut BTreeSet<RelationId>, counted: &mut BTreeSet<RelationId>) {
    let is_counted = match &expr.node {
        Node::Lookup(id, terms) => {
            used.insert(*id);
            // With `_` it only asks whether there is a row.
            counted.extend((is_counted && !terms.contains(&Term::Any)).then_some(id));
            return;
        }
        Node::Aggregate(aggregate, ..) => matches!(aggregate, Aggregate::Sum | Aggregate::Avg),
        Node::Not(_) => false,
        _ => is_counted,
    };
    expr.children().into_iter().for_each(|child| visit(child, is_counted, used, counted));
}
