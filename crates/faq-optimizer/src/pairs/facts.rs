//! Simplifies an expression under what is known of its conditions and columns: constant folding with assumptions.

use faq_ir::function::Conversion;
use faq_ir::{BinaryOp, Expr, Function, Node, UnaryOp, Var, Vars, compute};
use faq_table::Type;

/// What is assumed.
#[derive(Clone, Default)]
pub(super) struct Facts {
    /// Columns that are not NULL.
    pub(super) present: Vars,
    /// Columns that are.
    pub(super) absent: Vars,
    /// The two sides of comparisons, and whether the left is less, equal or greater. `None` if one is missing.
    pub(super) compared: Vec<([Expr; 2], Option<usize>)>,
    /// Other conditions, and whether they hold.
    pub(super) decided: Vec<(Expr, bool)>,
}

fn truth(holds: bool) -> Expr {
    if holds { Expr::TRUE } else { Expr::FALSE }
}

/// Whether it is a condition that never holds, or a value that is always missing.
pub(super) fn is_nowhere(expr: &Expr) -> bool {
    match &expr.node {
        Node::Or(arms) => arms.is_empty(),
        Node::Where(value, _) => {
            value.as_constant().is_some() && *expr == Expr::missing(expr.ty.expect("it is a value"))
        }
        _ => false,
    }
}

/// Whether an operation is missing exactly where an operand is. A column that divides is never 0.
fn is_strict(expr: &Expr) -> bool {
    match &expr.node {
        Node::Unary(op, _) => matches!(op, UnaryOp::Negate | UnaryOp::Abs | UnaryOp::Exp),
        Node::Binary(BinaryOp::Divide, _, divisor) => divisor.as_var().is_some() || is_nonzero(divisor),
        Node::Binary(BinaryOp::Remainder, _, divisor) => is_nonzero(divisor),
        Node::Binary(op, ..) => *op != BinaryOp::Power,
        Node::Call(Function::Quotient(_), operands) => is_nonzero(&operands[1]),
        Node::Call(function, _) => {
            matches!(function, Function::Reals(_) | Function::Convert(Conversion::Real | Conversion::Ordinal))
        }
        _ => false,
    }
}

pub(super) fn is_leaf_or_strict(expr: &Expr) -> bool {
    matches!(expr.node, Node::Var(_) | Node::Const(_)) || is_strict(expr)
}

fn is_nonzero(expr: &Expr) -> bool {
    expr.as_constant().and_then(|value| value.compare(&faq_table::Value::int(0))).is_some_and(|order| order.is_ne())
}

/// A number in a type that holds it.
pub(super) fn widened(value: Expr, ty: Option<Type>) -> Expr {
    match ty {
        _ if value.ty == ty => value,
        Some(Type::Real) => Expr::call(Function::Convert(Conversion::Real), vec![value], ty),
        _ => Expr::call(Function::Convert(Conversion::Fraction), vec![value], ty),
    }
}

/// The constant that an expression without columns equals, unless it fails.
fn evaluated(expr: Expr) -> Expr {
    if !expr.children().iter().all(|operand| operand.as_constant().is_some()) {
        return expr;
    }
    match (compute(&expr, 1, &|_| unreachable!("it reads no column")), expr.ty) {
        (Err(_), _) => expr,
        (Ok(batch), None) => truth(batch.present[0]),
        (Ok(batch), Some(ty)) => {
            batch.values.filter(|_| batch.present[0]).map_or(Expr::missing(ty), |values| Expr::constant(values.get(0)))
        }
    }
}

/// An expression with its constant parts computed.
pub(crate) fn folded(expr: &Expr) -> Expr {
    Facts::default().simplify(expr)
}

/// Whether its constant parts show that an expression is always missing.
pub(crate) fn is_never_there(expr: &Expr) -> bool {
    is_nowhere(&folded(expr))
}

impl Facts {
    pub(super) fn is_null(&self, column: Var) -> Option<bool> {
        (self.absent.contains(&column) || self.present.contains(&column)).then(|| self.absent.contains(&column))
    }

    /// A value or a condition, simplified.
    pub(super) fn simplify(&self, expr: &Expr) -> Expr {
        let Some(ty) = expr.ty else { return self.condition(expr) };
        let value = match &expr.node {
            Node::Var(column) if self.absent.contains(column) => return Expr::missing(ty),
            Node::Var(_) | Node::Const(_) | Node::Apply(..) | Node::Try(_) => return expr.clone(),
            Node::Where(value, condition) => match (self.simplify(value), self.condition(condition)) {
                (value, condition) if is_nowhere(&value) || is_nowhere(&condition) => return Expr::missing(ty),
                (value, condition) if condition == Expr::TRUE => value,
                (value, condition) => Expr { ty: value.ty, node: Node::Where(value.into(), condition.into()) },
            },
            Node::Else(first, second) => match (self.simplify(first), self.simplify(second)) {
                (first, second) if is_nowhere(&self.condition(&first)) => second,
                (first, second) if is_nowhere(&second) || self.condition(&first) == Expr::TRUE => first,
                (first, second) => Expr { ty: expr.ty, node: Node::Else(first.into(), second.into()) },
            },
            _ => self.of_operands(expr),
        };
        if is_nowhere(&value) { Expr::missing(ty) } else { widened(value, expr.ty) }
    }

    /// An operation that is missing where an operand is.
    fn of_operands(&self, expr: &Expr) -> Expr {
        let simplified = expr.map(|operand| self.simplify(operand));
        match simplified.children().into_iter().any(is_nowhere) {
            true => expr.ty.map_or(Expr::FALSE, Expr::missing),
            false => evaluated(simplified),
        }
    }

    /// The condition that `expr` holds or has a value, simplified. Its leaves are columns, comparisons, and what cannot be taken apart.
    pub(super) fn condition(&self, expr: &Expr) -> Expr {
        match &expr.node {
            Node::Const(_) => Expr::TRUE,
            Node::Var(column) => self
                .is_null(*column)
                .map_or_else(|| Expr::condition(Node::And(vec![expr.clone()])), |is_null| truth(!is_null)),
            Node::Or(_) | Node::Else(..) => self.combined(expr.children(), false),
            Node::And(_) => self.combined(expr.children(), true),
            Node::Where(value, condition) => self.combined(vec![condition, value], true),
            _ if is_strict(expr) => self.combined(expr.children(), true),
            Node::Not(operand) => match self.condition(operand) {
                Expr { node: Node::Not(twice), .. } => *twice,
                operand if operand == Expr::TRUE || operand == Expr::FALSE => truth(operand == Expr::FALSE),
                operand => operand.negated(),
            },
            _ => {
                let leaf = if matches!(expr.node, Node::Apply(..) | Node::Try(_)) {
                    expr.clone()
                } else {
                    self.of_operands(expr)
                };
                let holds = self
                    .outcome(&leaf)
                    .or_else(|| leaf.as_constant().map(|_| true))
                    .or_else(|| is_nowhere(&leaf).then_some(false));
                holds.map_or_else(
                    || if leaf.ty.is_some() { Expr::condition(Node::And(vec![leaf])) } else { leaf },
                    truth,
                )
            }
        }
    }

    /// Whether a leaf of a condition is assumed to hold.
    fn outcome(&self, leaf: &Expr) -> Option<bool> {
        let of_sides = |(sides, order): &([Expr; 2], Option<usize>)| {
            let Node::Compare(comparison, left, right) = &leaf.node else { return None };
            let comparison = match [&**left, &**right] {
                [left, right] if [left, right] == sides.each_ref() => *comparison,
                [left, right] if [right, left] == sides.each_ref() => comparison.flipped(),
                _ => return None,
            };
            Some(order.is_some_and(|order| comparison.accepted()[order]))
        };
        let decided = || self.decided.iter().find(|(known, _)| known == leaf).map(|&(_, holds)| holds);
        self.compared.iter().find_map(of_sides).or_else(decided)
    }

    /// The `and` of some conditions, or their `or`.
    fn combined(&self, parts: Vec<&Expr>, is_and: bool) -> Expr {
        let mut kept = vec![];
        for part in parts.into_iter().map(|part| self.condition(part)) {
            match part.node {
                _ if part == truth(!is_and) => return part,
                Node::And(parts) if is_and => kept.extend(parts),
                Node::Or(arms) if !is_and => kept.extend(arms),
                _ => kept.push(part),
            }
        }
        kept.dedup();
        match kept.len() {
            1 if kept[0].ty.is_none() => kept.swap_remove(0),
            _ => Expr::condition(if is_and { Node::And(kept) } else { Node::Or(kept) }),
        }
    }
}
