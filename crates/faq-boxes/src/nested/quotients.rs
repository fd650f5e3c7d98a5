//! A weighted count as sums, products and quotients of the weights.

use crate::Lit;

/// Numbers that can be divided.
pub trait Field {
    /// One of them.
    type Value: Copy;

    /// The number 1.
    fn one(&self) -> Self::Value;
    /// The sum.
    fn plus(&self, left: Self::Value, right: Self::Value) -> Self::Value;
    /// The product.
    fn times(&self, left: Self::Value, right: Self::Value) -> Self::Value;
    /// The quotient. If all weights are positive, so is the divisor.
    fn over(&self, left: Self::Value, right: Self::Value) -> Self::Value;
}

/// A value that is positive if the weights are. The weights of the literals come first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term(usize);

#[derive(Clone, Copy, Debug)]
enum Operation {
    Plus,
    Times,
    Over,
}

/// Operations, each after its operands.
#[derive(Clone, Debug)]
pub struct Quotients {
    weights: usize,
    operations: Vec<(Operation, [Term; 2])>,
    /// The count is their product. `None` for 0.
    factors: Option<Vec<Term>>,
}

impl Quotients {
    pub(super) fn new(variables: usize) -> Quotients {
        Quotients { weights: 2 * variables, operations: vec![], factors: Some(vec![]) }
    }

    pub(super) fn weight(lit: Lit) -> Term {
        Term(lit.index())
    }

    /// Of terms that may be 0.
    pub(super) fn plus(&mut self, terms: [Option<Term>; 2]) -> Option<Term> {
        match terms {
            [Some(left), Some(right)] => Some(self.push(Operation::Plus, [left, right])),
            [left, right] => left.or(right),
        }
    }

    pub(super) fn times(&mut self, left: Term, right: Term) -> Term {
        self.push(Operation::Times, [left, right])
    }

    pub(super) fn over(&mut self, left: Term, right: Term) -> Term {
        self.push(Operation::Over, [left, right])
    }

    fn push(&mut self, operation: Operation, operands: [Term; 2]) -> Term {
        self.operations.push((operation, operands));
        Term(self.weights + self.operations.len() - 1)
    }

    pub(super) fn multiply_by(&mut self, factor: Option<Term>) {
        match (&mut self.factors, factor) {
            (Some(factors), Some(factor)) => factors.push(factor),
            _ => self.factors = None,
        }
    }

    /// Whether the formula has no model.
    pub fn is_zero(&self) -> bool {
        self.factors.is_none()
    }

    /// The operations of one evaluation.
    pub fn operations(&self) -> usize {
        self.operations.len() + self.factors.as_ref().map_or(0, Vec::len)
    }

    /// The count under these weights of false and of true, unless it [is zero](Quotients::is_zero).
    pub fn evaluate<F: Field>(&self, field: &F, weights: impl Iterator<Item = [F::Value; 2]>) -> Option<F::Value> {
        let (factors, mut values) = (self.factors.as_ref()?, Vec::with_capacity(self.weights + self.operations.len()));
        values.extend(weights.flatten());
        for &(operation, [Term(left), Term(right)]) in &self.operations {
            values.push(match operation {
                Operation::Plus => field.plus(values[left], values[right]),
                Operation::Times => field.times(values[left], values[right]),
                Operation::Over => field.over(values[left], values[right]),
            });
        }
        Some(factors.iter().fold(field.one(), |product, &Term(factor)| field.times(product, values[factor])))
    }
}
