//! A hypergraph as nodes and links. A factor of two variables is a link between them, and any other a node of its own.

use std::collections::BTreeMap;

use faq_plan::{Aggregate, FactorId, Kind, Var};

use super::labels::clipped;
use crate::join::Join;
use crate::numbers::{grouped, rows};
use crate::wording::keyword;

/// A longer name is cut. The expression tree has more of it.
const MAX_LABEL_COLUMNS: usize = 20;

/// Factors on the same variables share a label, with a line for at most this many.
const MAX_LABEL_LINES: usize = 4;

pub(super) struct Graph {
    pub(super) variables: Vec<Variable>,
    pub(super) edges: Vec<Edge>,
}

pub(super) struct Variable {
    pub(super) label: String,
    pub(super) tooltip: String,
    /// `None` if it is free.
    pub(super) aggregate: Option<Aggregate>,
}

/// All the factors on one set of variables.
pub(super) struct Edge {
    pub(super) vars: Vec<usize>,
    /// Each line, and whether it names a filter.
    pub(super) label: Vec<(String, bool)>,
    pub(super) tooltip: String,
    /// Whether none of them lists its rows.
    pub(super) is_filter: bool,
}

impl Join {
    pub(super) fn graph(&self) -> Graph {
        let variable = |(name, var): (&String, Var)| {
            let aggregate = self.aggregate(var);
            let tooltip = format!("{} {name}", aggregate.map_or("free", keyword));
            Variable { label: clipped(name, MAX_LABEL_COLUMNS), tooltip, aggregate }
        };
        let mut groups = BTreeMap::<Vec<usize>, Vec<FactorId>>::new();
        for (factor, id) in self.physical.problem.factors.iter().zip((0..).map(FactorId)) {
            let mut vars: Vec<usize> = factor.vars.iter().map(|var| var.index()).collect();
            vars.sort_unstable();
            groups.entry(vars).or_default().push(id);
        }
        Graph {
            variables: self.names.iter().zip((0..).map(Var)).map(variable).collect(),
            edges: groups.into_iter().map(|(vars, factors)| self.edge(vars, &factors)).collect(),
        }
    }

    fn edge(&self, vars: Vec<usize>, factors: &[FactorId]) -> Edge {
        let kind = |id: FactorId| &self.physical.problem.factors[id.index()].kind;
        let line = |&id: &FactorId| {
            let (text, is_filter) = match kind(id) {
                Kind::Listed(_) => (self.physical.factors[id.index()].clone(), false),
                Kind::Absent(_) => (format!("not {}", self.physical.factors[id.index()]), true),
                _ => (self.factor(id), true),
            };
            (clipped(&text, MAX_LABEL_COLUMNS), is_filter)
        };
        let sized = |&id: &FactorId| match kind(id).listing() {
            Some(table) => format!("{}: {}", self.factor(id), rows(grouped(table.statistics.rows as u64))),
            None => self.factor(id),
        };
        let mut label: Vec<_> = factors.iter().map(line).collect();
        let is_filter = label.iter().all(|&(_, is_filter)| is_filter);
        if label.len() > MAX_LABEL_LINES {
            let rest = label.drain(MAX_LABEL_LINES - 1..).count();
            label.push((format!("and {rest} more"), is_filter));
        }
        Edge { vars, label, tooltip: factors.iter().map(sized).collect::<Vec<_>>().join("; "), is_filter }
    }
}
