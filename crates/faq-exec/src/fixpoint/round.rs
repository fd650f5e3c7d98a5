//! One round of a fixpoint's pipelines. It starts from the delta and looks everything else up, so it costs what has changed.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use faq_base::{Control, Interrupt};
use faq_ir::{Error, Expr, Var};
use faq_optimizer::physical::{Body, Lifetime, Pipeline, Probe, Stage, Start};
use faq_table::{Column, Type, Value};
use rayon::prelude::*;

use super::index::{HashIndex, Keys};
use super::store::{Store, Table};
use crate::executor::Executor;
use crate::operators::{group_by, sort, unnest};
use crate::ordered;
use crate::scan::{Frame, NO_ROW, View, filter, gather, positions_where};
use crate::tuning::pipeline_rows;

/// Why a round ends early.
pub(super) enum Stop {
    Error(Error),
    /// Its joins have made more rows than it was allowed.
    OverBudget,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

impl From<Interrupt> for Stop {
    fn from(interrupt: Interrupt) -> Stop {
        Stop::Error(interrupt.into())
    }
}

type Outcome<Done> = Result<Done, Stop>;

/// The indexed side of a join.
pub(super) struct Build {
    rows: Frame,
    keys: Vec<View>,
    index: HashIndex,
}

/// An index on some columns of one of the tables.
pub(super) struct GrowingIndex {
    pub(super) lifetime: Lifetime,
    pub(super) index: HashIndex,
}

/// The columns of the pipelines' [`Start::Fixed`] rows, by their slots.
pub(super) type FixedColumns = hashbrown::HashMap<faq_optimizer::physical::ColumnId, View>;

pub(super) struct Round<'a> {
    pub(super) body: &'a Body,
    pub(super) fixed: &'a FixedColumns,
    pub(super) stores: &'a [Store],
    pub(super) growing: &'a [GrowingIndex],
    /// For each probe, what it has built for all rounds, or for this one.
    pub(super) builds: &'a [OnceLock<Build>],
    pub(super) shared: Vec<OnceLock<Frame>>,
    /// The rows that joins may still make.
    pub(super) budget: AtomicI64,
    pub(super) control: &'a Control,
}

/// Visits a pipeline and all within it.
pub(super) fn visit<'a>(pipeline: &'a Pipeline, visitor: &mut dyn FnMut(&'a Pipeline)) {
    visitor(pipeline);
    if let Start::Union(arms) = &pipeline.start {
        arms.iter().for_each(|arm| visit(arm, visitor));
    }
    for stage in &pipeline.stages {
        match stage {
            Stage::Probe(probe) => visit(&probe.build, visitor),
            Stage::Apply { inner, .. } => visit(inner, visitor),
            _ => {}
        }
    }
}

impl Executor {
    pub(super) fn fixed_columns(&self, pipelines: &[&Pipeline]) -> FixedColumns {
        let rows = pipelines
            .iter()
            .filter_map(|pipeline| if let Start::Fixed(rows) = &pipeline.start { Some(rows) } else { None });
        rows.flat_map(|rows| &rows.columns).map(|&(_, column)| (column, self.column(column).clone())).collect()
    }
}

/// The rows of frames that have the same columns, at least one.
fn concat(mut parts: Vec<Frame>) -> Frame {
    if parts.iter().filter(|part| part.len > 0).count() < 2 {
        return parts.swap_remove(parts.iter().position(|part| part.len > 0).unwrap_or(0));
    }
    let whole =
        |&column: &Var| (column, View::concat(&Vec::from_iter(parts.iter().map(|part| part.columns[&column].clone()))));
    Frame::new(parts.iter().map(|part| part.len).sum(), parts[0].columns.keys().map(whole))
}

fn keep(rows: Frame, positions: Vec<u32>) -> Frame {
    if positions.len() == rows.len { rows } else { rows.take(positions.into()) }
}

/// For each of so many outer rows, whether some row has its number.
fn occurring(rows: &Frame, number: Option<Var>, outer: Option<&Frame>) -> Vec<bool> {
    let Some((number, outer)) = number.zip(outer) else { return vec![rows.len > 0] };
    let mut occurs = vec![false; outer.len];
    rows.columns[&number].numbers().into_iter().for_each(|row| occurs[row as usize] = true);
    occurs
}

impl Round<'_> {
    /// The rows that the round derives for a table.
    pub(super) fn derive(&self, table: usize) -> Outcome<Table> {
        let ((pipeline, columns), store) = (&self.body.steps[table], &self.stores[table]);
        let as_table = |rows: Frame| Table { len: rows.len, columns: rows.views(columns) };
        let without_known = |rows: Frame| {
            let Table { len, columns: values } = store.without_known(as_table(rows));
            Frame::new(len, columns.iter().copied().zip(values))
        };
        self.run(pipeline, None, if store.is_set() { &without_known } else { &Frame::gathered }).map(as_table)
    }

    /// `finish` is applied to each chunk of the result, if threads have shared the rows.
    fn run(
        &self,
        pipeline: &Pipeline,
        outer: Option<&Frame>,
        finish: &(dyn Fn(Frame) -> Frame + Sync),
    ) -> Outcome<Frame> {
        let finish_if = |is_last: bool| if is_last { finish } else { &Frame::gathered };
        let mut rows = match &pipeline.start {
            Start::Fixed(rows) => {
                Frame::new(rows.len, rows.columns.iter().map(|(var, column)| (*var, self.fixed[column].clone())))
            }
            Start::Working { table, is_whole, columns } => {
                let rows = if *is_whole { &self.stores[*table].whole } else { &self.stores[*table].delta };
                Frame::new(rows.len, columns.iter().copied().zip(rows.columns.iter().cloned()))
            }
            &Start::Shared(number) => match self.shared[number].get() {
                Some(rows) => rows.clone(),
                None => self
                    .run(&self.body.shared[number], None, &Frame::gathered)
                    .inspect(|rows| _ = self.shared[number].set(rows.clone()))?,
            },
            Start::Outer => outer.expect("the pipeline is within an apply").clone(),
            Start::Union(arms) => concat(
                arms.iter()
                    .map(|arm| self.run(arm, outer, finish_if(pipeline.stages.is_empty())))
                    .collect::<Outcome<_>>()?,
            ),
        };
        let mut runs = pipeline.stages.chunk_by(|stage, next| stage.is_row_wise() && next.is_row_wise()).peekable();
        while let Some(stages) = runs.next() {
            let through = |rows: Frame| stages.iter().try_fold(rows, |rows, stage| self.stage(stage, rows, outer));
            if rows.len < 2 * pipeline_rows()
                || !stages.iter().any(|stage| matches!(stage, Stage::Probe(_) | Stage::Apply { .. }))
            {
                rows = through(rows)?;
                continue;
            }
            // No thread should wait for another to build an index, nor build it too.
            stages.iter().try_for_each(|stage| self.prepare(stage))?;
            let finish = finish_if(runs.peek().is_none());
            let of_chunk = |start: usize| {
                let chunk: Range<u32> = start as u32..rows.len.min(start + pipeline_rows()) as u32;
                self.control.check()?;
                through(rows.take(Vec::from_iter(chunk).into())).map(finish)
            };
            let parts: Vec<Outcome<Frame>> =
                (0..rows.len).into_par_iter().step_by(pipeline_rows()).map(of_chunk).collect();
            if self.budget.load(Relaxed) < 0 {
                return Err(Stop::OverBudget);
            }
            rows = concat(parts.into_iter().collect::<Outcome<_>>()?);
        }
        Ok(rows)
    }

    /// Builds the indexes that a stage reads.
    fn prepare(&self, stage: &Stage) -> Outcome<()> {
        fn of_pipeline(round: &Round, pipeline: &Pipeline) -> Outcome<()> {
            if let Start::Union(arms) = &pipeline.start {
                arms.iter().try_for_each(|arm| of_pipeline(round, arm))?;
            }
            pipeline.stages.iter().try_for_each(|stage| round.prepare(stage))
        }
        match stage {
            Stage::Probe(probe) if !matches!(probe.index, Lifetime::Growing { .. }) => self.build(probe).map(drop),
            Stage::Apply { inner, .. } => of_pipeline(self, inner),
            _ => Ok(()),
        }
    }

    fn compute<'e>(&self, rows: &Frame, values: impl IntoIterator<Item = &'e Expr>) -> Outcome<Vec<View>> {
        values.into_iter().map(|value| Ok(rows.compute(value, self.control)?)).collect()
    }

    fn build(&self, probe: &Probe) -> Outcome<&Build> {
        if let Some(build) = self.builds[probe.number].get() {
            return Ok(build);
        }
        let rows = self.run(&probe.build, None, &Frame::gathered)?;
        let (keys, mut index) = (self.compute(&rows, &probe.keys)?, HashIndex::default());
        self.control.admit(rows.len as u64, 32)?;
        index.catch_up(&keys, rows.len);
        Ok(self.builds[probe.number].get_or_init(|| Build { rows, keys, index }))
    }

    /// Takes rows from the budget.
    fn spend(&self, rows: usize) -> Outcome<()> {
        if self.budget.fetch_sub(rows as i64, Relaxed) < rows as i64 { Err(Stop::OverBudget) } else { Ok(()) }
    }

    /// Each row, once for each of its matches, and then those. `firsts` has the first match of each row, and `chains` each next one.
    fn matches(&self, firsts: Vec<u32>, chains: &[u32]) -> Outcome<[Vec<u32>; 2]> {
        if chains.is_empty() {
            let probing = positions_where(&firsts, |first| first != NO_ROW);
            let matched = if probing.len() == firsts.len() { firsts } else { gather(&firsts, &probing) };
            return self.spend(probing.len()).map(|()| [probing, matched]);
        }
        let (mut probing, mut matched, mut paid) =
            (Vec::with_capacity(2 * firsts.len()), Vec::with_capacity(2 * firsts.len()), 0);
        for (mut next, row) in firsts.into_iter().zip(0..) {
            while next != NO_ROW {
                probing.push(row);
                matched.push(next);
                next = chains[next as usize];
            }
            if matched.len() > paid + 16 * pipeline_rows() {
                self.spend(matched.len() - std::mem::replace(&mut paid, matched.len()))?;
                self.control.admit(matched.len() as u64, 16)?;
            }
        }
        self.spend(matched.len() - paid).map(|()| [probing, matched])
    }

    fn probe(&self, probe: &Probe, mut rows: Frame) -> Outcome<Frame> {
        let values = self.compute(&rows, probe.probes.iter().map(|(value, _)| value))?;
        let keys = Keys::new(&values, rows.len);
        let (mut built, mut firsts, chains) = match &probe.index {
            Lifetime::Growing { table, positions } => {
                let (store, growing) =
                    (&self.stores[*table], self.growing.iter().find(|index| index.lifetime == probe.index));
                let (firsts, chains) =
                    growing.map_or((&store.rows, &[][..]), |own| (&own.index.firsts, own.index.chains()));
                (
                    self.run(&probe.build, None, &Frame::gathered)?,
                    firsts.find(&store.whole.select(positions), &keys),
                    chains,
                )
            }
            _ => {
                let Build { rows, keys: indexed, index } = self.build(probe)?;
                (rows.clone(), index.firsts.find(indexed, &keys), index.chains())
            }
        };
        for (view, _) in
            values.iter().zip(&probe.probes).filter(|(view, (_, nulls_match))| view.may_have_nulls() && !nulls_match)
        {
            firsts.iter_mut().enumerate().filter(|(row, _)| view.is_null(*row)).for_each(|(_, first)| *first = NO_ROW);
        }
        let [probing, matched] = self.matches(firsts, chains)?;
        rows.retain(&probe.kept);
        built.retain(&probe.kept);
        let mut joined = if chains.is_empty() { keep(rows, probing) } else { rows.take(probing.into()) };
        joined.columns.append(&mut built.take(matched.into()).columns);
        Ok(joined)
    }

    fn stage(&self, stage: &Stage, mut rows: Frame, outer: Option<&Frame>) -> Outcome<Frame> {
        let control = self.control;
        let extended = |mut rows: Frame, columns: &[Var], values: Vec<View>| {
            rows.columns.extend(columns.iter().copied().zip(values));
            rows
        };
        Ok(match stage {
            Stage::Filter(_) if rows.len == 0 => rows,
            Stage::Filter(conditions) => {
                let kept = filter(&rows, conditions, control)?;
                keep(rows, kept)
            }
            Stage::Project(columns) if rows.len == 0 => {
                let empty = |value: &Expr| View::from(Column::empty(value.ty.expect("a column has values")));
                Frame::new(0, columns.iter().map(|(column, value)| (*column, empty(value))))
            }
            Stage::Project(columns) => {
                let values = self.compute(&rows, columns.iter().map(|(_, value)| value))?;
                Frame::new(rows.len, columns.iter().map(|&(column, _)| column).zip(values))
            }
            Stage::Probe(probe) => self.probe(probe, rows)?,
            Stage::Apply { number, inner, .. } => {
                rows.columns.insert(*number, View::counting(rows.len));
                let mut found = self.run(inner, Some(&rows), &Frame::gathered)?;
                rows.columns.remove(number);
                let numbers = found.columns.remove(number).expect("each row has a number").numbers();
                let mut joined =
                    if numbers.iter().copied().eq(0..rows.len as u32) { rows } else { rows.take(numbers.into()) };
                joined.columns.append(&mut found.columns);
                joined
            }
            Stage::Unnest { lists, columns } => {
                let values = self.compute(&rows, lists.iter().map(|(list, _)| list))?;
                let lists: Vec<(View, Type)> = values.into_iter().zip(lists.iter().map(|&(_, ty)| ty)).collect();
                let (positions, values) = unnest(&lists, rows.len, control)?;
                extended(rows.take(positions.into()), columns, values)
            }
            Stage::Group { keys, measures, holistics, columns } => {
                let (len, values) = group_by(&rows, keys, measures, holistics, control)?;
                extended(Frame::new(len, []), columns, values)
            }
            Stage::Sort { number, order, offset, limit } => {
                rows.take(sort(&rows, *number, order, (*offset, *limit), control)?.into())
            }
            Stage::Window { window, functions, top, columns } => {
                let (order, values) = ordered::window(&rows, window, functions, *top, control)?;
                extended(rows.take(order), columns, values)
            }
            Stage::Pad { number, counts } => {
                let occurs = occurring(&rows, *number, outer);
                let lacking = Vec::from_iter((0..occurs.len() as u32).filter(|&row| !occurs[row as usize]));
                let padding = |(&column, view): (&Var, &View)| match column {
                    _ if Some(column) == *number => (column, View::of_numbers(&lacking)),
                    _ => {
                        let fillers = Column::repeat(&Value::filler(view.ty()), lacking.len());
                        (column, View::new(fillers, vec![!counts.contains(&column); lacking.len()]))
                    }
                };
                let padding = Frame::new(lacking.len(), rows.columns.iter().map(padding));
                concat(vec![rows, padding])
            }
            Stage::Mark { number, truth } => {
                let occurs = occurring(&rows, *number, outer);
                let numbers = number.map(|number| (number, View::counting(occurs.len())));
                Frame::new(occurs.len(), numbers.into_iter().chain([(*truth, Column::Bool(occurs).into())]))
            }
        })
    }
}
