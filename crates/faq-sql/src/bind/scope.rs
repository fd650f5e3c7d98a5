//! What the names in an expression can mean.

use std::hash::{DefaultHasher, Hash, Hasher};

use faq_base::diagnostic::{Error, ErrorKind, listed};
use faq_ir::{Expr, Positions};
use sqlparser::ast::{self, Cte, Ident};

use super::recursive::Recursion;
use super::{Binder, Column};
use crate::{Result, named, same_name};

/// One level of names. Those of the levels around it are found next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope<'a> {
    pub(super) columns: &'a [Column],
    /// The named items of a select list, which stand for their expressions if no column has the name.
    pub(super) aliases: &'a [(&'a Ident, &'a ast::Expr)],
    /// Where the columns and the aliases are, by name, if many expressions are bound in this scope.
    pub(super) index: Option<&'a [Positions; 2]>,
    /// After grouping, the keys. An alias then takes precedence over a column that is not a key.
    pub(super) keys: Option<&'a [Expr]>,
    pub(super) tables: &'a [Cte],
    /// Whether those follow `WITH RECURSIVE`.
    pub(super) is_recursive: bool,
    /// The common table that is being defined, where it cannot use itself.
    pub(super) defining: Option<&'a Ident>,
    /// The table whose step is being bound.
    pub(super) recursion: Option<&'a Recursion<'a>>,
    /// Those that the `WINDOW` clause of this level names.
    pub(super) windows: &'a [ast::NamedWindowDefinition],
    pub(super) outer: Option<&'a Scope<'a>>,
}

pub(super) enum Meaning<'a> {
    Column(&'a Column),
    /// With the names that it can use itself.
    Alias(&'a ast::Expr, Scope<'a>),
}

/// A common table.
pub(super) enum Common<'a> {
    /// With the names that it can use.
    Defined(&'a Cte, Scope<'a>),
    /// Within its own step.
    Working(&'a Recursion<'a>),
}

/// The same for names that differ only in letter case.
pub(super) fn name_digest(name: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    name.to_lowercase().hash(&mut hasher);
    hasher.finish()
}

impl Column {
    pub(super) fn qualified(&self) -> String {
        self.table.as_ref().map_or(self.name.clone(), |table| format!("{table}.{}", self.name))
    }

    pub(super) fn is_of(&self, table: &str) -> bool {
        self.table.as_ref().is_some_and(|qualifier| same_name(qualifier, table))
    }
}

impl<'a> Scope<'a> {
    /// A level of columns within this one.
    pub(super) fn with(&'a self, columns: &'a [Column]) -> Scope<'a> {
        Scope { columns, outer: Some(self), ..Scope::default() }
    }

    /// The columns of this level that may have a name.
    pub(super) fn candidates(&self, name: &Ident) -> Vec<&'a Column> {
        match self.index {
            Some([columns, _]) => {
                columns.among(self.columns, name_digest(&name.value)).map(|(_, column)| column).collect()
            }
            None => self.columns.iter().collect(),
        }
    }

    /// The position of the last alias that has a name.
    pub(super) fn alias(&self, name: &Ident) -> Option<usize> {
        let [_, aliases] = self.index?;
        let candidates = aliases.among(self.aliases, name_digest(&name.value));
        candidates.filter(|(_, (alias, _))| same_name(&alias.value, &name.value)).last().map(|(position, _)| position)
    }

    pub(super) fn levels(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.outer)
    }

    pub(super) fn table(&self, name: &str) -> Option<Common<'a>> {
        self.levels().find_map(|scope| {
            if let Some(recursion) = scope.recursion.filter(|recursion| same_name(&recursion.name.value, name)) {
                return Some(Common::Working(recursion));
            }
            let position = scope.tables.iter().rposition(|table| same_name(&table.alias.name.value, name))?;
            let table = &scope.tables[position];
            Some(Common::Defined(
                table,
                Scope { tables: &scope.tables[..position], defining: Some(&table.alias.name), ..*scope },
            ))
        })
    }
}

impl Binder<'_> {
    /// The one column of a level that has this name, if any has.
    pub(super) fn column<'c>(
        &self,
        columns: impl IntoIterator<Item = &'c Column>,
        table: Option<&Ident>,
        name: &Ident,
    ) -> Result<Option<&'c Column>> {
        let visible =
            columns.into_iter().filter(|column| table.map_or(!column.is_merged, |table| column.is_of(&table.value)));
        let found: Vec<&Column> = visible.filter(|column| same_name(&column.name, &name.value)).collect();
        // Only within one table does letter case break a tie.
        let found = if found.iter().all(|column| column.table == found[0].table) {
            named(&name.value, found, |column| &column.name)
        } else {
            found
        };
        if found.iter().any(|column| column.value.is_none()) {
            return Err(self.error_at(
                ErrorKind::Syntax,
                name,
                "the name of a column goes in double quotes, or in none",
            ));
        } else if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let candidates: Vec<String> = found.iter().map(|column| column.qualified()).collect();
        let help = format!("it could be {}", listed(candidates.iter().map(String::as_str)));
        Err(self.error_at(ErrorKind::UnknownName, name, format!("the column `{}` is ambiguous", name.value)).help(help))
    }

    pub(super) fn resolve<'s>(&self, scope: &Scope<'s>, table: Option<&Ident>, name: &Ident) -> Result<Meaning<'s>> {
        for level in scope.levels() {
            let column = self.column(level.candidates(name), table, name)?;
            let alias = level.alias(name).filter(|_| table.is_none());
            let gives_way = |column: &Column| level.keys.is_some_and(|keys| !keys.contains(&column.value().expr));
            match (column, alias) {
                (_, Some(alias)) if column.is_none_or(gives_way) => {
                    return Ok(Meaning::Alias(
                        level.aliases[alias].1,
                        Scope { aliases: &level.aliases[..alias], ..*level },
                    ));
                }
                (Some(column), _) => return Ok(Meaning::Column(column)),
                (None, _) => {}
            }
        }
        Err(self.unknown_column(scope, table, name))
    }

    pub(super) fn unknown_column(&self, scope: &Scope, table: Option<&Ident>, name: &Ident) -> Error {
        let columns = || scope.levels().flat_map(|level| level.columns);
        if let Some(table) = table.filter(|table| !columns().any(|column| column.is_of(&table.value))) {
            let mut tables: Vec<&str> = columns().filter_map(|column| column.table.as_deref()).collect();
            tables.dedup();
            let error =
                self.error_at(ErrorKind::UnknownName, table, format!("no table here is called `{}`", table.value));
            return if tables.is_empty() {
                error
            } else {
                error.help(format!("the tables here are {}", listed(tables)))
            };
        }
        let candidates: Vec<&Column> =
            columns().filter(|column| table.map_or(!column.is_merged, |table| column.is_of(&table.value))).collect();
        let error = self.error_at(ErrorKind::UnknownName, name, format!("there is no column `{}`", name.value));
        let guess = error.clone().suggest(&name.value, candidates.iter().map(|column| column.name.as_str())).help;
        let names: Vec<String> = candidates.iter().map(|column| column.qualified()).collect();
        let quotes = (name.quote_style == Some('"')).then(|| "text goes in single quotes".to_owned());
        let has_space = |column: &&Column| {
            column.name.split_once(' ').is_some_and(|(first, _)| crate::same_name(first, &name.value))
        };
        let spaces = candidates.iter().any(has_space).then(|| "a name with a space goes in double quotes".to_owned());
        let all =
            (!names.is_empty()).then(|| format!("the candidates are {}", listed(names.iter().map(String::as_str))));
        let help: Vec<String> = [guess, quotes.or(spaces), all].into_iter().flatten().collect();
        if help.is_empty() { error } else { error.help(help.join("\n")) }
    }
}
