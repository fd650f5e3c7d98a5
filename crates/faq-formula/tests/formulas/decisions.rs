//! SAT and QBF.

use std::collections::BTreeSet;

use faq_base::Control;
use faq_formula::{Binding, Cnf, Lit, Method, Quantifier, Tuning};
use faq_plan::Var;

use crate::{generate, seeds, traced, tuning};

/// The game, played out. The variables are listed from the outermost.
fn is_true(cnf: &Cnf, bindings: &[Binding], order: &[usize], values: &mut [bool]) -> bool {
    let Some((&var, inner)) = order.split_first() else { return cnf.holds(values) };
    let mut outcomes = [false, true].into_iter().map(|value| {
        values[var] = value;
        is_true(cnf, bindings, inner, values)
    });
    if bindings[var].is_universal() { outcomes.all(|holds| holds) } else { outcomes.any(|holds| holds) }
}

#[test]
fn every_method_finds_a_model_exactly_if_there_is_one() {
    let (mut seen, mut outcomes) = (BTreeSet::new(), [0; 2]);
    for (seed, ref mut random) in seeds(3000) {
        let variables = 1 + random.below(13);
        let cnf = generate::any(random, variables);
        let expected = (0..1 << variables).any(|number| cnf.holds(&generate::row(number, variables)));
        outcomes[usize::from(expected)] += 1;
        for attempt in 0..5 {
            let tuning = if attempt == 0 { Tuning::default() } else { tuning(random) };
            let found = traced(&tuning, &Control::default(), &mut seen, |solver| solver.satisfy(&cnf)).0;
            assert_eq!(
                found.map(|answer| answer.map(|model| cnf.holds(&model))),
                Ok(expected.then_some(true)),
                "seed {seed}, {tuning:?}"
            );
        }
    }
    assert!(5 * outcomes[0] > outcomes[1] && 5 * outcomes[1] > outcomes[0], "{outcomes:?}");
    assert_eq!(seen, [Method::Boxes, Method::Diagrams, Method::Solver].into());
}

#[test]
fn every_method_finds_the_winner_of_a_quantified_formula() {
    let (mut seen, mut outcomes) = (BTreeSet::new(), [0; 2]);
    for (seed, ref mut random) in seeds(6000) {
        let (variables, blocks) = (2 + random.below(11), random.pick(&[2, 3, 3, 4, 5, 9]));
        let binding = |block: u32| Binding {
            quantifier: if (blocks - block).is_multiple_of(2) { Quantifier::ForAll } else { Quantifier::Exists },
            block,
        };
        let bindings =
            Vec::from_iter((0..variables).map(|_| binding((random.below(blocks as usize + 1) as u32).min(blocks - 1))));
        // Most clauses of a random formula would be false at once, unless they have two existential literals.
        let (drawn, mut cnf) = (generate::mixed(random, variables), Cnf::new(variables));
        let existential =
            |clause: &[Lit]| clause.iter().filter(|lit| !bindings[lit.var().index()].is_universal()).count();
        let least = random.pick(&[1, 2, 2]);
        drawn
            .clauses()
            .filter(|clause| existential(clause) >= least)
            .for_each(|clause| cnf.push(clause.iter().copied()));

        let mut order = Vec::from_iter(cnf.vars().map(Var::index));
        order.sort_by_key(|&var| bindings[var].block);
        let expected = is_true(&cnf, &bindings, &order, &mut vec![false; variables]);
        outcomes[usize::from(expected)] += 1;
        for attempt in 0..5 {
            let tuning = if attempt == 0 { Tuning::default() } else { tuning(random) };
            let found = traced(&tuning, &Control::default(), &mut seen, |solver| solver.is_true(&cnf, &bindings)).0;
            assert_eq!(found, Ok(expected), "seed {seed}, {tuning:?}");
        }
    }
    assert!(5 * outcomes[0] > outcomes[1] && 5 * outcomes[1] > outcomes[0], "{outcomes:?}");
    assert!(seen.is_superset(&[Method::Diagrams, Method::Expansion].into()), "{seen:?}");
}
