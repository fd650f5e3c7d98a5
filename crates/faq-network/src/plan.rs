//! A plan is data: the executor reads nothing else.

use faq_plan::Var;

use crate::Network;

/// What a step reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A factor of the network.
    Input(usize),
    /// The result of an earlier step.
    Step(usize),
    /// The constant 1.
    One,
}

/// A product of two tables, aggregated over all but some of their variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Each input and each step but the last is read once.
    pub operands: [Operand; 2],
    /// Those that are aggregated soonest come first. In that layout, later steps find their long runs contiguous.
    pub kept: Vec<Var>,
}

/// The steps that contract a network.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    /// There is at least one, and the last gives the output.
    pub steps: Vec<Step>,
    /// Where there are two aggregates, the number of steps that have the inner one. They come first.
    pub inner_steps: usize,
    /// The variables of the inputs, in the order of [`Step::kept`].
    pub inputs: Vec<Vec<Var>>,
}

impl Plan {
    pub(crate) fn new(network: &Network, mut steps: Vec<Step>, inner_steps: usize) -> Plan {
        let mut ranks: Vec<usize> = vec![0; network.sizes.len()];
        let mut inputs = network.inputs.clone();
        for (step, number) in steps.iter().zip(0..) {
            for operand in step.operands {
                let vars = vars_of(operand, &inputs, &steps);
                vars.iter().for_each(|var| ranks[var.index()] = number);
            }
        }
        network.output.iter().zip(steps.len()..).for_each(|(var, rank)| ranks[var.index()] = rank);
        for vars in inputs.iter_mut().chain(steps.iter_mut().map(|step| &mut step.kept)) {
            vars.sort_unstable_by_key(|&var| (ranks[var.index()], var));
        }
        Plan { steps, inner_steps, inputs }
    }

    /// The variables of an operand.
    pub fn vars(&self, operand: Operand) -> &[Var] {
        vars_of(operand, &self.inputs, &self.steps)
    }

    /// The multiply-adds of all steps, if the variables have the sizes of this network.
    pub fn multiply_adds(&self, network: &Network) -> f64 {
        let of_step = |step: &Step| {
            let [left, right] = step.operands.map(|operand| self.vars(operand));
            network.entries(left) * network.entries(right.iter().filter(|var| !left.contains(var)))
        };
        self.steps.iter().map(of_step).sum()
    }

    /// The entries of the largest result of a step.
    pub fn largest(&self, network: &Network) -> f64 {
        self.steps.iter().map(|step| network.entries(&step.kept)).fold(1.0, f64::max)
    }
}

fn vars_of<'a>(operand: Operand, inputs: &'a [Vec<Var>], steps: &'a [Step]) -> &'a [Var] {
    match operand {
        Operand::Input(input) => &inputs[input],
        Operand::Step(step) => &steps[step].kept,
        Operand::One => &[],
    }
}
