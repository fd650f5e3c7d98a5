//! Joins of complete tables take the dense kernels, and give what the loops give.

use faq::{Engine, Query, Table, Value};
use faq_base::Random;

/// `M` has every pair of some keys, in no order, and `Holed` lacks one.
fn engine(scale: Value) -> Engine {
    let (mut engine, random) = (Engine::new(), &mut Random(3));
    let keys = |digit: fn(i64) -> i64| Vec::from_iter((0..3600).map(|row| 5 + 3 * digit(row * 7 % 3600)));
    let values = Vec::from_iter((0..3600).map(|_| random.below(9) as i64));
    let table = Table::builder().column("i", keys(|own| own / 60)).column("j", keys(|own| own % 60));
    let table = match scale {
        Value::Real(scale) => table.column("v", Vec::from_iter(values.iter().map(|&own| own as f64 * scale))),
        _ => table.column("v", Vec::from_iter(values.iter().map(|own| own * scale.to_i64().unwrap()))),
    };
    let table = table.build().unwrap();
    engine.add_table("Holed", table.first_rows(3599)).unwrap();
    engine.add_table("M", table).unwrap();
    engine
}

/// Whether a rule is dense. Its answer is compared with that under a forced ordering, which never is.
fn is_dense(engine: &Engine, rule: &str, order: &str) -> bool {
    let program = format!("table M(i, j) -> v; table Holed(i, j) -> v; {rule}");
    let rows = |query: Query| Vec::from_iter(engine.run(query.sort(true)).unwrap().table().rows());
    assert_eq!(rows(Query::new(&program)), rows(Query::new(&program).force_ordering(order.split(' '))), "{rule}");
    engine.explain(&program).unwrap().to_string().contains("\n  dense ")
}

#[test]
fn complete_tables_are_arrays() {
    for scale in [Value::from(1), Value::Real(0.25)] {
        let engine = engine(scale);
        for (rule, order) in [
            ("Q(a, c) = sum b: M(a, b) * M(c, b)", "a c b"),
            ("Q(d, a) = min b, c: M(a, b) + M(b, c) + M(c, d)", "d a b c"),
            ("Q(a) = max b, c: M(a, b) * M(b, c) * M(c, a)", "a b c"),
            ("max a, b, c: M(a, b) + M(b, c) + M(c, a)", "a b c"),
            ("sum a, b, c: M(a, b) * M(b, c) where M(c, a)", "a b c"),
        ] {
            assert!(is_dense(&engine, rule, order), "{rule}");
        }
        assert!(!is_dense(&engine, "Q(a, c) = sum b: M(a, b) * Holed(b, c)", "a c b"));
        assert!(!is_dense(&engine, "sum a, b, c: M(a, b) * M(b, c) * M(c, a) where a != c and b < c", "a b c"));
        let sql = "SELECT x.i, y.j, sum(x.v * y.v) FROM M x JOIN M y ON x.j = y.i GROUP BY ALL ORDER BY 1, 2";
        assert!(engine.explain_sql(sql).unwrap().to_string().contains("\n  dense "));
        let expected = engine.run(
            Query::new("table M(i, j) -> v; Q(a, c) = sum b: M(a, b) * M(b, c)")
                .force_ordering(["a", "c", "b"])
                .sort(true),
        );
        assert!(engine.sql(sql).unwrap().table().rows().eq(expected.unwrap().table().rows()));
    }
}

#[test]
fn values_that_floats_would_spoil_stay_in_the_loops() {
    for scale in [Value::from((1i64 << 30) + 1), Value::Real(2f64.powi(-400))] {
        assert!(!is_dense(&engine(scale), "sum a, b, c: M(a, b) * M(b, c) * M(c, a)", "a b c"));
    }
}
