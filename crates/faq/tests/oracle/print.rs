//! Writes the oracle's programs as text, with few parentheses, so that the parser's precedence is tested too.

use std::fmt::{Display, Formatter, Result};

use crate::ast::{Domain, Expr, Program, Rule, Table, Term, Var};
use crate::value::{Type, Value};

fn commas<Item>(items: impl IntoIterator<Item = Item>, text: impl Fn(Item) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

fn type_name(ty: Type) -> String {
    format!("{ty:?}").to_lowercase()
}

pub(crate) fn constant(value: &Value, ty: Type) -> String {
    match value {
        Value::Exact(exact) => exact.to_string(),
        Value::Float(float) if ty == Type::Complex => format!("{}{:+}i", float.value.re, float.value.im),
        Value::Float(float) => format!("{:?}", float.value.re),
        Value::Text(text) => format!("{text:?}"),
    }
}

fn binder(var: &Var) -> String {
    match &var.domain {
        None => var.name.clone(),
        Some(Domain::Keys(name)) => format!("{} in {name}", var.name),
        Some(Domain::Range(low, high)) => format!("{} in {low}..{high}", var.name),
    }
}

/// How tightly an operator binds.
fn level(op: &str) -> u8 {
    match op {
        "where" => 1,
        "or" => 2,
        "and" => 3,
        "not" => 4,
        "else" => 6,
        "+" | "-" => 7,
        "*" | "/" | "%" => 8,
        _comparison => 5,
    }
}

/// An expression in a place that needs at least the level `least`.
fn expr(expr: &Expr, least: u8) -> String {
    let (own, text) = match expr {
        Expr::Const(value, Type::Complex) => (level("+"), constant(value, Type::Complex)),
        Expr::Const(value, ty) => return constant(value, *ty),
        Expr::Var(var) => return var.name.clone(),
        Expr::Lookup(name, terms, _) if terms.is_empty() => return name.clone(),
        Expr::Lookup(name, terms, _) => return format!("{name}({})", commas(terms, term)),
        Expr::Unary("not", operand) => (level("not"), format!("not {}", self::expr(operand, level("not")))),
        Expr::Unary("-", operand) => return format!("-{}", self::expr(operand, u8::MAX)),
        Expr::Unary(function, operand) => return format!("{function}({})", self::expr(operand, 0)),
        Expr::Combine(kind, operands) => {
            return format!("{kind}({})", commas(operands, |operand| self::expr(operand, 0)));
        }
        Expr::Binary(left, "pow", right) => return format!("pow({}, {})", self::expr(left, 0), self::expr(right, 0)),
        Expr::Binary(left, op, right) => {
            let own = level(op);
            let chains_left = own != level("where") && own != level("<");
            let right_least = if *op == "where" { own } else { own + 1 };
            (own, format!("{} {op} {}", self::expr(left, own + u8::from(!chains_left)), self::expr(right, right_least)))
        }
        Expr::Aggregate(kind, vars, body) => (0, format!("{kind} {}: {}", commas(vars, binder), self::expr(body, 0))),
    };
    if own < least { format!("({text})") } else { text }
}

fn term(term: &Term) -> String {
    match term {
        Term::Var(var) => var.name.clone(),
        Term::Const(key, ty) => constant(&key.value(*ty), *ty),
        Term::Any => "_".into(),
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let keys = commas(self.keys.iter().zip('i'..), |(&ty, name)| {
            if self.declares_keys { format!("{name}: {}", type_name(ty)) } else { name.into() }
        });
        let column = self.value.map(|ty| if ty == Type::Int { "w".into() } else { format!("w: {}", type_name(ty)) });
        let value = match (self.merge, column) {
            (Some(merge), column) => format!(" -> {merge}({})", column.unwrap_or_default()),
            (None, Some(column)) => format!(" -> {column}"),
            (None, None) => String::new(),
        };
        let rows = commas(&self.rows, |(keys, value)| {
            let keys = commas(keys.iter().zip(&self.keys), |(key, &ty)| constant(&key.value(ty), ty));
            let value = value.as_ref().zip(self.value).map(|(value, ty)| format!(": {}", constant(value, ty)));
            let value = value.unwrap_or_default();
            if self.keys.len() == 1 { format!("{keys}{value}") } else { format!("({keys}){value}") }
        });
        let options = if self.symmetric { " with symmetric = true" } else { "" };
        write!(out, "table {}({keys}){value} = {{{rows}}}{options};", self.name)
    }
}

impl Display for Rule {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        // The variables of `argmin` and `argmax` carry their domains there.
        let searched = |var: &Var| match &self.body {
            Expr::Aggregate("argmin" | "argmax", vars, _) => vars.iter().any(|own| own.name == var.name),
            _ => false,
        };
        let head = commas(&self.head, |var| if searched(var) { var.name.clone() } else { binder(var) });
        let head = if head.is_empty() { head } else { format!("({head})") };
        write!(out, "{}{head} = {};", self.name, expr(&self.body, 0))
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.tables.iter().try_for_each(|table| writeln!(out, "{table}"))?;
        self.rules.iter().try_for_each(|rule| writeln!(out, "{rule}"))
    }
}
