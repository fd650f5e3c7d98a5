//! Awkward values on every way in, and statements that are large but within the limits.

use faq::{Column, Engine, ErrorKind, Format, Query, Table, Value};

const EXACT: i64 = 1 << 53;

/// `R(k, x)` and `I(i)`: from memory, and from a file in each format that holds them.
fn engines(folder: &std::path::Path) -> Vec<Engine> {
    let reals = vec![f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 0.0, -f64::NAN, EXACT as f64];
    let reals = Table::builder().column("k", (0..7i64).collect::<Vec<_>>()).column("x", reals).build().unwrap();
    let ints = Table::builder().column("i", vec![EXACT + 1, EXACT, i64::MAX, i64::MIN, 0]).build().unwrap();
    let engine = |ending: &str| {
        let mut engine = Engine::new().threads(2);
        for (name, table) in [("R", &reals), ("I", &ints)] {
            let path = folder.join(format!("{name}.{ending}"));
            match Format::from_extension(&path) {
                Some(format) => table.write_file(format, &path).and_then(|()| engine.add_file(name, path)).unwrap(),
                None => engine.add_table(name, table.clone()).unwrap(),
            }
        }
        engine
    };
    ["memory", "csv", "parquet"].map(engine).into()
}

fn printed(answer: Result<faq::Answer, faq::Error>) -> String {
    let mut csv = vec![];
    answer.unwrap().write(Format::Csv, &mut csv).unwrap();
    String::from_utf8(csv).unwrap().lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn awkward_numbers_have_one_meaning() {
    let alike = [
        ("SELECT count(DISTINCT x) FROM R", "count x: R(_, x)", "5"),
        ("SELECT count(*) FROM R a JOIN R b USING (x)", "count a, b, x: R(a, x) and R(b, x)", "11"),
        ("SELECT count(*) FROM R a, R b WHERE a.x < b.x", "count a, b, x, y: R(a, x) and R(b, y) and x < y", "19"),
        ("SELECT max(x) FROM R", "table R(k) -> x; max k: R(k)", "NaN"),
        ("SELECT min(x) FROM R", "table R(k) -> x; min k: R(k)", "-inf"),
        ("SELECT sum(x) FROM R WHERE k IN (1, 2)", "table R(k) -> x; sum k in 1..2: R(k)", "NaN"),
        ("SELECT max(-i) FROM I", "max i: I(i) * -i", "9223372036854775808"),
        ("SELECT sum(abs(i)) FROM I", "sum i: I(i) * abs(i)", "18464758472219033600"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for engine in engines(folder.path()) {
        for (sql, program, expected) in alike {
            assert_eq!([printed(engine.sql(sql)), printed(engine.run(program))], [expected; 2], "{sql}");
        }
        // SQL rounds the integer, and a program does not.
        for sql in ["SELECT count(*) FROM R, I WHERE x = i", "SELECT count(*) FROM R, I WHERE x <= i AND x >= i"] {
            assert_eq!(printed(engine.sql(sql)), "4");
        }
        for program in ["count k, x: R(k, x) and I(x)", "count k, x, i: R(k, x) and I(i) and x <= i and x >= i"] {
            assert_eq!(printed(engine.run(program)), "3");
        }
    }
}

#[test]
fn only_csv_reads_empty_text_as_null() {
    let folder = tempfile::tempdir().unwrap();
    let texts = Column::from_values(faq::Type::Text, [Some(""), None, Some("x")]).unwrap();
    let table = Table::builder().column("n", vec![1, 2, 3]).column("t", texts).build().unwrap();
    for (format, present) in [(Format::Csv, 1), (Format::Json, 2), (Format::Parquet, 2)] {
        let (mut engine, path) = (Engine::new(), folder.path().join("t"));
        table.write_file(format, &path).and_then(|()| engine.add_file("T", path)).unwrap();
        assert_eq!(engine.sql("SELECT count(t) FROM T").unwrap().table().scalar(), Some(Value::from(present)));
    }
}

#[test]
fn large_statements_have_their_answers() {
    let each = |count: usize, part: &dyn Fn(usize) -> String, glue| (0..count).map(part).collect::<Vec<_>>().join(glue);
    let joins = each(199, &|n| format!("JOIN range(4) t{}(a) ON t{n}.a % 2 = t{}.a % 2", n + 1, n + 1), " ");
    let doubled = each(200, &|n| format!("t{} AS (SELECT x.a FROM t{n} x, t{n} y)", n + 1), ", ");
    let cases = [
        (format!("SELECT log2(count(*)) FROM range(4) t0(a) {joins}"), "201.0"),
        (
            format!(
                "SELECT count(*) FROM range(9000) t(a) WHERE a IN ({})",
                each(100_000, &|n| (3 * n).to_string(), ",")
            ),
            "3000",
        ),
        (format!("SELECT c9999 FROM (SELECT {})", each(10_000, &|n| format!("{n} AS c{n}"), ",")), "9999"),
        (format!("WITH t0 AS (SELECT 1 AS a), {doubled} FROM t200"), "1"),
    ];
    for (sql, expected) in cases {
        assert_eq!(printed(Engine::new().sql(sql)), expected);
    }
}

#[test]
fn a_number_of_too_many_digits_is_refused() {
    let (engine, digits) = (Engine::new(), "7".repeat(100_001));
    for answer in [engine.run(&digits), engine.sql(format!("SELECT {digits}"))] {
        assert!(answer.unwrap_err().message().contains("at most 100000 digits"));
    }
    assert_eq!(printed(engine.run(&digits[1..])), digits[1..]);
}

#[test]
fn so_is_one_that_grows_too_long() {
    let squares = |first: &str| {
        let rules: String = (0..40).map(|n| format!("N{} = N{n} * N{n};", n + 1)).collect();
        format!("N0 = {first}; {rules}")
    };
    let views: String = (0..40).map(|n| format!("CREATE TABLE t{} AS SELECT a * a AS a FROM t{n};", n + 1)).collect();
    let engine = Engine::new();
    let answers = [
        engine.run("prod i in 1..100000000: 3"),
        engine.run(squares("3")),
        engine.sql(format!("CREATE TABLE t0 AS SELECT 3 AS a; {views}")),
    ];
    for answer in answers {
        let error = answer.unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.message().contains("1000000 digits"), "{error}");
    }
    assert_eq!(printed(engine.run("(prod i in 1..999999: 10) % 7")), "6");
}

#[test]
fn a_join_is_sliced_to_fit_its_budget() {
    let (from, to): (Vec<i64>, Vec<i64>) =
        (0..3000).flat_map(|a| (1..=12).map(move |i| (a, (a * i * i + 7 * i) % 3000))).unzip();
    let edges = Table::builder().column("a", from).column("b", to).build().unwrap();
    let [roomy, tight] = [1 << 40, 8 << 20].map(|budget| {
        let mut engine = Engine::new().memory_budget(budget);
        engine.add_table("E", edges.clone()).map(|()| engine).unwrap()
    });
    // The `forall` needs over a million triples (a, b, c) stored.
    let program = "count a, b: forall c in 0..2: exists x: E(a, x) and E(x, b) and not E(c, x)";
    let is_sliced = |engine: &Engine| engine.analyze(program).unwrap().to_string().contains("too large to store");
    assert!(is_sliced(&tight) && !is_sliced(&roomy));
    assert_eq!(printed(tight.run(program)), printed(roomy.run(program)));
    // The first rows need only the paths of two edges, and all rows would not fit.
    let paths = "Q(a, c, x) = exists b, d: E(a, b) and E(b, c) and E(c, d) and E(d, x)";
    assert_eq!(tight.run(Query::new(paths).limit(5)).unwrap().table().len(), 5);
}

#[test]
fn a_table_with_too_many_variables_is_refused() {
    let names: Vec<String> = (0..1001).map(|number| format!("c{number}")).collect();
    let table = names.iter().fold(Table::builder(), |table, name| table.column(name, vec![1, 2]));
    let mut engine = Engine::new();
    engine.add_table("T", table.build().unwrap()).unwrap();
    let error = engine.run(format!("count {0}: T({0})", names.join(", "))).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.message().contains("more than 1000;"), "{error}");
    assert_eq!(printed(engine.run(format!("count c0: T(c0{})", ", _".repeat(1000)))), "2");
}
