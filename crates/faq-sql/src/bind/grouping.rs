//! `GROUP BY` and `DISTINCT`.
//!
//! The select list, `HAVING` and `ORDER BY` are first bound as functions of single rows, with a new variable for each
//! aggregate. If the rows are grouped, each part that is a key is then replaced by the key's variable, and no other
//! column may be left.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Comparison, Expr, Fold, Group, Input, Join, Measure, Node, Positions, Source, Var};
use faq_table::Value;
use sqlparser::ast::{self, GroupByExpr};

use super::expr::Exprs;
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

impl Binder<'_> {
    pub(super) fn distinct(&mut self, query: &mut Query) -> Result<()> {
        self.ensure_all_readable(query.rows.values())?;
        let (join, keys) = (std::mem::take(&mut query.rows.join), query.rows.values().cloned().collect());
        match self.group(query, join, keys, vec![]) {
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

    /// Rewrites a query to read the groups of `join`. Gives the name of an ungrouped column that it still reads, if
    /// there is one.
    pub(super) fn group(
        &mut self,
        query: &mut Query,
        join: Join,
        keys: Vec<Typed>,
        measures: Vec<(Var, Measure)>,
    ) -> Option<String> {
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
        let mut exprs: Vec<&mut Expr> = values.chain(order.iter_mut().map(|key| &mut key.value)).collect();
        exprs.iter_mut().for_each(|expr| **expr = expr.replace(replace));
        after.replace(replace);
        drop(replace_keys);

        let (of_measures, measures): (Vec<Var>, _) = measures.into_iter().unzip();
        let source = Source::Group(Group { join, keys: distinct, measures });
        after.inputs.insert(0, Input::new("groups", [columns, of_measures].concat(), source));
        let left = after.parameters(exprs.iter().map(|expr| &**expr));
        left.intersection(&inner).next().map(|var| self.variables()[*var].name.clone())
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
    ) -> Result<Option<Vec<Typed>>> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = group_by;
        self.binder.refuse(&[(!modifiers.is_empty(), "WITH after GROUP BY")])?;
        let measured: faq_ir::Vars =
            self.aggregates.iter().flat_map(|aggregates| &aggregates.measures).map(|&(var, _)| var).collect();
        let is_measured = |value: &Typed| {
            value.expr.descendants().any(|part| matches!(part.node, Node::Var(var) if measured.contains(&var)))
        };
        let mut keys = vec![];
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
                for expr in exprs.iter().flat_map(|expr| {
                    if let ast::Expr::Tuple(parts) = expr { parts } else { std::slice::from_ref(expr) }
                }) {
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
                        return Err(self.binder.error(ErrorKind::Type, expr, "an aggregate cannot be in GROUP BY"));
                    }
                    keys.push(key);
                }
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
        Ok(Some(keys))
    }
}
