//! The shape of a product of dense factors.

use faq_plan::Var;

/// A product of factors, of which some variables stay and all others are aggregated.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// The number of keys of each variable, which is at least 1.
    pub sizes: Vec<usize>,
    /// The variables of each factor, without repeats. One of a single key is best left out.
    pub inputs: Vec<Vec<Var>>,
    /// The variables that stay, without repeats.
    pub output: Vec<Var>,
}

impl Network {
    /// The entries of a table of these variables.
    pub fn entries<'a>(&self, vars: impl IntoIterator<Item = &'a Var>) -> f64 {
        vars.into_iter().map(|var| self.sizes[var.index()] as f64).product()
    }

    /// For each variable, the number of factors that have it, and one more if the output does.
    pub(crate) fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.sizes.len()];
        self.inputs.iter().flatten().chain(&self.output).for_each(|var| uses[var.index()] += 1);
        uses
    }
}
