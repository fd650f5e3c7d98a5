//! Separates what must hold from what is computed.
//!
//! ```text
//! (W(a, b) where a < b) * 2   =>   W(a, b) * 2   given   W(a, b), a < b
//! R(a) and exists z: S(a, z)  =>   given R(a), S(a, z), with z bound innermost
//! forall y in D: exists z: T(a, y, z)   =>   given D(y), T(a, y, z), with y and then z bound innermost
//! ```
//!
//! A quantifier may take in conditions that lack its variables, since `expand` has left no `forall` over an empty domain.
//! The rest is **valid** because arithmetic, comparisons, `where` and `and` are missing wherever an operand is. `or`, `not` and
//! `else` are not, and stay whole.

use faq_ir::{Aggregate, BinaryOp, Binder, Expr, Node, RelationId, UnaryOp, Var};

use super::{FaqPlanner, State};

/// What an expression asks of its variables.
#[derive(Default)]
pub(super) struct Body {
    /// The aggregates over the value, outermost first.
    pub(super) blocks: Vec<(faq_plan::Aggregate, Vec<Var>)>,
    /// Whether one of them was pulled across an operator.
    pub(super) has_crossed: bool,
    /// The variables of `exists` and of `forall` in turn, outermost first.
    pub(super) quantified: Vec<Vec<Var>>,
    /// The place among them of the quantifier at hand.
    level: usize,
    /// The variables of `forall` and `prod`, with their domains.
    pub(super) ranges: Vec<Binder>,
    /// All must hold.
    pub(super) conditions: Vec<Expr>,
    /// Aggregates that must have a value. Each is looked up by its free variables, ascending, once it is solved.
    pub(super) nested: Vec<(RelationId, Expr)>,
}

impl Body {
    pub(super) fn note_ranges(&mut self, binders: &[Binder]) {
        self.ranges.extend(binders.iter().filter(|binder| binder.domain.is_some()).cloned());
    }
}

/// Whether an operation can be missing although its operands are not.
fn is_partial(node: &Node) -> bool {
    matches!(
        node,
        Node::Unary(UnaryOp::Ln | UnaryOp::Sqrt, _)
            | Node::Call(..)
            | Node::Binary(BinaryOp::Divide | BinaryOp::Remainder | BinaryOp::Power, ..)
    )
}

impl FaqPlanner<'_> {
    /// Notes that `expr` must not be missing.
    pub(super) fn require(&mut self, body: &mut Body, expr: &Expr) {
        match &expr.node {
            Node::Aggregate(aggregate, binders, inner) => {
                let (outer, is_universal) = (body.level, matches!(aggregate, Aggregate::Forall | Aggregate::Product));
                body.level += usize::from(is_universal != (outer % 2 == 1));
                body.quantified.resize(body.quantified.len().max(body.level + 1), vec![]);
                body.quantified[body.level].extend(expr.bound_vars());
                body.note_ranges(binders);
                self.require(body, inner);
                body.level = outer;
            }
            Node::Combine(_, arms) => body.conditions.push(Expr::condition(Node::Or(arms.clone()))),
            Node::Not(inner) if let Node::Not(twice) = &inner.node => self.require(body, twice),
            Node::Not(inner) if let Node::Or(arms) = &inner.node => {
                arms.iter().for_each(|arm| self.require(body, &arm.clone().negated()))
            }
            Node::Lookup(..)
            | Node::InRange(..)
            | Node::Or(_)
            | Node::Not(_)
            | Node::Else(..)
            | Node::Try(_)
            | Node::Apply(..) => body.conditions.push(expr.clone()),
            node if is_partial(node) || matches!(node, Node::Compare(..)) => {
                let condition = expr.map(|operand| self.operand(body, operand));
                body.conditions.push(condition);
            }
            _ => expr.children().into_iter().for_each(|child| self.require(body, child)),
        }
    }

    /// An expression that equals the number `expr` where the conditions that this notes hold. It may still be missing.
    pub(super) fn operand(&mut self, body: &mut Body, expr: &Expr) -> Expr {
        match &expr.node {
            Node::Where(value, condition) => {
                self.require(body, condition);
                self.operand(body, value)
            }
            Node::Lookup(..) => {
                body.conditions.push(expr.clone());
                expr.clone()
            }
            Node::Aggregate(..) | Node::Combine(..) => {
                let id = self.new_relation(format!("[{}]", self.print(expr)), State::Waiting);
                body.nested.push((id, expr.clone()));
                Expr::lookup(id, &Vec::from_iter(expr.free_vars()), expr.ty)
            }
            Node::Unary(..) | Node::Binary(..) => expr.map(|operand| self.operand(body, operand)),
            _ => expr.clone(),
        }
    }
}
