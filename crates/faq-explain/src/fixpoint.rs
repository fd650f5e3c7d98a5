//! A recursion in words: what it keeps, how it is solved, and how its rounds went. Of the rounds that are planned, only the first is shown.

use faq_base::diagnostic::counted;
use faq_ir::{Expr, Variables};
use faq_optimizer::physical::{
    Body, FixpointId, FixpointOperator, Lifetime, Operator, PathSemiring, Pipeline, RecursiveTable, Search, Stage,
    Start, Step,
};
use serde_json::{Value, json};

use crate::entry::Entry;
use crate::numbers::{grouped, rows};

/// The sizes of more rounds are not listed, but summed up.
const MAX_LISTED_ROUNDS: usize = 12;

#[derive(Clone, Debug, Default)]
pub(crate) struct Fixpoint {
    pub(crate) name: String,
    tables: Vec<RecursiveTable>,
    /// How a search solves it, if one does.
    search: Option<String>,
    pipelines: Vec<String>,
    /// The number of times that rows were merged into it outside its pipelines. The first is its seed.
    merges: usize,
    /// The rows of the deltas after the seed and after each round, if it was run.
    rounds: Vec<u32>,
    /// The rows that a search gave, if it was run.
    rows: Option<usize>,
    operations: u64,
}

fn method(search: &Search) -> String {
    let names =
        |positions: &[usize]| Vec::from_iter(positions.iter().map(|&at| search.table.columns[at].as_str())).join(", ");
    let (group, rest) = search.positions.split_at(search.group_width);
    let how = match search.semiring {
        PathSemiring::Reach if group.is_empty() || search.wanted == [true; 2] => "reachability",
        PathSemiring::Reach => "reachability, counted",
        PathSemiring::Label { .. } => "labels, the best first",
        PathSemiring::Length { is_least: true, .. } => "shortest paths",
        PathSemiring::Length { is_least: false, .. } => "longest paths",
        PathSemiring::Total => "sums over paths",
    };
    let each = if group.is_empty() { String::new() } else { format!(", for each {}", names(group)) };
    let edges = grouped(search.edges.len as u64);
    format!("{how}, on {edges} edges between the values of {}{each}", names(&rest[..search.vertex_width]))
}

struct Wording<'a> {
    tables: &'a [RecursiveTable],
    body: &'a Body,
    variables: &'a Variables,
}

impl Wording<'_> {
    fn exprs<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>, separator: &str) -> String {
        Vec::from_iter(exprs.into_iter().map(|expr| self.variables.print(expr))).join(separator)
    }

    fn stage(&self, stage: &Stage) -> Option<String> {
        Some(match stage {
            Stage::Filter(conditions) => format!("filter {}", self.exprs(conditions, " and ")),
            Stage::Probe(probe) => {
                let rows = if probe.index == Lifetime::Round {
                    format!("({})", self.pipeline(&probe.build))
                } else {
                    self.pipeline(&probe.build)
                };
                if probe.keys.is_empty() {
                    format!("times {rows}")
                } else {
                    format!("look up {rows} by {}", self.exprs(&probe.keys, ", "))
                }
            }
            Stage::Apply { name, inner, .. } => format!("solve {name} ({})", self.pipeline(inner)),
            Stage::Unnest { .. } => "unnest".into(),
            Stage::Group { .. } => "group".into(),
            Stage::Sort { .. } => "sort".into(),
            Stage::Window { .. } => "window".into(),
            Stage::Project(_) | Stage::Pad { .. } | Stage::Mark { .. } => return None,
        })
    }

    fn pipeline(&self, pipeline: &Pipeline) -> String {
        let start = match &pipeline.start {
            Start::Fixed(rows) => Some(rows.name.clone()),
            Start::Working { table, is_whole, .. } => {
                Some(format!("{} of {}", if *is_whole { "all" } else { "delta" }, self.tables[*table].name))
            }
            Start::Shared(number) => Some(format!("shared rows {}", number + 1)),
            Start::Outer => None,
            Start::Union(arms) => {
                Some(Vec::from_iter(arms.iter().map(|arm| format!("({})", self.pipeline(arm)))).join(" and "))
            }
        };
        Vec::from_iter(start.into_iter().chain(pipeline.stages.iter().filter_map(|stage| self.stage(stage)))).join(", ")
    }

    /// A line for each of the shared rows, and for each step.
    fn lines(&self) -> Vec<String> {
        let shared = self
            .body
            .shared
            .iter()
            .zip(1..)
            .map(|(rows, number)| format!("shared rows {number} = {}", self.pipeline(rows)));
        let steps = self.body.steps.iter().zip(self.tables).flat_map(|((step, _), table)| {
            let arms = match &step.start {
                Start::Union(arms) if step.stages.is_empty() => &arms[..],
                _ => std::slice::from_ref(step),
            };
            arms.iter().map(|arm| format!("{} += {}", table.name, self.pipeline(arm)))
        });
        shared.chain(steps).collect()
    }
}

impl Fixpoint {
    fn of(tables: &[RecursiveTable]) -> Fixpoint {
        let name = Vec::from_iter(tables.iter().map(|table| table.name.as_str())).join(", ");
        Fixpoint { name, tables: tables.to_vec(), ..Fixpoint::default() }
    }

    fn keeps(&self) -> Vec<String> {
        self.tables.iter().map(|table| table.merging.describe(&table.columns)).collect()
    }

    fn planned_rounds(&self) -> usize {
        self.merges.saturating_sub(1)
    }

    fn method(&self) -> String {
        match (&self.search, self.pipelines.is_empty(), self.planned_rounds()) {
            (Some(search), ..) => format!("search: {search}"),
            (_, true, _) => "each round is planned anew, and the first is shown below".into(),
            (_, _, 0) => "semi-naive rounds of pipelines".into(),
            (_, _, planned) => {
                format!("semi-naive rounds of pipelines, but for {} planned anew as below", counted(planned, "round"))
            }
        }
    }

    fn rounds(&self) -> Option<String> {
        let ([seed, later @ ..], listed) = (&self.rounds[..], |size: &u32| grouped((*size).into())) else {
            return None;
        };
        let sizes = match later.len() {
            0..=MAX_LISTED_ROUNDS => Vec::from_iter(later.iter().map(listed)).join("; "),
            _ => format!(
                "{} in all, and at most {} in one",
                grouped(later.iter().copied().map(u64::from).sum()),
                listed(later.iter().max()?)
            ),
        };
        Some(format!(
            "{} after a seed of {}, with new or changed rows: {sizes}",
            grouped(later.len() as u64),
            rows(listed(seed))
        ))
    }

    /// Its lines, under their labels.
    pub(crate) fn sections(&self) -> Vec<(&'static str, Vec<String>)> {
        vec![
            ("keeps", self.keeps()),
            ("method", vec![self.method()]),
            ("steps", self.pipelines.clone()),
            ("rounds", Vec::from_iter(self.rounds())),
            ("result", Vec::from_iter(self.rows.map(|count| rows(grouped(count as u64))))),
        ]
    }

    pub(crate) fn json(&self) -> Value {
        json!({
            "tables": Vec::from_iter(self.tables.iter().map(|table| &table.name[..])),
            "keeps": self.keeps(),
            "method": self.method(),
            "steps": self.pipelines,
            "rounds": self.rounds,
            "planned_rounds": self.planned_rounds(),
            "operations": self.operations,
        })
    }
}

/// The fixpoints that are open at some step, outermost first, each with the position of its entry.
#[derive(Default)]
pub(crate) struct Fixpoints(Vec<(FixpointId, usize)>);

impl Fixpoints {
    /// Whether a step needs no entry of its own: it is part of a fixpoint's, or of a round that is not shown.
    pub(crate) fn absorbs(&mut self, step: &Step, entries: &mut Vec<Entry>) -> bool {
        let is_hidden =
            self.0.iter().any(|&(_, at)| matches!(&entries[at], Entry::Fixpoint(open) if open.planned_rounds() > 0));
        let Operator::Fixpoint(operator) = &step.operator else { return is_hidden };
        let id = match operator {
            FixpointOperator::Open(tables) if !is_hidden => {
                self.0.push((step.first_output.into(), entries.len()));
                entries.push(Entry::Fixpoint(Fixpoint::of(tables)));
                return true;
            }
            FixpointOperator::Search(search) if !is_hidden => {
                let (fixpoint, rows) =
                    (Fixpoint::of(std::slice::from_ref(&search.table)), step.rows.filter(|_| search.is_run));
                entries.push(Entry::Fixpoint(Fixpoint {
                    search: Some(method(search)),
                    rows,
                    operations: step.operations,
                    ..fixpoint
                }));
                return true;
            }
            FixpointOperator::Merge { fixpoint, .. }
            | FixpointOperator::Iterate { fixpoint, .. }
            | FixpointOperator::Close(fixpoint) => *fixpoint,
            _ => return true,
        };
        let position = self.0.iter().position(|&(open, _)| open == id);
        let Some((position, Entry::Fixpoint(fixpoint))) =
            position.map(|position| (position, &mut entries[self.0[position].1]))
        else {
            return true;
        };
        fixpoint.operations += step.operations;
        match operator {
            FixpointOperator::Iterate { body, .. } => {
                let variables = step.variables.clone().unwrap_or_default();
                fixpoint.pipelines = Wording { tables: &fixpoint.tables, body, variables: &variables }.lines();
            }
            FixpointOperator::Close(_) => {
                fixpoint.rounds.clone_from(&step.rounds);
                self.0.truncate(position);
            }
            _ => fixpoint.merges += 1,
        }
        true
    }
}
