//! `VALUES`, `UNION`, `INTERSECT` and `EXCEPT`.
//!
//! The last two count each row on either side, in one grouping of both, and keep it as often as the counts say.

use faq_base::diagnostic::counted;
use faq_ir::{Comparison, Expr, Fold, Group, Join, Measure, Select, Source};
use faq_table::{Field, Table, Value};
use sqlparser::ast::{self, SetExpr, SetOperator, SetQuantifier, Values};

use super::expr::Exprs;
use super::query::Around;
use super::{Binder, Column, Query, Relation, Scope};
use crate::typed::{Arithmetic, Checked, Mixing, Ty, Typed};
use crate::{Result, functions, same_name};

/// The rows of a list as a table, if all are constants.
fn as_table(rows: &[Relation]) -> Option<Table> {
    let field = |position: usize| {
        let cells: Vec<Option<&Value>> =
            rows.iter().map(|row| row.columns[position].value().as_constant()).collect::<Option<_>>()?;
        let ty = rows[0].columns[position].value().ty.stored();
        let values = cells.iter().map(|cell| cell.cloned().unwrap_or_else(|| Value::filler(ty)));
        let nulls = cells.contains(&None).then(|| cells.iter().map(Option::is_none).collect::<Vec<_>>().into());
        Some(Field { nulls, ..Field::new("", faq_table::Column::from_values(ty, values)) })
    };
    let fields = (0..rows[0].columns.len()).map(field).collect::<Option<_>>()?;
    rows.iter()
        .all(|row| row.join.inputs.is_empty() && row.join.conditions.is_empty())
        .then_some(Table { fields, rows: rows.len() })
}

/// Gives each arm the columns of all, in the order in which they first occur. Those that it lacks are NULL.
fn align_by_name(arms: &mut [Relation]) -> Checked<()> {
    let mut names: Vec<String> = vec![];
    for Column { name, .. } in arms.iter().flat_map(|arm| &arm.columns) {
        names.extend(names.iter().all(|known| !same_name(known, name)).then(|| name.clone()));
    }
    for arm in arms {
        let column =
            |name: &String| match Vec::from_iter(arm.columns.iter().filter(|column| same_name(&column.name, name)))[..]
            {
                [] => Ok(Column::new(name, Typed::null(Ty::Null))),
                [only] => Ok(Column::new(name, only.value().clone())),
                _ => Err(format!("one side of UNION BY NAME has two columns called `{name}`")),
            };
        arm.columns = names.iter().map(column).collect::<Checked<_>>()?;
    }
    Ok(())
}

/// Gives each column one type in all arms.
fn unify(arms: &mut [Relation], mixing: Mixing) -> Checked<()> {
    let width = arms[0].columns.len();
    if let Some(other) = arms.iter().find(|arm| arm.columns.len() != width) {
        return Err(format!("some rows have {}, and others {}", counted(width, "column"), other.columns.len()));
    }
    for position in 0..width {
        let values = arms.iter_mut().filter_map(|arm| arm.columns[position].value.take()).collect();
        arms.iter_mut()
            .zip(Typed::unify(values, mixing)?)
            .for_each(|(arm, value)| arm.columns[position].value = Some(value));
    }
    Ok(())
}

impl Binder<'_> {
    pub(super) fn set_expr(&mut self, body: &SetExpr, scope: &Scope) -> Result<Relation> {
        self.nested(|binder| match body {
            SetExpr::Select(select) => Ok(binder.select(select, scope, Around::default())?.rows),
            SetExpr::Query(query) => binder.subquery(query, scope),
            SetExpr::Values(values) => {
                let mut rows = binder.values(values, scope)?;
                binder.check(body, unify(&mut rows, Mixing::Strict))?;
                Ok(binder.union(&rows))
            }
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                let keeps_repeats = matches!(set_quantifier, SetQuantifier::All | SetQuantifier::AllByName);
                let mut arms = vec![];
                binder.arms(left, Some(*set_quantifier).filter(|_| *op == SetOperator::Union), scope, &mut arms)?;
                arms.push(binder.set_expr(right, scope)?);
                if matches!(
                    set_quantifier,
                    SetQuantifier::ByName | SetQuantifier::AllByName | SetQuantifier::DistinctByName
                ) {
                    binder.refuse(&[(*op != SetOperator::Union, &format!("{op} BY NAME"))])?;
                    binder.check(&**right, align_by_name(&mut arms))?;
                }
                binder.check(&**right, unify(&mut arms, Mixing::Print))?;
                let mut rows = match op {
                    SetOperator::Union if keeps_repeats => binder.union(&arms),
                    SetOperator::Union => {
                        let mut query = Query::from(binder.union(&arms));
                        binder.distinct(&mut query)?;
                        query.rows
                    }
                    _ => binder.compared(arms, *op == SetOperator::Intersect, keeps_repeats),
                };
                binder.share(&mut rows.join.inputs[0], op);
                Ok(rows)
            }
            SetExpr::Table(_) => Err(binder.unsupported("TABLE as a query")),
            SetExpr::Insert(_) | SetExpr::Update(_) | SetExpr::Delete(_) | SetExpr::Merge(_) => Err(binder
                .unsupported(&format!("{} within a query", body.to_string().split(' ').next().unwrap_or_default()))),
        })
    }

    /// The arms of a chain of unions that are all of one kind.
    fn arms(
        &mut self,
        mut body: &SetExpr,
        quantifier: Option<SetQuantifier>,
        scope: &Scope,
        arms: &mut Vec<Relation>,
    ) -> Result<()> {
        let mut later = vec![];
        while let SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right } = body
            && quantifier == Some(*set_quantifier)
        {
            later.push(&**right);
            body = left;
        }
        [body]
            .into_iter()
            .chain(later.into_iter().rev())
            .try_for_each(|arm| self.set_expr(arm, scope).map(|arm| arms.push(arm)))
    }

    /// Each row of a list by itself. There is at least one.
    pub(crate) fn values(
        &mut self,
        Values { explicit_row: _, value_keyword: _, rows }: &Values,
        scope: &Scope,
    ) -> Result<Vec<Relation>> {
        self.refuse(&[(rows.iter().any(|row| row.content.is_empty()), "an empty row of VALUES")])?;
        let row = |cells: &[ast::Expr], binder: &mut Self| {
            let draws = binder.draws.len();
            let mut exprs = Exprs::new(binder, "VALUES");
            let columns = cells
                .iter()
                .zip(0..)
                .map(|(cell, number)| Ok(Column::new(format!("col{number}"), exprs.bind(cell, scope)?)));
            let columns = columns.collect::<Result<_>>()?;
            let mut join = Join { inputs: exprs.inputs, conditions: vec![] };
            binder.add_draws(&mut join, draws, |_| true, &Default::default());
            Ok(Relation { join, columns })
        };
        rows.iter().map(|cells| row(&cells.content, self)).collect()
    }

    /// All the rows of arms that have the same types.
    pub(crate) fn union(&mut self, arms: &[Relation]) -> Relation {
        match as_table(arms) {
            Some(table) => self.input("values", arms[0].columns.clone(), Source::Values(table)),
            None => {
                self.input("union", arms[0].columns.clone(), Source::Union(arms.iter().map(Relation::select).collect()))
            }
        }
    }

    /// The rows of the first arm that the second has too, or that it lacks.
    fn compared(&mut self, mut arms: Vec<Relation>, is_intersection: bool, keeps_repeats: bool) -> Relation {
        for (arm, side) in arms.iter_mut().zip([[1, 0], [0, 1]]) {
            arm.columns.extend(side.map(|count| Column::new("count", Typed::int(count))));
        }
        let both = self.union(&arms);
        let mut keys: Vec<Expr> = both.select().values;
        let measures = keys.drain(keys.len() - 2..).map(|count| Measure::new(Fold::Sum, count)).collect();
        let mut rows = self.input("groups", both.columns, Source::Group(Group { join: both.join, keys, measures }));
        let counts: Vec<Typed> =
            rows.columns.drain(rows.columns.len() - 2..).filter_map(|column| column.value).collect();
        let [left, right] = [counts[0].clone(), counts[1].clone()];
        let times = match (is_intersection, keeps_repeats) {
            (true, _) => functions::apply("least", counts),
            (false, true) => left.arithmetic(Arithmetic::Subtract, right),
            (false, false) => Typed::int(1).arithmetic(Arithmetic::Subtract, right),
        };
        let times = times.expect("counts are integers");
        debug_assert_eq!(times.ty, Ty::Int);
        rows.join.conditions.push(Expr::compare(Comparison::Greater, times.expr.clone(), Typed::int(0).expr));
        let select = Select { times: keeps_repeats.then_some(times.expr), ..rows.select() };
        self.input(
            if is_intersection { "intersection" } else { "difference" },
            rows.columns,
            Source::Union(vec![select]),
        )
    }
}
