//! Pulls nested aggregates out to the front, so that they form one FAQ with one product.
//!
//! ```text
//! max a: V(a) * (sum b: W(a, b))   =>   max a: sum b: V(a) * W(a, b)
//! ```
//!
//! **Valid** where the operation that an aggregate crosses distributes over it, and where the product that is left
//! distributes over all of them:
//!
//! | Aggregates | Cross | If |
//! |---|---|---|
//! | `sum`, `min`, `max`, `prod` | `*` | no factor is negative |
//! | `sum`, `prod` | `*` | the numbers are exact |
//! | `min`, `max` | `+` | always |
//! | `sum` within `sum` | `*` | always |
//! | any, directly within one of its kind | nothing | always |
//!
//! A `prod` itself crosses no operator, since it would raise the other operand to a power.
//!
//! The first three are used only if a look-up covers each operand that is left. Otherwise the inner aggregate might have a
//! better semiring of its own, and it is solved apart. Nothing distributes over an infinity; `semiring` looks for those.

use faq_ir::{Aggregate, BinaryOp, Expr, Node, UnaryOp, Vars};
use faq_plan::Aggregate as Semiring;
use faq_table::{Type, Value};

use super::split::Body;
use super::{FaqPlanner, Outcome};

/// What may be pulled out.
#[derive(Clone, Copy)]
struct Law {
    aggregates: &'static [Semiring],
    across: Option<BinaryOp>,
    /// Whether an operator lies between the outermost aggregate and the expression at hand.
    has_crossed: bool,
}

const PRODUCTS: Law =
    Law::new(&[Semiring::Sum, Semiring::Min, Semiring::Max, Semiring::Product], Some(BinaryOp::Multiply));
const RING: Law = Law::new(&[Semiring::Sum, Semiring::Product], Some(BinaryOp::Multiply));
const TROPICAL: Law = Law::new(&[Semiring::Min, Semiring::Max], Some(BinaryOp::Add));

impl Law {
    const fn new(aggregates: &'static [Semiring], across: Option<BinaryOp>) -> Law {
        Law { aggregates, across, has_crossed: false }
    }

    /// The law within an operand.
    fn crossed(self) -> Law {
        Law { has_crossed: true, ..self }
    }

    /// The law that holds whatever the operands are.
    fn of_outermost(expr: &Expr) -> Law {
        match &expr.node {
            Node::Where(value, _) => Law::of_outermost(value),
            Node::Aggregate(Aggregate::Sum, ..) => Law::new(&[Semiring::Sum], Some(BinaryOp::Multiply)),
            Node::Aggregate(Aggregate::Min, ..) => Law::new(&[Semiring::Min], None),
            Node::Aggregate(Aggregate::Max, ..) => Law::new(&[Semiring::Max], None),
            Node::Aggregate(Aggregate::Product, ..) => Law::new(&[Semiring::Product], None),
            _ => Law::new(&[], None),
        }
    }

    fn admits(self, aggregate: Aggregate) -> Option<Semiring> {
        let semiring = match aggregate {
            Aggregate::Sum => Semiring::Sum,
            Aggregate::Min => Semiring::Min,
            Aggregate::Max => Semiring::Max,
            Aggregate::Product if !self.has_crossed => Semiring::Product,
            _ => return None,
        };
        self.aggregates.contains(&semiring).then_some(semiring)
    }

    /// Collects the operands that would be left, and returns the number of aggregates that would be pulled out.
    fn operands<'a>(self, expr: &'a Expr, found: &mut Vec<&'a Expr>) -> usize {
        match &expr.node {
            Node::Where(value, _) => self.operands(value, found),
            Node::Binary(op, left, right) if Some(*op) == self.across => {
                self.crossed().operands(left, found) + self.crossed().operands(right, found)
            }
            Node::Aggregate(aggregate, _, body) if self.admits(*aggregate).is_some() => 1 + self.operands(body, found),
            _ => {
                found.push(expr);
                0
            }
        }
    }
}

impl FaqPlanner<'_> {
    /// What `expr` asks of its variables and, if it is a number, the value within its aggregates.
    pub(super) fn flatten(&mut self, expr: &Expr, may_cross: bool) -> Outcome<(Body, Option<Expr>)> {
        let mut body = Body::default();
        if expr.ty.is_none() {
            self.require(&mut body, expr);
            return Ok((body, None));
        }
        let direct = Law { across: None, ..Law::of_outermost(expr) };
        let law = if may_cross { self.best_law(expr)? } else { direct };
        body.has_crossed = law.operands(expr, &mut vec![]) > direct.operands(expr, &mut vec![]);
        let value = self.pull_out(&mut body, expr, law, 0);
        Ok((body, Some(value)))
    }

    fn best_law(&mut self, expr: &Expr) -> Outcome<Law> {
        let mut best = Law::of_outermost(expr);
        let mut most = best.operands(expr, &mut vec![]);
        let lookups: Vec<Vars> =
            expr.descendants().filter(|expr| matches!(expr.node, Node::Lookup(..))).map(Expr::free_vars).collect();
        let is_covered = |vars: Vars| vars.len() < 2 || lookups.iter().any(|lookup| vars.is_subset(lookup));
        // A lone aggregate in arithmetic is best solved apart, and then combined as written.
        for law in [RING, PRODUCTS, TROPICAL].into_iter().filter(|_| !Law::of_outermost(expr).aggregates.is_empty()) {
            let mut operands = vec![];
            let pulled = law.operands(expr, &mut operands);
            if pulled <= most || !operands.iter().all(|operand| is_covered(operand.free_vars())) {
                continue;
            }
            let mut valid = law.aggregates != RING.aggregates || expr.ty < Some(Type::Real);
            for operand in operands.iter().filter(|_| law.aggregates == PRODUCTS.aggregates) {
                valid &= self.is_never_negative(operand)?;
            }
            if valid {
                (best, most) = (law, pulled);
            }
        }
        Ok(best)
    }

    /// Whether the tables show that a number is never negative. `false` where that would take computing it.
    fn is_never_negative(&mut self, expr: &Expr) -> Outcome<bool> {
        Ok(match &expr.node {
            _ if expr.ty == Some(Type::Complex) => false,
            Node::Const(value) => match value {
                Value::Real(real) => (0.0..f64::INFINITY).contains(real),
                _ => value.compare(&Value::int(0)).is_some_and(|order| order.is_ge()),
            },
            Node::Lookup(relation, _) => {
                self.materialised(*relation)?.table.values.is_some_and(|values| values.is_non_negative())
            }
            Node::Unary(UnaryOp::Abs | UnaryOp::Sqrt, _) => true,
            Node::Where(value, _) | Node::Aggregate(_, _, value) => self.is_never_negative(value)?,
            Node::Binary(BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Divide, left, right)
            | Node::Else(left, right) => self.is_never_negative(left)? && self.is_never_negative(right)?,
            _ => false,
        })
    }

    /// Binds the aggregates of `expr` in blocks from `first` on, and returns what is left of it.
    fn pull_out(&mut self, body: &mut Body, expr: &Expr, law: Law, first: usize) -> Expr {
        match &expr.node {
            Node::Where(value, condition) => {
                self.require(body, condition);
                self.pull_out(body, value, law, first)
            }
            Node::Binary(op, ..) if Some(*op) == law.across => {
                expr.map(|operand| self.pull_out(body, operand, law.crossed(), first))
            }
            Node::Aggregate(aggregate, binders, inner) if let Some(semiring) = law.admits(*aggregate) => {
                // Siblings share no variable that is bound here, so their blocks may interleave in any way.
                let block = (first..body.blocks.len())
                    .find(|&block| body.blocks[block].0 == semiring)
                    .unwrap_or(body.blocks.len());
                if block == body.blocks.len() {
                    body.blocks.push((semiring, vec![]));
                }
                body.blocks[block].1.extend(expr.bound_vars());
                body.note_ranges(binders);
                self.pull_out(body, inner, law, block)
            }
            _ => self.operand(body, expr),
        }
    }
}
