//! The columns of a query as the target and the features of a regression.

use faq_base::diagnostic::{Error, ErrorKind, listed};
use faq_ir::{BinaryOp, Bound, Coding, Expr, Feature, Join, Moments, Node, Source, Vars};
use faq_table::{BigInt, Value};
use sqlparser::ast::Statement;

use super::{Running, ScriptError, failure};
use crate::bind::{Column, Relation, Scope};
use crate::named;
use crate::typed::{Ty, export};

/// What becomes of the columns of a script's last query. Text is always a category.
#[derive(Clone, Debug, Default)]
pub struct Roles {
    /// The column that is to be predicted.
    pub target: String,
    /// Further columns that are categories.
    pub categories: Vec<String>,
}

/// The moments of the columns of a query.
#[derive(Debug)]
pub struct Described {
    /// The name of each column. They all differ.
    pub names: Vec<String>,
    /// The position of the target, which is a number.
    pub target: usize,
    /// Their moments.
    pub moments: Moments,
    /// The number of rows that were left out for a NULL.
    pub left_out: BigInt,
    /// The positions of the columns with NULLs, each with their number.
    pub nulls: Vec<(usize, BigInt)>,
}

/// Whether a value is no more than sums and products of stored columns without NULLs.
fn is_never_null(value: &Expr, join: &Join, bound: &Bound) -> bool {
    let whole = join.inputs.iter().flat_map(|input| match input.source() {
        Source::Scan { table, .. } => Vec::from_iter(
            input.columns.iter().zip(&bound.table(*table).fields).filter(|(_, field)| field.nulls.is_none()),
        ),
        _ => vec![],
    });
    let whole: Vars = whole.map(|(&var, _)| var).collect();
    value.descendants().all(|part| match &part.node {
        Node::Var(var) => whole.contains(var),
        Node::Const(_) | Node::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, ..) => true,
        _ => false,
    })
}

impl Running<'_> {
    pub(super) fn describe(mut self, statement: &Statement, roles: &Roles) -> Result<Described, ScriptError> {
        let Statement::Query(query) = statement else {
            return Err(self.fault("the last statement must be the query to learn from").into());
        };
        let bound = self.binder.query(query, &Scope::default())?;
        let rows = self.binder.as_relation(bound, query)?;
        self.binder.ensure_all_readable(rows.values())?;
        let names = Vec::from_iter(rows.columns.iter().map(|column| column.name.clone()));
        if let Some(twice) = names.iter().find(|name| names.iter().filter(|other| other == name).count() > 1) {
            return Err(self.fault(format!("two columns are called `{twice}`")).help("rename one with AS").into());
        }
        let position = |name: &String| match named(name, names.iter().enumerate(), |(_, column)| column)[..] {
            [(position, _)] => Ok(position),
            _ => Err(self.fault(format!(
                "the query has no column `{name}`; it has {}",
                listed(names.iter().map(String::as_str))
            ))),
        };
        let (target, categories) =
            (position(&roles.target)?, roles.categories.iter().map(position).collect::<Result<Vec<_>, _>>()?);
        let feature = |(position, column): (usize, &Column)| {
            self.feature(column, position == target, categories.contains(&position))
        };
        let features = rows.columns.iter().enumerate().map(feature).collect::<Result<Vec<_>, _>>()?;

        let found = self.backend.moments(self.binder.with_output(Source::Moments(rows.join.clone(), features)));
        let mut moments = found.map_err(|error| failure(error, &self.binder.statement))?;
        for (coding, column) in moments.codings.iter_mut().zip(&rows.columns) {
            if let Coding::Levels { levels, .. } = coding {
                *levels = export(levels.clone(), &column.name, column.value().ty);
            }
        }
        let (left_out, nulls) = self.count_nulls(&rows, moments.rows)?;
        Ok(Described { names, target, moments, left_out, nulls })
    }

    /// The rows beyond those that were `fitted`, and the columns whose NULLs are to blame.
    fn count_nulls(&mut self, rows: &Relation, fitted: u128) -> Result<(BigInt, Vec<(usize, BigInt)>), ScriptError> {
        let mut doubted = Vec::from_iter(0..rows.columns.len());
        doubted
            .retain(|&position| !is_never_null(&rows.columns[position].value().expr, &rows.join, &self.binder.bound));
        if doubted.is_empty() {
            return Ok(Default::default());
        }
        let query = self.binder.counts(&rows.join, doubted.iter().map(|&position| rows.columns[position].value()));
        let count =
            |field: &faq_table::Field| if let Value::Int(count) = field.column.get(0) { count } else { BigInt::ZERO };
        let mut counts = Vec::from_iter(self.evaluate(&query)?.fields.iter().map(count));
        let all = counts.remove(0);
        let nulls =
            Vec::from_iter(doubted.into_iter().zip(counts).map(|(position, present)| (position, &all - present)));
        Ok((all - fitted, nulls.into_iter().filter(|(_, count)| *count > BigInt::ZERO).collect()))
    }

    fn feature(&self, column: &Column, is_target: bool, is_named_category: bool) -> Result<Feature, Error> {
        let (name, value) = (&column.name, column.value().clone());
        let (ty, is_category) = (value.ty, is_named_category || value.ty.of_labels() == Ty::Text);
        let is_category = is_category || !is_target && (value.is_category || ty.levels().is_some());
        if is_category && !is_target && ty != Ty::Months {
            return Ok(Feature { value: value.expr, is_category });
        }
        let number = value.cast(Ty::Real).ok().filter(|_| !is_category).ok_or_else(|| match is_target {
            true => self.fault(format!("the target `{name}` must be a number, and no category")),
            false => self
                .fault(format!("the feature `{name}` is of type {ty}"))
                .help("make it a number, or name it as categorical"),
        })?;
        Ok(Feature { value: number.expr, is_category: false })
    }

    fn fault(&self, message: impl Into<String>) -> Error {
        ErrorKind::Type.at(&self.binder.statement, message)
    }
}
