//! Each misuse is a typed error, and each limit of the engine holds.

use std::time::Duration;

use faq::problem::{Factor, Misuse, Problem, Variable};
use faq::semiring::{Boolean, Counting, Sets};
use faq::{Engine, Error, ErrorKind, Monitor};

fn misuse<Done: std::fmt::Debug>(result: Result<Done, Error>) -> Misuse {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    error.misuse().unwrap().clone()
}

fn two_variables() -> (Problem<Counting>, [Variable; 2]) {
    let mut problem = Problem::new(Counting);
    let variables = ["x", "y"].map(|name| problem.variable(name, 3));
    (problem, variables)
}

#[test]
fn a_variable_of_another_problem_or_of_a_clone_that_has_grown_apart_is_foreign() {
    let ((mut problem, [x, _]), (_, [variable, _])) = (two_variables(), two_variables());
    assert_eq!(misuse(problem.sum(&[variable])), Misuse::ForeignVariable { variable });
    assert_eq!(misuse(problem.factor(&Factor::less(), &[x, variable])), Misuse::ForeignVariable { variable });
    assert_eq!(misuse(problem.force_ordering(&[variable])), Misuse::ForeignVariable { variable });

    let mut clone = problem.clone();
    let (variable, _) = (problem.variable("z", 2), clone.variable("z", 2));
    assert_eq!(misuse(clone.sum(&[variable])), Misuse::ForeignVariable { variable });
    clone.sum(&[x]).unwrap();
}

#[test]
fn a_refused_call_changes_nothing() {
    let (mut problem, [x, y]) = two_variables();
    problem.sum(&[x]).unwrap();
    assert_eq!(misuse(problem.product(&[y, x])), Misuse::AggregatedTwice { variable: x });
    assert_eq!(misuse(problem.sum(&[y, y])), Misuse::RepeatedVariable { variable: y });
    assert_eq!(misuse(problem.aggregate("mean", &[y])), Misuse::UnknownAddition { name: "mean".into() });
    assert_eq!(misuse(problem.factor(&Factor::less(), &[y, y])), Misuse::RepeatedVariable { variable: y });
    assert_eq!(misuse(problem.factor(&Factor::less(), &[y])), Misuse::WrongArity { expected: 2, found: 1 });
    assert_eq!(misuse(problem.force_ordering(&[y, y])), Misuse::RepeatedVariable { variable: y });
    for key in [3, u32::MAX] {
        let set = Factor::from_set(2, [[key, key], [0, 0]]).unwrap();
        let rows = Factor::from_rows(2, [([0, key], 1.into()), ([0, 0], 1.into())]).unwrap();
        assert_eq!(misuse(problem.factor(&set, &[x, y])), Misuse::KeyOutsideDomain { variable: x, key });
        assert_eq!(misuse(problem.factor(&rows, &[x, y])), Misuse::KeyOutsideDomain { variable: y, key });
    }
    assert!(Engine::new().solve(&problem).unwrap().rows().eq((0..3).map(|key| (vec![key], 3.into()))));
}

#[test]
fn ragged_and_repeated_rows_are_refused() {
    let ragged = Factor::<Counting>::from_set(2, [vec![0, 1], vec![0, 1, 2]]);
    assert_eq!(misuse(ragged), Misuse::WrongArity { expected: 2, found: 3 });
    let repeated = Factor::<Counting>::from_rows(2, [[1, 2], [0, 0], [1, 2]].map(|keys| (keys, 1.into())));
    assert_eq!(misuse(repeated), Misuse::RepeatedKey { keys: vec![1, 2] });
    let constants = Factor::<Counting>::from_rows(0, [([], 1.into()), ([], 2.into())]);
    assert_eq!(misuse(constants), Misuse::RepeatedKey { keys: vec![] });
}

#[test]
fn a_negative_value_is_refused_only_beside_a_maximum() {
    let listed = Factor::from_rows(1, [([0], 2.into()), ([1], (-5).into())]).unwrap();
    let computed = Factor::from_fn(1, |keys| [2, -5].get(keys[0] as usize).map(|&value| value.into()));
    let constant = Factor::from_fn(0, |_| Some((-1).into()));
    for factor in [listed, computed, constant] {
        let (mut problem, [x, y]) = two_variables();
        problem.factor(&Factor::not_equal(), &[x, y]).unwrap();
        problem.factor(&factor, &[x][..factor.arity()]).unwrap();
        problem.sum(&[x]).unwrap();
        let mut with_max = problem.clone();
        problem.sum(&[y]).unwrap();
        with_max.aggregate("max", &[y]).unwrap();
        assert_eq!(Engine::new().solve(&problem).unwrap().scalar().unwrap(), Some((-6).into()));
        assert_eq!(misuse(Engine::new().solve(&with_max)), Misuse::InadmissibleValue { factor: 1 });
    }
}

#[test]
fn a_subset_stays_in_its_universe() {
    assert_eq!(Sets::new(7).subset([7]).unwrap_err().kind(), ErrorKind::Input);
    let mut problem = Problem::new(Sets::new(7));
    problem.factor(&Factor::from_rows(0, [([], Sets::new(9).subset([8]).unwrap())]).unwrap(), &[]).unwrap();
    assert_eq!(misuse(Engine::new().solve(&problem)), Misuse::InadmissibleValue { factor: 0 });
}

#[test]
fn an_ordering_must_be_complete_and_valid() {
    let (mut problem, [x, y]) = two_variables();
    problem.sum(&[x]).unwrap();
    problem.aggregate("max", &[y]).unwrap();
    problem.factor(&Factor::less(), &[x, y]).unwrap();
    problem.force_ordering(&[y]).unwrap();
    assert_eq!(misuse(Engine::new().solve(&problem)), Misuse::IncompleteOrdering { variable: x });
    problem.force_ordering(&[y, x]).unwrap();
    let error = Engine::new().solve(&problem).unwrap_err();
    assert_eq!(error.misuse(), Some(&Misuse::Clash { outer: x, inner: y }));
    assert_eq!(error.to_string(), "the ordering may change the answer: put `x` before `y`");
}

#[test]
fn a_solution_checks_the_keys_and_the_domains_that_it_is_given() {
    let (problem, [_, y]) = two_variables();
    let solution = Engine::new().solve(&problem).unwrap();
    assert_eq!(misuse(solution.scalar()), Misuse::WrongArity { expected: 2, found: 0 });
    assert_eq!(misuse(solution.get(&[0, 3])), Misuse::KeyOutsideDomain { variable: y, key: 3 });

    let mut next = Problem::new(Counting);
    let [wide, narrow] = [4, 2].map(|domain| next.variable("z", domain));
    let placed = next.factor(&solution.to_factor(), &[wide, narrow]);
    assert_eq!(misuse(placed), Misuse::KeyOutsideDomain { variable: narrow, key: 2 });
}

#[test]
fn the_limits_of_the_engine_hold() {
    let mut problem = Problem::new(Boolean);
    let variables = ["x", "y", "z"].map(|name| problem.variable(name, 100_000));
    let (mut nothing, mut sparse) = (problem.clone(), problem.clone());
    problem.factor(&Factor::from_fn(3, |_| Some(())), &variables).unwrap();
    nothing.factor(&Factor::from_fn(3, |_| None), &variables).unwrap();
    sparse.factor(&Factor::from_set(1, [[99_999]]).unwrap(), &variables[..1]).unwrap();

    let failure = |engine: Engine, problem| engine.solve(problem).map(drop).unwrap_err();
    assert!(failure(Engine::new().memory_budget(1 << 20), &problem).message().contains("memory budget"));
    assert!(failure(Engine::new().memory_budget(1 << 10), &sparse).message().contains("number the keys densely"));
    assert_eq!(failure(Engine::new().timeout(Duration::from_millis(20)), &nothing).kind(), ErrorKind::Limit);

    let (monitor, mut cancelled) = (Monitor::new(), Problem::new(Boolean));
    cancelled.monitor(&monitor);
    let variables = ["x", "y", "z"].map(|name| cancelled.variable(name, 100_000));
    let cancel = move |_: &[u32]| {
        monitor.cancel();
        None
    };
    cancelled.factor(&Factor::from_fn(3, cancel), &variables).unwrap();
    assert_eq!(failure(Engine::new(), &cancelled).kind(), ErrorKind::Cancelled);
}
