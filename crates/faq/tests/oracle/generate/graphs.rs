//! Patterns in one graph: cliques, cycles and paths, on which the engine uses symmetry and degree order.

use std::rc::Rc;

use super::Generator;
use crate::ast::{Expr, Rule, Var};

impl Generator {
    pub(super) fn graph_pattern(&mut self) {
        let (vertices, most_keys) = self.random.pick(&[(3, 16), (3, 8), (4, 8), (4, 8), (4, 6), (5, 6), (6, 4)]);
        let size = self.random.between(most_keys / 2 + 1, most_keys);
        self.choose_universe(size);
        let (symmetric, weighted) = (self.random.percent(80), self.random.percent(20));
        let density = self.random.pick(&[25, 40, 60]);
        let mut graph = self.table("G".into(), 2, weighted, density, symmetric);
        let ty = graph.value_type();
        let name = match self.random.between(0, 4) {
            0 => "G",
            1 | 2 => {
                graph.rows.retain(|(keys, _)| keys[0] != keys[1]);
                "G"
            }
            _ => {
                let (from, to) = (Rc::new(self.plain_variable()), Rc::new(self.plain_variable()));
                let apart = Expr::var(&from).with("!=", Expr::var(&to));
                let body = Expr::lookup("G", &[&from, &to], ty).with(if weighted { "where" } else { "and" }, apart);
                self.program.rules.push(Rule { name: "E".into(), head: vec![from, to], body });
                self.named = 0;
                "E"
            }
        };
        self.add(graph);

        let vars: Vec<Var> = (0..vertices).map(|_| Rc::new(self.plain_variable())).collect();
        let edges = self.edges(vertices).into_iter().map(|(from, to)| {
            let (from, to) = if self.random.percent(25) { (to, from) } else { (from, to) };
            Expr::lookup(name, &[&vars[from], &vars[to]], ty)
        });
        let edges: Vec<Expr> = edges.collect();
        let (aggregate, op) = match weighted {
            true => self.random.pick(&[("sum", "*"), ("sum", "*"), ("min", "+"), ("max", "*")]),
            false => self.random.pick(&[("count", "and"), ("count", "and"), ("count", "and"), ("exists", "and")]),
        };
        let mut body = Self::chain(self.random.shuffled(edges), op).unwrap();
        if let Some(filter) = Self::chain(self.constraints(&vars, name), "and") {
            body = body.with(if weighted { "where" } else { "and" }, filter);
        }
        if aggregate != "sum" {
            body = Self::ordered(body);
        }

        let mut head = if self.random.percent(50) { self.random.shuffled(vars) } else { vars };
        let mut bound = head.split_off(self.random.pick(&[0, 0, 0, 0, 1, 1, 2, vertices]));
        if !weighted && bound.len() >= 2 && self.random.percent(20) {
            let hidden = bound.split_off(self.random.between(1, bound.len() - 1));
            body = body.over("exists", &hidden);
        }
        if !bound.is_empty() {
            body = body.over(aggregate, &bound);
        }
        self.program.rules.push(Rule { name: "Q".into(), head, body });
    }

    /// The edges of a connected pattern.
    fn edges(&mut self, vertices: usize) -> Vec<(usize, usize)> {
        let path = (1..vertices).map(|to| (to - 1, to));
        match self.random.between(0, 6) {
            0 | 1 => pairs(vertices),
            2 | 3 => path.chain([(vertices - 1, 0)]).collect(),
            4 => path.collect(),
            _ => {
                let mut edges: Vec<_> = (1..vertices).map(|to| (self.random.between(0, to - 1), to)).collect();
                edges.extend(self.split(pairs(vertices), 30).0);
                edges
            }
        }
    }

    /// Comparisons that break a symmetry, or only seem to, and absent edges.
    fn constraints(&mut self, vars: &[Var], graph: &str) -> Vec<Expr> {
        let compare = |(left, right): (usize, usize), op| Expr::var(&vars[left]).with(op, Expr::var(&vars[right]));
        let count = vars.len();
        let (some, _) = self.split(pairs(count), 30);
        match self.random.between(0, 10) {
            0 | 1 => (1..count).map(|right| compare((right - 1, right), "<")).collect(),
            2 => (1..count).map(|right| compare((0, right), "<")).chain([compare((1, count - 1), "<")]).collect(),
            3 => pairs(count).into_iter().map(|pair| compare(pair, "!=")).collect(),
            4 | 5 => {
                some.into_iter().map(|pair| compare(pair, self.random.pick(&["<", "<", ">", "<=", "!="]))).collect()
            }
            6 => {
                let ty = self.shapes[0].value;
                some.into_iter()
                    .map(|(from, to)| Expr::lookup(graph, &[&vars[from], &vars[to]], ty).under("not"))
                    .collect()
            }
            7 if count == 3 => vec![self.filter(vars)],
            _ => Vec::new(),
        }
    }
}

fn pairs(count: usize) -> Vec<(usize, usize)> {
    (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second))).collect()
}
