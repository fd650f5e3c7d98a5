//! The innermost expressions: look-ups that ground variables, the operations between them, and filters.

use super::{Generator, Keys, Shape, Theme};
use crate::ast::{Expr, Term, Var};
use crate::value::{Type, Value};

const ORDERS: [&str; 8] = ["!=", "!=", "<", "<", "<=", ">", ">=", "="];

impl Generator {
    /// A join that grounds the variables in `debt`, perhaps filtered.
    pub(super) fn leaf(&mut self, debt: Vec<Var>, scope: &[Var]) -> Expr {
        let (mut factors, mut filters, mut unpaid) = (Vec::new(), Vec::new(), Vec::new());
        for var in self.random.shuffled(debt) {
            match self.formulas.iter().find(|(computed, _)| Var::ptr_eq(computed, &var)) {
                Some((_, formula)) if self.random.percent(70) => {
                    filters.push(Expr::var(&var).with("=", formula.clone()))
                }
                Some((_, formula)) => filters.push(formula.clone().with("=", Expr::var(&var))),
                None => unpaid.push(var),
            }
        }
        while !unpaid.is_empty() {
            if self.random.percent(self.spice / 2) {
                let paid = unpaid.split_off(unpaid.len().saturating_sub(2));
                filters.push(self.either(&paid, scope));
            } else {
                factors.push(self.lookup(&mut unpaid, scope));
            }
        }
        for _ in 0..self.random.pick(&[0, 0, 1, 1, 2, 3]).max(usize::from(factors.is_empty())) {
            factors.push(self.factor(scope));
        }
        while self.spicy() || self.spicy() && filters.is_empty() {
            filters.push(self.filter(scope));
        }
        let (factors, filters) = (self.random.shuffled(factors), self.random.shuffled(filters));
        let join = self.combine(factors);
        match Self::chain(filters, "and") {
            Some(filter) if self.theme == Theme::Logic && self.random.percent(40) => filter.with("and", join),
            Some(filter) => join.with("where", filter),
            None => join,
        }
    }

    /// A look-up that takes variables out of `unpaid`, at least one if there are any.
    fn lookup(&mut self, unpaid: &mut Vec<Var>, scope: &[Var]) -> Expr {
        let fitting: Vec<&Shape> = self.shapes.iter().filter(|shape| shape.keys > 0 || unpaid.is_empty()).collect();
        let Shape { name, keys, value, .. } = self.random.pick(&fitting).clone();
        let mut terms: Vec<Term> = Vec::new();
        for index in 0..keys {
            let unused = |var: &&Var| !terms.iter().any(|term| matches!(term, Term::Var(own) if Var::ptr_eq(own, var)));
            let mut choices: Vec<&Var> = scope.iter().filter(unused).collect();
            if choices.is_empty() || self.random.percent(5) {
                choices = scope.iter().collect();
            }
            terms.push(if let Some(var) = unpaid.pop_if(|_| index == 0 || self.random.percent(40)) {
                Term::Var(var)
            } else if choices.is_empty() || self.random.percent(self.spice / 4) {
                Term::Const(self.random.pick(&self.universe), self.key_type())
            } else if value.is_none() && self.random.percent(self.spice / 3) {
                Term::Any
            } else {
                Term::Var(self.random.pick(&choices).clone())
            });
        }
        Expr::Lookup(name, self.random.shuffled(terms), value)
    }

    fn any_lookup(&mut self, scope: &[Var]) -> Expr {
        self.lookup(&mut Vec::new(), scope)
    }

    /// An `or`, each of whose arms grounds all of `vars`.
    fn either(&mut self, vars: &[Var], scope: &[Var]) -> Expr {
        let arms = (0..self.random.pick(&[2, 2, 3])).map(|_| {
            let (mut unpaid, mut conjuncts) = (vars.to_vec(), Vec::new());
            while !unpaid.is_empty() {
                conjuncts.push(match unpaid.pop_if(|_| self.random.percent(20)) {
                    Some(var) => Expr::var(&var).with("=", self.key_constant()),
                    None => self.lookup(&mut unpaid, scope),
                });
            }
            Self::chain(conjuncts, "and").unwrap()
        });
        Self::chain(arms.collect(), "or").unwrap()
    }

    fn key_constant(&mut self) -> Expr {
        Expr::Const(self.random.pick(&self.universe).value(self.key_type()), self.key_type())
    }

    fn constant(&mut self) -> Expr {
        match self.value_type() {
            Type::Real if self.random.percent(50) => Expr::real(self.random.pick(&[-1.5, 0.0, 0.25, 2.0])),
            Type::Complex if self.random.percent(50) => Expr::Const(Value::complex(1.0, -2.0), Type::Complex),
            _ => Expr::int(self.random.pick(&[-2, -1, 0, 1, 2, 3])),
        }
    }

    /// An operand that need not ground anything.
    fn factor(&mut self, scope: &[Var]) -> Expr {
        let keys_are_numbers = !matches!(self.keys, Keys::Text | Keys::Mixed) && !scope.is_empty();
        let plain = if self.theme == Theme::Polynomial { 40 } else { 100 - self.spice };
        if self.random.percent(plain) {
            return self.any_lookup(scope);
        }
        match self.random.between(0, 8) {
            7 => {
                let (aggregate, operands) =
                    (self.random.pick(&["sum", "min", "max"]), [self.any_lookup(scope), self.factor(scope)]);
                Expr::Combine(
                    aggregate,
                    operands.map(|operand| if aggregate == "sum" { operand } else { Self::ordered(operand) }).into(),
                )
            }
            0..=2 if keys_are_numbers => Expr::Var(self.random.pick(scope)),
            3 => self.constant(),
            4 => self.nest(Vec::new(), scope, 1).with("else", self.constant()),
            5 => self.any_lookup(scope).with("else", self.factor(scope)),
            6 => self.filter(scope),
            _ => self.any_lookup(scope),
        }
    }

    /// A condition that need not ground anything.
    pub(super) fn filter(&mut self, scope: &[Var]) -> Expr {
        match self.random.between(0, 13) {
            0..=5 if scope.len() >= 2 => {
                let pair = self.random.shuffled(scope.to_vec());
                Expr::var(&pair[0]).with(self.random.pick(&ORDERS), Expr::var(&pair[1]))
            }
            0..=6 if !scope.is_empty() => {
                Expr::Var(self.random.pick(scope)).with(self.random.pick(&ORDERS), self.key_constant())
            }
            7 => self.filter(scope).with("or", self.filter(scope)),
            8 => self.any_lookup(scope).with("and", self.filter(scope)).under("not"),
            9 => self.nest(Vec::new(), scope, 1).under("not"),
            10 | 11 => {
                let (left, right) =
                    (self.factor(scope), if self.spicy() { self.factor(scope) } else { self.constant() });
                match self.random.pick(&ORDERS) {
                    equality @ ("=" | "!=") => left.with(equality, right),
                    order => Self::ordered(left).with(order, Self::ordered(right)),
                }
            }
            _ => self.any_lookup(scope).under("not"),
        }
    }

    /// Joins all the operands by operations that are missing where an operand is, so each still grounds.
    pub(super) fn combine(&mut self, mut operands: Vec<Expr>) -> Expr {
        if operands.len() == 1 {
            return self.decorated(operands.remove(0));
        }
        let cut = if self.random.percent(70) { operands.len() - 1 } else { self.random.between(1, operands.len() - 1) };
        let right = self.combine(operands.split_off(cut));
        let left = self.combine(operands);
        let op = self.random.pick(match self.theme {
            Theme::Logic => &["and"],
            Theme::SumProduct | Theme::MaxProduct => &["*"],
            Theme::Tropical => &["+", "+", "+", "+", "+", "-"],
            Theme::Polynomial => &["*", "*", "+", "-"],
            Theme::Anything => &["*", "*", "*", "+", "+", "-", "/", "%", "where", "and"],
        });
        let both_int = left.number_type() == Type::Int && right.number_type() == Type::Int;
        let joined = left.with(if op == "%" && !both_int { "*" } else { op }, right);
        self.decorated(joined)
    }

    /// Now and then, a function of `expr`.
    fn decorated(&mut self, expr: Expr) -> Expr {
        if !matches!(self.theme, Theme::Polynomial | Theme::Anything) || !self.random.percent(self.spice / 3) {
            return expr;
        }
        match self.random.pick(&["-", "-", "abs", "abs", "exp", "ln", "sqrt", "pow"]) {
            "pow" => Self::ordered(expr).with("pow", Expr::real(self.random.pick(&[2.0, 3.0, 0.5, 0.0, -1.0]))),
            op @ ("-" | "abs") => expr.under(op),
            function => Self::ordered(expr).under(function),
        }
    }
}
