//! What a name in `FROM` stands for: a common table, a view, a table or a file.

use std::collections::HashSet;

use faq_base::diagnostic::{Error, ErrorKind, listed};
use faq_ir::{Bound, Source, TableId};
use faq_table::{Hint, Table};
use sqlparser::ast::Ident;

use super::read_options::{Request, cast};
use super::scope::Common;
use super::{Binder, Column, Relation, Scope};
use crate::Result;
use crate::database::{Columns, Entry, File, Stored, View};
use crate::typed::{Declared, Ty, Typed, import};

/// A scan of all the columns of a table, which is added to those that go with the plan.
fn scan(bound: &mut Bound, table: Table) -> Source {
    Source::Scan { fields: (0..table.fields.len()).collect(), table: bound.add_table(table) }
}

impl<'a> Binder<'a> {
    /// The rows of a name. `explain` calls them by their alias, if they have one.
    pub(crate) fn table(
        &mut self,
        name: &Ident,
        alias: Option<&str>,
        scope: &Scope,
        reads_all: bool,
    ) -> Result<Relation> {
        match scope.table(&name.value) {
            Some(Common::Working(recursion)) => return Ok(self.working(recursion, false)),
            Some(Common::Defined(table, within)) => {
                if within.is_recursive
                    && let Some(rows) = self.recursive(table, &within)?
                {
                    return Ok(rows);
                }
                let mut rows = self.named_query(&table.query, &within)?;
                self.rename(&mut rows, &table.alias)?;
                return Ok(rows);
            }
            None => {}
        }
        let (database, shown) = (self.database, alias.unwrap_or(&name.value));
        match database.find(&name.value) {
            Some((stored_name, Entry::View(view))) => self.view(name, stored_name, view),
            Some((stored_name, Entry::File(path))) => {
                self.file(name, stored_name, &File::at(path).into(), Some(shown), reads_all)
            }
            Some((_, entry @ (Entry::Table(Stored { table, .. }) | Entry::Slot(_, table)))) => {
                let names: Vec<String> = table.fields.iter().map(|field| field.name.clone()).collect();
                let read = self.to_read(&names, reads_all);
                let fields = read.iter().map(|&position| table.fields[position].clone()).collect();
                let table = Table { fields, rows: table.rows };
                match *entry {
                    Entry::Slot(number, _) => self.listed(name, shown, names, &read, table, |_, _| Source::Scan {
                        table: TableId(number),
                        fields: read.clone(),
                    }),
                    _ => self.listed(name, shown, names, &read, table, scan),
                }
            }
            None if name.quote_style == Some('\'') || name.quote_style.is_some() && name.value.contains(['.', '/']) => {
                self.file(name, &name.value, &File::at(&name.value).into(), alias, reads_all)
            }
            None => Err(self.unknown_table(name, scope)),
        }
    }

    /// Some columns of a table or a view, or all if none is named.
    pub(crate) fn columns_of(&mut self, table: &Ident, names: &[Ident]) -> Result<Relation> {
        let mut rows = self.table(table, None, &Scope::default(), true)?;
        let unknown = |name| self.unknown_column(&Scope::default().with(&rows.columns), None, name);
        let chosen =
            names.iter().map(|name| self.column(&rows.columns, None, name)?.cloned().ok_or_else(|| unknown(name)));
        if !names.is_empty() {
            rows.columns = chosen.collect::<Result<_>>()?;
        }
        Ok(rows)
    }

    /// The rows of a file, for columns of these names and types. Those of JSON go by their names, and all others by their positions.
    pub(crate) fn file_for(&mut self, place: &Ident, file: File, wanted: Vec<(String, Declared)>) -> Result<Relation> {
        let path = file.paths[0].display().to_string();
        let is_json = path.to_lowercase().rsplit('.').take(2).any(|extension| extension.contains("json"));
        let mut rows = self.file(place, &path, &Request::for_columns(file, &wanted, !is_json), None, true)?;
        if is_json {
            let column = |(name, _): &(String, _)| {
                rows.columns.iter().find(|column| crate::same_name(&column.name, name)).cloned()
            };
            rows.columns = wanted.iter().filter_map(column).collect();
        }
        Ok(rows)
    }

    pub(crate) fn unknown_table(&self, name: &Ident, scope: &Scope) -> Error {
        if scope.levels().filter_map(|level| level.defining).any(|table| crate::same_name(&table.value, &name.value)) {
            let error = self.error_at(ErrorKind::Recursion, name, format!("`{}` cannot use itself here", name.value));
            return error.help(
                "write `WITH RECURSIVE t AS (first rows UNION [ALL] later rows)`, where only the later rows use `t`",
            );
        }
        let common = scope.levels().flat_map(|level| level.tables).map(|table| &table.alias.name);
        let common = common.filter(|name| !crate::respelling::is_key_marker(name)).map(|name| name.value.as_str());
        let known: Vec<&str> = common.chain(self.database.entries().keys().map(String::as_str)).collect();
        let help = match known.is_empty() {
            true => "there are no tables yet; a file goes in quotes, as in FROM 'edges.csv'".to_owned(),
            false => format!("the tables are {}", listed(known.iter().copied())),
        };
        self.error_at(ErrorKind::UnknownTable, name, format!("there is no table `{}`", name.value))
            .help(help)
            .suggest(&name.value, known)
    }

    fn view(&mut self, name: &Ident, stored_name: &str, view: &'a View) -> Result<Relation> {
        if self.views.iter().any(|(other, _)| other == stored_name) {
            return Err(self.error_at(
                ErrorKind::Recursion,
                name,
                format!("the view `{stored_name}` uses itself; put WITH RECURSIVE within it instead"),
            ));
        }
        if self.skips_views && view.generation == self.database.generation() {
            let columns =
                view.columns.iter().zip(&view.types).map(|(name, &ty)| Column::new(name, Typed::null(ty))).collect();
            let mut rows = self.input(stored_name, columns, Source::Values(Table::default()));
            self.rename_as(&mut rows, name, &[])?;
            return Ok(rows);
        }
        self.views.push((stored_name.to_owned(), &view.words));
        let rows = self.named_query(&view.query, &Scope::default());
        self.views.pop();
        // The view's text is no longer at hand, so an error in it is shown where the view is used.
        let placed = |error: Error| Error {
            span: self.script.between(name.span),
            message: format!("in the view `{stored_name}`: {}", error.message),
            ..error
        };
        let mut rows = rows.map_err(placed)?;
        self.rename_as(&mut rows, name, &view.renamed)?;
        Ok(rows)
    }

    /// Those of the text that is being bound.
    fn words(&self) -> &HashSet<String> {
        self.views.last().map_or(&*self.script.words, |(_, words)| words)
    }

    /// The positions of the columns that may be used.
    fn to_read(&self, names: &[String], reads_all: bool) -> Vec<usize> {
        let words = self.words();
        let reads_all = reads_all || words.contains("natural");
        (0..names.len()).filter(|&position| reads_all || words.contains(&names[position].to_lowercase())).collect()
    }

    /// Without an alias, a file is called as it is before its first dot.
    pub(super) fn file(
        &mut self,
        place: &Ident,
        name: &str,
        request: &Request,
        alias: Option<&str>,
        reads_all: bool,
    ) -> Result<Relation> {
        let fault = |binder: &Self, message| binder.error_at(ErrorKind::Table, place, message);
        let Columns { mut names, other_first_name, implied } =
            self.files.columns(&request.file).map_err(|message| fault(self, message))?;
        let is_written = |name: &String| self.words().contains(&name.to_lowercase());
        if let Some(other) = other_first_name.filter(|other| is_written(other) && !is_written(&names[0])) {
            names[0] = other;
        }
        let types = request.describe(&mut names, implied).map_err(|message| fault(self, message))?;
        let read = self.to_read(&names, reads_all);
        let picks =
            Vec::from_iter(read.iter().map(|&position| (position, types[position].map(|ty| request.read_as(ty)))));
        let table = self.files.read(name, &request.file, &picks).map_err(|message| fault(self, message))?;
        let stem = request.file.paths[0].file_name().and_then(|name| name.to_str()?.split('.').next()).unwrap_or(name);
        let mut rows = self.listed(place, alias.unwrap_or(stem), names, &read, table, scan)?;
        let mut declared =
            rows.columns.iter_mut().zip(types).filter_map(|(column, declared)| Some((column, declared?)));
        declared.try_for_each(|(column, declared)| cast(column, declared)).map_err(|message| fault(self, message))?;
        Ok(rows)
    }

    /// A table with these column names, of which those at some positions were read.
    pub(super) fn listed(
        &mut self,
        place: &Ident,
        name: &str,
        names: Vec<String>,
        read: &[usize],
        mut table: Table,
        source: impl FnOnce(&mut Bound, Table) -> Source,
    ) -> Result<Relation> {
        let unread =
            |column_name| Column { table: Some(name.to_owned()), name: column_name, value: None, is_merged: false };
        let mut columns: Vec<Column> = names.into_iter().map(unread).collect();
        for (&position, field) in read.iter().zip(&mut table.fields) {
            let ty;
            (*field, ty) = import(field).map_err(|message| self.error_at(ErrorKind::Type, place, message))?;
            let ty = if field.hint == Some(Hint::Untyped) { Ty::Null } else { ty };
            columns[position].value =
                Some(Typed { is_category: field.hint == Some(Hint::Categorical), ..Typed::null(ty) });
        }
        let source = source(&mut self.bound, table);
        Ok(self.input(name, columns, source))
    }
}
