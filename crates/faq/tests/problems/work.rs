//! What the work grows with. It is counted, and never timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq::Engine;
use faq::problem::{Factor, Oracle, Problem, Variable};
use faq::semiring::Semiring;
use faq_base::Random;

use crate::case::assignments;

#[derive(Clone, Default)]
struct Meter(Arc<AtomicU64>);

impl Meter {
    fn tick(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    /// The ticks since the last call.
    fn take(&self) -> u64 {
        self.0.swap(0, Relaxed)
    }
}

/// Sums of products of floats, with a tick for each operation.
impl Semiring for Meter {
    type Value = f64;

    fn one(&self) -> f64 {
        1.0
    }

    fn add(&self, total: &mut f64, value: &f64) {
        self.tick();
        *total += value;
    }

    fn multiply(&self, left: &f64, right: &f64) -> f64 {
        self.tick();
        left * right
    }
}

/// Weights on all pairs, with which a row adds up to about 1.
fn weights(domain: u32, random: &mut Random) -> Factor<Meter> {
    let weigh = |keys| (keys, f64::from(1 + random.below(999)) / f64::from(500 * domain));
    Factor::from_rows(2, assignments(&[domain; 2]).into_iter().map(weigh)).unwrap()
}

/// A model with free variables, each of which shares a factor with the earlier one that `parent` names.
fn tree(meter: &Meter, count: usize, domain: u32, parent: fn(usize) -> usize) -> (Problem<Meter>, Vec<Variable>) {
    let (mut problem, random) = (Problem::new(meter.clone()), &mut Random(0));
    let variables: Vec<_> = (0..count).map(|number| problem.variable(format!("x{number}"), domain)).collect();
    for child in 1..count {
        problem.factor(&weights(domain, random), &[variables[parent(child)], variables[child]]).unwrap();
    }
    (problem, variables)
}

const CHAIN: fn(usize) -> usize = |child| child - 1;
const BINARY: fn(usize) -> usize = |child| (child - 1) / 2;
const STAR: fn(usize) -> usize = |_| 0;

#[test]
fn all_marginals_take_less_than_four_times_the_operations_of_one() {
    let (engine, meter) = (Engine::new(), Meter::default());
    for (parent, count) in [CHAIN, BINARY, STAR].into_iter().flat_map(|parent| [(parent, 20), (parent, 400)]) {
        let (mut problem, variables) = tree(&meter, count, 12, parent);
        let all = engine.solve(&problem).unwrap().marginals().unwrap();
        let for_all = meter.take();
        problem.sum(&variables[1..]).unwrap();
        let one = engine.solve(&problem).unwrap();
        let for_one = meter.take();
        assert!(one.rows().all(|(keys, value)| (all[&variables[0]][&keys[0]] / value - 1.0).abs() < 1e-9));
        assert_eq!((all.len(), one.row_count()), (count, 12.into()));
        assert!(for_all < 4 * for_one, "{for_all} against {for_one}, with {count} variables");
    }
}

#[test]
fn the_multiplications_between_two_rows_do_not_grow_with_the_data() {
    let longest_delay = |domain: u32| {
        // Half of the keys of each variable lead nowhere, which a search would have to find out.
        let meter = Meter::default();
        let (mut problem, variables) = tree(&meter, 6, domain, BINARY);
        let even = Factor::from_fn(2, |keys| (keys[0] % 2 == 0 && keys[1] % 2 == 0).then_some(2.0));
        (1..6).for_each(|child| problem.factor(&even, &[variables[BINARY(child)], variables[child]]).unwrap());
        let solution = Engine::new().solve(&problem).unwrap();
        assert_eq!(solution.row_count(), u64::from(domain / 2).pow(6).into());
        meter.take();
        solution.rows().take(50_000).map(|_| meter.take()).max().unwrap()
    };
    let delays = [4, 20, 200].map(longest_delay);
    assert!(delays.iter().all(|delay| (1..6).contains(delay)), "{delays:?}");
}

/// The pairs of keys that are at most 1 apart, with a tick for each question.
struct Near(Meter);

const HUGE: u32 = 2_000_000_000;

impl Oracle<f64> for Near {
    fn arity(&self) -> usize {
        2
    }

    fn value(&self, keys: &[u32]) -> Option<f64> {
        self.0.tick();
        (keys[0].abs_diff(keys[1]) <= 1).then_some(1.0)
    }

    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        self.0.tick();
        known[1 - column].map_or(Some(from), |other| (from <= other + 1).then(|| from.max(other.saturating_sub(1))))
    }

    fn estimated_rows(&self) -> Option<u64> {
        Some(3 * u64::from(HUGE))
    }
}

#[test]
fn an_oracle_over_huge_domains_is_asked_only_near_the_rows_of_the_others() {
    let (engine, asked) = (Engine::new().timeout(std::time::Duration::from_secs(60)), Meter::default());
    for (rows, free) in [(100, 0), (100, 1), (100, 2), (3000, 0), (3000, 1), (3000, 2)] {
        // Start(x) * Near(x, y), where the oracle alone has y.
        let mut problem = Problem::new(Meter::default());
        let pair = ["x", "y"].map(|name| problem.variable(name, HUGE));
        problem.sum(&pair[free..]).unwrap();
        problem.factor(&Factor::from_set(1, (1..=rows).map(|row| [10 * row])).unwrap(), &pair[..1]).unwrap();
        problem.factor(&Factor::from_oracle(Near(asked.clone())), &pair).unwrap();
        let total: f64 = engine.solve(&problem).unwrap().rows().map(|(_, value)| value).sum();
        let questions = asked.take();
        assert_eq!(total, f64::from(3 * rows));
        assert!(questions <= 20 * u64::from(rows), "{questions} questions for {rows} rows, with {free} free");
    }
}

#[test]
fn a_function_is_computed_only_where_the_other_factors_have_rows() {
    let (mut problem, asked) = (Problem::new(Meter::default()), Meter::default());
    let all @ [x, y, z] = ["x", "y", "z"].map(|name| problem.variable(name, HUGE));
    let (step, meter) = (Factor::from_set(2, (0..1000).map(|key| [key, key + 1])).unwrap(), asked.clone());
    let span = Factor::from_fn(2, move |keys| {
        meter.tick();
        Some(f64::from(keys[1]) - f64::from(keys[0]))
    });
    problem.sum(&all).unwrap();
    [(&step, [x, y]), (&step, [y, z]), (&span, [x, z])]
        .iter()
        .for_each(|(factor, pair)| problem.factor(factor, pair).unwrap());
    assert_eq!(Engine::new().solve(&problem).unwrap().scalar().unwrap(), Some(2.0 * 999.0));
    assert_eq!(asked.take(), 999);
}

#[test]
fn a_solution_joins_the_next_problem_by_its_bags() {
    let (engine, meter) = (Engine::new(), Meter::default());
    let (mut whole, variables) = tree(&meter, 30, 10, CHAIN);
    let solution = engine.solve(&whole).unwrap();
    assert_eq!(solution.row_count(), 10u128.pow(30).into());

    let mut next = Problem::new(meter.clone());
    let again: Vec<_> = (0..30).map(|number| next.variable(format!("y{number}"), 10)).collect();
    next.sum(&again).and_then(|()| next.factor(&solution.to_factor(), &again)).unwrap();
    meter.take();
    let composed = engine.solve(&next).unwrap().scalar().unwrap().unwrap();
    assert!(meter.take() < 5 * 30 * 100);
    whole.sum(&variables).unwrap();
    assert!((composed / engine.solve(&whole).unwrap().scalar().unwrap().unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn inexact_values_are_the_same_to_the_last_bit_on_any_number_of_threads() {
    let edge = weights(150, &mut Random(1));
    for free in 0..2 {
        let mut problem = Problem::new(Meter::default());
        let all @ [a, b, c] = ["a", "b", "c"].map(|name| problem.variable(name, 150));
        problem.sum(&all[..3 - free]).unwrap();
        [[a, b], [b, c], [a, c]].iter().for_each(|pair| problem.factor(&edge, pair).unwrap());
        let bits = |threads| {
            let solution = Engine::new().threads(threads).solve(&problem).unwrap();
            solution.rows().map(|(keys, value)| (keys, value.to_bits())).collect::<Vec<_>>()
        };
        let alone = bits(1);
        assert!(!alone.is_empty() && alone == bits(2) && alone == bits(5));
    }
}
