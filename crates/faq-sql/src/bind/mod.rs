//! The binder: resolves the names of a query, and makes it a join with a value for each output column.
//!
//! A subquery, a view or a common table is inlined where it is used, so its tables join with the others as one problem.
//! Only what groups, unites or sorts rows becomes an input of its own. `sharing` keeps that from growing exponentially.

mod advice;
mod aggregate;
mod call;
mod expr;
mod extend;
mod from;
mod grouping;
mod grouping_sets;
mod holistic;
mod join;
mod modify;
mod nested;
mod once;
mod query;
mod read_options;
mod recursive;
mod sample;
mod scope;
mod select;
mod set_operation;
mod sharing;
mod subquery;
mod table;
mod table_function;
mod window;

use std::collections::{HashMap, HashSet};

use faq_base::diagnostic::{Error, ErrorKind, Span};
use faq_ir::{Bound, Expr, Input, Join, Select, Source, Var, Variables, WindowFunction};
use sqlparser::ast::{Ident, ObjectName, ObjectNamePart, Spanned};

use crate::Result;
use crate::database::{Database, Files};
use crate::script::{Parameters, Script};
use crate::typed::{Checked, Ty, Typed};
pub(crate) use advice::advised;
pub(crate) use modify::Target;
pub(crate) use once::Audit;
pub(crate) use query::Query;
pub(crate) use scope::Scope;

/// Expressions and subqueries nest no deeper, which bounds the stack of everything that walks them.
const MAX_DEPTH: usize = 10_000;

/// The most columns in a statement, counted wherever a view or an alias is used.
const MAX_COLUMNS: usize = 1_000_000;

/// A join with named values.
#[derive(Clone, Default)]
pub(crate) struct Relation {
    pub(crate) join: Join,
    pub(crate) columns: Vec<Column>,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub(crate) table: Option<String>,
    pub(crate) name: String,
    /// `None` if the statement never names it, so that it was not read.
    value: Option<Typed>,
    /// Whether only its table's name finds it, because `USING` has merged it with another.
    is_merged: bool,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, value: Typed) -> Column {
        Column { table: None, name: name.into(), value: Some(value), is_merged: false }
    }

    pub(crate) fn value(&self) -> &Typed {
        self.value.as_ref().expect("a column that is named has been read")
    }
}

impl Relation {
    pub(crate) fn values(&self) -> impl Iterator<Item = &Typed> {
        self.columns.iter().filter_map(|column| column.value.as_ref())
    }

    fn select(&self) -> Select {
        Select { join: self.join.clone(), values: self.values().map(|value| value.expr.clone()).collect(), times: None }
    }
}

/// The state of one statement.
pub(crate) struct Binder<'a> {
    pub(crate) script: &'a Script<'a>,
    pub(crate) statement: Span,
    pub(crate) database: &'a Database,
    pub(crate) files: &'a mut dyn Files,
    pub(crate) parameters: &'a Parameters,
    /// The plan so far, without an output, and the tables that it reads.
    pub(crate) bound: Bound,
    /// Whether only the columns of the result are wanted, so that a view need not be inlined.
    pub(crate) skips_views: bool,
    /// If they are wanted, the queries that tell how often rows take part in each sum.
    pub(crate) audits: Option<Vec<Audit>>,
    /// The calls of `random()` that no join has a column for yet.
    draws: Vec<(Var, WindowFunction)>,
    seeds: extend::Seeds,
    /// The views that are being inlined, innermost last, with the words of each.
    views: Vec<(String, &'a HashSet<String>)>,
    shared: sharing::Shared,
    /// The column that each name so far has meant. Only its address is used, which tells the level of scope.
    mentioned: Vec<*const Column>,
    /// The number of the input of each column.
    homes: HashMap<Var, usize>,
    /// The number of inputs so far.
    inputs: usize,
    depth: usize,
}

impl<'a> Binder<'a> {
    pub(crate) fn new(
        script: &'a Script<'a>,
        statement: Span,
        database: &'a Database,
        files: &'a mut dyn Files,
        parameters: &'a Parameters,
    ) -> Self {
        Binder {
            script,
            statement,
            database,
            files,
            parameters,
            bound: Bound::default(),
            skips_views: false,
            audits: None,
            draws: vec![],
            seeds: Default::default(),
            views: vec![],
            shared: sharing::Shared::default(),
            mentioned: vec![],
            homes: HashMap::new(),
            inputs: 0,
            depth: 0,
        }
    }
}

impl Binder<'_> {
    pub(crate) fn variables(&self) -> &Variables {
        &self.bound.plan.variables
    }

    /// The plan that has one output, with its tables.
    pub(crate) fn with_output(&self, output: Source) -> Bound {
        Bound { plan: self.bound.plan.clone().with_output(output), tables: self.bound.tables.clone() }
    }

    /// Forgets what it has bound, and inlines views from now on.
    pub(crate) fn start_again(&mut self) {
        (self.bound, self.shared, self.homes, self.skips_views, self.draws) = Default::default();
    }

    fn too_deep(&self) -> Error {
        ErrorKind::TooLarge.at(&self.statement, format!("an expression nests more than {MAX_DEPTH} deep"))
    }

    pub(crate) fn error(&self, kind: ErrorKind, node: &impl Spanned, message: impl Into<String>) -> Error {
        kind.at(&self.script.place(node, &self.statement), message)
    }

    pub(crate) fn error_at(&self, kind: ErrorKind, name: &Ident, message: impl Into<String>) -> Error {
        kind.at(&self.script.between(name.span), message)
    }

    /// Gives a type error its place in the text.
    pub(crate) fn check<Done>(&self, node: &impl Spanned, checked: Checked<Done>) -> Result<Done> {
        checked.map_err(|message| self.error(ErrorKind::Type, node, message))
    }

    /// Fails for a column of a type that faq lacks. `place` is what reads it.
    pub(crate) fn ensure_readable(&self, value: &Typed, place: &Span) -> Result<()> {
        let name = value.expr.as_var().map_or("", |var| &self.variables()[var].name);
        value.ty.ensure_readable(format_args!("column `{name}`")).map_err(|message| ErrorKind::Type.at(place, message))
    }

    /// The same, for columns that the statement reads without naming them.
    pub(crate) fn ensure_all_readable<'v>(&self, values: impl IntoIterator<Item = &'v Typed>) -> Result<()> {
        let advised = |error: Error| error.help("`* EXCLUDE (name)` takes all columns but that one");
        values.into_iter().try_for_each(|value| self.ensure_readable(value, &self.statement).map_err(advised))
    }

    /// The error for a feature, at its keyword.
    pub(crate) fn unsupported(&self, feature: &str) -> Error {
        let place = self.script.keyword(feature, &self.statement);
        advice::advised(ErrorKind::Unsupported.at(&place, format!("{feature} is not supported")), feature)
    }

    /// Fails for the first of some features that is used.
    pub(crate) fn refuse(&self, features: &[(bool, &str)]) -> Result<()> {
        features.iter().find(|(is_used, _)| *is_used).map_or(Ok(()), |(_, feature)| Err(self.unsupported(feature)))
    }

    /// The name of a table or a function. The one schema is `main`.
    pub(crate) fn name<'n>(&self, name: &'n ObjectName) -> Result<&'n Ident> {
        match &name.0[..] {
            [ObjectNamePart::Identifier(only)] => Ok(only),
            [ObjectNamePart::Identifier(schema), ObjectNamePart::Identifier(unqualified)]
                if crate::same_name(&schema.value, "main") =>
            {
                Ok(unqualified)
            }
            _ => Err(self
                .error(ErrorKind::Unsupported, name, "schemas are not supported")
                .help("leave out all but the last name")),
        }
    }

    /// Goes one level deeper, if the limits allow it.
    fn descend(&mut self) -> Result<()> {
        faq_base::checkpoint();
        if self.depth >= MAX_DEPTH {
            return Err(self.too_deep());
        } else if self.variables().count() > MAX_COLUMNS {
            let message = format!("with its views written out, the statement has more than {MAX_COLUMNS} columns");
            return Err(ErrorKind::TooLarge
                .at(&self.statement, message)
                .help("store some of them with CREATE TABLE … AS"));
        }
        self.depth += 1;
        Ok(())
    }

    fn nested<Done>(&mut self, bind: impl FnOnce(&mut Self) -> Result<Done>) -> Result<Done> {
        self.descend()?;
        let bound = bind(self);
        self.depth -= 1;
        bound
    }

    fn variable(&mut self, name: impl Into<String>, ty: Ty) -> (Var, Typed) {
        let var = self.bound.plan.variables.add(name, ty.stored());
        (var, Typed::new(Expr::var(var, ty.stored()), ty))
    }

    /// An input whose source has a column for each of these that has a value, and the same columns as its variables.
    fn input(&mut self, name: &str, mut columns: Vec<Column>, source: Source) -> Relation {
        let mut vars = vec![];
        self.inputs += 1;
        self.shared.written_inputs += 1;
        for Column { table, name: column_name, value, .. } in &mut columns {
            if let Some(value) = value {
                let (var, new) = self.variable(
                    table.as_ref().map_or(column_name.clone(), |table| format!("{table}.{column_name}")),
                    value.ty,
                );
                *value = Typed { is_category: value.is_category, ..new };
                self.homes.insert(var, self.inputs);
                vars.push(var);
            }
        }
        Relation { join: Join::of(Input::new(name, vars, source)), columns }
    }
}
