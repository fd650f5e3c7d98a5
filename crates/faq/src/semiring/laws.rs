//! Tests the laws of an algebra on seeded samples. It can refute them, and never prove them.

use std::fmt;

use super::{Addition, Semiring};

/// The triples of values that are drawn.
const ROUNDS: usize = 1000;

/// What the engine takes for granted of a [`Semiring`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Law {
    /// `a ∘ b = b ∘ a`.
    Commutativity,
    /// `(a ∘ b) ∘ c = a ∘ (b ∘ c)`.
    Associativity,
    /// `a × 1 = a`.
    Identity,
    /// `a × (b + c) = a × b + a × c`.
    Distributivity,
    /// `a ∘ a = a`, where that is declared.
    Idempotence,
    /// One is admitted, and so are the sums and products of admitted values.
    Closure,
    /// Some of the samples are admitted. Otherwise nothing was tested.
    Coverage,
}

/// A law that does not hold, and the values that show it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation<Value> {
    /// The law.
    pub law: Law,
    /// The operation at fault: `"multiply"`, `"add"`, or the name of another addition.
    pub operation: &'static str,
    /// The law's `a`, `b` and `c`, as far as it has them.
    pub counterexample: Vec<Value>,
    /// The two sides that differ, or the one result that is not admitted.
    pub results: Vec<Value>,
}

impl<Value: fmt::Debug> fmt::Display for Violation<Value> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Violation { law, operation, counterexample, results } = self;
        let law = format!("{law:?}").to_lowercase();
        match &results[..] {
            [left, right] => write!(out, "`{operation}` breaks {law} at {counterexample:?}: {left:?} is not {right:?}"),
            [result] => write!(out, "`{operation}` breaks {law} at {counterexample:?}: {result:?} is not admitted"),
            _ => write!(out, "`{operation}` was not tested, since it admits too few of the samples"),
        }
    }
}

impl<Value: fmt::Debug> std::error::Error for Violation<Value> {}

/// Tests the laws of a semiring, and the facts that it declares, on a thousand triples of values.
///
/// `sample` makes a value from 64 random bits, which follow from the `seed`. An operation is not tested on values that
/// it does not admit.
///
/// ```
/// use faq::semiring::{Law, Semiring, check_laws};
///
/// struct SignedMax;
///
/// impl Semiring for SignedMax {
///     type Value = i64;
///
///     fn one(&self) -> i64 {
///         1
///     }
///     fn add(&self, total: &mut i64, value: &i64) {
///         *total = (*total).max(*value);
///     }
///     fn multiply(&self, left: &i64, right: &i64) -> i64 {
///         left * right
///     }
/// }
///
/// let violation = check_laws(&SignedMax, 1, |bits| (bits % 9) as i64 - 4).unwrap_err();
/// assert_eq!((violation.law, violation.operation), (Law::Distributivity, "add"));
/// assert!(violation.counterexample[0] < 0);
/// ```
pub fn check_laws<S: Semiring<Value: PartialEq>>(
    semiring: &S,
    seed: u64,
    sample: impl FnMut(u64) -> S::Value,
) -> Result<(), Violation<S::Value>> {
    check_laws_by(semiring, seed, sample, PartialEq::eq)
}

/// As [`check_laws`], with an equality that may allow for rounding. A semiring that needs it to is not
/// [exact](Semiring::EXACT).
///
/// ```
/// use faq::semiring::{SumProduct, check_laws, check_laws_by};
///
/// let sample = |bits| (bits % 1000) as f64 / 7.0;
/// assert!(check_laws(&SumProduct, 1, sample).is_err());
/// assert!(check_laws_by(&SumProduct, 1, sample, |left, right| (left - right).abs() <= 1e-12 * left.abs()).is_ok());
/// ```
pub fn check_laws_by<S: Semiring>(
    semiring: &S,
    seed: u64,
    mut sample: impl FnMut(u64) -> S::Value,
    equal: impl Fn(&S::Value, &S::Value) -> bool,
) -> Result<(), Violation<S::Value>> {
    let mut random = faq_base::Random(seed);
    let mut draw = |_| sample(random.word());
    let triples: Vec<[S::Value; 3]> = (0..ROUNDS).map(|_| std::array::from_fn(&mut draw)).collect();
    let own = Addition { is_idempotent: S::IDEMPOTENT_ADDITION, ..Addition::new("add", S::add) };
    for addition in std::iter::once(&own).chain(S::OTHER_ADDITIONS) {
        let trial = Trial { semiring, addition, equal: &equal };
        let admitted = || triples.iter().filter(|triple| triple.iter().all(|value| trial.admits(value)));
        if admitted().next().is_none() {
            let operation = addition.name;
            return Err(Violation { law: Law::Coverage, operation, counterexample: vec![], results: vec![] });
        }
        // The simpler laws go first, over all samples, since a breach of one also shows in those that build on it.
        for laws in [Trial::of_product, Trial::of_addition, Trial::of_both] {
            admitted().try_for_each(|triple| laws(&trial, triple))?;
        }
    }
    Ok(())
}

const MULTIPLY: &str = "multiply";

type Verdict<S> = Result<(), Violation<<S as Semiring>::Value>>;

/// The product with one of the additions.
struct Trial<'a, S: Semiring, Equal> {
    semiring: &'a S,
    addition: &'a Addition<S>,
    equal: Equal,
}

impl<S: Semiring, Equal: Fn(&S::Value, &S::Value) -> bool> Trial<'_, S, Equal> {
    fn admits(&self, value: &S::Value) -> bool {
        self.semiring.admits(value) && (self.addition.admits)(self.semiring, value)
    }

    fn plus(&self, left: &S::Value, right: &S::Value) -> S::Value {
        let mut total = left.clone();
        (self.addition.add)(self.semiring, &mut total, right);
        total
    }

    fn times(&self, left: &S::Value, right: &S::Value) -> S::Value {
        self.semiring.multiply(left, right)
    }

    /// Two `results` must be equal, and a single one admitted.
    fn judge(&self, law: Law, operation: &'static str, values: &[S::Value], results: &[S::Value]) -> Verdict<S> {
        let holds = if let [left, right] = results { (self.equal)(left, right) } else { self.admits(&results[0]) };
        if holds {
            return Ok(());
        }
        Err(Violation { law, operation, counterexample: values.to_vec(), results: results.to_vec() })
    }

    fn of_operation(
        &self,
        name: &'static str,
        apply: fn(&Self, &S::Value, &S::Value) -> S::Value,
        is_idempotent: bool,
        triple @ [a, b, c]: &[S::Value; 3],
    ) -> Verdict<S> {
        let apply = |left: &S::Value, right: &S::Value| apply(self, left, right);
        self.judge(Law::Closure, name, &triple[..2], &[apply(a, b)])?;
        self.judge(Law::Commutativity, name, &triple[..2], &[apply(a, b), apply(b, a)])?;
        self.judge(Law::Associativity, name, triple, &[apply(&apply(a, b), c), apply(a, &apply(b, c))])?;
        if is_idempotent { self.judge(Law::Idempotence, name, &triple[..1], &[apply(a, a), a.clone()]) } else { Ok(()) }
    }

    fn of_product(&self, triple @ [a, ..]: &[S::Value; 3]) -> Verdict<S> {
        let one = self.semiring.one();
        self.judge(Law::Identity, MULTIPLY, &triple[..1], &[self.times(a, &one), a.clone()])?;
        self.judge(Law::Closure, MULTIPLY, &[], &[one])?;
        self.of_operation(MULTIPLY, Self::times, S::IDEMPOTENT_PRODUCT, triple)
    }

    fn of_addition(&self, triple: &[S::Value; 3]) -> Verdict<S> {
        self.of_operation(self.addition.name, Self::plus, self.addition.is_idempotent, triple)
    }

    fn of_both(&self, triple @ [a, b, c]: &[S::Value; 3]) -> Verdict<S> {
        let sum = self.plus(b, c);
        let sides = [self.times(a, &sum), self.plus(&self.times(a, b), &self.times(a, c))];
        self.judge(Law::Distributivity, self.addition.name, triple, &sides)?;
        // Samples such as 0 and 1 may be their own squares while their sums are not.
        self.of_product(&[sum, a.clone(), b.clone()])
    }
}
