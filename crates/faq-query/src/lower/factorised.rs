//! Leaves an output as a tree of bags, and does not list it.
//!
//! ```text
//! Q(a, b, h) = sum e: S(a, h) * S(b, h) * W(h, e)   =>   bags  [S(a, h) * sum e: W(h, e)]  and  [S(b, h)]
//! ```
//!
//! **Valid** for the keys always. The value must come from the bags' values: without aggregates by arithmetic that is
//! never missing, and with them as a product in their semiring.

use faq_engine::{Factorised, Relation};
use faq_ir::{BinaryOp, Comparison, Expr, Node, UnaryOp, Var};
use faq_plan::Aggregate;
use faq_table::{Type, Value};

use super::execute::Product;
use super::join::{Atom, Join, Shape};
use super::rounding::stays_in_range;
use super::run::Planned;
use super::{Lowering, Materialised, Outcome};
use crate::data::columns::is_non_negative;
use crate::data::{Coded, Formula, Operation};
use crate::output::Solution;

/// A factorised answer.
pub(super) struct Bags {
    pub(super) atoms: Vec<Atom>,
    pub(super) linked: Factorised,
    /// The variable behind each of the engine's.
    vars: Vec<Var>,
}

impl Bags {
    pub(super) fn into_solution(self, keys: &[Var], value: Option<Formula>) -> Solution {
        let key = |&var: &Var| {
            let number = faq_plan::Var(self.vars.partition_point(|&other| other < var) as u32);
            let bag = &self.atoms[self.linked.column(number).0];
            (number, bag.table.dictionaries[bag.column(var).expect("a bag has its own variables")].clone())
        };
        Solution { keys: keys.iter().map(key).collect(), bags: self.linked, value }
    }
}

impl Solution {
    /// The set of the keys in some rows.
    pub(super) fn listed(&self, name: &str, vars: &[Var], rows: &[Vec<u32>]) -> Atom {
        let codes = (0..vars.len()).map(|key| self.codes(key, rows)).collect();
        let dictionaries = self.keys.iter().map(|(_, dictionary)| dictionary.clone()).collect();
        let table = Coded::set(Relation::from_rows(codes, rows[0].len()), dictionaries);
        Atom { name: name.into(), table, vars: vars.to_vec() }
    }
}

impl From<Materialised> for Solution {
    fn from(Materialised { table, columns }: Materialised) -> Solution {
        let key = |&column: &usize| (faq_plan::Var(column as u32), table.dictionaries[column].clone());
        Solution {
            bags: Factorised::of_listing(&table.relation),
            keys: columns.iter().map(key).collect(),
            value: table.values.clone().map(|values| Formula::of_bags(BinaryOp::Add, [values.clone()], values.ty())),
        }
    }
}

/// Writes `expr` as operations on parts that one table covers. Those that divide add a condition that they can.
fn postfix(join: &Join, expr: &Expr, operations: &mut Vec<Operation<Expr>>, conditions: &mut Vec<Expr>) -> Option<()> {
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
                conditions.push(Expr::compare(Comparison::NotEqual, (**right).clone(), Expr::constant(Value::int(0))));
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

impl Lowering<'_> {
    /// The answer of `join` with `value`, if it can be factorised and that is worth it.
    pub(super) fn factorised(&mut self, join: &Join, value: Option<&Expr>, keys: &[Var]) -> Outcome<Option<Solution>> {
        let Some((value, ty)) = value.and_then(|value| Some((value, value.ty?))) else {
            return Ok(self.bags_if_worthwhile(join, Product::Boolean)?.map(|bags| bags.into_solution(keys, None)));
        };
        let found =
            if join.blocks.is_empty() { self.arithmetic(join, value, ty) } else { self.product(join, value, ty) };
        Ok(found?.map(|(bags, formula)| bags.into_solution(keys, Some(formula))))
    }

    fn arithmetic(&mut self, join: &Join, value: &Expr, ty: Type) -> Outcome<Option<(Bags, Formula)>> {
        let (mut written, mut conditions) = (vec![], vec![]);
        if postfix(join, value, &mut written, &mut conditions).is_none() {
            return Ok(None);
        }
        let parts = written.iter().filter_map(|each| if let Operation::Push(part) = each { Some(part) } else { None });
        let parts: Vec<Atom> = parts.chain(&conditions).map(|part| self.compute(join, part)).collect::<Outcome<_>>()?;
        let keys = join.times(parts.iter().map(Atom::without_values));
        let Some(bags) = self.bags_if_worthwhile(&keys, Product::Boolean)? else { return Ok(None) };

        let (mut parts, mut operations) = (parts.iter(), vec![]);
        for operation in written {
            operations.push(match operation {
                Operation::Unary(op) => Operation::Unary(op),
                Operation::Binary(op) => Operation::Binary(op),
                Operation::Push(_) => {
                    let part = parts.next().expect("each operand has been computed");
                    let bag = bags.atoms.iter().position(|bag| bag.covers(&part.vars)).expect("a factor is in a bag");
                    let lookup = self.name_atom(part);
                    let values = self.compute_on(join, &bags.atoms[bag], &lookup)?.table.values;
                    Operation::Push((bag, values.expect("an operand is a number")))
                }
            });
        }
        Ok(Some((bags, Formula { operations, ty })))
    }

    /// Reals are left to the rules that watch their rounding, unless nothing can cancel or leave their range.
    fn product(&mut self, join: &Join, value: &Expr, ty: Type) -> Outcome<Option<(Bags, Formula)>> {
        let Some((product, factors)) = self.covered_factors(join, value, ty)? else { return Ok(None) };
        let compares = join.blocks.iter().any(|(aggregate, _)| matches!(aggregate, Aggregate::Min | Aggregate::Max));
        let may_be_signed = ty < Type::Real && (product == Product::Plus(ty) || !compares);
        if !may_be_signed && !factors.iter().all(|factor| factor.table.values.as_deref().is_none_or(is_non_negative)) {
            return Ok(None);
        }
        let op = if product == Product::Plus(ty) { BinaryOp::Add } else { BinaryOp::Multiply };
        let is_in_range = |atoms: &[Atom]| ty < Type::Real || stays_in_range(op, atoms);
        if !is_in_range(&factors) {
            return Ok(None);
        }
        let bags = self.bags_if_worthwhile(&join.times(factors), product)?.filter(|bags| is_in_range(&bags.atoms));
        Ok(bags.map(|bags| {
            let formula = Formula::of_bags(op, bags.atoms.iter().filter_map(|bag| bag.table.values.clone()), ty);
            (bags, formula)
        }))
    }

    /// `None` if one bag would be the whole answer, or if the bags would cost more than the listing, as they may for a
    /// selective cyclic join, or than its first rows.
    pub(super) fn bags_if_worthwhile(&mut self, join: &Join, product: Product) -> Outcome<Option<Bags>> {
        let planned = self.plan_join(&Join { shape: Shape::Factorised { optimised: vec![] }, ..join.clone() })?;
        if planned.bags().len() < 3 {
            return Ok(None);
        }
        if !self.is_linear(&planned) {
            let listing = self.plan_join(join)?;
            let stops_early = self.options.limit.is_some() && !self.options.sort;
            if listing.cost() < planned.cost() || stops_early && listing.cost_before_a_row() < planned.cost() {
                return Ok(None);
            }
        }
        self.run_bags(planned, product).map(Some)
    }

    pub(super) fn run_bags(&mut self, planned: Planned, product: Product) -> Outcome<Bags> {
        let atoms = self.run_steps(&planned, product)?;
        let linked = Factorised::new(planned.bags(), atoms.iter().map(|atom| &atom.table.relation));
        Ok(Bags { atoms, linked, vars: planned.vars() })
    }
}
