//! The operators on recursive tables.
//!
//! Each table is a `store`, into which every round merges what it has derived. A `round` of pipelines reads the stores through
//! hash `index`es that last, and a `watch` ends a recursion that never settles. A recursion that walks a graph needs none of
//! that, and is a `search`.

mod index;
mod round;
mod search;
mod store;
mod watch;

use std::cell::RefCell;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use faq_base::limits::MAX_ROUNDS;
use faq_base::{Control, Interrupt};
use faq_optimizer::physical::{Body, Columns, FixpointOperator, Lifetime, Pipeline, Probe, Stage};

use crate::Result;
use crate::executor::{Datum, Executor, Results};
use crate::tuning::{round_budget, round_budget_per_row};
use round::{Build, GrowingIndex, Round, Stop};
use store::{Store, Table};
use watch::{Movement, Watch, no_fixpoint};

/// Some tables that are defined in terms of each other, between two rounds.
pub(crate) struct Fixpoint {
    stores: Vec<Store>,
    growing: Vec<GrowingIndex>,
    /// One for each probe of the body.
    builds: Vec<OnceLock<Build>>,
    watch: Watch,
    /// The rows of the deltas after the seed, and after each round.
    sizes: Vec<u32>,
}

impl Fixpoint {
    /// Ends a round, and gives the rows of the deltas.
    fn merge(&mut self, derived: Vec<Table>, control: &Control) -> Result<usize> {
        let (mut has_new_keys, mut movement, mut example) = (false, Movement::default(), None);
        for (table, (store, rows)) in self.stores.iter_mut().zip(derived).enumerate() {
            let change = store.merge(rows, control)?;
            has_new_keys |= change.has_new_keys;
            movement.add(change.movement);
            example = example.or(change.example.map(|row| (table, row as usize)));
        }
        let keys = self.stores.iter().map(|store| store.whole.len).sum();
        if self.watch.is_hopeless(has_new_keys, movement, keys)
            && let Some((table, row)) = example
        {
            let Store { shape, key, whole, .. } = &self.stores[table];
            return Err(no_fixpoint(shape, key.iter().map(|&position| (&whole.columns[position], row))));
        }
        let rows: usize = self.stores.iter().map(|store| store.delta.len).sum();
        self.sizes.push(rows as u32);
        control.begin_round(self.sizes.len() as u64);
        if let Some(store) = self.stores.iter().find(|store| store.delta.len > 0 && self.sizes.len() > MAX_ROUNDS) {
            return Err(Interrupt::TooManyRounds(store.shape.name.clone()).into());
        }
        control.check()?;
        Ok(rows)
    }

    /// Makes room for the indexes of some probes. A table's own key needs none.
    fn plan_indexes(&mut self, probes: &[&Probe]) {
        self.builds.resize_with(probes.len(), OnceLock::new);
        for probe in probes {
            if let Lifetime::Growing { table, positions } = &probe.index
                && (self.stores[*table].shape.merging.roles.is_none() || self.stores[*table].key != *positions)
                && self.growing.iter().all(|known| known.lifetime != probe.index)
            {
                self.growing.push(GrowingIndex { lifetime: probe.index.clone(), index: Default::default() });
            }
        }
    }

    fn update_indexes(&mut self) {
        for GrowingIndex { lifetime, index } in &mut self.growing {
            if let Lifetime::Growing { table, positions } = lifetime {
                index.catch_up(&self.stores[*table].whole.select(positions), self.stores[*table].whole.len);
            }
        }
    }
}

impl Executor {
    fn table(&self, Columns { len, columns }: &Columns) -> Table {
        Table { len: *len, columns: self.columns(columns) }
    }

    pub(crate) fn run_on_fixpoint(&self, operator: &FixpointOperator) -> Result<Results> {
        let (control, counted) = (&self.options.control, |rows| Results::table(rows, []));
        Ok(match operator {
            FixpointOperator::Open(tables) => {
                let stores = tables.iter().cloned().map(Store::new).collect();
                let fixpoint =
                    Fixpoint { stores, growing: vec![], builds: vec![], watch: Watch::default(), sizes: vec![] };
                Results::of([Datum::Fixpoint(RefCell::new(fixpoint).into())])
            }
            FixpointOperator::Merge { fixpoint, derived } => {
                let derived = derived.iter().map(|rows| self.table(rows)).collect();
                counted(self.fixpoint(*fixpoint).borrow_mut().merge(derived, control)?)
            }
            &FixpointOperator::Read { fixpoint, table, is_whole } => {
                let store = &self.fixpoint(fixpoint).borrow().stores[table];
                let Table { len, columns } = if is_whole { &store.whole } else { &store.delta };
                Results::table(*len, columns.iter().cloned())
            }
            FixpointOperator::Iterate { fixpoint, body, most_rows } => {
                self.iterate(&mut self.fixpoint(*fixpoint).borrow_mut(), body, *most_rows)?
            }
            FixpointOperator::Close(fixpoint) => {
                control.begin_round(0);
                let sizes = std::mem::take(&mut self.fixpoint(*fixpoint).borrow_mut().sizes);
                Results { rounds: sizes, ..Results::default() }
            }
            FixpointOperator::Search(problem) => {
                search::search(problem, self.table(&problem.seed), self.table(&problem.edges), control)?
            }
        })
    }

    fn iterate(&self, fixpoint: &mut Fixpoint, body: &Body, most_rows: usize) -> Result<Results> {
        let (control, mut pipelines) = (&*self.options.control, Vec::<&Pipeline>::new());
        for pipeline in body.steps.iter().map(|(step, _)| step).chain(&body.shared) {
            round::visit(pipeline, &mut |part| pipelines.push(part));
        }
        let stages = pipelines.iter().flat_map(|pipeline| &pipeline.stages);
        let probes = Vec::from_iter(
            stages.filter_map(|stage| if let Stage::Probe(probe) = stage { Some(&**probe) } else { None }),
        );
        let (fixed, mut operations) = (self.fixed_columns(&pipelines), 0);
        fixpoint.plan_indexes(&probes);
        loop {
            fixpoint.update_indexes();
            let Fixpoint { stores, growing, builds, .. } = &*fixpoint;
            let read = body.fixed_rows + stores.iter().map(|store| store.whole.len + store.delta.len).sum::<usize>();
            let (allowed, shared) =
                (round_budget() + round_budget_per_row() * read as i64, vec![OnceLock::new(); body.shared.len()]);
            let round = Round { body, fixed: &fixed, stores, growing, builds, shared, budget: allowed.into(), control };
            let derived = (0..stores.len()).map(|table| round.derive(table)).collect();
            operations += (allowed - round.budget.load(Relaxed).max(0)) as u64;
            // Nothing may share a table's columns while they grow.
            drop(round);
            probes
                .iter()
                .filter(|probe| probe.index == Lifetime::Round)
                .for_each(|probe| _ = fixpoint.builds[probe.number].take());
            let derived = match derived {
                Ok(derived) => derived,
                Err(Stop::OverBudget) => return Ok(Results { operations, ..Results::default() }),
                Err(Stop::Error(error)) => return Err(error),
            };
            let rows = fixpoint.merge(derived, control)?;
            operations += rows as u64;
            if rows == 0 || fixpoint.stores[0].whole.len >= most_rows {
                return Ok(Results { operations, ..Results::table(rows, []) });
            }
        }
    }
}
