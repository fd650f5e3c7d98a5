//! SQL's kinds of join, each in terms of the plan's one n-ary join.
//!
//! | Join | Is |
//! |---|---|
//! | inner, cross | the inputs of both sides in one join, with the condition |
//! | left, right | one side, and the other as an optional input that holds the condition |
//! | semi, anti | one side, where the other has a row with the condition or has none |
//! | as of | one side, and the first row of the other that meets the condition |
//! | full | the left join, and the anti-join from the right with NULLs on the left |

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Comparison, Expr, Join, Node, SortKey, Sorted, Source, conjuncts};
use sqlparser::ast::{self, Ident, JoinConstraint, JoinOperator, TableWithJoins};

use super::{Binder, Column, Relation, Scope};
use crate::typed::{Checked, Mixing, Typed};
use crate::{Result, same_name};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Cross,
    Inner,
    Left,
    Right,
    Full,
    Semi,
    Anti,
}

impl Binder<'_> {
    pub(super) fn joins(
        &mut self,
        TableWithJoins { relation, joins }: &TableWithJoins,
        outer: &Scope,
        reads_all: bool,
    ) -> Result<Relation> {
        let first = self.factor(relation, outer, reads_all)?;
        joins.iter().try_fold(first, |left, clause| self.join(left, clause, outer, reads_all))
    }

    fn join(&mut self, mut left: Relation, clause: &ast::Join, outer: &Scope, reads_all: bool) -> Result<Relation> {
        // `respelling` has put GLOBAL in place of ASOF.
        let ast::Join { relation, global: is_as_of, join_operator } = clause;
        let (kind, constraint) = match join_operator {
            JoinOperator::CrossJoin(constraint) => (Kind::Cross, constraint),
            JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) => (Kind::Inner, constraint),
            JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => (Kind::Left, constraint),
            JoinOperator::Right(constraint) | JoinOperator::RightOuter(constraint) => (Kind::Right, constraint),
            JoinOperator::FullOuter(constraint) => (Kind::Full, constraint),
            JoinOperator::Semi(constraint) | JoinOperator::LeftSemi(constraint) => (Kind::Semi, constraint),
            JoinOperator::Anti(constraint) | JoinOperator::LeftAnti(constraint) => (Kind::Anti, constraint),
            _ => {
                return Err(self.error(
                    ErrorKind::Unsupported,
                    clause,
                    format!("`{}` is not supported", clause.to_string().trim()),
                ));
            }
        };
        let before = if matches!(kind, Kind::Right | Kind::Full) { &[] } else { &left.columns[..] };
        let mut right = self.factor(relation, &outer.with(before), reads_all)?;
        if kind == Kind::Full {
            left = self.computed_once("side", left, &clause.global);
            right = self.computed_once("side", right, &clause.relation);
        }

        self.refuse(&[(*is_as_of && matches!(kind, Kind::Right | Kind::Full), "ASOF with RIGHT or FULL")])?;
        let (mut on, mut merged) = (Join::default(), self.merged_columns(&left, &right, constraint, clause)?);
        let as_of = merged.last().copied().filter(|_| *is_as_of);
        merged.sort_unstable();
        merged.dedup();
        match constraint {
            JoinConstraint::On(condition) => {
                self.filter(&mut on, condition, &outer.with(&[&left.columns[..], &right.columns].concat()), "ON")?;
            }
            JoinConstraint::None if kind != Kind::Cross => {
                return Err(self
                    .error(ErrorKind::Syntax, clause, "the join has no condition")
                    .help("add ON or USING, or write CROSS JOIN"));
            }
            _ => {}
        }
        for &(in_left, in_right) in &merged {
            let equal = left.columns[in_left].value().clone().compare(
                if as_of == Some((in_left, in_right)) { Comparison::GreaterOrEqual } else { Comparison::Equal },
                right.columns[in_right].value().clone(),
            );
            on.conditions.push(self.check(clause, equal)?.yes);
        }

        if *is_as_of && matches!(kind, Kind::Inner | Kind::Left) {
            let nearest = self.nearest(right, std::mem::take(&mut on));
            right = self.check(clause, nearest)?;
        }
        let width = left.columns.len();
        let mut shared = vec![];
        let mut rows = match kind {
            Kind::Semi | Kind::Anti => return Ok(self.combine(kind, left, right, on)),
            Kind::Full => {
                let mut rows =
                    self.full_join(left, right, on, &merged).or_else(|problem| self.check(clause, Err(problem)))?;
                shared = rows.columns.split_off(rows.columns.len() - merged.len());
                rows
            }
            _ => self.combine(kind, left, right, on),
        };
        for (number, &(in_left, in_right)) in merged.iter().enumerate() {
            if shared.len() == number {
                let value = rows.columns[if kind == Kind::Right { width + in_right } else { in_left }].value();
                shared.push(Column::new(&rows.columns[in_left].name, value.clone()));
            }
            [in_left, width + in_right].into_iter().for_each(|position| rows.columns[position].is_merged = true);
        }
        merged.iter().zip(shared).rev().for_each(|(&(position, _), column)| rows.columns.insert(position, column));
        Ok(rows)
    }

    /// The columns of both sides, and then one for each two that are `merged`. In a row of the left join that is the left one, so
    /// no value reads both sides.
    fn full_join(&mut self, left: Relation, right: Relation, on: Join, merged: &[(usize, usize)]) -> Checked<Relation> {
        let nulls = left.values().map(|value| Expr::missing(value.ty.stored()));
        let mut unmatched = self.combine(Kind::Anti, right.clone(), left.clone(), on.clone()).select();
        unmatched.values.splice(0..0, nulls);
        let mut shared = vec![];
        for &(in_left, in_right) in merged {
            let sides = [&left.columns[in_left], &right.columns[in_right]].map(|column| column.value().clone());
            let [own, other] = Typed::unify_pair(sides[0].clone(), sides[1].clone(), Mixing::Strict)?;
            shared.push(Column::new(&left.columns[in_left].name, own));
            unmatched.values.push(other.expr);
        }
        let mut matched = self.combine(Kind::Left, left, right, on);
        matched.columns.extend(shared);
        let source = Source::Union(vec![matched.select(), unmatched]);
        Ok(self.input("full join", matched.columns, source))
    }

    /// The positions on either side of the columns that `USING` or `NATURAL` makes one.
    fn merged_columns(
        &self,
        left: &Relation,
        right: &Relation,
        constraint: &JoinConstraint,
        clause: &ast::Join,
    ) -> Result<Vec<(usize, usize)>> {
        let names: Vec<Ident> = match constraint {
            JoinConstraint::Using(names) => names.iter().map(|name| self.name(name).cloned()).collect::<Result<_>>()?,
            JoinConstraint::UsingAlias(..) => return Err(self.unsupported("an alias after USING")),
            JoinConstraint::Natural => {
                let is_shared = |column: &&Column| {
                    !column.is_merged && left.columns.iter().any(|other| same_name(&other.name, &column.name))
                };
                let place = sqlparser::ast::Spanned::span(&clause.relation);
                let names: Vec<_> = right
                    .columns
                    .iter()
                    .filter(is_shared)
                    .map(|column| Ident::with_span(place, &column.name))
                    .collect();
                Some(names).filter(|names| !names.is_empty()).ok_or_else(|| {
                    self.error(ErrorKind::UnknownName, clause, "the sides of the natural join share no column")
                        .help("write CROSS JOIN")
                })?
            }
            _ => vec![],
        };
        let position = |side: &Relation, name: &Ident| {
            let unknown = || self.unknown_column(&Scope::default().with(&side.columns), None, name);
            let column = self.column(&side.columns, None, name)?.ok_or_else(unknown)?;
            Ok(side.columns.iter().position(|other| std::ptr::eq(other, column)).expect("it is one of them"))
        };
        names.iter().map(|name| Ok((position(left, name)?, position(right, name)?))).collect()
    }

    /// Of the rows that meet a condition, the one that comes nearest in its inequality.
    fn nearest(&mut self, mut rows: Relation, on: Join) -> Checked<Relation> {
        let own = rows.join.columns();
        let key = |condition: Expr| {
            let Node::Compare(comparison, left, right) = condition.node else { return None };
            let is_own = |side: &Expr| {
                Some(side.free_vars()).filter(|read| !read.is_empty()).map(|read| !read.is_disjoint(&own))
            };
            let (value, comparison) = match (is_own(&left)?, is_own(&right)?) {
                (true, false) => (*left, comparison),
                (false, true) => (*right, comparison.flipped()),
                _ => return None,
            };
            let [takes_less, _, takes_greater] = comparison.accepted();
            (takes_less != takes_greater).then_some(SortKey { value, is_descending: takes_less, missing_first: false })
        };
        let order = Vec::from_iter(on.conditions.iter().flat_map(conjuncts).filter_map(key));
        if order.len() != 1 {
            return Err("an ASOF join takes one inequality between its sides, such as a.time >= b.time".into());
        }
        let name = rows.columns.iter().find_map(|column| column.table.clone()).unwrap_or("nearest".into());
        rows.join.extend(on);
        let source = Source::Sorted(Sorted { select: rows.select(), order, offset: 0, limit: Some(1) });
        Ok(self.input(&name, rows.columns, source))
    }

    /// `rows` with the condition, or else NULLs.
    pub(super) fn optional(&mut self, mut rows: Relation, on: Join) -> Relation {
        let name = rows.columns.iter().find_map(|column| column.table.clone()).unwrap_or("outer join".into());
        rows.join.extend(on);
        let source = Source::Optional(rows.select());
        self.input(&name, rows.columns, source)
    }

    fn combine(&mut self, kind: Kind, mut left: Relation, mut right: Relation, on: Join) -> Relation {
        match kind {
            Kind::Cross | Kind::Inner => right.join.extend(on),
            Kind::Left => right = self.optional(right, on),
            Kind::Right => {
                left = self.optional(left, on);
                std::mem::swap(&mut left.join, &mut right.join);
            }
            Kind::Semi | Kind::Anti => {
                right.join.extend(on);
                let (input, exists) = self.exists(right.join);
                let condition = if kind == Kind::Semi { exists } else { exists.negated() };
                right = Relation { join: Join { inputs: vec![input], conditions: vec![condition] }, columns: vec![] };
            }
            Kind::Full => unreachable!("it is made of the others"),
        }
        left.join.extend(right.join);
        left.columns.extend(right.columns);
        left
    }
}
