//! Joins.
//!
//! | Join | Is |
//! |---|---|
//! | inner, cross | both bags as one, with the condition |
//! | left, right | one bag, and an optional input of the other that holds the condition |
//! | semi, anti | one bag, where the other has a row with the condition or has none |
//! | full | the left join, and the anti-join from the right with NULLs on the left |

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Comparison, Expr};
use faq_relational::{Bag, Select, Source};
use sqlparser::ast::{Ident, Join, JoinConstraint, JoinOperator, TableWithJoins};

use super::{Binder, Column, Relation, Scope, share};
use crate::typed::Typed;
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
        joins.iter().try_fold(first, |left, join| self.join(left, join, outer, reads_all))
    }

    fn join(&mut self, mut left: Relation, join: &Join, outer: &Scope, reads_all: bool) -> Result<Relation> {
        let Join { relation, global, join_operator } = join;
        self.refuse(&[(*global, "GLOBAL")])?;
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
                    join,
                    format!("`{}` is not supported", join.to_string().trim()),
                ));
            }
        };
        let before = if matches!(kind, Kind::Right | Kind::Full) { &[] } else { &left.columns[..] };
        let mut right = self.factor(relation, &outer.with(before), reads_all)?;
        if kind == Kind::Full {
            left = self.computed_once(left, &join.global);
            right = self.computed_once(right, &join.relation);
        }

        let (mut on, merged) = (Bag::default(), self.merged_columns(&left, &right, constraint, join)?);
        match constraint {
            JoinConstraint::On(condition) => {
                self.filter(&mut on, condition, &outer.with(&[&left.columns[..], &right.columns].concat()), "ON")?;
            }
            JoinConstraint::None if kind != Kind::Cross => {
                return Err(self
                    .error(ErrorKind::Syntax, join, "the join has no condition")
                    .help("add ON or USING, or write CROSS JOIN"));
            }
            _ => {}
        }
        for &(own, other) in &merged {
            let equal =
                left.columns[own].value().clone().compare(Comparison::Equal, right.columns[other].value().clone());
            on.conditions.push(self.check(join, equal)?.yes);
        }

        let width = left.columns.len();
        let mut rows = self.combine(kind, left, right, on);
        if !matches!(kind, Kind::Semi | Kind::Anti) {
            let mut shared = vec![];
            for &(own, other) in &merged {
                let sides = [own, width + other].map(|position| rows.columns[position].value().clone());
                let value = match kind {
                    Kind::Full => self.check(join, Typed::coalesce(sides.into()))?,
                    _ => sides[usize::from(kind == Kind::Right)].clone(),
                };
                shared.push((own, Column::new(&rows.columns[own].name, value)));
                [own, width + other].into_iter().for_each(|position| rows.columns[position].is_merged = true);
            }
            shared.sort_by_key(|&(position, _)| std::cmp::Reverse(position));
            shared.into_iter().for_each(|(position, column)| rows.columns.insert(position, column));
        }
        Ok(rows)
    }

    /// The positions on either side of the columns that `USING` or `NATURAL` makes one.
    fn merged_columns(
        &self,
        left: &Relation,
        right: &Relation,
        constraint: &JoinConstraint,
        join: &Join,
    ) -> Result<Vec<(usize, usize)>> {
        let names: Vec<Ident> = match constraint {
            JoinConstraint::Using(names) => names.iter().map(|name| self.name(name).cloned()).collect::<Result<_>>()?,
            JoinConstraint::UsingAlias(..) => return Err(self.unsupported("an alias after USING")),
            JoinConstraint::Natural => {
                let is_shared = |own: &&Column| {
                    !own.is_merged && left.columns.iter().any(|other| same_name(&other.name, &own.name))
                };
                let place = sqlparser::ast::Spanned::span(&join.relation);
                let names: Vec<_> =
                    right.columns.iter().filter(is_shared).map(|own| Ident::with_span(place, &own.name)).collect();
                Some(names).filter(|names| !names.is_empty()).ok_or_else(|| {
                    self.error(ErrorKind::UnknownName, join, "the sides of the natural join share no column")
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
        let mut merged =
            names.iter().map(|name| Ok((position(left, name)?, position(right, name)?))).collect::<Result<Vec<_>>>()?;
        merged.sort_unstable();
        merged.dedup();
        Ok(merged)
    }

    /// The same rows as one input, which is shared by all that `node` stands for.
    pub(super) fn computed_once<Node>(&mut self, rows: Relation, node: &Node) -> Relation {
        let source = Source::Union(vec![rows.select()]);
        let mut rows = self.input("side", rows.columns, source);
        share(&mut rows.bag.inputs[0], node);
        rows
    }

    /// `rows` with the condition, or else NULLs.
    fn optional(&mut self, mut rows: Relation, on: Bag) -> Relation {
        let name = rows.columns.iter().find_map(|column| column.table.clone()).unwrap_or("outer join".into());
        rows.bag.extend(on);
        let source = Source::Optional(rows.select());
        self.input(&name, rows.columns, source)
    }

    fn combine(&mut self, kind: Kind, mut left: Relation, mut right: Relation, on: Bag) -> Relation {
        match kind {
            Kind::Cross | Kind::Inner => right.bag.extend(on),
            Kind::Left => right = self.optional(right, on),
            Kind::Right => {
                left = self.optional(left, on);
                std::mem::swap(&mut left.bag, &mut right.bag);
            }
            Kind::Semi | Kind::Anti => {
                right.bag.extend(on);
                let (input, exists) = self.exists(right.bag);
                let condition = if kind == Kind::Semi { exists } else { exists.negated() };
                right = Relation { bag: Bag { inputs: vec![input], conditions: vec![condition] }, columns: vec![] };
            }
            Kind::Full => {
                let nulls = left.values().map(|value| Expr::missing(value.ty.stored()));
                let unmatched = self.combine(Kind::Anti, right.clone(), left.clone(), on.clone()).select();
                let unmatched = Select { values: nulls.chain(unmatched.values).collect(), ..unmatched };
                let matched = self.combine(Kind::Left, left, right, on);
                let source = Source::Union(vec![matched.select(), unmatched]);
                return self.input("full join", matched.columns, source);
            }
        }
        left.bag.extend(right.bag);
        left.columns.extend(right.columns);
        left
    }
}
