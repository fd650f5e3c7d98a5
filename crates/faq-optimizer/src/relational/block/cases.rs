//! Splits a `CASE` or an `OR` over several frames into disjoint cases. Whole, it would need a table of the combinations
//! of their values.
//!
//! ```text
//! sum(case when c then x.v else y.w end)   =>   sum(x.v where c)  +  sum(y.w where not c)
//! sum(x.v / y.w)                           =>   sum(x.v * (1 / y.w))  +  sum(x.v / 0 where y.w = 0)
//! X join Y on x.a = y.a or x.b = y.b       =>   on x.a = y.a,   and then on x.a != y.a and x.b = y.b
//! ```
//!
//! **Valid** because no row is in two cases. A choice among conditions that each read one frame stays whole, since their
//! truths have few combinations.

use std::collections::BTreeSet;

use faq_ir::function::{Conversion, OfReals};
use faq_ir::{BinaryOp, Comparison, Expr, Fold, Function, Measure, Node, UnaryOp};
use faq_table::Value;

use super::{Block, FrameId};
use crate::Result;
use crate::relational::RelationalPlanner;
use crate::tuning::MAX_CASES;

/// The conditions of each case. `None` if the cases are too many.
type Cases = Option<Vec<Vec<Expr>>>;

fn only(condition: Expr) -> Cases {
    Some(vec![vec![condition]])
}

fn either<Case>(first: Vec<Case>, second: Vec<Case>) -> Option<Vec<Case>> {
    (first.len() + second.len() <= MAX_CASES).then(|| first.into_iter().chain(second).collect())
}

fn pairs<Left, Right, Case>(left: &[Left], right: &[Right], pair: impl Fn(&Left, &Right) -> Case) -> Option<Vec<Case>> {
    let all = left.iter().flat_map(|left| right.iter().map(|right| pair(left, right)));
    (left.len() * right.len() <= MAX_CASES).then(|| all.collect())
}

fn both(left: &[Vec<Expr>], right: &[Vec<Expr>]) -> Cases {
    pairs(left, right, |left, right| [&left[..], right].concat())
}

/// A value without its outermost conditions, and those.
fn unguarded(value: &Expr) -> (Expr, Vec<Expr>) {
    match &value.node {
        Node::Where(value, condition) => ((**value).clone(), vec![(**condition).clone()]),
        _ => (value.clone(), vec![]),
    }
}

/// Whether an operation is missing exactly where an operand is.
fn is_strict(expr: &Expr) -> bool {
    use BinaryOp::{Add, Multiply, Subtract};
    matches!(
        expr.node,
        Node::And(_)
            | Node::Where(..)
            | Node::Binary(Add | Subtract | Multiply, ..)
            | Node::Call(Function::Reals(_), _)
    )
}

/// Whether two values are the arms of a `CASE`: the second is guarded by the negation of the first's guard.
fn exclude_each_other(first: &Expr, second: &Expr) -> bool {
    let guard = |value: &Expr| match &unguarded(value).1.pop()?.node {
        Node::And(parts) if parts.len() == 1 => Some(parts[0].clone()),
        _ => None,
    };
    guard(first).is_some_and(|condition| guard(second) == Some(condition.negated()))
}

/// Whether the second of two conditions starts with the negation of what the first starts with.
fn are_complementary(first: &Expr, second: &Expr) -> bool {
    let [first, second] = [first, second].map(|arm| faq_ir::conjuncts(arm).into_iter().next());
    first.is_some() && first.map(Expr::negated) == second
}

impl Block {
    /// The frames that `expr` reads, and those of them from which it needs more than the truth of a condition.
    fn reach(&self, expr: &Expr) -> [BTreeSet<FrameId>; 2] {
        let mut read = BTreeSet::from_iter(expr.as_var().and_then(|column| self.owners.get(&column).copied()));
        let mut valued = BTreeSet::new();
        for [more, values] in expr.children().into_iter().map(|child| self.reach(child)) {
            read.extend(more);
            valued.extend(values);
        }
        match (read.len(), expr.ty) {
            (1, Some(_)) => [read.clone(), read],
            (1, None) => [read, BTreeSet::new()],
            _ => [read, valued],
        }
    }

    /// Whether `expr` needs the values of several frames, and not only the truths of their conditions.
    pub(crate) fn is_tied(&self, expr: &Expr) -> bool {
        self.reach(expr)[1].len() > 1
    }

    /// Whether `expr` combines values of several frames by more than sums, products and quotients.
    pub(crate) fn is_beyond_polynomials(&self, expr: &Expr) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Subtract};
        let is_polynomial = matches!(
            expr.node,
            Node::Binary(Add | Subtract | Multiply | Divide, ..)
                | Node::Unary(UnaryOp::Negate, _)
                | Node::Call(Function::Reals(OfReals::Divide) | Function::Convert(Conversion::Real), _)
                | Node::Where(..)
                | Node::Else(..)
                | Node::And(_)
                | Node::Or(_)
                | Node::Not(_)
        );
        self.is_tied(expr)
            && (!is_polynomial || expr.children().into_iter().any(|part| self.is_beyond_polynomials(part)))
    }

    /// The cases in which `expr` holds or has a value, if that is `wanted`, and otherwise the others.
    fn cases(&self, expr: &Expr, wanted: bool) -> Cases {
        let is_total = |column| self.owners.contains_key(column) && !self.values_of(*column).may_have_nulls();
        match &expr.node {
            Node::Not(operand) => self.cases(operand, !wanted),
            Node::Const(_) => Some(vec![vec![]; usize::from(wanted)]),
            Node::Var(column) if is_total(column) => Some(vec![vec![]; usize::from(wanted)]),
            _ if !self.is_tied(expr) => only(if wanted { expr.clone() } else { expr.clone().negated() }),
            Node::Or(arms)
                if let ([first, second], true) = (&arms[..], wanted)
                    && are_complementary(first, second) =>
            {
                either(self.cases(first, true)?, self.cases(second, true)?)
            }
            Node::Or(_) | Node::Else(..) => self.cases_of_all(&expr.children(), false, !wanted),
            _ if is_strict(expr) => self.cases_of_all(&expr.children(), true, wanted),
            _ if wanted => only(expr.clone()),
            Node::Compare(comparison, left, right) => either(
                self.cases_of_all(&[left, right], true, false)?,
                only(Expr::compare(comparison.opposite(), (**left).clone(), (**right).clone()))?,
            ),
            _ => only(expr.clone().negated()),
        }
    }

    /// The cases in which each part has this `outcome`, if that is `wanted`, and otherwise the others.
    fn cases_of_all(&self, parts: &[&Expr], outcome: bool, wanted: bool) -> Cases {
        let (mut so_far, mut others) = (vec![vec![]], vec![]);
        for (position, part) in parts.iter().enumerate() {
            if !wanted {
                others = either(others, both(&so_far, &self.cases(part, !outcome)?)?)?;
            }
            if wanted || position + 1 < parts.len() {
                so_far = both(&so_far, &self.cases(part, outcome)?)?;
            }
        }
        Some(if wanted { so_far } else { others })
    }

    /// Values of which at most one is there in any row, and then equals `expr`.
    fn values(&self, expr: &Expr) -> Option<Vec<Expr>> {
        let guarded = |conditions: &Vec<Expr>, value: &Expr| {
            let (value, guards) = unguarded(value);
            value.provided([&conditions[..], &guards].concat())
        };
        match &expr.node {
            _ if !self.is_tied(expr) => Some(vec![expr.clone()]),
            Node::Where(value, condition) => pairs(&self.cases(condition, true)?, &self.values(value)?, guarded),
            Node::Else(first, second) => {
                let lacking = if exclude_each_other(first, second) { vec![vec![]] } else { self.cases(first, false)? };
                either(self.values(first)?, pairs(&lacking, &self.values(second)?, guarded)?)
            }
            Node::Unary(..) => {
                Some(self.values(expr.children()[0])?.iter().map(|operand| expr.map(|_| operand.clone())).collect())
            }
            Node::Binary(op, left, right) => pairs(&self.values(left)?, &self.values(right)?, |left, right| {
                Expr::binary(*op, left.clone(), right.clone(), expr.ty)
            }),
            Node::Call(function @ Function::Reals(OfReals::Divide), operands)
                if let [dividend, divisor] = &operands[..]
                    && self.home(&divisor.free_vars()).is_some() =>
            {
                let zero = Expr::constant(Value::int(0).cast(divisor.ty?)?);
                let is_zero = Expr::compare(Comparison::Equal, divisor.clone(), zero);
                let operands = vec![dividend.clone(), divisor.clone().provided(vec![is_zero.clone()])];
                let infinite = Expr::call(function.clone(), operands, expr.ty).provided(vec![is_zero]);
                let finite = Expr::binary(BinaryOp::Divide, dividend.clone(), divisor.clone(), expr.ty);
                either(self.values(&finite)?, vec![infinite])
            }
            _ => Some(vec![expr.clone()]),
        }
    }

    /// Measures of the same fold, at least one, whose totals combine to that of this one.
    pub(crate) fn cases_of_measure(&self, measure: &Measure) -> Vec<Measure> {
        let argument = &measure.arguments[0];
        let arguments = match measure.fold {
            _ if measure.distinct.is_some() || !measure.ty().is_number() => None,
            _ if !self.is_tied(argument) => None,
            Fold::Comoment => None,
            Fold::Count => {
                self.cases(argument, true).map(|all| all.into_iter().map(Node::And).map(Expr::condition).collect())
            }
            _ => self.values(argument),
        };
        let arguments = arguments.filter(|arguments| !arguments.is_empty());
        arguments
            .map_or(vec![measure.clone()], |all| all.into_iter().map(|case| Measure::new(measure.fold, case)).collect())
    }

    /// The conditions that stay whole, and the cases of the others, if there are several.
    fn cases_of_conditions(&self) -> Option<(Vec<&Expr>, Vec<Vec<Expr>>)> {
        let (whole, choices): (Vec<&Expr>, Vec<&Expr>) =
            self.pending.iter().partition(|condition| !self.is_tied(condition));
        Some((whole, self.cases_of_all(&choices, true, true).filter(|cases| cases.len() > 1)?))
    }

    pub(crate) fn has_cases(&self) -> bool {
        self.cases_of_conditions().is_some()
    }

    /// Joins that together have the rows of this one, if its conditions have several cases.
    pub(crate) fn split(&self, planner: &mut RelationalPlanner) -> Result<Option<Vec<Block>>> {
        let Some((whole, cases)) = self.cases_of_conditions() else { return Ok(None) };
        let of_case = |case: Vec<Expr>| {
            let pending = case.iter().flat_map(faq_ir::conjuncts).chain(whole.iter().copied().cloned());
            let mut block = Block { pending: pending.collect(), ..self.clone() };
            block.simplify(planner).map(|()| block)
        };
        cases.into_iter().map(of_case).collect::<Result<_>>().map(Some)
    }
}
