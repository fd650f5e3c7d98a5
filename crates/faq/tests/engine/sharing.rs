//! What a query uses twice is planned and computed once, so that chains of such uses stay linear.

use faq::Engine;

use crate::sql::rows;

/// `link` gives each definition from its own name and that of the one before.
fn chain(length: usize, link: impl Fn(String, String) -> String) -> String {
    Vec::from_iter((1..=length).map(|number| link(format!("c{number}"), format!("c{}", number - 1)))).join(", ")
}

#[test]
fn a_chain_of_common_tables_has_a_plan_of_linear_length() {
    type Link = fn(String, String) -> String;
    let links: [(Link, &str); 3] = [
        (|name, last| format!("{name} AS (SELECT a FROM range(10) r(a) WHERE a NOT IN (FROM {last}))"), "3"),
        (|name, last| format!("{name} AS (FROM {last} UNION FROM {last})"), "3"),
        (|name, last| format!("{name} AS (SELECT x.a FROM {last} x JOIN {last} y USING (a))"), "3"),
    ];
    let engine = Engine::new();
    for (link, sum) in links {
        let query =
            |length| format!("WITH c0 AS (FROM range(3) r(a)), {} SELECT sum(a) FROM c{length}", chain(length, link));
        let lines = |length| engine.explain_sql(query(length)).unwrap().to_string().lines().count();
        assert!(lines(60) < 3 * lines(30), "{}", query(1));
        assert_eq!(rows(&engine, query(60)), sum);
    }
}

#[test]
fn a_chain_of_values_that_each_use_the_last_twice_is_computed() {
    let engine = Engine::new();
    let step = |value: i64| (value * value + value.max(5)) % 1009;
    let expected = (0..100).map(|start| (0..200).fold(start, |value, _| step(value))).sum::<i64>().to_string();
    let next = |last: &str| format!("({last} * {last} + greatest({last}, 5)) % 1009");

    let aliases = chain(200, |name, last| format!("{} AS {name}", next(&last)));
    assert_eq!(
        rows(&engine, format!("SELECT sum(c200) FROM (SELECT a AS c0, {aliases} FROM range(100) r(a))")),
        expected
    );
    let tables = chain(200, |name, last| format!("{name} AS (SELECT {} AS a FROM {last})", next("a")));
    assert_eq!(rows(&engine, format!("WITH c0 AS (FROM range(100) r(a)), {tables} SELECT sum(a) FROM c200")), expected);
    let nested = (0..100).fold("a".to_owned(), |value, _| format!("nullif({value}, 7)"));
    assert_eq!(rows(&engine, format!("SELECT count({nested}) FROM range(100) r(a)")), "99");
}

#[test]
fn a_shared_value_keeps_its_guards_its_nulls_and_its_keys() {
    let engine = Engine::new();
    let long = |value: &str| (0..40).fold(value.to_owned(), |sum, _| format!("{sum} + 0 * a"));
    let (quotient, key) = (long("12 // a"), long("a % 2"));
    let guarded =
        format!("SELECT sum(CASE WHEN a > 0 THEN q + q END) FROM (SELECT a, {quotient} AS q FROM range(4) r(a))");
    assert_eq!(rows(&engine, guarded), "44");
    let error = engine
        .sql(format!("SELECT sum(q + q) FROM (SELECT {} AS q FROM range(4) r(a))", long("(a || 'x')::INT")))
        .unwrap_err();
    assert!(error.message().contains("0x"), "{error}");
    assert_eq!(
        rows(&engine, format!("SELECT abs({key} - 5), count(*) FROM range(5) r(a) GROUP BY {key} ORDER BY 1")),
        "4,2|5,3"
    );

    engine.sql("CREATE TABLE t AS FROM (VALUES (1, 1), (1, NULL), (1, 2)) v(k, a)").unwrap();
    let across = (0..200).fold("coalesce(x.a, 9)".to_owned(), |sum, _| format!("{sum} + 0 * y.k"));
    assert_eq!(
        rows(
            &engine,
            format!("SELECT sum(v), count(*) FROM (SELECT {across} AS v FROM t x JOIN t y USING (k)) WHERE v > 1")
        ),
        "33,6"
    );
}

#[test]
fn a_long_script_keeps_its_meaning_and_its_places() {
    let engine = Engine::new();
    let views = String::from_iter(
        (1..=400).map(|number| format!("CREATE VIEW v{number} AS SELECT a + 1 AS a FROM v{};\n", number - 1)),
    );
    engine.sql(format!("CREATE TABLE v0 (a INT); {views} INSERT INTO v0 VALUES (1);")).unwrap();
    assert_eq!(rows(&engine, "FROM v400"), "401");

    let error = engine.sql(format!("{}\nSELECT b FROM v0", "INSERT INTO v0 VALUES (2);\n".repeat(300))).unwrap_err();
    assert!(error.to_string().contains(":302:8"), "{error}");
    // A view is checked against what its tables are now.
    let error = engine.sql("CREATE OR REPLACE TABLE v0 (b INT); CREATE VIEW w AS FROM v3").unwrap_err();
    assert!(error.message().contains("no column `a`"), "{error}");
}

#[test]
fn nested_correlated_subqueries_do_not_multiply() {
    let engine = Engine::new();
    engine.sql("CREATE TABLE t AS FROM (VALUES (1), (2), (3)) v(x)").unwrap();
    // No value is among those of the other rows, so each level keeps all its rows.
    let level = |inner: String, depth: usize| {
        format!("t{0}.x NOT IN (SELECT x FROM t t{depth} WHERE t{depth}.x <> t{0}.x AND {inner})", depth - 1)
    };
    assert_eq!(
        rows(&engine, format!("SELECT count(*) FROM t t0 WHERE {}", (1..=30).rev().fold("true".to_owned(), level))),
        "3"
    );
}
