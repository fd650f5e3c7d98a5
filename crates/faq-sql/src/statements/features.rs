//! The columns of a query as the target and the features of a regression.

use std::time::Instant;

use faq_relational::{Coding, Feature, Moments, moments};
use faq_syntax::{Error, ErrorKind, listed};
use sqlparser::ast::Statement;

use super::{Failure, Running, failure};
use crate::bind::{Column, Scope};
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
}

impl Running<'_> {
    pub(super) fn describe(mut self, statement: &Statement, roles: &Roles) -> Result<Described, Failure> {
        let Statement::Query(query) = statement else {
            return Err(self.fault("the last statement must be the query to learn from").into());
        };
        let bound = self.binder.query(query, &Scope::default())?;
        let rows = self.binder.as_relation(bound, query);
        let names = Vec::from_iter(rows.columns.iter().map(|column| column.name.clone()));
        if let Some(twice) = names.iter().find(|name| names.iter().filter(|own| own == name).count() > 1) {
            return Err(self.fault(format!("two columns are called `{twice}`")).help("rename one with AS").into());
        }
        let position = |name: &String| match named(name, names.iter().enumerate(), |(_, own)| own)[..] {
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

        let started = Instant::now();
        let found = moments(&rows.bag, &features, self.binder.names.clone(), self.options);
        let mut moments = found.map_err(|error| failure(error, &self.binder.statement))?;
        self.outcome.executing += started.elapsed().saturating_sub(moments.planning);
        for (coding, column) in moments.codings.iter_mut().zip(&rows.columns) {
            if let Coding::Levels { levels, .. } = coding {
                *levels = export(levels.clone(), &column.name, column.value().ty);
            }
        }
        Ok(Described { names, target, moments })
    }

    fn feature(&self, column: &Column, is_target: bool, is_named_category: bool) -> Result<Feature, Error> {
        let (name, value) = (&column.name, column.value().clone());
        let (ty, is_category) = (value.ty, is_named_category || value.ty == Ty::Text);
        if is_category && !is_target && !ty.is_interval() {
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
