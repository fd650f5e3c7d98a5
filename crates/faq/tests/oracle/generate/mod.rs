//! Random valid programs, small enough for nested loops.
//!
//! A program has a theme: one kind of key, one kind of value, one way to combine factors. Without that, almost none
//! would be the pure sum-product or min-plus that the engine's fast paths take.

mod graphs;
mod leaves;
mod pairs;
mod prefixes;
mod recursion;
mod rules;
mod tables;

use faq_base::Random;

use crate::ast::{Expr, Program, Var};
use crate::nested_loops::{Oracle, Relation, answer};
use crate::value::{Key, Type};

/// The most assignments of the variables that are in scope together.
const MAX_ASSIGNMENTS: usize = 1500;

#[derive(Clone, Copy, PartialEq)]
enum Keys {
    Dense,
    Scattered,
    /// Near both ends of 64 bits.
    Extreme,
    Real,
    /// Some columns are ints and some are reals.
    Mixed,
    Text,
}

#[derive(Clone, Copy, PartialEq)]
enum Values {
    Signed,
    NonNegative,
    /// Sums and products overflow 64 and 128 bits.
    Huge,
    Rational,
    Real,
    Complex,
    /// Each table has a type of its own.
    Mixed,
}

#[derive(Clone, Copy, PartialEq)]
enum Theme {
    Logic,
    SumProduct,
    Tropical,
    MaxProduct,
    Polynomial,
    /// Any aggregate over any operation.
    Anything,
}

/// A table or rule that later rules may look up.
#[derive(Clone)]
struct Shape {
    name: String,
    keys: usize,
    value: Option<Type>,
    surely_has_rows: bool,
}

struct Generator {
    random: Random,
    keys: Keys,
    values: Values,
    theme: Theme,
    /// The chance, in percent, of each filter, default and other complication.
    spice: usize,
    /// Every key of every relation in `shapes`.
    universe: Vec<Key>,
    shapes: Vec<Shape>,
    /// Knows the tables, to find the universe of a computed key.
    oracle: Oracle,
    /// The computed keys of the current rule, each with its formula over older variables.
    formulas: Vec<(Var, Expr)>,
    named: usize,
    program: Program,
}

/// The program of a seed. Half of all drafts have an empty answer, which tests little, so those get two more tries.
pub(crate) fn program(seed: u64) -> Program {
    let mut drafts = (3 * seed..).map(draft);
    let telling = drafts.by_ref().take(2).find(|program| answer(program).is_ok_and(|rows| is_telling(&rows)));
    telling.or_else(|| drafts.next()).unwrap()
}

/// Whether an answer has a row that is not 0.
pub(crate) fn is_telling(rows: &Relation) -> bool {
    rows.values().any(|value| value.float().value.norm() != 0.0)
}

/// The recursive program of a seed.
pub(crate) fn recursive_program(seed: u64) -> Program {
    let mut generator = generator(seed);
    generator.recursion();
    generator.program
}

fn generator(seed: u64) -> Generator {
    let mut random = Random(seed);
    Generator {
        keys: {
            use Keys::{Dense, Extreme, Mixed, Real, Scattered, Text};
            random.pick(&[Dense, Dense, Dense, Scattered, Scattered, Extreme, Real, Mixed, Text, Text])
        },
        values: {
            use Values::{Complex, Huge, Mixed, NonNegative, Rational, Real, Signed};
            random.pick(&[Signed, Signed, Signed, NonNegative, NonNegative, Huge, Huge, Rational, Real, Complex, Mixed])
        },
        theme: {
            use Theme::{Anything, Logic, MaxProduct, Polynomial, SumProduct, Tropical};
            random.pick(&[Logic, Logic, SumProduct, SumProduct, Tropical, MaxProduct, Polynomial, Anything, Anything])
        },
        spice: random.pick(&[0, 10, 20, 35]),
        random,
        universe: Vec::new(),
        shapes: Vec::new(),
        oracle: Oracle::default(),
        formulas: Vec::new(),
        named: 0,
        program: Program::default(),
    }
}

fn draft(seed: u64) -> Program {
    let mut generator = generator(seed);
    if generator.random.percent(18) {
        generator.graph_pattern();
    } else if generator.random.percent(35) {
        generator.prefixed_join();
    } else if generator.random.percent(25) {
        generator.pair_join();
    } else {
        generator.tables();
        for index in 0..generator.random.pick(&[0, 0, 0, 1, 1, 2]) {
            generator.rule(format!("R{index}"));
        }
        generator.rule("Q".into());
    }
    generator.program
}

impl Generator {
    /// Deals the items into two heaps, each into the first with the given chance.
    fn split<Item>(&mut self, items: Vec<Item>, percent: usize) -> (Vec<Item>, Vec<Item>) {
        items.into_iter().partition(|_| self.random.percent(percent))
    }

    fn spicy(&mut self) -> bool {
        self.random.percent(self.spice)
    }

    /// The type of variables. Where columns are mixed it is a stand-in, and variables are kept out of values.
    fn key_type(&self) -> Type {
        match self.keys {
            Keys::Dense | Keys::Scattered | Keys::Extreme => Type::Int,
            Keys::Real | Keys::Mixed => Type::Real,
            Keys::Text => Type::Text,
        }
    }

    /// Joins operands from left to right.
    fn chain(operands: Vec<Expr>, op: &'static str) -> Option<Expr> {
        operands.into_iter().reduce(|left, right| left.with(op, right))
    }
}
