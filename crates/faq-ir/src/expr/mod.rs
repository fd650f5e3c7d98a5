//! Typed expressions: what every front end lowers to.
//!
//! An expression is a partial function of its free variables. A *condition* holds or is missing; a *number* has a
//! value or is missing. Wherever a condition is wanted, a number may stand, and holds where it has a value.
//! The converse is explicit: front ends write `1 where c`.

mod grounding;
mod identity;
mod monotone;
mod print;
mod subexpression;
mod traverse;
mod truth;

use std::sync::Arc;

use faq_table::{Type, Value};

pub use grounding::{equations, grounded, relaxed};
pub use print::Printer;
pub use subexpression::{Subexpression, Subexpressions};
pub use traverse::{Vars, columns_of, is_in_range};
pub use truth::{any_of, conjuncts, equated, is_true, same_or_both_missing, truth_of, value_of};

use crate::Function;

/// A table or rule, as an index into the plan's definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RelationId(pub u32);

/// A variable, as an index into the plan's variables. Each is bound in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// An expression with its type.
#[derive(Clone, Debug)]
pub struct Expr {
    /// The operation and its operands.
    pub node: Node,
    /// The type of the value, or `None` for a condition.
    pub ty: Option<Type>,
}

/// An operation. Operands of mixed numeric types are promoted when it is evaluated.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// A constant.
    Const(Value),
    /// A key used as a value.
    Var(Var),
    /// The value of a table or rule at a key, or that it has that key.
    Lookup(RelationId, Vec<Term>),
    /// Holds where the variable is an integer between the two, both included.
    InRange(Var, i64, i64),
    /// Missing where the operand is missing or outside the function's domain.
    Unary(UnaryOp, Box<Expr>),
    /// Missing where an operand is missing or outside the function's domain.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Missing where an argument is. Outside its domain a function fails, and the query with it, unless it says otherwise.
    Call(Function, Vec<Expr>),
    /// A shared subexpression, with a value for each of its parameters. It may have a value where one of those is missing.
    Apply(Arc<Subexpression>, Vec<Expr>),
    /// The operand, but missing where it would fail.
    Try(Box<Expr>),
    /// The first where it has a value, otherwise the second.
    Else(Box<Expr>, Box<Expr>),
    /// Holds where both have values that compare so, exactly and by value.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// Holds where all hold; everywhere if there are none.
    And(Vec<Expr>),
    /// Holds where any holds; nowhere if there are none.
    Or(Vec<Expr>),
    /// Holds where the operand is missing.
    Not(Box<Expr>),
    /// The first, a number, where the second holds.
    Where(Box<Expr>, Box<Expr>),
    /// An aggregate of the body over the assignments of the binders.
    Aggregate(Aggregate, Vec<Binder>, Box<Expr>),
    /// The sum, the least or the greatest of those numbers that have a value. It is missing if none has.
    Combine(Aggregate, Vec<Expr>),
}

/// What stands at one key of a look-up.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A variable, which may repeat.
    Var(Var),
    /// A constant, comparable with the key's type.
    Const(Value),
    /// Any key. A look-up that has one is a condition.
    Any,
}

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// `-a`.
    Negate,
    /// `abs(a)`; a real for a complex number.
    Abs,
    /// `exp(a)`, a real.
    Exp,
    /// `ln(a)`, a real, for positive `a`.
    Ln,
    /// `sqrt(a)`, a real, for `a` not negative.
    Sqrt,
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `a + b`.
    Add,
    /// `a - b`.
    Subtract,
    /// `a * b`.
    Multiply,
    /// True division, for `b` not 0. Two integers give a real.
    Divide,
    /// The remainder of two integers, with the sign of `a`, for `b` not 0.
    Remainder,
    /// `pow(a, b)`, a real; missing for a negative `a` with a fractional `b`, and for 0 with a negative `b`.
    Power,
}

/// A comparison of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `=`.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    LessOrEqual,
    /// `>`.
    Greater,
    /// `>=`.
    GreaterOrEqual,
}

impl Comparison {
    /// Whether it holds if the left side is less, if the two are equal, and if it is greater.
    pub fn accepted(self) -> [bool; 3] {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        [[NotEqual, Less, LessOrEqual], [Equal, LessOrEqual, GreaterOrEqual], [NotEqual, Greater, GreaterOrEqual]]
            .map(|holding| holding.contains(&self))
    }

    /// The same comparison with its sides exchanged.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            symmetric => symmetric,
        }
    }

    /// The comparison that holds of two values where this one does not.
    pub fn opposite(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessOrEqual,
            Comparison::GreaterOrEqual => Comparison::Less,
        }
    }
}

/// How an aggregate combines its body. Front ends write `count` as `sum` of `1 where e`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    /// The sum of the values there are; missing if there is none.
    Sum,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The mean: a real for integers, otherwise of the body's type.
    Avg,
    /// Holds if the body does for some assignment.
    Exists,
    /// Holds if the body does for exactly one assignment.
    Unique,
    /// The product over the whole of the binders' domains; missing if the body is for any assignment.
    Product,
    /// Holds if the body does over the whole of the binders' domains.
    Forall,
    /// Holds at the assignments with the least value. The binders stay free.
    ArgMin,
    /// Holds at the assignments with the greatest value. The binders stay free.
    ArgMax,
}

/// A variable that an aggregate binds.
#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    /// The variable.
    pub var: Var,
    /// What it ranges over. [`Aggregate::Product`] and [`Aggregate::Forall`] need one.
    pub domain: Option<Domain>,
}

/// A finite set of keys.
#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// The keys of a table or rule with one key.
    Keys(RelationId),
    /// The integers between the two, both included.
    Range(i64, i64),
}
