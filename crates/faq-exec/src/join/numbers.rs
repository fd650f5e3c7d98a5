//! Runs a plan in the narrowest numbers that hold its answer.
//!
//! Integers go from 64 bits to 128, and on to any size. Reals that leave their range on the way get an exponent of their
//! own, since the answer itself may well be within it.

use std::borrow::Cow;
use std::sync::Arc;

use faq_base::Interrupt;
use faq_engine::{Algebra, Answer, Boolean, Extremes, Failure, Number, Plus, Prepared, Scaled, Signed, Times, Values};
use faq_ir::Error;
use faq_ir::arithmetic::{reals, widen};
use faq_optimizer::physical::Product;
use faq_plan::{Aggregate, StepTrace};
use faq_storage::Relation;
use faq_table::{BigInt, Column, Type, Value};
use num_traits::ToPrimitive;

use crate::Options;
use crate::factors::columns::is_finite;

/// The keys and values of each bag of an answer, and what each step did.
type Computed = (Vec<(Arc<Relation>, Option<Column>)>, Vec<StepTrace>);

type Attempt = Result<Computed, Failure>;

pub(super) fn inside_out(
    prepared: &Prepared,
    values: &[Arc<Column>],
    product: Product,
    options: &Options,
) -> Result<Computed, Error> {
    let is_checked = values.iter().all(|column| is_finite(column));
    let run = Attempts { prepared, values, options, is_checked, tropical: matches!(product, Product::Plus(_)) };
    let attempt = match product {
        Product::Boolean => run.in_algebra(&Boolean, &[], |_| None),
        Product::Times(ty) | Product::Plus(ty) => run.in_type(ty),
        Product::Signed(ty, optimum) => run.signed(ty, optimum),
    };
    let (mut bags, steps) = attempt.map_err(|failure| match failure {
        Failure::Interrupted(interrupt) => interrupt,
        Failure::Overflow => Interrupt::TooManyDigits,
    })?;
    if let Some(ty) = product.ty() {
        for (relation, values) in &mut bags {
            let column =
                values.take().unwrap_or_else(|| Column::repeat(&Value::int(i64::from(!run.tropical)), relation.len()));
            *values = Some(if column.ty() == ty { column } else { widen(&column, ty).into_owned() });
        }
    }
    Ok((bags, steps))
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

/// Reads a column as numbers of one kind, if they hold it.
type Read<Number> = fn(&Column) -> Option<Cow<[Number]>>;

macro_rules! read {
    ($variant:path) => {
        |column| if let $variant(values) = column { Some(values[..].into()) } else { None }
    };
}

struct Attempts<'a> {
    prepared: &'a Prepared,
    values: &'a [Arc<Column>],
    options: &'a Options,
    /// Whether every value is finite, so that an overflow can be mended.
    is_checked: bool,
    tropical: bool,
}

impl Attempts<'_> {
    fn columns(&self, ty: Type) -> Vec<Cow<'_, Column>> {
        self.values.iter().map(|column| widen(column, ty)).collect()
    }

    fn in_type(&self, ty: Type) -> Attempt {
        let columns = &self.columns(ty);
        match ty {
            Type::Real => {
                or_wider(self.in_numbers(columns, read!(Column::Real), |values| Column::Real(values.into())), || {
                    self.out_of_range(columns)
                })
            }
            Type::Rational => self.in_numbers(columns, read!(Column::Rational), Column::Rational),
            Type::Complex => self.in_numbers(columns, read!(Column::Complex), Column::Complex),
            _ => {
                let narrow = || self.in_numbers(columns, read!(Column::Int), |values| Column::Int(values.into()));
                let wide = || {
                    self.in_numbers(columns, |column| ints(column, i128::from, BigInt::to_i128), Column::from_wide_ints)
                };
                let read: Read<BigInt> = |column| ints(column, BigInt::from, |int| Some(int.clone()));
                let big = || self.in_numbers(columns, read, Column::from_big_ints);
                match self.options.tuning.integer_bits {
                    ..=64 => or_wider(or_wider(narrow(), wide), big),
                    65..=128 => or_wider(wide(), big),
                    _ => big(),
                }
            }
        }
    }

    /// A product may have any number of factors, whose exact fraction would be as long. An exact number that no float
    /// holds needs one, though.
    fn out_of_range(&self, columns: &[Cow<Column>]) -> Attempt {
        if self.tropical || !columns.iter().all(|column| is_finite(column)) {
            return self.in_type(Type::Rational);
        }
        let scaled = |column: &Cow<Column>| reals(column).iter().copied().map(Scaled::from).collect();
        let write = |values: Vec<Scaled>| Some(Column::Real(values.into_iter().map(Scaled::to_f64).collect()));
        self.in_algebra(&Times::new(false), &columns.iter().map(scaled).collect::<Vec<_>>(), write)
    }

    fn in_numbers<Value: Number>(
        &self,
        columns: &[Cow<Column>],
        read: Read<Value>,
        write: fn(Vec<Value>) -> Column,
    ) -> Attempt {
        let arrays: Vec<_> =
            columns.iter().map(|column| read(column)).collect::<Option<_>>().ok_or(Failure::Overflow)?;
        if self.tropical {
            self.in_algebra(&Plus::new(self.is_checked), &arrays, |values| Some(write(values)))
        } else {
            self.in_algebra(&Times::new(self.is_checked), &arrays, |values| Some(write(values)))
        }
    }

    /// What 64 bits cannot hold goes straight to fractions, which spares the build an engine for each width between.
    fn signed(&self, ty: Type, optimum: Aggregate) -> Attempt {
        let narrow = match ty {
            Type::Int => self.in_extremes(ty, optimum, read!(Column::Int), |values| Column::Int(values.into())),
            Type::Real => self.in_extremes(ty, optimum, read!(Column::Real), |values| Column::Real(values.into())),
            _ => Err(Failure::Overflow),
        };
        or_wider(narrow, || self.in_extremes(Type::Rational, optimum, read!(Column::Rational), Column::Rational))
    }

    fn in_extremes<Value: Number>(
        &self,
        ty: Type,
        optimum: Aggregate,
        read: Read<Value>,
        write: fn(Vec<Value>) -> Column,
    ) -> Attempt {
        let lift = |column: &Cow<Column>| Some(read(column)?.iter().cloned().map(Extremes::of).collect());
        let arrays: Vec<_> = self.columns(ty).iter().map(lift).collect::<Option<_>>().ok_or(Failure::Overflow)?;
        let end = |Extremes { low, high }| if optimum == Aggregate::Min { low } else { high };
        self.in_algebra(&Signed(Times::new(true)), &arrays, |values| Some(write(values.into_iter().map(end).collect())))
    }

    fn in_algebra<A: Algebra>(
        &self,
        algebra: &A,
        arrays: &[Cow<[A::Value]>],
        write: impl Fn(Vec<A::Value>) -> Option<Column>,
    ) -> Attempt {
        let arrays: Vec<_> = arrays.iter().map(|array| Values::Rows(array)).collect();
        let Answer { bags, steps } =
            self.prepared.run(algebra, &arrays, &self.options.tuning, &self.options.control)?;
        Ok((
            bags.into_iter().map(|bag| (bag.relation, bag.values.map(Arc::unwrap_or_clone).and_then(&write))).collect(),
            steps,
        ))
    }
}
