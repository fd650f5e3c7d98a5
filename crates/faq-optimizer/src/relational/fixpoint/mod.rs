//! Plans recursive tables, in the first of three ways that applies.
//!
//! 1. One that walks a graph is a `search`.
//! 2. The steps become `pipelines`, which are planned once. A round then costs what has changed, and not what the tables hold.
//! 3. A round is planned like any other query, on the sizes that it has. So is a round whose pipelines would make far more rows than they read,
//!    as those of a cyclic join can. No round therefore costs much more than a worst-case optimal join.

mod correlated;
mod pipelines;
mod search;

use std::sync::Arc;

use faq_ir::{Expr, Input, Join, Measure, Recursive, Role, Select, Source, Var, Working};

use super::block::{Block, Context};
use super::inputs::number_of;
use super::{RelationalPlanner, int};
use crate::emit::Handle;
use crate::frame::Frame;
use crate::physical::{FixpointId, FixpointOperator, RecursiveTable};
use crate::{Mode, Result};

/// A table as the executor knows it, with the names of these columns.
fn described(planner: &RelationalPlanner, table: &Recursive, columns: &[Var]) -> RecursiveTable {
    RecursiveTable {
        name: table.name.clone(),
        span: table.span.clone(),
        columns: columns.iter().map(|&column| planner.name(column).to_owned()).collect(),
        types: columns.iter().map(|&column| planner.variables[column].ty).collect(),
        merging: table.merging.clone(),
    }
}

/// Some tables that are being solved together.
struct Solving<'a> {
    tables: &'a [Recursive],
    /// The variables of each one's columns. Under a context, its number is the last.
    columns: &'a [Vec<Var>],
    context: Option<&'a Context>,
    state: Handle<FixpointId>,
}

impl RelationalPlanner<'_> {
    /// Whether a source changes from one round of some tables to the next.
    fn varies(&self, source: &Source, tables: &[Recursive]) -> bool {
        self.dependencies.of(source).iter().any(|id| tables.iter().any(|table| table.id == *id))
    }

    /// The seed of a random draw, which differs from one round of a recursion to the next.
    pub(super) fn seed(&self, written: u64) -> u64 {
        if self.fixpoints.is_empty() { written } else { written ^ faq_base::Random(self.rounds).word() }
    }

    /// The rows that a step reads of a table that is being solved.
    pub(super) fn working(&self, name: &str, working: &Working, columns: &[Var]) -> Frame {
        let (state, table) = &self.fixpoints[&working.recursion];
        self.read(name, state, *table, working.is_whole, columns)
    }

    fn read(&self, name: &str, state: &Handle<FixpointId>, table: usize, is_whole: bool, columns: &[Var]) -> Frame {
        let outputs = self.emitter.run_infallible(FixpointOperator::Read { fixpoint: state.id(), table, is_whole });
        Frame::new(name, outputs.rows, columns.iter().copied().zip(outputs.rest()))
    }

    /// Some `fields` of a recursive table, and whether it is complete. It may be cut short once it has `most_rows`.
    pub(super) fn recursive(
        &mut self,
        (table, fields): (&Recursive, &[usize]),
        columns: &[Var],
        context: Option<&Context>,
        most_rows: usize,
    ) -> Result<(Frame, bool)> {
        let numbered = number_of(context).map(|number| self.numbered(table, number));
        let mut all = self.columns_of_table(table);
        all.extend(number_of(context));
        let tables = std::slice::from_ref(numbered.as_ref().unwrap_or(table));
        let (mut frames, is_complete) =
            self.solve(tables, std::slice::from_ref(&all), Some(fields), context, most_rows)?;
        let mut frame = frames.remove(0);
        let values = frame.select(&Vec::from_iter(fields.iter().map(|&field| all[field])));
        frame.retain(&number_of(context).into_iter().collect());
        frame.columns.extend(columns.iter().copied().zip(values));
        Ok((frame, is_complete))
    }

    /// The rows of some tables that read each other, each with the variables of its columns.
    pub(crate) fn mutually_recursive(&mut self, tables: &[Recursive]) -> Result<Vec<(Frame, Vec<Var>)>> {
        let columns = Vec::from_iter(tables.iter().map(|table| self.columns_of_table(table)));
        Ok(self.solve(tables, &columns, None, None, usize::MAX)?.0.into_iter().zip(columns).collect())
    }

    fn columns_of_table(&mut self, table: &Recursive) -> Vec<Var> {
        table.columns.iter().zip(table.types()).map(|(name, ty)| self.variables.add(name, ty)).collect()
    }

    /// Calls `read` with ever more rows of a recursive input of a join, until it has enough or there are no more. So an endless recursion
    /// ends under a limit. That is **valid** since a join keeps its rows when an input gains some.
    pub(super) fn until_enough<Done>(
        &mut self,
        join: &Join,
        mut rows: usize,
        read: impl Fn(&mut Self) -> Result<(bool, Done)>,
    ) -> Result<Done> {
        let growing = join.inputs.iter().find_map(|input| match input.source() {
            Source::Recursive { table, fields } if input.parameters().is_empty() && table.merging.only_grows() => {
                (!self.solved.contains_key(&std::ptr::from_ref(input.source())))
                    .then_some((input, (&**table, &fields[..])))
            }
            _ => None,
        });
        let Some((input, table)) = growing else { return Ok(read(self)?.1) };
        loop {
            let (frame, is_complete) = self.recursive(table, &input.columns, None, rows)?;
            rows = 2 * frame.len.max(1);
            self.solved.insert(input.source(), Block::of(Frame { name: input.name.clone(), ..frame }));
            let outcome = read(self);
            self.solved.remove(&std::ptr::from_ref(input.source()));
            match outcome? {
                (has_enough, done) if has_enough || is_complete => return Ok(done),
                _ => {}
            }
        }
    }

    /// Solves each input within a join that no round changes, and notes those that are then in `solved`. It also notes the definitions that
    /// do change.
    fn solve_invariants(&mut self, join: &Join, tables: &[Recursive], found: &mut Invariants) -> Result<()> {
        for input in &join.inputs {
            match (input.source(), self.varies(input.source(), tables)) {
                (Source::Shared { relation, .. }, true) if !found.varying.contains(relation) => {
                    found.varying.push(*relation);
                    let joins = self.plan.definition(*relation).source.joins();
                    joins.into_iter().try_for_each(|inner| self.solve_invariants(inner, tables, found))?;
                }
                (source, false) if input.parameters().is_empty() && self.is_known(source) => {
                    self.solve_invariant(input, found)?
                }
                (source, _) => {
                    source.joins().into_iter().try_for_each(|inner| self.solve_invariants(inner, tables, found))?
                }
            }
        }
        Ok(())
    }

    /// Whether all the recursive tables that a source reads have been started.
    fn is_known(&self, source: &Source) -> bool {
        self.dependencies.of(source).iter().all(|id| self.fixpoints.contains_key(id))
    }

    fn solve_invariant(&mut self, input: &Input, found: &mut Invariants) -> Result<()> {
        let source = std::ptr::from_ref(input.source());
        if self.solved.contains_key(&source) || matches!(input.source(), Source::Scan { .. } | Source::Working(_)) {
            return Ok(());
        }
        let rows = self.input(input, None)?;
        // A definition is kept anyway, and its readers may share one source.
        if !input.source().joins().is_empty() {
            self.solved.insert(source, rows);
            found.solved.push(source);
        }
        Ok(())
    }

    /// Rows of some selects, to be merged into a table. Those with one key are merged already where the join can do that on its way.
    fn derived(
        &mut self,
        selects: &[Select],
        table: &Recursive,
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let own = &columns[..columns.len() - usize::from(context.is_some())];
        let is_key = |position: &usize| table.merging.role(*position) == Role::Key;
        let (keys, values): (Vec<usize>, Vec<usize>) = (0..own.len()).partition(is_key);
        let mut frames = vec![];
        for select in selects {
            let is_grouped = table.merging.roles.is_some() && table.merging.is_algebraic() && select.times.is_none();
            let frame = if is_grouped && select.join.inputs.len() > 1 {
                let measure = |&position: &usize| {
                    Some(Measure::new(table.merging.role(position).fold()?, select.values[position].clone()))
                };
                let grouped: Vec<Expr> = keys
                    .iter()
                    .map(|&position| select.values[position].clone())
                    .chain(number_of(context).map(int))
                    .collect();
                let (len, found) = self.groups_of_join(
                    &select.join,
                    &grouped,
                    &Vec::from_iter(values.iter().filter_map(measure)),
                    context,
                )?;
                let names = keys.iter().map(|&position| own[position]).chain(number_of(context));
                Frame::new("", len, names.chain(values.iter().map(|&position| own[position])).zip(found))
            } else {
                let frame = self.rows(select, own, context)?;
                self.without_weight(frame, table, own)?
            };
            frames.push(frame);
        }
        if selects.is_empty() {
            let mut none = Frame::new("", 0, []);
            for &column in columns {
                none.columns.insert(column, none.compute(&Expr::missing(self.variables[column].ty), self.emitter)?);
            }
            return Ok(none);
        }
        if frames.len() == 1 { Ok(frames.remove(0)) } else { self.concat(frames) }
    }

    /// Rows that count once each, and do to a table what the weighted ones would.
    fn without_weight(&mut self, mut frame: Frame, table: &Recursive, columns: &[Var]) -> Result<Frame> {
        let Some(weight) = frame.weight.filter(|_| table.merging.roles.is_some() && table.merging.is_algebraic())
        else {
            return self.unweighted(frame);
        };
        for (_, &column) in
            columns.iter().enumerate().filter(|&(position, _)| table.merging.role(position) == Role::Sum)
        {
            frame.columns.insert(column, frame.compute(&frame.value(column).weighted_by(Some(weight)), self.emitter)?);
        }
        frame.columns.remove(&weight);
        Ok(Frame { weight: None, ..frame })
    }

    /// Ends a round, and gives the rows of the deltas.
    fn merge(&self, solving: &Solving, frames: Vec<Frame>) -> Result<usize> {
        let derived = frames.iter().zip(solving.columns).map(|(frame, columns)| frame.by_positions(columns)).collect();
        Ok(self.emitter.run(FixpointOperator::Merge { fixpoint: solving.state.id(), derived })?.rows)
    }

    /// Plans one round and runs it.
    fn round(&mut self, solving: &Solving, invariants: &Invariants, is_first: bool) -> Result<usize> {
        let (variables, definitions, mut frames) = (self.variables.count(), self.shared.len(), vec![]);
        self.rounds += 1;
        for (position, (table, columns)) in solving.tables.iter().zip(solving.columns).enumerate() {
            let mut frame = self.derived(&table.steps, table, columns, solving.context)?;
            // An aggregate has a row even for a context whose recursion has ended.
            if let Some(Context { frame: outer, number }) = solving.context.filter(|_| !is_first) {
                let live = self.read("", &solving.state, position, false, columns).columns[number]
                    .inverted(outer.len)
                    .is_matched();
                let is_live = Frame::new("", frame.len, [(*number, live.take(&frame.columns[number].as_positions()))]);
                frame.keep(&is_live.filter(&[faq_ir::is_true(*number)], self.emitter)?);
            }
            frames.push(frame);
        }
        invariants.varying.iter().for_each(|relation| _ = self.shared.remove(relation));
        if !self.emitter.is_explaining() && self.shared.len() == definitions {
            self.variables.truncate(variables);
        }
        self.merge(solving, frames)
    }

    /// Runs rounds until the deltas are empty, which is `true`, or until the first table has `most_rows`.
    fn iterate(&mut self, solving: &Solving, invariants: &Invariants, seeded: usize, most_rows: usize) -> Result<bool> {
        let may_pipeline =
            solving.context.is_none() && !self.evaluates_after_join && self.emitter.settings().allows("pipelines");
        let planned = if may_pipeline { self.pipelines(solving.tables, solving.columns)? } else { None };
        let (body, _held) = planned.map(|(body, held)| (Arc::new(body), held)).unzip();
        let (fixpoint, is_run) = (solving.state.id(), self.emitter.settings().mode != Mode::Explain);
        // The pipelines get another try once the delta is much smaller than that on which they failed.
        let (mut delta, mut too_large, mut is_first) = (seeded, usize::MAX, true);
        while is_first || delta > 0 {
            if most_rows < usize::MAX && self.read("", &solving.state, 0, true, &[]).len >= most_rows {
                return Ok(false);
            }
            match body.clone().filter(|_| delta < too_large / 2) {
                Some(body) => {
                    let outputs = self.emitter.run(FixpointOperator::Iterate {
                        fixpoint,
                        body,
                        most_rows: if is_run { most_rows } else { 0 },
                    })?;
                    delta = (0..solving.tables.len())
                        .map(|table| self.read("", &solving.state, table, false, &[]).len)
                        .sum();
                    too_large = if outputs.has_rows { too_large } else { delta };
                    is_first &= !outputs.has_rows;
                }
                None => (delta, is_first) = (self.round(solving, invariants, is_first)?, false),
            }
            if !is_run {
                self.emitter.note_estimate();
                break;
            }
        }
        Ok(true)
    }

    /// The rows of some tables, and whether they are complete. If there is one, only some `fields` of it may be wanted.
    fn solve(
        &mut self,
        tables: &[Recursive],
        columns: &[Vec<Var>],
        fields: Option<&[usize]>,
        context: Option<&Context>,
        most_rows: usize,
    ) -> Result<(Vec<Frame>, bool)> {
        let seed = |(table, columns): (&Recursive, &Vec<Var>)| {
            self.derived(std::slice::from_ref(&table.seed), table, columns, context)
        };
        let seeds = tables.iter().zip(columns).map(seed).collect::<Result<Vec<_>>>()?;
        let mut invariants = Invariants::default();
        let steps = tables.iter().flat_map(|table| &table.steps);
        let outcome =
            { steps }.try_for_each(|step| self.solve_invariants(&step.join, tables, &mut invariants)).and_then(|()| {
                let may_search = context.is_none()
                    && most_rows == usize::MAX
                    && !self.evaluates_after_join
                    && self.emitter.settings().allows("search");
                if let Some(fields) = fields.filter(|_| may_search)
                    && let Some(frame) = self.search(&tables[0], &seeds[0], &columns[0], fields)?
                {
                    return Ok((vec![frame], true));
                }
                let shapes =
                    tables.iter().zip(columns).map(|(table, columns)| described(self, table, columns)).collect();
                let solving = Solving {
                    tables,
                    columns,
                    context,
                    state: self.emitter.run(FixpointOperator::Open(shapes))?.take(),
                };
                self.fixpoints.extend(
                    tables.iter().enumerate().map(|(position, table)| (table.id, (solving.state.clone(), position))),
                );
                let seeded = self.merge(&solving, seeds)?;
                let is_complete = self.iterate(&solving, &invariants, seeded, most_rows)?;
                self.emitter.run(FixpointOperator::Close(solving.state.id()))?;
                let whole = |position: usize| {
                    self.read(&tables[position].name, &solving.state, position, true, &columns[position])
                };
                Ok(((0..tables.len()).map(whole).collect(), is_complete))
            });
        tables.iter().for_each(|table| _ = self.fixpoints.remove(&table.id));
        invariants.solved.iter().for_each(|source| _ = self.solved.remove(source));
        outcome
    }
}

/// What the steps of a fixpoint read.
#[derive(Default)]
struct Invariants {
    /// The inputs that were solved once for all rounds.
    solved: Vec<*const Source>,
    /// The definitions that each round computes anew.
    varying: Vec<faq_ir::RelationId>,
}
