//! The lift of `min` and `max` over products of either sign.
//!
//! A negative factor turns the greatest value into the least, so `*` does not distribute over `max`. It does over the
//! hull of two ranges, since the ends of a product of ranges are products of their ends.

use faq_plan::Aggregate;

use crate::algebra::Arithmetic;
use crate::{Algebra, Number};

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes<Value> {
    /// The least.
    pub low: Value,
    /// The greatest.
    pub high: Value,
}

impl<Value: Clone> Extremes<Value> {
    /// Those of one value.
    pub fn of(value: Value) -> Self {
        Extremes { low: value.clone(), high: value }
    }
}

/// Ranges of numbers, whose every aggregate is the hull. One end answers a query whose aggregates are all `min`, and
/// the other one whose aggregates are all `max`.
#[derive(Debug)]
pub struct Signed<Value, const TROPICAL: bool = false>(pub Arithmetic<Value, TROPICAL>);

impl<Value: Number, const TROPICAL: bool> Algebra for Signed<Value, TROPICAL> {
    type Value = Extremes<Value>;
    const EXACT: bool = Value::EXACT;

    fn one(&self) -> Extremes<Value> {
        Extremes::of(self.0.one())
    }

    #[inline]
    fn times(&self, left: &Extremes<Value>, right: &Extremes<Value>) -> Extremes<Value> {
        let mut hull = Extremes::of(self.0.times(&left.low, &right.low));
        for (left, right) in [(&left.low, &right.high), (&left.high, &right.low), (&left.high, &right.high)] {
            self.combine(Aggregate::Max, &mut hull, &Extremes::of(self.0.times(left, right)));
        }
        hull
    }

    #[inline]
    fn combine(&self, _: Aggregate, total: &mut Extremes<Value>, value: &Extremes<Value>) {
        self.0.combine(Aggregate::Min, &mut total.low, &value.low);
        self.0.combine(Aggregate::Max, &mut total.high, &value.high);
    }

    fn ones(&self, _: Aggregate, _: u64) -> Extremes<Value> {
        self.one()
    }

    fn overflowed(&self) -> bool {
        self.0.overflowed()
    }
}
