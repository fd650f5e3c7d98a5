//! Finds the stages of a query.
//!
//! Each input becomes rows that are *spread* over pieces. A `join` of them takes one stage, whose `layout` brings the rows
//! of each match together. Under an aggregate, `steps` first takes the join apart, where that shuffles less, and `groups`
//! combines what the cells found. What reads no slot is not spread: every cell that needs it computes it.

mod estimate;
mod groups;
mod guests;
mod join;
mod layout;
mod steps;
mod totals;

use std::sync::Arc;

use faq_ir::{Expr, Var};
use faq_relational::{Bag, Input, Select, SortKey, Sorted, Source};
use faq_table::Type;
use hashbrown::HashMap;

use crate::plan::{Flow, Origin, Pass, Plan, Query, Refusal};
use crate::statistics::{Keys, Shape, Statistics};
use crate::tuning::Tuning;

/// Rows in pieces.
#[derive(Clone, Debug)]
struct Spread {
    flows: Vec<Flow>,
    shape: Shape,
}

/// Spread rows, with a variable for each column.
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
        self.columns.iter().position(|&(own, _)| own == column)
    }

    /// Whether an expression reads its columns and no others, and may be computed on rows that match nothing.
    fn covers(&self, expr: &Expr) -> bool {
        let columns = expr.free_vars();
        !columns.is_empty() && columns.iter().all(|&column| self.position(column).is_some()) && !expr.can_fail()
    }

    /// The part of its rows that is in a slot.
    fn in_slot(&self, slot: usize) -> Input {
        let source = Source::Slot { slot, fields: (0..self.columns.len()).collect() };
        Input::new(&self.name, self.columns.iter().map(|&(column, _)| column).collect(), source)
    }
}

/// All the rows of a bag, in no order.
fn select(bag: Bag, values: Vec<Expr>) -> Sorted {
    Sorted { select: Select { bag, values, times: None }, ..Sorted::default() }
}

fn passed(mut flows: Vec<Flow>, pass: &Pass) -> Vec<Flow> {
    flows.iter_mut().for_each(|flow| flow.passes.push(pass.clone()));
    flows
}

fn queried(flows: Vec<Flow>, query: Sorted) -> Vec<Flow> {
    passed(flows, &Pass::Query(Arc::new(query)))
}

struct Planner<'a> {
    plan: Plan,
    query: &'a Query,
    statistics: &'a Statistics,
    tuning: &'a Tuning,
    /// Shared inputs, by the columns that were wanted of them.
    shared: HashMap<(usize, Vec<usize>), Spread>,
    /// Whether each source is local. The input keeps its address from being used again.
    local: HashMap<*const Source, (bool, Input)>,
}

impl Plan {
    /// A plan for these statistics. For none it takes all tables to be empty, and tells which statistics are wanted.
    pub fn new(query: &Query, statistics: &Statistics, tuning: &Tuning) -> Result<Plan, Refusal> {
        let plan = Plan { names: query.names.clone(), ..Plan::default() };
        let mut planner = Planner { plan, query, statistics, tuning, shared: HashMap::new(), local: HashMap::new() };
        let (sorted, mut values) = (&query.sorted, query.sorted.select.values.clone());
        if sorted.offset == 0 && sorted.limit.is_none() {
            values.extend(sorted.order.iter().map(|key| key.value.clone()));
            planner.plan.order = sorted.order.iter().map(|key| (key.is_descending, key.missing_first)).collect();
        }
        planner.plan.result = planner.sorted(sorted, values).flows;
        planner.plan.stages.iter().try_for_each(|stage| layout::admit(stage, tuning))?;
        Ok(planner.plan)
    }
}

impl Planner<'_> {
    fn new_column(&mut self, name: impl Into<String>) -> Var {
        self.plan.names.push(name.into());
        Var(self.plan.names.len() as u32 - 1)
    }

    fn print(&self, expr: &Expr) -> String {
        expr.print(&|column| &self.plan.names[column.0 as usize])
    }

    /// Rows that have a column for each of these values.
    fn named(&mut self, name: &str, values: &[Expr], rows: Spread) -> Member {
        let column = |value: &Expr| (self.new_column(self.print(value)), value.ty.expect("a column has values"));
        Member { name: name.to_owned(), columns: values.iter().map(column).collect(), rows }
    }

    fn is_keyed(&self, input: &Input) -> bool {
        input.shared.is_some_and(|id| self.query.keyed.contains(&id))
    }

    /// Whether any cell can compute an input by itself.
    fn is_local(&mut self, input: &Input) -> bool {
        let source = input.source();
        if let Some(&(is_local, _)) = self.local.get(&std::ptr::from_ref(source)) {
            return is_local;
        }
        let is_local = !matches!(source, Source::Slot { .. })
            && !self.is_keyed(input)
            && source.bags().iter().flat_map(|bag| &bag.inputs).all(|inner| self.is_local(inner));
        self.local.insert(source, (is_local, input.clone()));
        is_local
    }

    /// Whether there is just one piece.
    fn is_whole(&self, flows: &[Flow]) -> bool {
        matches!(flows, [Flow { origin: Origin::Stage(stage), .. }] if self.plan.stages[*stage].grid.cells() == 1)
    }

    /// Some columns of an input that has no parameters.
    fn source(&mut self, input: &Input, positions: &[usize]) -> Spread {
        let key = input.shared.map(|id| (id, positions.to_vec()));
        if let Some(known) = key.as_ref().and_then(|key| self.shared.get(key)) {
            return known.clone();
        }
        let picked = |values: &[Expr]| positions.iter().map(|&position| values[position].clone()).collect();
        let rows = match input.source() {
            Source::Union(arms) if self.is_keyed(input) => {
                let all = self.rows(&arms[0], arms[0].values.clone());
                let flows = passed(all.flows, &Pass::RefuseRepeats(input.name.clone()));
                let member = self.named(&input.name, &arms[0].values, Spread { flows, ..all });
                self.projected(&member, vec![], picked(&member.values()))
            }
            Source::Union(arms) => {
                let arms = Vec::from_iter(arms.iter().map(|arm| self.rows(arm, picked(&arm.values))));
                let shape = estimate::of_union(&Vec::from_iter(arms.iter().map(|arm| &arm.shape)));
                Spread { flows: arms.into_iter().flat_map(|arm| arm.flows).collect(), shape }
            }
            Source::Sorted(sorted) => self.sorted(sorted, picked(&sorted.select.values)),
            Source::Group(group) => self.group(group, positions),
            _ => unreachable!("a slot is scanned, and the others are guests or local"),
        };
        self.shared.extend(key.map(|key| (key, rows.clone())));
        rows
    }

    /// Some values of the rows of an input that has no parameters, where some conditions hold.
    fn filtered(&mut self, input: &Input, columns: &[(Var, Type)], conditions: Vec<Expr>, values: Vec<Expr>) -> Spread {
        let position = |(column, _): &(Var, Type)| input.columns.iter().position(|own| own == column);
        let (positions, width) = (Vec::from_iter(columns.iter().filter_map(position)), values.len());
        let mut rows = if let Source::Slot { slot, fields } = input.source() {
            let fields = Vec::from_iter(positions.iter().map(|&position| fields[position]));
            self.plan.read.resize_with(self.plan.read.len().max(slot + 1), Default::default);
            self.plan.read[*slot].extend(&fields);
            let vars = columns.iter().map(|&(column, _)| column).collect();
            let inputs = vec![Input::new(&input.name, vars, Source::Slot { slot: 0, fields })];
            let flows = vec![Flow { origin: Origin::Table(*slot), passes: vec![] }];
            let shape = Shape { rows: 0.0, columns: vec![Keys::even(1.0, true); width] };
            Spread { flows: queried(flows, select(Bag { inputs, conditions }, values)), shape }
        } else {
            let rows = self.source(input, &positions);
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
        let bag = Bag { inputs: vec![member.in_slot(0)], conditions };
        Spread { flows: queried(member.rows.flows.clone(), select(bag, values)), shape }
    }

    fn rows(&mut self, select: &Select, values: Vec<Expr>) -> Spread {
        self.first_rows(select, values, &[], None)
    }

    /// Some values of a select's rows, of which each piece has at most its first so many.
    fn first_rows(&mut self, select: &Select, values: Vec<Expr>, order: &[SortKey], limit: Option<usize>) -> Spread {
        let times = select.times.clone();
        let join = self.join(&select.bag, values.iter().chain(&times).chain(order.iter().map(|key| &key.value)));
        let most = limit.map_or(f64::MAX, |limit| limit as f64 * f64::from(self.tuning.cells));
        let shape = estimate::of_values(&join.members, &values, estimate::matches(&join).min(most));
        let query = |bag| Sorted { select: Select { bag, values, times }, order: order.to_vec(), offset: 0, limit };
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
            self.first_rows(&sorted.select, values.clone(), order, limit.map(|own| own.saturating_add(offset)));
        let member = self.named("the first rows of each piece", &values, firsts);

        let mut values = member.values();
        let order =
            order.iter().zip(values.split_off(width)).map(|(key, value)| SortKey { value, ..key.clone() }).collect();
        let rows = member.rows.shape.rows.min(limit.map_or(f64::MAX, |limit| limit as f64));
        let shape = estimate::of_values(std::slice::from_ref(&member), &values, rows);
        let flows = self.gathered("sort", member, &[], |bag| Sorted { order, offset, limit, ..select(bag, values) });
        Spread { flows, shape }
    }
}
