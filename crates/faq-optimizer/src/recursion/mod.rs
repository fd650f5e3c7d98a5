//! What the rewrites and the planner need to know of a recursive table: whether it is `linear`, and whether it is a `walk` in a graph.

mod linear;
mod walk;

use faq_ir::{RecursionId, Source};
use hashbrown::HashSet;

pub(crate) use linear::{LinearStep, is_multiple_of, linear_steps, rises_with};
pub(crate) use walk::{Change, Edges, Walk};

/// For each definition of a plan, the recursive tables around it that it reads.
#[derive(Default)]
pub(crate) struct Dependencies(Vec<HashSet<RecursionId>>);

impl Dependencies {
    pub(crate) fn new(plan: &faq_ir::Plan) -> Dependencies {
        let mut found = Dependencies(vec![]);
        for definition in &plan.definitions {
            found.0.push(found.of(&definition.source));
        }
        found
    }

    /// The recursive tables around a source that it reads. It changes from one round of those to the next.
    pub(crate) fn of(&self, source: &Source) -> HashSet<RecursionId> {
        let (mut read, mut defined) = (HashSet::new(), vec![]);
        source.visit(&mut |part| match part {
            Source::Working(working) => _ = read.insert(working.recursion),
            Source::Shared { relation, .. } => read.extend(self.0.get(relation.0 as usize).into_iter().flatten()),
            Source::Recursive { table, .. } => defined.push(table.id),
            _ => {}
        });
        read.retain(|id| !defined.contains(id));
        read
    }
}
