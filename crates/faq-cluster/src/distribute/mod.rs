//! Finds the stages of a query.
//!
//! Each input becomes rows that are *spread* over pieces. A `join` of them takes one stage, whose `layout` brings the
//! rows of each match together. Under an aggregate, `steps` first takes the join apart, where that shuffles less, and
//! `groups` combines what the cells found. What reads no partitioned table is *local*: every cell that needs it
//! computes it.

mod estimate;
mod groups;
mod join;
mod layout;
mod steps;
mod subqueries;
mod totals;

use std::sync::Arc;

use faq_ir::{Expr, Input, Join, RelationId, Select, SortKey, Sorted, Source, TableId, Var};
use faq_table::Type;
use hashbrown::HashMap;

use crate::plan::{Flow, Origin, Plan, Query, Refusal};
use crate::statistics::{Keys, Shape, Statistics};
use crate::tuning::Tuning;

/// Rows in pieces.
#[derive(Clone, Debug)]
struct Spread {
    flows: Vec<Flow>,
    shape: Shape,
}

/// An input of a join: spread rows, with a variable for each column.
#[derive(Clone, Debug)]
struct Member {
    name: String,
    columns: Vec<(Var, Type)>,
    rows: Spread,
}

impl Member {
    fn values(&self) -> Vec<Expr> {
        self.columns.iter().map(|&(column, ty)| Expr::var(column, ty)).collect()
    }

    fn position(&self, column: Var) -> Option<usize> {
        self.columns.iter().position(|&(var, _)| var == column)
    }

    /// Whether an expression reads its columns and no others, and may be computed on rows that match nothing.
    fn covers(&self, expr: &Expr) -> bool {
        let columns = expr.free_vars();
        !columns.is_empty() && columns.iter().all(|&column| self.position(column).is_some()) && !expr.can_fail()
    }

    /// A scan of the rows that one cell has of it, which are that cell's table of this number.
    fn as_table(&self, number: usize) -> Input {
        let source = Source::Scan { table: TableId(number), fields: (0..self.columns.len()).collect() };
        Input::new(&self.name, self.columns.iter().map(|&(column, _)| column).collect(), source)
    }
}

/// All the rows of a join, in no order.
fn select(join: Join, values: Vec<Expr>) -> Sorted {
    Sorted { select: Select { join, values, times: None }, ..Sorted::default() }
}

fn queried(mut flows: Vec<Flow>, query: Sorted) -> Vec<Flow> {
    let query = Arc::new(query);
    flows.iter_mut().for_each(|flow| flow.passes.push(query.clone()));
    flows
}

struct Planner<'a> {
    plan: Plan,
    query: &'a Query,
    statistics: &'a Statistics,
    tuning: &'a Tuning,
    /// The rows of definitions, by the columns that were wanted of them.
    shared: HashMap<(RelationId, Vec<usize>), Spread>,
    /// Whether each definition reads no table that lies in pieces.
    are_local: Vec<bool>,
}

impl Plan {
    /// A plan for these statistics. Without any it takes all tables to be empty, and tells which statistics are wanted.
    pub fn new(query: &Query, statistics: &Statistics, tuning: &Tuning) -> Result<Plan, Refusal> {
        let plan = Plan { common: query.0.clone(), ..Plan::default() };
        let mut planner = Planner { plan, query, statistics, tuning, shared: HashMap::new(), are_local: vec![] };
        for definition in &mut planner.plan.common.definitions {
            let is_local = is_local(&definition.source, &planner.are_local);
            planner.are_local.push(is_local);
            if !is_local {
                definition.source = Source::Values(Default::default());
            }
        }
        let (sorted, mut values) = (query.output(), query.output().select.values.clone());
        if sorted.offset == 0 && sorted.limit.is_none() {
            values.extend(sorted.order.iter().map(|key| key.value.clone()));
            planner.plan.order = sorted.order.iter().map(|key| (key.is_descending, key.missing_first)).collect();
        }
        planner.plan.result = planner.sorted(sorted, values).flows;
        planner.plan.stages.iter().try_for_each(|stage| layout::admit(stage, tuning))?;
        Ok(planner.plan)
    }
}

/// Whether any cell can compute a source by itself, given that of the definitions that it reads.
fn is_local(source: &Source, definitions: &[bool]) -> bool {
    let mut is_local = true;
    source.visit(&mut |source| match source {
        Source::Scan { .. } => is_local = false,
        Source::Shared { relation, .. } => is_local &= definitions[relation.0 as usize],
        _ => {}
    });
    is_local
}

impl Planner<'_> {
    fn new_column(&mut self, name: impl Into<String>, ty: Type) -> Var {
        self.plan.common.variables.add(name, ty)
    }

    fn print(&self, expr: &Expr) -> String {
        self.plan.common.variables.print(expr)
    }

    /// Rows that have a column for each of these values.
    fn named(&mut self, name: &str, values: &[Expr], rows: Spread) -> Member {
        let column = |value: &Expr| {
            let ty = value.ty.expect("a column has values");
            (self.new_column(self.print(value), ty), ty)
        };
        Member { name: name.to_owned(), columns: values.iter().map(column).collect(), rows }
    }

    fn is_local(&self, input: &Input) -> bool {
        is_local(input.source(), &self.are_local)
    }

    /// Whether there is just one piece.
    fn is_whole(&self, flows: &[Flow]) -> bool {
        matches!(flows, [Flow { origin: Origin::Stage(stage), .. }] if self.plan.stages[*stage].grid.cells() == 1)
    }

    /// Some columns of a source that has no parameters.
    fn source(&mut self, name: &str, source: &Source, positions: &[usize]) -> Spread {
        let picked = |values: &[Expr]| Vec::from_iter(positions.iter().map(|&position| values[position].clone()));
        match source {
            Source::Shared { relation, fields } => {
                let key = (*relation, Vec::from_iter(positions.iter().map(|&position| fields[position])));
                if !self.shared.contains_key(&key) {
                    let rows = self.source(name, &self.query.0.definition(*relation).source, &key.1);
                    self.shared.insert(key.clone(), rows);
                }
                self.shared[&key].clone()
            }
            // Each key is in one piece, so each piece checks its own.
            Source::Checked(table, checked) => {
                let all = self.rows(checked, checked.values.clone());
                let member = self.named(name, &checked.values, all);
                let piece = Select { join: Join::of(member.as_table(0)), values: member.values(), times: None };
                let columns = self.named(name, &checked.values, member.rows.clone());
                let input = Input::new(
                    name,
                    columns.columns.iter().map(|&(column, _)| column).collect(),
                    Source::Checked(table.clone(), piece),
                );
                let shape = estimate::of_values(
                    std::slice::from_ref(&member),
                    &picked(&member.values()),
                    member.rows.shape.rows,
                );
                Spread { flows: queried(member.rows.flows, select(Join::of(input), picked(&columns.values()))), shape }
            }
            Source::Union(arms) => {
                let arms = Vec::from_iter(arms.iter().map(|arm| self.rows(arm, picked(&arm.values))));
                let shape = estimate::of_union(&Vec::from_iter(arms.iter().map(|arm| &arm.shape)));
                Spread { flows: arms.into_iter().flat_map(|arm| arm.flows).collect(), shape }
            }
            Source::Sorted(sorted) => self.sorted(sorted, picked(&sorted.select.values)),
            Source::Group(group) => self.group(group, positions),
            _ => unreachable!("a table is scanned, and the others are subqueries or local"),
        }
    }

    /// Some values of the rows of an input that has no parameters, where some conditions hold.
    fn filtered(&mut self, input: &Input, columns: &[(Var, Type)], conditions: Vec<Expr>, values: Vec<Expr>) -> Spread {
        let position = |(column, _): &(Var, Type)| input.columns.iter().position(|var| var == column);
        let (positions, width) = (Vec::from_iter(columns.iter().filter_map(position)), values.len());
        let mut rows = if let Source::Scan { table: TableId(number), fields } = input.source() {
            let fields = Vec::from_iter(positions.iter().map(|&position| fields[position]));
            self.plan.read.resize_with(self.plan.read.len().max(number + 1), Default::default);
            self.plan.read[*number].extend(&fields);
            let vars = columns.iter().map(|&(column, _)| column).collect();
            let inputs = vec![Input::new(&input.name, vars, Source::Scan { table: TableId(0), fields })];
            let flows = vec![Flow { origin: Origin::Table(*number), passes: vec![] }];
            let shape = Shape { rows: 0.0, columns: vec![Keys::even(1.0, true); width] };
            Spread { flows: queried(flows, select(Join { inputs, conditions }, values)), shape }
        } else {
            let rows = self.source(&input.name, input.source(), &positions);
            self.projected(&Member { name: input.name.clone(), columns: columns.to_vec(), rows }, conditions, values)
        };
        if rows.flows.iter().all(|flow| matches!(flow.origin, Origin::Table(_))) {
            rows.shape = self.statistics.scans.get(self.plan.scans.len()).cloned().unwrap_or_default().shape(width);
            self.plan.scans.push(rows.flows.clone());
        }
        rows
    }

    /// Some values of the rows where some conditions hold. It takes no stage.
    fn projected(&self, member: &Member, conditions: Vec<Expr>, values: Vec<Expr>) -> Spread {
        if conditions.is_empty() && values == member.values() {
            return member.rows.clone();
        }
        let shape = estimate::of_values(std::slice::from_ref(member), &values, member.rows.shape.rows);
        let join = Join { inputs: vec![member.as_table(0)], conditions };
        Spread { flows: queried(member.rows.flows.clone(), select(join, values)), shape }
    }

    fn rows(&mut self, select: &Select, values: Vec<Expr>) -> Spread {
        self.first_rows(select, values, &[], None)
    }

    /// Some values of a select's rows, of which each piece has at most its first so many.
    fn first_rows(&mut self, select: &Select, values: Vec<Expr>, order: &[SortKey], limit: Option<usize>) -> Spread {
        let times = select.times.clone();
        let join = self.join(&select.join, values.iter().chain(&times).chain(order.iter().map(|key| &key.value)));
        let most = limit.map_or(f64::MAX, |limit| limit as f64 * f64::from(self.tuning.cells));
        let shape = estimate::of_values(&join.members, &values, estimate::matches(&join).min(most));
        let query =
            |cell| Sorted { select: Select { join: cell, values, times }, order: order.to_vec(), offset: 0, limit };
        Spread { flows: self.joined(&join, query), shape }
    }

    /// Some values of sorted rows. Without an offset or a limit they are in no order, and otherwise one piece.
    fn sorted(&mut self, sorted: &Sorted, mut values: Vec<Expr>) -> Spread {
        let (&Sorted { ref order, offset, limit, .. }, width) = (sorted, values.len());
        if offset == 0 && limit.is_none() {
            return self.rows(&sorted.select, values);
        }
        values.extend(order.iter().map(|key| key.value.clone()));
        let firsts =
            self.first_rows(&sorted.select, values.clone(), order, limit.map(|limit| limit.saturating_add(offset)));
        let member = self.named("the first rows of each piece", &values, firsts);

        let mut values = member.values();
        let order =
            order.iter().zip(values.split_off(width)).map(|(key, value)| SortKey { value, ..key.clone() }).collect();
        let rows = member.rows.shape.rows.min(limit.map_or(f64::MAX, |limit| limit as f64));
        let shape = estimate::of_values(std::slice::from_ref(&member), &values, rows);
        let flows = self.gathered("sort", member, &[], |cell| Sorted { order, offset, limit, ..select(cell, values) });
        Spread { flows, shape }
    }
}
