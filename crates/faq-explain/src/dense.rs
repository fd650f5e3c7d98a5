//! The steps of a join that goes to the dense kernels, in words.

use faq_network::{Operand, Step};
use faq_optimizer::physical::{DensePlan, JoinTrace};

use crate::join::Join;
use crate::numbers::rough;

impl Join {
    /// A line for each step, and one for all. There are none unless it is dense.
    pub(crate) fn dense_lines(&self) -> Vec<String> {
        let Some(DensePlan { plan, slicing, .. }) = &self.physical.dense else { return vec![] };
        let operand = |operand: Operand| match operand {
            Operand::Input(factor) => Some(format!(
                "{}({})",
                self.physical.factors[factor],
                self.list(&self.physical.problem.factors[factor].vars)
            )),
            Operand::Step(step) => Some(format!("#{}", step + 1)),
            Operand::One => None,
        };
        let step = |(Step { operands, kept }, number): (&Step, usize)| {
            let operands = Vec::from_iter(operands.iter().copied().filter_map(operand)).join(", ");
            format!("#{number}({}) of {operands}", self.list(kept))
        };
        let slices = Some(slicing.slices).filter(|&count| count > 1).map(|count| format!(", in {count} slices"));
        let time = if let Some(JoinTrace::Dense(time)) = self.trace { Some(time) } else { None };
        let time = time.map(|time| format!(", which took {:.2} ms", time.as_secs_f64() * 1e3));
        let all = format!(
            "about {} multiply-adds{}{}",
            rough(slicing.multiply_adds),
            slices.unwrap_or_default(),
            time.unwrap_or_default()
        );
        plan.steps.iter().zip(1..).map(step).chain([all]).collect()
    }
}
