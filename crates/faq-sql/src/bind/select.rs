//! One `SELECT`: its list, its filter, and the order in which its clauses are bound.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Expr, Join, Positions};
use sqlparser::ast::{
    self, Distinct, ExcludeSelectItem, GroupByExpr, Ident, SelectItem, SelectItemQualifiedWildcardKind,
    WildcardAdditionalOptions,
};

use super::aggregate::Aggregates;
use super::expr::Exprs;
use super::grouping::Written;
use super::query::Around;
use super::scope::name_digest;
use super::{Binder, Column, Query, Relation, Scope};
use crate::typed::with_rows_looked_up;
use crate::{Result, same_name};

fn is_wildcard(item: &SelectItem) -> bool {
    matches!(item, SelectItem::Wildcard(_) | SelectItem::QualifiedWildcard(..))
}

fn alias(item: &SelectItem) -> Option<(&Ident, &ast::Expr)> {
    if let SelectItem::ExprWithAlias { expr, alias } = item { Some((alias, expr)) } else { None }
}

impl Binder<'_> {
    pub(super) fn select(&mut self, select: &ast::Select, outer: &Scope, around: Around) -> Result<Query> {
        let ast::Select {
            select_token: _,
            optimizer_hints: _,
            distinct,
            select_modifiers,
            top,
            top_before_distinct: _,
            projection,
            exclude,
            into,
            from,
            lateral_views,
            prewhere,
            selection,
            connect_by,
            group_by,
            cluster_by,
            distribute_by,
            sort_by,
            having,
            named_window,
            qualify,
            window_before_qualify: _,
            value_table_mode,
            flavor,
        } = select;
        self.refuse(&[
            (matches!(distinct, Some(Distinct::On(_))), "DISTINCT ON"),
            (select_modifiers.is_some() || value_table_mode.is_some(), "a modifier of SELECT"),
            (top.is_some(), "TOP"),
            (exclude.is_some(), "EXCLUDE after the select list"),
            (into.is_some(), "INTO"),
            (!lateral_views.is_empty(), "LATERAL VIEW"),
            (prewhere.is_some(), "PREWHERE"),
            (!connect_by.is_empty(), "CONNECT BY"),
            (!cluster_by.is_empty(), "CLUSTER BY"),
            (!distribute_by.is_empty(), "DISTRIBUTE BY"),
            (!sort_by.is_empty(), "SORT BY"),
            (!named_window.is_empty(), "WINDOW"),
            (qualify.is_some(), "QUALIFY"),
            (projection.is_empty() && *flavor != ast::SelectFlavor::FromFirstNoSelect, "SELECT of nothing"),
        ])?;
        let everything = [SelectItem::Wildcard(WildcardAdditionalOptions::default())];
        let projection = if projection.is_empty() { &everything[..] } else { projection };
        let is_plain =
            *group_by == GroupByExpr::Expressions(vec![], vec![]) && around.order.is_none() && distinct.is_none();
        let Relation { mut join, columns } =
            self.from(from, outer, projection.iter().any(is_wildcard) && !(around.only_exists && is_plain))?;
        let aliases: Vec<_> = projection.iter().filter_map(alias).collect();
        let index = [
            Positions::of(columns.iter().map(|column| name_digest(&column.name))),
            Positions::of(aliases.iter().map(|(alias, _)| name_digest(&alias.value))),
        ];
        let scope = Scope { aliases: &aliases, index: Some(&index), ..outer.with(&columns) };
        if let Some(condition) = selection {
            self.filter(&mut join, condition, &scope, "WHERE")?;
        }

        let mut exprs = Exprs { aggregates: Some(Aggregates::default()), ..Exprs::new(self, "") };
        let (mut items, mut written, mut earlier) = (vec![], vec![], 0);
        for item in projection {
            // A subquery goes before the grouping if a key reads it, so each item has its own.
            exprs.forget_aliases_with_subqueries();
            let mentions = exprs.binder.mentioned.len();
            items.extend(exprs.item(item, &Scope { aliases: &aliases[..earlier], ..scope })?);
            let expr = if let SelectItem::UnnamedExpr(expr) = item {
                Some(expr)
            } else {
                alias(item).map(|aliased| aliased.1)
            };
            let names_a_column = expr.is_none() || exprs.binder.mentioned.len() > mentions;
            written.resize(items.len(), Written { expr, names_a_column });
            earlier += usize::from(alias(item).is_some());
        }
        exprs.forget_aliases_with_subqueries();
        let keys = exprs.keys(group_by, &items, &written, &scope, &mut join)?;
        let key_exprs: Vec<Expr> = keys.iter().flatten().map(|key| key.expr.clone()).collect();
        let is_grouped = |exprs: &Exprs| {
            keys.is_some()
                || having.is_some()
                || exprs.aggregates.as_ref().is_some_and(|aggregates| !aggregates.measures.is_empty())
        };
        let scope = Scope { keys: is_grouped(&exprs).then_some(&key_exprs), ..scope };
        let conditions =
            having.iter().map(|condition| Ok(exprs.truth(condition, &scope)?.yes)).collect::<Result<_>>()?;
        let order = exprs.order(around.order, &items, &scope)?;

        let is_grouped = is_grouped(&exprs);
        let Exprs { inputs, aggregates: Some(aggregates), .. } = exprs else { unreachable!("they were allowed") };
        let mut query = Query { order, ..Relation { join: Join { inputs, conditions }, columns: items }.into() };
        join.inputs.extend(aggregates.inputs);
        if is_grouped {
            let ungrouped = self.group(&mut query, join, keys.unwrap_or_default(), aggregates.measures);
            self.share(&mut query.rows.join.inputs[0], group_by);
            if let Some(name) = ungrouped {
                let error =
                    self.error(ErrorKind::Type, select, format!("`{name}` must be in GROUP BY or within an aggregate"));
                return Err(error.help(format!("if any of a group's values will do, write `any_value({name})`")));
            }
        } else {
            join.extend(std::mem::take(&mut query.rows.join));
            query.rows.join = join;
        }
        if *distinct == Some(Distinct::Distinct) {
            self.distinct(&mut query)?;
            self.share(&mut query.rows.join.inputs[0], distinct);
        }
        Ok(query)
    }

    /// Adds a condition to a join, with its subqueries.
    pub(super) fn filter(
        &mut self,
        join: &mut Join,
        condition: &ast::Expr,
        scope: &Scope,
        clause: &'static str,
    ) -> Result<()> {
        let mut exprs = Exprs::new(self, clause);
        join.conditions.push(with_rows_looked_up(exprs.truth(condition, scope)?.yes));
        join.inputs.extend(exprs.inputs);
        Ok(())
    }
}

impl Exprs<'_, '_> {
    fn item(&mut self, item: &SelectItem, scope: &Scope) -> Result<Vec<Column>> {
        Ok(match item {
            SelectItem::UnnamedExpr(expr) => {
                let (value, name) = (self.bind(expr, scope)?, self.name_of(expr, scope));
                vec![Column::new(name, value)]
            }
            SelectItem::ExprWithAlias { expr, alias } => vec![Column::new(&alias.value, self.bind(expr, scope)?)],
            SelectItem::Wildcard(options) => self.wildcard(None, options, scope)?,
            SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(table), options) => {
                self.wildcard(Some(self.binder.name(table)?), options, scope)?
            }
            _ => return Err(self.binder.error(ErrorKind::Unsupported, item, format!("`{item}` is not supported"))),
        })
    }

    /// A column keeps the spelling of its table, and anything else is named as it is written.
    fn name_of(&self, expr: &ast::Expr, scope: &Scope) -> String {
        let (table, name) = match expr {
            ast::Expr::Nested(inner) => return self.name_of(inner, scope),
            ast::Expr::Identifier(name) => (None, name),
            ast::Expr::CompoundIdentifier(names) => (names.iter().nth_back(1), &names[names.len() - 1]),
            _ => return expr.to_string(),
        };
        self.binder
            .column(scope.candidates(name), table, name)
            .ok()
            .flatten()
            .map_or(&name.value, |column| &column.name)
            .clone()
    }

    fn wildcard(
        &mut self,
        table: Option<&Ident>,
        options: &WildcardAdditionalOptions,
        scope: &Scope,
    ) -> Result<Vec<Column>> {
        let WildcardAdditionalOptions {
            wildcard_token: _,
            opt_ilike,
            opt_exclude,
            opt_except,
            opt_replace,
            opt_rename,
            opt_alias,
        } = options;
        self.binder.refuse(&[
            (opt_ilike.is_some(), "ILIKE after *"),
            (opt_except.is_some(), "EXCEPT after *"),
            (opt_rename.is_some(), "RENAME"),
            (opt_alias.is_some(), "AS after *"),
            (scope.columns.is_empty(), "SELECT * without FROM"),
        ])?;
        let mut columns = scope.columns.to_vec();
        columns.retain(|column| table.map_or(!column.is_merged, |table| column.is_of(&table.value)));
        if let Some(table) = table.filter(|_| columns.is_empty()) {
            return Err(self.binder.unknown_column(&Scope::default().with(scope.columns), Some(table), table));
        }
        let excluded = opt_exclude.iter().flat_map(|item| match item {
            ExcludeSelectItem::Single(name) => std::slice::from_ref(name),
            ExcludeSelectItem::Multiple(names) => names,
        });
        let mut changes = excluded.map(|name| Ok((self.binder.name(name)?, None))).collect::<Result<Vec<_>>>()?;
        changes.extend(opt_replace.iter().flat_map(|all| &all.items).map(|item| (&item.column_name, Some(&item.expr))));
        for (name, replacement) in changes {
            let Some(position) = columns.iter().position(|column| same_name(&column.name, &name.value)) else {
                return Err(self.binder.unknown_column(&Scope::default().with(&columns), None, name));
            };
            match replacement {
                Some(expr) => {
                    self.binder.column(&columns, None, name)?;
                    columns[position].value = Some(self.bind(expr, scope)?);
                }
                None => columns.retain(|column| !same_name(&column.name, &name.value)),
            }
        }
        self.binder.refuse(&[(columns.is_empty(), "EXCLUDE of every column")])?;
        Ok(columns.into_iter().filter_map(|column| Some(Column::new(column.name, column.value?))).collect())
    }
}
