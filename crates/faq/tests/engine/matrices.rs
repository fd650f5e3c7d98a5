//! Structured matrices against the matrices themselves, and their costs against the textbook's.

use std::f64::consts::TAU;

use faq::tensor::{Contraction, Structured, Tensor};
use faq::{Engine, Value};
use faq_base::Random;
use num_complex::Complex64;

fn drawn(random: &mut Random, shape: &[usize]) -> (Tensor, Vec<f64>) {
    let values = Vec::from_iter((0..shape.iter().product()).map(|_: usize| random.below(9) as f64 - 4.0));
    (Tensor::dense(shape, values.clone()).unwrap(), values)
}

/// That a product is the one with the matrix of these entries.
fn assert_is_product(found: Contraction, vector: &[f64], entry: impl Fn(usize, usize) -> Complex64) {
    for (row, own) in found.to_table().rows().enumerate() {
        let value = match own[1] {
            Value::Real(real) => real.into(),
            Value::Complex { re, im } => Complex64::new(re, im),
            _ => panic!("{own:?}"),
        };
        let expected: Complex64 = vector.iter().enumerate().map(|(column, own)| entry(row, column) * own).sum();
        assert!(
            own[0] == Value::from(row as i64) && (value - expected).norm() < 1e-8,
            "row {row}: {value}, and not {expected}"
        );
    }
    assert_eq!(found.to_table().len(), found.tensor().shape()[0]);
}

#[test]
fn a_chain_costs_what_the_dynamic_programme_gives() {
    let engine = Engine::new();
    for (seed, count) in [2, 3, 5, 8, 13, 20, 40, 90].into_iter().enumerate() {
        let random = &mut Random(seed as u64);
        let sides = Vec::from_iter((0..=count).map(|_| 2 + random.below(30)));
        let mut least = vec![vec![0; count]; count];
        for (first, last) in (1..count).flat_map(|span| (0..count - span).map(move |first| (first, first + span))) {
            let at =
                |cut: usize| least[first][cut] + least[cut + 1][last] + sides[first] * sides[cut + 1] * sides[last + 1];
            least[first][last] = (first..last).map(at).min().unwrap();
        }
        // Each row sums to 1, and so does each of the product.
        let matrices = Vec::from_iter(
            sides.windows(2).map(|own| Tensor::dense(own, vec![1.0 / own[1] as f64; own[0] * own[1]]).unwrap()),
        );
        let product = engine.multiply_chain(&matrices).unwrap();
        assert_eq!(product.multiply_adds(), Some(least[0][count - 1] as f64), "{sides:?}");
        assert!((product.tensor().values().as_f64s().unwrap().iter().sum::<f64>() - sides[0] as f64).abs() < 1e-9);
    }
}

#[test]
fn a_transform_is_its_direct_sum() {
    let (engine, random) = (Engine::new(), &mut Random(0));
    for n in [1, 2, 7, 64, 81, 125, 360] {
        let ((vector, values), (column, first)) = (drawn(random, &[n]), drawn(random, &[n]));
        let root = |x: usize, y: usize| Complex64::cis(TAU * (x * y % n) as f64 / n as f64);
        let product = |matrix: Structured| engine.multiply(&matrix, &vector).unwrap();
        assert_is_product(product(Structured::fourier()), &values, |x, y| root(x, y).conj());
        assert_is_product(product(Structured::inverse_fourier()), &values, |x, y| root(x, y) / n as f64);
        assert_is_product(product(Structured::circulant(&column)), &values, |x, y| first[(n + x - y) % n].into());
    }
}

#[test]
fn a_transform_takes_n_log_n() {
    for (base, digits) in [(2, 6), (2, 10), (2, 14), (2, 18), (3, 5), (3, 11), (5, 7)] {
        let n = usize::pow(base, digits);
        let transform = Engine::new().multiply(&Structured::fourier(), &drawn(&mut Random(0), &[n]).0).unwrap();
        let share = transform.multiply_adds().unwrap() / (n * base * digits as usize) as f64;
        // Each digit takes `n * base` for its butterflies, and at most as many again for the roots of unity between them.
        assert!((0.5..2.0).contains(&share), "{base}^{digits}: {share}");
    }
}

#[test]
fn products_of_blocks_are_as_they_are_defined() {
    let (engine, random) = (Engine::new(), &mut Random(1));
    // Blocks of 2 by 3 and of 4 by 1, in 3 rows and 2 columns.
    let ((left, a), (right, b)) = (drawn(random, &[6, 6]), drawn(random, &[12, 2]));
    let places = Vec::from_iter(0..24);
    let sparse = Tensor::sparse(
        [12, 2],
        [places.iter().map(|own| own / 2).collect(), places.iter().map(|own| own % 2).collect()],
        b.clone(),
    );
    for right in [right, sparse.unwrap()] {
        let entry = |[i, k]: [usize; 2], [j, l]: [usize; 2]| Complex64::from(a[6 * i + k] * b[2 * j + l]);
        let ((long, values), (short, few)) = (drawn(random, &[12]), drawn(random, &[6]));
        let product = engine.multiply(&Structured::kronecker([&left, &right]), &long).unwrap();
        assert_is_product(product, &values, |x, y| entry([x / 12, y / 2], [x % 12, y % 2]));
        let product = engine.multiply(&Structured::khatri_rao(&left, &right, [3, 2]), &short).unwrap();
        assert_is_product(product, &few, |x, y| entry([x / 4, y], [x / 8 * 4 + x % 4, y / 3]));
        let product = engine.multiply(&Structured::tracy_singh(&left, [3, 2], &right, [3, 2]), &long).unwrap();
        assert_is_product(product, &values, |x, y| {
            entry([x / 24 * 2 + x / 4 % 2, y / 6 * 3 + y % 3], [x / 8 % 3 * 4 + x % 4, y / 3 % 2])
        });
        let fault = |matrix, vector| engine.multiply(&matrix, vector).unwrap_err().to_string();
        assert!(fault(Structured::kronecker([&left, &right]), &short).contains("12 columns"));
        assert!(fault(Structured::khatri_rao(&left, &right, [4, 2]), &short).contains("equal blocks"));
    }
}
