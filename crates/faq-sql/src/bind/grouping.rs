//! `GROUP BY` and `DISTINCT`.
//!
//! The select list, `HAVING` and `ORDER BY` are first bound as functions of single rows, with a new variable for each
//! aggregate. If the rows are grouped, each part that is a key is then replaced by the key's variable, and no other
//! column may be left.

use std::collections::HashMap;

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Comparison, Expr, Fold, Group, Input, Join, Measure, Node, Positions, Source};
use faq_table::Value;
use sqlparser::ast::{self, GroupByExpr};

use super::aggregate::Aggregates;
use super::expr::Exprs;
use super::grouping_sets::grouped;
use super::query::bare;
use super::{Binder, Column, Query, Relation, Scope};
use crate::typed::{Truth, Typed, all};
use crate::{Result, named};

/// How an item of a select list was written.
#[derive(Clone, Copy)]
pub(super) struct Written<'a> {
    /// `None` for a wildcard.
    pub(super) expr: Option<&'a ast::Expr>,
    pub(super) names_a_column: bool,
}

/// What `GROUP BY` lists.
#[derive(Default)]
pub(super) struct Keys {
    pub(super) values: Vec<Typed>,
    /// Those of each grouping set, if there are several.
    pub(super) sets: Option<Vec<Vec<Expr>>>,
}

impl Binder<'_> {
    pub(super) fn distinct(&mut self, query: &mut Query) -> Result<()> {
        self.ensure_all_readable(query.rows.values())?;
        let (join, keys) = (std::mem::take(&mut query.rows.join), query.rows.values().cloned().collect());
        match self.group(query, vec![], join, Keys { values: keys, sets: None }, Aggregates::default())? {
            Some(name) => Err(ErrorKind::Type.at(
                &self.script.keyword("ORDER", &self.statement),
                format!("with DISTINCT, `{name}` can order the rows only if it is selected"),
            )),
            None => Ok(()),
        }
    }

    /// The number of a join's rows, and then for each value the number in which it is not NULL.
    pub(crate) fn counts<'v>(&mut self, join: &Join, values: impl Iterator<Item = &'v Typed>) -> Query {
        let present = values.map(|value| Measure::new(Fold::Count, all([value.expr.clone()])));
        let measures = Vec::from_iter([Measure::rows()].into_iter().chain(present));
        let columns = vec![Column::new("count", Typed::int(0)); measures.len()];
        self.input("counts", columns, Source::Group(Group { join: join.clone(), keys: vec![], measures })).into()
    }

    /// Rewrites a query, and some `more` expressions above its grouping, to read the groups of `join`. Gives the name of an ungrouped
    /// column that they still read, if there is one.
    pub(super) fn group(
        &mut self,
        query: &mut Query,
        more: Vec<&mut Expr>,
        join: Join,
        keys: Keys,
        aggregates: Aggregates,
    ) -> Result<Option<String>> {
        let Keys { values: keys, sets } = keys;
        let (inner, mut columns, mut replacements) = (join.columns(), vec![], vec![]);
        let (mut distinct, mut known) = (Vec::<Expr>::new(), Positions::default());
        for key in keys {
            if known.among(&distinct, key.expr.digest()).any(|(_, earlier)| *earlier == key.expr) {
                continue;
            }
            known.add(key.expr.digest(), distinct.len());
            let name = self.variables().print(&key.expr);
            let (var, value) = self.variable(name, key.ty);
            for (condition, truth) in Truth::within(&key.expr).into_iter().flatten().zip([true, false]) {
                let is = Expr::compare(Comparison::Equal, value.expr.clone(), Expr::constant(Value::Bool(truth)));
                replacements.push((condition.clone(), is));
            }
            replacements.push((key.expr.clone(), value.expr));
            columns.push(var);
            distinct.push(key.expr);
        }
        replacements.retain(|(key, _)| !key.free_vars().is_disjoint(&inner));
        let known = Positions::of(replacements.iter().map(|(key, _)| key.digest()));
        let key_for = |part: &Expr| {
            known
                .among(&replacements, part.digest())
                .find(|(_, (key, _))| key == part)
                .map(|(_, replacement)| replacement.1.clone())
        };
        let mut replace_keys = self.shared.subexpressions.opening(&key_for);
        let replace = &mut replace_keys;

        let Query { rows: Relation { join: after, columns: items }, order, .. } = query;
        let values = items.iter_mut().filter_map(|item| Some(&mut item.value.as_mut()?.expr));
        let mut exprs: Vec<&mut Expr> = values.chain(order.iter_mut().map(|key| &mut key.value)).chain(more).collect();
        exprs.iter_mut().for_each(|expr| **expr = expr.replace(replace));
        after.replace(replace);
        drop(replace_keys);

        columns.extend(aggregates.results());
        let groupings = Vec::from_iter(aggregates.groupings.into_iter().map(|(_, keys)| keys));
        if groupings.iter().flatten().any(|key| !distinct.contains(key)) {
            let place = self.script.keyword("GROUPING", &self.statement);
            return Err(ErrorKind::Type.at(&place, "`grouping` takes only keys of GROUP BY"));
        }
        let group = Group {
            join,
            keys: distinct,
            measures: aggregates.measures.into_iter().map(|(_, measure)| measure).collect(),
        };
        let holistics = Vec::from_iter(aggregates.holistics.into_iter().map(|(_, aggregate)| aggregate));
        let source = match sets.or_else(|| (!groupings.is_empty()).then(|| vec![group.keys.clone()])) {
            Some(sets) => self.grouping_sets(&group, &holistics, &sets, &groupings),
            None => grouped(group, holistics),
        };
        after.inputs.insert(0, Input::new("groups", columns, source));
        let left = after.parameters(exprs.iter().map(|expr| &**expr));
        Ok(left.intersection(&inner).next().map(|var| self.variables()[*var].name.clone()))
    }
}

impl Exprs<'_, '_> {
    /// The keys, if there is a `GROUP BY`. The subqueries in them become inputs of `join`.
    pub(super) fn keys(
        &mut self,
        group_by: &GroupByExpr,
        items: &[Column],
        written: &[Written],
        scope: &Scope,
        join: &mut Join,
    ) -> Result<Option<Keys>> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = group_by;
        self.binder.refuse(&[(!modifiers.is_empty(), "WITH after GROUP BY")])?;
        let measured: faq_ir::Vars =
            self.aggregates.iter().flat_map(Aggregates::results).chain(self.after_grouping()).collect();
        let is_measured = |value: &Typed| {
            value.expr.descendants().any(|part| matches!(part.node, Node::Var(var) if measured.contains(&var)))
        };
        let (mut keys, mut sets) = (vec![], None);
        match group_by {
            GroupByExpr::Expressions(exprs, _) if exprs.is_empty() => return Ok(None),
            GroupByExpr::All(_) => {
                let plain = items.iter().map(Column::value).zip(written).filter(|(value, _)| !is_measured(value));
                // Constants beside an aggregate leave the one group, which is there even without rows.
                if measured.is_empty() || plain.clone().any(|(_, written)| written.names_a_column) {
                    keys.extend(plain.map(|(value, _)| value.clone()));
                }
            }
            GroupByExpr::Expressions(exprs, _) => {
                let (written_sets, mut bound) = (self.binder.sets(exprs)?, HashMap::new());
                for &expr in written_sets.iter().flatten() {
                    if bound.contains_key(&std::ptr::from_ref(expr)) {
                        continue;
                    }
                    let item = match bare(expr) {
                        ast::Expr::Identifier(name)
                            if self.binder.column(scope.candidates(name), None, name)?.is_none() =>
                        {
                            named(&name.value, items, |item| &item.name).pop()
                        }
                        ast::Expr::Identifier(_) | ast::Expr::Value(_) => self.by_position(expr, items)?,
                        // Reuses the select item, since binding a subquery again would make a second one.
                        _ => {
                            written.iter().position(|item| item.expr.map(bare) == Some(bare(expr))).map(|at| &items[at])
                        }
                    };
                    let mut key_exprs = Exprs::new(self.binder, "GROUP BY");
                    let key = item.map_or_else(|| key_exprs.bind(expr, scope), |item| Ok(item.value().clone()))?;
                    join.inputs.extend(key_exprs.inputs);
                    if is_measured(&key) {
                        return Err(self.binder.error(
                            ErrorKind::Type,
                            expr,
                            "an aggregate, a window function or `unnest` cannot be in GROUP BY",
                        ));
                    }
                    bound.insert(std::ptr::from_ref(expr), key.expr.clone());
                    keys.push(key);
                }
                let set =
                    |set: &Vec<&ast::Expr>| set.iter().map(|&expr| bound[&std::ptr::from_ref(expr)].clone()).collect();
                sets = (written_sets.len() > 1).then(|| written_sets.iter().map(set).collect());
            }
        }
        self.binder.ensure_all_readable(&keys)?;
        let mut read: faq_ir::Vars = keys.iter().flat_map(|key| key.expr.free_vars()).collect();
        let mut moved = vec![];
        for position in (0..self.inputs.len()).rev() {
            if self.inputs[position].columns.iter().any(|column| read.contains(column)) {
                read.extend(self.inputs[position].parameters());
                moved.insert(0, self.inputs.remove(position));
            }
        }
        join.inputs.extend(moved);
        Ok(Some(Keys { values: keys, sets }))
    }
}
