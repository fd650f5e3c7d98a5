//! Plans the steps of a fixpoint once, as pipelines that start from the delta and look the other inputs up in hash indexes.
//!
//! What no round changes is computed first, by the whole planner. A correlated input is solved for all the rows of a batch at once.

use faq_ir::{
    Expr, Fold, Group, Holistic, HolisticKind, Input, Join, Recursive, RelationId, Role, Select, Sorted, Source, Var,
    Vars, WindowCall, WindowFunction, Windowed, columns_of, equated,
};
use hashbrown::HashMap;

use crate::emit::Column;
use crate::physical::{Body, Lifetime, Pipeline, Probe, Rows, Stage, Start};
use crate::relational::{RelationalPlanner, int};
use faq_ir::Error;

/// Why the steps have no pipelines.
enum Stop {
    Error(Error),
    /// They have an operator that pipelines lack.
    Unsupported,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

type Outcome<Done> = Result<Done, Stop>;

/// The rows for which a correlated input is solved.
#[derive(Clone, Copy)]
struct Outer<'a> {
    columns: &'a Vars,
    number: Var,
}

struct Compiler<'a, 'plan> {
    planner: &'a mut RelationalPlanner<'plan>,
    tables: &'a [Recursive],
    body: Body,
    /// The columns of the fixed rows.
    held: Vec<Column>,
    /// The number of each definition that changes from round to round, and its columns.
    shared: HashMap<RelationId, (usize, Vec<Var>)>,
}

/// A key of an input, the value that it must equal, and whether NULL equals NULL.
type Link = (Expr, Expr, bool);

/// The link that a condition gives between an input and the columns that are `bound`.
fn link(condition: &Expr, input: &Input, bound: &Vars) -> Option<Link> {
    let (left, right, nulls_match) = equated(condition)?;
    let fits = |(key, probe): &(&Expr, &Expr)| {
        let read = key.free_vars();
        !read.is_empty()
            && read.iter().all(|column| input.columns.contains(column))
            && probe.free_vars().is_subset(bound)
    };
    [(left, right), (right, left)].into_iter().find(fits).map(|(key, probe)| (key.clone(), probe.clone(), nulls_match))
}

impl Pipeline {
    fn of(start: Start) -> Pipeline {
        Pipeline { start, stages: vec![] }
    }

    fn then(mut self, stage: Stage) -> Pipeline {
        self.stages.push(stage);
        self
    }

    /// Replaces its columns by some values, and the number of the outer row.
    fn project<'a>(
        self,
        columns: &[Var],
        values: impl IntoIterator<Item = &'a Expr>,
        outer: Option<Outer>,
    ) -> Pipeline {
        let number = outer.map(|outer| (outer.number, int(outer.number)));
        self.then(Stage::Project(columns.iter().copied().zip(values.into_iter().cloned()).chain(number).collect()))
    }
}

impl RelationalPlanner<'_> {
    /// The pipelines of some tables' steps, and the columns that must outlast them.
    pub(super) fn pipelines(
        &mut self,
        tables: &[Recursive],
        columns: &[Vec<Var>],
    ) -> crate::Result<Option<(Body, Vec<Column>)>> {
        let mut compiler =
            Compiler { planner: self, tables, body: Body::default(), held: vec![], shared: HashMap::new() };
        for (table, columns) in tables.iter().zip(columns) {
            match compiler.union(&table.steps, columns, None) {
                Ok(pipeline) => compiler.body.steps.push((pipeline, columns.clone())),
                Err(Stop::Unsupported) => return Ok(None),
                Err(Stop::Error(error)) => return Err(error),
            }
        }
        Ok(Some((compiler.body, compiler.held)))
    }
}

impl Compiler<'_, '_> {
    fn varies(&self, input: &Input) -> bool {
        self.planner.varies(input.source(), self.tables)
    }

    fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.planner.variables[column].ty)
    }

    fn reads_delta(&self, input: &Input) -> bool {
        let mut reads = false;
        input.source().visit(&mut |source| reads |= matches!(source, Source::Working(working) if !working.is_whole));
        reads && self.varies(input)
    }

    /// The rows of an input that depends on no other. If they never change, the conditions on it alone are taken from `pending` and applied.
    fn independent(&mut self, input: &Input, pending: &mut Vec<Expr>) -> Outcome<Pipeline> {
        if self.varies(input) {
            return self.source(input.source(), &input.columns, None);
        }
        let is_own = |condition: &mut Expr| condition.free_vars().iter().all(|column| input.columns.contains(column));
        let join = Join { inputs: vec![input.clone()], conditions: pending.extract_if(.., is_own).collect() };
        let select =
            Select { join, values: input.columns.iter().map(|&column| self.value(column)).collect(), times: None };
        let frame = self.planner.rows(&select, &input.columns, None)?;
        let frame = self.planner.unweighted(frame)?;
        self.body.fixed_rows += frame.len;
        self.held.extend(frame.columns.values().cloned());
        Ok(Pipeline::of(Start::Fixed(Rows { name: input.name.clone(), ..frame.rows(input.columns.iter().copied()) })))
    }

    fn probe(&mut self, input: &Input, bound: &Vars, pending: &mut Vec<Expr>) -> Outcome<Probe> {
        let (build, mut links) = (self.independent(input, pending)?, Vec::<Link>::new());
        let position = |key: &Expr| input.columns.iter().position(|&column| Some(column) == key.as_var());
        let is_stored_key =
            |table: usize, key: &Expr| position(key).is_some_and(|at| self.tables[table].merging.role(at) == Role::Key);
        let mut linked = pending.iter().filter_map(|condition| link(condition, input, bound));
        let stored = match build.start {
            Start::Working { table, is_whole: true, .. }
                if build.stages.is_empty() && linked.any(|(key, ..)| is_stored_key(table, &key)) =>
            {
                Some(table)
            }
            _ => None,
        };
        pending.retain(|condition| {
            let is_usable = |(key, ..): &Link| {
                stored.is_none_or(|table| is_stored_key(table, key) && links.iter().all(|(known, ..)| known != key))
            };
            link(condition, input, bound).filter(is_usable).map(|found| links.push(found)).is_none()
        });
        links.sort_by_key(|(key, ..)| position(key));
        let index = match stored {
            Some(table) => {
                Lifetime::Growing { table, positions: links.iter().filter_map(|(key, ..)| position(key)).collect() }
            }
            None if self.varies(input) => Lifetime::Round,
            None => Lifetime::Fixed,
        };
        let (keys, probes) = links.into_iter().map(|(key, probe, nulls_match)| (key, (probe, nulls_match))).unzip();
        self.body.probes += 1;
        Ok(Probe {
            name: input.name.clone(),
            number: self.body.probes - 1,
            build,
            index,
            keys,
            probes,
            kept: Vars::new(),
        })
    }

    /// The rows of a join, with at least the columns that are `read`.
    fn join(&mut self, join: &Join, mut read: Vars, outer: Option<Outer>) -> Outcome<Pipeline> {
        let (mut pending, mut waiting) = (join.conditions.clone(), Vec::from_iter(&join.inputs));
        read.extend(outer.map(|outer| outer.number));
        let independent = (0..waiting.len()).filter(|&at| waiting[at].parameters().is_empty());
        let first = independent.min_by_key(|&at| (!self.reads_delta(waiting[at]), !self.varies(waiting[at])));
        let (mut rows, mut bound) = match (outer, first) {
            (Some(outer), _) => (Pipeline::of(Start::Outer), outer.columns.clone()),
            (None, Some(at)) => {
                let input = waiting.remove(at);
                (self.independent(input, &mut pending)?, input.columns.iter().copied().collect())
            }
            (None, None) => {
                let one_row = Rows { name: "one row".into(), len: 1, columns: vec![], weight: None };
                (Pipeline::of(Start::Fixed(one_row)), Vars::new())
            }
        };
        loop {
            let ready = Vec::from_iter(pending.extract_if(.., |condition| condition.free_vars().is_subset(&bound)));
            rows.stages.extend((!ready.is_empty()).then_some(Stage::Filter(ready)));
            // A look-up by a key goes first, and a product with all the rows of an input last.
            let rank = |input: &Input| match input.parameters().is_empty() {
                true if input.has_one_row() => Some(0),
                true if pending.iter().any(|condition| {
                    link(condition, input, &bound).is_some_and(|(_, probe, _)| probe.as_constant().is_none())
                }) =>
                {
                    Some(1)
                }
                true => Some(3),
                false => input.parameters().is_subset(&bound).then_some(2),
            };
            let Some((_, at)) = waiting.iter().enumerate().filter_map(|(at, input)| Some((rank(input)?, at))).min()
            else {
                return Ok(rows);
            };
            let input = waiting.remove(at);
            let stage = if input.parameters().is_empty() {
                let probe = self.probe(input, &bound, &mut pending)?;
                let mut kept = &read | &columns_of(&pending);
                kept.extend(waiting.iter().flat_map(|later| later.parameters()));
                Stage::Probe(Probe { kept, ..probe }.into())
            } else {
                let number = self.planner.new_column("row");
                let inner =
                    self.source(input.source(), &input.columns, Some(Outer { columns: input.parameters(), number }))?;
                Stage::Apply { name: input.name.clone(), number, inner: inner.into() }
            };
            rows.stages.push(stage);
            bound.extend(&input.columns);
        }
    }

    /// The join of a select, with the columns that its values and some others read.
    fn joined<'e>(
        &mut self,
        select: &'e Select,
        others: impl IntoIterator<Item = &'e Expr>,
        outer: Option<Outer>,
    ) -> Outcome<Pipeline> {
        match select.times {
            Some(_) => Err(Stop::Unsupported),
            None => self.join(&select.join, columns_of(select.values.iter().chain(others)), outer),
        }
    }

    fn union(&mut self, arms: &[Select], columns: &[Var], outer: Option<Outer>) -> Outcome<Pipeline> {
        let arms = arms.iter().map(|arm| Ok(self.joined(arm, [], outer)?.project(columns, &arm.values, outer)));
        let mut arms = arms.collect::<Outcome<Vec<_>>>()?;
        match arms.len() {
            0 => Err(Stop::Unsupported),
            1 => Ok(arms.remove(0)),
            _ => Ok(Pipeline::of(Start::Union(arms))),
        }
    }

    fn group(
        &mut self,
        group: &Group,
        holistics: &[Holistic],
        columns: &[Var],
        outer: Option<Outer>,
    ) -> Outcome<Pipeline> {
        let (Group { join, keys, measures }, number, mut holistics) =
            (group, outer.map(|outer| outer.number), holistics.to_vec());
        let mut read = columns_of(keys.iter().chain(measures.iter().flat_map(|measure| measure.exprs())));
        read.extend(columns_of(holistics.iter_mut().flat_map(Holistic::exprs_mut).map(|expr| &*expr)));
        let are_counts = measures.iter().map(|measure| measure.fold == Fold::Count);
        let are_counts = are_counts.chain(holistics.iter().map(|aggregate| aggregate.kind == HolisticKind::Count));
        let counts =
            columns.iter().zip(are_counts).filter_map(|(&column, is_count)| is_count.then_some(column)).collect();
        let rows = self.join(join, read, outer)?.then(Stage::Group {
            keys: number.map(int).into_iter().chain(keys.iter().cloned()).collect(),
            measures: measures.clone(),
            holistics,
            columns: number.into_iter().chain(columns.iter().copied()).collect(),
        });
        Ok(if keys.is_empty() { rows.then(Stage::Pad { number, counts }) } else { rows })
    }

    fn windowed(
        &mut self,
        Windowed { select, calls, top }: &Windowed,
        columns: &[Var],
        outer: Option<Outer>,
    ) -> Outcome<Pipeline> {
        let mut rows = self.joined(select, &Vec::from_iter(calls.iter().flat_map(WindowCall::exprs)), outer)?;
        let results = &columns[select.values.len()..];
        for (WindowCall { window, function }, &column) in calls.iter().zip(results).rev() {
            // Each round would draw the same numbers.
            if matches!(function, WindowFunction::Random(_)) {
                return Err(Stop::Unsupported);
            }
            let mut window = window.clone();
            window.partition.extend(outer.map(|outer| int(outer.number)));
            rows = rows.then(Stage::Window {
                window,
                functions: vec![function.clone()],
                top: *top,
                columns: vec![column],
            });
        }
        Ok(rows.project(
            columns,
            select.values.iter().chain(&Vec::from_iter(results.iter().map(|&column| self.value(column)))),
            outer,
        ))
    }

    /// The rows of a source that is correlated, or changes from round to round.
    fn source(&mut self, source: &Source, columns: &[Var], outer: Option<Outer>) -> Outcome<Pipeline> {
        let number = outer.map(|outer| outer.number);
        Ok(match source {
            Source::Working(working) => {
                let table = self.tables.iter().position(|table| table.id == working.recursion).expect("it varies");
                Pipeline::of(Start::Working { table, is_whole: working.is_whole, columns: columns.to_vec() })
            }
            Source::Shared { relation, fields } => {
                if !self.shared.contains_key(relation) {
                    let source = &self.planner.plan.definition(*relation).source;
                    let all = self.planner.columns_for(source);
                    let rows = self.source(source, &all, None)?;
                    self.shared.insert(*relation, (self.body.shared.len(), all));
                    self.body.shared.push(rows);
                }
                let (number, all) = &self.shared[relation];
                Pipeline::of(Start::Shared(*number)).project(
                    columns,
                    &Vec::from_iter(fields.iter().map(|&field| self.value(all[field]))),
                    None,
                )
            }
            Source::Union(arms) => self.union(arms, columns, outer)?,
            Source::Optional(select) => {
                self.union(std::slice::from_ref(select), columns, outer)?.then(Stage::Pad { number, counts: vec![] })
            }
            Source::Exists(join) => {
                self.join(join, Vars::new(), outer)?.then(Stage::Mark { number, truth: columns[0] })
            }
            Source::Group(group) => self.group(group, &[], columns, outer)?,
            Source::Holistic(group, aggregates) => self.group(group, aggregates, columns, outer)?,
            Source::Windowed(windowed) => self.windowed(windowed, columns, outer)?,
            &Source::Sorted(Sorted { ref select, ref order, offset, limit }) => self
                .joined(select, order.iter().map(|key| &key.value), outer)?
                .then(Stage::Sort { number, order: order.clone(), offset, limit })
                .project(columns, &select.values, outer),
            Source::Unnested(select, lists) => {
                let added = &columns[..=lists.len()];
                let values = Vec::from_iter(added.iter().map(|&column| self.value(column)));
                self.joined(select, lists.iter().map(|(list, _)| list), outer)?
                    .then(Stage::Unnest { lists: lists.clone(), columns: added.to_vec() })
                    .project(columns, values.iter().chain(&select.values), outer)
            }
            _ => return Err(Stop::Unsupported),
        })
    }
}
