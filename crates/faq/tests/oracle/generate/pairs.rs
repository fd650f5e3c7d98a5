//! Chains of two or three tables, with orders, bands, `or` and piecewise values between neighbours.

use std::rc::Rc;

use super::{Generator, Keys};
use crate::ast::{Expr, Rule, Var};

const ORDERS: [&str; 4] = ["<", "<=", ">", ">="];

/// The variables of each table, and the most keys for which nested loops are quick.
const SHAPES: [(&[&[usize]], usize); 5] = [
    (&[&[0, 1], &[2, 3]], 6),
    (&[&[0, 1], &[2, 3]], 6),
    (&[&[0, 1, 2], &[0, 3, 4]], 4),
    (&[&[0], &[1, 2], &[3, 4]], 4),
    (&[&[0, 1], &[1, 2], &[3, 4]], 4),
];

impl Generator {
    pub(super) fn pair_join(&mut self) {
        if matches!(self.keys, Keys::Text | Keys::Mixed) {
            self.keys = Keys::Dense;
        }
        let (sides, most_keys) = self.random.pick(&SHAPES);
        self.choose_universe(most_keys);
        let count = sides.concat().into_iter().max().unwrap() + 1;
        let vars: Vec<Var> = (0..count).map(|_| Rc::new(self.plain_variable())).collect();
        let sides = Vec::from_iter(sides.iter().map(|side| Vec::from_iter(side.iter().map(|&at| vars[at].clone()))));

        let (mut conditions, mut factors) = (vec![], vec![]);
        for (side, name) in sides.iter().zip(["A", "B", "C"]) {
            let (is_weighted, density) = (self.random.percent(40), self.random.pick(&[30, 60]));
            let table = self.table(name.into(), side.len(), is_weighted, density, false);
            let lookup = Expr::lookup(name, &Vec::from_iter(side), table.value_type());
            if lookup.ty().is_some() { &mut factors } else { &mut conditions }.push(lookup);
            self.add(table);
        }
        for [left, right] in sides.array_windows() {
            conditions.extend(Vec::from_iter((0..self.random.between(1, 3)).map(|_| self.tie(left, right, 2))));
        }
        if self.random.percent(50) {
            factors.push(self.piecewise(&sides[sides.len() - 2], &sides[sides.len() - 1]));
        }

        let (aggregate, op) =
            self.random.pick(&[("sum", "*"), ("sum", "*"), ("sum", "+"), ("min", "+"), ("max", "+"), ("max", "*")]);
        let condition = Self::chain(conditions, "and").unwrap();
        let (mut body, aggregate) = match Self::chain(factors, op) {
            Some(value) if aggregate == "sum" => (value.with("where", condition), aggregate),
            Some(value) => (Self::ordered(value).with("where", condition), aggregate),
            None => (condition, self.random.pick(&["count", "exists"])),
        };
        let mut head = if self.random.percent(25) { self.random.shuffled(vars) } else { vars };
        let mut bound = head.split_off(self.random.pick(&[0, 0, 0, 1, 2, count]));
        if bound.len() >= 2 && self.random.percent(30) {
            let (inner, hidden) = (
                if aggregate == "count" { "exists" } else { aggregate },
                bound.split_off(self.random.between(1, bound.len() - 1)),
            );
            body = body.over(inner, &hidden);
            if aggregate == "min" && self.random.percent(50) {
                return self.program.rules.push(Rule { name: "Q".into(), head, body: body.over("sum", &bound) });
            }
        }
        if !bound.is_empty() {
            body = body.over(aggregate, &bound);
        }
        self.program.rules.push(Rule { name: "Q".into(), head, body });
    }

    fn one_of_each(&mut self, left: &[Var], right: &[Var]) -> [Expr; 2] {
        [left, right].map(|side| Expr::Var(self.random.pick(side)))
    }

    /// A condition between two tables.
    fn tie(&mut self, left: &[Var], right: &[Var], depth: usize) -> Expr {
        let ([x, y], [z, w]) = (self.one_of_each(left, right), self.one_of_each(left, right));
        let (order, constant) = (self.random.pick(&ORDERS), Expr::int(self.random.pick(&[0, 1, 2, 5])));
        match self.random.between(0, if depth > 0 { 12 } else { 9 }) {
            0..=2 => x.with(order, y),
            3 => x.with(self.random.pick(&["=", "!="]), y),
            4 => x.with(self.random.pick(&["+", "-"]), y).with(self.random.pick(&["<", ">=", "="]), constant),
            5 => x.with("-", y).under("abs").with(order, constant),
            6 => x.clone().with("<=", y.clone()).with("and", y.with("<", z)),
            7 => x.with("-", y).under("abs").with("+", z.with("-", w).under("abs")).with("<=", constant),
            8 => x.with("*", y).with(order, constant),
            9 => self.piecewise(left, right).with(order, w),
            10 | 11 => self.tie(left, right, depth - 1).with("or", self.tie(left, right, depth - 1)),
            _ => self.tie(left, right, depth - 1).with("and", self.tie(left, right, depth - 1)).under("not"),
        }
    }

    fn piecewise(&mut self, left: &[Var], right: &[Var]) -> Expr {
        let [x, y] = self.one_of_each(left, right);
        match self.random.between(0, 3) {
            0 => x.with("-", y).under("abs"),
            1 => x.clone().with("where", x.with("<", y.clone())).with("else", y),
            2 => Expr::int(2).with("where", x.with("=", y)).with("else", Expr::int(-1)),
            _ => x.with("-", y),
        }
    }
}
