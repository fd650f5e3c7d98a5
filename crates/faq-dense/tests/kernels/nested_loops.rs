//! Seeded random contractions against nested loops, in every kernel and layout.

use faq_base::{Control, Random};
use faq_dense::{MinPlus, Semiring, SumProduct, Tensor, contract};
use faq_plan::Var;

type Shape = Vec<(Var, usize)>;

fn place(shape: &Shape, keys: &[usize]) -> usize {
    shape.iter().fold(0, |place, &(var, len)| place * len + keys[var.index()])
}

fn entries(shape: &Shape) -> usize {
    shape.iter().map(|(_, len)| len).product()
}

/// The shapes of two operands and a result. Many short axes take turns with a few long ones.
fn shapes(random: &mut Random) -> (Vec<usize>, [Shape; 3]) {
    let lengths: &[usize] = [&[2, 2, 2, 3, 1][..], &[9, 13, 4, 31], &[2, 7, 300, 1100]][random.below(3)];
    let (most, mut sizes, mut shapes) = ([60, 20_000, 600_000][random.below(3)], vec![], [vec![], vec![], vec![]]);
    loop {
        let len = lengths[random.below(lengths.len())];
        if sizes.iter().product::<usize>() * len > most {
            return (sizes, shapes.map(|shape| random.shuffled(shape)));
        }
        let holders = [0b011, 0b101, 0b110, 0b011, 0b101, 0b110, 0b111, 0b001, 0b010][random.below(9)];
        (0..3)
            .filter(|side| holders >> side & 1 == 1)
            .for_each(|side| shapes[side].push((Var(sizes.len() as u32), len)));
        sizes.push(len);
    }
}

fn check<S: Semiring<Value = f64>>(seed: u64) {
    let random = &mut Random(seed);
    let (sizes, [mut left, right, result]) = shapes(random);
    // A diagonal.
    left.extend(left.first().copied().filter(|&(_, len)| len < 4 && seed.is_multiple_of(5)));
    let [left_values, other] =
        [&left, &right].map(|shape| Vec::from_iter((0..entries(shape)).map(|_| random.below(19) as f64 - 9.0)));

    let (mut expected, mut keys) = (vec![S::zero(); entries(&result)], vec![0; sizes.len()]);
    for mut turn in 0..sizes.iter().product() {
        keys.iter_mut().zip(&sizes).for_each(|(key, len)| (*key, turn) = (turn % len, turn / len));
        let total = &mut expected[place(&result, &keys)];
        *total = S::add(*total, S::times(left_values[place(&left, &keys)], other[place(&right, &keys)]));
    }
    let kept = Vec::from_iter(result.iter().map(|&(var, _)| var));
    let found = contract::<S>(&Tensor::new(left, left_values), &Tensor::new(right, other), &kept, &Control::default());
    assert!(found.unwrap().into_values(&result) == expected, "seed {seed}");
}

#[test]
fn a_contraction_is_what_nested_loops_give() {
    (0..600).for_each(check::<SumProduct<f64>>);
    (600..700).for_each(check::<MinPlus>);
}

#[test]
fn sums_of_reals_do_not_depend_on_the_threads() {
    for seed in 0..60 {
        let random = &mut Random(seed);
        let (_, [left, right, result]) = shapes(random);
        let [left, right] = [left, right]
            .map(|shape| Tensor::new(shape.clone(), Vec::from_iter((0..entries(&shape)).map(|_| random.unit()))));
        let kept = Vec::from_iter(result.iter().map(|&(var, _)| var));
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| contract::<SumProduct<f64>>(&left, &right, &kept, &Control::default()))
                .unwrap()
                .into_values(&result)
        });
        assert!(one == three, "seed {seed}");
    }
}
