//! Plans one aggregate within another, as marginal MAP has a sum within a maximum.
//!
//! This is the expression tree of two blocks. The factors that inner variables tie together are a network of their own,
//! whose output is its outer variables. Those outputs, and the factors that have no inner variable, are the outer network.

use faq_plan::Var;
use hashbrown::HashMap;

use crate::{Effort, Network, Operand, Plan, Step, TooWide, plan};

/// The sets of inputs that inner variables tie together. An input that has none is a set by itself.
fn components(network: &Network, is_outer: &[bool]) -> Vec<Vec<usize>> {
    let mut inputs_of = vec![vec![]; network.sizes.len()];
    for (number, input) in network.inputs.iter().enumerate() {
        input.iter().filter(|var| !is_outer[var.index()]).for_each(|var| inputs_of[var.index()].push(number));
    }
    let (mut is_seen, mut components) = (vec![false; network.inputs.len()], vec![]);
    for first in 0..network.inputs.len() {
        let (mut members, mut open) = (vec![], vec![first]);
        while let Some(input) = open.pop() {
            if !std::mem::replace(&mut is_seen[input], true) {
                members.push(input);
                network.inputs[input].iter().for_each(|var| open.append(&mut inputs_of[var.index()]));
            }
        }
        components.extend((!members.is_empty()).then_some(members));
    }
    components
}

/// Plans a part of a network, whose variables are numbered afresh, and adds its steps to the others.
fn add_part(
    whole: &Network,
    operands: &[(Operand, Vec<Var>)],
    stays: impl Fn(Var) -> bool,
    plan: &impl Fn(&Network) -> Result<Plan, TooWide>,
    steps: &mut Vec<Step>,
) -> Result<(Operand, Vec<Var>), TooWide> {
    let (mut numbers, mut vars) = (HashMap::new(), vec![]);
    let mut number = |&var: &Var| {
        *numbers.entry(var).or_insert_with(|| {
            vars.push(var);
            Var(vars.len() as u32 - 1)
        })
    };
    let inputs = operands.iter().map(|(_, columns)| columns.iter().map(&mut number).collect()).collect();
    let output = (0..vars.len() as u32).map(Var).filter(|local| stays(vars[local.index()])).collect();
    let part = Network { sizes: vars.iter().map(|var| whole.sizes[var.index()]).collect(), inputs, output };

    let first = steps.len();
    let renumbered = |operand| match operand {
        Operand::Input(input) => operands[input].0,
        Operand::Step(step) => Operand::Step(first + step),
        Operand::One => Operand::One,
    };
    for Step { operands, kept } in plan(&part)?.steps {
        steps.push(Step {
            operands: operands.map(renumbered),
            kept: kept.iter().map(|local| vars[local.index()]).collect(),
        });
    }
    Ok((Operand::Step(steps.len() - 1), steps[steps.len() - 1].kept.clone()))
}

/// The cheapest plan found that aggregates no outer variable before the inner ones that depend on it. Nothing stays.
pub fn plan_nested(
    network: &Network,
    is_outer: &[bool],
    effort: Effort,
    is_stopped: &dyn Fn() -> bool,
) -> Result<Plan, TooWide> {
    let plan = &|part: &Network| plan(part, effort, is_stopped);
    let (mut steps, mut outer) = (vec![], vec![]);
    for members in components(network, is_outer) {
        let operands =
            Vec::from_iter(members.iter().map(|&input| (Operand::Input(input), network.inputs[input].clone())));
        if operands[0].1.iter().all(|var| is_outer[var.index()]) {
            outer.extend(operands);
        } else {
            outer.push(add_part(network, &operands, |var| is_outer[var.index()], plan, &mut steps)?);
        }
    }
    let inner_steps = steps.len();
    add_part(network, &outer, |_| false, plan, &mut steps)?;
    Ok(Plan::new(network, steps, inner_steps))
}
