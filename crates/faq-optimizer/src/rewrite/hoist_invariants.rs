//! Makes the inputs of a step that belong together, and that no round changes, one input. That is then computed once.
//!
//! ```text
//! step (delta, A, unnest(A.list) where …)   =>   step (delta, (A, unnest(A.list)) where …)
//! ```
//!
//! An input goes with those that it is correlated with. So does a short list of constants that has conditions with them, and none with
//! the delta. It is always **valid**, since a condition that can fail stays outside.

use faq_ir::{Expr, Input, Join, Plan, Recursive, Select, Source, Variables, Vars};

use super::readers::each_table;
use crate::Result;
use crate::recursion::Dependencies;

/// A longer list would multiply rows that the recursion may never reach.
const MAX_CONSTANTS: usize = 16;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let dependencies = Dependencies::new(&plan);
    each_table(&mut plan, &mut |Recursive { id, steps, .. }, variables| {
        let is_fixed = |input: &Input| !dependencies.of(input.source()).contains(id);
        steps.iter_mut().for_each(|step| while hoist(&mut step.join, &is_fixed, variables) {});
    });
    Ok(plan)
}

/// The columns of other inputs that an input should be computed with.
fn partners(input: &Input, join: &Join) -> Vars {
    let own = Vars::from_iter(input.columns.iter().copied());
    match input.source() {
        Source::Values(table) if (2..=MAX_CONSTANTS).contains(&table.rows) => {
            let read = join.conditions.iter().map(Expr::free_vars).filter(|read| !read.is_disjoint(&own));
            &read.flatten().collect() - &own
        }
        // A subquery for one value is solved only for the rows that a round reaches.
        _ if input.has_one_row() => Vars::new(),
        _ => input.parameters().clone(),
    }
}

/// Makes one input of some, if any belong together.
fn hoist(join: &mut Join, is_fixed: &dyn Fn(&Input) -> bool, variables: &Variables) -> bool {
    let stands_alone = |input: &&Input| is_fixed(input) && input.parameters().is_empty();
    let available: Vars = join.inputs.iter().filter(stands_alone).flat_map(|input| &input.columns).copied().collect();
    let mut candidates = join
        .inputs
        .iter()
        .enumerate()
        .filter(|(_, input)| is_fixed(input))
        .map(|(at, input)| (at, partners(input, join)));
    let Some((position, read)) = candidates.find(|(_, read)| !read.is_empty() && read.is_subset(&available)) else {
        return false;
    };

    let belongs = |at: usize, input: &Input| at == position || input.columns.iter().any(|column| read.contains(column));
    let first = join.inputs.iter().enumerate().position(|(at, input)| belongs(at, input)).unwrap_or(position);
    let mut numbers = 0..;
    let inputs = Vec::from_iter(join.inputs.extract_if(.., |input| belongs(numbers.next().unwrap_or_default(), input)));
    let (name, mut together) = (inputs[inputs.len() - 1].name.clone(), Join { inputs, conditions: vec![] });
    let columns = together.columns();
    together.conditions.extend(
        join.conditions.extract_if(.., |condition| !condition.can_fail() && condition.free_vars().is_subset(&columns)),
    );
    let values = columns.iter().map(|&column| Expr::var(column, variables[column].ty)).collect();
    join.inputs.insert(
        first,
        Input::new(
            name,
            columns.into_iter().collect(),
            Source::Union(vec![Select { join: together, values, times: None }]),
        ),
    );
    true
}
