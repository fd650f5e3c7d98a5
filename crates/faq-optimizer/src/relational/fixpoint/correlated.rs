//! Solves a correlated recursion for all the rows of its context at once.
//!
//! The table gets one more column, which is the number of the context's row. A step reads only the rows that have its own number.

use faq_ir::{Comparison, Expr, Join, RecursionId, Recursive, Role, Source, Var};
use faq_table::Type;

use crate::relational::{RelationalPlanner, int};

impl RelationalPlanner<'_> {
    /// The same table, with the context's number for its last column. The selects do not list it, since their rows come with it.
    pub(super) fn numbered(&mut self, table: &Recursive, number: Var) -> Recursive {
        let mut table = table.clone();
        table.merging.roles.iter_mut().for_each(|roles| roles.push(Role::Key));
        table.steps.iter_mut().for_each(|step| self.read_own_rows(&mut step.join, table.id, number));
        table
    }

    fn read_own_rows(&mut self, join: &mut Join, id: RecursionId, number: Var) {
        for input in &mut join.inputs {
            if !self.dependencies.of(input.source()).contains(&id) {
                continue;
            }
            input.edit(|source, columns| match source {
                Source::Working(working) => {
                    let own = self.new_column("context");
                    working.types.push(Type::Int);
                    columns.push(own);
                    join.conditions.push(Expr::compare(Comparison::Equal, int(own), int(number)));
                }
                _ => source.parts().into_iter().for_each(|(inner, _)| self.read_own_rows(inner, id, number)),
            });
        }
    }
}
