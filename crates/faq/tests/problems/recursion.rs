//! Recursion in a user's semiring, against the textbook algorithms.

use faq::Engine;
use faq::problem::{Factor, Misuse, Problem, Recursion, Unknown};
use faq::semiring::{Counting, MinPlus, Semiring};

/// `T(a, b) = E(a, b) + sum m: T(a, m) * T(m, b)`
fn squaring<S: Semiring + Clone>(semiring: S, size: u32, edges: &Factor<S>) -> (Recursion<S>, Unknown) {
    let mut recursion = Recursion::new();
    let paths = recursion.unknown("T", 2);
    let mut step = Problem::new(semiring);
    let [a, b] = ["a", "b"].map(|name| step.variable(name, size));
    let mut seed = step.clone();
    seed.factor(edges, &[a, b]).unwrap();
    recursion.rule(paths, &seed, &[]).unwrap();
    let middle = step.variable("m", size);
    step.sum(&[middle]).unwrap();
    recursion.rule(paths, &step, &[(paths, &[a, middle]), (paths, &[middle, b])]).unwrap();
    (recursion, paths)
}

#[test]
fn least_distances_are_those_of_floyd_and_warshall() {
    for seed in 0..50 {
        let mut random = faq_base::Random(seed);
        let pairs = Vec::from_iter((0..8).flat_map(|from| (0..8).map(move |to| [from, to])));
        let lengths = pairs.iter().map(|&pair| (pair, f64::from(random.below(40u32))));
        let edges = Vec::from_iter(lengths.filter(|&(_, length)| length < 9.0));
        let mut least =
            std::collections::BTreeMap::from_iter(edges.iter().map(|(pair, length)| (pair.to_vec(), *length)));
        for (middle, &[from, to]) in (0..8).flat_map(|middle| pairs.iter().map(move |pair| (middle, pair))) {
            if let (Some(&first), Some(&second)) = (least.get(&vec![from, middle]), least.get(&vec![middle, to])) {
                let known = least.entry(vec![from, to]).or_insert(f64::INFINITY);
                *known = known.min(first + second);
            }
        }
        let (recursion, paths) = squaring(MinPlus, 8, &Factor::from_rows(2, edges).unwrap());
        assert_eq!(Engine::new().fixpoint(&recursion).unwrap()[&paths], least, "seed {seed}");
    }
}

#[test]
fn each_derivation_counts_once() {
    // The ways to bracket a path are the Catalan numbers.
    let path = Factor::from_set(2, (0..11).map(|from| [from, from + 1])).unwrap();
    let (recursion, paths) = squaring(Counting, 12, &path);
    let counts = &Engine::new().fixpoint(&recursion).unwrap()[&paths];
    for (end, catalan) in (1..).zip([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796]) {
        assert_eq!(counts[&vec![0, end]], catalan.into());
    }
}

#[test]
fn a_cycle_that_keeps_adding_has_no_fixpoint() {
    let mut recursion = Recursion::new();
    let (count, one) = (recursion.unknown("N", 0), Problem::new(Counting));
    recursion.rule(count, &one, &[]).unwrap();
    recursion.rule(count, &one, &[(count, &[])]).unwrap();
    let error = Engine::new().fixpoint(&recursion).unwrap_err();
    assert_eq!(error.to_string(), "`N` has no fixpoint: its value at [] keeps changing");
}

#[test]
fn an_ill_formed_rule_is_refused() {
    let mut recursion = Recursion::new();
    let (total, vector) = (recursion.unknown("Total", 0), recursion.unknown("V", 1));
    let foreign = Recursion::<Counting>::new().unknown("Total", 0);
    let mut body = Problem::new(Counting);
    let key = body.variable("key", 2);
    body.product(&[key]).unwrap();
    let mut misuse = |head, reads| recursion.rule(head, &body, reads).unwrap_err().misuse().cloned();
    let keys = [key];
    let reads = [(vector, &keys[..])];
    assert_eq!(misuse(total, &reads), Some(Misuse::NotASum));
    assert_eq!(misuse(vector, &[]), Some(Misuse::WrongArity { expected: 1, found: 0 }));
    assert_eq!(misuse(foreign, &[]), Some(Misuse::ForeignUnknown));
}
