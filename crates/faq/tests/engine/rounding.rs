//! Programs on which regrouping reals would lose the answer. Each expected value is that of nested loops.

use faq::Engine;

const STAMPS: &str = "table A(a) -> w = {1: 1700000000000000001}; table B(b) -> w = {1: 1700000000000000100};";
const FAR_APART: &str = "table A(a) -> w = {1: 1e200}; table B(b) -> w = {1: 1e-200}; table C(c) -> w = {1: 0.0};";
const GREAT: &str = "table A(a) -> w = {1: 1e308, 2: 1e308};";
const OPPOSITE: &str = "table W(a, b) -> w = {(1, 1): 9007199254740993, (1, 2): -9007199254740992};";
const GROUPS: &str = "table S(g) -> w = {1: 1.0, 2: -1.0};
    table A(g, a) -> w = {(1, 1): 1700000000000000100, (2, 1): 1700000000000000010};
    table B(g, b) -> w = {(1, 1): 1700000000000000001, (2, 1): 1700000000000001000};";
const HUGE: &str = "Z = prod i in 1..200: 10; C(a in 1..1) = Z; T = Z * Z;";
const PAIRED: &str = "table A(a) -> w = {0: 1e17}; table B(b) -> w = {0: 1.0};
    table C(a, c) -> w = {(0, 0): 1e17}; table D(c) -> w = {0: 1.0};";

const CASES: &[(&str, &str, f64)] = &[
    (PAIRED, "max a, b, c: (A(a) + B(b)) - (C(a, c) + D(c))", 0.0),
    (PAIRED, "sum a, b, c: (A(a) + B(b)) - (C(a, c) + D(c))", 0.0),
    (STAMPS, "min a, b: (B(b) - A(a)) * 0.5", 49.5),
    (STAMPS, "max a, b: B(b) - A(a) + 0.5", 99.5),
    (STAMPS, "sum a, b: (B(b) - A(a)) * (B(b) - A(a)) / 2", 4900.5),
    (GREAT, "min a, b, c: A(a) - A(b) + A(c)", 1e308),
    (GREAT, "sum a: A(a) * 1e-10", 2e298),
    (GREAT, "sum a: A(a) * 0", 0.0),
    (OPPOSITE, "sum a: 0.5 * (sum b: W(a, b))", 0.5),
    (GROUPS, "sum g, a, b: S(g) * (A(g, a) - B(g, b))", 1089.0),
    (FAR_APART, "sum a: A(a) * B(a) * A(a) * B(a)", 1.0),
    (FAR_APART, "sum a, b, c: A(a) * B(b) * B(c)", 1e-200),
    (FAR_APART, "max a, b, c: C(a) * A(b) * A(c)", 0.0),
    (FAR_APART, "sum a, b: (B(a) / B(b)) * (B(a) / B(b))", 1.0),
    (HUGE, "sum a, b: C(a) * C(b) / T", 1.0),
    (HUGE, "sqrt(T)", 1e200),
    (HUGE, "ln(T)", 400.0 * std::f64::consts::LN_10),
    ("table W(a, b) -> w = {(1, 1): 2, (1, 2): -1};", "sum a: exp(1000 * a) * (sum b: W(a, b))", f64::INFINITY),
    ("table W(a) -> w: complex = {1: 1e-200+1e-200i};", "sum a: abs(W(a) / W(a))", 1.0),
];

#[test]
fn rewrites_keep_the_digits_of_nested_loops() {
    for &(tables, rule, expected) in CASES {
        let answer = Engine::new().run(format!("{tables} Q = {rule}")).unwrap();
        let found = answer.table().scalar().and_then(|value| value.to_f64()).unwrap();
        assert!(found == expected || (found / expected - 1.0).abs() < 1e-12, "{rule} is {found}, and not {expected}");
    }
}

#[test]
fn an_answer_is_not_factorised_into_parts_that_leave_the_range_of_reals() {
    let program =
        "table A(a, c) -> w = {(1, 1): 1e200, (2, 1): 1e200}; table B(b, c) -> w = {(1, 1): 1e-200, (2, 1): 1e-200};
        Q(a, b) = sum c, d: A(a, c) * B(b, d) * A(a, c) * B(b, d)";
    let answer = Engine::new().run(program).unwrap();
    let is_one = |row: &Vec<faq::Value>| (row[2].to_f64().unwrap() - 1.0).abs() < 1e-12;
    assert_eq!(answer.table().rows().filter(is_one).count(), 4);
}
