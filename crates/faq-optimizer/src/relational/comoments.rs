//! A comoment over a join, from sums that go through it: `(n * sum(x * y) - sum(x) * sum(y)) / n`.
//!
//! If reals cancel in that difference, the sums are found again in fractions.

use faq_ir::function::Conversion;
use faq_ir::{BinaryOp, Comparison, Expr, Fold, Function, Measure, Node, UnaryOp, Var};
use faq_table::{Type, Value};

use super::RelationalPlanner;
use super::block::Block;
use super::groups::Groups;
use super::many_to_many::on_columns;
use crate::Result;
use crate::emit::Column;
use crate::frame::Frame;
use crate::pairs::apply;
use crate::tuning::MIN_UNCANCELLED;

/// A number as a fraction. Arithmetic across frames is kept as such, so that the join can still take it apart.
fn exact(block: &Block, value: &Expr) -> Expr {
    use BinaryOp::{Add, Divide, Multiply, Subtract};
    let (ty, is_spread) = (Some(Type::Rational), block.home(&value.free_vars()).is_none());
    let is_rational = match &value.node {
        Node::Binary(Divide, _, divisor) => {
            divisor.as_constant().is_some_and(|constant| constant.cast(Type::Rational).is_some())
        }
        node => matches!(
            node,
            Node::Unary(UnaryOp::Negate, _) | Node::Binary(Add | Subtract | Multiply, ..) | Node::Else(..)
        ),
    };
    let node = match &value.node {
        Node::Where(value, condition) if is_spread => Node::Where(exact(block, value).into(), condition.clone()),
        _ if is_spread && is_rational => value.map(|operand| exact(block, operand)).node,
        // An infinity is in no row of the join, or the moments would not have been finite.
        _ => Node::Try(Expr::call(Function::Convert(Conversion::Fraction), vec![value.clone()], ty).into()),
    };
    Expr { node, ty }
}

/// The count and the three sums that the comoment of two numbers follows from.
fn moments(measure: &Measure, [x, y]: [Expr; 2]) -> [Measure; 4] {
    let given = |value: &Expr, other: &Expr| value.clone().provided(if x == y { vec![] } else { vec![other.clone()] });
    [
        (Fold::Count, given(&x, &y)),
        (Fold::Sum, given(&x, &y)),
        (Fold::Sum, given(&y, &x)),
        (Fold::Sum, apply(BinaryOp::Multiply, x.clone(), y.clone())),
    ]
    .map(|(fold, argument)| Measure { distinct: measure.distinct.clone(), ..Measure::new(fold, argument) })
}

/// The comoment of each group from its [`moments`]; `None` if rounding has taken too many of some group's digits.
fn comoment(planner: &mut RelationalPlanner, moments: &[Column]) -> Result<Option<Column>> {
    let columns: [Var; 4] =
        std::array::from_fn(|at| planner.variables.add(["n", "x", "y", "xy"][at], moments[at].ty()));
    let frame = Frame::new("moments", moments[0].len(), columns.into_iter().zip(moments.iter().cloned()));
    let [n, x, y, products] = columns.map(|column| frame.value(column));
    let means = apply(BinaryOp::Multiply, x, y);
    let difference = apply(BinaryOp::Subtract, apply(BinaryOp::Multiply, n.clone(), products), means.clone());
    if difference.ty == Some(Type::Real) {
        let size = |value: Expr| Expr { ty: value.ty, node: Node::Unary(UnaryOp::Abs, value.into()) };
        let least = apply(BinaryOp::Multiply, size(means), Expr::constant(Value::Real(MIN_UNCANCELLED)));
        let cancels = Expr::compare(Comparison::Less, size(difference.clone()), least);
        let is_several = Expr::compare(Comparison::Greater, n.clone(), Expr::int(1));
        if moments.iter().all(Column::is_finite) && frame.filter(&[cancels, is_several], planner.emitter)?.len() > 0 {
            return Ok(None);
        }
    }
    let quotient =
        Expr::call(Function::Convert(Conversion::Real), vec![apply(BinaryOp::Divide, difference, n)], Some(Type::Real));
    frame.compute(&quotient, planner.emitter).map(Some)
}

impl RelationalPlanner<'_> {
    /// The groups of a many-to-many join, some of whose measures are comoments.
    pub(super) fn groups_by_moments(
        &mut self,
        mut block: Block,
        keys: &[Expr],
        measures: &[Measure],
    ) -> Result<Groups> {
        let mut measures = measures.to_vec();
        for measure in measures.iter_mut().filter(|measure| measure.fold == Fold::Comoment) {
            *measure = on_columns(self, &mut block, measure)?;
        }
        let mut in_fractions = vec![false; measures.len()];
        loop {
            let parts_of = |(measure, &in_fractions): (&Measure, &bool)| match measure.fold {
                Fold::Comoment => {
                    let argument = |expr: &Expr| if in_fractions { exact(&block, expr) } else { expr.clone() };
                    moments(measure, [0, 1].map(|side| argument(&measure.arguments[side]))).to_vec()
                }
                _ => vec![measure.clone()],
            };
            let parts: Vec<Vec<Measure>> = measures.iter().zip(&in_fractions).map(parts_of).collect();
            let (len, mut columns) = self.groups(block.clone(), keys, &parts.concat())?;
            let mut found = columns.split_off(keys.len()).into_iter();
            for (parts, in_fractions) in parts.iter().zip(&mut in_fractions) {
                match &Vec::from_iter(found.by_ref().take(parts.len()))[..] {
                    [only] => columns.push(only.clone()),
                    moments => {
                        comoment(self, moments)?.map_or_else(|| *in_fractions = true, |total| columns.push(total))
                    }
                }
            }
            if columns.len() == keys.len() + measures.len() {
                return Ok((len, columns));
            }
        }
    }
}
