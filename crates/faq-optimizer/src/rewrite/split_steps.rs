//! Makes each arm of a union a step of its own, so that each can be linear.
//!
//! ```text
//! step (A union all B)   =>   step A;  step B
//! ```
//!
//! Always **valid**, since a round merges the rows of all steps together. Their order stays.

use faq_ir::{Expr, Plan, Select, Source};

use super::readers::each_table;
use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    each_table(&mut plan, &mut |table, _| table.steps = table.steps.drain(..).flat_map(arms).collect());
    Ok(plan)
}

fn arms(step: Select) -> Vec<Select> {
    let ([input], [], None) = (&step.join.inputs[..], &step.join.conditions[..], &step.times) else {
        return vec![step];
    };
    let Source::Union(all) = input.source() else { return vec![step] };
    let of_arm = |arm: &Select| {
        let value_of = &mut |part: &Expr| {
            Some(arm.values[input.columns.iter().position(|&column| Some(column) == part.as_var())?].clone())
        };
        arms(Select { values: step.values.iter().map(|value| value.replace(value_of)).collect(), ..arm.clone() })
    };
    all.iter().flat_map(of_arm).collect()
}
