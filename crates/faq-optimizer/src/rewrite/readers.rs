//! Finds the joins that read a recursive table, and what they need of each column.

use faq_ir::{Expr, Fold, Join, Measure, Plan, Recursive, Role, Sorted, Source, Var, Variables, Vars, columns_of};

use super::walk::{Order, each_join_of};
use crate::recursion::{Dependencies, is_multiple_of, rises_with};

/// What an operator keeps of the rows of its join, if that is less than all of them.
pub(super) struct Summary {
    /// The columns of which each different value matters.
    keys: Vars,
    pub(super) measures: Vec<Measure>,
}

/// What a reader needs of a column, among the rows that agree on the other columns that it needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Nothing,
    /// Each different value.
    Each,
    /// Only the least, the greatest or the sum.
    Only(Role),
}

impl Summary {
    fn of(source: &Source) -> Option<Summary> {
        Some(match source {
            Source::Group(group) => Summary { keys: columns_of(&group.keys), measures: group.measures.clone() },
            Source::Exists(_) => Summary { keys: Vars::new(), measures: vec![] },
            // The first row has the extreme of the first key.
            Source::Sorted(Sorted { select, order, offset: 0, limit: Some(1) }) if select.times.is_none() => {
                let first = order.first().filter(|key| !key.missing_first)?;
                let mut keys = columns_of(select.values.iter().chain(order.iter().map(|key| &key.value)));
                keys.remove(&first.value.as_var()?);
                let fold = if first.is_descending { Fold::Max } else { Fold::Min };
                Summary { keys, measures: vec![Measure::new(fold, first.value.clone())] }
            }
            _ => return None,
        })
    }

    /// Whether a measure stays the same if a row is repeated.
    pub(super) fn ignores_repeats(measure: &Measure) -> bool {
        matches!(measure.fold, Fold::Min | Fold::Max) || measure.distinct.is_some()
    }

    pub(super) fn is_idempotent(&self) -> bool {
        self.measures.iter().all(Summary::ignores_repeats)
    }

    fn need(&self, join: &Join, column: Var) -> Need {
        let measures =
            Vec::from_iter(self.measures.iter().filter(|measure| columns_of(measure.exprs()).contains(&column)));
        let conditions =
            Vec::from_iter(join.conditions.iter().filter(|condition| condition.free_vars().contains(&column)));
        // A NULL is never the least, the greatest or part of a sum, so a test for it suits all three.
        let tests = || conditions.iter().filter(|condition| condition.as_var().is_none());
        let suffices = |role: Role| {
            let fits = |measure: &&Measure| match (measure.fold, role) {
                (Fold::Sum, Role::Sum) => measure.distinct.is_none() && is_multiple_of(&measure.arguments[0], column),
                (Fold::Min | Fold::Max, Role::Min | Role::Max) => {
                    rises_with(&measure.arguments[0], column)
                        == Some((measure.fold == Fold::Min) == (role == Role::Min))
                }
                _ => false,
            };
            measures.iter().all(fits)
                && tests().all(|test| role != Role::Sum && rises_with(test, column) == Some(role == Role::Max))
        };
        if self.keys.contains(&column) || join.inputs.iter().any(|input| input.parameters().contains(&column)) {
            Need::Each
        } else if measures.is_empty() && conditions.is_empty() {
            Need::Nothing
        } else {
            [Role::Min, Role::Max, Role::Sum].into_iter().find(|&role| suffices(role)).map_or(Need::Each, Need::Only)
        }
    }
}

/// A join, and one of its inputs that is a recursive table.
pub(super) struct Reader<'a> {
    pub(super) join: &'a mut Join,
    /// The position of that input.
    pub(super) at: usize,
    pub(super) summary: Option<&'a Summary>,
    pub(super) variables: &'a mut Variables,
    pub(super) dependencies: &'a Dependencies,
}

impl Reader<'_> {
    /// The table, and the variable of each of its columns that the input has.
    pub(super) fn table(&self) -> (Recursive, Vec<Option<Var>>) {
        let input = &self.join.inputs[self.at];
        let Source::Recursive { table, fields } = input.source() else { unreachable!("the input is recursive") };
        let column = |position| fields.iter().position(|&field| field == position).map(|at| input.columns[at]);
        ((**table).clone(), (0..table.columns.len()).map(column).collect())
    }

    pub(super) fn needs(&self, summary: &Summary, columns: &[Option<Var>]) -> Vec<Need> {
        columns.iter().map(|column| column.map_or(Need::Nothing, |column| summary.need(self.join, column))).collect()
    }

    pub(super) fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.variables[column].ty)
    }
}

/// Visits each reader of a plan. It may turn its input into a plain subquery, which is then flattened.
pub(super) fn each_reader(plan: &mut Plan, visit: fn(Reader) -> Option<()>) {
    let dependencies = Dependencies::new(plan);
    for definition in &mut plan.definitions {
        each_reader_of(&mut definition.source, &mut plan.variables, &dependencies, visit);
    }
}

/// Visits each recursive table of a plan.
pub(super) fn each_table(plan: &mut Plan, visit: &mut dyn FnMut(&mut Recursive, &Variables)) {
    let mut of_source = |source: &mut Source| {
        if let Source::Recursive { table, .. } = source {
            visit(table, &plan.variables);
        }
    };
    for definition in plan.definitions.iter_mut().filter(|definition| has_recursion(&definition.source)) {
        of_source(&mut definition.source);
        each_join_of(&mut definition.source, Order::TopDown, &mut |join, _| {
            join.inputs.iter_mut().for_each(|input| input.edit(|source, _| of_source(source)));
        });
    }
}

fn has_recursion(source: &Source) -> bool {
    let mut found = false;
    source.visit(&mut |part| found |= matches!(part, Source::Recursive { .. }));
    found
}

fn each_reader_of(
    source: &mut Source,
    variables: &mut Variables,
    dependencies: &Dependencies,
    visit: fn(Reader) -> Option<()>,
) {
    if !has_recursion(source) {
        return;
    }
    let summary = Summary::of(source);
    for (join, mut exprs) in source.parts() {
        for at in 0..join.inputs.len() {
            join.inputs[at].edit(|inner, _| each_reader_of(inner, variables, dependencies, visit));
            if matches!(join.inputs[at].source(), Source::Recursive { .. }) {
                visit(Reader { join, at, summary: summary.as_ref(), variables, dependencies });
            }
        }
        super::flatten(join, &mut exprs);
    }
}
