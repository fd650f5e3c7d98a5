//! Fits a plan into the time and the memory that there are.

use faq_base::Control;
use faq_network::{Holding, Network, Plan, slice};
use faq_plan::Var;

use crate::Excess;
use crate::tuning::{ASSUMED_BYTES, MAX_MULTIPLY_ADDS, TABLE_SHARE};

/// The key of each variable that is fixed.
pub type Keys = Vec<Option<usize>>;

fn budget(control: &Control) -> f64 {
    control.memory_budget().unwrap_or(ASSUMED_BYTES) as f64
}

/// Fails unless tables of so many bytes can be held.
pub fn admit(bytes: f64, control: &Control) -> Result<(), Excess> {
    let (needed, budget) = (bytes / TABLE_SHARE, budget(control));
    if needed > budget { Err(Excess::TooLarge { needed, budget }) } else { Ok(()) }
}

/// The parts in which a plan fits. Often there is one.
#[derive(Clone, Debug)]
pub struct Slices {
    given: Keys,
    /// The variables that are fixed besides, with their sizes.
    fixed: Vec<(Var, usize)>,
    /// The multiply-adds of all slices together.
    pub multiply_adds: f64,
}

impl Slices {
    /// Slices a plan until it fits in memory. Besides the `given` keys, it fixes only variables that `may_fix` allows.
    pub fn new(
        (plan, network): (&Plan, &Network),
        (holding, entry_bytes): (Holding, usize),
        given: Keys,
        may_fix: &dyn Fn(Var) -> bool,
        control: &Control,
    ) -> Result<Slices, Excess> {
        control.check()?;
        let left = |(&size, key): (&usize, &Option<usize>)| if key.is_some() { 1 } else { size };
        let network = &Network { sizes: network.sizes.iter().zip(&given).map(left).collect(), ..Network::default() };
        let in_time = |multiply_adds: f64| match multiply_adds > MAX_MULTIPLY_ADDS {
            true => Err(Excess::TooLong { multiply_adds, entries: plan.largest(network) }),
            false => Ok(multiply_adds),
        };
        in_time(plan.multiply_adds(network))?;
        let slicing = slice(plan, network, holding, TABLE_SHARE * budget(control) / entry_bytes as f64, may_fix);
        admit(slicing.peak * entry_bytes as f64, control)?;
        let fixed = slicing.vars.iter().map(|&var| (var, network.sizes[var.index()])).collect();
        Ok(Slices { given, fixed, multiply_adds: in_time(slicing.multiply_adds)? })
    }

    /// The keys of each.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = Keys> {
        (0..self.fixed.iter().map(|(_, size)| size).product()).map(|mut number: usize| {
            let mut keys = self.given.clone();
            self.fixed
                .iter()
                .for_each(|&(var, size)| (keys[var.index()], number) = (Some(number % size), number / size));
            keys
        })
    }
}
