//! Seeded random models against a list of all their assignments.

use faq_base::{Control, Random};
use faq_dense::Excess;
use faq_solve::SolveError;
use faq_solve::inference::{Compiled, Found, Model, Observation, Question};

type Tables = Vec<(Vec<usize>, Vec<f64>)>;

fn some_of(random: &mut Random, count: usize, most: usize) -> Vec<usize> {
    let mut all = Vec::from_iter(0..count);
    (0..random.below(most.min(count) + 1)).map(|_| all.swap_remove(random.below(all.len()))).collect()
}

/// Some have zeros, and some have weights so far apart that no float holds their products.
fn model(random: &mut Random) -> (Vec<usize>, Tables) {
    let sizes = Vec::from_iter((0..1 + random.below(8)).map(|_| 1 + random.below(3)));
    let (zeros, digits) = ([0.0, 0.0, 0.2][random.below(3)], [1.0, 1.0, 40.0, 280.0][random.below(4)]);
    let table = |_| {
        let scope = some_of(random, sizes.len(), 4);
        let entries = 0..scope.iter().map(|&var| sizes[var]).product::<usize>();
        let weight = |_| if random.unit() < zeros { 0.0 } else { 10f64.powf(digits * (2.0 * random.unit() - 1.0)) };
        (scope, entries.map(weight).collect())
    };
    let tables = (0..sizes.len() * 3 / 2).map(table).collect();
    (sizes, tables)
}

fn place(sizes: &[usize], vars: &[usize], states: &[usize]) -> usize {
    vars.iter().fold(0, |place, &var| place * sizes[var] + states[var])
}

fn log_sum(logs: &[f64]) -> f64 {
    let most = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if most.is_finite() { most + logs.iter().map(|log| 10f64.powf(log - most)).sum::<f64>().log10() } else { most }
}

/// The logarithm of the weight of each combination of the states of some variables.
fn weights(model: &Model, evidence: &[Observation], vars: &[usize]) -> Vec<f64> {
    let mut terms = vec![vec![]; vars.iter().map(|&var| model.sizes[var]).product()];
    for mut number in 0..model.sizes.iter().product::<usize>() {
        let digit = |size: &usize| {
            let state = number % size;
            number /= size;
            state
        };
        let states = Vec::from_iter(model.sizes.iter().map(digit));
        if evidence.iter().all(|&(var, state)| states[var] == state) {
            let logs = model.tables.iter().map(|(scope, weights)| weights[place(&model.sizes, scope, &states)].log10());
            terms[place(&model.sizes, vars, &states)].push(logs.sum());
        }
    }
    terms.iter().map(|logs| log_sum(logs)).collect()
}

fn assert_agrees(model: &Model, evidence: &[Observation], question: &Question, found: Found, seed: u64) {
    let close = |actual: f64, other: f64| {
        assert!((actual - other).abs() < 1e-9, "seed {seed}, {question:?}: {actual}, {other}")
    };
    let (total, all) = (weights(model, evidence, &[])[0], Vec::from_iter(0..model.sizes.len()));
    let is_distribution = |vars: &[usize], found: &[f64]| {
        let expected = weights(model, evidence, vars);
        assert_eq!(expected.len(), found.len());
        expected.iter().zip(found).for_each(|(log, &share)| close(10f64.powf(log - total), share));
        close(found.iter().sum(), 1.0);
    };
    let weight_of = |vars: &[usize], states: &[u32]| {
        let more = vars.iter().zip(states).map(|(&var, &state)| (var, state as usize));
        weights(model, &Vec::from_iter(more.chain(evidence.iter().copied())), &[])[0]
    };
    let is_best = |vars: &[usize]| {
        close(found.log10, weights(model, evidence, vars).into_iter().fold(f64::NEG_INFINITY, f64::max));
        close(found.log10, weight_of(vars, &found.assignments[0]));
    };
    match question {
        Question::MostProbable => return is_best(&all),
        Question::MarginalMap(vars) => return is_best(vars),
        Question::Probability => {}
        Question::Joint(vars) => is_distribution(vars, &found.distributions[0]),
        Question::Marginals(vars) => {
            (0..vars.len()).for_each(|at| is_distribution(&vars[at..=at], &found.distributions[at]))
        }
        Question::Samples(..) => assert!(found.assignments.iter().all(|states| weight_of(&all, states).is_finite())),
    }
    close(found.log10, total);
}

#[test]
fn every_question_gets_the_answer_of_all_assignments() {
    let (mut answered, mut impossible, mut in_little_memory) = (0, 0, 0);
    for seed in 0..400 {
        let random = &mut Random(seed);
        let (sizes, tables) = model(random);
        let (count, model) = (sizes.len(), &Model { sizes, tables: &tables });
        let evidence =
            Vec::from_iter(some_of(random, count, 2).into_iter().map(|var| (var, random.below(model.sizes[var]))));
        let questions = [
            Question::Probability,
            Question::Marginals(some_of(random, count, count)),
            Question::Joint(some_of(random, count, 3)),
            Question::MostProbable,
            Question::MarginalMap(some_of(random, count, count)),
            Question::Samples(2, seed),
        ];
        for question in &questions {
            let control = &Control::new(None, [None, Some(1200)][random.below(2)]);
            let compiled = match Compiled::suits(question) && random.below(2) == 0 {
                true => Compiled::new(model, &[], None, control),
                false => Compiled::new(model, &evidence, Some(question), control),
            };
            match compiled.and_then(|compiled| compiled.answer(&evidence, question, control)) {
                Ok(found) => {
                    assert_agrees(model, &evidence, question, found, seed);
                    (answered, in_little_memory) =
                        (answered + 1, in_little_memory + usize::from(control.memory_budget().is_some()));
                }
                Err(SolveError::Excess(Excess::TooLarge { .. })) if control.memory_budget().is_some() => {}
                Err(failure) => {
                    assert_eq!(
                        (failure, weights(model, &evidence, &[])[0]),
                        (SolveError::Impossible, f64::NEG_INFINITY)
                    );
                    impossible += 1;
                }
            }
        }
    }
    assert!(answered > 1500 && impossible > 50 && in_little_memory > 600, "{answered} {impossible} {in_little_memory}");
}

/// A grid of binary variables, with a table for each pair of neighbours.
fn grid(side: usize) -> Tables {
    let random = &mut Random(7);
    let pairs = (0..side * side)
        .flat_map(|var| [(var, var + side), (var, if (var + 1) % side > 0 { var + 1 } else { usize::MAX })]);
    pairs
        .filter(|&(_, other)| other < side * side)
        .map(|(var, other)| (vec![var, other], (0..4).map(|_| 0.2 + random.unit()).collect()))
        .collect()
}

fn ask(side: usize, question: &Question, memory: Option<u64>) -> Result<Found, SolveError> {
    let (model, control) = (Model { sizes: vec![2; side * side], tables: &grid(side) }, &Control::new(None, memory));
    Compiled::new(&model, &[], Some(question), control)?.answer(&[], question, control)
}

#[test]
fn slices_give_the_same_answers() {
    // Its largest table alone has 2^12 entries, which is all of the budget.
    for question in [Question::Probability, Question::Marginals((0..144).collect()), Question::MostProbable] {
        let [whole, sliced] = [None, Some(if question == Question::Probability { 1 << 15 } else { 1 << 17 })]
            .map(|memory| ask(12, &question, memory).unwrap());
        let numbers = |found: &Found| [found.distributions.concat(), vec![found.log10]].concat();
        assert!(numbers(&whole).iter().zip(numbers(&sliced)).all(|(value, other)| (value - other).abs() < 1e-10));
        assert_eq!(whole.assignments, sliced.assignments);
    }
}

#[test]
fn samples_follow_the_joint_distribution() {
    let expected = &ask(8, &Question::Joint(vec![0, 9, 63]), None).unwrap().distributions[0];
    for memory in [None, Some(3 << 20)] {
        let samples = ask(8, &Question::Samples(4000, 1), memory).unwrap().assignments;
        let mut shares = [0.0; 8];
        samples.iter().for_each(|states| shares[(4 * states[0] + 2 * states[9] + states[63]) as usize] += 1.0 / 4000.0);
        assert!(
            expected.iter().zip(shares).all(|(chance, share)| (chance - share).abs() < 0.025),
            "{expected:?} {shares:?}"
        );
    }
}

#[test]
fn a_model_that_is_too_wide_says_what_it_would_cost() {
    let failure = ask(50, &Question::Probability, None).unwrap_err();
    assert!(
        matches!(failure, SolveError::Excess(Excess::TooLong { multiply_adds, .. }) if multiply_adds > 2f64.powi(50)),
        "{failure}"
    );
}

#[test]
fn a_hub_of_many_neighbours_keeps_its_digits() {
    // Half of the evidence speaks for one state, and then half for the other.
    let leaf =
        |var: usize| (vec![0, var], if var <= 10_000 { vec![0.9, 0.1, 0.1, 0.9] } else { vec![0.1, 0.9, 0.9, 0.1] });
    let (tables, evidence): (Tables, Vec<Observation>) = (1..=20_001).map(|var| (leaf(var), (var, 0))).unzip();
    let (model, question, control) =
        (Model { sizes: vec![2; 20_002], tables: &tables }, Question::Marginals(vec![0]), &Control::default());
    let found = Compiled::new(&model, &[], None, control).unwrap().answer(&evidence, &question, control).unwrap();
    assert!((found.distributions[0][0] - 0.1).abs() < 1e-9 && (found.log10 - 10_000.0 * 0.09f64.log10()).abs() < 1e-6);
}
