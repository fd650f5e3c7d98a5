//! Rewrites of a bag that need no data.
//!
//! ```text
//! (a and b) or (a and c)                      =>  a, b or c
//! A left join B on A.x = B.x where B.x is null  =>  A where not exists (B where A.x = B.x)
//! ```
//!
//! The first is always **valid**, and finds the equalities of a join within an `or`. The second is valid if nothing else
//! reads `B`. An input of one row that nothing reads is dropped.

use faq_ir::{Expr, Node, Vars};

use crate::algebra::{Bag, Input, Source, columns_of, equated, is_true};

/// Conditions that all hold exactly where this one does.
pub fn conjuncts(condition: &Expr) -> Vec<Expr> {
    let mut found = vec![];
    collect(condition, &mut found);
    found
}

fn collect(condition: &Expr, found: &mut Vec<Expr>) {
    match &condition.node {
        Node::And(parts) => parts.iter().for_each(|part| collect(part, found)),
        Node::Not(operand) if let Node::Not(twice) = &operand.node => collect(twice, found),
        Node::Or(arms) if !arms.is_empty() && equated(condition).is_none() => {
            let mut arms: Vec<Vec<Expr>> = arms.iter().map(conjuncts).collect();
            let mut common = arms[0].clone();
            common.retain(|part| arms.iter().all(|arm| arm.contains(part)));
            arms.iter_mut().for_each(|arm| arm.retain(|part| !common.contains(part)));
            let rest = (!arms.iter().any(Vec::is_empty)).then(|| any_of(arms));
            found.extend(common.into_iter().chain(rest));
        }
        _ => found.push(condition.clone()),
    }
}

/// The condition that all of some arm hold.
pub(super) fn any_of(arms: Vec<Vec<Expr>>) -> Expr {
    Expr::condition(Node::Or(arms.into_iter().map(|arm| Expr::condition(Node::And(arm))).collect()))
}

/// Makes an outer join an anti-join, if it is one. `read` has what reads its columns, but for the conditions.
fn as_anti_join(input: &mut Input, conditions: &mut [Expr], read: &Vars) -> Option<()> {
    let Source::Optional(select) = &*input.source else { return None };
    let mut readers =
        conditions.iter_mut().filter(|condition| input.columns.iter().any(|own| condition.free_vars().contains(own)));
    let reader =
        readers.next().filter(|_| readers.next().is_none() && !input.columns.iter().any(|own| read.contains(own)))?;
    let Node::Not(operand) = &reader.node else { return None };
    let column = operand.as_var()?;
    let value = &select.values[input.columns.iter().position(|&own| own == column)?];
    let needs_value =
        |condition: Expr| matches!(condition.node, Node::Compare(..)) && condition.children().contains(&value);
    select.bag.conditions.iter().flat_map(conjuncts).any(needs_value).then_some(())?;
    *reader = is_true(column).negated();
    *input = Input::new(&input.name, vec![column], Source::Exists(select.bag.clone()));
    Some(())
}

/// The bag with its conditions apart, if `wanted` has the columns that are read of it.
pub fn normalised(bag: &Bag, wanted: &Vars) -> Bag {
    let mut conditions: Vec<Expr> = bag.conditions.iter().flat_map(conjuncts).collect();
    let (mut read, tested, mut inputs) = (wanted.clone(), columns_of(&conditions), vec![]);
    for mut input in bag.inputs.iter().rev().cloned() {
        as_anti_join(&mut input, &mut conditions, &read);
        if !input.has_one_row() || input.columns.iter().any(|column| read.contains(column) || tested.contains(column)) {
            read.extend(&input.parameters);
            inputs.push(input);
        }
    }
    inputs.reverse();
    Bag { inputs, conditions }
}
