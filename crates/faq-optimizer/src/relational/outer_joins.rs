//! Outer joins that need no rows of NULLs.
//!
//! One whose matches are thrown away is an anti-join. One whose columns are only aggregated is aggregated first, which is eager aggregation:
//!
//! ```text
//! select a.g, count(*), sum(b.w) from A a left join B b on c group by a.g
//!     =>   select a.g, sum(n else 1), sum(s) from A a, (select sum(1) as n, sum(b.w) as s from B b where c) group by a.g
//! ```
//!
//! **Valid** if each measure can be written in terms of partial aggregates. Where a row has no match, each of those is its value at
//! NULL. A sum over distinct values needs more: that a group has one set of matches, or that no value is in two different sets.

use faq_ir::{Expr, Fold, Group, Input, Join, Measure, Select, Source, Var, Vars, columns_of, equated};
use faq_table::Type;

use super::RelationalPlanner;
use super::block::Grouping;
use crate::emit::Column;
use crate::pairs::{Split, is_never_there};
use crate::rewrite::as_anti_join;

impl RelationalPlanner<'_> {
    /// The stored values of a column of a join, if that is one of a table.
    fn stored(&mut self, join: &Join, value: &Expr) -> Option<Column> {
        let column = value.as_var()?;
        let input = join
            .inputs
            .iter()
            .find(|input| input.columns.contains(&column) && matches!(input.source(), Source::Scan { .. }))?;
        Some(self.input(input, None).ok()?.values_of(column).clone())
    }

    /// A join with anti-joins for those outer joins whose tested column has no NULL. `read` has the columns that are wanted of it.
    pub(super) fn with_anti_joins(&mut self, mut join: Join, read: &Vars) -> Join {
        if join.inputs.iter().any(|input| matches!(input.source(), Source::Optional(_))) {
            let mut read = read.clone();
            for input in join.inputs.iter_mut().rev() {
                let is_never_null =
                    &mut |join: &Join, value: &Expr| self.stored(join, value).is_some_and(|values| !values.has_nulls());
                as_anti_join(input, &mut join.conditions, &read, is_never_null)
                    .into_iter()
                    .for_each(|truth| self.variables[truth].ty = Type::Bool);
                read.extend(input.parameters());
            }
        }
        join
    }

    /// The join with partial aggregates for some of its outer joins, and the measures in terms of those. All are sums, minima and maxima.
    pub(super) fn with_eager_aggregates(&mut self, join: &Join, grouping: &Grouping) -> Option<(Join, Vec<Measure>)> {
        let (mut join, mut grouping, mut is_changed) = (join.clone(), grouping.clone(), false);
        let mut read = columns_of(grouping.keys.iter().chain(&join.conditions));
        for at in (0..join.inputs.len()).rev() {
            let input = &join.inputs[at];
            let host =
                join.inputs.iter().find(|host| input.parameters().iter().all(|column| host.columns.contains(column)));
            if let (Source::Optional(select @ Select { times: None, .. }), Some(host)) = (input.source(), host)
                && input.columns.iter().all(|column| !read.contains(column))
                && let Some((partial, measures)) = self.aggregated_first(input, select, &host.columns, &grouping)
            {
                (join.inputs[at], grouping.measures, is_changed) = (partial, measures, true);
            }
            read.extend(join.inputs[at].parameters());
        }
        join.inputs.retain(|input| !(input.has_one_row() && input.columns.is_empty()));
        is_changed.then_some((join, grouping.measures))
    }

    /// The partial aggregates of an outer join, and the measures in terms of them.
    fn aggregated_first(
        &mut self,
        input: &Input,
        select: &Select,
        near: &[Var],
        grouping: &Grouping,
    ) -> Option<(Input, Vec<Measure>)> {
        let (own, near) = (Vars::from_iter(input.columns.iter().copied()), Vars::from_iter(near.iter().copied()));
        let position = |part: &Expr| input.columns.iter().position(|&column| Some(column) == part.as_var());
        let matched = |value: &Expr| value.replace(&mut |part| Some(select.values[position(part)?].clone()));
        let unmatched = |value: &Expr| value.replace(&mut |part| position(part).and(part.ty).map(Expr::missing));
        let (mut partial, mut columns, mut measures) = (Vec::<Measure>::new(), vec![], vec![]);
        let mut column_for = |planner: &mut Self, measure: Measure| {
            let at = partial.iter().position(|known| *known == measure).unwrap_or(partial.len());
            if at == partial.len() {
                columns.push(planner.variables.add(format!("{}.#{}", input.name, at + 1), measure.ty()));
                partial.push(measure);
            }
            Expr::var(columns[at], partial[at].ty())
        };
        for measure in &grouping.measures {
            let (argument, read) = (&measure.arguments[0], columns_of(measure.exprs()));
            measures.push(match &measure.distinct {
                Some(_) if read.is_disjoint(&own) => measure.clone(),
                Some(distinct) => {
                    (read.is_subset(&own) && is_never_there(&unmatched(argument))).then_some(())?;
                    let is_unique = self.is_unique(&select.join, &matched(distinct));
                    let inner = Measure {
                        distinct: Some(matched(distinct)).filter(|_| !is_unique),
                        ..Measure::new(Fold::Sum, matched(argument))
                    };
                    let is_key = |parameter: &Var| {
                        grouping.keys.iter().any(|key| key.as_var() == Some(*parameter) && key.ty != Some(Type::Real))
                    };
                    match input.parameters().iter().all(is_key) {
                        true => Measure::new(Fold::Max, column_for(self, inner)),
                        false => Measure {
                            distinct: Some(only_key(input, select).filter(|_| is_unique)?),
                            ..Measure::new(Fold::Sum, column_for(self, inner))
                        },
                    }
                }
                None => {
                    let inner = &mut |fold, value: Expr| {
                        let total = column_for(self, Measure::new(fold, matched(&value)));
                        match (is_never_there(&unmatched(&value)), value.as_constant()) {
                            (true, _) => total,
                            (_, Some(_)) => total.or_else(value),
                            _ => total.or_else(
                                unmatched(&value)
                                    .provided(vec![column_for(self, Measure::new(Fold::Sum, Expr::int(1))).negated()]),
                            ),
                        }
                    };
                    Measure::new(
                        measure.fold,
                        Split { own: &own, near: &near }.pull_out(measure.fold, argument, &|_| false, inner)?,
                    )
                }
            });
        }
        let group = Group { join: select.join.clone(), keys: vec![], measures: partial };
        Some((Input::new(&input.name, columns, Source::Group(group)), measures))
    }

    /// Whether a value differs in all rows of a join, which is of one table.
    fn is_unique(&mut self, join: &Join, value: &Expr) -> bool {
        let (value, _) = value.unguarded();
        let values = (join.inputs.len() == 1).then(|| self.stored(join, value)).flatten();
        values.is_some_and(|values| {
            self.emitter.partition(std::slice::from_ref(&values), values.len()).firsts.len() == values.len()
        })
    }
}

/// The one parameter of an outer join, if a value of its far side must equal it. Different parameters then have different matches.
fn only_key(input: &Input, select: &Select) -> Option<Expr> {
    let equalities = select.join.conditions.iter().filter_map(equated).filter(|&(.., null_is_equal)| !null_is_equal);
    let mut sides = equalities.flat_map(|(left, right, _)| [(left, right), (right, left)]);
    let is_key = |(outer, inner): &(&Expr, &Expr)| {
        outer.as_var().is_some()
            && outer.ty != Some(Type::Real)
            && outer.free_vars() == *input.parameters()
            && inner.free_vars().is_disjoint(input.parameters())
    };
    sides.find(is_key).map(|(outer, _)| outer.clone())
}
