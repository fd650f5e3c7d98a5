//! Finds a quantile of a sum or a difference across tables by counting, where its values could be as many as the rows of the join.
//!
//! Each group keeps two values between which its answer lies. A round counts the rows up to a pivot between them, which takes a sort and
//! not the pairs, and moves one of the two. Rounds interpolate and halve in turn, so they are few, and at most twice the bits of a value.
//!
//! **Valid** for finite values, if one frame has the keys.

use faq_ir::function::Rounding;
use faq_ir::{
    BinaryOp, Comparison, Expr, Fold, Function, Holistic, HolisticKind, Measure, Node, Quantile, Side, Var, columns_of,
};
use faq_table::{Type, Value};

use super::block::{Block, Grouping};
use super::groups::Groups;
use super::{RelationalPlanner, int};
use crate::emit::Partition;
use crate::frame::Frame;
use crate::tuning::few_pairs_per_row;
use crate::{Mode, Result};

fn apply(op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
    Expr::binary(op, left.clone(), right.clone(), left.ty.max(right.ty))
}

fn quotient(dividend: Expr, divisor: Expr, rounding: Rounding) -> Expr {
    Expr::call(Function::Quotient(rounding), vec![dividend, divisor], Some(Type::Int))
}

/// `first` where the condition holds, and otherwise `second`.
fn choice(condition: &Expr, first: &Expr, second: &Expr) -> Expr {
    first.clone().provided(vec![condition.clone()]).or_else(second.clone())
}

/// How many of so many rows come before that of a quantile.
fn position(Quantile { numerator, denominator, side }: Quantile, rows: &Expr) -> Expr {
    let [numerator, denominator] = [numerator, denominator].map(|number| Expr::constant(Value::Int(number.into())));
    let (share, one) = (
        |count: &Expr, rounding| quotient(apply(BinaryOp::Multiply, count, &numerator), denominator, rounding),
        Expr::int(1),
    );
    match side {
        Side::Discrete if numerator == Expr::int(0) => Expr::int(0),
        Side::Discrete => apply(BinaryOp::Subtract, &share(rows, Rounding::Up), &one),
        Side::Below => share(&apply(BinaryOp::Subtract, rows, &one), Rounding::Down),
        Side::Above => share(&apply(BinaryOp::Subtract, rows, &one), Rounding::Up),
    }
}

/// A value from `low` and below `high`, about `part / whole` of the way. The part is less than the whole.
fn between(low: &Expr, high: &Expr, [part, whole]: [Expr; 2]) -> Expr {
    let way = apply(BinaryOp::Multiply, &apply(BinaryOp::Subtract, high, low), &part);
    let step = if low.ty == Some(Type::Int) {
        quotient(way, whole, Rounding::Down)
    } else {
        apply(BinaryOp::Divide, &way, &whole)
    };
    let pivot = apply(BinaryOp::Add, low, &step);
    choice(&Expr::compare(Comparison::Less, pivot.clone(), high.clone()), &pivot, low)
}

impl Block {
    /// Whether a value adds up those of single frames, perhaps scaled or as a magnitude.
    fn is_linear(&self, value: &Expr) -> bool {
        match &value.node {
            _ if self.home(&value.free_vars()).is_some() => !value.can_fail(),
            Node::Binary(BinaryOp::Add | BinaryOp::Subtract, left, right) => {
                self.is_linear(left) && self.is_linear(right)
            }
            Node::Binary(BinaryOp::Multiply, left, right) if right.as_constant().is_some() => self.is_linear(left),
            Node::Unary(faq_ir::UnaryOp::Negate | faq_ir::UnaryOp::Abs, operand) => self.is_linear(operand),
            _ => false,
        }
    }
}

impl RelationalPlanner<'_> {
    /// The keys and the quantile of each group. `None` if counting does not apply, or the join is short.
    pub(super) fn quantile_by_counting(
        &mut self,
        block: &Block,
        keys: &[Expr],
        aggregate: &Holistic,
    ) -> Result<Option<Groups>> {
        let (HolisticKind::Quantile(quantile), [order], []) =
            (&aggregate.kind, &aggregate.order[..], &aggregate.distinct[..])
        else {
            return Ok(None);
        };
        let (read, of_keys) = (aggregate.value.free_vars(), columns_of(keys));
        let home =
            if of_keys.is_empty() { read.first().map(|&column| block.owner(column)) } else { block.home(&of_keys) };
        let applies = block.home(&read).is_none()
            && block.is_linear(&aggregate.value)
            && read.iter().all(|&column| block.values_of(column).is_finite())
            && self.emitter.settings().mode != Mode::Explain;
        let Some(id) = home.filter(|_| applies && !self.evaluates_after_join) else { return Ok(None) };
        if self.count_rows(block.clone())? <= few_pairs_per_row() * block.input_rows() as f64 {
            return Ok(None);
        }
        let sign = |value: Expr| if order.is_descending { Expr::unary(faq_ir::UnaryOp::Negate, value) } else { value };
        let (value, mut block) = (sign(aggregate.value.clone()), block.clone());
        let keys = keys.iter().map(|key| block.frames[&id].compute(key, self.emitter)).collect::<Result<Vec<_>>>()?;
        let Partition { firsts, groups } = self.emitter.partition(&keys, block.frames[&id].len);
        let number = block.insert(id, self.new_column("group"), groups.as_column());

        // Each group's count of the values for which one condition holds, the greatest of those, and the least for which another does.
        let measured =
            |planner: &mut Self, block: &Block, is_low: Vec<Expr>, is_high: Vec<Expr>| -> Result<(Frame, Vec<Expr>)> {
                let filter =
                    faq_ir::conjuncts(&aggregate.filter).into_iter().filter(|condition| *condition != aggregate.value);
                let present = filter.chain(
                    read.iter().filter(|&&column| block.values_of(column).has_nulls()).map(|_| value.clone()).take(1),
                );
                let [is_low, is_high] =
                    [is_low, is_high].map(|conditions| Vec::from_iter(conditions.into_iter().chain(present.clone())));
                let count = Measure::new(Fold::Count, Expr::condition(Node::And(is_low.clone())));
                let extremes = [(Fold::Max, is_low), (Fold::Min, is_high)]
                    .map(|(fold, within)| Measure::new(fold, value.clone().provided(within)));
                let (_, found) = planner.groups_for(
                    block,
                    &Grouping { keys: vec![int(number)], measures: [&[count], &extremes[..]].concat() },
                )?;
                let rows = found[0].inverted(firsts.len());
                let vars = Vec::from_iter(found[1..].iter().map(|column| planner.variables.add("bound", column.ty())));
                let frame = Frame::new(
                    "pivots",
                    rows.len(),
                    vars.iter().copied().zip(found[1..].iter().map(|column| column.take_or(&rows, None))),
                );
                let values = vars.iter().map(|&var| frame.value(var)).collect();
                Ok((frame, values))
            };
        let (mut state, totals) = measured(self, &block, vec![], vec![])?;
        let [rows, mut high, mut low] = totals.try_into().expect("there are three measures");
        let (wanted, mut below, mut through) = (position(*quantile, &rows), Expr::int(0), rows.clone());
        let is_finite = |bound: &Expr| bound.as_var().is_some_and(|var: Var| state.columns[&var].is_finite());
        if !is_finite(&low) || !is_finite(&high) {
            return Ok(None);
        }
        for round in 0.. {
            let is_open = Expr::compare(Comparison::Less, low.clone(), high.clone());
            if state.filter(std::slice::from_ref(&is_open), self.emitter)?.len() == 0 {
                break;
            }
            let share = [&wanted, &through].map(|count| apply(BinaryOp::Subtract, count, &below));
            let pivots = between(&low, &high, if round % 3 < 2 { share } else { [1, 2].map(Expr::int) })
                .provided(vec![is_open.clone()]);
            let (mut probing, pivots) = (block.clone(), state.compute(&pivots, self.emitter)?.take(&groups));
            let pivot = probing.insert(id, self.variables.add("pivot", pivots.ty()), pivots);
            let [is_low, is_high] = [Comparison::LessOrEqual, Comparison::Greater]
                .map(|comparison| vec![Expr::compare(comparison, value.clone(), probing.value(pivot))]);
            let (found, totals) = measured(self, &probing, is_low, is_high)?;
            state.columns.extend(found.columns);
            let [goes_down, goes_up] = [Comparison::Greater, Comparison::LessOrEqual].map(|comparison| {
                Expr::compare(comparison, totals[0].clone(), wanted.clone()).provided(vec![is_open.clone()])
            });
            for (bound, condition, new) in [
                (&mut high, &goes_down, 1),
                (&mut through, &goes_down, 0),
                (&mut low, &goes_up, 2),
                (&mut below, &goes_up, 0),
            ] {
                let column = self.column(&mut state, &choice(condition, &totals[new], bound))?;
                *bound = state.value(column);
            }
        }
        let (joined, answers) = (state.filter(&[rows], self.emitter)?, state.compute(&sign(low), self.emitter)?);
        Ok(Some((joined.len(), joined.gather(firsts.gather(&keys).iter().chain([&answers])))))
    }
}
