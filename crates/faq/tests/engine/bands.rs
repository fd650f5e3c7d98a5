//! Comparisons between two tables keep the rows of nested loops, and take work that is nearly linear.

use faq::{Engine, Table, Value};
use faq_base::Random;

use crate::growth::work_of;
use crate::sql::rows;

/// A condition on `a` and `b`, which reads alike in SQL and in a program, and its meaning.
type Case = (&'static str, fn(f64, f64) -> bool);

/// The order of reals, in which NaN is the greatest.
fn at_most(left: f64, right: f64) -> bool {
    right.is_nan() || left <= right
}

const CASES: &[Case] = &[
    ("abs(a - b) <= 0.3e0", |a, b| at_most((a - b).abs(), 0.3)),
    ("0.2e0 > abs(b - a)", |a, b| !at_most(0.2, (b - a).abs())),
    ("a + b <= 0.7e0", |a, b| at_most(a + b, 0.7)),
    ("a - b > 0.1e0 and a - b <= 0.6e0", |a, b| !at_most(a - b, 0.1) && at_most(a - b, 0.6)),
    ("(a - b) * -3 >= a", |a, b| at_most(a, (a - b) * -3.0)),
    ("(b + a) / 3 - 0.1e0 < 0.1e0", |a, b| !at_most(0.1, (b + a) / 3.0 - 0.1)),
    ("abs(a - b) * 3 < 0.9e0", |a, b| !at_most(0.9, (a - b).abs() * 3.0)),
    ("a + b = 0.5e0", |a, b| a + b == 0.5),
    ("-(a * a + b) < -0.5e0", |a, b| !at_most(-0.5, -(a * a + b))),
];

/// Tenths, whose sums round, and now and then a value that swallows the others or is not finite.
fn reals(random: &mut Random) -> Vec<f64> {
    let odd = random.pick(&[0.0, 0.0, 1e17, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN]);
    (0..random.between(1usize, 30))
        .map(|_| if random.percent(10) { odd } else { random.below(20u32) as f64 / 10.0 - 0.5 })
        .collect()
}

fn engine(left: &[f64], right: &[f64]) -> Engine {
    let mut engine = Engine::new();
    for (name, id, column, values) in [("A", "i", "a", left), ("B", "j", "b", right)] {
        let table = Table::builder().column(id, Vec::from_iter(0..values.len() as i64)).column(column, values.to_vec());
        engine.add_table(name, table.build().unwrap()).unwrap();
    }
    engine
}

#[test]
fn a_band_has_the_pairs_of_nested_loops() {
    for seed in 0..60 {
        let random = &mut Random(seed);
        let (left, right) = (reals(random), reals(random));
        let engine = engine(&left, &right);
        for (condition, holds) in CASES {
            let all = (0..left.len()).flat_map(|i| (0..right.len()).map(move |j| (i, j)));
            let pairs = Vec::from_iter(all.filter(|&(i, j)| holds(left[i], right[j])));
            let context = format!("{condition} on {left:?} and {right:?}");

            let listed = Vec::from_iter(pairs.iter().map(|(i, j)| format!("{i},{j}"))).join("|");
            assert_eq!(
                rows(&engine, format!("SELECT i, j FROM A, B WHERE {condition} ORDER BY ALL")),
                listed,
                "{context}"
            );
            let group =
                |pairs: &[(usize, usize)]| format!("{},{},{}", pairs[0].0, pairs.len(), pairs[pairs.len() - 1].1);
            let grouped = Vec::from_iter(pairs.chunk_by(|first, second| first.0 == second.0).map(group)).join("|");
            assert_eq!(
                rows(&engine, format!("SELECT i, count(*), max(j) FROM A, B WHERE {condition} GROUP BY 1 ORDER BY 1")),
                grouped,
                "{context}"
            );

            let count =
                engine.run(format!("count i, a, j, b: A(i, a) and B(j, b) and i != j and {condition}")).unwrap();
            let expected = pairs.iter().filter(|(i, j)| i != j).count() as i64;
            assert_eq!(count.table().scalar(), Some(Value::from(expected)), "{context}");
        }
    }
}

#[test]
fn a_wide_band_takes_nearly_linear_work() {
    let work = |size: u32| {
        let values = Vec::from_iter((0..size).map(|row| f64::from(row) / f64::from(size)));
        let engine = engine(&values, &values);
        let of_case = |(condition, _): &Case| {
            let sql = [
                format!("SELECT count(*) FROM A, B WHERE {condition} AND i <> j"),
                format!("SELECT i % 3, min(j), sum(b) FROM A, B WHERE {condition} GROUP BY 1"),
                format!("SELECT count(*) FROM A WHERE EXISTS (FROM B WHERE {condition})"),
            ];
            let program = engine.analyze(format!("max i, a, j, b: i + j where A(i, a) and B(j, b) and {condition}"));
            sql.map(|sql| engine.analyze_sql(sql))
                .into_iter()
                .chain([program])
                .map(|plan| work_of(&plan.unwrap()))
                .collect::<Vec<_>>()
        };
        Vec::from_iter(CASES.iter().map(of_case))
    };
    for ((small, large), (condition, _)) in work(2000).iter().zip(work(8000)).zip(CASES) {
        assert!(
            small.iter().zip(&large).all(|(small, large)| *large < 6 * small),
            "{condition}: {small:?} grew to {large:?}"
        );
    }
}

#[test]
fn any_spelling_of_a_distance_between_integers_is_a_band() {
    let size = 50_000i64;
    let within = |distance: i64| size * (2 * distance + 1) - distance * (distance + 1);
    let cases = [
        ("abs(x - y) < 2.5", within(2)),
        ("abs(x - y) < 2.5e0", within(2)),
        ("abs(x - y) > 5", size * size - within(5)),
        ("x + y = 500", 501),
    ];
    for (condition, pairs) in cases {
        // The pairs would not fit.
        let engine = Engine::new().memory_budget(1 << 27);
        assert_eq!(
            rows(&engine, format!("SELECT count(*) FROM range({size}) a(x), range({size}) b(y) WHERE {condition}")),
            pairs.to_string()
        );
    }
}
