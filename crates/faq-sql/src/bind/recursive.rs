//! `WITH RECURSIVE`. The left side of the last `UNION` is the seed, and gives the columns their types. The right side is the step.

use std::cell::Cell;

use faq_base::diagnostic::{ErrorKind, counted};
use faq_ir::{Delta, Merging, RecursionId, Recursive, Role, Source, Working};
use sqlparser::ast::{
    self, Cte, FunctionArg, FunctionArgExpr, FunctionArguments, Ident, ObjectName, SelectItem, SetExpr, SetOperator,
    SetQuantifier,
};

use super::scope::Common;
use super::{Binder, Column, Relation, Scope};
use crate::respelling::is_key_marker;
use crate::typed::{Ty, Typed};
use crate::{Result, same_name};

/// A recursive table, as its step sees it.
pub(super) struct Recursion<'a> {
    pub(super) name: &'a Ident,
    id: RecursionId,
    columns: Vec<Column>,
    /// How many of those have a name.
    visible: usize,
    is_read: Cell<bool>,
}

/// A `UNION`, with the query whose `WITH` holds for both sides.
struct Sides<'a> {
    query: &'a ast::Query,
    seed: &'a SetExpr,
    step: &'a SetExpr,
    keeps_repeats: bool,
}

fn sides(query: &ast::Query) -> Option<Sides<'_>> {
    match &*query.body {
        SetExpr::Query(inner) if query.with.is_none() && query.order_by.is_none() && query.limit_clause.is_none() => {
            sides(inner)
        }
        SetExpr::SetOperation {
            left,
            op: SetOperator::Union,
            set_quantifier: all @ (SetQuantifier::All | SetQuantifier::Distinct | SetQuantifier::None),
            right,
        } => Some(Sides { query, seed: left, step: right, keeps_repeats: *all == SetQuantifier::All }),
        _ => None,
    }
}

/// The items of `USING KEY`, which `respelling` has made the select list of a common table.
fn key_items(query: &ast::Query) -> Option<&[SelectItem]> {
    let marked = query.with.as_ref()?.cte_tables.first().filter(|first| is_key_marker(&first.alias.name))?;
    marked.query.body.as_select().map(|select| &select.projection[..])
}

/// The name of a plain call, and its arguments if all are names.
fn call_on_names(function: &ast::Function) -> Option<(String, Vec<&Ident>)> {
    let FunctionArguments::List(list) = &function.args else { return None };
    let is_plain = list.duplicate_treatment.is_none()
        && list.clauses.is_empty()
        && function.filter.is_none()
        && function.over.is_none();
    let name = |argument| {
        if let &FunctionArg::Unnamed(FunctionArgExpr::Expr(ast::Expr::Identifier(ref name))) = argument {
            Some(name)
        } else {
            None
        }
    };
    is_plain.then_some((function.name.to_string().to_lowercase(), list.args.iter().map(name).collect::<Option<_>>()?))
}

/// The roles that `USING KEY` gives the columns.
struct Keyed {
    roles: Vec<Role>,
    /// For each `arg_min` and `arg_max`, the positions of its two arguments. It adds a column, which has the second where the first is not NULL.
    ranks: Vec<[usize; 2]>,
}

impl Keyed {
    fn add_ranks(&self, rows: &mut Relation) {
        for &[value, rank] in &self.ranks {
            let [value, rank] = [value, rank].map(|position| rows.columns[position].value().clone());
            rows.columns.push(Column::new("rank", rank.map(|rank| rank.provided(vec![value.expr]))));
        }
    }
}

impl Binder<'_> {
    fn keyed(&self, items: &[SelectItem], columns: &[Column]) -> Result<Keyed> {
        let (mut roles, mut ranks, mut of_ranks) = (vec![None; columns.len()], vec![], vec![]);
        let position = |name: &Ident| {
            let unknown = || self.unknown_column(&Scope::default().with(columns), None, name);
            columns.iter().position(|column| same_name(&column.name, &name.value)).ok_or_else(unknown)
        };
        for item in items {
            let unsupported = || {
                let error = self.error(ErrorKind::Unsupported, item, format!("`{item}` is not supported in USING KEY"));
                error.help("it takes columns, and min, max, sum, first, last, arg_min and arg_max of columns")
            };
            let (expr, alias) = match item {
                SelectItem::UnnamedExpr(expr) => (expr, None),
                SelectItem::ExprWithAlias { expr, alias } => (expr, Some(alias)),
                _ => return Err(unsupported()),
            };
            let (function, arguments) = match expr {
                ast::Expr::Identifier(name) => (String::new(), vec![name]),
                ast::Expr::Function(function) => call_on_names(function).ok_or_else(unsupported)?,
                _ => return Err(unsupported()),
            };
            let positions = arguments.iter().map(|name| position(name)).collect::<Result<Vec<_>>>()?;
            let role = match (function.as_str(), &positions[..]) {
                (_, [first, ..]) if alias.map(position).transpose()?.is_some_and(|target| target != *first) => {
                    return Err(unsupported());
                }
                ("", _) => Role::Key,
                ("min", [_]) => Role::Min,
                ("max", [_]) => Role::Max,
                ("sum", &[at]) if matches!(columns[at].value().ty, Ty::Int | Ty::Decimal(_) | Ty::Real) => Role::Sum,
                ("first" | "arbitrary", [_]) => Role::First,
                ("last", [_]) => Role::Last,
                ("arg_min" | "min_by" | "arg_max" | "max_by", &[value, rank]) => {
                    ranks.push([value, rank]);
                    of_ranks.push(if function.contains("min") { Role::Min } else { Role::Max });
                    Role::Beside(columns.len() + ranks.len() - 1)
                }
                _ => return Err(unsupported()),
            };
            if roles[positions[0]].replace(role).is_some_and(|earlier| earlier != Role::Key || role != Role::Key) {
                return Err(self.error(
                    ErrorKind::Redefinition,
                    item,
                    format!("USING KEY names `{}` twice", arguments[0].value),
                ));
            }
        }
        if !roles.contains(&Some(Role::Key)) {
            return Err(self.error(ErrorKind::Syntax, &items[0], "USING KEY needs a column that is not aggregated"));
        }
        Ok(Keyed { roles: roles.into_iter().map(|role| role.unwrap_or(Role::Last)).chain(of_ranks).collect(), ranks })
    }

    /// All the rows so far of a table that a step calls `recurring.name`.
    pub(super) fn recurring(&mut self, name: &ObjectName, scope: &Scope) -> Option<Relation> {
        let [schema, name] = &name.0[..] else { return None };
        let Common::Working(recursion) = scope.table(&name.as_ident()?.value)? else { return None };
        same_name(&schema.as_ident()?.value, "recurring").then(|| self.working(recursion, true))
    }

    /// The rows that a step reads: all so far, or the delta.
    pub(super) fn working(&mut self, recursion: &Recursion, is_whole: bool) -> Relation {
        recursion.is_read.set(true);
        let types = recursion.columns.iter().map(|column| column.value().ty.stored()).collect();
        let source = Source::Working(Working { recursion: recursion.id, is_whole, types });
        let mut rows = self.input(&recursion.name.value, recursion.columns.clone(), source);
        rows.columns.truncate(recursion.visible);
        rows
    }

    /// Gives the rows of a step the types of the seed.
    fn like_seed(&self, mut step: Relation, seed: &[Column], node: &SetExpr) -> Result<Relation> {
        if step.columns.len() != seed.len() {
            let message = format!(
                "the first rows have {}, and the later ones {}",
                counted(seed.len(), "column"),
                step.columns.len()
            );
            return Err(self.error(ErrorKind::Type, node, message));
        }
        for (column, first) in step.columns.iter_mut().zip(seed) {
            let (value, ty) = (column.value().clone(), first.value().ty);
            let cast = if ty == Ty::Null && value.ty != ty {
                Err("it is only NULL in the first rows".into())
            } else {
                value.clone().cast(ty)
            };
            let clash = |cause| {
                let error = self.error(
                    ErrorKind::Type,
                    node,
                    format!("column `{}` cannot hold the {} of the later rows: {cause}", first.name, value.ty),
                );
                error.help(format!("the first rows give it its type, so cast it there, as in `::{}`", value.ty))
            };
            column.value = Some(cast.map_err(clash)?);
        }
        Ok(step)
    }

    /// A common table of `WITH RECURSIVE`, if it is a `UNION`. `scope` has the names that it can use beside its own.
    pub(super) fn recursive(&mut self, table: &Cte, scope: &Scope) -> Result<Option<Relation>> {
        let Some(Sides { query, seed, step, keeps_repeats }) = sides(&table.query) else { return Ok(None) };
        if let Some(known) = self.known_query(&table.query) {
            return Ok(Some(known));
        }
        let has_limit = query.limit_clause.is_some() || query.fetch.is_some();
        self.refuse(&[
            (query.order_by.is_some(), "ORDER BY on a whole recursive table"),
            (has_limit, "LIMIT on a whole recursive table"),
        ])?;
        let (name, scope) = (&table.alias.name, &self.with_common_tables(query, scope)?);
        let mut first = self.set_expr(seed, scope)?;
        self.ensure_all_readable(first.values())?;
        let names = table.alias.columns.iter().take(first.columns.len()).map(|column| column.name.value.clone());
        self.rename_as(&mut first, name, &Vec::from_iter(names))?;
        first
            .columns
            .iter_mut()
            .filter_map(|column| column.value.as_mut())
            .for_each(|value| *value = Typed::new(value.expr.clone(), value.ty));

        let (visible, keyed) =
            (first.columns.len(), key_items(query).map(|items| self.keyed(items, &first.columns)).transpose()?);
        keyed.iter().for_each(|keyed| keyed.add_ranks(&mut first));
        let recursion = Recursion {
            name,
            id: self.recursion_id(table),
            columns: first.columns.clone(),
            visible,
            is_read: false.into(),
        };
        // A definition cannot tell the rows of one outer row from those of another.
        let may_be_correlated = scope.levels().any(|level| !level.columns.is_empty());
        self.shared.unshared.extend(may_be_correlated.then_some(recursion.id));
        let later = self.set_expr(step, &Scope { recursion: Some(&recursion), outer: Some(scope), ..Scope::default() });
        self.shared.unshared.pop_if(|_| may_be_correlated);
        let mut later = self.like_seed(later?, &first.columns[..visible], step)?;
        keyed.iter().for_each(|keyed| keyed.add_ranks(&mut later));

        let merging = match keyed {
            Some(Keyed { roles, .. }) => Merging {
                roles: Some(roles),
                delta: if keeps_repeats { Delta::Derived } else { Delta::Changed },
                must_settle: false,
            },
            None if keeps_repeats => Merging::BAG,
            None => Merging::semiring(vec![Role::Key; visible]),
        };
        let (seed, steps) = if recursion.is_read.get() {
            (first.select(), vec![later.select()])
        } else {
            // Such a step would give the same rows for ever. As in DuckDB, it counts once.
            (self.union(&[first.clone(), later]).select(), vec![])
        };
        let columns = first.columns.iter().map(Column::qualified).collect();
        let recursive =
            Recursive { id: recursion.id, name: name.value.clone(), span: 0..0, columns, seed, steps, merging };
        first.columns.truncate(visible);
        let source = Source::Recursive { table: recursive.into(), fields: (0..visible).collect() };
        let rows = self.input(&name.value, first.columns, source);
        Ok(Some(self.defined(&table.query, rows)))
    }
}
