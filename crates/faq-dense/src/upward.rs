//! InsideOut on dense factors: the steps of a plan, from the leaves of its tree to the root.

use faq_network::{Holding, Operand, Plan};

/// The result of each step that is still held, which the last is. `step` is given its number and its operands.
pub fn upward<Table, Error>(
    plan: &Plan,
    (inputs, one): (&[Table], &Table),
    holding: Holding,
    step: impl Fn(usize, [&Table; 2]) -> Result<Table, Error>,
) -> Result<Vec<Option<Table>>, Error> {
    let mut results: Vec<Option<Table>> = Vec::with_capacity(plan.steps.len());
    for (number, planned) in plan.steps.iter().enumerate() {
        let operands = planned.operands.map(|operand| match operand {
            Operand::Input(input) => &inputs[input],
            Operand::Step(earlier) => results[earlier].as_ref().expect("a result is held until it is read"),
            Operand::One => one,
        });
        let result = step(number, operands)?;
        results.push(Some(result));
        for operand in planned.operands {
            if let (Operand::Step(read), Holding::UntilRead) = (operand, holding) {
                results[read] = None;
            }
        }
    }
    Ok(results)
}
