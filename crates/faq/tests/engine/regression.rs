//! Regression over a join against the conditions that define a best fit, on the join's listed rows.

use std::collections::BTreeSet;

use faq::regression::{Feature, Fit};
use faq::{Column, Engine, Table, Type, Value};
use faq_base::Random;

type Draw = fn(&mut Random) -> Value;

/// Three tables with NULLs and repeated rows.
fn engine(random: &mut Random) -> Engine {
    let mut engine = Engine::new().threads(1 + random.below(2));
    for name in ["a", "b", "c"] {
        let (rows, mut table) = (20 + random.below(25), Table::builder());
        let columns: [(_, _, Draw); 5] = [
            ("k", Type::Int, |random| (random.below(5) as i64).into()),
            ("j", Type::Int, |random| (random.below(4) as i64).into()),
            ("x", Type::Real, |random| (1e4 + 10.0 * random.unit()).into()),
            ("n", Type::Int, |random| (random.below(9) as i64).into()),
            ("t", Type::Text, |random| ["p", "q", "r"][random.below(3)].into()),
        ];
        for (name, ty, draw) in columns {
            let values = (0..rows).map(|_| if random.below(15) == 0 { Value::Null } else { draw(random) });
            table = table.column(name, Column::from_values(ty, values).unwrap());
        }
        engine.add_table(name, table.build().unwrap()).unwrap();
    }
    engine
}

const JOINS: [&str; 10] = [
    "a JOIN b USING (k) JOIN c ON b.j = c.j",
    "a JOIN b ON a.k = b.k JOIN c ON b.j = c.j AND c.k = a.j",
    "a JOIN b ON a.k = b.k AND a.j = b.j, c",
    "a JOIN a b ON a.k = b.j JOIN a c ON b.k = c.j",
    "a JOIN b ON a.k = b.k AND a.n < b.n JOIN c ON c.k = a.k",
    "a JOIN b ON a.k IS NOT DISTINCT FROM b.k JOIN c ON c.j = a.j WHERE a.n = 1 OR c.n > 3",
    "a JOIN b USING (k) JOIN c ON b.j = c.j WHERE (a.j, c.k) NOT IN (SELECT k, j FROM a WHERE n < 3 AND k + j >= 0)",
    "a LEFT JOIN b ON a.k = b.k JOIN c ON a.j = c.j WHERE NOT EXISTS (FROM b z WHERE z.k = a.k AND z.n = c.n)",
    "(FROM a UNION ALL FROM b) a JOIN (SELECT DISTINCT * FROM b) b USING (k) JOIN (FROM c ORDER BY x LIMIT 19) c ON c.j = b.j",
    "a JOIN b USING (k) JOIN c ON b.j = c.j JOIN c z ON z.k = a.j",
];

const FEATURES: [&str; 9] = ["b.x", "c.x", "a.n", "b.n > 4", "a.n * c.n", "a.t", "b.t", "c.t", "c.n / 4.0"];

/// The error is orthogonal to each feature, but for its penalty.
fn assert_best(fit: &Fit, rows: &Table, ridge: f64, context: &str) {
    let names = Vec::from_iter(rows.columns().map(|(name, _)| name.to_owned()));
    let rows = Vec::from_iter(rows.rows().filter(|row| !row.contains(&Value::Null)));
    let number = |value: &Value| value.to_f64().or(value.to_bool().map(f64::from)).unwrap();
    let place = |feature: &Feature| names.iter().position(|own| own == feature.column()).unwrap();
    let at = |feature: &Feature, row: &[Value]| match feature.level() {
        Some(level) => f64::from(row[place(feature)] == *level),
        None => number(&row[place(feature)]),
    };
    let predicted =
        |row: &[Value]| fit.intercept() + fit.features().map(|own| own.coefficient() * at(own, row)).sum::<f64>();
    let errors = Vec::from_iter(rows.iter().map(|row| number(&row[0]) - predicted(row)));
    let (count, mean) = (rows.len() as f64, |of: &dyn Fn(&[Value]) -> f64| {
        rows.iter().map(|row| of(row)).sum::<f64>() / rows.len() as f64
    });

    assert_eq!(fit.row_count(), (rows.len() as u64).into(), "{context}");
    assert!(errors.iter().sum::<f64>().abs() < 1e-8 * count, "{context}");
    for feature in fit.features() {
        let centre = mean(&|row| at(feature, row));
        let slope: f64 = rows.iter().zip(&errors).map(|(row, error)| error * (at(feature, row) - centre)).sum();
        assert!((slope - ridge * feature.coefficient()).abs() < 1e-8 * count, "{context}: {}", feature.name());
    }
    let centre = mean(&|row| number(&row[0]));
    let unexplained =
        errors.iter().map(|own| own * own).sum::<f64>() / count / mean(&|row| (number(&row[0]) - centre).powi(2));
    assert!((fit.r2() - (1.0 - unexplained)).abs() < 1e-8, "{context}");

    let covered = BTreeSet::from_iter(fit.features().chain(fit.baselines()).map(place));
    assert_eq!(covered, (1..names.len()).collect(), "{context}");
    for baseline in fit.baselines() {
        let occurring = BTreeSet::from_iter(rows.iter().map(|row| row[place(baseline)].to_string()));
        let levels = [baseline].into_iter().chain(fit.features().filter(|own| own.column() == baseline.column()));
        assert!(levels.map(|own| own.level().unwrap().to_string()).eq(occurring), "{context}");
    }
}

#[test]
fn a_fit_is_the_best_for_the_listed_rows() {
    let mut fitted = 0;
    for seed in 0..200 {
        let random = &mut Random(seed);
        let (engine, ridge, is_categorical) = (engine(random), [0.0, 0.0, 7.5][random.below(3)], random.below(2) == 0);
        let features = FEATURES
            .iter()
            .zip(0..)
            .filter(|_| random.below(2) == 0)
            .map(|(own, number)| format!(", {own} AS f{number}"));
        let query = format!(
            "SELECT a.x AS y, b.j AS g{} FROM {}",
            String::from_iter(features),
            JOINS[seed as usize % JOINS.len()]
        );
        match engine.regress(&query, "y").ridge(ridge).categorical(is_categorical.then_some("g")).fit() {
            Ok(fit) => {
                assert_best(&fit, engine.sql(&query).unwrap().table(), ridge, &format!("seed {seed}: {query}"));
                fitted += 1;
            }
            Err(error) => {
                assert!(ridge == 0.0 && error.message().ends_with("add a ridge"), "seed {seed}: {query}: {error}")
            }
        }
    }
    assert!(fitted > 180, "{fitted}");
}

#[test]
fn rows_far_from_the_mean_of_their_table_keep_their_digits() {
    let query = "SELECT 2 * (a.n % 7) + b.n % 5 AS y, 1e9 * (a.n % 3) + a.n % 7 AS far, b.n % 5 AS near
        FROM range(300) a(n) JOIN range(300) b(n) ON a.n % 3 = 2 * (b.n % 2) + 2 AND a.n <= b.n + 300";
    let fit = Engine::new().regress(query, "y").fit().unwrap();
    assert!((fit.coefficient("far").unwrap() - 2.0).abs() < 1e-12 && (fit.intercept() + 4e9).abs() < 1e-2, "{fit:?}");
}

#[test]
fn neither_the_join_nor_a_matrix_of_its_levels_is_built() {
    let query = "SELECT 2 * (a.n % 50000) + 7 AS y, a.n % 50000 AS shop, b.n FROM range(200000) a(n), range(100000) b(n), range(100000) c";
    let fit = Engine::new().memory_budget(1 << 26).regress(query, "y").categorical(["shop"]).fit().unwrap();
    assert_eq!((fit.row_count(), fit.features().count()), (2_000_000_000_000_000i64.into(), 50_000));
    assert!(
        (fit.coefficient("shop=49999").unwrap() - 99_998.0).abs() < 1e-3 && fit.coefficient("n").unwrap().abs() < 1e-9
    );
}

#[test]
fn what_cannot_be_fitted_is_named() {
    let cases = [
        ("n AS y, n % 3 AS p, n % 5 AS q, n % 7 AS r, 2 * (n % 3) - n % 7 + 1 AS s", "collinear: `s`, `p`, `r`;"),
        ("n AS y, (n % 2)::TEXT AS p, n % 2 * 3 AS q", "collinear: `q`, `p=1`;"),
        ("n AS y, 0.1e0 AS p", "`p` is the same in all rows"),
        ("n AS y, 'inf'::DOUBLE AS p", "`p` has a NaN, an infinity"),
        ("n AS y, NULL AS p", "no row without a NULL"),
        ("n::TEXT AS y", "the target `y` must be a number"),
        ("n AS y, DATE '2020-01-01' AS p", "`p` is of type DATE"),
        ("n AS y, n, n", "two columns are called `n`"),
        ("n AS z", "no column `y`; it has `z`"),
    ];
    for (items, message) in cases {
        let error = Engine::new().regress(format!("SELECT {items} FROM range(100) t(n)"), "y").fit().unwrap_err();
        assert!(error.message().contains(message), "{items}: {error}");
    }
}
