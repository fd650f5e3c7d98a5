//! Runs a plan in the narrowest numbers that hold its answer.
//!
//! Integers go from 64 bits to 128, and on to any size. Reals that leave their range on the way go to exact fractions,
//! since the answer itself may well be within it.

use std::borrow::Cow;
use std::sync::Arc;

use faq_engine::{Algebra, Answer, Boolean, Failure, Number, Plus, Prepared, Relation, StepTrace, Times};
use faq_table::{BigInt, Column, Type, Value};
use num_traits::ToPrimitive;

use super::Outcome;
use crate::Options;
use crate::data::arithmetic::{is_finite, of_wide_ints, repeat, widen};

/// The product of a join's values, and their type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Product {
    /// It has no values.
    Boolean,
    Times(Type),
    Plus(Type),
}

/// The keys and values of an answer, and what each step did.
type Computed = (Arc<Relation>, Option<Column>, Vec<StepTrace>);

type Attempt = Result<Computed, Failure>;

pub(super) fn execute(
    prepared: &Prepared,
    values: &[Arc<Column>],
    product: Product,
    options: &Options,
) -> Outcome<Computed> {
    let run = Run { prepared, values, options, tropical: matches!(product, Product::Plus(_)) };
    let attempt = match product {
        Product::Boolean => run.in_algebra(&Boolean, &[], |_| None),
        Product::Times(ty) | Product::Plus(ty) => run.in_type(ty),
    };
    attempt.map_err(|failure| match failure {
        Failure::Interrupted(interrupt) => interrupt.into(),
        Failure::Overflow => unreachable!("the widest numbers do not overflow"),
    })
}

fn or_wider(attempt: Attempt, wider: impl FnOnce() -> Attempt) -> Attempt {
    if matches!(attempt, Err(Failure::Overflow)) { wider() } else { attempt }
}

/// A column of integers in another width, if they fit.
fn ints<Int: Clone>(
    column: &Column,
    of_small: fn(i64) -> Int,
    of_big: fn(&BigInt) -> Option<Int>,
) -> Option<Cow<'_, [Int]>> {
    match column {
        Column::Int(ints) => Some(ints.iter().copied().map(of_small).collect()),
        Column::BigInt(ints) => ints.iter().map(of_big).collect(),
        _ => None,
    }
}

struct Run<'a> {
    prepared: &'a Prepared,
    values: &'a [Arc<Column>],
    options: &'a Options,
    tropical: bool,
}

impl Run<'_> {
    fn in_type(&self, ty: Type) -> Attempt {
        let columns = &self.values.iter().map(|column| widen(column, ty)).collect::<Vec<_>>();
        macro_rules! attempt {
            ($variant:path) => {
                self.in_numbers(
                    columns,
                    |column| if let $variant(values) = column { Some(values.into()) } else { None },
                    $variant,
                )
            };
        }
        let (relation, values, steps) = match ty {
            Type::Real => or_wider(attempt!(Column::Real), || self.in_type(Type::Rational)),
            Type::Rational => attempt!(Column::Rational),
            Type::Complex => attempt!(Column::Complex),
            _ => {
                let wide =
                    || self.in_numbers(columns, |column| ints(column, i128::from, BigInt::to_i128), of_wide_ints);
                let big = || {
                    self.in_numbers(
                        columns,
                        |column| ints(column, BigInt::from, |int| Some(int.clone())),
                        Column::from_big_ints,
                    )
                };
                or_wider(or_wider(attempt!(Column::Int), wide), big)
            }
        }?;
        let values = values.or_else(|| Some(repeat(&Value::int(i64::from(!self.tropical)), relation.len())));
        Ok((
            relation,
            values.map(|values| if values.ty() == ty { values } else { widen(&values, ty).into_owned() }),
            steps,
        ))
    }

    /// Runs in the numbers that `read` gives. It gives none if they cannot hold a column.
    fn in_numbers<Value: Number>(
        &self,
        columns: &[Cow<Column>],
        read: fn(&Column) -> Option<Cow<[Value]>>,
        write: fn(Vec<Value>) -> Column,
    ) -> Attempt {
        let arrays: Vec<Cow<[Value]>> =
            columns.iter().map(|column| read(column)).collect::<Option<_>>().ok_or(Failure::Overflow)?;
        let (arrays, write) =
            (&arrays.iter().map(|array| &array[..]).collect::<Vec<_>>(), |values| Some(write(values)));
        let is_checked = self.values.iter().all(|column| is_finite(column));
        if self.tropical {
            self.in_algebra(&Plus::new(is_checked), arrays, write)
        } else {
            self.in_algebra(&Times::new(is_checked), arrays, write)
        }
    }

    fn in_algebra<A: Algebra>(
        &self,
        algebra: &A,
        arrays: &[&[A::Value]],
        write: impl Fn(Vec<A::Value>) -> Option<Column>,
    ) -> Attempt {
        let Answer { listing, steps } =
            self.prepared.run(algebra, arrays, &self.options.tuning, &self.options.control)?;
        Ok((listing.relation, listing.values.map(Arc::unwrap_or_clone).and_then(write), steps))
    }
}
