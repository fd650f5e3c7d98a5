//! The value of each row of a factorised answer, as arithmetic on the values of its bags.

use std::sync::Arc;

use faq_ir::arithmetic::{binary, unary, widen};
use faq_ir::{BinaryOp, UnaryOp};
use faq_table::{Column, Type};

/// One operation, on the results of those before it.
#[derive(Clone, Debug)]
pub(crate) enum Operation<Operand> {
    Push(Operand),
    Unary(UnaryOp),
    Binary(BinaryOp),
}

/// Operations in postfix order, none of which is ever missing. An operand is a bag, with a value for each of its rows.
#[derive(Debug)]
pub(crate) struct Formula {
    pub(crate) operations: Vec<Operation<(usize, Arc<Column>)>>,
    pub(crate) ty: Type,
}

impl Formula {
    /// The sum or the product of the bags' own values.
    pub(crate) fn of_bags(op: BinaryOp, values: impl IntoIterator<Item = Arc<Column>>, ty: Type) -> Formula {
        let operations = values.into_iter().enumerate().flat_map(|(bag, values)| {
            [Operation::Push((bag, values))].into_iter().chain((bag > 0).then_some(Operation::Binary(op)))
        });
        Formula { operations: operations.collect(), ty }
    }

    /// The values of one bag, if it is no more than those.
    pub(crate) fn as_stored(&self) -> Option<&Arc<Column>> {
        if let [Operation::Push((_, values))] = &self.operations[..] {
            Some(values).filter(|own| own.ty() == self.ty)
        } else {
            None
        }
    }

    /// The values at some rows, given as a row of each bag for each.
    pub(crate) fn evaluate(&self, rows: &[Vec<u32>]) -> Column {
        let (mut stack, present) = (vec![], &mut vec![true; rows[0].len()]);
        let pop = |stack: &mut Vec<Column>| stack.pop().expect("an operation has its operands");
        for operation in &self.operations {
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
        if values.ty() == self.ty { values } else { widen(&values, self.ty).into_owned() }
    }
}
