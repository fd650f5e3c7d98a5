//! Plain, weighted and projected counts, and their marginals.

use std::collections::{BTreeMap, BTreeSet};

use faq_base::{Control, Random};
use faq_formula::{Amount, Cnf, Counted, Counting, FormulaError, Lit, Method, Tuning, Width};
use faq_plan::Var;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::{generate, seeds, traced, tuning};

type Weights = BTreeMap<Var, [BigRational; 2]>;

pub(crate) fn plain(cnf: &Cnf) -> Counting<'_> {
    static NONE: Weights = Weights::new();
    Counting { cnf, is_shown: None, weights: &NONE, has_marginals: false, is_exact: false }
}

fn weights(random: &mut Random, cnf: &Cnf) -> Weights {
    let numerators =
        random.pick(&[&[][..], &[], &[1, 2, 3], &[0, 1, 1, 1, 7, 9], &[-1, 1], &[-2, 3, 1 << 40], &[1, i64::MAX]]);
    let denominators = random.pick(&[&[1][..], &[3, 10], &[1, i64::MAX]]);
    let weight =
        |random: &mut Random| BigRational::new(random.pick(numerators).into(), random.pick(denominators).into());
    let pair = |var| (!numerators.is_empty() && random.below(3) > 0).then(|| (var, [(); 2].map(|()| weight(random))));
    cnf.vars().filter_map(pair).collect()
}

/// The count, and that of each shown variable, from the truth table.
fn by_truth_table(task: Counting) -> (BigRational, Vec<BigRational>) {
    let shown = Vec::from_iter(task.cnf.vars().filter(|var| task.is_shown.is_none_or(|marks| marks[var.index()])));
    let rows = (0..1 << task.cnf.variables()).map(|number| generate::row(number, task.cnf.variables()));
    let models = rows.filter(|row| task.cnf.holds(row));
    let projected = BTreeSet::from_iter(models.map(|row| Vec::from_iter(shown.iter().map(|var| row[var.index()]))));

    // In integers, since fractions would take most of the test's time.
    let pair = |var| task.weights.get(var).cloned().unwrap_or([BigRational::one(), BigRational::one()]);
    let pairs = Vec::from_iter(shown.iter().map(pair));
    let (mut total, mut marginals) = (BigInt::zero(), vec![BigInt::zero(); shown.len()]);
    for row in projected {
        let weight = |(pair, &value): (&[BigRational; 2], &bool)| {
            pair[usize::from(value)].numer() * pair[usize::from(!value)].denom()
        };
        let weight: BigInt = pairs.iter().zip(&row).map(weight).product();
        marginals.iter_mut().zip(row).filter(|(_, value)| *value).for_each(|(marginal, _)| *marginal += &weight);
        total += weight;
    }
    let denominator: BigInt = pairs.iter().flatten().map(BigRational::denom).product();
    let fraction = |numerator| BigRational::new(numerator, denominator.clone());
    (fraction(total), marginals.into_iter().map(fraction).collect())
}

fn agrees(found: &Amount, expected: &BigRational) -> bool {
    match found {
        Amount::Exact(exact) => exact.numer() == expected.numer() && exact.denom() == expected.denom(),
        Amount::Rounded(real) => (real.to_f64() / expected.to_f64().unwrap() - 1.0).abs() < 1e-13,
    }
}

#[test]
fn every_method_gives_the_count_of_the_truth_table() {
    let (mut seen, mut positive, mut all) = (BTreeSet::new(), 0, 0);
    for (seed, ref mut random) in seeds(2500) {
        let variables = 1 + random.below(12);
        let (cnf, share) = (generate::any(random, variables), random.pick(&[1.0, 1.0, 0.7, 0.3]));
        let (is_shown, weights) = (Vec::from_iter(cnf.vars().map(|_| random.unit() < share)), weights(random, &cnf));
        let task = Counting { is_shown: Some(&is_shown), weights: &weights, ..plain(&cnf) };
        let (total, marginals) = by_truth_table(task);
        let has_model = (0..1 << variables).any(|number| cnf.holds(&generate::row(number, variables)));
        (positive, all) = (positive + usize::from(has_model), all + 1);
        for attempt in 0..8 {
            let tuning = if attempt < 2 { Tuning::default() } else { tuning(random) };
            let task = Counting { has_marginals: attempt % 2 == 1, ..task };
            let found = traced(&tuning, &Control::default(), &mut seen, |solver| solver.count(task)).0.unwrap();
            let context = format!("seed {seed}, attempt {attempt}, {tuning:?}: {found:?}, not {total}");
            assert!(agrees(&found.total, &total) && found.is_satisfiable == has_model, "{context}");
            assert_eq!(found.marginals.len(), if task.has_marginals { marginals.len() } else { 0 });
            assert!(
                found.marginals.iter().zip(&marginals).all(|((_, actual), other)| agrees(actual, other)),
                "{context}"
            );
        }
    }
    assert!(2 * positive > all && positive < all, "{positive} of {all} have a model");
    assert!(seen.is_superset(&[Method::Boxes, Method::Tables, Method::Search].into()), "{seen:?}");
}

fn exact(counted: Counted) -> Vec<Amount> {
    [counted.total].into_iter().chain(counted.marginals.into_iter().map(|(_, marginal)| marginal)).collect()
}

/// Only larger formulas have conflicts within components, learnt clauses to forget, and tables to slice. Plain tables, which
/// the test above has checked, are the reference.
#[test]
fn the_methods_agree_on_formulas_beyond_truth_tables() {
    let tables = Tuning {
        tiny_variables: 0,
        uses_nested_orders: false,
        simplifies: false,
        search_share: 0.0,
        cheap_products_per_literal: 1e9,
        ..Tuning::default()
    };
    let mut within_budget = 0;
    for (seed, ref mut random) in seeds(300) {
        // Blocks that are hard by themselves, and fall apart once a few shared variables have values.
        let (blocks, size, shared) = (1 + random.below(4), 7 + random.below(6), 1 + random.below(4));
        let mut cnf = Cnf::new(shared + blocks * size);
        for block in 0..blocks {
            for _ in 0..size * (30 + random.below(25)) / 10 {
                let private = random.shuffled(0..size).into_iter().map(|var| shared + block * size + var).take(3);
                let vars = Vec::from_iter(private.chain((random.below(2) == 0).then(|| random.below(shared))));
                cnf.push(vars.into_iter().map(|var| Lit::new(Var(var as u32), random.below(2) == 1)));
            }
        }
        let share = random.pick(&[1.0, 1.0, 0.4]);
        let is_shown = Vec::from_iter(cnf.vars().map(|var| var.index() < shared || random.unit() < share));
        let pair = |var| {
            (random.below(3) == 0).then(|| (var, [1, 2 + random.below(2)].map(|number| BigInt::from(number).into())))
        };
        let weights = Weights::from_iter(cnf.vars().filter_map(pair));
        let task = Counting {
            cnf: &cnf,
            is_shown: Some(&is_shown),
            weights: &weights,
            has_marginals: seed % 4 == 0,
            is_exact: true,
        };
        let count = |tuning: &Tuning, budget| {
            traced(tuning, &Control::new(None, budget), &mut BTreeSet::new(), |solver| solver.count(task)).0
        };
        let expected = exact(count(&tables, None).unwrap());
        for _ in 0..4 {
            let tuning = Tuning { cheap_products_per_literal: 0.0, search_share: 1e9, ..tuning(random) };
            assert_eq!(exact(count(&tuning, None).unwrap()), expected, "seed {seed}, {tuning:?}");
        }
        // Equal blocks may each need slices of their own, which is refused.
        if let Ok(sliced) = count(&tables, Some(if task.has_marginals { 1_000_000 } else { 100_000 })) {
            assert_eq!(exact(sliced), expected, "seed {seed}, in slices");
            within_budget += 1;
        }
    }
    assert!(within_budget > 200, "{within_budget}");
}

fn default_count(task: Counting, tuning: &Tuning) -> Result<Counted, FormulaError> {
    traced(tuning, &Control::default(), &mut BTreeSet::new(), |solver| solver.count(task)).0
}

#[test]
fn signed_weights_that_cancel_in_a_divisor_are_counted_another_way() {
    let mut cnf = Cnf::new(2);
    cnf.push(cnf.vars().map(|var| Lit::new(var, true)));
    let weights = Weights::from_iter(cnf.vars().map(|var| (var, [-BigRational::one(), BigRational::one()])));
    let tuning = Tuning { tiny_variables: 0, ..Tuning::default() };
    assert_eq!(default_count(Counting { weights: &weights, ..plain(&cnf) }, &tuning).unwrap().total.to_string(), "-1");
}

#[test]
fn weights_far_apart_neither_vanish_nor_swamp_one_another() {
    // Around a ring no two neighbours are both false, so the most that can be false is half of them.
    let mut cnf = Cnf::new(40);
    (0..40).for_each(|var| cnf.push([var, (var + 1) % 40].map(|var| Lit::new(Var(var), true))));
    let tiny = BigRational::new(1.into(), BigInt::from(10).pow(500));
    let weights = Weights::from_iter(cnf.vars().map(|var| (var, [BigRational::one(), tiny.clone()])));
    for search_share in [0.0, 1e9] {
        let tuning = Tuning { cheap_products_per_literal: 0.0, search_share, ..Tuning::default() };
        let count = default_count(Counting { weights: &weights, ..plain(&cnf) }, &tuning).unwrap().total;
        assert!((count.to_scaled().log10() - (2f64.log10() - 10_000.0)).abs() < 1e-9, "{count}");
    }
}

#[test]
fn a_formula_beyond_reach_is_refused_with_its_width() {
    let (random, mut cnf) = (&mut Random(1), Cnf::new(150));
    for _ in 0..375 {
        cnf.push([(); 3].map(|()| Lit::new(Var(random.below(150) as u32), random.below(2) == 1)));
    }
    let error = default_count(plain(&cnf), &Tuning { patience: 10_000_000, ..Tuning::default() }).unwrap_err();
    assert!(matches!(error, FormulaError::OutOfPatience(Width::Of(50..100))), "{error}");
    let control = Control::new(None, Some(200_000));
    let error =
        traced(&Tuning::default(), &control, &mut BTreeSet::new(), |solver| solver.count(plain(&cnf))).0.unwrap_err();
    assert!(matches!(error, FormulaError::OutOfMemory(Width::Of(50..100))), "{error}");
}
