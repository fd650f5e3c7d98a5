//! Seeded random problems against nested loops, on one thread and on two.

use std::collections::BTreeMap;

use faq::Engine;
use faq::problem::{Factor, Misuse, Problem, Solution};
use faq::semiring::{Boolean, Counting, Sets};

use crate::case::{Case, Known, Sampled, Table, assignments};
use crate::seeds;

fn engines() -> [Engine; 2] {
    [1, 2].map(|threads| Engine::new().threads(threads))
}

/// Puts every question to a solution.
fn assert_agrees<S: Sampled>(case: &Case<S>, solution: &Solution<S>, expected: &Table<S::Value>, seed: u64) {
    assert!(solution.variables().eq(case.free.iter().map(|&number| case.variables[number])), "seed {seed}");
    let mut rows: Vec<_> = solution.rows().collect();
    rows.sort_by(|left, right| left.0.cmp(&right.0));
    assert_eq!(rows, Vec::from_iter(expected.clone()), "seed {seed}");
    assert_eq!(solution.row_count(), (expected.len() as u64).into(), "seed {seed}");
    assert_eq!(solution.is_empty(), expected.is_empty(), "seed {seed}");
    for keys in assignments(&case.free_domains()) {
        assert_eq!(solution.get(&keys).unwrap().as_ref(), expected.get(&keys), "seed {seed}, {keys:?}");
    }

    let marginal = |(column, domain): (usize, u32)| {
        let terms = |key| expected.iter().filter(move |(row, _)| row[column] == key).map(|(_, value)| value.clone());
        (0..domain).filter_map(|key| Some((key, case.sum(terms(key))?))).collect::<BTreeMap<_, _>>()
    };
    let marginals = solution.variables().zip(case.free_domains().into_iter().enumerate().map(marginal));
    assert_eq!(solution.marginals().unwrap(), marginals.collect(), "seed {seed}");
}

/// Each case is solved as planned, along its narrowest and some random orderings, and with the last answer as a factor.
fn agrees_with_nested_loops<S: Sampled>(semiring: S) {
    let (engines, mut last) = (engines(), None::<Known<S>>);
    let (mut count, mut answered, mut composed, mut moved, mut refused, mut empty_products) = (0, 0, 0, 0, 0, 0);
    for (seed, ref mut random) in seeds(1500) {
        let mut case = Case::random(semiring, random);
        let arity = last.as_ref().map_or(0, |known| known.factor.arity());
        let is_composed = last.take().is_some_and(|known| random.percent(60) && case.place(known, random));
        let expected = case.nested_loops();
        let [one, two] = engines.each_ref().map(|engine| engine.solve(&case.problem).unwrap());
        assert_agrees(&case, &one, &expected, seed);
        assert!(one.rows().eq(two.rows()), "seed {seed}");

        let written = [case.free.clone(), case.bound.iter().map(|&(number, _)| number).collect()].concat();
        let written: Vec<_> = written.into_iter().map(|number| case.variables[number]).collect();
        let (free, bound) = written.split_at(case.free.len());
        let mut orderings =
            vec![written.clone(), one.ordering().to_vec(), engines[0].faq_width(&case.problem).ordering];
        orderings.extend((0..3).map(|_| [random.shuffled(free.to_vec()), random.shuffled(bound.to_vec())].concat()));
        orderings.push(random.shuffled(written.clone()));
        for (attempt, ordering) in orderings.iter().enumerate() {
            case.problem.force_ordering(ordering).unwrap();
            let place = |variable| ordering.iter().position(|other| other == variable);
            match engines[attempt % 2].solve(&case.problem) {
                Ok(solution) => {
                    assert_agrees(&case, &solution, &expected, seed);
                    assert_eq!(solution.ordering(), ordering);
                    moved += usize::from(*ordering != written);
                }
                Err(error) => {
                    let Some(Misuse::Clash { outer, inner }) = error.misuse() else { panic!("seed {seed}: {error}") };
                    assert!(attempt > 2 && place(inner) < place(outer), "seed {seed}, attempt {attempt}: {error}");
                    refused += 1;
                }
            }
        }

        count += 1;
        if !expected.is_empty() {
            answered += 1;
            composed += usize::from(is_composed && arity > 1);
            empty_products += usize::from(case.domains.contains(&0));
        }
        last = Some(Known { factor: two.to_factor(), table: expected, domains: case.free_domains() });
    }
    let seen = [answered, composed, moved, refused, empty_products];
    assert!(3 * answered > count && seen.iter().all(|&seen| 200 * seen > count), "{seen:?} of {count}");
}

#[test]
fn sums_maxima_and_products_of_integers_agree_with_nested_loops() {
    agrees_with_nested_loops(Counting);
}

#[test]
fn unions_and_intersections_agree_with_nested_loops() {
    agrees_with_nested_loops(Sets::new(70));
}

#[test]
fn quantifiers_agree_with_nested_loops() {
    agrees_with_nested_loops(Boolean);
}

#[test]
fn a_product_over_an_empty_domain_is_one_even_where_its_body_is_missing() {
    // sum x: prod y: sum z: Nothing(x), with y and z empty; then with the last two aggregates swapped.
    let solve = |is_product_first: bool| {
        let mut problem = Problem::new(Counting);
        let [x, y, z] = [("x", 5), ("y", 0), ("z", 0)].map(|(name, domain)| problem.variable(name, domain));
        problem.sum(&[x]).unwrap();
        if is_product_first {
            problem.product(&[y]).and_then(|()| problem.sum(&[z])).unwrap();
        } else {
            problem.sum(&[z]).and_then(|()| problem.product(&[y])).unwrap();
        }
        problem.factor(&Factor::from_fn(1, |_| None), &[x]).unwrap();
        Engine::new().solve(&problem).unwrap().scalar().unwrap()
    };
    assert_eq!([solve(true), solve(false)], [Some(5.into()), None]);
}

#[test]
fn a_shared_symmetric_set_counts_the_cycles_of_a_clique() {
    // The closed walks of length k in the clique on n vertices number (n - 1)^k + (n - 1)(-1)^k.
    let edge = Factor::from_set(2, assignments(&[40, 40]).into_iter().filter(|row| row[0] != row[1])).unwrap();
    for (length, engine) in (3..8).zip(engines().iter().cycle()) {
        let mut problem = Problem::new(Counting);
        let stops: Vec<_> = (0..length).map(|stop| problem.variable(format!("x{stop}"), 40)).collect();
        problem.sum(&stops).unwrap();
        (0..length).for_each(|stop| problem.factor(&edge, &[stops[stop], stops[(stop + 1) % length]]).unwrap());
        let walks = 39i64.pow(length as u32) + 39 * (-1i64).pow(length as u32);
        assert_eq!(engine.solve(&problem).unwrap().scalar().unwrap(), Some(walks.into()));
    }
}
