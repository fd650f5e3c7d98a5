//! `UPDATE` and `DELETE`, as queries for the rows that their table has afterwards.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Expr, Join, Sorted, Source, Vars};
use sqlparser::ast::{self, Ident, TableWithJoins};

use super::expr::Exprs;
use super::{Binder, Column, Relation, Scope};
use crate::typed::{Declared, Typed, all};
use crate::{Result, same_name};

/// Which rows of a table change.
pub(crate) struct Target<'q> {
    pub(crate) table: &'q TableWithJoins,
    /// Those of `FROM` or `USING`. A row changes once, however many matches it has there.
    pub(crate) others: &'q [TableWithJoins],
    pub(crate) condition: Option<&'q ast::Expr>,
}

impl Binder<'_> {
    /// All the rows of the table, the condition that one changes, and the values of some expressions where it does.
    fn changing(&mut self, target: &Target, exprs: &[&ast::Expr]) -> Result<(Relation, Expr, Vec<Typed>)> {
        let outermost = Scope::default();
        let mut rows = self.from(std::slice::from_ref(target.table), &outermost, true)?;
        let Relation { mut join, columns } = self.from(target.others, &outermost, false)?;
        let columns = [&rows.columns[..], &columns].concat();
        let scope = &outermost.with(&columns);
        target.condition.iter().try_for_each(|condition| self.filter(&mut join, condition, scope, "WHERE"))?;
        let mut within = Exprs::new(self, "SET");
        let values = exprs.iter().map(|expr| within.bind(expr, scope)).collect::<Result<Vec<_>>>()?;
        join.inputs.extend(within.inputs);
        let (changes, values) = if target.others.is_empty() {
            rows.join.inputs.extend(join.inputs);
            (all(join.conditions), values)
        } else if values.is_empty() {
            let (input, has_match) = self.exists(join);
            rows.join.inputs.push(input);
            (has_match, values)
        } else {
            let found = Relation {
                join,
                columns: values.into_iter().chain([Typed::int(1)]).map(|value| Column::new("", value)).collect(),
            };
            let first = self.input(
                "match",
                found.columns.clone(),
                Source::Sorted(Sorted { select: found.select(), limit: Some(1), ..Sorted::default() }),
            );
            let found = self.optional(first, Join::default());
            let mut values = Vec::from_iter(found.values().cloned());
            rows.join.extend(found.join);
            (all(Vec::from_iter(values.pop().map(|one| one.expr))), values)
        };
        self.add_draws(&mut rows.join, 0, |_| true, &Vars::new());
        Ok((rows, changes, values))
    }

    pub(crate) fn after_delete(&mut self, target: &Target) -> Result<Relation> {
        let (mut rows, goes, _) = self.changing(target, &[])?;
        rows.join.conditions.push(goes.negated());
        Ok(rows)
    }

    /// `types` has that of each column.
    pub(crate) fn after_update(
        &mut self,
        target: &Target,
        assignments: &[(&Ident, &ast::Expr)],
        types: &[Declared],
    ) -> Result<Relation> {
        let (mut rows, changes, values) =
            self.changing(target, &Vec::from_iter(assignments.iter().map(|&(_, expr)| expr)))?;
        for (at, (&(name, expr), value)) in assignments.iter().zip(values).enumerate() {
            let position = rows.columns.iter().position(|column| same_name(&column.name, &name.value));
            let position =
                position.ok_or_else(|| self.unknown_column(&Scope::default().with(&rows.columns), None, name))?;
            if assignments[..at].iter().any(|(earlier, _)| same_name(&earlier.value, &name.value)) {
                return Err(self.error_at(ErrorKind::Redefinition, name, format!("`{}` is set twice", name.value)));
            }
            let old = rows.columns[position].value().clone();
            let new = value
                .cast_as(&types[position].in_zone_of(old.ty))
                .and_then(|new| Typed::case(vec![(changes.clone(), new)], old));
            rows.columns[position].value = Some(self.check(expr, new)?);
        }
        Ok(rows)
    }
}
