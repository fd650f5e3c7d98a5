//! The law checker passes the shipped semirings, and names what is wrong with broken ones.

use faq::semiring::{
    Addition, Boolean, Counting, Law, MaxProduct, MinPlus, Semiring, Sets, SumProduct, check_laws, check_laws_by,
};

fn signed(bits: u64) -> i64 {
    (bits % 19) as i64 - 9
}

/// An algebra of integers with any operations, which may claim that either is idempotent.
#[derive(Clone, Copy)]
struct Integers<const ADDITION: bool, const PRODUCT: bool> {
    one: i64,
    add: fn(i64, i64) -> i64,
    multiply: fn(i64, i64) -> i64,
}

impl<const ADDITION: bool, const PRODUCT: bool> Integers<ADDITION, PRODUCT> {
    const USUAL: Self = Integers { one: 1, add: |a, b| a + b, multiply: |a, b| a * b };
}

impl<const ADDITION: bool, const PRODUCT: bool> Semiring for Integers<ADDITION, PRODUCT> {
    type Value = i64;
    const IDEMPOTENT_ADDITION: bool = ADDITION;
    const IDEMPOTENT_PRODUCT: bool = PRODUCT;
    const OTHER_ADDITIONS: &[Addition<Self>] =
        &[Addition::<Self>::new("min", |_, total, value| *total = (*total).min(*value))
            .only_for(|_, value| *value < 1000)];

    fn one(&self) -> i64 {
        self.one
    }

    fn add(&self, total: &mut i64, value: &i64) {
        *total = (self.add)(*total, *value);
    }

    fn multiply(&self, left: &i64, right: &i64) -> i64 {
        (self.multiply)(*left, *right)
    }
}

const USUAL: Integers<false, false> = Integers::USUAL;

fn fault(algebra: impl Semiring<Value = i64>, sample: fn(u64) -> i64) -> (Law, &'static str) {
    let violation = check_laws(&algebra, 0, sample).unwrap_err();
    (violation.law, violation.operation)
}

#[test]
fn the_shipped_semirings_obey_the_laws() {
    let real = |bits| signed(bits) as f64 / 7.0;
    let close = |left: &f64, right: &f64| (left - right).abs() < 1e-12;
    check_laws(&Boolean, 0, |_| ()).unwrap();
    check_laws(&Counting, 0, |bits| (bits as i64).into()).unwrap();
    check_laws_by(&SumProduct, 0, real, close).unwrap();
    check_laws_by(&MaxProduct, 0, real, close).unwrap();
    check_laws_by(&MinPlus, 0, real, close).unwrap();
    for size in [0, 1, 63, 64, 65, 128] {
        let sets = Sets::new(size);
        assert!(sets.one().members().eq(0..size));
        let subset = |bits: u64| sets.subset((0..size).filter(|member| bits >> (member % 61) & 1 == 1)).unwrap();
        check_laws(&sets, 0, subset).unwrap();
    }
}

#[test]
fn each_broken_law_is_named() {
    assert_eq!(fault(Integers { add: i64::max, ..USUAL }, signed), (Law::Distributivity, "add"));
    assert_eq!(fault(Integers { add: |a, _| a, ..USUAL }, signed), (Law::Commutativity, "add"));
    assert_eq!(fault(Integers { add: |a, b| (a + b) / 2, ..USUAL }, signed), (Law::Associativity, "add"));
    assert_eq!(fault(Integers { one: 0, ..USUAL }, signed), (Law::Identity, "multiply"));
    assert_eq!(fault(Integers { multiply: |a, _| a, ..USUAL }, signed), (Law::Commutativity, "multiply"));
}

#[test]
fn a_false_claim_of_idempotence_is_caught() {
    assert_eq!(fault(Integers::<true, false>::USUAL, signed), (Law::Idempotence, "add"));
    assert_eq!(fault(Integers::<false, true>::USUAL, signed), (Law::Idempotence, "multiply"));
    assert_eq!(fault(Integers::<false, true>::USUAL, |bits| bits as i64 & 1), (Law::Idempotence, "multiply"));
}

#[test]
fn another_addition_is_tested_on_the_values_that_it_admits() {
    assert_eq!(check_laws(&USUAL, 0, |bits| signed(bits).abs()), Ok(()));
    assert_eq!(fault(USUAL, signed), (Law::Distributivity, "min"));
    assert_eq!(fault(USUAL, |bits| signed(bits) + 100), (Law::Closure, "multiply"));
    assert_eq!(fault(USUAL, |bits| signed(bits) + 2000), (Law::Coverage, "min"));
}

#[test]
fn a_counterexample_is_one_and_follows_from_the_seed() {
    let check = |seed| check_laws(&Integers { add: i64::max, ..USUAL }, seed, signed).unwrap_err();
    let violation = check(3);
    let [a, b, c] = violation.counterexample[..] else { panic!("{violation}") };
    let (left, right) = (a * b.max(c), (a * b).max(a * c));
    assert_ne!(left, right);
    assert_eq!(violation.to_string(), format!("`add` breaks distributivity at [{a}, {b}, {c}]: {left} is not {right}"));
    assert_eq!(check(3), violation);
    assert_ne!(check(4), violation);
}
