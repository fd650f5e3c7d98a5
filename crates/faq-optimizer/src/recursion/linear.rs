//! Linear steps. Each row that such a step derives comes from one row of the delta, whatever other rows that has.

use faq_ir::function::OfReals;
use faq_ir::{BinaryOp, Expr, Function, Input, Node, Recursive, Select, Source, UnaryOp, Var, Vars, columns_of};

use super::Dependencies;

/// A step that joins the delta with what no round changes.
pub(crate) struct LinearStep<'a> {
    pub(crate) select: &'a Select,
    /// The columns of the delta.
    pub(crate) old: &'a [Var],
    pub(crate) others: Vec<&'a Input>,
}

/// The steps of a table, if all are linear and the order of its rows makes no difference.
pub(crate) fn linear_steps<'a>(table: &'a Recursive, dependencies: &Dependencies) -> Option<Vec<LinearStep<'a>>> {
    let linear = |select: &'a Select| {
        let (reading, others): (Vec<&Input>, Vec<&Input>) =
            select.join.inputs.iter().partition(|input| dependencies.of(input.source()).contains(&table.id));
        let [delta] = reading[..] else { return None };
        let is_delta = matches!(delta.source(), Source::Working(working) if !working.is_whole);
        // A draw or a window within another input depends on no row of the delta, so it is the same for each.
        (is_delta && select.times.is_none()).then_some(LinearStep { select, old: &delta.columns, others })
    };
    table.merging.is_algebraic().then(|| table.steps.iter().map(linear).collect())?
}

fn reads(expr: &Expr, column: Var) -> bool {
    expr.descendants().any(|part| part.as_var() == Some(column))
}

/// Whether an expression that reads a column rises with it, or falls; `None` if neither is certain. It is NULL where the column is.
pub(crate) fn rises_with(expr: &Expr, column: Var) -> Option<bool> {
    if expr.as_var().is_some() {
        return reads(expr, column).then_some(true);
    }
    let operands = expr.monotone_operands();
    let of_operand = |operand: &Expr| match &expr.node {
        Node::Where(value, _) => std::ptr::eq(operand, &**value).then(|| rises_with(value, column))?,
        _ => Some(operands.iter().find(|(known, _)| std::ptr::eq(*known, operand))?.1 == rises_with(operand, column)?),
    };
    let mut directions = expr.children().into_iter().filter(|operand| reads(operand, column)).map(of_operand);
    directions.next()?.filter(|&first| directions.all(|other| other == Some(first)))
}

/// Whether an expression is a column times what does not read it.
pub(crate) fn is_multiple_of(expr: &Expr, column: Var) -> bool {
    let scales =
        |value: &Expr, scale: &Expr| value.ty == expr.ty && is_multiple_of(value, column) && !reads(scale, column);
    match (&expr.node, &expr.children()[..]) {
        (Node::Var(var), _) => *var == column,
        (Node::Binary(BinaryOp::Multiply, ..), [left, right]) => scales(left, right) || scales(right, left),
        (Node::Binary(BinaryOp::Divide, ..) | Node::Where(..), [value, other]) => scales(value, other),
        (Node::Call(Function::Reals(OfReals::Divide), _), [value, divisor]) => {
            scales(value, divisor) && divisor.as_constant().is_some()
        }
        (Node::Unary(UnaryOp::Negate, value), _) => is_multiple_of(value, column),
        _ => false,
    }
}

impl LinearStep<'_> {
    /// The new value of a column.
    pub(crate) fn new_value(&self, position: usize) -> &Expr {
        &self.select.values[position]
    }

    /// Whether a column keeps its value.
    pub(crate) fn keeps(&self, position: usize) -> bool {
        self.new_value(position).as_var() == Some(self.old[position])
    }

    /// The conditions that read a column.
    pub(crate) fn conditions_on(&self, position: usize) -> impl Iterator<Item = &Expr> {
        self.select.join.conditions.iter().filter(move |condition| reads(condition, self.old[position]))
    }

    /// The columns that the other inputs depend on.
    pub(crate) fn parameters(&self) -> Vars {
        self.others.iter().flat_map(|input| input.parameters()).copied().collect()
    }

    /// Whether another input reads a column, or the new value of one of some others does.
    pub(crate) fn feeds_others(&self, position: usize, among: impl IntoIterator<Item = usize>) -> bool {
        let values = among.into_iter().filter(|&other| other != position).map(|other| self.new_value(other));
        columns_of(values).contains(&self.old[position]) || self.parameters().contains(&self.old[position])
    }

    /// Whether a condition only says that the old or the new value of a column is there.
    pub(crate) fn is_presence(&self, condition: &Expr, position: usize) -> bool {
        condition == self.new_value(position) || condition.as_var() == Some(self.old[position])
    }
}
