//! Leaves out of a shared definition the rows that none of its readers wants.
//!
//! ```text
//! #0 = group T by k;  (#0 where k = 1) join (#0 where k = 2)   =>   #0 = group (T where k = 1 or k = 2) by k;  the same
//! ```
//!
//! **Valid** for a column on which each reader has a condition, if `push_filters` may take that in. The readers keep their own.

use std::collections::BTreeMap;

use faq_ir::{Expr, Input, Join, Plan, Source, any_of};
use faq_table::Table;

use super::push_filters::{push, tested_column};
use super::walk::{Order, each_join_of};
use crate::Result;

/// More readers would make a long condition that rules out little.
const MAX_READERS: usize = 16;

/// The conditions of one reader on each field of a definition.
type Tests = BTreeMap<usize, Vec<Expr>>;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    let (uses, are_outputs) = (plan.uses(), plan.are_outputs());
    let mut readers = vec![Vec::<Tests>::new(); uses.len()];
    for index in (0..uses.len()).rev().filter(|&index| uses[index] > 0 || are_outputs[index]) {
        if !are_outputs[index] && readers[index].len() == uses[index] && uses[index] <= MAX_READERS {
            filter(&mut plan, index, &readers[index]);
        }
        each_join_of(&mut plan.definitions[index].source, Order::TopDown, &mut |join, _| {
            let mut tests = BTreeMap::<_, Vec<Expr>>::new();
            for condition in &join.conditions {
                tested_column(condition)
                    .into_iter()
                    .for_each(|column| tests.entry(column).or_default().push(condition.clone()));
            }
            for input in &join.inputs {
                let Source::Shared { relation, fields } = input.source() else { continue };
                let own = fields
                    .iter()
                    .zip(&input.columns)
                    .filter_map(|(&field, column)| Some((field, tests.remove(column)?)));
                readers[relation.0 as usize].push(own.collect());
            }
        });
    }
    Ok(plan)
}

fn filter(plan: &mut Plan, index: usize, readers: &[Tests]) {
    let is_common = |field: &usize| readers.iter().all(|tests| tests.contains_key(field));
    let fields = Vec::from_iter(readers[0].keys().copied().filter(is_common));
    if fields.is_empty() {
        return;
    }
    let types = plan.column_types(&plan.definitions[index].source);
    let columns = Vec::from_iter(types.iter().map(|&ty| plan.variables.add("", ty)));
    let wanted = |&field: &usize| {
        let column = Expr::var(columns[field], types[field]);
        let on_column = |test: &Expr| test.replace(&mut |part| part.as_var().map(|_| column.clone()));
        any_of(readers.iter().map(|tests| tests[&field].iter().map(on_column).collect()).collect())
    };
    let (conditions, source) = (fields.iter().map(wanted).collect(), &mut plan.definitions[index].source);
    let rows = std::mem::replace(source, Source::Values(Table::default()));
    let mut join = Join { inputs: vec![Input::new("", columns, rows)], conditions };
    push(&mut join);
    *source = join.inputs[0].source().clone();
    each_join_of(source, Order::TopDown, &mut |join, _| push(join));
}
