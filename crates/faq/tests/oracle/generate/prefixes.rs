//! One sparse join under a prefix of aggregates: the paper's own form. Its variables can be reordered, its answer
//! factorised, and its optimum found bag by bag.

use std::rc::Rc;

use super::{Generator, Theme};
use crate::ast::{Domain, Expr, Rule, Var, Variable};

impl Generator {
    pub(super) fn prefixed_join(&mut self) {
        let (count, keys) = self.random.pick(&[(3, 4), (4, 3), (4, 3), (5, 3), (6, 2)]);
        self.choose_universe(keys);
        // The tables are dense, or few products over a domain would have all their terms.
        for (name, arity) in [("D", 1), ("T0", 1), ("T1", 2), ("T2", 2), ("T3", 3)] {
            let has_values = name != "D" && self.theme != Theme::Logic && self.random.percent(75);
            let density = self.random.pick(if name == "D" { &[60, 60, 100] } else { &[70, 90, 100] });
            let table = self.table(name.into(), arity, has_values, density, false);
            self.add(table);
        }
        let free = self.random.pick(&[0, 0, 1, 2, 3, count - 1, count, count]);
        let finds_optima = free > 1 && free + 1 >= count && self.theme != Theme::Logic && self.random.percent(50);
        let mut kinds: Vec<Option<&str>> = vec![None; free];
        for _ in free..count {
            let kind = self.aggregate_of_prefix(kinds.last().copied().flatten());
            kinds.push(Some(kind));
        }
        let variable = |kind: &Option<&str>| {
            let is_universal = matches!(kind, Some("prod" | "forall"));
            Rc::new(Variable { domain: is_universal.then(|| Domain::Keys("D".into())), ..self.plain_variable() })
        };
        let vars: Vec<Var> = kinds.iter().map(variable).collect();

        let mut body = self.sparse_join(&vars);
        for (var, kind) in vars.iter().zip(&kinds).skip(free).rev() {
            let kind = kind.unwrap();
            body = if matches!(kind, "min" | "max") { Self::ordered(body) } else { body }
                .over(kind, std::slice::from_ref(var));
        }
        let head = self.random.shuffled(vars[..free].to_vec());
        if finds_optima {
            let searched = self.random.between(1, free);
            body = Self::ordered(body).over(self.random.pick(&["argmin", "argmax"]), &vars[..searched]);
        }
        self.program.rules.push(Rule { name: "Q".into(), head, body });
    }

    fn aggregate_of_prefix(&mut self, outer: Option<&'static str>) -> &'static str {
        let has_keys = self.shapes[0].surely_has_rows;
        let kind = self.random.pick(match self.theme {
            _ if matches!(outer, Some("exists" | "forall" | "count")) => &["exists", "exists", "forall"],
            Theme::Logic => &["count", "exists", "forall"],
            Theme::Tropical => &["min", "min", "max"],
            Theme::MaxProduct => &["max", "max", "max", "max", "min", "sum", "prod"],
            Theme::SumProduct | Theme::Polynomial => &["sum", "sum", "prod"],
            Theme::Anything => &["sum", "max", "prod", "min", "avg", "exists"],
        });
        // Over an empty domain, the body would ground nothing.
        if has_keys || !matches!(kind, "prod" | "forall") { kind } else { "sum" }
    }

    /// A forest of look-ups that grounds every variable, with perhaps one more, and a filter.
    fn sparse_join(&mut self, vars: &[Var]) -> Expr {
        let order = self.random.shuffled(vars.to_vec());
        let mut factors = vec![];
        for last in (0..order.len()).chain(self.random.percent(30).then_some(order.len() - 1)) {
            let shape = self.shapes[self.random.pick(&[1, 2, 2, 2, 3, 3, 3, 4])].clone();
            let shape = if shape.keys > last + 1 { self.shapes[1].clone() } else { shape };
            let earlier = self.random.shuffled(&order[..last]);
            let terms = self.random.shuffled([&earlier[..shape.keys - 1], &[&order[last]]].concat());
            factors.push(Expr::lookup(&shape.name, &terms, shape.value));
        }
        let join = match self.theme {
            Theme::Logic => Self::chain(factors, "and").unwrap(),
            Theme::Tropical => Self::chain(factors, self.random.pick(&["+", "+", "-"])).unwrap(),
            Theme::SumProduct | Theme::MaxProduct => Self::chain(factors, "*").unwrap(),
            Theme::Polynomial | Theme::Anything => self.combine(factors),
        };
        if self.spicy() { join.with("where", self.filter(vars)) } else { join }
    }
}
