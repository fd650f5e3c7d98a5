//! Evaluates an expression without aggregates on a batch of rows, a whole column at a time.
//!
//! A function may fail, but not in a row where its result is not wanted: `a // b where b != 0` never does. So each
//! operand is told which rows are wanted, and what it gives for the others is arbitrary.

use std::cell::{Cell, RefCell};
use std::hint::select_unpredictable;

use faq_base::Interrupt;
use faq_base::limits::{is_fraction_too_long, is_integer_too_long};
use faq_table::Column;
use hashbrown::HashMap;
use num_traits::One;

use crate::arithmetic::{binary, compare, unary, widen};
use crate::vectors::update;
use crate::{Error, Expr, Node, Subexpression};

/// The results of an expression in a batch of rows.
#[derive(Clone, Debug)]
pub struct Batch {
    /// Whether each row has a value, or the condition holds there.
    pub present: Vec<bool>,
    /// `None` for a condition. A missing row has an arbitrary one.
    pub values: Option<Column>,
}

impl Batch {
    /// Values of which none is missing.
    pub fn total(values: Column) -> Batch {
        Batch { present: vec![true; values.len()], values: Some(values) }
    }

    /// The result of a condition that holds in these rows.
    pub fn condition(present: Vec<bool>) -> Batch {
        Batch { present, values: None }
    }

    fn values(&self) -> &Column {
        self.values.as_ref().expect("an operand has values")
    }

    fn require(&mut self, present: &[bool]) {
        self.present.iter_mut().zip(present).for_each(|(present, other)| *present &= other);
    }
}

/// The results of `expr` in so many rows. `leaf` gives those of a variable, a look-up or a range.
pub fn compute(expr: &Expr, rows: usize, leaf: &dyn Fn(&Expr) -> Batch) -> Result<Batch, Error> {
    let evaluator =
        Evaluator { leaf, failure: RefCell::new(None), is_too_long: &Cell::new(false), shared: &Default::default() };
    let batch = evaluator.evaluate(expr, &vec![true; rows]);
    if evaluator.is_too_long.get() {
        return Err(Interrupt::TooManyDigits.into());
    }
    evaluator.failure.into_inner().map_or(Ok(batch), Err)
}

struct Evaluator<'a> {
    leaf: &'a dyn Fn(&Expr) -> Batch,
    /// The first failure so far.
    failure: RefCell<Option<Error>>,
    /// Whether some number has passed the limit on digits, which no `Try` catches.
    is_too_long: &'a Cell<bool>,
    /// The results so far of each shared subexpression, by its number.
    shared: &'a RefCell<HashMap<usize, Vec<Computed>>>,
}

/// One evaluation of a shared subexpression.
#[derive(Clone)]
struct Computed {
    wanted: Vec<bool>,
    batch: Batch,
    failure: Option<Error>,
    is_too_long: bool,
}

impl Computed {
    fn has_failed(&self) -> bool {
        self.failure.is_some() || self.is_too_long
    }

    /// Whether evaluating on these rows would give the same.
    fn answers(&self, wanted: &[bool]) -> bool {
        self.wanted == wanted || !self.has_failed() && !except(wanted, &self.wanted).contains(&true)
    }
}

fn except(wanted: &[bool], settled: &[bool]) -> Vec<bool> {
    wanted.iter().zip(settled).map(|(wanted, settled)| wanted & !settled).collect()
}

/// The first's value where it has one, and otherwise the second's.
fn either(first: &Batch, second: &Batch) -> Column {
    fn pick<Item: Copy>(present: &[bool], first: &[Item], second: &[Item]) -> Vec<Item> {
        let mut picked = second.to_vec();
        update(&mut picked, present, first, |second, present, first| select_unpredictable(present, first, second));
        picked
    }
    let ty = first.values().ty().max(second.values().ty());
    match (&*widen(first.values(), ty), &*widen(second.values(), ty)) {
        (Column::Int(preferred), Column::Int(other)) => Column::Int(pick(&first.present, preferred, other).into()),
        (Column::Real(preferred), Column::Real(other)) => Column::Real(pick(&first.present, preferred, other).into()),
        (preferred, other) => {
            let mut both = preferred.clone();
            both.append(other);
            let rows =
                first.present.iter().zip(0..).map(|(&present, row)| row + u32::from(!present) * preferred.len() as u32);
            both.take(&rows.collect::<Vec<_>>())
        }
    }
}

impl Evaluator<'_> {
    /// Notes the numbers that are too long, and drops them before they grow further.
    fn limit(&self, values: &mut Column, present: &[bool], wanted: &[bool]) {
        fn drop_long<Exact: One>(values: &mut [Exact], is_too_long: fn(&Exact) -> bool) -> Vec<usize> {
            let long = values.iter_mut().enumerate().filter(|(_, value)| is_too_long(value));
            long.map(|(row, value)| (*value = Exact::one(), row).1).collect()
        }
        let rows = match values {
            Column::BigInt(values) => drop_long(values, |integer| is_integer_too_long(integer.bits())),
            Column::Rational(values) => {
                drop_long(values, |fraction| is_fraction_too_long(fraction.numer().bits().max(fraction.denom().bits())))
            }
            _ => return,
        };
        self.is_too_long.update(|earlier| earlier || rows.iter().any(|&row| present[row] && wanted[row]));
    }

    fn apply(&self, shared: &Subexpression, arguments: &[Expr], wanted: &[bool]) -> Batch {
        if !arguments.iter().map(Expr::as_var).eq(shared.parameters.iter().copied().map(Some)) {
            let arguments = Vec::from_iter(arguments.iter().map(|argument| self.evaluate(argument, wanted)));
            let leaf = &|column: &Expr| {
                arguments[shared.parameters.partition_point(|&var| Some(var) < column.as_var())].clone()
            };
            let inner = Evaluator { leaf, failure: self.failure.clone(), shared: &Default::default(), ..*self };
            let batch = inner.evaluate(&shared.body, wanted);
            self.failure.swap(&inner.failure);
            return batch;
        }
        // A result for all rows serves every later use. It may fail in a row that no use wants.
        let mut computed = self.computed(shared, &vec![true; wanted.len()]);
        if computed.has_failed() {
            computed = self.computed(shared, wanted);
        }
        self.is_too_long.update(|earlier| earlier || computed.is_too_long);
        self.failure.replace_with(|earlier| earlier.take().or(computed.failure));
        computed.batch
    }

    fn computed(&self, shared: &Subexpression, wanted: &[bool]) -> Computed {
        if let Some(known) =
            self.shared.borrow().get(&shared.number).into_iter().flatten().find(|known| known.answers(wanted))
        {
            return known.clone();
        }
        let inner = Evaluator { failure: RefCell::new(None), is_too_long: &Cell::new(false), ..*self };
        let batch = inner.evaluate(&shared.body, wanted);
        let computed = Computed {
            wanted: wanted.into(),
            batch,
            is_too_long: inner.is_too_long.get(),
            failure: inner.failure.take(),
        };
        self.shared.borrow_mut().entry(shared.number).or_default().push(computed.clone());
        computed
    }

    fn evaluate(&self, expr: &Expr, wanted: &[bool]) -> Batch {
        faq_base::checkpoint();
        let of = |expr: &Expr| self.evaluate(expr, wanted);
        match &expr.node {
            Node::Const(value) => Batch::total(Column::repeat(value, wanted.len())),
            Node::Var(_) | Node::Lookup(..) | Node::InRange(..) => (self.leaf)(expr),
            Node::Unary(op, operand) => {
                let Batch { mut present, values } = of(operand);
                let values = values.map(|values| unary(*op, &values, &mut present));
                Batch { present, values }
            }
            Node::Binary(_, left, right) | Node::Compare(_, left, right) => {
                let (mut left, right) = (of(left), of(right));
                left.require(&right.present);
                let mut result = Batch::condition(std::mem::take(&mut left.present));
                match expr.node {
                    Node::Binary(op, ..) => {
                        let mut values = binary(op, left.values(), right.values(), &mut result.present);
                        self.limit(&mut values, &result.present, wanted);
                        result.values = Some(values);
                    }
                    Node::Compare(comparison, ..) => {
                        compare(comparison, left.values(), right.values(), &mut result.present)
                    }
                    _ => {}
                }
                result
            }
            Node::Call(function, arguments) => {
                let (arguments, mut result) =
                    (Vec::from_iter(arguments.iter().map(of)), Batch::condition(wanted.into()));
                arguments.iter().for_each(|argument| result.require(&argument.present));
                let columns: Vec<&Column> = arguments.iter().map(Batch::values).collect();
                result.values = function.apply(&columns, &mut result.present, &mut self.failure.borrow_mut());
                result
            }
            Node::Apply(shared, arguments) => self.apply(shared, arguments, wanted),
            Node::Try(operand) => Evaluator { failure: RefCell::new(None), ..*self }.evaluate(operand, wanted),
            Node::Else(first, second) => {
                let first = of(first);
                let second = self.evaluate(second, &except(wanted, &first.present));
                let present = first.present.iter().zip(&second.present).map(|(first, second)| first | second);
                Batch { present: present.collect(), values: Some(either(&first, &second)) }
            }
            Node::And(parts) => parts.iter().fold(Batch::condition(wanted.into()), |mut all, part| {
                all.require(&self.evaluate(part, &all.present).present);
                all
            }),
            Node::Or(parts) => {
                let open =
                    parts.iter().fold(wanted.to_vec(), |open, part| except(&open, &self.evaluate(part, &open).present));
                Batch::condition(except(wanted, &open))
            }
            Node::Not(operand) => Batch::condition(except(wanted, &of(operand).present)),
            Node::Where(value, condition) => {
                let mut holds = of(condition);
                holds.require(wanted);
                let mut result = self.evaluate(value, &holds.present);
                result.require(&holds.present);
                result
            }
            Node::Aggregate(..) | Node::Combine(..) => unreachable!("aggregates are replaced by look-ups first"),
        }
    }
}
