//! Subqueries within expressions. Each becomes an input of one row, whose columns the expression reads.
//!
//! ```text
//! x IN (q)       is true   where  exists (q where x = y)
//!                is false  where  not that, not exists (q where y is null), and x is not null or not exists (q)
//! ```

use std::sync::Arc;

use faq_base::diagnostic::{ErrorKind, counted};
use faq_ir::function::Limits;
use faq_ir::{Comparison, Expr, Fold, Function, Group, Input, Join, Measure, Source, is_true};
use sqlparser::ast;

use super::expr::Exprs;
use super::{Binder, Relation, Scope};
use crate::Result;
use crate::typed::{Checked, Truth, Ty, Typed, all, any};

/// A subquery with more inputs is read once for `NOT IN`.
const MAX_COPIED_INPUTS: usize = 32;

/// Whether a join has at most so many inputs, those within its inputs included. It counts them off.
fn has_at_most(join: &Join, left: &mut usize) -> bool {
    join.inputs.iter().all(|input| {
        left.checked_sub(1).map(|fewer| *left = fewer).is_some()
            && input.source().joins().into_iter().all(|inner| has_at_most(inner, left))
    })
}

/// Under `ANY` and `ALL`, a NULL in a row makes its equality unknown. Rows are still ordered with their NULLs last, as in DuckDB.
fn compare_quantified(left: Vec<Typed>, comparison: Comparison, right: Vec<Typed>) -> Checked<Truth> {
    let combine = match comparison {
        Comparison::NotEqual => Truth::or,
        _ if comparison == Comparison::Equal || left.len() == 1 => Truth::and,
        _ => return Typed::compare_rows(left, comparison, right),
    };
    let pairs = left.into_iter().zip(right).map(|(left, right)| left.compare(comparison, right));
    pairs.reduce(|all, next| Ok(combine(all?, next?))).expect("a row has a value")
}

impl Binder<'_> {
    /// An input, and the condition on it that a join has a row.
    pub(super) fn exists(&mut self, join: Join) -> (Input, Expr) {
        let name = join.inputs.first().map_or("subquery".to_owned(), |input| input.name.clone());
        let (var, _) = self.variable(format!("exists {name}"), Ty::Bool);
        (Input::new(name, vec![var], Source::Exists(join)), is_true(var))
    }
}

impl Exprs<'_, '_> {
    fn has_row(&mut self, join: &Join, condition: Expr) -> Expr {
        let mut join = join.clone();
        join.conditions.push(condition);
        let (input, exists) = self.binder.exists(join);
        self.inputs.push(input);
        exists
    }

    pub(super) fn exists(&mut self, query: &ast::Query, scope: &Scope) -> Result<Truth> {
        let mut bound = self.binder.nested(|binder| binder.query_within(query, scope, true))?;
        if bound.offset == 0 && bound.limit != Some(0) {
            bound = bound.rows.into();
        }
        let rows = self.binder.as_relation(bound, query)?;
        Ok(Truth::of(self.has_row(&rows.join, Expr::TRUE)))
    }

    fn check_columns(&self, query: &ast::Query, rows: &Relation, wanted: usize) -> Result<()> {
        self.binder.ensure_all_readable(rows.values())?;
        let message = || format!("the subquery has {}, where {wanted} must be", counted(rows.columns.len(), "column"));
        if rows.columns.len() == wanted { Ok(()) } else { Err(self.binder.error(ErrorKind::Arity, query, message())) }
    }

    /// The value of its one row, or NULL. It fails where there are more.
    pub(super) fn scalar(&mut self, query: &ast::Query, scope: &Scope) -> Result<Typed> {
        let rows = self.binder.subquery(query, scope)?;
        self.check_columns(query, &rows, 1)?;
        let Relation { join, columns } = rows;
        let value = columns[0].value().clone();
        if join.conditions.is_empty() && join.inputs.iter().all(Input::has_one_row) {
            self.inputs.extend(join.inputs);
            return Ok(value);
        }
        let ((rows, count), (only, result)) =
            (self.binder.variable("rows", Ty::Int), self.binder.variable(&columns[0].name, value.ty));
        let measures = vec![Measure::rows(), Measure::new(Fold::Min, value.expr)];
        self.inputs.push(Input::new(
            "subquery",
            vec![rows, only],
            Source::Group(Group { join, keys: vec![], measures }),
        ));
        let message = "a subquery that stands for one value has {} rows; aggregate them, or add LIMIT 1".into();
        let at_most_one = Function::Within(Arc::new(Limits { range: 0.into()..=1.into(), scale: 0, message }));
        Ok(result.map(|only| only.provided(vec![Typed::call(at_most_one, [count], Ty::Int).expr])))
    }

    /// Whether a value compares so with any row of a subquery, or with any element of a list.
    pub(super) fn any_of(
        &mut self,
        left: &ast::Expr,
        comparison: Comparison,
        right: &ast::Expr,
        scope: &Scope,
    ) -> Result<Truth> {
        if let ast::Expr::Subquery(query) = right {
            return self.any_row(left, comparison, query, scope);
        }
        let (value, list) = (self.operand(left, scope)?, self.operand(right, scope)?);
        let rows = self.binder.elements("element", list);
        let rows = self.binder.check(right, rows)?;
        self.compared_with_any(left, vec![value], comparison, rows)
    }

    /// Whether a value, or a row of them, compares so with any row.
    pub(super) fn any_row(
        &mut self,
        left: &ast::Expr,
        comparison: Comparison,
        query: &ast::Query,
        scope: &Scope,
    ) -> Result<Truth> {
        let mut rows = self.binder.subquery(query, scope)?;
        // As in DuckDB, a row meets a column of structs as one value, except under `<>`.
        let is_by_field = rows.columns.len() > 1 || comparison == Comparison::NotEqual;
        let values = if is_by_field { self.row(left, scope)? } else { vec![self.operand(left, scope)?] };
        let values = match &values[..] {
            [row] if rows.columns.len() > 1 && comparison == Comparison::Equal && row.ty.fields().is_some() => {
                row.fields().into_iter().map(|(_, value)| value).collect()
            }
            _ => values,
        };
        let is_struct = |column: &Typed| column.ty.fields().is_some() && column.fields().len() == values.len();
        let is_packed = values.len() > 1 && rows.columns.len() == 1 && is_struct(rows.columns[0].value());
        let wanted = match left {
            _ if is_packed => 1,
            ast::Expr::Tuple(parts) if !is_by_field && rows.columns[0].value().ty.fields().is_none() => parts.len(),
            _ => values.len(),
        };
        self.check_columns(query, &rows, wanted)?;
        // The two conditions read the rows up to three times.
        if rows.stands_alone() {
            let name = rows.join.inputs.first().map_or("subquery".to_owned(), |input| input.name.clone());
            rows = self.binder.computed_once(&name, rows, &query.for_clause);
        }
        self.compared_with_any(left, values, comparison, rows)
    }

    fn compared_with_any(
        &mut self,
        left: &ast::Expr,
        values: Vec<Typed>,
        comparison: Comparison,
        rows: Relation,
    ) -> Result<Truth> {
        let others = match rows.columns.len() < values.len() {
            true => Vec::from_iter(rows.columns[0].value().fields().into_iter().map(|(_, value)| value)),
            false => Vec::from_iter(rows.values().cloned()),
        };
        let compared = self.binder.check(left, compare_quantified(values.clone(), comparison, others))?;
        let yes = self.has_row(&rows.join, compared.yes);
        let no = match &values[..] {
            // Three tests on equalities are quicker than the one below, but nested subqueries would triple at each level.
            [value] if has_at_most(&rows.join, &mut { MAX_COPIED_INPUTS }) => {
                let has_null = self.has_row(&rows.join, rows.columns[0].value().expr.clone().negated());
                let is_known = any([value.expr.clone(), self.has_row(&rows.join, Expr::TRUE).negated()]);
                all([yes.clone().negated(), has_null.negated(), is_known])
            }
            _ => self.has_row(&rows.join, compared.no.negated()).negated(),
        };
        Ok(Truth { yes, no })
    }
}
