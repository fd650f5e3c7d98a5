//! Random rules: their variables, and the nest of aggregates around their look-ups.
//!
//! Generation carries a *debt*: the variables that the expression being built must ground. An aggregate adds its own
//! to the debt, and pays for those of the scopes around it either inside or beside itself.

use std::rc::Rc;

use super::{Generator, Keys, MAX_ASSIGNMENTS, Shape, Theme};
use crate::ast::{Domain, Expr, Rule, Var, Variable};
use crate::value::{Key, Type};

/// Past this, a rule's computed keys are not added to the universe, and later rules cannot use it.
const MAX_UNIVERSE: usize = 9;

fn assignments(scope: &[Var]) -> usize {
    scope.iter().map(|var| var.universe.len().max(2)).product()
}

fn undomained(vars: &[Var]) -> Vec<Var> {
    vars.iter().filter(|var| var.domain.is_none()).cloned().collect()
}

impl Generator {
    pub(super) fn rule(&mut self, name: String) {
        self.named = 0;
        self.formulas.clear();
        let count = self.random.pick(if name == "Q" { &[0, 0, 0, 1, 1, 2, 2, 3] } else { &[0, 1, 1, 2, 2, 2, 2, 3] });
        let head = self.variables(count, &[], false);
        let depth = self.random.pick(&[0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4]);
        let mut body = self.nest(undomained(&head), &head, depth.max(usize::from(head.is_empty())));

        // The search for an optimum repeats the loops over its variables.
        if !head.is_empty() && assignments(&head) <= 30 && depth <= 1 && self.random.percent(15) {
            let searched = self.random.between(1, head.len());
            let searched = &self.random.shuffled(head.clone())[..searched];
            body = Self::ordered(body).over(self.random.pick(&["argmin", "argmax"]), searched);
        }

        let mut universe = self.universe.clone();
        universe.extend(head.iter().flat_map(|var| &var.universe));
        universe.sort();
        universe.dedup();
        if universe.len() <= MAX_UNIVERSE {
            self.universe = universe;
            let shape = Shape { name: name.clone(), keys: head.len(), value: body.ty(), surely_has_rows: false };
            // Twice, so that the rules below are likely to use it.
            self.shapes.extend([shape.clone(), shape]);
        }
        self.program.rules.push(Rule { name, head, body });
    }

    /// Up to `count` new variables: fewer, if the loops would get too long.
    pub(super) fn variables(&mut self, count: usize, scope: &[Var], need_domains: bool) -> Vec<Var> {
        let mut all = scope.to_vec();
        while all.len() < scope.len() + count && assignments(&all) * self.universe.len() <= MAX_ASSIGNMENTS {
            let var = self.variable(&all, need_domains);
            all.push(var);
        }
        all.split_off(scope.len())
    }

    pub(super) fn plain_variable(&mut self) -> Variable {
        let letter = char::from(b'a' + (self.named % 26) as u8);
        let name = if self.named < 26 { letter.into() } else { format!("{letter}{}", self.named / 26) };
        self.named += 1;
        Variable { name, ty: self.key_type(), domain: None, universe: self.universe.clone() }
    }

    fn variable(&mut self, scope: &[Var], needs_domain: bool) -> Var {
        let mut variable = self.plain_variable();
        if needs_domain || self.random.percent(self.spice / 2) {
            let domain = self.domain();
            if let Domain::Range(low, high) = domain {
                variable.universe = (low..=high).map(|whole| Key::Whole(whole.into())).collect();
            }
            variable.domain = Some(domain);
        } else if !scope.is_empty()
            && self.random.percent(self.spice / 2)
            && let Some((formula, universe)) = self.formula(scope)
            && assignments(scope) * universe.len() <= MAX_ASSIGNMENTS
        {
            let var = Rc::new(Variable { universe, ..variable });
            self.formulas.push((var.clone(), formula));
            return var;
        }
        Rc::new(variable)
    }

    fn domain(&mut self) -> Domain {
        if let Key::Whole(whole) = self.random.pick(&self.universe)
            && let (Type::Int, Ok(key)) = (self.key_type(), i64::try_from(whole))
            && self.random.percent(50)
        {
            let (below, above) = self.random.pick(&[(0, 0), (0, 1), (0, 1), (1, 0), (1, 1), (0, 2), (0, 2), (0, -1)]);
            return Domain::Range(key.saturating_sub(below), key.saturating_add(above));
        }
        if self.shapes.iter().all(|shape| shape.keys != 1) {
            let table = self.table("D".into(), 1, false, 60, false);
            self.add(table);
        }
        let unary: Vec<&Shape> = self.shapes.iter().filter(|shape| shape.keys == 1).collect();
        Domain::Keys(self.random.pick(&unary).name.clone())
    }

    /// A formula for a computed key, with all the values that it takes.
    fn formula(&mut self, scope: &[Var]) -> Option<(Expr, Vec<Key>)> {
        let (first, second) = (self.random.pick(scope), self.random.pick(scope));
        let (left, right) = (Expr::var(&first), Expr::var(&second));
        let binary = self.shapes.iter().find(|shape| shape.keys == 2 && !shape.name.starts_with('R'))?;
        let (name, ty) = (binary.name.clone(), binary.value);
        let formula = match (self.keys, self.random.between(0, 7)) {
            (Keys::Text, _) | (_, 0) => left,
            (Keys::Real | Keys::Mixed, 1..=3) => left.with("*", Expr::real(self.random.pick(&[0.5, 2.0]))),
            (Keys::Real | Keys::Mixed, _) | (_, 1 | 2) => left.with(self.random.pick(&["+", "+", "-", "*"]), right),
            (_, 3) => left.with(self.random.pick(&["+", "-", "%"]), Expr::int(self.random.pick(&[1, 2, 3]))),
            (_, 4) => left.with("-", right).under("abs"),
            (_, 5) if ty == Some(Type::Int) => Expr::lookup(&name, &[&first, &second], ty),
            (_, 6) if assignments(scope) <= 30 => {
                let counted = Rc::new(self.plain_variable());
                Expr::lookup(&name, &[&first, &counted], ty).over("count", &[counted]).with("else", Expr::int(0))
            }
            _ => left.under("-"),
        };
        // The keys of a rule are not known yet.
        if [&first, &second].iter().any(|var| matches!(&var.domain, Some(Domain::Keys(name)) if name.starts_with('R')))
        {
            return None;
        }
        let rows = self.oracle.rows(&[first, second], &formula).ok()?;
        let mut universe = rows.iter().map(|(_, value)| value.key()).collect::<Option<Vec<Key>>>()?;
        universe.sort();
        universe.dedup();
        Some((formula, universe))
    }

    fn aggregate(&mut self) -> &'static str {
        let theme = if self.random.percent(self.spice / 2) { Theme::Anything } else { self.theme };
        self.random.pick(match theme {
            Theme::Logic => &["count", "count", "exists", "exists", "exists", "forall", "unique"],
            Theme::SumProduct | Theme::Polynomial => &["sum", "sum", "sum", "sum", "sum", "avg", "max", "prod"],
            Theme::Tropical => &["min", "min", "max"],
            Theme::MaxProduct => &["max", "max", "max", "min", "sum"],
            Theme::Anything => &["sum", "count", "min", "max", "avg", "exists", "unique", "prod", "forall"],
        })
    }

    /// Aggregates nested up to `depth` deep, which ground the variables in `debt`.
    pub(super) fn nest(&mut self, debt: Vec<Var>, scope: &[Var], depth: usize) -> Expr {
        if depth == 0 {
            return self.leaf(debt, scope);
        }
        if self.spicy() {
            // Each side may use what only the other grounds.
            let (left, right) = self.split(debt, 50);
            let left_depth = self.random.between(0, depth.min(2));
            let parts = vec![self.nest(left, scope, left_depth), self.quantified(right, scope, depth)];
            return self.combine(parts);
        }
        self.quantified(debt, scope, depth)
    }

    fn quantified(&mut self, debt: Vec<Var>, scope: &[Var], depth: usize) -> Expr {
        let kind = self.aggregate();
        let is_universal = matches!(kind, "prod" | "forall");
        let count = self.random.pick(if is_universal { &[1, 1, 1, 2] } else { &[1, 1, 1, 2, 2, 3] });
        let vars = self.variables(count, scope, is_universal);
        if vars.is_empty() {
            return self.leaf(debt, scope);
        }
        // Over an empty domain, the body grounds nothing.
        let may_be_vacuous = is_universal && !vars.iter().all(|var| self.surely_has_keys(var));
        let (beside, mut inside) = if may_be_vacuous { (debt, Vec::new()) } else { (Vec::new(), debt) };
        inside.extend(undomained(&vars));
        let mut body = self.nest(inside, &[scope, &vars].concat(), depth - 1);
        if matches!(kind, "min" | "max") {
            body = Self::ordered(body);
        }
        let aggregate = body.over(kind, &vars);
        if beside.is_empty() {
            return aggregate;
        }
        let parts = vec![self.leaf(beside, scope), aggregate];
        self.combine(parts)
    }

    fn surely_has_keys(&self, var: &Var) -> bool {
        match &var.domain {
            Some(Domain::Range(low, high)) => low <= high,
            Some(Domain::Keys(name)) => self.shapes.iter().any(|shape| shape.name == *name && shape.surely_has_rows),
            None => false,
        }
    }

    /// `expr`, or its magnitude if it is complex.
    pub(super) fn ordered(expr: Expr) -> Expr {
        if expr.ty() == Some(Type::Complex) { expr.under("abs") } else { expr }
    }
}
