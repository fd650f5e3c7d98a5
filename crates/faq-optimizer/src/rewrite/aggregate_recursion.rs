//! Takes an aggregate of a linear recursive table into it, so that it has a row for each vertex and not for each path.
//!
//! ```text
//! group (recursive t(town, km), keep all) by town with min(km)   =>   the same, keeping the least km of each town
//! group (recursive t(part, n), keep all) by part with sum(n)     =>   the same, keeping the sum of n for each part
//! group (recursive t(part), keep all) by part with count(*)      =>   the same, keeping the number of paths to each part
//! ```
//!
//! The columns that neither the reader nor the steps need go first. An extreme is **valid** if no other column depends on it, a better value
//! leads to a better one, and it passes each condition that a worse one does. A sum is valid if no other column and no condition depends on it,
//! and each step multiplies it. Repeated rows can always be dropped for a reader that ignores them, and counted for any other.

use faq_ir::{Expr, Input, Join, Merging, Plan, Recursive, Role, Select, Source, Var, columns_of};
use faq_table::Type;

use super::readers::{Need, Reader, Summary, each_reader};
use crate::Result;
use crate::recursion::{Change, LinearStep, is_multiple_of, linear_steps, rises_with};

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_reader(&mut plan, aggregate);
    Ok(plan)
}

/// The positions of the columns that the reader needs, that the steps test, or that those depend on.
fn live(table: &Recursive, steps: &[LinearStep], needs: &[Need]) -> Vec<usize> {
    let mut live = vec![];
    loop {
        let is_live = |&position: &usize| {
            let is_read = |step: &LinearStep| {
                step.conditions_on(position).next().is_some() || step.feeds_others(position, live.clone())
            };
            needs[position] != Need::Nothing || table.merging.role(position) != Role::Key || steps.iter().any(is_read)
        };
        let more = Vec::from_iter((0..needs.len()).filter(is_live));
        if more.len() == live.len() {
            return live;
        }
        live = more;
    }
}

/// Whether a step gives the same for the least, the greatest or the sum of a column as it does for each value.
fn commutes(step: &LinearStep, position: usize, role: Role, live: &[usize]) -> bool {
    let (value, old, mut conditions) = (step.new_value(position), step.old[position], step.conditions_on(position));
    let fits = match role {
        Role::Sum => is_multiple_of(value, old) && conditions.next().is_none(),
        _ => {
            // A real that is scaled may overflow, and then stay at infinity.
            let is_monotone = match value.ty {
                _ if !value.free_vars().contains(&old) => true,
                Some(Type::Real) => matches!(Change::of(step, position), Some(Change::None | Change::Plus(_))),
                _ => rises_with(value, old) == Some(true),
            };
            is_monotone
                && conditions.all(|condition| {
                    step.is_presence(condition, position) || rises_with(condition, old) == Some(role == Role::Max)
                })
        }
    };
    fits && !step.feeds_others(position, live.iter().copied())
}

/// The role of each live column, and whether the paths must be counted too.
fn roles(
    table: &Recursive,
    steps: &[LinearStep],
    summary: &Summary,
    columns: &[Option<Var>],
    needs: &[Need],
    live: &[usize],
) -> Option<(Vec<Role>, bool)> {
    let mut roles = Vec::from_iter(live.iter().map(|&position| table.merging.role(position)));
    let has_values = roles.iter().any(|&role| role != Role::Key);
    let is_served = |(&position, &role): (&usize, &Role)| {
        role == Role::Key
            || needs[position] == Need::Only(role)
            || needs[position] == Need::Nothing && role != Role::Sum
    };
    live.iter().zip(&roles).all(is_served).then_some(())?;
    let can_take = |at: usize, role: Role| !has_values && steps.iter().all(|step| commutes(step, live[at], role, live));
    if summary.is_idempotent() {
        let choices = (0..live.len()).flat_map(|at| [(at, Role::Min), (at, Role::Max)]);
        let mut fitting = choices
            .filter(|&(at, role)| [Need::Only(role), Need::Nothing].contains(&needs[live[at]]) && can_take(at, role));
        fitting.next().into_iter().for_each(|(at, role)| roles[at] = role);
        return Some((roles, false));
    }
    if table.merging.roles.is_some() && !roles.contains(&Role::Sum) {
        return None;
    }
    let mut with_sums = roles.clone();
    (0..live.len())
        .filter(|&at| needs[live[at]] == Need::Only(Role::Sum) && can_take(at, Role::Sum))
        .for_each(|at| with_sums[at] = Role::Sum);
    let sums = Vec::from_iter(
        live.iter()
            .zip(&with_sums)
            .filter(|&(_, &role)| role == Role::Sum)
            .filter_map(|(&position, _)| columns[position]),
    );
    let mut additive = summary.measures.iter().filter(|measure| !Summary::ignores_repeats(measure));
    match additive.all(|measure| columns_of(measure.exprs()).iter().filter(|column| sums.contains(column)).count() == 1)
    {
        true => Some((with_sums, false)),
        false => table.merging.roles.is_none().then_some((roles, true)),
    }
}

fn aggregate(reader: Reader) -> Option<()> {
    let ((original, columns), summary) = (reader.table(), reader.summary?);
    let (steps, needs) = (linear_steps(&original, reader.dependencies)?, reader.needs(summary, &columns));
    let live = live(&original, &steps, &needs);
    let (mut roles, is_counted) = roles(&original, &steps, summary, &columns, &needs, &live)?;
    // Without a join no two paths meet, and neither do they where each spells itself out.
    let spells_path = |step: &LinearStep, at: usize| {
        !step.keeps(at)
            && step.new_value(at).ty == Some(Type::Text)
            && step.new_value(at).free_vars().contains(&step.old[at])
    };
    let may_meet = |step: &LinearStep| !step.others.is_empty() && !live.iter().any(|&at| spells_path(step, at));
    (steps.iter().any(may_meet) && original.merging.roles.as_ref() != Some(&roles)).then_some(())?;

    let mut table = original.clone();
    let mut kept = Vec::from_iter(live.iter().map(|&position| columns[position]));
    table.columns = live.iter().map(|&position| original.columns[position].clone()).collect();
    table
        .selects_mut()
        .for_each(|select| select.values = live.iter().map(|&position| select.values[position].clone()).collect());
    if is_counted {
        table.columns.push("paths".into());
        table.seed.values.push(Expr::int(1));
        roles.push(Role::Sum);
    }
    let types = table.types();
    for (step, linear) in table.steps.iter_mut().zip(&steps) {
        let paths = is_counted.then(|| reader.variables.add("paths", Type::Int));
        step.values.extend(paths.map(|paths| Expr::var(paths, Type::Int)));
        step.join.inputs.iter_mut().find(|input| input.columns == linear.old)?.edit(|source, columns| {
            *columns = live.iter().map(|&position| columns[position]).chain(paths).collect();
            if let Source::Working(working) = source {
                working.types = types.clone();
            }
        });
    }
    table.merging = Merging::semiring(roles);

    let name = reader.join.inputs[reader.at].name.clone();
    let input = |columns: &[Option<Var>]| {
        let (fields, columns) =
            columns.iter().enumerate().filter_map(|(position, column)| Some((position, (*column)?))).unzip();
        Input::new(&name, columns, Source::Recursive { table: table.into(), fields })
    };
    reader.join.inputs[reader.at] = if is_counted {
        let outer = Vec::from_iter(kept.iter().flatten().copied());
        kept.iter_mut().flatten().for_each(|column| *column = reader.variables.copy(*column));
        let (values, paths) = (
            kept.iter().flatten().map(|&column| reader.value(column)).collect(),
            reader.variables.add("paths", Type::Int),
        );
        kept.push(Some(paths));
        let rows = Select { join: Join::of(input(&kept)), values, times: Some(reader.value(paths)) };
        Input::new(&name, outer, Source::Union(vec![rows]))
    } else {
        input(&kept)
    };
    Some(())
}
