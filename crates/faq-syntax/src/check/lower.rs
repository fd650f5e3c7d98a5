//! Checks the types of a rule's operations, and builds its typed expression.

use std::collections::HashMap;

use faq_base::diagnostic::{Error, ErrorKind, Span};
use faq_ir::{Aggregate, BinaryOp, Binder, Comparison, Domain, Expr, Node, RelationId, Term, UnaryOp, Var};
use faq_table::{Logical, Type, Value};

use super::catalog::Catalog;
use super::fact::Fact;
use super::scope::Scope;
use super::types;
use crate::ast::{self, ExprKind, Fold, Name};
use crate::{Result, inline, literal};

pub(super) struct Lowering<'a, 'script> {
    pub(super) catalog: &'a mut Catalog<'script>,
    pub(super) scope: &'a Scope<'a>,
    pub(super) facts: &'a HashMap<Var, Fact>,
}

fn condition(node: Node) -> Expr {
    Expr { node, ty: None }
}

fn constant(value: Value) -> Expr {
    Expr { ty: Some(value.ty()), node: Node::Const(value) }
}

fn conjunction(parts: Vec<Expr>) -> Expr {
    let flat = parts.into_iter().flat_map(|part| if let Node::And(inner) = part.node { inner } else { vec![part] });
    condition(Node::And(flat.collect()))
}

fn disjunction(parts: Vec<Expr>) -> Expr {
    let flat = parts.into_iter().flat_map(|part| if let Node::Or(inner) = part.node { inner } else { vec![part] });
    condition(Node::Or(flat.collect()))
}

/// `expr` where all the conditions hold. It keeps its kind.
fn restricted(expr: Expr, mut conditions: Vec<Expr>) -> Expr {
    let filter = match (expr.ty, conditions.len()) {
        (_, 0) => return expr,
        (None, _) => return conjunction([expr].into_iter().chain(conditions).collect()),
        (_, 1) => conditions.remove(0),
        _ => conjunction(conditions),
    };
    Expr { ty: expr.ty, node: Node::Where(Box::new(expr), Box::new(filter)) }
}

fn one_where(expr: Expr) -> Expr {
    restricted(constant(Value::int(1)), vec![expr])
}

fn as_value(expr: Expr) -> (Expr, Type) {
    match expr.ty {
        Some(ty) => (expr, ty),
        None => (one_where(expr), Type::Int),
    }
}

/// A constant as it compares with values of type `other`. Text that meets a time spells one, and a number that meets a
/// 32-bit float is rounded to one, so that `4.7` equals the float that prints so.
fn constant_against(value: &Value, other: Type, is_float: bool, span: &Span) -> Result<Value> {
    match value {
        Value::Real(real) if is_float && (*real as f32).is_normal() => Ok(Value::Real((*real as f32).into())),
        Value::Text(text) if literal::is_spelt_as_text(other) => {
            let unreadable =
                || ErrorKind::Type.at(span, format!("{text:?} is not a {other}")).help(inline::spelling(other));
            let spelt = literal::spelt(text, other).ok_or_else(unreadable)?;
            Ok(spelt.cast(other).unwrap_or(spelt))
        }
        _ if let Type::Logical(Logical::Enum(_)) = other => Ok(value.cast(other).unwrap_or_else(|| value.clone())),
        _ => Ok(value.clone()),
    }
}

fn refuse_complex(ty: Type, span: &Span, reason: &str) -> Result<()> {
    if ty != Type::Complex {
        return Ok(());
    }
    Err(ErrorKind::Type.at(span, format!("this is complex, and {reason}")).help("`abs` gives its magnitude, a real"))
}

impl Lowering<'_, '_> {
    pub(super) fn rule(&mut self, head: &[ast::Binder], body: &ast::Expr) -> Result<Expr> {
        let witness = match &body.kind {
            ExprKind::Aggregate(fold, binders, inner) if fold.is_witness() => Some((*fold, binders, inner)),
            _ => None,
        };
        // A domain in the head says what a variable ranges over, so it also bounds the search for an optimum.
        let searched: Vec<Var> =
            witness.iter().flat_map(|parts| parts.1).map(|binder| self.scope.var(&binder.variable)).collect();
        let (mut inside, mut outside) = (Vec::new(), Vec::new());
        for binder in head {
            let Binder { var, domain } = self.binder(binder)?;
            let restriction = domain.map(|domain| match domain {
                Domain::Range(low, high) => condition(Node::InRange(var, low, high)),
                Domain::Keys(id) => {
                    Expr { node: Node::Lookup(id, vec![Term::Var(var)]), ty: self.catalog.signature(id).value }
                }
            });
            if searched.contains(&var) { &mut inside } else { &mut outside }.extend(restriction);
        }
        let body = match witness {
            Some((fold, binders, inner)) => self.aggregate(fold, binders, inner, inside)?,
            None => self.expr(body)?,
        };
        Ok(match body.ty {
            None if !outside.is_empty() => conjunction(outside.into_iter().chain([body]).collect()),
            _ => restricted(body, outside),
        })
    }

    /// A condition or a number.
    fn expr(&mut self, source: &ast::Expr) -> Result<Expr> {
        let expr = self.any(source)?;
        match expr.ty {
            Some(ty) if !ty.is_number() => {
                let message = format!("{} is not a number or a condition", self.describe(source, ty));
                Err(ErrorKind::Type
                    .at(&source.span, message)
                    .help(format!("{ty} can only be compared, or used as a key")))
            }
            _ => Ok(expr),
        }
    }

    fn exprs(&mut self, sources: &[ast::Expr]) -> Result<Vec<Expr>> {
        sources.iter().map(|source| self.expr(source)).collect()
    }

    fn number(&mut self, source: &ast::Expr) -> Result<(Expr, Type)> {
        self.expr(source).map(as_value)
    }

    /// A condition, or a value of any type.
    fn any(&mut self, source: &ast::Expr) -> Result<Expr> {
        Ok(match &source.kind {
            ExprKind::Const(value) => constant(value.clone()),
            ExprKind::Variable(name) => Expr { node: Node::Var(self.scope.var(name)), ty: Some(self.type_of(name)) },
            ExprKind::Lookup(name, terms) => self.lookup(name, terms)?,
            ExprKind::Unary(op, operand) => {
                let (expr, ty) = self.number(operand)?;
                if !matches!(op, UnaryOp::Negate | UnaryOp::Abs) {
                    refuse_complex(ty, &operand.span, "`exp`, `ln` and `sqrt` take reals")?;
                }
                Expr { node: Node::Unary(*op, Box::new(expr)), ty: Some(types::of_unary(*op, ty)) }
            }
            ExprKind::Arithmetic(ops, operands) => self.arithmetic(ops, operands)?,
            ExprKind::Else(choices) => {
                let choices = self.exprs(choices)?.into_iter().map(|choice| as_value(choice).0);
                let either = |first: Expr, second: Expr| Expr {
                    ty: first.ty.max(second.ty),
                    node: Node::Else(Box::new(first), Box::new(second)),
                };
                choices.reduce(either).expect("a chain has operands")
            }
            ExprKind::Combine(aggregate, sources) => {
                let arms = Vec::from_iter(self.exprs(sources)?.into_iter().map(as_value));
                for ((_, ty), source) in arms.iter().zip(sources).filter(|_| *aggregate != Aggregate::Sum) {
                    refuse_complex(
                        *ty,
                        &source.span,
                        &format!("`{}` needs an order", Fold::Plain(*aggregate).keyword()),
                    )?;
                }
                let ty = arms.iter().map(|&(_, ty)| ty).max();
                Expr { node: Node::Combine(*aggregate, arms.into_iter().map(|(arm, _)| arm).collect()), ty }
            }
            ExprKind::Compare(comparison, sides) => self.compare(*comparison, sides, &source.span)?,
            ExprKind::And(conjuncts) => conjunction(self.exprs(conjuncts)?),
            ExprKind::Or(arms) => disjunction(self.exprs(arms)?),
            ExprKind::Not(operand) => condition(Node::Not(Box::new(self.expr(operand)?))),
            ExprKind::Where(pair) => restricted(self.expr(&pair[0])?, vec![self.expr(&pair[1])?]),
            ExprKind::Aggregate(fold, binders, body) => self.aggregate(*fold, binders, body, Vec::new())?,
        })
    }

    fn arithmetic(&mut self, ops: &[BinaryOp], operands: &[ast::Expr]) -> Result<Expr> {
        let (mut expr, mut ty) = self.number(&operands[0])?;
        let mut span = operands[0].span.clone();
        for (&op, operand) in ops.iter().zip(&operands[1..]) {
            let (right, right_ty) = self.number(operand)?;
            for (ty, span) in [(ty, &span), (right_ty, &operand.span)] {
                match op {
                    BinaryOp::Power => refuse_complex(ty, span, "`pow` takes reals")?,
                    BinaryOp::Remainder if ty != Type::Int => {
                        return Err(ErrorKind::Type.at(span, format!("this is {ty}, and `%` takes integers")));
                    }
                    _ => {}
                }
            }
            ty = types::of_binary(op, ty, right_ty);
            expr = Expr { node: Node::Binary(op, Box::new(expr), Box::new(right)), ty: Some(ty) };
            span.end = operand.span.end;
        }
        Ok(expr)
    }

    fn compare(&mut self, comparison: Comparison, sources: &[ast::Expr; 2], span: &Span) -> Result<Expr> {
        let mut sides = [as_value(self.any(&sources[0])?), as_value(self.any(&sources[1])?)];
        for (side, source) in sources.iter().enumerate() {
            if let ExprKind::Const(value) = &source.kind {
                let other = sides[1 - side].1;
                sides[side] = as_value(constant(constant_against(
                    value,
                    other,
                    self.is_float(&sides[1 - side].0),
                    &source.span,
                )?));
            }
            if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                if let (ExprKind::Const(value), Type::Logical(Logical::Enum(_))) = (&source.kind, sides[1 - side].1)
                    && sides[side].1 != sides[1 - side].1
                {
                    let message = format!("`{value}` is none of the categories, so it has no place in their order");
                    return Err(ErrorKind::Type.at(&source.span, message));
                }
                refuse_complex(sides[side].1, &source.span, "complex numbers have no order")?;
            }
        }
        let [(left, left_ty), (right, right_ty)] = sides;
        if left_ty.common(right_ty).is_none() {
            let (left, right) = (self.describe(&sources[0], left_ty), self.describe(&sources[1], right_ty));
            return Err(clash(span, format!("cannot compare {left} with {right}")));
        }
        Ok(condition(Node::Compare(comparison, Box::new(left), Box::new(right))))
    }

    fn aggregate(&mut self, fold: Fold, binders: &[ast::Binder], source: &ast::Expr, only: Vec<Expr>) -> Result<Expr> {
        let binders = binders.iter().map(|binder| self.binder(binder)).collect::<Result<_>>()?;
        let body = restricted(self.expr(source)?, only);
        let body_ty = body.ty.unwrap_or(Type::Int);
        let (aggregate, body) = match fold {
            Fold::Count => (Aggregate::Sum, one_where(body)),
            Fold::Plain(plain @ (Aggregate::Exists | Aggregate::Unique | Aggregate::Forall)) => (plain, body),
            Fold::Plain(plain) => (plain, as_value(body).0),
        };
        if fold.is_witness() || matches!(aggregate, Aggregate::Min | Aggregate::Max) {
            refuse_complex(body_ty, &source.span, &format!("`{}` needs an order", fold.keyword()))?;
        }
        Ok(Expr { node: Node::Aggregate(aggregate, binders, Box::new(body)), ty: types::of_aggregate(fold, body_ty) })
    }

    fn binder(&mut self, binder: &ast::Binder) -> Result<Binder> {
        let name = &binder.variable;
        let domain = match &binder.domain {
            None => None,
            Some(ast::Domain::Range(low, high)) => {
                self.ensure_joins(name, Type::Int, || "a range".into())?;
                Some(Domain::Range(*low, *high))
            }
            Some(ast::Domain::Keys(relation)) => {
                let id = self.catalog.specialised(self.catalog.find(relation)?, &[Some(self.type_of(name))]);
                self.catalog.ensure_readable(id, 0, &name.span)?;
                self.ensure_joins(name, self.catalog.signature(id).keys[0].ty, || self.catalog.describe(id, 0))?;
                Some(Domain::Keys(id))
            }
        };
        Ok(Binder { var: self.scope.var(name), domain })
    }

    fn lookup(&mut self, relation: &Name, terms: &[ast::Term]) -> Result<Expr> {
        let types = terms.iter().map(|term| match term {
            ast::Term::Variable(name) => Some(self.type_of(name)),
            ast::Term::Const(value, _) => Some(value.ty()),
            ast::Term::Any(_) => None,
        });
        let types: Vec<_> = types.collect();
        let id = self.catalog.specialised(self.catalog.find(relation)?, &types);
        let terms = terms.iter().enumerate().map(|(index, term)| self.term(id, index, term)).collect::<Result<_>>()?;
        Ok(Expr { node: Node::Lookup(id, terms), ty: self.catalog.signature(id).value })
    }

    fn term(&self, id: RelationId, index: usize, term: &ast::Term) -> Result<Term> {
        let ty = self.catalog.signature(id).keys[index].ty;
        match term {
            ast::Term::Any(_) => Ok(Term::Any),
            ast::Term::Variable(name) => {
                self.catalog.ensure_readable(id, index, &name.span)?;
                self.ensure_joins(name, ty, || self.catalog.describe(id, index))?;
                Ok(Term::Var(self.scope.var(name)))
            }
            ast::Term::Const(value, span) => {
                let value = constant_against(value, ty, self.catalog.is_float(id, index), span)?;
                if value.ty() == Type::Complex || value.ty().common(ty).is_none() {
                    let message = format!("{} is {ty}, and this is {}", self.catalog.describe(id, index), value.ty());
                    return Err(ErrorKind::Type.at(span, message).help(inline::spelling(ty)));
                }
                Ok(Term::Const(value))
            }
        }
    }

    /// Whether a variable takes its keys from 32-bit floats.
    pub(super) fn is_float_key(&self, var: Var) -> bool {
        self.facts[&var].column.is_some_and(|(id, key)| self.catalog.is_float(id, key))
    }

    /// Whether each value of an expression is one of those, or its negation.
    pub(super) fn is_float(&self, expr: &Expr) -> bool {
        match &expr.node {
            Node::Var(var) => self.is_float_key(*var),
            Node::Lookup(id, terms) => self.catalog.is_float(*id, terms.len()),
            Node::Unary(UnaryOp::Negate | UnaryOp::Abs, operand) | Node::Where(operand, _) => self.is_float(operand),
            Node::Aggregate(Aggregate::Min | Aggregate::Max, _, body) => self.is_float(body),
            Node::Combine(Aggregate::Min | Aggregate::Max, arms) => arms.iter().all(|arm| self.is_float(arm)),
            // A default such as 0 is a float too.
            Node::Else(first, second) => {
                let is_exact = |value: &Value| value.cast_exactly(Logical::Float.into()).is_some();
                self.is_float(first) && (self.is_float(second) || second.as_constant().is_some_and(is_exact))
            }
            _ => false,
        }
    }

    fn type_of(&self, variable: &Name) -> Type {
        self.facts[&self.scope.var(variable)].settled_type()
    }

    /// Fails unless the variable can take the values of `place`, which are of type `ty`.
    fn ensure_joins(&self, variable: &Name, ty: Type, place: impl Fn() -> String) -> Result<()> {
        let fact = &self.facts[&self.scope.var(variable)];
        let known_ty = fact.settled_type();
        if known_ty.common(ty).is_some() {
            return Ok(());
        }
        let origin = fact.column.map_or("a value".into(), |(id, index)| self.catalog.describe(id, index));
        let message = format!("variable `{}` joins {origin} ({known_ty}) with {} ({ty})", variable.text, place());
        Err(clash(&variable.span, message).related(&fact.span, format!("{known_ty} here")))
    }

    /// An operand with its type, and for a variable the column that gave it.
    fn describe(&self, source: &ast::Expr, ty: Type) -> String {
        let ExprKind::Variable(name) = &source.kind else { return format!("a value of type {ty}") };
        match self.facts[&self.scope.var(name)].column {
            Some((id, index)) => format!("`{}` ({ty}, from {})", name.text, self.catalog.describe(id, index)),
            None => format!("`{}` ({ty})", name.text),
        }
    }
}

fn clash(span: &Span, message: String) -> Error {
    ErrorKind::Type.at(span, message).help("if they should match, declare the same type for both, as in `id: text`")
}
