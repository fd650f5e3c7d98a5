//! `UPDATE` and `DELETE`. Each makes its table anew.

use faq_base::diagnostic::ErrorKind;
use sqlparser::ast::{
    self, AssignmentTarget, Delete, FromTable, Ident, TableFactor, TableWithJoins, Update, UpdateTableFromKind,
};

use super::{Change, Running, ScriptError};
use crate::Result;
use crate::bind::{Binder, Target};

/// The name of the one table that a statement changes.
fn name_of<'q>(binder: &Binder, tables: &'q [TableWithJoins]) -> Result<&'q Ident> {
    match tables {
        [TableWithJoins { relation: TableFactor::Table { name, args: None, sample: None, .. }, joins }]
            if joins.is_empty() =>
        {
            binder.name(name)
        }
        _ => Err(ErrorKind::Unsupported
            .at(&binder.statement, "only one table can be changed; others go after FROM or USING")),
    }
}

fn assignments<'q>(binder: &Binder, written: &'q [ast::Assignment]) -> Result<Vec<(&'q Ident, &'q ast::Expr)>> {
    let mut all = vec![];
    for ast::Assignment { target, value } in written {
        let (names, values) = match (target, value) {
            (AssignmentTarget::ColumnName(name), _) => (std::slice::from_ref(name), std::slice::from_ref(value)),
            (AssignmentTarget::Tuple(names), ast::Expr::Tuple(values)) if names.len() == values.len() => {
                (&names[..], &values[..])
            }
            _ => {
                return Err(binder.error(
                    ErrorKind::Arity,
                    value,
                    "several columns take as many values in parentheses",
                ));
            }
        };
        for (name, value) in names.iter().zip(values) {
            all.push((binder.name(name)?, value));
        }
    }
    Ok(all)
}

impl Running<'_> {
    pub(super) fn update(&mut self, update: &Update) -> std::result::Result<Change, ScriptError> {
        let Update {
            update_token: _,
            optimizer_hints: _,
            table,
            on_cluster,
            assignments: written,
            from,
            selection,
            returning,
            output,
            or,
            order_by,
            limit,
            settings,
        } = update;
        self.binder.refuse(&[
            (returning.is_some() || output.is_some(), "RETURNING"),
            (or.is_some(), "handling a CONFLICT"),
            (
                on_cluster.is_some() || settings.is_some() || limit.is_some() || !order_by.is_empty(),
                "such a clause of UPDATE",
            ),
        ])?;
        let others = from
            .as_ref()
            .map_or(&[][..], |(UpdateTableFromKind::AfterSet(others) | UpdateTableFromKind::BeforeSet(others))| others);
        let (name, assignments) =
            (name_of(&self.binder, std::slice::from_ref(table))?, assignments(&self.binder, written)?);
        let stored = self.stored(name)?;
        let rows = self.binder.after_update(
            &Target { table, others, condition: selection.as_ref() },
            &assignments,
            &stored.types,
        )?;
        Ok(Change::Replace(stored.name.to_owned(), self.rows_for(&stored, &rows.into())?))
    }

    pub(super) fn delete(&mut self, delete: &Delete) -> std::result::Result<Change, ScriptError> {
        let Delete {
            delete_token: _,
            optimizer_hints: _,
            tables,
            from,
            on_cluster,
            using,
            selection,
            returning,
            output,
            order_by,
            limit,
            settings,
        } = delete;
        let has_clauses =
            on_cluster.is_some() || settings.is_some() || limit.is_some() || !order_by.is_empty() || !tables.is_empty();
        self.binder.refuse(&[
            (returning.is_some() || output.is_some(), "RETURNING"),
            (has_clauses, "such a clause of DELETE"),
        ])?;
        let (FromTable::WithFromKeyword(from) | FromTable::WithoutKeyword(from)) = from;
        let stored = self.stored(name_of(&self.binder, from)?)?;
        let target =
            Target { table: &from[0], others: using.as_deref().unwrap_or_default(), condition: selection.as_ref() };
        let rows = self.binder.after_delete(&target)?;
        Ok(Change::Replace(stored.name.to_owned(), self.rows_for(&stored, &rows.into())?))
    }
}
