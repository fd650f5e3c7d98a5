//! The oracle's own syntax trees, which share nothing with the parser's. Operators are kept as they are written.

use std::rc::Rc;

use crate::value::{Key, Type, Value};

#[derive(Default)]
pub(crate) struct Program {
    pub(crate) tables: Vec<Table>,
    /// The last is the output.
    pub(crate) rules: Vec<Rule>,
    /// So many of the first may use each other.
    pub(crate) recursive_rules: usize,
}

pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) keys: Vec<Type>,
    /// The type of the written values.
    pub(crate) value: Option<Type>,
    /// `sum`, `min`, `max` or `count`.
    pub(crate) merge: Option<&'static str>,
    pub(crate) symmetric: bool,
    /// Whether to write the types of the keys.
    pub(crate) declares_keys: bool,
    pub(crate) rows: Vec<(Vec<Key>, Option<Value>)>,
}

pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) head: Vec<Var>,
    pub(crate) body: Expr,
}

pub(crate) type Var = Rc<Variable>;

pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
    pub(crate) domain: Option<Domain>,
    /// The finite universe that stands in for all keys: it holds every one at which the variable's scope has a value.
    pub(crate) universe: Vec<Key>,
}

#[derive(Clone)]
pub(crate) enum Domain {
    Keys(String),
    Range(i64, i64),
}

#[derive(Clone)]
pub(crate) enum Term {
    Var(Var),
    Const(Key, Type),
    Any,
}

#[derive(Clone)]
pub(crate) enum Expr {
    Const(Value, Type),
    Var(Var),
    /// With the type of the relation's values.
    Lookup(String, Vec<Term>, Option<Type>),
    /// `-`, `not`, or a function.
    Unary(&'static str, Box<Expr>),
    /// An infix operator, or `pow`.
    Binary(Box<Expr>, &'static str, Box<Expr>),
    Aggregate(&'static str, Vec<Var>, Box<Expr>),
    /// `sum`, `min` or `max` of several operands.
    Combine(&'static str, Vec<Expr>),
}

impl Table {
    pub(crate) fn value_type(&self) -> Option<Type> {
        if self.merge == Some("count") { Some(Type::Int) } else { self.value }
    }
}

impl Expr {
    pub(crate) fn int(whole: i128) -> Expr {
        Expr::Const(Value::int(whole), Type::Int)
    }

    pub(crate) fn real(real: f64) -> Expr {
        Expr::Const(Value::real(real), Type::Real)
    }

    pub(crate) fn var(var: &Var) -> Expr {
        Expr::Var(var.clone())
    }

    pub(crate) fn lookup(name: &str, vars: &[&Var], ty: Option<Type>) -> Expr {
        Expr::Lookup(name.into(), vars.iter().map(|&var| Term::Var(var.clone())).collect(), ty)
    }

    pub(crate) fn under(self, op: &'static str) -> Expr {
        Expr::Unary(op, Box::new(self))
    }

    pub(crate) fn with(self, op: &'static str, right: Expr) -> Expr {
        Expr::Binary(Box::new(self), op, Box::new(right))
    }

    pub(crate) fn over(self, aggregate: &'static str, vars: &[Var]) -> Expr {
        Expr::Aggregate(aggregate, vars.to_vec(), Box::new(self))
    }

    /// The type of its value, or `None` for a condition.
    pub(crate) fn ty(&self) -> Option<Type> {
        let quotient = |ty| if ty == Type::Int { Type::Real } else { ty };
        match self {
            Expr::Const(_, ty) => Some(*ty),
            Expr::Var(var) => Some(var.ty),
            Expr::Lookup(_, _, ty) => *ty,
            Expr::Unary("not", _) => None,
            Expr::Unary("-", operand) => Some(operand.number_type()),
            Expr::Unary("abs", operand) => Some(operand.number_type().min(Type::Real)),
            Expr::Unary(..) | Expr::Binary(_, "pow", _) => Some(Type::Real),
            Expr::Binary(left, "where", _) => left.ty(),
            Expr::Binary(left, "+" | "-" | "*" | "%" | "else", right) => {
                Some(left.number_type().max(right.number_type()))
            }
            Expr::Binary(left, "/", right) => Some(quotient(left.number_type().max(right.number_type()))),
            Expr::Combine(_, operands) => operands.iter().map(Expr::number_type).max(),
            Expr::Aggregate("count", ..) => Some(Type::Int),
            Expr::Aggregate("sum" | "min" | "max" | "prod", _, body) => Some(body.number_type()),
            Expr::Aggregate("avg", _, body) => Some(quotient(body.number_type())),
            Expr::Binary(..) | Expr::Aggregate(..) => None,
        }
    }

    /// Its type where a number is wanted.
    pub(crate) fn number_type(&self) -> Type {
        self.ty().unwrap_or(Type::Int)
    }
}
