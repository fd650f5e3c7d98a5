//! The value of each row of a factorised answer, as arithmetic on the values of its bags.

use std::sync::Arc;

use faq_ir::arithmetic::{binary, unary, widen};
use faq_ir::{BinaryOp, UnaryOp};
use faq_optimizer::physical::{self, Operation};
use faq_table::Column;

use super::Term;

pub(crate) type Formula = physical::Formula<Arc<Column>>;

/// The values of one bag, if it is no more than those.
pub(super) fn as_stored(formula: &Formula) -> Option<&Arc<Column>> {
    if let [Operation::Push((_, values))] = &formula.operations[..] {
        Some(values).filter(|values| values.ty() == formula.ty)
    } else {
        None
    }
}

/// The values at some rows, given as a row of each bag for each.
pub(super) fn evaluate(formula: &Formula, rows: &[Vec<u32>]) -> Column {
    let (mut stack, present) = (vec![], &mut vec![true; rows[0].len()]);
    let pop = |stack: &mut Vec<Column>| stack.pop().expect("an operation has its operands");
    for operation in &formula.operations {
        let result = match operation {
            Operation::Push((bag, values)) => values.take(&rows[*bag]),
            Operation::Unary(op) => unary(*op, &pop(&mut stack), present),
            Operation::Binary(op) => {
                let right = pop(&mut stack);
                binary(*op, &pop(&mut stack), &right, present)
            }
        };
        stack.push(result);
    }
    let values = pop(&mut stack);
    if values.ty() == formula.ty { values } else { widen(&values, formula.ty).into_owned() }
}

/// The formula as a sum, if it only adds and subtracts.
pub(super) fn as_sum(formula: &Formula) -> Option<Vec<Term>> {
    terms(formula, [BinaryOp::Add, BinaryOp::Subtract])
}

/// Its factors, if it only multiplies and divides. A divisor counts as negated.
pub(super) fn as_product(formula: &Formula) -> Option<Vec<Term>> {
    terms(formula, [BinaryOp::Multiply, BinaryOp::Divide])
}

fn terms(formula: &Formula, [direct, inverse]: [BinaryOp; 2]) -> Option<Vec<Term>> {
    let mut stack: Vec<Vec<Term>> = vec![];
    for operation in &formula.operations {
        match operation {
            Operation::Push((bag, values)) => {
                stack.push(vec![Term { bag: *bag, values: values.clone().into(), is_negated: false }])
            }
            Operation::Binary(op) if *op == direct => {}
            Operation::Binary(op) if *op == inverse => {
                stack.last_mut()?.iter_mut().for_each(|term| term.is_negated ^= true)
            }
            Operation::Unary(UnaryOp::Negate) if direct == BinaryOp::Add => {
                stack.last_mut()?.iter_mut().for_each(|term| term.is_negated ^= true)
            }
            _ => return None,
        }
        if let Operation::Binary(_) = operation {
            let right = stack.pop()?;
            stack.last_mut()?.extend(right);
        }
    }
    // A single operand that is widened may tie where it did not.
    stack.pop().filter(|terms| terms.iter().any(|term| term.values.ty() == formula.ty))
}
