//! A whole query: its common tables, its order and its limit.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{SortKey, Sorted, Source};
use faq_table::Value;
use sqlparser::ast::{
    self, Cte, Fetch, LimitClause, Offset, OrderBy, OrderByExpr, OrderByKind, OrderByOptions, OrderBySort, SetExpr,
    With,
};

use super::expr::Exprs;
use super::{Binder, Column, Relation, Scope};
use crate::typed::{Ty, Typed};
use crate::{Result, named};

/// A deeper value is computed before it is used, so that a chain of subqueries does not add up the depths of their values.
const MAX_INLINED_DEPTH: usize = 1000;

#[derive(Default)]
pub(crate) struct Query {
    pub(crate) rows: Relation,
    pub(crate) order: Vec<SortKey>,
    pub(crate) offset: usize,
    pub(crate) limit: Option<usize>,
}

impl From<Relation> for Query {
    fn from(rows: Relation) -> Query {
        Query { rows, ..Query::default() }
    }
}

impl Query {
    pub(crate) fn sorted(&self) -> Sorted {
        Sorted { select: self.rows.select(), order: self.order.clone(), offset: self.offset, limit: self.limit }
    }
}

/// What the query around a `SELECT` tells it.
#[derive(Clone, Copy, Default)]
pub(super) struct Around<'a> {
    pub(super) order: Option<&'a OrderBy>,
    /// Whether it only matters that there is a row, so that `*` need read nothing.
    pub(super) only_exists: bool,
}

/// An expression without the parentheses around it.
pub(super) fn bare(expr: &ast::Expr) -> &ast::Expr {
    if let ast::Expr::Nested(inner) = expr { bare(inner) } else { expr }
}

impl Binder<'_> {
    pub(crate) fn query(&mut self, query: &ast::Query, outer: &Scope) -> Result<Query> {
        self.nested(|binder| binder.query_within(query, outer, false))
    }

    pub(super) fn query_within(&mut self, query: &ast::Query, outer: &Scope, only_exists: bool) -> Result<Query> {
        let ast::Query {
            with: _,
            body,
            order_by,
            limit_clause,
            fetch,
            locks,
            for_clause,
            settings,
            format_clause,
            pipe_operators,
        } = query;
        self.refuse(&[
            (!locks.is_empty(), "locking with FOR"),
            (for_clause.is_some(), "FOR"),
            (settings.is_some(), "SETTINGS"),
            (format_clause.is_some(), "FORMAT"),
            (!pipe_operators.is_empty(), "the pipe operator"),
        ])?;
        let scope = &self.with_common_tables(query, outer)?;
        let (offset, limit) = self.limits(limit_clause.as_ref(), fetch.as_ref())?;
        let around = Around { order: order_by.as_ref(), only_exists: only_exists && offset == 0 };
        let sorted = match &**body {
            SetExpr::Select(select) => self.select(select, scope, around)?,
            body => {
                let (mut rows, draws) = (self.set_expr(body, scope)?, self.draws.len());
                let mut exprs = Exprs::new(self, "ORDER BY");
                let order = exprs.order(around.order, &rows.columns, &scope.with(&rows.columns))?;
                rows.join.inputs.extend(exprs.inputs);
                self.add_draws(&mut rows.join, draws, |_| true, &Default::default());
                Query { order, ..rows.into() }
            }
        };
        Ok(Query { offset, limit, ..sorted })
    }

    /// The level of names that has the common tables of a query.
    pub(super) fn with_common_tables<'q>(&self, query: &'q ast::Query, outer: &'q Scope<'q>) -> Result<Scope<'q>> {
        let scope = Scope { outer: Some(outer), ..Scope::default() };
        let Some(With { with_token: _, recursive, cte_tables }) = &query.with else { return Ok(scope) };
        // `MATERIALIZED` is a hint, which changes no answer.
        let mut names = std::collections::HashSet::new();
        for Cte { alias, query: _, from, materialized: _, closing_paren_token: _ } in cte_tables {
            self.refuse(&[(from.is_some(), "FROM after a common table")])?;
            if !names.insert(alias.name.value.to_lowercase()) {
                return Err(self.error_at(
                    ErrorKind::Redefinition,
                    &alias.name,
                    format!("`{}` is defined twice", alias.name.value),
                ));
            }
        }
        Ok(Scope { tables: cte_tables, is_recursive: *recursive, ..scope })
    }

    fn limits(&mut self, clause: Option<&LimitClause>, fetch: Option<&Fetch>) -> Result<(usize, Option<usize>)> {
        let (offset, mut limit) = match clause {
            None => (None, None),
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) => {
                self.refuse(&[(!limit_by.is_empty(), "LIMIT BY")])?;
                (offset.as_ref().map(|Offset { value, rows: _ }| value), self.count(limit.as_ref())?)
            }
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(offset), self.count(Some(limit))?),
        };
        if let Some(Fetch { with_ties, percent, quantity }) = fetch {
            self.refuse(&[
                (*with_ties, "fetching with TIES"),
                (*percent, "PERCENT"),
                (limit.is_some(), "FETCH beside LIMIT"),
            ])?;
            limit = if quantity.is_some() { self.count(quantity.as_ref())? } else { Some(1) };
        }
        Ok((self.count(offset)?.unwrap_or(0), limit))
    }

    /// A constant number of rows; `None` for NULL.
    fn count(&mut self, expr: Option<&ast::Expr>) -> Result<Option<usize>> {
        let Some(expr) = expr else { return Ok(None) };
        match self.constant(expr, Ty::Int)? {
            Some(Value::Int(count)) if count >= 0.into() => Ok(Some(count.try_into().unwrap_or(usize::MAX))),
            None => Ok(None),
            _ => Err(self.error(ErrorKind::Type, expr, "a number of rows cannot be negative")),
        }
    }

    /// The value of an expression that reads no table; `None` for NULL.
    pub(super) fn constant(&mut self, expr: &ast::Expr, ty: Ty) -> Result<Option<Value>> {
        let value = Exprs::new(self, "a constant").bind(expr, &Scope::default())?;
        if !value.expr.free_vars().is_empty() {
            return Err(self.error(
                ErrorKind::Unsupported,
                expr,
                "a subquery or random() is not supported here, only a constant",
            ));
        }
        Ok(self.check(expr, value.coerce(ty).and_then(|value| value.evaluated()))?.expr.as_constant().cloned())
    }

    /// A query as the input of another.
    pub(super) fn subquery(&mut self, query: &ast::Query, outer: &Scope) -> Result<Relation> {
        let bound = self.query(query, outer)?;
        self.as_relation(bound, query)
    }

    pub(crate) fn as_relation(&mut self, query: Query, node: &ast::Query) -> Result<Relation> {
        let is_deep = |value: &Typed| value.expr.depth() > MAX_INLINED_DEPTH;
        let mut rows = match &query {
            Query { order, offset: 0, limit: None, rows } if order.is_empty() && !rows.values().any(is_deep) => {
                query.rows
            }
            _ => {
                let mut rows = self.input("sorted", query.rows.columns.clone(), Source::Sorted(query.sorted()));
                self.share(&mut rows.join.inputs[0], &node.limit_clause);
                rows
            }
        };
        for column in &mut rows.columns {
            column.value =
                column.value.take().map(|value| self.copyable(Typed { is_literal: false, ..value })).transpose()?;
        }
        Ok(rows)
    }
}

impl Exprs<'_, '_> {
    /// The item of a select list that a number stands for, if the expression is one.
    pub(super) fn by_position<'c>(&self, expr: &ast::Expr, items: &'c [Column]) -> Result<Option<&'c Column>> {
        let ast::Expr::Value(ast::ValueWithSpan { value: ast::Value::Number(number, _), .. }) = bare(expr) else {
            return Ok(None);
        };
        let item = number.parse::<usize>().ok().and_then(|number| items.get(number.checked_sub(1)?));
        let message = || format!("the select list has no item {number}; they are numbered from 1 to {}", items.len());
        item.map(Some).ok_or_else(|| self.binder.error(ErrorKind::UnknownName, expr, message()))
    }

    /// The value of a key of `ORDER BY` or `DISTINCT ON`. A name or a number alone is first looked for among the items of the select list.
    pub(super) fn item_or_value(&mut self, expr: &ast::Expr, items: &[Column], scope: &Scope) -> Result<Typed> {
        let item = match bare(expr) {
            ast::Expr::Identifier(name) => {
                // Of two aliases the last counts. Two columns are left to be found ambiguous.
                let found = named(&name.value, items, |item| &item.name);
                let is_alias = scope.alias(name).is_some();
                let is_one = found.iter().all(|column| column.value().expr == found[0].value().expr);
                found.last().copied().filter(|_| is_alias || is_one)
            }
            ast::Expr::Value(literal) if literal.value.clone().into_string().is_some() => {
                let error = self.binder.error(ErrorKind::Type, expr, "text cannot order the rows");
                return Err(error.help("the name of a column goes in double quotes, or in none"));
            }
            _ => self.by_position(expr, items)?,
        };
        item.map_or_else(|| self.bind(expr, scope), |item| Ok(item.value().clone()))
    }

    fn sort_key(&self, value: &Typed, OrderByOptions { sort, nulls_first }: &OrderByOptions) -> Result<SortKey> {
        self.binder.refuse(&[(matches!(sort, Some(OrderBySort::Using(_))), "USING in ORDER BY")])?;
        self.binder.ensure_all_readable([value])?;
        Ok(SortKey {
            value: value.expr.clone(),
            is_descending: *sort == Some(OrderBySort::Desc),
            missing_first: *nulls_first == Some(true),
        })
    }

    /// The keys of the order of a window or an aggregate, each with its value.
    pub(super) fn sort_keys(&mut self, order: &[OrderByExpr], scope: &Scope) -> Result<Vec<(Typed, SortKey)>> {
        let key = |OrderByExpr { expr, options, with_fill }: &OrderByExpr| {
            self.binder.refuse(&[(with_fill.is_some(), "FILL")])?;
            let value = self.bind(expr, scope)?;
            self.sort_key(&value, options).map(|key| (value, key))
        };
        order.iter().map(key).collect()
    }

    /// The keys of a query's `ORDER BY`.
    pub(super) fn order(&mut self, order: Option<&OrderBy>, items: &[Column], scope: &Scope) -> Result<Vec<SortKey>> {
        let Some(OrderBy { kind, interpolate }) = order else { return Ok(vec![]) };
        self.binder.refuse(&[(interpolate.is_some(), "INTERPOLATE")])?;
        let keys = match kind {
            OrderByKind::All(options) => {
                return items.iter().map(|item| self.sort_key(item.value(), options)).collect();
            }
            OrderByKind::Expressions(keys) => keys,
        };
        let key = |OrderByExpr { expr, options, with_fill }: &OrderByExpr| {
            self.binder.refuse(&[(with_fill.is_some(), "FILL")])?;
            let value = self.item_or_value(expr, items, scope)?;
            self.sort_key(&value, options)
        };
        keys.iter().map(key).collect()
    }
}
