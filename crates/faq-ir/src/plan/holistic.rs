//! Holistic aggregates: those that no short summary of some rows can give, such as a median.
//!
//! They go through a join as the different values that they read, each with the number of rows that have it.

use faq_table::Type;

use super::SortKey;
use crate::Expr;

/// An aggregate of the rows of a group in an order.
#[derive(Clone, Debug, PartialEq)]
pub struct Holistic {
    /// What it computes.
    pub kind: HolisticKind,
    /// Of each row. It is never missing where `filter` holds, unless the kind picks a row.
    pub value: Expr,
    /// The rows that count.
    pub filter: Expr,
    /// Ties keep the order that they had.
    pub order: Vec<SortKey>,
    /// Rows that agree in all of these count once, if there are any.
    pub distinct: Vec<Expr>,
}

/// What a holistic aggregate computes. Of no rows the count is 0, and the others are missing.
#[derive(Clone, Debug, PartialEq)]
pub enum HolisticKind {
    /// The number of rows.
    Count,
    /// The value in the first.
    First,
    /// The value in the last.
    Last,
    /// The value in the row at a fraction of the way.
    Quantile(Quantile),
    /// The most frequent value, and of several the first.
    Mode,
    /// The texts end to end, with this one between each two.
    Concat(String),
    /// The product of reals.
    Product,
    /// The bits that all the integers have, that any has, or that an odd number has.
    Bits(crate::function::OfBits),
}

/// A place among some rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantile {
    /// Of the fraction, which is from 0 to 1.
    pub numerator: u64,
    /// Of the same.
    pub denominator: u64,
    /// Which row that is.
    pub side: Side,
}

/// The row of a quantile. A continuous one lies between the rows below and above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs)]
pub enum Side {
    /// The first by which the fraction of the rows has come.
    Discrete,
    Below,
    Above,
}

impl Quantile {
    /// The position from 0 of its row, among so many. There is at least one.
    #[inline]
    pub fn position(self, rows: u128) -> u128 {
        let (numerator, denominator) = (u128::from(self.numerator), u128::from(self.denominator));
        let share =
            |count: u128, carry: u128| match u64::try_from(count.saturating_mul(numerator).saturating_add(carry)) {
                Ok(small) => u128::from(small / self.denominator),
                Err(_) => count / denominator * numerator + (count % denominator * numerator + carry) / denominator,
            };
        match self.side {
            Side::Discrete => share(rows, denominator - 1).max(1) - 1,
            Side::Below => share(rows - 1, 0),
            Side::Above => share(rows - 1, denominator - 1),
        }
    }
}

impl HolisticKind {
    /// What `explain` calls it.
    pub fn name(&self) -> &'static str {
        match self {
            HolisticKind::Count => "count",
            HolisticKind::First => "first",
            HolisticKind::Last => "last",
            HolisticKind::Quantile(_) => "quantile",
            HolisticKind::Mode => "mode",
            HolisticKind::Concat(_) => "concat",
            HolisticKind::Product => "product",
            HolisticKind::Bits(_) => "bits",
        }
    }
}

impl Holistic {
    /// The type of its result.
    pub fn ty(&self) -> Type {
        if self.kind == HolisticKind::Count { Type::Int } else { self.value.ty.expect("it is a value") }
    }

    /// Whether it shows in what order it has met rows that tie. All such aggregates of a grouping must meet them in the same one.
    pub fn sees_ties(&self) -> bool {
        matches!(self.kind, HolisticKind::First | HolisticKind::Last | HolisticKind::Concat(_))
    }

    /// All that it reads of a row.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        [&self.value, &self.filter].into_iter().chain(self.order.iter().map(|key| &key.value)).chain(&self.distinct)
    }

    /// The same, to change them.
    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        [&mut self.value, &mut self.filter]
            .into_iter()
            .chain(self.order.iter_mut().map(|key| &mut key.value))
            .chain(&mut self.distinct)
    }
}
