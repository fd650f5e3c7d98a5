//! Expressions with SQL's types.
//!
//! NULL is missing. A truth value is made of two conditions, that it is true and that it is false, and is NULL where
//! neither holds. `WHERE` takes the first, and `NOT` swaps them, so the engine never sees a third value.

mod cast;
mod lookups;
mod mixing;
mod nested;
mod operators;
mod times;
mod types;

use faq_ir::{Comparison, Expr, Node, compute};
use faq_table::{BigInt, Decimals, Value};
pub(crate) use lookups::with_rows_looked_up;
pub(crate) use mixing::Mixing;
pub(crate) use operators::Arithmetic;
pub(crate) use types::{Declared, Ty, export, import};

/// A value, or why its operands do not fit.
pub(crate) type Checked<Done = Typed> = Result<Done, String>;

#[derive(Clone, Debug)]
pub(crate) struct Typed {
    /// Never a condition.
    pub(crate) expr: Expr,
    pub(crate) ty: Ty,
    /// Whether it is text in quotes, which takes the type of what it meets.
    pub(crate) is_literal: bool,
    /// Whether it is the value of a parameter.
    pub(crate) is_parameter: bool,
    /// Whether it is a column that its source calls categorical.
    pub(crate) is_category: bool,
}

/// The conditions that a truth value is true, and that it is false.
#[derive(Clone)]
pub(crate) struct Truth {
    pub(crate) yes: Expr,
    pub(crate) no: Expr,
}

pub(crate) fn all(conditions: impl Into<Vec<Expr>>) -> Expr {
    Expr::condition(Node::And(conditions.into()))
}

pub(crate) fn any(conditions: impl Into<Vec<Expr>>) -> Expr {
    Expr::condition(Node::Or(conditions.into()))
}

/// Long chains stay flat.
fn joined(left: Expr, right: Expr, is_conjunction: bool) -> Expr {
    let parts = |expr: Expr| match expr.node {
        Node::And(parts) if is_conjunction => parts,
        Node::Or(parts) if !is_conjunction => parts,
        _ => vec![expr],
    };
    let mut both = parts(left);
    both.extend(parts(right));
    if is_conjunction { all(both) } else { any(both) }
}

impl Truth {
    /// The truth of a condition, which is never NULL.
    pub(crate) fn of(condition: Expr) -> Truth {
        Truth { no: condition.clone().negated(), yes: condition }
    }

    /// The same, but NULL where one of the operands is.
    pub(crate) fn strict(condition: Expr, operands: impl IntoIterator<Item = Expr>) -> Truth {
        Truth { no: all(operands.into_iter().chain([condition.clone().negated()]).collect::<Vec<_>>()), yes: condition }
    }

    pub(crate) fn negated_if(self, is_negated: bool) -> Truth {
        if is_negated { Truth { yes: self.no, no: self.yes } } else { self }
    }

    pub(crate) fn and(self, other: Truth) -> Truth {
        Truth { yes: joined(self.yes, other.yes, true), no: joined(self.no, other.no, false) }
    }

    pub(crate) fn or(self, other: Truth) -> Truth {
        self.negated_if(true).and(other.negated_if(true)).negated_if(true)
    }

    /// The conditions of a value that [`Typed::from`] made of them.
    pub(crate) fn within(value: &Expr) -> Option<[&Expr; 2]> {
        let Node::Else(first, second) = &value.node else { return None };
        let arms = [(first, true), (second, false)].map(|(arm, truth)| match &arm.node {
            Node::Where(value, condition) if value.as_constant() == Some(&Value::Bool(truth)) => Some(&**condition),
            _ => None,
        });
        Some([arms[0]?, arms[1]?])
    }
}

impl From<Truth> for Typed {
    fn from(Truth { yes, no }: Truth) -> Typed {
        let arm = |truth, condition: Expr| {
            let value = Expr::constant(Value::Bool(truth));
            Expr { ty: value.ty, node: Node::Where(value.into(), condition.into()) }
        };
        Typed::new(arm(true, yes).or_else(arm(false, no)), Ty::Bool)
    }
}

impl Typed {
    pub(crate) fn new(expr: Expr, ty: Ty) -> Typed {
        debug_assert_eq!(expr.ty, Some(ty.stored()));
        Typed { expr, ty, is_literal: false, is_parameter: false, is_category: false }
    }

    pub(crate) fn null(ty: Ty) -> Typed {
        Typed::new(Expr::missing(ty.stored()), ty)
    }

    pub(crate) fn int(int: impl Into<BigInt>) -> Typed {
        Typed::new(Expr::constant(Value::Int(int.into())), Ty::Int)
    }

    pub(crate) fn text(text: impl Into<String>) -> Typed {
        Typed { is_literal: true, ..Typed::new(Expr::constant(Value::Text(text.into())), Ty::Text) }
    }

    /// A parameter's value.
    pub(crate) fn constant(value: Value) -> Checked {
        Ok(match value {
            Value::Text(text) => Typed::text(text),
            Value::Rational(fraction) => {
                let decimals =
                    Decimals::of_fractions(&[fraction], types::MAX_SCALE).ok_or("the fraction is no decimal")?;
                Typed::new(Expr::constant(decimals.digits.get(0)), Ty::Decimal(decimals.scale))
            }
            Value::Complex(_) => return Err("SQL has no complex numbers".into()),
            Value::Logical(logical, stored) => Typed::new(Expr::constant(*stored), Ty::Logical(logical)),
            value => Typed::new(Expr::constant(value.clone()), value.ty().into()),
        })
    }

    /// Its value if it is a constant, with `None` for NULL.
    pub(crate) fn as_constant(&self) -> Option<Option<&Value>> {
        let is_null = || matches!(&self.expr.node, Node::Where(..)) && self.expr == Expr::missing(self.ty.stored());
        self.expr.as_constant().map(Some).or_else(|| is_null().then_some(None))
    }

    /// A constant, if it reads no column. One that fails is left, since a `CASE` may never reach it.
    pub(crate) fn folded(self) -> Typed {
        if self.as_constant().is_some() || self.expr.descendants().any(|part| part.as_var().is_some()) {
            return self;
        }
        self.evaluated().unwrap_or(self)
    }

    /// The constant, of an expression that reads no column.
    pub(crate) fn evaluated(&self) -> Checked {
        let batch =
            compute(&self.expr, 1, &|_| unreachable!("it reads no column")).map_err(|error| error.to_string())?;
        let value = batch.values.filter(|_| batch.present[0]).map(|values| values.get(0));
        Ok(value.map_or_else(|| Typed::null(self.ty), |value| Typed::new(Expr::constant(value), self.ty)))
    }

    /// As a truth value, to which a number or a text is cast.
    pub(crate) fn truth(self) -> Checked<Truth> {
        let expr = self.cast(Ty::Bool)?.expr;
        if Truth::within(&expr).is_some()
            && let Node::Else(first, second) = expr.node
        {
            let (Node::Where(_, yes), Node::Where(_, no)) = (first.node, second.node) else {
                unreachable!("it has two arms")
            };
            return Ok(Truth { yes: *yes, no: *no });
        }
        let is = |truth| match expr.as_constant() {
            Some(value) if *value == Value::Bool(truth) => Expr::TRUE,
            Some(_) => Expr::FALSE,
            None => Expr::compare(Comparison::Equal, expr.clone(), Expr::constant(Value::Bool(truth))),
        };
        Ok(Truth { yes: is(true), no: is(false) })
    }

    /// The same type, with another expression.
    pub(crate) fn map(self, change: impl FnOnce(Expr) -> Expr) -> Typed {
        Typed::new(change(self.expr), self.ty)
    }
}
