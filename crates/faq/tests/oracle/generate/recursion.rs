//! Rules that use each other, and a rule that reads them: linear and not, mutual, with filters, bounds and negation of tables.

use std::rc::Rc;

use super::{Generator, Keys, Theme, Values};
use crate::ast::{Domain, Expr, Rule, Term, Var, Variable};
use crate::value::Type;

/// The atoms of a step. `R` is a recursive rule and `E` a table. The head has `a`, and then `b`.
const OF_ONE_KEY: [&str; 9] =
    ["Rm Ema", "Rm Ema", "Rm Eam", "Rm Emn Ena", "Rm Rn Ema Ena", "Rm Ema Ean Enm", "Ra", "Rm Rm Ema", "Rm Ema Rn Ean"];
const OF_TWO_KEYS: [&str; 10] = [
    "Ram Emb",
    "Ram Emb",
    "Ram Emb",
    "Eam Rmb",
    "Ram Rmb",
    "Ram Rmb",
    "Ema Rmn Enb",
    "Rba",
    "Ram Emb Eab",
    "Ram Emn Rnb",
];

struct Kind {
    aggregate: &'static str,
    product: &'static str,
    ty: Option<Type>,
    names: Vec<&'static str>,
}

impl Generator {
    fn plain_variables(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| Rc::new(self.plain_variable())).collect()
    }

    /// A condition on some variables that reads no recursive rule.
    fn fixed_filter(&mut self, vars: &[Var]) -> Expr {
        let (var, other) = (self.random.pick(vars), self.random.pick(vars));
        match self.random.between(0, 5) {
            0 => Expr::lookup("P", &[&var], None),
            1 => Expr::lookup("P", &[&var], None).under("not"),
            2 => Expr::var(&var).with("=", Expr::Const(self.random.pick(&self.universe).value(var.ty), var.ty)),
            _ => Expr::var(&var).with(self.random.pick(&["!=", "<", "<="]), Expr::var(&other)),
        }
    }

    fn step(&mut self, kind: &Kind, head: &[Var]) -> Expr {
        let (inner, shapes) = (self.plain_variables(2), if head.len() == 1 { &OF_ONE_KEY[..] } else { &OF_TWO_KEYS });
        let (shape, all) = (self.random.pick(shapes), [head, &inner].concat());
        let bound = Vec::from_iter(
            inner.iter().zip(['m', 'n']).filter(|(_, letter)| shape.contains(*letter)).map(|(var, _)| var.clone()),
        );
        let (mut factors, mut filters) = (vec![], vec![]);
        for atom in shape.split(' ') {
            let vars = Vec::from_iter(atom[1..].chars().map(|letter| {
                &all["ab"[..head.len()].chars().chain(['m', 'n']).position(|own| own == letter).unwrap()]
            }));
            match atom.starts_with('R') {
                true => factors.push(Expr::lookup(self.random.pick(&kind.names), &vars, kind.ty)),
                false if kind.ty.is_some() && self.random.percent(75) => {
                    factors.push(Expr::lookup("W", &vars, kind.ty))
                }
                false => filters.push(Expr::lookup("G", &vars, None)),
            }
        }
        filters.extend(self.spicy().then(|| self.fixed_filter(&[head, &bound].concat())));
        let mut body = Self::chain(factors, kind.product).unwrap();
        if kind.ty.is_some() && self.spicy() {
            body = body.with(self.random.pick(&["+", kind.product]), Expr::int(self.random.pick(&[1, 1, 2])));
        }
        if matches!(kind.aggregate, "min" | "max") && self.spicy() {
            let comparison = self.random.pick(if kind.aggregate == "min" { &["<", "<="] } else { &[">", ">="] });
            filters.push(body.clone().with(comparison, Expr::int(self.random.between(0, 8) as i128 - 2)));
        }
        if let Some(filter) = Self::chain(filters, "and") {
            body = body.with(if kind.ty.is_some() { "where" } else { "and" }, filter);
        }
        let step = if bound.is_empty() { body } else { body.over(kind.aggregate, &bound) };
        if kind.aggregate == "sum" && kind.ty == Some(Type::Real) {
            Expr::real(1.0 / 32.0).with("*", step)
        } else {
            step
        }
    }

    /// A vertex all of whose predecessors are in the rule.
    fn universal_step(&mut self, name: &str, vertex: &Var) -> Expr {
        let other = Rc::new(Variable { domain: Some(Domain::Keys("P".into())), ..self.plain_variable() });
        let implied =
            Expr::lookup("G", &[&other, vertex], None).under("not").with("or", Expr::lookup(name, &[&other], None));
        Expr::lookup("P", &[vertex], None).with("and", implied.over("forall", &[other]))
    }

    fn recursive_rule(&mut self, name: &str, kind: &Kind, keys: usize) {
        let head = self.plain_variables(keys);
        let table = [["P", "G"], ["S", "W"]][usize::from(kind.ty.is_some())][keys - 1];
        let mut arms = vec![Expr::lookup(table, &Vec::from_iter(&head), kind.ty)];
        if self.random.percent(if keys == 1 { 60 } else { 15 }) {
            arms[0] = arms[0].clone().with("where", self.fixed_filter(&head));
        }
        arms.extend((0..self.random.pick(&[1, 1, 1, 2])).map(|_| self.step(kind, &head)));
        arms.extend((kind.ty.is_none() && keys == 1 && self.spicy()).then(|| self.universal_step(name, &head[0])));
        let arms = self.random.shuffled(arms);
        let body =
            if kind.ty.is_some() { Expr::Combine(kind.aggregate, arms) } else { Self::chain(arms, "or").unwrap() };
        self.program.rules.push(Rule { name: name.into(), head, body });
    }

    fn reader(&mut self, kind: &Kind, keys: usize) {
        let (mut head, ty) = (self.plain_variables(keys), self.key_type());
        let mut terms = Vec::from_iter(head.iter().cloned().map(Term::Var));
        if keys > 1 && self.random.percent(30) {
            let position = self.random.below(keys);
            terms[position] = if kind.ty.is_none() && self.random.percent(30) {
                Term::Any
            } else {
                Term::Const(self.random.pick(&self.universe), ty)
            };
            head.remove(position);
        }
        let mut body = Expr::Lookup(kind.names[0].into(), terms, kind.ty);
        if self.random.percent(30) {
            body = body.with(if kind.ty.is_some() { "where" } else { "and" }, self.fixed_filter(&head));
        }
        head = self.random.shuffled(head);
        let bound = head.split_off(self.random.between(0, head.len()));
        let aggregates = [kind.aggregate, "count", "sum", "exists", "min", "max"];
        let aggregate = self.random.pick(&aggregates[..if kind.ty == Some(Type::Complex) { 4 } else { 6 }]);
        if let Some(key) =
            bound.first().filter(|_| ty != Type::Text && aggregate != "exists" && self.random.percent(40))
        {
            body = Expr::var(key).with("where", body);
        }
        let body = if bound.is_empty() { body } else { body.over(aggregate, &bound) };
        self.program.rules.push(Rule { name: "Q".into(), head, body });
    }

    pub(super) fn recursion(&mut self) {
        let (aggregate, product) = self.random.pick(&[
            ("exists", "and"),
            ("exists", "and"),
            ("min", "+"),
            ("max", "+"),
            ("sum", "*"),
            ("sum", "*"),
        ]);
        self.theme = if aggregate == "sum" { Theme::SumProduct } else { Theme::Tropical };
        self.keys = if self.keys == Keys::Mixed { Keys::Dense } else { self.keys };
        self.values = if self.values == Values::Mixed { Values::NonNegative } else { self.values };
        let size = self.random.between(3, 6);
        self.choose_universe(size);
        let (is_acyclic, density) =
            (self.random.percent(if aggregate == "exists" { 30 } else { 70 }), self.random.pick(&[20, 35, 60]));
        for (name, keys, has_values) in [("P", 1, false), ("S", 1, true), ("G", 2, false), ("W", 2, true)] {
            let mut table = self.table(name.into(), keys, has_values, if keys == 1 { 60 } else { density }, false);
            table.rows.retain(|(keys, _)| !is_acyclic || keys.is_sorted_by(|from, to| from < to));
            if table.merge == Some("count") {
                (table.merge, table.value) = (Some("sum"), Some(self.value_type()));
                table.rows.iter_mut().for_each(|(_, value)| *value = table.value.map(|ty| self.value(ty)));
            }
            table.declares_keys = true;
            self.add(table);
        }
        let ty = (aggregate != "exists").then(|| self.value_type());
        let (kind, keys) = (
            Kind { aggregate, product, ty, names: ["R", "T"][..self.random.pick(&[1, 1, 1, 2])].to_vec() },
            self.random.between(1, 2),
        );
        kind.names.iter().for_each(|name| self.recursive_rule(name, &kind, keys));
        self.program.recursive_rules = kind.names.len();
        if self.random.percent(75) {
            self.reader(&kind, keys);
        }
    }
}
