//! `INSERT`, and the constraints that it must keep.

use std::sync::Arc;

use faq_base::diagnostic::{ErrorKind, Span, counted, listed};
use faq_table::{Hint, Table};
use sqlparser::ast::{self, Ident, Insert, SetExpr, TableObject};

use super::{Change, Running, ScriptError};
use crate::bind::{Column, Query, Relation, Scope};
use crate::database::{Entry, Stored};
use crate::same_name;
use crate::typed::{Checked, Declared, Ty, Typed, import};

/// Makes rows those of a table, whose column at `targets[i]` gets their column `i`. The others get NULL.
pub(super) fn fit(rows: &mut Relation, targets: &[usize], table: &Table, types: &[Declared]) -> Checked<()> {
    if rows.columns.len() != targets.len() {
        return Err(format!(
            "the rows have {}, and {} are to be filled",
            counted(rows.columns.len(), "value"),
            targets.len()
        ));
    }
    let column = |(position, declared): (usize, &Declared)| {
        let (given, name) = (targets.iter().position(|&target| target == position), &table.fields[position].name);
        let given = given.map(|given| rows.columns[given].value().clone());
        // The first rows give a column its time zone.
        let stored_ty =
            Some(table.fields[position].column.ty()).filter(|ty| ty.zone().is_some()).map_or(Ty::Null, Ty::from);
        let declared =
            declared.in_zone_of(given.as_ref().filter(|_| table.rows == 0).map_or(stored_ty, |given| given.ty));
        let value = given.map_or(Ok(Typed::null(declared.ty)), |given| given.cast_as(&declared));
        Ok(Column::new(name, value.map_err(|message| format!("column `{name}`: {message}"))?))
    };
    rows.columns = types.iter().enumerate().map(column).collect::<Checked<_>>()?;
    Ok(())
}

/// A table whose rows a statement changes.
pub(super) struct Changed<'a> {
    pub(super) name: &'a str,
    pub(super) table: &'a Table,
    pub(super) types: Vec<Declared>,
    /// The columns that are never NULL.
    required: &'a [usize],
    place: Span,
}

impl<'a> Running<'a> {
    pub(super) fn stored(&self, name: &Ident) -> crate::Result<Changed<'a>> {
        let (binder, place) = (&self.binder, self.binder.script.between(name.span));
        let (stored_name, Stored { table, schema }) = match binder.database.find(&name.value) {
            Some((stored_name, Entry::Table(stored))) => (stored_name, stored),
            Some((stored_name, _)) => {
                let error = ErrorKind::Table
                    .at(&place, format!("`{stored_name}` is a file or a view, and its rows cannot change"));
                return Err(error.help(format!("copy it first: CREATE TABLE copy AS FROM {name}")));
            }
            None => return Err(binder.unknown_table(name, &Scope::default())),
        };
        let inferred =
            || table.fields.iter().map(|field| Ok(import(field)?.1.into())).collect::<Checked<Vec<Declared>>>();
        let types = schema
            .as_ref()
            .map_or_else(inferred, |schema| Ok(schema.types.clone()))
            .map_err(|message| ErrorKind::Type.at(&place, message))?;
        Ok(Changed {
            name: stored_name,
            table,
            types,
            required: schema.as_ref().map_or(&[], |schema| &schema.required),
            place,
        })
    }

    /// The positions of some columns, or of all if none is named.
    pub(super) fn targets(
        &self,
        Changed { name, table, .. }: &Changed,
        columns: &[&Ident],
    ) -> crate::Result<Vec<usize>> {
        let mut targets: Vec<usize> = if columns.is_empty() { (0..table.fields.len()).collect() } else { vec![] };
        for column in columns {
            let position = table
                .fields
                .iter()
                .position(|field| same_name(&field.name, &column.value))
                .filter(|at| !targets.contains(at));
            let error = || {
                self.binder.error_at(
                    ErrorKind::UnknownName,
                    column,
                    format!("`{name}` has no column `{}` left to fill", column.value),
                )
            };
            let names = || format!("its columns are {}", listed(table.fields.iter().map(|field| field.name.as_str())));
            targets.push(position.ok_or_else(|| error().help(names()))?);
        }
        Ok(targets)
    }

    /// The rows of a query that has the table's columns, unless one has a NULL that it may not have.
    pub(super) fn rows_for(&mut self, changed: &Changed, query: &Query) -> Result<Table, ScriptError> {
        let rows = self.evaluate(query)?;
        if let Some(&column) = changed.required.iter().find(|&&column| rows.fields[column].nulls.is_some()) {
            let message =
                format!("column `{}` of `{}` cannot be NULL", changed.table.fields[column].name, changed.name);
            return Err(ErrorKind::Table.at(&changed.place, message).into());
        }
        Ok(rows)
    }

    pub(super) fn insert(&mut self, insert: &Insert) -> Result<Change, ScriptError> {
        let Insert {
            insert_token: _,
            optimizer_hints: _,
            or,
            ignore,
            into: _,
            table,
            table_alias,
            columns,
            by_name,
            overwrite,
            source,
            assignments,
            partitioned,
            after_columns,
            overriding,
            has_table_keyword: _,
            on,
            returning,
            output,
            replace_into,
            priority,
            insert_alias,
            settings,
            format_clause,
            multi_table_insert_type,
            multi_table_into_clauses,
            multi_table_when_clauses,
            multi_table_else_clause,
        } = insert;
        let binder = &mut self.binder;
        let has_tables = multi_table_insert_type.is_some() || multi_table_else_clause.is_some();
        binder.refuse(&[
            (or.is_some() || *ignore || *replace_into || on.is_some(), "handling a CONFLICT"),
            (table_alias.is_some() || insert_alias.is_some(), "AS in INSERT"),
            (*by_name, "matching columns by NAME"),
            (*overwrite, "OVERWRITE"),
            (!assignments.is_empty(), "SET"),
            (partitioned.is_some() || !after_columns.is_empty(), "PARTITION"),
            (overriding.is_some(), "OVERRIDING"),
            (returning.is_some() || output.is_some(), "RETURNING"),
            (priority.is_some() || settings.is_some() || format_clause.is_some(), "an option of INSERT"),
            (
                has_tables || !multi_table_into_clauses.is_empty() || !multi_table_when_clauses.is_empty(),
                "INSERT into several tables",
            ),
        ])?;
        let (TableObject::TableName(name), Some(source)) = (table, source) else {
            return Err(binder.unsupported("INSERT without a table's name and its rows").into());
        };
        let stored = self.stored(self.binder.name(name)?)?;
        let columns = columns.iter().map(|column| self.binder.name(column)).collect::<crate::Result<Vec<_>>>()?;
        let (targets, Changed { table, types, .. }, binder) =
            (self.targets(&stored, &columns)?, &stored, &mut self.binder);
        // The values of a list need only fit their column, and not each other.
        let query = match &**source {
            ast::Query { body, .. }
                if let SetExpr::Values(values) = &**body
                    && is_bare(source) =>
            {
                let mut rows = binder.values(values, &Scope::default())?;
                rows.iter_mut()
                    .zip(&values.rows)
                    .try_for_each(|(row, cells)| binder.check(&cells.content[0], fit(row, &targets, table, types)))?;
                Query::from(binder.union(&rows))
            }
            _ => {
                let mut query = binder.query(source, &Scope::default())?;
                binder.check(&**source, fit(&mut query.rows, &targets, table, types))?;
                query
            }
        };
        Ok(Change::Insert(stored.name.to_owned(), self.rows_for(&stored, &query)?))
    }
}

/// Whether a query is nothing but its body.
fn is_bare(query: &ast::Query) -> bool {
    let ast::Query {
        with,
        body: _,
        order_by,
        limit_clause,
        fetch,
        locks,
        for_clause,
        settings,
        format_clause,
        pipe_operators,
    } = query;
    let clauses = [
        with.is_some(),
        order_by.is_some(),
        limit_clause.is_some(),
        fetch.is_some(),
        for_clause.is_some(),
        settings.is_some(),
    ];
    !clauses.contains(&true) && format_clause.is_none() && locks.is_empty() && pipe_operators.is_empty()
}

/// Adds rows of the same types. Columns that no one else holds grow in place.
pub(super) fn append(table: &mut Table, rows: Table) {
    for (field, more) in table.fields.iter_mut().zip(&rows.fields).filter(|_| table.rows == 0) {
        if more.column.ty().zone().is_some() {
            field.column = more.column.take(&[]).into();
        }
    }
    for (field, more) in table.fields.iter_mut().zip(rows.fields) {
        Arc::make_mut(&mut field.column).append(&more.column);
        field.hint = field.hint.filter(|&hint| hint != Hint::Untyped);
        if field.nulls.is_some() || more.nulls.is_some() {
            let nulls = Arc::make_mut(field.nulls.get_or_insert_with(|| vec![false; table.rows].into()));
            nulls.extend((0..rows.rows).map(|row| more.is_null(row)));
        }
    }
    table.rows += rows.rows;
}
