//! `CREATE TABLE`, `CREATE VIEW` and `DROP`.

use std::sync::Arc;

use faq_base::diagnostic::ErrorKind;
use faq_table::{Column, Field, Table};
use sqlparser::ast::helpers::stmt_create_table::CreateTableBuilder;
use sqlparser::ast::{
    ColumnDef, ColumnOption, CreateTable, CreateTableOptions, CreateView, Ident, ObjectType, Statement,
    TableConstraint, ViewColumnDef,
};

use super::{Change, Running, ScriptError};
use crate::bind::{Binder, Scope};
use crate::database::{Entry, Schema, Stored, View};
use crate::typed::{Declared, Ty, export};
use crate::{Result, same_name};

/// Whether a statement goes on to define a name.
fn defines(binder: &Binder, name: &Ident, or_replace: bool, if_not_exists: bool) -> Result<bool> {
    match binder.database.find(&name.value) {
        Some(_) if if_not_exists => Ok(false),
        Some((stored_name, _)) if !or_replace => Err(binder
            .error_at(ErrorKind::Redefinition, name, format!("`{stored_name}` exists already"))
            .help("write CREATE OR REPLACE")),
        _ => Ok(true),
    }
}

fn check_names<'n>(binder: &Binder, table: &Ident, names: impl Iterator<Item = &'n str>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    let Some(name) = { names }.find(|name| !seen.insert(name.to_lowercase())) else { return Ok(()) };
    Err(binder.error_at(
        ErrorKind::Redefinition,
        table,
        format!("`{}` would have two columns called `{name}`", table.value),
    ))
}

fn schema(binder: &Binder, columns: &[ColumnDef], constraints: &[TableConstraint]) -> Result<Schema> {
    let mut schema = Schema::default();
    for (position, ColumnDef { name, data_type, options }) in columns.iter().enumerate() {
        schema
            .types
            .push(Declared::new(data_type).map_err(|message| binder.error_at(ErrorKind::Unsupported, name, message))?);
        for option in options.iter().map(|option| &option.option) {
            let (is_required, is_key) = match (option, option.to_string().as_str()) {
                (ColumnOption::Null, _) => (false, false),
                (ColumnOption::NotNull, _) => (true, false),
                (_, "PRIMARY KEY") => (true, true),
                (_, "UNIQUE") => (false, true),
                (_, written) => return Err(binder.unsupported(written)),
            };
            schema.required.extend(is_required.then_some(position));
            schema.keys.extend(is_key.then(|| vec![position]));
        }
    }
    for constraint in constraints {
        let (word, key) = match constraint {
            TableConstraint::PrimaryKey(key) => ("PRIMARY KEY", &key.columns),
            TableConstraint::Unique(key) => ("UNIQUE", &key.columns),
            _ => return Err(binder.unsupported(&constraint.to_string())),
        };
        let (written, names): (_, Vec<String>) =
            (constraint.to_string(), key.iter().map(ToString::to_string).collect());
        binder.refuse(&[(!written.ends_with(&format!("{word} ({})", names.join(", "))), &written)])?;
        let position = |name: &String| {
            let found = columns.iter().position(|column| same_name(&column.name.value, name.trim_matches('"')));
            found.ok_or_else(|| {
                binder.error(ErrorKind::UnknownName, constraint, format!("the table has no column `{name}`"))
            })
        };
        let key = names.iter().map(position).collect::<Result<Vec<_>>>()?;
        schema.required.extend(key.iter().filter(|_| word != "UNIQUE"));
        schema.keys.push(key);
    }
    Ok(schema)
}

impl Running<'_> {
    pub(super) fn create_table(&mut self, create: &CreateTable) -> std::result::Result<Option<Change>, ScriptError> {
        // Every table is temporary.
        let understood = CreateTableBuilder::new(create.name.clone())
            .or_replace(create.or_replace)
            .temporary(create.temporary)
            .if_not_exists(create.if_not_exists)
            .columns(create.columns.clone())
            .constraints(create.constraints.clone())
            .query(create.query.clone());
        let (written, plain) = (create.to_string(), understood.build().to_string());
        if let Some(word) =
            written.split(' ').zip(plain.split(' ').chain([""])).find(|(word, other)| word != other).map(|pair| pair.0)
        {
            return Err(self.binder.unsupported(&format!("{word} in CREATE TABLE")).into());
        }
        let (name, is_declared) =
            (self.binder.name(&create.name)?, !create.columns.is_empty() || !create.constraints.is_empty());
        self.binder.refuse(&[(
            is_declared == create.query.is_some(),
            "a TABLE with both a query and columns, or with neither,",
        )])?;
        if !defines(&self.binder, name, create.or_replace, create.if_not_exists)? {
            return Ok(None);
        }
        let stored = match &create.query {
            Some(query) => {
                let query = self.binder.query(query, &Scope::default())?;
                check_names(&self.binder, name, query.rows.columns.iter().map(|column| column.name.as_str()))?;
                self.binder.refuse(&[(
                    query.rows.columns.iter().any(|column| column.value().ty == Ty::Months),
                    "an INTERVAL of months in a table",
                )])?;
                Stored::from(self.evaluate(&query)?)
            }
            None => {
                check_names(&self.binder, name, create.columns.iter().map(|column| column.name.value.as_str()))?;
                let schema = schema(&self.binder, &create.columns, &create.constraints)?;
                let empty = |name: &Ident, ty: Ty| export(Field::new("", Column::empty(ty.stored())), &name.value, ty);
                let fields = create
                    .columns
                    .iter()
                    .zip(&schema.types)
                    .map(|(column, declared)| empty(&column.name, declared.ty))
                    .collect();
                Stored { table: Table { fields, rows: 0 }, schema: Some(schema.into()) }
            }
        };
        Ok(Some(Change::Define(name.value.clone(), Entry::Table(stored))))
    }
}

pub(super) fn view(binder: &mut Binder, create: &CreateView) -> Result<Option<Change>> {
    let CreateView {
        or_alter,
        or_replace,
        materialized,
        secure,
        name,
        name_before_not_exists: _,
        columns,
        query,
        options,
        cluster_by,
        comment,
        with_no_schema_binding,
        if_not_exists,
        temporary: _,
        copy_grants,
        to,
        params,
    } = create;
    let is_plain =
        |ViewColumnDef { name: _, data_type, options }: &ViewColumnDef| data_type.is_none() && options.is_none();
    let has_options =
        *or_alter || *secure || *with_no_schema_binding || *copy_grants || *options != CreateTableOptions::None;
    let has_clauses = !cluster_by.is_empty()
        || comment.is_some()
        || to.is_some()
        || params.is_some()
        || !columns.iter().all(is_plain);
    binder.refuse(&[(*materialized, "MATERIALIZED"), (has_options || has_clauses, "an option of a VIEW")])?;
    let name = binder.name(name)?;
    if !defines(binder, name, *or_replace, *if_not_exists)? {
        return Ok(None);
    }
    // A view outlasts the values of parameters.
    static NONE: crate::Parameters = crate::Parameters::new();
    binder.parameters = &NONE;
    // Writing out every earlier view would make a chain of them quadratic. It is done only to tell what is wrong.
    binder.skips_views = true;
    let bound = binder.query(query, &Scope::default()).or_else(|_| {
        binder.start_again();
        binder.query(query, &Scope::default())
    });
    let (mut rows, renamed) = (bound?.rows, Vec::from_iter(columns.iter().map(|column| column.name.value.clone())));
    binder.rename_as(&mut rows, name, &renamed)?;
    let (types, columns) = rows.columns.into_iter().map(|column| (column.value().ty, column.name)).unzip();
    let (generation, words) = (binder.database.generation(), binder.script.words.clone());
    let view = View { query: (**query).clone().into(), renamed, columns, types, generation, words };
    Ok(Some(Change::Define(name.value.clone(), Entry::View(Arc::new(view)))))
}

pub(super) fn drop(binder: &Binder, statement: &Statement) -> Result<Change> {
    let Statement::Drop { object_type, if_exists, names, cascade, restrict: _, purge, temporary: _, table } = statement
    else {
        unreachable!("the statement is DROP")
    };
    let is_known = matches!(object_type, ObjectType::Table | ObjectType::View) && table.is_none();
    binder.refuse(&[(!is_known, &format!("DROP {object_type}")), (*cascade, "CASCADE"), (*purge, "PURGE")])?;
    let mut dropped = vec![];
    for name in names {
        let name = binder.name(name)?;
        match binder.database.find(&name.value) {
            Some((stored_name, entry)) if matches!(entry, Entry::View(_)) == (*object_type == ObjectType::View) => {
                dropped.push(stored_name.to_owned())
            }
            Some((stored_name, _)) => {
                return Err(binder.error_at(
                    ErrorKind::Type,
                    name,
                    format!("`{stored_name}` is not a {}", object_type.to_string().to_lowercase()),
                ));
            }
            None if *if_exists => {}
            None => return Err(binder.unknown_table(name, &Scope::default())),
        }
    }
    Ok(Change::Drop(dropped))
}
