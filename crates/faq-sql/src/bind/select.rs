//! One `SELECT`: its list, its filter, and the order in which its clauses are bound.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Comparison, Expr, Join, Positions, Var, Vars, Window, WindowCall, WindowFunction};
use sqlparser::ast::{
    self, Distinct, ExcludeSelectItem, GroupByExpr, Ident, SelectItem, SelectItemQualifiedWildcardKind,
    WildcardAdditionalOptions,
};

use super::aggregate::Aggregates;
use super::expr::Exprs;
use super::extend::Unnest;
use super::grouping::Written;
use super::query::Around;
use super::scope::name_digest;
use super::{Binder, Column, Query, Relation, Scope};
use crate::typed::{Ty, Typed, with_rows_looked_up};
use crate::{Result, same_name};

fn fields_of(value: &Typed) -> Vec<Column> {
    let column = |((name, value), number): ((String, Typed), u32)| {
        Column::new(if name.is_empty() { format!("element{number}") } else { name }, value)
    };
    value.fields().into_iter().zip(1..).map(column).collect()
}

fn is_wildcard(item: &SelectItem) -> bool {
    matches!(item, SelectItem::Wildcard(_) | SelectItem::QualifiedWildcard(..))
}

fn alias(item: &SelectItem) -> Option<(&Ident, &ast::Expr)> {
    if let SelectItem::ExprWithAlias { expr, alias } = item { Some((alias, expr)) } else { None }
}

/// What follows a select's grouping, in the order in which it is computed.
struct Above {
    windows: Vec<(Var, WindowCall)>,
    /// The condition of `QUALIFY`.
    kept: Vec<Expr>,
    unnests: Vec<Unnest>,
    /// The keys of `DISTINCT ON`.
    on: Vec<Expr>,
}

impl Above {
    fn exprs(&mut self) -> Vec<&mut Expr> {
        let of_windows = self.windows.iter_mut().flat_map(|(_, call)| call.exprs_mut());
        of_windows
            .chain(&mut self.kept)
            .chain(self.unnests.iter_mut().map(|(_, list)| list))
            .chain(&mut self.on)
            .collect()
    }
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
            (projection.is_empty() && *flavor != ast::SelectFlavor::FromFirstNoSelect, "SELECT of nothing"),
        ])?;
        let everything = [SelectItem::Wildcard(WildcardAdditionalOptions::default())];
        let projection = if projection.is_empty() { &everything[..] } else { projection };
        let is_plain = *group_by == GroupByExpr::Expressions(vec![], vec![])
            && around.order.is_none()
            && distinct.is_none()
            && qualify.is_none();
        let draws = self.draws.len();
        let Relation { mut join, columns } =
            self.from(from, outer, projection.iter().any(is_wildcard) && !(around.only_exists && is_plain))?;
        let aliases: Vec<_> = projection.iter().filter_map(alias).collect();
        let index = [
            Positions::of(columns.iter().map(|column| name_digest(&column.name))),
            Positions::of(aliases.iter().map(|(alias, _)| name_digest(&alias.value))),
        ];
        let scope = Scope { aliases: &aliases, index: Some(&index), windows: named_window, ..outer.with(&columns) };
        if let Some(condition) = selection {
            self.filter(&mut join, condition, &scope, "WHERE")?;
        }

        let mut exprs = Exprs {
            aggregates: Some(Aggregates::default()),
            windows: Some(vec![]),
            unnests: Some(vec![]),
            ..Exprs::new(self, "")
        };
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
        let key_exprs: Vec<Expr> = keys.iter().flat_map(|keys| &keys.values).map(|key| key.expr.clone()).collect();
        let is_grouped = |exprs: &Exprs| {
            keys.is_some() || having.is_some() || exprs.aggregates.iter().flat_map(Aggregates::results).next().is_some()
        };
        let scope = Scope { keys: is_grouped(&exprs).then_some(&key_exprs), ..scope };
        let order = exprs.order(around.order, &items, &scope)?;
        let on = if let Some(Distinct::On(keys)) = distinct { &keys[..] } else { &[] };
        let on = on.iter().map(|key| Ok(exprs.item_or_value(key, &items, &scope)?.expr)).collect::<Result<_>>()?;
        let [conditions, kept] = [(having, "HAVING"), (qualify, "QUALIFY")]
            .map(|(condition, clause)| exprs.condition_above(condition.as_ref(), clause, &scope));
        let (conditions, kept, is_grouped) = (conditions?, kept?, is_grouped(&exprs));
        let Exprs { inputs, aggregates: Some(mut aggregates), windows: Some(windows), unnests: Some(unnests), .. } =
            exprs
        else {
            unreachable!("they were allowed")
        };
        let (mut query, mut above) = (
            Query { order, ..Relation { join: Join { inputs, conditions }, columns: items }.into() },
            Above { windows, kept, unnests, on },
        );
        join.inputs.append(&mut aggregates.inputs);
        if is_grouped {
            self.prepare_rows(&mut join, &key_exprs, &aggregates, draws)?;
            let ungrouped = self.group(&mut query, above.exprs(), join, keys.unwrap_or_default(), aggregates)?;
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
        self.add_above(&mut query, above, draws, named_window);
        if *distinct == Some(Distinct::Distinct) {
            self.distinct(&mut query)?;
            self.share(&mut query.rows.join.inputs[0], distinct);
        }
        Ok(query)
    }

    /// Gives a join the further columns that its grouping reads.
    fn prepare_rows(&mut self, join: &mut Join, keys: &[Expr], aggregates: &Aggregates, draws: usize) -> Result<()> {
        aggregates.sums.iter().for_each(|(call, value)| self.audit(call.clone(), value, join, keys));
        for (number, read, place) in &aggregates.row_numbers {
            self.number_rows(join, read, *number).map_err(|cause| {
                ErrorKind::Type.at(place, format!("this takes each row of a table once, so {cause}"))
            })?;
        }
        let measured = aggregates.measures.iter().flat_map(|(_, measure)| measure.exprs());
        let read = join.parameters(
            keys.iter().chain(measured).chain(aggregates.holistics.iter().flat_map(|(_, aggregate)| aggregate.exprs())),
        );
        self.add_draws(join, draws, |draw| read.contains(draw), &Vars::new());
        Ok(())
    }

    /// `place` stands for the select in the text.
    fn add_above<Place>(
        &mut self,
        query: &mut Query,
        Above { windows, kept, unnests, on }: Above,
        draws: usize,
        place: &Place,
    ) {
        let (join, unnested) = (&mut query.rows.join, Vars::from_iter(unnests.iter().map(|&(var, _)| var)));
        let is_costly = !windows.is_empty() || self.draws.len() > draws;
        self.add_draws(join, draws, |_| true, &(&unnested | &windows.iter().map(|&(var, _)| var).collect()));
        self.add_windows(join, windows, &unnested);
        if is_costly {
            self.share(&mut join.inputs[0], place);
        }
        join.conditions.extend(kept);
        self.add_unnests(join, unnests);
        if !on.is_empty() {
            let ((var, number), window) =
                (self.variable("row_number", Ty::Int), Window { partition: on, order: query.order.clone() });
            self.add_windows(
                join,
                vec![(var, WindowCall { window, function: WindowFunction::RowNumber })],
                &Vars::new(),
            );
            join.conditions.push(Expr::compare(Comparison::Equal, number.expr, Expr::int(1)));
        }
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
    /// The results of the window functions and of `unnest` so far.
    pub(super) fn after_grouping(&self) -> impl Iterator<Item = Var> {
        self.windows.iter().flatten().map(|&(var, _)| var).chain(self.unnests.iter().flatten().map(|&(var, _)| var))
    }

    /// The condition of `HAVING` or of `QUALIFY`, if there is one.
    fn condition_above(&mut self, condition: Option<&ast::Expr>, clause: &str, scope: &Scope) -> Result<Vec<Expr>> {
        let Some(condition) = condition else { return Ok(vec![]) };
        let truth = self.truth(condition, scope)?.yes;
        let read = self.inputs.iter().rev().fold(truth.free_vars(), |read, input| {
            if input.columns.iter().any(|column| read.contains(column)) { &read | input.parameters() } else { read }
        });
        let windows = self.windows.as_ref().map_or(0, Vec::len);
        match self.after_grouping().skip(if clause == "QUALIFY" { windows } else { 0 }).any(|var| read.contains(&var)) {
            true => Err(self.binder.error(
                ErrorKind::Type,
                condition,
                format!("{clause} comes before this window function or `unnest`"),
            )),
            false => Ok(vec![truth]),
        }
    }

    fn item(&mut self, item: &SelectItem, scope: &Scope) -> Result<Vec<Column>> {
        Ok(match item {
            SelectItem::UnnamedExpr(ast::Expr::Function(call))
            | SelectItem::ExprWithAlias { expr: ast::Expr::Function(call), .. }
                if let Some(fields) = self.unnested_struct(call, scope)? =>
            {
                fields
            }
            SelectItem::UnnamedExpr(expr) => {
                let (value, name) = (self.bind(expr, scope)?, self.name_of(expr, scope));
                vec![Column::new(name, value)]
            }
            SelectItem::ExprWithAlias { expr, alias } => vec![Column::new(&alias.value, self.bind(expr, scope)?)],
            SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(name), options)
                if let Ok(Some(column)) =
                    self.binder.name(name).and_then(|name| self.binder.column(scope.columns, None, name))
                    && column.value().ty.fields().is_some()
                    && scope.columns.iter().all(|other| !other.is_of(&column.name)) =>
            {
                self.wildcard(None, options, &scope.with(&fields_of(column.value())))?
            }
            SelectItem::Wildcard(options) => self.wildcard(None, options, scope)?,
            SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(table), options) => {
                self.wildcard(Some(self.binder.name(table)?), options, scope)?
            }
            _ => return Err(self.binder.error(ErrorKind::Unsupported, item, format!("`{item}` is not supported"))),
        })
    }

    /// A column for each field, if the call is `unnest` of a struct.
    fn unnested_struct(&mut self, node: &ast::Function, scope: &Scope) -> Result<Option<Vec<Column>>> {
        let ast::FunctionArguments::List(list) = &node.args else { return Ok(None) };
        let [ast::FunctionArg::Unnamed(ast::FunctionArgExpr::Expr(argument))] = &list.args[..] else { return Ok(None) };
        if !node.to_string().eq_ignore_ascii_case(&format!("unnest({argument})")) {
            return Ok(None);
        }
        Ok(Some(fields_of(&self.operand(argument, scope)?)).filter(|fields| !fields.is_empty()))
    }

    /// A column keeps the spelling of its table, and anything else is named as it is written.
    fn name_of(&self, expr: &ast::Expr, scope: &Scope) -> String {
        let (table, name) = match expr {
            ast::Expr::Nested(inner) => return self.name_of(inner, scope),
            ast::Expr::Identifier(name) => (None, name),
            ast::Expr::CompoundFieldAccess { access_chain, .. }
                if let Some(ast::AccessExpr::Dot(field)) = access_chain.last() =>
            {
                return self.name_of(field, &Scope::default());
            }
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
        let excepted =
            opt_except.iter().flat_map(|list| [&list.first_element].into_iter().chain(&list.additional_elements));
        changes.extend(excepted.map(|name| (name, None)));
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
