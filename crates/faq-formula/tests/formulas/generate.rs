//! Formulas with the structures that the methods look for.

use faq_base::Random;
use faq_formula::{Cnf, Lit};
use faq_plan::Var;

fn literal(random: &mut Random, var: usize) -> Lit {
    Lit::new(Var(var as u32), random.below(2) == 1)
}

/// Clauses of any lengths, gates, parities and equivalences, over variables that lie near one another or anywhere.
pub(crate) fn mixed(random: &mut Random, variables: usize) -> Cnf {
    let (mut cnf, reach) = (Cnf::new(variables), random.pick(&[4, 6, variables]));
    let lengths = random.pick(&[&[3][..], &[2, 3], &[1, 2, 2, 2, 3, 3, 3, 3, 4, 5], &[3, 4, 7, 12]]);
    let (gates, most) = (random.pick(&[0.0, 0.2, 0.7]), random.pick(&[1, 2, 4]) * variables);
    for _ in 0..random.below(most + 1) {
        let start = random.below(variables);
        let next = |random: &mut Random| {
            let var = (start + random.below(reach)) % variables;
            literal(random, var)
        };
        let [a, b, c] = [(); 3].map(|()| next(random));
        let clauses = match (random.unit() < gates).then(|| random.below(5)) {
            Some(0) => vec![vec![a, b], vec![!a, !b]],
            Some(1) => vec![vec![a, b, c], vec![a, !b, !c], vec![!a, b, !c], vec![!a, !b, c]],
            Some(_) => vec![vec![!a, b], vec![!a, c], vec![a, !b, !c]],
            None => vec![(0..random.pick(lengths)).map(|_| next(random)).collect()],
        };
        clauses.into_iter().for_each(|clause| cnf.push(clause));
    }
    cnf
}

/// Each clause is an interval of one order of the variables, which makes the formula β-acyclic. The literals of a variable
/// mostly agree, so that boxes often lie within one another.
pub(crate) fn intervals(random: &mut Random, variables: usize, clauses: usize, lengths: std::ops::Range<usize>) -> Cnf {
    let usual = Vec::from_iter(random.shuffled(0..variables).into_iter().map(|var| literal(random, var)));
    let mut cnf = Cnf::new(variables);
    for _ in 0..clauses {
        let length = (lengths.start + random.below(lengths.len())).min(variables);
        let stretch = &usual[random.below(variables - length + 1)..][..length];
        cnf.push(stretch.iter().map(|&lit| if random.below(length + 1) == 0 { !lit } else { lit }));
    }
    cnf
}

/// Each clause is the path from a vertex of a tree some way towards its root, which is β-acyclic too.
pub(crate) fn paths(random: &mut Random, variables: usize) -> Cnf {
    let parents = Vec::from_iter((0..variables).map(|var| var.checked_sub(1 + random.below(3))));
    let mut cnf = Cnf::new(variables);
    for _ in 0..random.below(2 * variables) {
        let path = std::iter::successors(Some(random.below(variables)), |&var| parents[var]).take(2 + random.below(5));
        cnf.push(path.map(|var| literal(random, var)));
    }
    cnf
}

pub(crate) fn any(random: &mut Random, variables: usize) -> Cnf {
    match (random.below(6), random.below(2 * variables)) {
        (0, clauses) => intervals(random, variables, clauses, 2..7),
        (1, _) => paths(random, variables),
        _ => mixed(random, variables),
    }
}

/// The value of each variable in a row of the truth table.
pub(crate) fn row(number: usize, variables: usize) -> Vec<bool> {
    (0..variables).map(|var| number >> var & 1 == 1).collect()
}
