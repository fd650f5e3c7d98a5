//! An expression as a join and a value of its rows. Each assignment of its variables has at most one row.
//!
//! | Where it must have a value | Is |
//! |---|---|
//! | a look-up | an input, with an equality for each variable that is bound already |
//! | an aggregate, or an `or` that grounds a variable | the groups of a join of its own, by its free variables |
//! | a `sum` in a `sum`, and the like | part of the same join, so that the planner orders all their variables |
//! | `x = e`, `x in 1..9` | the value of `x`, or a list, unless something else binds it |
//!
//! Under `not`, `or` and `else`, each of those is a subquery.

use std::collections::BTreeMap;

use faq_ir::{
    Aggregate, BinaryOp, Comparison, Expr, Fold, Join, Measure, Node, Rule, Select, Source, Term, Var, Vars, equations,
    grounded, is_true,
};
use faq_table::{Column, Field, Table, Type};

use super::normalise::{core, merged};
use super::{KeyedInput, NotRelational, Outcome, Translation, input_of};

/// The most integers in a range that grounds a variable, since every cell of a cluster lists it.
const MAX_RANGE: u64 = 1 << 24;

#[derive(Default)]
pub(super) struct Scope {
    join: Join,
    /// The value of each variable that is bound, here or outside.
    values: BTreeMap<Var, Expr>,
    /// What stands for each part that has been joined, by its address.
    joined: BTreeMap<*const Expr, Expr>,
}

impl Scope {
    fn within(outer: &Scope) -> Scope {
        Scope { values: outer.values.clone(), ..Scope::default() }
    }

    fn bound(&self) -> Vars {
        self.values.keys().copied().collect()
    }

    fn require(&mut self, condition: Expr) {
        self.join.conditions.extend((condition != Expr::TRUE).then_some(condition));
    }
}

/// Whether an operation has a value only where all its operands have.
fn is_strict(node: &Node) -> bool {
    matches!(node, Node::And(_) | Node::Where(..) | Node::Unary(..) | Node::Binary(..) | Node::Compare(..))
}

/// The parts that must have a value, parents first.
fn strict_parts<'e>(expr: &'e Expr, found: &mut Vec<&'e Expr>) {
    found.push(expr);
    if is_strict(&expr.node) {
        expr.children().into_iter().for_each(|operand| strict_parts(operand, found));
    }
}

fn is_grounded(expr: &Expr, known: &Vars) -> bool {
    expr.free_vars().is_subset(&grounded(expr, known))
}

impl Translation<'_> {
    pub(super) fn rule(&mut self, name: &str, rule: &Rule) -> Outcome<KeyedInput> {
        let rows = self.listed(&core(&rule.body)?, &rule.head, rule.body.ty.is_some(), Scope::default())?;
        let (input, mut keys) = self.union(name, vec![rows]);
        let value = keys.split_off(rule.head.len()).pop();
        Ok(KeyedInput { input, keys, value })
    }

    /// A select of some variables in the rows where an expression has a value, and perhaps of that value, which may
    /// still be missing.
    pub(super) fn listed(&mut self, expr: &Expr, keys: &[Var], with_value: bool, mut scope: Scope) -> Outcome<Select> {
        let value = self.solve(expr, &mut scope)?;
        let mut values = Vec::from_iter(keys.iter().map(|key| scope.values[key].clone()));
        match with_value {
            true => values.push(value),
            false => scope.require(value),
        }
        Ok(Select { join: scope.join, values, times: None })
    }

    /// Binds the variables of an expression, and gives what is left of it on the rows of the scope.
    fn solve(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Expr> {
        let mut parts = vec![];
        strict_parts(expr, &mut parts);
        for (at, &part) in parts.iter().enumerate() {
            let is_lookup = matches!(part.node, Node::Lookup(..));
            if let Some(&same) = parts[..at].iter().find(|&&earlier| is_lookup && earlier == part) {
                scope.joined.insert(part, scope.joined[&std::ptr::from_ref(same)].clone());
            } else if (is_lookup || part.is_aggregate()) && is_grounded(part, &Vars::new()) {
                self.add_input(part, Scope::default(), scope)?;
            }
        }
        while let Some(&unbound) = expr.free_vars().difference(&scope.bound()).next() {
            if !self.ground_more(&parts, scope)? {
                let what =
                    format!("`{}`, which only a `forall` or a circle of aggregates grounds,", self.name(unbound));
                return Err(NotRelational { what, advice: "ground it by a look-up of its own" });
            }
        }
        self.strict(expr, scope)
    }

    /// Binds some variable by one of the parts, if any can.
    fn ground_more(&mut self, parts: &[&Expr], scope: &mut Scope) -> Outcome<bool> {
        let bound = scope.bound();
        for &part in parts.iter().filter(|part| !part.free_vars().is_subset(&bound)) {
            match part.node {
                Node::Or(_) if is_grounded(part, &Vars::new()) => self.add_input(part, Scope::default(), scope)?,
                Node::Or(_) | Node::Aggregate(..) | Node::Combine(..) if is_grounded(part, &bound) => {
                    self.add_input(part, Scope::within(scope), scope)?
                }
                Node::InRange(var, low, high) => {
                    if low < high && high.abs_diff(low) >= MAX_RANGE {
                        return Err(NotRelational {
                            what: format!("the range {low}..{high}"),
                            advice: "supply it as a table",
                        });
                    }
                    let (key, keys) = (self.column(self.name(var), Type::Int), Column::Int((low..=high).collect()));
                    let table = Table { rows: keys.len(), fields: vec![Field::new("", keys)] };
                    scope.join.inputs.push(input_of("range", std::slice::from_ref(&key), Source::Values(table)));
                    self.bind(var, key, scope)?;
                }
                _ => {
                    let is_ready = |(_, value): &(Var, &Expr)| value.free_vars().is_subset(&bound);
                    let Some((var, value)) = equations(part).find(is_ready) else { continue };
                    let value = self.strict(value, scope)?;
                    scope.require(value.clone());
                    scope.joined.insert(part, Expr::TRUE);
                    self.bind(var, value, scope)?;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Makes a variable equal to a value.
    fn bind(&mut self, var: Var, value: Expr, scope: &mut Scope) -> Outcome<()> {
        match scope.values.get(&var) {
            Some(known) => scope.require(Expr::compare(Comparison::Equal, known.clone(), value)),
            None if value.ty == Some(self.program.variables[var].ty) => _ = scope.values.insert(var, value),
            None => return Err(self.of_two_types(var)),
        }
        Ok(())
    }

    fn of_two_types(&self, var: Var) -> NotRelational {
        NotRelational {
            what: format!("`{}`, whose keys are of two types,", self.name(var)),
            advice: "give its columns one type",
        }
    }

    /// Joins a look-up, an aggregate or an `or`. `inner` has the variables that it takes as given.
    fn add_input(&mut self, part: &Expr, inner: Scope, scope: &mut Scope) -> Outcome<()> {
        let mut vars = Vec::from_iter(&part.free_vars() - &inner.bound());
        let KeyedInput { input, keys, value } = match &part.node {
            Node::Lookup(relation, terms) => {
                vars =
                    terms.iter().filter_map(|term| if let Term::Var(var) = term { Some(*var) } else { None }).collect();
                let (KeyedInput { input, keys, value }, mut kept) = (self.relation(*relation)?, vec![]);
                let mut conditions = Vec::from_iter(value.clone());
                for (term, key) in terms.iter().zip(keys) {
                    match term {
                        Term::Var(_) => kept.push(key),
                        Term::Const(constant) => {
                            conditions.push(Expr::compare(Comparison::Equal, key, Expr::constant(constant.clone())))
                        }
                        Term::Any => {}
                    }
                }
                if terms.contains(&Term::Any) {
                    self.groups(&input.name.clone(), Join { inputs: vec![input], conditions }, kept, vec![]).0
                } else {
                    scope.join.conditions.extend(conditions);
                    KeyedInput { input, keys: kept, value }
                }
            }
            Node::Or(arms) => {
                let arms = arms.iter().map(|arm| self.listed(arm, &vars, false, Scope::within(&inner)));
                let arms = arms.collect::<Outcome<_>>()?;
                let (input, keys) = self.union("or", arms);
                self.groups("or", Join::of(input), keys, vec![]).0
            }
            Node::Combine(aggregate, arms) => {
                let arms = arms.iter().map(|arm| self.listed(arm, &vars, true, Scope::within(&inner)));
                let arms = arms.collect::<Outcome<_>>()?;
                let (input, values) = self.union("arms", arms);
                let groups =
                    self.aggregated(*aggregate, Select { join: Join::of(input), values, times: None }, part.ty);
                scope.join.conditions.extend(groups.value.clone());
                groups
            }
            Node::Aggregate(aggregate, _, body) => {
                let rows = self.listed(&merged(*aggregate, body), &vars, part.ty.is_some(), inner)?;
                let groups = self.aggregated(*aggregate, rows, part.ty);
                scope.join.conditions.extend(groups.value.clone());
                groups
            }
            _ => unreachable!("nothing else has rows"),
        };
        scope.join.inputs.push(input);
        scope.joined.insert(part, value.filter(|_| part.ty.is_some()).unwrap_or(Expr::TRUE));
        vars.into_iter().zip(keys).try_for_each(|(var, key)| self.bind(var, key, scope))
    }

    /// `rows` has the keys, and then the value unless the aggregate is a condition.
    fn aggregated(&mut self, aggregate: Aggregate, mut rows: Select, ty: Option<Type>) -> KeyedInput {
        let value = rows.values.pop_if(|_| ty.is_some()).unwrap_or(Expr::TRUE);
        let folds: &[Fold] = match aggregate {
            Aggregate::Sum => &[Fold::Sum],
            Aggregate::Min => &[Fold::Min],
            Aggregate::Max => &[Fold::Max],
            Aggregate::Avg => &[Fold::Sum, Fold::Count],
            Aggregate::Unique => &[Fold::Count],
            _ => &[],
        };
        let measures = folds.iter().map(|&fold| Measure::new(fold, value.clone())).collect();
        let (groups, totals) = self.groups("aggregate", rows.join, rows.values, measures);
        let value = match (aggregate, &totals[..]) {
            (Aggregate::Unique, [count]) => Some(Expr::compare(Comparison::Equal, count.clone(), Expr::int(1))),
            (_, [sum, count]) => Some(Expr::binary(BinaryOp::Divide, sum.clone(), count.clone(), ty)),
            _ => totals.into_iter().next(),
        };
        KeyedInput { value, ..groups }
    }

    /// An expression that must have a value. Its conditions go to the scope, all of whose variables are bound.
    fn strict(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Expr> {
        match &expr.node {
            _ if let Some(joined) = scope.joined.get(&std::ptr::from_ref(expr)) => Ok(joined.clone()),
            Node::And(parts) => {
                for part in parts {
                    let rest = self.strict(part, scope)?;
                    scope.require(rest);
                }
                Ok(Expr::TRUE)
            }
            Node::Where(value, condition) => {
                let rest = self.strict(condition, scope)?;
                scope.require(rest);
                self.strict(value, scope)
            }
            Node::Aggregate(..) | Node::Combine(..) => {
                self.add_input(expr, Scope::within(scope), scope)?;
                self.strict(expr, scope)
            }
            node if is_strict(node) => expr.try_map(|operand| self.strict(operand, scope)),
            _ => self.loose(expr, scope),
        }
    }

    /// An expression that may be missing in any row.
    fn loose(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Expr> {
        match expr.node {
            Node::Var(var) => Ok(scope.values[&var].clone()),
            Node::InRange(var, ..) if scope.values[&var].ty != Some(Type::Int) => Err(self.of_two_types(var)),
            Node::InRange(var, low, high) => {
                let bounds = [(Comparison::GreaterOrEqual, low), (Comparison::LessOrEqual, high)];
                let holds = bounds
                    .map(|(comparison, end)| Expr::compare(comparison, scope.values[&var].clone(), Expr::int(end)));
                Ok(Expr::condition(Node::And(holds.into())))
            }
            Node::Lookup(..) | Node::Aggregate(..) | Node::Combine(..) => {
                let rows = self.listed(expr, &[], expr.ty.is_some(), Scope::within(scope))?;
                let column = self.column("value", expr.ty.unwrap_or(Type::Bool));
                let source = if expr.ty.is_some() { Source::Optional(rows) } else { Source::Exists(rows.join) };
                scope.join.inputs.push(input_of("subquery", std::slice::from_ref(&column), source));
                Ok(column.as_var().filter(|_| expr.ty.is_none()).map_or(column, is_true))
            }
            _ => expr.try_map(|operand| self.loose(operand, scope)),
        }
    }
}
