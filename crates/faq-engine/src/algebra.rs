//! The algebra of an instance: one product, and the aggregates over which it distributes.
//!
//! The semiring's zero is a missing row, so no algebra has one and no loop ever computes with it.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use faq_plan::Aggregate;

use crate::Number;

/// A commutative product with its aggregates.
pub trait Algebra: Sync {
    /// What a factor holds at a key.
    type Value: Clone + Send + Sync;

    /// Whether the order of work cannot show in the result.
    const EXACT: bool;

    /// The identity of the product: the value of a factor that is only a set.
    fn one(&self) -> Self::Value;

    /// The product.
    fn times(&self, left: &Self::Value, right: &Self::Value) -> Self::Value;

    /// Aggregates `value` into `total`, by a semiring aggregate.
    fn combine(&self, aggregate: Aggregate, total: &mut Self::Value, value: &Self::Value);

    /// The aggregate of `count` ones, for a positive `count`.
    fn ones(&self, aggregate: Aggregate, count: u64) -> Self::Value;

    /// Whether some result so far did not fit. All results are then void.
    fn overflowed(&self) -> bool {
        false
    }
}

/// `or` over `and`. A row's presence says everything, so values take no space.
#[derive(Debug, Default)]
pub struct Boolean;

impl Algebra for Boolean {
    type Value = ();
    const EXACT: bool = true;

    fn one(&self) {}
    fn times(&self, (): &(), (): &()) {}
    fn combine(&self, _: Aggregate, (): &mut (), (): &()) {}
    fn ones(&self, _: Aggregate, _: u64) {}
}

/// Numbers under multiplication: sum-product and, where no value is negative, max-product and min-product.
pub type Times<Value> = Arithmetic<Value, false>;

/// Numbers under addition: min-plus and max-plus.
pub type Plus<Value> = Arithmetic<Value, true>;

/// Numbers whose product is addition if `TROPICAL`, and otherwise multiplication.
///
/// An overflow sets a flag and goes on, which keeps the checks in the inner loops to one untaken branch.
#[derive(Debug)]
pub struct Arithmetic<Value, const TROPICAL: bool> {
    overflowed: AtomicBool,
    is_checked: bool,
    values: PhantomData<Value>,
}

impl<Value: Number, const TROPICAL: bool> Arithmetic<Value, TROPICAL> {
    /// Unless `is_checked`, an overflow voids nothing. That suits reals with infinities, which nothing wider can hold.
    pub fn new(is_checked: bool) -> Self {
        Arithmetic { overflowed: AtomicBool::new(false), is_checked, values: PhantomData }
    }

    #[inline]
    fn checked(&self, (value, overflowed): (Value, bool)) -> Value {
        if overflowed {
            std::hint::cold_path();
            self.overflowed.store(self.is_checked, Relaxed);
        } else if value.is_too_long() {
            self.overflowed.store(true, Relaxed);
            return Value::one();
        }
        value
    }
}

impl<Value: Number, const TROPICAL: bool> Algebra for Arithmetic<Value, TROPICAL> {
    type Value = Value;
    const EXACT: bool = Value::EXACT;

    #[inline]
    fn one(&self) -> Value {
        if TROPICAL { Value::zero() } else { Value::one() }
    }

    #[inline]
    fn times(&self, left: &Value, right: &Value) -> Value {
        self.checked(if TROPICAL { left.plus(right) } else { left.times(right) })
    }

    #[inline]
    fn combine(&self, aggregate: Aggregate, total: &mut Value, value: &Value) {
        *total = match aggregate {
            Aggregate::Sum => self.checked(total.plus(value)),
            Aggregate::Min => total.least(value),
            Aggregate::Max => total.greatest(value),
            _ => return,
        }
    }

    #[inline]
    fn ones(&self, aggregate: Aggregate, count: u64) -> Value {
        debug_assert!(!(TROPICAL && aggregate == Aggregate::Sum), "addition does not distribute over itself");
        if aggregate == Aggregate::Sum { self.checked(Value::of_count(count)) } else { self.one() }
    }

    fn overflowed(&self) -> bool {
        self.overflowed.load(Relaxed)
    }
}

/// Aggregates `value` into a total that may still be missing.
#[inline]
pub(crate) fn accumulate<A: Algebra>(algebra: &A, aggregate: Aggregate, total: &mut Option<A::Value>, value: A::Value) {
    match total {
        Some(total) => algebra.combine(aggregate, total, &value),
        None => *total = Some(value),
    }
}

/// The product of any number of values. They are paired off like the leaves of a tree, so that long exact numbers meet
/// only a few times.
pub(crate) fn product<A: Algebra>(algebra: &A, values: impl Iterator<Item = A::Value>) -> A::Value {
    let mut partial: Vec<A::Value> = vec![];
    for (mut value, count) in values.zip(1u64..) {
        for earlier in partial.drain(partial.len() - count.trailing_zeros() as usize..).rev() {
            value = algebra.times(&earlier, &value);
        }
        partial.push(value);
    }
    partial.into_iter().rev().reduce(|later, earlier| algebra.times(&earlier, &later)).unwrap_or_else(|| algebra.one())
}

/// `base` to a positive power, by repeated squaring.
pub(crate) fn power<A: Algebra>(algebra: &A, base: A::Value, exponent: u64) -> A::Value {
    (0..exponent.ilog2()).rev().fold(base.clone(), |power, bit| {
        let square = algebra.times(&power, &power);
        if exponent >> bit & 1 == 1 { algebra.times(&square, &base) } else { square }
    })
}
