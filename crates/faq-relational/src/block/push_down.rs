//! Takes a condition on the columns of one input into that input, before its rows are grouped, united or sorted.
//!
//! ```text
//! (group B by k) where k > 5   =>   group (B where k > 5) by k
//! ```
//!
//! **Valid** for the keys of groups, and for any column of a union or of a sort without a limit. An input that is used
//! twice stays as it is, so that it is still computed once.

use faq_ir::{Expr, Vars};
use hashbrown::HashSet;

use crate::algebra::{Bag, Group, Input, Sorted, Source};

/// The numbers of the shared inputs that occur more than once within a bag.
pub(crate) fn used_twice(bag: &Bag) -> HashSet<usize> {
    let (mut once, mut twice, mut visited) = (HashSet::new(), HashSet::new(), HashSet::new());
    let mut open: Vec<&Input> = bag.inputs.iter().collect();
    while let Some(input) = open.pop() {
        if let Some(id) = input.shared.filter(|&id| !once.insert(id)) {
            twice.insert(id);
        } else if visited.insert(std::ptr::from_ref(input.source())) {
            open.extend(input.source().bags().into_iter().flat_map(|bag| &bag.inputs));
        }
    }
    twice
}

/// Moves into an input those of the conditions that it can take.
pub(super) fn push_down(input: &mut Input, conditions: &mut Vec<Expr>) {
    let open = match input.source() {
        Source::Group(group) => &input.columns[..group.keys.len()],
        Source::Union(_) | Source::Sorted(Sorted { offset: 0, limit: None, .. }) => &input.columns[..],
        _ => return,
    };
    let own: Vars = open.iter().copied().collect();
    let is_own = |condition: &mut Expr| {
        let columns = condition.free_vars();
        !columns.is_empty() && columns.is_subset(&own)
    };
    let taken: Vec<Expr> = conditions.extract_if(.., is_own).collect();
    if taken.is_empty() {
        return;
    }
    let impose = |bag: &mut Bag, values: &[Expr]| {
        let value = |part: &Expr| Some(values[open.iter().position(|&own| Some(own) == part.as_var())?].clone());
        bag.conditions.extend(taken.iter().map(|condition| condition.replace(&mut { value })));
    };
    let mut source = input.source().clone();
    match &mut source {
        Source::Group(Group { bag, keys, .. }) => impose(bag, keys),
        Source::Union(arms) => arms.iter_mut().for_each(|arm| impose(&mut arm.bag, &arm.values)),
        Source::Sorted(Sorted { select, .. }) => impose(&mut select.bag, &select.values),
        _ => unreachable!("no other has open columns"),
    }
    *input = Input::new(&input.name, input.columns.clone(), source);
}
