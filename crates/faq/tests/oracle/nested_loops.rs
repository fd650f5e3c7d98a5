//! The meaning of the language, as nested loops: slow, and meant to be obviously right.

use std::cmp::Ordering::{Greater, Less};
use std::collections::HashMap;

use crate::ast::{Domain, Expr, Program, Rule, Table, Term, Var};
use crate::value::{Fragile, Key, Type, Value};

/// A condition that holds has the value 1.
pub(crate) type Relation = HashMap<Vec<Key>, Value>;

/// `Ok(None)` is a missing value.
type Outcome = Result<Option<Value>, Fragile>;

#[derive(Default)]
pub(crate) struct Oracle {
    relations: HashMap<String, Relation>,
    /// The key of each variable in scope, innermost last.
    bound: Vec<(Var, Key)>,
}

/// Exact values that still change after so many rounds, or have so many bits, never settle: no rule here has more than 36 keys.
const MAX_ROUNDS: usize = 120;
const MAX_BITS: u64 = 50_000;

fn is_settled(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Exact(old), Value::Exact(new)) => old == new,
        _ => (old.float().value - new.float().value).norm() <= 1e-15 * new.float().value.norm(),
    }
}

/// The tables and the recursive rules, by naive iteration. `None` if exact values keep changing.
pub(crate) fn settle(program: &Program) -> Result<Option<Oracle>, Fragile> {
    let (mut oracle, rules) = (Oracle::default(), &program.rules[..program.recursive_rules]);
    program.tables.iter().for_each(|table| oracle.store(table));
    oracle.relations.extend(rules.iter().map(|rule| (rule.name.clone(), Relation::new())));
    for _ in 0..MAX_ROUNDS {
        let round =
            rules.iter().map(|rule| Ok((rule.name.clone(), Relation::from_iter(oracle.rows(&rule.head, &rule.body)?))));
        let round = round.collect::<Result<Vec<_>, _>>()?;
        let stays = |(name, rows): &(String, Relation)| {
            rows.iter().all(|(keys, new)| oracle.relations[name].get(keys).is_some_and(|old| is_settled(old, new)))
        };
        let is_long = |value: &Value| matches!(value, Value::Exact(exact) if exact.numer().bits() + 20 * exact.denom().bits() > MAX_BITS);
        if round.iter().all(stays) {
            return Ok(Some(oracle));
        } else if round.iter().flat_map(|(_, rows)| rows.values()).any(is_long) {
            break;
        }
        oracle.relations.extend(round);
    }
    if rules[0].body.ty() < Some(Type::Real) { Ok(None) } else { Err(Fragile) }
}

/// The rows that a program prints.
pub(crate) fn answer(program: &Program) -> Result<Relation, Fragile> {
    let mut oracle = settle(program)?.ok_or(Fragile)?;
    let mut rows = Relation::new();
    for rule in &program.rules {
        rows = oracle.rows(&rule.head, &rule.body)?.into_iter().collect();
        oracle.relations.insert(rule.name.clone(), rows.clone());
    }
    if let Some(Rule { head, body: body @ (Expr::Aggregate("sum" | "count", ..) | Expr::Combine("sum", _)), .. }) =
        program.rules.last()
        && head.is_empty()
    {
        rows.entry(Vec::new()).or_insert(Value::int(0).cast(body.number_type()));
    }
    Ok(rows)
}

fn holds(truth: bool) -> Option<Value> {
    truth.then(|| Value::int(1))
}

impl Oracle {
    pub(crate) fn store(&mut self, table: &Table) {
        let mut relation = Relation::new();
        for (keys, value) in &table.rows {
            let value = value.clone().unwrap_or(Value::int(1));
            let mirror = (table.symmetric && keys[0] != keys[1]).then(|| vec![keys[1], keys[0]]);
            for keys in [keys.clone()].into_iter().chain(mirror) {
                let merged = match (relation.get(&keys), table.merge) {
                    (Some(earlier), Some("sum" | "count")) => earlier.add(&value),
                    (Some(earlier), Some("min")) => earlier.extreme(&value, Less),
                    (Some(earlier), Some("max")) => earlier.extreme(&value, Greater),
                    _ => value.clone(),
                };
                relation.insert(keys, merged);
            }
        }
        self.relations.insert(table.name.clone(), relation);
    }

    fn range(&self, var: &Var) -> Vec<Key> {
        match &var.domain {
            None => var.universe.clone(),
            Some(Domain::Range(low, high)) => (*low..=*high).map(|whole| Key::Whole(whole.into())).collect(),
            Some(Domain::Keys(name)) => {
                let mut keys: Vec<Key> = self.relations[name].keys().map(|keys| keys[0]).collect();
                keys.sort();
                keys
            }
        }
    }

    /// Every assignment of `vars` at which `body` has a value, with that value.
    pub(crate) fn rows(&mut self, vars: &[Var], body: &Expr) -> Result<Vec<(Vec<Key>, Value)>, Fragile> {
        let Some((var, rest)) = vars.split_first() else {
            return Ok(self.evaluate(body)?.map(|value| (Vec::new(), value)).into_iter().collect());
        };
        let mut rows = Vec::new();
        for key in self.range(var) {
            self.bound.push((var.clone(), key));
            let inner = self.rows(rest, body);
            self.bound.pop();
            rows.extend(inner?.into_iter().map(|(keys, value)| ([&[key], &keys[..]].concat(), value)));
        }
        Ok(rows)
    }

    fn key_of(&self, var: &Var) -> Key {
        self.bound.iter().rev().find(|(bound, _)| Var::ptr_eq(bound, var)).expect("the variable is in scope").1
    }

    fn evaluate(&mut self, expr: &Expr) -> Outcome {
        let value = match expr {
            Expr::Const(value, _) => Some(value.clone()),
            Expr::Var(var) => Some(self.key_of(var).value(var.ty)),
            Expr::Lookup(name, terms, _) => self.lookup(name, terms),
            Expr::Unary("not", operand) => holds(self.evaluate(operand)?.is_none()),
            Expr::Unary(op, operand) => self.evaluate(operand)?.map_or(Ok(None), |operand| unary(op, &operand))?,
            Expr::Binary(left, "or", right) => holds(self.evaluate(left)?.is_some() || self.evaluate(right)?.is_some()),
            Expr::Binary(left, "else", right) => match self.evaluate(left)? {
                None => self.evaluate(right)?.map(|value| value.cast(expr.number_type())),
                Some(value) => Some(value.cast(expr.number_type())),
            },
            Expr::Binary(left, op, right) => {
                let Some(left) = self.evaluate(left)? else { return Ok(None) };
                let Some(right) = self.evaluate(right)? else { return Ok(None) };
                binary(&left, op, &right, expr)?
            }
            Expr::Combine(kind, operands) => {
                let values = operands.iter().map(|operand| self.evaluate(operand)).collect::<Result<Vec<_>, _>>()?;
                values.into_iter().flatten().map(|value| value.cast(expr.number_type())).reduce(
                    |all, value| match *kind {
                        "sum" => all.add(&value),
                        _ => all.extreme(&value, if *kind == "min" { Less } else { Greater }),
                    },
                )
            }
            Expr::Aggregate(kind, vars, body) => self.aggregate(kind, vars, body, expr.number_type())?,
        };
        value.map(Value::in_range).transpose()
    }

    fn lookup(&self, name: &str, terms: &[Term]) -> Option<Value> {
        let wanted = terms.iter().map(|term| match term {
            Term::Var(var) => Some(self.key_of(var)),
            Term::Const(key, _) => Some(*key),
            Term::Any => None,
        });
        let relation = &self.relations[name];
        if let Some(keys) = wanted.clone().collect::<Option<Vec<Key>>>() {
            return relation.get(&keys).cloned();
        }
        let fits = |keys: &Vec<Key>| wanted.clone().zip(keys).all(|(wanted, key)| wanted.is_none_or(|own| own == *key));
        holds(relation.keys().any(fits))
    }

    fn aggregate(&mut self, kind: &str, vars: &[Var], body: &Expr, ty: Type) -> Outcome {
        let values: Vec<Value> = self.rows(vars, body)?.into_iter().map(|(_, value)| value).collect();
        let count = Value::int(values.len() as i128);
        let everywhere = values.len() == vars.iter().map(|var| self.range(var).len()).product::<usize>();
        let sum = || values.iter().cloned().reduce(|sum, value| sum.add(&value));
        let extreme = |side| values.iter().cloned().reduce(|best, value| best.extreme(&value, side));
        Ok(match kind {
            "sum" => sum(),
            "count" => (!values.is_empty()).then_some(count),
            "min" => extreme(Less),
            "max" => extreme(Greater),
            "avg" => sum().map_or(Ok(None), |sum| sum.divide(&count, ty))?,
            "exists" => holds(!values.is_empty()),
            "unique" => holds(values.len() == 1),
            "forall" => holds(everywhere),
            "prod" => everywhere.then(|| values.iter().fold(Value::int(1).cast(ty), |all, value| all.multiply(value))),
            // The loops above have ended, so the variables are again those of the head.
            "argmin" | "argmax" => match (self.evaluate(body)?, extreme(if kind == "argmin" { Less } else { Greater }))
            {
                (Some(here), Some(best)) => holds(here.compare(&best)?.is_eq()),
                _ => None,
            },
            _ => panic!("no aggregate {kind}"),
        })
    }
}

fn unary(op: &str, operand: &Value) -> Outcome {
    match op {
        "-" => Ok(Some(operand.negate())),
        "abs" => Ok(Some(operand.abs())),
        "exp" => operand.apply(|real| Some(real.exp())),
        "ln" => operand.apply(|real| (real > 0.0).then(|| real.ln())),
        "sqrt" => operand.apply(|real| (real >= 0.0).then(|| real.sqrt())),
        _ => panic!("no function {op}"),
    }
}

fn binary(left: &Value, op: &str, right: &Value, whole: &Expr) -> Outcome {
    Ok(match op {
        "where" => Some(left.clone()),
        "and" => holds(true),
        "+" => Some(left.add(right)),
        "-" => Some(left.add(&right.negate())),
        "*" => Some(left.multiply(right)),
        "/" => left.divide(right, whole.number_type())?,
        "%" => left.remainder(right),
        "pow" => {
            let exponent = right.float().value.re;
            let undefined = |base: f64| base < 0.0 && exponent.fract() != 0.0 || base == 0.0 && exponent < 0.0;
            left.apply(|base| (!undefined(base)).then(|| base.powf(exponent)))?
        }
        "=" => holds(left.compare(right)?.is_eq()),
        "!=" => holds(left.compare(right)?.is_ne()),
        "<" => holds(left.compare(right)?.is_lt()),
        "<=" => holds(left.compare(right)?.is_le()),
        ">" => holds(left.compare(right)?.is_gt()),
        ">=" => holds(left.compare(right)?.is_ge()),
        _ => panic!("no operator {op}"),
    })
}
