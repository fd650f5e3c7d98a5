//! The items of a `FROM` clause, with their aliases. Each can read the columns of those before it.

use faq_base::diagnostic::{ErrorKind, counted};
use sqlparser::ast::{Ident, TableAlias, TableAliasColumnDef, TableFactor, TableWithJoins};

use super::{Binder, Relation, Scope};
use crate::Result;
use crate::respelling::is_sample_marker;

impl Binder<'_> {
    /// The cross product of the items. Unless `reads_all`, only the columns that the statement names are read.
    pub(super) fn from(&mut self, items: &[TableWithJoins], outer: &Scope, reads_all: bool) -> Result<Relation> {
        let (sample, items) = match items {
            [TableWithJoins { relation: TableFactor::Table { name, sample, .. }, .. }, rest @ ..]
                if self.name(name).is_ok_and(is_sample_marker) =>
            {
                (sample.as_ref(), rest)
            }
            _ => (None, items),
        };
        let mut product = Relation::default();
        for item in items {
            let Relation { join, columns } = self.joins(item, &outer.with(&product.columns), reads_all)?;
            product.join.extend(join);
            product.columns.extend(columns);
        }
        self.sample(&mut product, sample)?;
        Ok(product)
    }

    pub(super) fn factor(&mut self, factor: &TableFactor, scope: &Scope, reads_all: bool) -> Result<Relation> {
        let reads_all =
            |alias: &Option<TableAlias>| reads_all || alias.as_ref().is_some_and(|alias| !alias.columns.is_empty());
        let (mut rows, alias) = match factor {
            TableFactor::Table { name, alias, args: None, sample: None, .. }
                if let Some(rows) = self.recurring(name, scope) =>
            {
                (rows, alias)
            }
            TableFactor::Table {
                name,
                alias,
                args,
                with_hints,
                version,
                with_ordinality,
                partitions,
                json_path,
                sample,
                index_directives,
                inheritance,
            } => {
                self.refuse(&[
                    (!with_hints.is_empty() || !index_directives.is_empty(), "a hint on a table"),
                    (version.is_some(), "a version of a table"),
                    (*with_ordinality && args.is_none(), "ORDINALITY"),
                    (args.as_ref().is_some_and(|arguments| arguments.settings.is_some()), "SETTINGS"),
                    (!partitions.is_empty(), "PARTITION"),
                    (json_path.is_some(), "a path within a table"),
                    (inheritance.is_some(), "ONLY"),
                ])?;
                let name = self.name(name)?;
                let shown = alias.as_ref().map(|alias| alias.name.value.as_str());
                let mut rows = match args {
                    Some(arguments) => {
                        self.table_function(name, &arguments.args, *with_ordinality, shown, scope, reads_all(alias))?
                    }
                    None => self.table(name, shown, scope, reads_all(alias))?,
                };
                self.sample(&mut rows, sample.as_ref())?;
                (rows, alias)
            }
            TableFactor::Function { lateral: _, name, args, with_ordinality, alias } => {
                let shown = alias.as_ref().map(|alias| alias.name.value.as_str());
                (self.table_function(self.name(name)?, args, *with_ordinality, shown, scope, reads_all(alias))?, alias)
            }
            TableFactor::Derived { lateral: _, subquery, alias, sample } => {
                let mut rows = self.subquery(subquery, scope)?;
                self.sample(&mut rows, sample.as_ref())?;
                (rows, alias)
            }
            TableFactor::NestedJoin { table_with_joins, alias } => {
                let mut rows = self.nested(|binder| binder.joins(table_with_joins, scope, reads_all(alias)))?;
                rows.columns.retain(|column| alias.is_none() || !column.is_merged);
                (rows, alias)
            }
            TableFactor::Pivot { .. } => return Err(self.unsupported("PIVOT")),
            TableFactor::Unpivot { .. } | TableFactor::UnpivotExpr { .. } => return Err(self.unsupported("UNPIVOT")),

            _ => {
                return Err(self.error(ErrorKind::Unsupported, factor, format!("`{factor}` is not supported in FROM")));
            }
        };
        alias.iter().try_for_each(|alias| self.rename(&mut rows, alias))?;
        Ok(rows)
    }

    pub(super) fn rename(
        &self,
        rows: &mut Relation,
        TableAlias { explicit: _, name, columns, at }: &TableAlias,
    ) -> Result<()> {
        let has_types = columns.iter().any(|TableAliasColumnDef { name: _, data_type }| data_type.is_some());
        self.refuse(&[(at.is_some(), "AT"), (has_types, "a type in an alias")])?;
        self.rename_as(rows, name, &columns.iter().map(|column| column.name.value.clone()).collect::<Vec<_>>())
    }

    /// Gives rows the name of a table, and new names to their first columns.
    pub(crate) fn rename_as(&self, rows: &mut Relation, table: &Ident, names: &[String]) -> Result<()> {
        if names.len() > rows.columns.len() {
            let message = format!(
                "`{}` has {}, and {} are named",
                table.value,
                counted(rows.columns.len(), "column"),
                names.len()
            );
            return Err(self.error_at(ErrorKind::Arity, table, message));
        }
        rows.columns.iter_mut().zip(names).for_each(|(column, name)| column.name = name.clone());
        rows.columns.iter_mut().for_each(|column| column.table = Some(table.value.clone()));
        if let [only] = &mut rows.join.inputs[..] {
            only.name = table.value.clone();
        }
        Ok(())
    }
}
