//! Fits a plan into the time and the memory that there are.

use std::sync::Arc;

use faq_engine::Control;
use faq_network::{Effort, Holding, Network, Plan, slice};
use faq_plan::Var;

use crate::Failure;

/// A plan with more is refused. They would take about a day.
const MAX_MULTIPLY_ADDS: f64 = 1e14;

/// The share of the budget that tables may take. The inputs and the kernels need the rest.
const TABLE_SHARE: f64 = 0.75;

/// Stands for the budget where there is none.
const ASSUMED_BYTES: u64 = 1 << 36;

/// What one run must keep within.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// Its time.
    pub control: Arc<Control>,
    /// Its bytes.
    pub memory: Option<u64>,
}

/// The key of each variable that is fixed.
pub(crate) type Keys = Vec<Option<usize>>;

impl Limits {
    /// Calls `search` with so many nanoseconds for each multiply-add at stake.
    pub(crate) fn search<Found>(&self, per_operation: f64, search: impl FnOnce(Effort) -> Found) -> Found {
        search(Effort { per_operation, is_stopped: &|| self.control.check().is_err() })
    }

    fn budget(&self) -> f64 {
        self.memory.unwrap_or(ASSUMED_BYTES) as f64
    }

    /// Fails unless so many entries of a type can be held.
    pub(crate) fn admit<Entry>(&self, entries: f64) -> Result<(), Failure> {
        let needed = entries * size_of::<Entry>() as f64 / TABLE_SHARE;
        if needed > self.budget() { Err(Failure::TooLarge { needed, budget: self.budget() }) } else { Ok(()) }
    }

    /// The keys of each slice in which a plan fits. They have those that are `given`, and only add some that `may_fix` allows.
    pub(crate) fn slices<Entry>(
        &self,
        (plan, network): (&Plan, &Network),
        holding: Holding,
        given: &Keys,
        may_fix: &dyn Fn(Var) -> bool,
    ) -> Result<impl ExactSizeIterator<Item = Keys> + Clone + use<Entry>, Failure> {
        self.control.check()?;
        let left = |(&size, key): (&usize, &Option<usize>)| if key.is_some() { 1 } else { size };
        let network = &Network { sizes: network.sizes.iter().zip(given).map(left).collect(), ..Network::default() };
        let in_time = |multiply_adds: f64| match multiply_adds > MAX_MULTIPLY_ADDS {
            true => Err(Failure::TooLong { multiply_adds, entries: plan.largest(network) }),
            false => Ok(()),
        };
        in_time(plan.multiply_adds(network))?;
        let slicing = slice(plan, network, holding, TABLE_SHARE * self.budget() / size_of::<Entry>() as f64, may_fix);
        self.admit::<Entry>(slicing.peak)?;
        in_time(slicing.multiply_adds)?;

        let fixed: Vec<(Var, usize)> = slicing.vars.iter().map(|&var| (var, network.sizes[var.index()])).collect();
        let (count, given) = (fixed.iter().map(|(_, size)| size).product(), given.clone());
        Ok((0..count).map(move |mut number: usize| {
            let mut keys = given.clone();
            fixed.iter().for_each(|&(var, size)| (keys[var.index()], number) = (Some(number % size), number / size));
            keys
        }))
    }
}
