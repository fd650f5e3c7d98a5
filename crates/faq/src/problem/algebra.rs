//! A user's semiring as the engine's algebra. Addition 0 is its own, and the others follow in their order.

use faq_engine::Algebra;
use faq_plan::Aggregate;

use super::Misuse;
use crate::Error;
use crate::semiring::{Addition, Semiring};

/// The semiring's own addition.
pub(super) fn sum<S: Semiring>() -> Aggregate {
    if S::IDEMPOTENT_ADDITION { Aggregate::Own { index: 0, idempotent: true } } else { Aggregate::Sum }
}

pub(super) fn named<S: Semiring>(name: &str) -> Result<Aggregate, Error> {
    let mut matches = S::OTHER_ADDITIONS.iter().zip(1..).filter(|(addition, _)| addition.name == name);
    if let (Some((addition, index)), None) = (matches.next(), matches.next()) {
        return Ok(Aggregate::Own { index, idempotent: addition.is_idempotent });
    }
    let names: Vec<_> = S::OTHER_ADDITIONS.iter().map(|addition| addition.name).collect();
    let message = format!("{name:?} must name just one of the semiring's other additions, which are {names:?}");
    Err(Misuse::UnknownAddition { name: name.to_owned() }.error(message))
}

/// The addition behind an aggregate, if it is one of the others.
#[inline]
pub(super) fn other<S: Semiring>(aggregate: Aggregate) -> Option<&'static Addition<S>> {
    let Aggregate::Own { index, .. } = aggregate else { return None };
    S::OTHER_ADDITIONS.get(index.checked_sub(1)? as usize)
}

pub(super) struct Adapter<'a, S>(pub(super) &'a S);

impl<S: Semiring> Algebra for Adapter<'_, S> {
    type Value = S::Value;
    const EXACT: bool = S::EXACT;

    #[inline]
    fn one(&self) -> S::Value {
        self.0.one()
    }

    #[inline]
    fn times(&self, left: &S::Value, right: &S::Value) -> S::Value {
        self.0.multiply(left, right)
    }

    #[inline]
    fn combine(&self, aggregate: Aggregate, total: &mut S::Value, value: &S::Value) {
        match other::<S>(aggregate) {
            Some(addition) => (addition.add)(self.0, total, value),
            None if aggregate == sum::<S>() => self.0.add(total, value),
            None => {}
        }
    }

    /// By repeated doubling.
    fn ones(&self, aggregate: Aggregate, count: u64) -> S::Value {
        let mut total = self.one();
        for bit in (0..if aggregate.counts() { count.ilog2() } else { 0 }).rev() {
            let half = total.clone();
            self.combine(aggregate, &mut total, &half);
            if count >> bit & 1 == 1 {
                self.combine(aggregate, &mut total, &self.one());
            }
        }
        total
    }
}
