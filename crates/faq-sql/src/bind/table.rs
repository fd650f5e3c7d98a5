//! What a name in `FROM` stands for: a common table, a view, a table or a file. Also the functions that give tables.

use std::path::Path;

use faq_relational::Source;
use faq_syntax::{Error, ErrorKind, listed};
use faq_table::{Field, Table, Value};
use sqlparser::ast::{self, FunctionArg, FunctionArgExpr, Ident, TableFunctionArgs};

use super::{Binder, Column, Relation, Scope};
use crate::database::{Entry, View};
use crate::typed::{Ty, Typed, import};
use crate::{Result, functions, same_name};

/// `range` lists its rows, 8 bytes each.
const MAX_RANGE: i128 = 1 << 28;

impl<'a> Binder<'a> {
    /// The rows of a name. `explain` calls them by their alias, if they have one.
    pub(crate) fn table(
        &mut self,
        name: &Ident,
        alias: Option<&str>,
        scope: &Scope,
        reads_all: bool,
    ) -> Result<Relation> {
        if let Some((table, within)) = scope.table(&name.value) {
            let mut rows = self.subquery(&table.query, &within)?;
            self.rename(&mut rows, &table.alias)?;
            return Ok(rows);
        }
        let (database, shown) = (self.database, alias.unwrap_or(&name.value));
        match database.find(&name.value) {
            Some((own, Entry::View(view))) => self.view(name, own, view),
            Some((own, Entry::File(path))) => self.file(name, own, path, Some(shown), reads_all),
            Some((_, Entry::Table(stored))) => {
                let names: Vec<String> = stored.table.fields.iter().map(|field| field.name.clone()).collect();
                let read = self.to_read(&names, reads_all);
                let fields = read.iter().map(|&position| stored.table.fields[position].clone()).collect();
                self.stored(name, shown, names, &read, Table { fields, rows: stored.table.rows })
            }
            None if name.quote_style == Some('\'') || name.quote_style.is_some() && name.value.contains(['.', '/']) => {
                self.file(name, &name.value, Path::new(&name.value), alias, reads_all)
            }
            None => Err(self.unknown_table(name, scope)),
        }
    }

    pub(crate) fn unknown_table(&self, name: &Ident, scope: &Scope) -> Error {
        let common = scope.levels().flat_map(|level| level.tables).map(|table| table.alias.name.value.as_str());
        let known: Vec<&str> = common.chain(self.database.entries.keys().map(String::as_str)).collect();
        let help = match known.is_empty() {
            true => "there are no tables yet; a file goes in quotes, as in FROM 'edges.csv'".to_owned(),
            false => format!("the tables are {}", listed(known.iter().copied())),
        };
        self.error_at(ErrorKind::UnknownName, name, format!("there is no table `{}`", name.value))
            .help(help)
            .suggest(&name.value, known)
    }

    fn view(&mut self, name: &Ident, own: &str, view: &'a View) -> Result<Relation> {
        if self.views.iter().any(|(other, _)| other == own) {
            return Err(self.error_at(
                ErrorKind::Unsupported,
                name,
                format!("`{own}` uses itself, and recursion is not supported"),
            ));
        }
        self.views.push((own.to_owned(), &view.words));
        let rows = self.subquery(&view.query, &Scope::default());
        self.views.pop();
        // Its own text is gone, so a fault is shown where it is used.
        let placed = |error: Error| Error {
            span: self.script.between(name.span),
            message: format!("in the view `{own}`: {}", error.message),
            ..error
        };
        let mut rows = rows.map_err(placed)?;
        self.rename_as(&mut rows, name, &view.renamed)?;
        Ok(rows)
    }

    /// The positions of the columns that may be used.
    fn to_read(&self, names: &[String], reads_all: bool) -> Vec<usize> {
        let words = self.views.last().map_or(&self.script.words, |(_, words)| words);
        let reads_all = reads_all || words.contains("natural");
        (0..names.len()).filter(|&position| reads_all || words.contains(&names[position].to_lowercase())).collect()
    }

    /// Without an alias, a file is called as it is before its first dot.
    fn file(
        &mut self,
        place: &Ident,
        name: &str,
        path: &Path,
        alias: Option<&str>,
        reads_all: bool,
    ) -> Result<Relation> {
        let fault = |binder: &Self, message| binder.error_at(ErrorKind::Table, place, message);
        let names = self.files.column_names(path).map_err(|message| fault(self, message))?;
        let read = self.to_read(&names, reads_all);
        let table = self.files.read(name, path, &read).map_err(|message| fault(self, message))?;
        let stem = path.file_name().and_then(|name| name.to_str()?.split('.').next()).unwrap_or(name);
        self.stored(place, alias.unwrap_or(stem), names, &read, table)
    }

    /// A table with these column names, of which those at some positions were read.
    fn stored(
        &mut self,
        place: &Ident,
        name: &str,
        names: Vec<String>,
        read: &[usize],
        mut table: Table,
    ) -> Result<Relation> {
        let unread = |own| Column { table: Some(name.to_owned()), name: own, value: None, is_merged: false };
        let mut columns: Vec<Column> = names.into_iter().map(unread).collect();
        for (&position, field) in read.iter().zip(&mut table.fields) {
            let ty;
            (*field, ty) = import(field).map_err(|message| self.error_at(ErrorKind::Type, place, message))?;
            columns[position].value = Some(Typed::null(ty));
        }
        Ok(self.input(name, columns, Source::Table(table)))
    }

    pub(super) fn table_function(
        &mut self,
        name: &Ident,
        arguments: &TableFunctionArgs,
        alias: Option<&str>,
        reads_all: bool,
    ) -> Result<Relation> {
        let TableFunctionArgs { args, settings } = arguments;
        self.refuse(&[(settings.is_some(), "SETTINGS")])?;
        let plain = |argument| match argument {
            &FunctionArg::Unnamed(FunctionArgExpr::Expr(ref expr))
                if !matches!(expr, ast::Expr::BinaryOp { op: ast::BinaryOperator::Eq, .. }) =>
            {
                Ok(expr)
            }
            _ => Err(self.error(ErrorKind::Unsupported, argument, format!("the option `{argument}` is not supported"))),
        };
        let arguments = args.iter().map(plain).collect::<Result<Vec<_>>>()?;
        let is_any = |names: &[&str]| names.iter().any(|own| same_name(own, &name.value));
        let is_reader = is_any(&["read_csv", "read_csv_auto", "read_parquet", "parquet_scan"]);
        if !is_reader && !is_any(&["range", "generate_series"]) {
            return Err(self.error_at(
                ErrorKind::Unsupported,
                name,
                format!("the table function `{}` is not supported", name.value),
            ));
        }
        let counted = functions::check_count(&name.value, arguments.len(), (1, if is_reader { 1 } else { 3 }));
        counted.map_err(|message| self.error_at(ErrorKind::Arity, name, message))?;
        let values = arguments.iter().map(|expr| self.constant(expr, if is_reader { Ty::Text } else { Ty::Int }));
        let values = values.collect::<Result<Vec<_>>>()?;
        if let [Some(Value::Text(path))] = &values[..] {
            return self.file(name, path, Path::new(path), alias, reads_all);
        }
        let small =
            |value: Option<Value>| if let Some(Value::Int(int)) = value { i64::try_from(int).ok() } else { None };
        let numbers = values
            .into_iter()
            .map(small)
            .collect::<Option<Vec<i64>>>()
            .and_then(|numbers| range(&numbers, !is_any(&["range"])));
        let message = || {
            format!(
                "`{}` takes values that are not NULL, and a range has a step and at most {MAX_RANGE} rows",
                name.value
            )
        };
        let numbers = numbers.ok_or_else(|| self.error_at(ErrorKind::Type, name, message()))?;
        let table = Table { rows: numbers.len(), fields: vec![Field::new("", faq_table::Column::Int(numbers))] };
        self.stored(name, alias.unwrap_or(&name.value), vec![name.value.to_lowercase()], &[0], table)
    }
}

/// The integers of an end, or a start and an end, or those and a step.
fn range(numbers: &[i64], has_end: bool) -> Option<Vec<i64>> {
    let [start, end, step] = match *numbers {
        [end] => [0, end, 1],
        [start, end] => [start, end, 1],
        _ => numbers.try_into().ok()?,
    }
    .map(i128::from);
    let past = end + step.signum() * i128::from(has_end);
    let count = (past - start + step - step.signum()).checked_div(step).filter(|&count| count <= MAX_RANGE)?;
    Some((0..count).map(|number| (start + number * step) as i64).collect())
}
