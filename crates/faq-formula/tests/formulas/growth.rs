//! Work grows polynomially on β-acyclic formulas, whose width grows with their size.

use std::collections::BTreeSet;

use faq_base::{Control, Random};
use faq_formula::{Cnf, Counting, FormulaSolver, Method, Tuning};

use crate::counts::plain;
use crate::{generate, traced};

/// Each doubling of the variables and the clauses doubles the width too, and may multiply the work by `most`.
fn assert_growth(sizes: [usize; 3], most: u64, tuning: &Tuning, method: Method, task: impl Fn(FormulaSolver, &Cnf)) {
    let mut seen = BTreeSet::new();
    let operations = sizes.map(|size| {
        let of_seed = |seed| {
            let cnf = generate::intervals(&mut Random(seed), size, size, size / 4..size / 2);
            traced(tuning, &Control::default(), &mut seen, |solver| task(solver, &cnf)).1
        };
        (0..3).map(of_seed).sum::<u64>()
    });
    assert!(operations.windows(2).all(|pair| pair[0] < pair[1] && pair[1] <= most * pair[0]), "{operations:?}");
    assert_eq!(seen, [method].into());
}

#[test]
fn boxes_count_and_decide_in_cubic_work() {
    let tuning = &Tuning { cheap_boxes: f64::INFINITY, ..Tuning::default() };
    assert_growth([100, 200, 400], 9, tuning, Method::Boxes, |solver, cnf| {
        assert!(solver.count(plain(cnf)).unwrap().is_satisfiable)
    });
    assert_growth([100, 200, 400], 9, tuning, Method::Boxes, |solver, cnf| {
        assert!(solver.satisfy(cnf).unwrap().is_some())
    });
}

#[test]
fn marginals_take_polynomial_work_too() {
    let tuning = &Tuning { cheap_products_per_literal: 0.0, search_share: f64::INFINITY, ..Tuning::default() };
    assert_growth([50, 100, 200], 32, tuning, Method::Search, |solver, cnf| {
        let with_marginals = solver.count(Counting { has_marginals: true, ..plain(cnf) }).unwrap();
        assert_eq!(with_marginals.marginals.len(), cnf.variables());
    });
}
