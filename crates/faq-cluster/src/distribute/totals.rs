//! A count, a sum or an optimum as a product in its semiring, so that a step can take over some of its factors.
//!
//! ```text
//! sum(a.x * b.y) of A join B   =>   sum(t * b.y) of (sum(a.x) as t of A, by its keys) join B
//! ```
//!
//! **Valid** for a sum over `*`, and an optimum over `+`, of finite values. Any other value is one factor, which only
//! meets counts. What can fail waits for the last step, where every row is a match.

use faq_ir::{BinaryOp, Expr, Fold, Measure, Node, Vars, conjuncts};
use faq_table::Value;

use super::{Member, estimate};

#[derive(Clone, Debug)]
pub(super) struct Total {
    /// A count has no factors.
    fold: Fold,
    /// It is of the rows where these hold.
    guards: Vec<Expr>,
    factors: Vec<Expr>,
}

impl Total {
    /// The measure must have a [merger](Measure::merger).
    pub(super) fn new(measure: &Measure, members: &[Member]) -> Total {
        let (argument, mut total) =
            (&measure.arguments[0], Total { fold: measure.fold, guards: vec![], factors: vec![] });
        match (measure.fold, argument.can_fail()) {
            (Fold::Count, true) => total.guards.push(argument.clone()),
            (Fold::Count, false) => total.guards = conjuncts(argument),
            (_, false) if estimate::is_finite(members, argument) => total.add(argument),
            _ => total.factors.push(argument.clone()),
        }
        total
    }

    fn product(&self) -> BinaryOp {
        if self.counts() { BinaryOp::Multiply } else { BinaryOp::Add }
    }

    /// Whether a row that repeats changes it.
    fn counts(&self) -> bool {
        matches!(self.fold, Fold::Count | Fold::Sum)
    }

    fn add(&mut self, value: &Expr) {
        match &value.node {
            Node::Where(value, condition) => {
                self.guards.extend(conjuncts(condition));
                self.add(value);
            }
            Node::Binary(op, left, right) if *op == self.product() => {
                [left, right].into_iter().for_each(|operand| self.add(operand))
            }
            _ => self.factors.push(value.clone()),
        }
    }

    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.guards.iter().chain(&self.factors)
    }

    pub(super) fn measure(&self) -> Measure {
        let multiply = |left: Expr, right: Expr| {
            let ty = left.ty.max(right.ty);
            Expr::binary(self.product(), left, right, ty)
        };
        let value = self.factors.iter().cloned().reduce(multiply);
        let argument = match self.fold {
            Fold::Count => Expr::condition(Node::And(self.guards.clone())),
            _ => value.unwrap_or_else(|| Expr::constant(Value::int(1))).provided(self.guards.clone()),
        };
        Measure::new(self.fold, argument)
    }

    /// Takes out what a step with these columns can aggregate, if there is anything.
    pub(super) fn split_off(&mut self, columns: &Vars) -> Option<Total> {
        let mut is_within = |part: &mut Expr| {
            let read = part.free_vars();
            !read.is_empty() && read.is_subset(columns) && !part.can_fail()
        };
        let guards = Vec::from_iter(self.guards.extract_if(.., &mut is_within));
        let factors = Vec::from_iter(self.factors.extract_if(.., is_within));
        let is_plain = guards.is_empty() && factors.is_empty();
        // Where no row passes the guards, a count would be 0, and the part must be missing.
        let fold = match (self.counts(), is_plain) {
            (true, true) => Fold::Count,
            (true, false) => Fold::Sum,
            (false, _) => self.fold,
        };
        (self.counts() || !is_plain).then_some(Total { fold, guards, factors })
    }

    /// Puts the result of [`Total::split_off`] in the place of what was taken.
    pub(super) fn put_back(&mut self, part: &Total, result: Expr) {
        if self.counts() {
            self.fold = Fold::Sum;
        }
        if self.counts() || !part.factors.is_empty() { &mut self.factors } else { &mut self.guards }.push(result);
    }
}
