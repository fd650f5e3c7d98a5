//! Building, walking and rewriting expressions.

use std::collections::BTreeSet;

use faq_table::{Type, Value};

use crate::{Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Function, Node, RelationId, Term, UnaryOp, Var};

/// Some variables.
pub type Vars = BTreeSet<Var>;

impl Expr {
    /// Holds everywhere.
    pub const TRUE: Expr = Expr::condition(Node::And(vec![]));
    /// Holds nowhere.
    pub const FALSE: Expr = Expr::condition(Node::Or(vec![]));

    /// An operation that has no value.
    pub const fn condition(node: Node) -> Expr {
        Expr { node, ty: None }
    }

    /// A constant.
    pub fn constant(value: Value) -> Expr {
        Expr { ty: Some(value.ty()), node: Node::Const(value) }
    }

    /// An integer.
    pub fn int(int: i64) -> Expr {
        Expr::constant(Value::int(int))
    }

    /// The value of a variable.
    pub fn var(var: Var, ty: Type) -> Expr {
        Expr { node: Node::Var(var), ty: Some(ty) }
    }

    /// A value that is missing everywhere.
    pub fn missing(ty: Type) -> Expr {
        Expr::constant(Value::filler(ty)).provided(vec![Expr::FALSE])
    }

    /// A function of some values.
    pub fn call(function: Function, arguments: Vec<Expr>, ty: Option<Type>) -> Expr {
        Expr { node: Node::Call(function, arguments), ty }
    }

    /// This, or `other` where this is missing.
    pub fn or_else(self, other: Expr) -> Expr {
        Expr { ty: self.ty, node: Node::Else(self.into(), other.into()) }
    }

    /// The variable, if this is nothing more.
    pub fn as_var(&self) -> Option<Var> {
        if let Node::Var(var) = self.node { Some(var) } else { None }
    }

    /// Whether it aggregates, over variables or over its operands. A join then has to compute it.
    pub fn is_aggregate(&self) -> bool {
        matches!(self.node, Node::Aggregate(..) | Node::Combine(..))
    }

    /// The constant, if this is one.
    pub fn as_constant(&self) -> Option<&Value> {
        if let Node::Const(value) = &self.node { Some(value) } else { None }
    }

    /// Replaces each outermost part for which `replacement` has something.
    pub fn replace(&self, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
        replacement(self).unwrap_or_else(|| self.map(|child| child.replace(replacement)))
    }

    /// A look-up with a variable at each key.
    pub fn lookup(relation: RelationId, vars: &[Var], ty: Option<Type>) -> Expr {
        Expr { node: Node::Lookup(relation, vars.iter().copied().map(Term::Var).collect()), ty }
    }

    /// A function of one number, of that number's type.
    pub fn unary(op: UnaryOp, operand: Expr) -> Expr {
        Expr { ty: operand.ty, node: Node::Unary(op, operand.into()) }
    }

    /// A function of two numbers.
    pub fn binary(op: BinaryOp, left: Expr, right: Expr, ty: Option<Type>) -> Expr {
        Expr { node: Node::Binary(op, left.into(), right.into()), ty }
    }

    /// A comparison.
    pub fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
        Expr::condition(Node::Compare(comparison, left.into(), right.into()))
    }

    /// An aggregate whose binders have no domains. It has the body's type, or is a condition.
    pub fn aggregate(aggregate: Aggregate, vars: impl IntoIterator<Item = Var>, body: Expr) -> Expr {
        let binders = vars.into_iter().map(|var| Binder { var, domain: None }).collect();
        Expr {
            ty: body.ty.filter(|_| !matches!(aggregate, Aggregate::Exists | Aggregate::Forall)),
            node: Node::Aggregate(aggregate, binders, body.into()),
        }
    }

    /// This number, times the column of integers that says how often its row counts, if there is one.
    pub fn weighted_by(self, weight: Option<Var>) -> Expr {
        match weight.map(|weight| Expr::var(weight, Type::Int)) {
            Some(weight) if self.is_one() && self.ty == weight.ty => weight,
            Some(weight) => Expr { ty: self.ty, ..Expr::binary(BinaryOp::Multiply, self, weight, None) },
            None => self,
        }
    }

    /// Whether this is the constant 1.
    pub fn is_one(&self) -> bool {
        matches!(&self.node, Node::Const(value) if value.compare(&Value::int(1)).is_some_and(|order| order.is_eq()))
    }

    /// Whether the data may make it fail.
    pub fn can_fail(&self) -> bool {
        match &self.node {
            Node::Try(_) => false,
            Node::Call(Function::Quotient(_) | Function::Remainder, arguments)
                if arguments[1].as_constant().is_some_and(|divisor| *divisor != Value::int(0)) =>
            {
                arguments[0].can_fail()
            }
            Node::Call(function, _) if function.can_fail() => true,
            Node::Apply(shared, _) if shared.can_fail => true,
            _ => self.children().into_iter().any(Expr::can_fail),
        }
    }

    /// The condition that this is missing.
    pub fn negated(self) -> Expr {
        Expr::condition(Node::Not(self.into()))
    }

    /// This, where all the conditions hold.
    pub fn provided(self, mut conditions: Vec<Expr>) -> Expr {
        match self.ty {
            _ if conditions.is_empty() => self,
            None => {
                conditions.push(self);
                Expr::condition(Node::And(conditions))
            }
            ty => Expr { node: Node::Where(self.into(), Expr::condition(Node::And(conditions)).into()), ty },
        }
    }

    /// The operands.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.node {
            Node::Const(_) | Node::Var(_) | Node::Lookup(..) | Node::InRange(..) => vec![],
            Node::Unary(_, only) | Node::Not(only) | Node::Try(only) | Node::Aggregate(_, _, only) => vec![only],
            Node::Binary(_, left, right)
            | Node::Else(left, right)
            | Node::Compare(_, left, right)
            | Node::Where(left, right) => {
                vec![left, right]
            }
            Node::And(parts)
            | Node::Or(parts)
            | Node::Call(_, parts)
            | Node::Apply(_, parts)
            | Node::Combine(_, parts) => parts.iter().collect(),
        }
    }

    /// The same operation on other operands.
    pub fn try_map<Error>(&self, mut map: impl FnMut(&Expr) -> Result<Expr, Error>) -> Result<Expr, Error> {
        let node = match &self.node {
            Node::Const(_) | Node::Var(_) | Node::Lookup(..) | Node::InRange(..) => self.node.clone(),
            Node::Unary(op, only) => Node::Unary(*op, map(only)?.into()),
            Node::Not(only) => Node::Not(map(only)?.into()),
            Node::Try(only) => Node::Try(map(only)?.into()),
            Node::Call(function, parts) => {
                Node::Call(function.clone(), parts.iter().map(map).collect::<Result<_, _>>()?)
            }
            Node::Apply(shared, parts) => Node::Apply(shared.clone(), parts.iter().map(map).collect::<Result<_, _>>()?),
            Node::Aggregate(aggregate, binders, body) => {
                Node::Aggregate(*aggregate, binders.clone(), map(body)?.into())
            }
            Node::Combine(aggregate, parts) => {
                Node::Combine(*aggregate, parts.iter().map(map).collect::<Result<_, _>>()?)
            }
            Node::Binary(op, left, right) => Node::Binary(*op, map(left)?.into(), map(right)?.into()),
            Node::Else(left, right) => Node::Else(map(left)?.into(), map(right)?.into()),
            Node::Compare(op, left, right) => Node::Compare(*op, map(left)?.into(), map(right)?.into()),
            Node::Where(left, right) => Node::Where(map(left)?.into(), map(right)?.into()),
            Node::And(parts) => Node::And(parts.iter().map(map).collect::<Result<_, _>>()?),
            Node::Or(parts) => Node::Or(parts.iter().map(map).collect::<Result<_, _>>()?),
        };
        Ok(Expr { node, ty: self.ty })
    }

    /// As [`Expr::try_map`], where nothing fails.
    pub fn map(&self, mut map: impl FnMut(&Expr) -> Expr) -> Expr {
        let Ok(mapped) = self.try_map::<std::convert::Infallible>(|child| Ok(map(child)));
        mapped
    }

    /// This expression and all within it, parents first.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut stack = vec![self];
        std::iter::from_fn(move || stack.pop().inspect(|expr| stack.extend(expr.children().into_iter().rev())))
    }

    /// Whether it has more than so many nodes.
    pub fn is_larger_than(&self, nodes: usize) -> bool {
        self.descendants().nth(nodes).is_some()
    }

    /// The variables that this node itself mentions, as a value or as keys.
    pub fn own_vars(&self) -> Vec<Var> {
        match &self.node {
            Node::Var(var) | Node::InRange(var, ..) => vec![*var],
            Node::Lookup(_, terms) => terms.iter().filter_map(Term::var).collect(),
            _ => vec![],
        }
    }

    /// The variables that this node itself hides from the outside.
    pub fn bound_vars(&self) -> Vec<Var> {
        match &self.node {
            Node::Aggregate(Aggregate::ArgMin | Aggregate::ArgMax, ..) => vec![],
            Node::Aggregate(_, binders, _) => binders.iter().map(|binder| binder.var).collect(),
            _ => vec![],
        }
    }

    /// The variables that it is a function of.
    pub fn free_vars(&self) -> Vars {
        let bound: Vars = self.descendants().flat_map(Expr::bound_vars).collect();
        self.descendants().flat_map(Expr::own_vars).filter(|var| !bound.contains(var)).collect()
    }

    /// Replaces each variable, binders included, by a variable or a constant of the same type.
    pub fn substitute(&self, replace: &impl Fn(Var) -> Term) -> Expr {
        let mut expr = self.map(|child| child.substitute(replace));
        match &mut expr.node {
            Node::Lookup(_, terms) => {
                for term in terms {
                    if let Term::Var(var) = term {
                        *term = replace(*var);
                    }
                }
            }
            Node::Var(var) => match replace(*var) {
                Term::Const(value) => expr.node = Node::Const(value),
                term => *var = term.var().unwrap_or(*var),
            },
            Node::InRange(var, low, high) => match replace(*var) {
                Term::Const(value) => expr = if is_in_range(&value, *low, *high) { Expr::TRUE } else { Expr::FALSE },
                term => *var = term.var().unwrap_or(*var),
            },
            Node::Aggregate(_, binders, _) => {
                binders.iter_mut().for_each(|binder| binder.var = replace(binder.var).var().unwrap_or(binder.var));
            }
            _ => {}
        }
        expr
    }
}

impl Binder {
    /// The condition that its variable is in its domain, if it has one.
    pub fn restriction(&self) -> Option<Expr> {
        Some(match *self.domain.as_ref()? {
            Domain::Keys(relation) => Expr::lookup(relation, &[self.var], None),
            Domain::Range(low, high) => Expr::condition(Node::InRange(self.var, low, high)),
        })
    }
}

impl Term {
    /// The variable, if it is one.
    pub fn var(&self) -> Option<Var> {
        if let Term::Var(var) = self { Some(*var) } else { None }
    }
}

/// Whether a value equals an integer between the two.
pub fn is_in_range(value: &Value, low: i64, high: i64) -> bool {
    matches!(value.cast(Type::Int), Some(Value::Int(int)) if low <= high && (low.into()..=high.into()).contains(&int))
}

/// The columns that some expressions read.
pub fn columns_of<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vars {
    exprs.into_iter().flat_map(Expr::descendants).filter_map(Expr::as_var).collect()
}
