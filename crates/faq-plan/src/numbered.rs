//! Orderings by number, with which tests and benchmarks go through those that the search does not pick.

use crate::{Costs, Plan, Problem, Var, plan, plan_with_ordering};

/// The plan along the permutation of the variables that has this number, if that is a valid ordering, and else the best found.
pub fn plan_with_permutation(problem: &Problem, costs: &Costs, number: Option<usize>) -> Plan {
    let along = |number| plan_with_ordering(problem, costs, &permutation(problem.variables.len(), number)).ok();
    number.and_then(along).unwrap_or_else(|| plan(problem, costs))
}

/// The variables in the order that has this number. The numbers below the factorial of theirs give each order once.
fn permutation(count: usize, mut number: usize) -> Vec<Var> {
    let mut vars: Vec<Var> = (0..count as u32).map(Var).collect();
    for last in 1..vars.len() {
        vars.swap(last, last - number % (last + 1));
        number /= last + 1;
    }
    vars
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_numbers_give_every_permutation() {
        let all: hashbrown::HashSet<_> = (0..24).map(|number| super::permutation(4, number)).collect();
        assert_eq!(all.len(), 24);
    }
}
