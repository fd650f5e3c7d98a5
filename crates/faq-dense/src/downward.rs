//! The pass down a contraction tree, which follows the pass up and is its reverse-mode derivative.
//!
//! It gives an operand its *outside*: the product of all the other factors, summed down to the operand's variables. The
//! outside times the operand is their marginal. An outside is the parent's outside times the sibling, so nothing is divided.

use faq_network::{Operand, Plan};
use faq_plan::Var;

/// Where an operand stands in a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The step that reads it.
    pub step: usize,
    /// Which of that step's two operands it is.
    pub side: usize,
}

/// A pass down a plan, pruned to the paths that lead to the wanted operands. One serves all slices.
#[derive(Debug)]
pub struct Downward<'a> {
    plan: &'a Plan,
    /// For each operand of each step, whether it is wanted or a wanted one lies below it.
    is_reached: Vec<[bool; 2]>,
}

impl<'a> Downward<'a> {
    /// The pass that reaches each operand that `is_wanted`.
    pub fn new(plan: &'a Plan, is_wanted: impl Fn(Place) -> bool) -> Self {
        let mut is_reached: Vec<[bool; 2]> = Vec::with_capacity(plan.steps.len());
        for step in 0..plan.steps.len() {
            let leads_on = |operand| matches!(operand, Operand::Step(child) if is_reached[child].contains(&true));
            let sides = [0, 1].map(|side| is_wanted(Place { step, side }) || leads_on(plan.steps[step].operands[side]));
            is_reached.push(sides);
        }
        Downward { plan, is_reached }
    }

    /// Runs the pass, depth first, from the outside of the root, which is the constant `one`.
    ///
    /// `take_operands` hands over the tables that a step read on the way up. It is asked at most once for each step, and
    /// they are dropped as soon as the step is done. `contract` multiplies two tables and sums them down to some variables.
    /// `visit` is given the place, the table and the outside of each wanted operand, and of those on the way to one.
    pub fn run<Table, Error>(
        &self,
        one: Table,
        mut take_operands: impl FnMut(usize) -> [Table; 2],
        contract: impl Fn(&Table, &Table, &[Var]) -> Result<Table, Error>,
        mut visit: impl FnMut(Place, &Table, &Table) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut waiting = vec![(self.plan.steps.len() - 1, one)];
        while let Some((step, step_outside)) = waiting.pop() {
            let tables = take_operands(step);
            for side in (0..2).filter(|&side| self.is_reached[step][side]) {
                let operand = self.plan.steps[step].operands[side];
                let outside = contract(&step_outside, &tables[1 - side], self.plan.vars(operand))?;
                visit(Place { step, side }, &tables[side], &outside)?;
                if let Operand::Step(child) = operand
                    && self.is_reached[child].contains(&true)
                {
                    waiting.push((child, outside));
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use faq_network::Step;

    use super::*;

    /// Runs the pass over `(2 * 3) * (5 * 7)`, and returns each operand that it visits with its outside.
    fn visited(is_wanted: impl Fn(Place) -> bool) -> Vec<(u32, u32)> {
        use Operand::Input;
        let operands = [[Input(0), Input(1)], [Input(2), Input(3)], [Operand::Step(0), Operand::Step(1)]];
        let steps = operands.map(|operands| Step { operands, kept: vec![] }).into();
        let plan = Plan { steps, inner_steps: 0, inputs: vec![vec![]; 4] };
        let (mut tables, mut seen) = ([[2, 3], [5, 7], [6, 35]].map(Some), vec![]);
        let take_operands = |step: usize| tables[step].take().unwrap();
        let visit = |_, &table: &u32, &outside: &u32| {
            seen.push((table, outside));
            Ok::<(), ()>(())
        };
        Downward::new(&plan, is_wanted).run(1, take_operands, |left, right, _| Ok(left * right), visit).unwrap();
        seen.sort_unstable();
        seen
    }

    #[test]
    fn each_operand_gets_the_product_of_the_others() {
        assert_eq!(visited(|_| true), [(2, 105), (3, 70), (5, 42), (6, 35), (7, 30), (35, 6)]);
    }

    #[test]
    fn only_the_path_to_a_wanted_operand_is_computed() {
        assert_eq!(visited(|place| place == Place { step: 1, side: 0 }), [(5, 42), (35, 6)]);
        assert_eq!(visited(|_| false), []);
    }
}
