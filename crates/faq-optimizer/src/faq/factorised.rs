//! Leaves an output factorised, as the bags of a tree decomposition, and does not list its rows.
//!
//! ```text
//! Q(a, b, h) = sum e: S(a, h) * S(b, h) * W(h, e)   =>   bags  [S(a, h) * sum e: W(h, e)]  and  [S(b, h)]
//! ```
//!
//! **Valid** for the keys always. The value must come from the bags' values: without aggregates by arithmetic that is
//! never missing, and with them as a product in their semiring.

use faq_ir::{BinaryOp, Comparison, Expr, Node, UnaryOp, Var};
use faq_plan::Aggregate;
use faq_table::Type;

use super::instance::{Atom, Instance, Shape};
use super::join::PlannedJoin;
use super::outputs::Wanted;
use super::rounding::stays_in_range;
use super::{FaqPlanner, Outcome};
use crate::emit::{Answer, Column};
use crate::physical::{FactorOperator, Formula, Operation, Product};

/// The bags of a factorised answer, parents first.
pub(super) struct Bags {
    pub(super) atoms: Vec<Atom>,
    planned: Vec<faq_plan::Bag>,
    /// For each of the engine's variables, the plan's variable that it stands for.
    vars: Vec<Var>,
}

/// Writes `expr` as operations on parts that one table covers. A division adds the condition that its divisor is not 0.
fn postfix(
    join: &Instance,
    expr: &Expr,
    operations: &mut Vec<Operation<Expr>>,
    conditions: &mut Vec<Expr>,
) -> Option<()> {
    let operation = match &expr.node {
        _ if join.is_covered(&expr.free_vars()) => Operation::Push(expr.clone()),
        Node::Unary(op @ (UnaryOp::Negate | UnaryOp::Abs | UnaryOp::Exp), operand) => {
            postfix(join, operand, operations, conditions)?;
            Operation::Unary(*op)
        }
        Node::Binary(op, left, right) if *op != BinaryOp::Power => {
            if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) {
                // An exact divisor may round to 0 where it meets a real.
                (join.is_covered(&right.free_vars()) && right.ty != Some(Type::Rational)).then_some(())?;
                conditions.push(Expr::compare(Comparison::NotEqual, (**right).clone(), Expr::int(0)));
            }
            postfix(join, left, operations, conditions)?;
            postfix(join, right, operations, conditions)?;
            Operation::Binary(*op)
        }
        _ => return None,
    };
    operations.push(operation);
    Some(())
}

impl FaqPlanner<'_> {
    /// The answer of `join` with `value`, if it can be factorised and that is worth it.
    pub(super) fn factorised(
        &mut self,
        join: &Instance,
        value: Option<&Expr>,
        keys: &[Var],
        wanted: Wanted,
    ) -> Outcome<Option<Answer>> {
        let Some((value, ty)) = value.and_then(|value| Some((value, value.ty?))) else {
            return Ok(self
                .bags_if_worthwhile(join, Product::Boolean, wanted)?
                .map(|bags| self.link(&bags, keys, None)));
        };
        let found = if join.blocks.is_empty() {
            self.arithmetic(join, value, ty, wanted)
        } else {
            self.product(join, value, ty, wanted)
        };
        Ok(found?.map(|(bags, formula)| self.link(&bags, keys, Some(&formula))))
    }

    /// The answer that some bags stand for.
    pub(super) fn link(&self, bags: &Bags, keys: &[Var], value: Option<&Formula<Column>>) -> Answer {
        let operator = FactorOperator::Factorise {
            planned: bags.planned.clone(),
            bags: bags.atoms.iter().map(|bag| bag.table.keys.id()).collect(),
            keys: keys.iter().map(|key| faq_plan::Var(bags.vars.partition_point(|var| var < key) as u32)).collect(),
            value: value.map(|formula| formula.map(Column::id)),
        };
        self.emitter.run_infallible(operator).take()
    }

    fn arithmetic(
        &mut self,
        join: &Instance,
        value: &Expr,
        ty: Type,
        wanted: Wanted,
    ) -> Outcome<Option<(Bags, Formula<Column>)>> {
        let (mut written, mut conditions) = (vec![], vec![]);
        if postfix(join, value, &mut written, &mut conditions).is_none() {
            return Ok(None);
        }
        let parts = written.iter().filter_map(|each| if let Operation::Push(part) = each { Some(part) } else { None });
        let parts: Vec<Atom> = parts.chain(&conditions).map(|part| self.compute(join, part)).collect::<Outcome<_>>()?;
        let keys = join.times(parts.iter().map(Atom::without_values));
        let Some(bags) = self.bags_if_worthwhile(&keys, Product::Boolean, wanted)? else { return Ok(None) };

        let mut parts = parts.iter();
        let mut on_bag = |_: &Expr| -> Outcome<(usize, Column)> {
            let part = parts.next().expect("each operand has been computed");
            let bag = bags.atoms.iter().position(|bag| bag.covers(&part.vars)).expect("a factor is in a bag");
            let lookup = self.name_atom(part);
            Ok((bag, self.compute_on(join, &bags.atoms[bag], &lookup)?.values().clone()))
        };
        let operations = written.iter().map(|operation| operation.try_map(&mut on_bag)).collect::<Outcome<_>>()?;
        Ok(Some((bags, Formula { operations, ty })))
    }

    /// Reals are left to the rules that watch their rounding, unless nothing can cancel or leave their range.
    fn product(
        &mut self,
        join: &Instance,
        value: &Expr,
        ty: Type,
        wanted: Wanted,
    ) -> Outcome<Option<(Bags, Formula<Column>)>> {
        let Some((product, factors)) = self.covered_factors(join, value, ty)? else { return Ok(None) };
        let compares = join.blocks.iter().any(|(aggregate, _)| matches!(aggregate, Aggregate::Min | Aggregate::Max));
        let may_be_signed = ty < Type::Real && (product == Product::Plus(ty) || !compares);
        if !may_be_signed
            && !factors.iter().all(|factor| factor.table.values.as_ref().is_none_or(Column::is_non_negative))
        {
            return Ok(None);
        }
        let op = if product == Product::Plus(ty) { BinaryOp::Add } else { BinaryOp::Multiply };
        let is_in_range = |atoms: &[Atom]| ty < Type::Real || stays_in_range(op, atoms);
        if !is_in_range(&factors) {
            return Ok(None);
        }
        let bags =
            self.bags_if_worthwhile(&join.times(factors), product, wanted)?.filter(|bags| is_in_range(&bags.atoms));
        Ok(bags.map(|bags| {
            let formula = Formula::of_bags(op, bags.atoms.iter().filter_map(|bag| bag.table.values.clone()), ty);
            (bags, formula)
        }))
    }

    /// `None` if one bag would be the whole answer, or if the bags would cost more than the listing, as they may for a
    /// selective cyclic join, or than its first rows.
    pub(super) fn bags_if_worthwhile(
        &mut self,
        join: &Instance,
        product: Product,
        wanted: Wanted,
    ) -> Outcome<Option<Bags>> {
        let planned = self.plan_join(&Instance { shape: Shape::Factorised { optimised: vec![] }, ..join.clone() })?;
        if planned.bags().len() < 3 {
            return Ok(None);
        }
        if !self.is_linear(&planned) {
            let listing = self.plan_join(join)?;
            let stops_early = wanted.limit.is_some() && !wanted.sort;
            if listing.cost() < planned.cost() || stops_early && listing.cost_before_a_row() < planned.cost() {
                return Ok(None);
            }
        }
        self.run_bags(planned, product).map(Some)
    }

    pub(super) fn run_bags(&mut self, planned: PlannedJoin, product: Product) -> Outcome<Bags> {
        let atoms = self.run_steps(&planned, product)?;
        Ok(Bags { atoms, planned: planned.bags().to_vec(), vars: planned.vars })
    }
}
