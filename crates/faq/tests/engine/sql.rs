//! SQL through the library: parameters, transactions, constraints, exact numbers and files.

use faq::{Engine, ErrorKind, Format, Monitor, Sql, Table, Value};

/// The rows of the last query, as CSV with `|` between them.
pub(crate) fn rows(engine: &Engine, sql: impl Into<Sql>) -> String {
    let (answer, mut csv) = (engine.sql(sql).unwrap(), vec![]);
    answer.tables().last().unwrap().1.write(Format::Csv, &mut csv).unwrap();
    String::from_utf8(csv).unwrap().lines().skip(1).collect::<Vec<_>>().join("|")
}

pub(crate) fn refusal(engine: &Engine, sql: impl Into<Sql>) -> String {
    let error = engine.sql(sql).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    error.message().to_owned()
}

fn library() -> Engine {
    let engine = Engine::new();
    let script = "CREATE TABLE books (id INT PRIMARY KEY, title TEXT NOT NULL, price DECIMAL(6, 2));
        INSERT INTO books VALUES (1, 'Emma', 7.5), (2, 'Ulysses', 12.25), (3, 'It', NULL)";
    engine.sql(script).unwrap();
    engine
}

#[test]
fn parameters_are_values_and_never_sql() {
    let engine = library();
    let by_title = |title: &str| rows(&engine, Sql::new("SELECT count(*) FROM books WHERE title = ?").bind(title));
    assert_eq!((by_title("It"), by_title("x' OR 'a' = 'a")), ("1".into(), "0".into()));
    assert_eq!(rows(&engine, Sql::new("SELECT $2 - $1, $1").bind(1).bind(10)), "9,1");
    assert_eq!(rows(&engine, Sql::new("SELECT id FROM books WHERE price > $least").bind_named("least", 8)), "2");
    assert_eq!(rows(&engine, Sql::new("SELECT coalesce(?, 5)").bind(Value::Null)), "5");
    assert_eq!(rows(&engine, Sql::new("SELECT id FROM books ORDER BY id DESC LIMIT ?").bind(2)), "3|2");
    assert!(refusal(&engine, Sql::new("SELECT ?, ?").bind(1)).contains("parameter"));
}

#[test]
fn a_script_that_fails_or_is_cancelled_changes_nothing() {
    let (engine, monitor) = (library(), Monitor::new());
    let script = "INSERT INTO books VALUES (4, 'Kim', 3); CREATE VIEW cheap AS FROM books WHERE price < 5";
    refusal(&engine, format!("{script}; SELECT nothing"));
    monitor.cancel();
    assert_eq!(engine.sql(Sql::new(script).monitor(&monitor)).unwrap_err().kind(), ErrorKind::Cancelled);
    engine.explain_sql(format!("{script}; FROM cheap")).unwrap();
    assert_eq!((rows(&engine, "SELECT count(*) FROM books"), engine.table_names()), ("3".into(), vec!["books".into()]));
    assert_eq!(rows(&engine, format!("{script}; SELECT title FROM cheap")), "Kim");
}

#[test]
fn scripts_on_several_threads_lose_no_rows() {
    let engine = Engine::new().threads(1);
    engine.sql("CREATE TABLE log (n INT PRIMARY KEY)").unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..25).for_each(|_| _ = engine.sql("INSERT INTO log SELECT count(*) FROM log").unwrap()));
        }
    });
    assert_eq!(rows(&engine, "SELECT count(*), max(n) FROM log"), "100,99");
}

#[test]
fn declared_constraints_and_types_hold() {
    let engine = library();
    for (values, cause) in [
        ("(1, 'Again', 1)", "id"),
        ("(7, 'One', 1), (7, 'Two', 1)", "id"),
        ("(8, NULL, 1)", "title"),
        ("(9, 'Dear', 10000)", "10000"),
        ("(3000000000, 'Far', 1)", "3000000000"),
    ] {
        let message = refusal(&engine, format!("INSERT INTO books VALUES {values}"));
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(rows(&engine, "INSERT INTO books (title, id) VALUES ('Kim', 4); FROM books WHERE id = 4"), "4,Kim,");
}

#[test]
fn integers_never_wrap_and_decimals_are_exact() {
    let engine = Engine::new();
    engine
        .sql("CREATE TABLE t AS FROM (VALUES (9223372036854775807, 0.1), (9223372036854775807, 0.2)) v(n, d)")
        .unwrap();
    assert_eq!(rows(&engine, "SELECT sum(n), sum(d), sum(d) = 0.3 FROM t"), "18446744073709551614,0.3,true");
    assert_eq!(
        rows(
            &engine,
            "SELECT sum(x.n * y.n * z.n), sum(x.d * y.d * z.d) FROM t x JOIN t y USING (n) JOIN t z USING (n)"
        ),
        "6277101735386680761794095221682035635543468728757939863544,0.027"
    );
}

#[test]
fn values_keep_their_types_through_parquet() {
    let (engine, folder) = (library(), tempfile::tempdir().unwrap());
    let path = folder.path().join("books.parquet");
    let query = "SELECT *, price * 1000000000000000000000.5 AS wide, DATE '2024-02-28' + id AS day FROM books";
    engine.sql(query).unwrap().table().write_file(Format::Parquet, &path).unwrap();
    assert_eq!(rows(&engine, format!("FROM '{}'", path.display())), rows(&engine, query));
    assert_eq!(rows(&engine, format!("SELECT price FROM '{}' WHERE id = 1", path.display())), "7.50");
    engine.sql("FROM books WHERE id = 1").unwrap().table().write_file(Format::Parquet, &path).unwrap();
    assert_eq!(rows(&engine, format!("SELECT price FROM '{}'", path.display())), "7.50");
}

#[test]
fn files_are_tables() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes.csv");
    std::fs::write(&path, "id;note\n1;-\n2;b\n").unwrap();
    let mut engine = Engine::new();
    engine.add_folder(folder.path()).unwrap();
    assert_eq!(engine.column_names("NOTES").unwrap(), ["id", "note"]);
    assert_eq!(rows(&engine, "SELECT sum(ID) FROM Notes"), "3");
    assert_eq!(rows(&engine, format!("SELECT count(note) FROM read_csv('{}', nullstr = '-')", path.display())), "1");
}

#[test]
fn sql_and_the_language_share_their_tables() {
    let mut engine = Engine::new();
    let edges = Table::builder().column("s", vec![1, 1, 1]).column("t", vec![2, 2, 3]).build().unwrap();
    engine.add_table("E", edges).unwrap();
    assert_eq!(
        rows(
            &engine,
            "CREATE TABLE Pairs AS SELECT x.t a, y.t b FROM e x JOIN e y USING (s); SELECT count(*) FROM pairs"
        ),
        "9"
    );
    assert_eq!(engine.run("count a, b: Pairs(a, b)").unwrap().table().scalar(), Some(4.into()));
}

#[test]
fn a_value_fails_only_in_a_row_that_needs_it() {
    let engine = Engine::new();
    engine.sql("CREATE TABLE t AS FROM (VALUES (1, '5'), (1, '6'), (2, 'x'), (2, 'y')) v(k, s)").unwrap();
    assert_eq!(rows(&engine, "SELECT sum(CASE WHEN k = 1 THEN s::INT END) FROM t"), "11");
    assert_eq!(rows(&engine, "SELECT sum(x.s::INT) FROM t x JOIN t y ON x.k < y.k"), "22");
    for (query, answer) in [
        ("SELECT sum(CASE WHEN x.s < 'a' THEN x.s::INT * y.k END) FROM t x JOIN t y USING (k)", "22"),
        ("SELECT sum(6 // nullif(x.k - y.k, 0)) FROM t x JOIN t y ON x.k >= y.k", "24"),
        ("SELECT count(CASE WHEN x.k <> y.k THEN 6 // (x.k - y.k) END) FROM t x, t y", "8"),
        ("SELECT count(*) FROM t x, t y WHERE x.k < y.k AND x.s::INT > y.k + 3", "2"),
        ("SELECT count(*) FROM t x, t y, t z WHERE x.k < y.k AND x.s::INT = z.k + 4", "8"),
        ("SELECT count(*) FROM (FROM t WHERE s IN (SELECT range::TEXT FROM range(9))) WHERE s::INT > 5", "1"),
        ("SELECT count(*) FROM t WHERE (k = 1 AND s::INT > 5) OR (k = 3 AND s::INT > 5)", "1"),
        ("FROM (SELECT k, sum(s::INT) FROM t GROUP BY k) WHERE k = 1", "1,11"),
        ("SELECT sum(n) FROM (SELECT k, s::INT n FROM t UNION SELECT 1, 5) WHERE k = 1", "11"),
    ] {
        assert_eq!(rows(&engine, query), answer, "{query}");
    }
    for query in [
        "SELECT sum(s::INT) FROM t",
        "SELECT sum(x.s::INT * y.k) FROM t x JOIN t y ON x.k > y.k",
        "SELECT count(*) FROM t x JOIN t y ON x.k > y.k AND x.s::INT > y.k",
    ] {
        assert!(refusal(&engine, query).contains("'x'"), "{query}");
    }
}

#[test]
fn operators_bind_as_in_duckdb() {
    let engine = Engine::new();
    for (expr, value) in [
        ("'n' || 2 + 3", "n5"),
        ("2 * 3 || 4 - 1", "63"),
        ("2 * 3 ^ 2", "18.0"),
        ("2 ^ 3 ** 2", "64.0"),
        ("-2 ^ 2", "4.0"),
        ("2 ^ -1", "0.5"),
        ("-'3'::INT", "-3"),
        ("false = 5 BETWEEN 0 AND 2", "true"),
        ("false = 5 IN (0, 2)", "true"),
        ("'ab' LIKE 'a' || '%' = true", "true"),
        ("1 + NULL ISNULL", "true"),
        ("NOT 1 ISNULL", "true"),
        ("1 = NULL IS NULL", "true"),
    ] {
        assert_eq!(rows(&engine, format!("SELECT {expr}")), value, "{expr}");
    }
}

#[test]
fn any_line_ending_ends_a_comment_and_stays_in_text() {
    let engine = Engine::new();
    for end in ["\n", "\r\n", "\r"] {
        let query =
            format!("SELECT count(*) + length('é--{end}') AS n -- it's{end}FROM range(9) -- all{end}WHERE range < 4");
        assert_eq!(rows(&engine, query), (7 + end.len()).to_string());
        assert_eq!(rows(&engine, format!("SELECT ascii('{end}') AS n")), end.as_bytes()[0].to_string());
        assert_eq!(engine.sql(format!("SELECT 'é', -- a{end}  b")).unwrap_err().line_and_column(), Some((2, 3)));
    }
}

#[test]
fn corners_of_the_dialect_are_as_in_duckdb() {
    let engine = Engine::new();
    engine.sql("CREATE TABLE t AS FROM (VALUES (1, 2), (1, -2), (2, NULL)) v(k, x)").unwrap();
    for (query, answer) in [
        ("SELECT EXISTS (SELECT DISTINCT * FROM t WHERE false)", "false"),
        ("SELECT c, count(*) FROM (SELECT 1 c FROM t WHERE false) GROUP BY ALL", ""),
        ("SELECT 1 FROM t WHERE false GROUP BY ALL", ""),
        ("SELECT 1, count(*) FROM t WHERE false GROUP BY ALL", "1,0"),
        ("SELECT -x AS x FROM t WHERE k = 1 ORDER BY (x)", "-2|2"),
        ("SELECT k, count(*) FROM t GROUP BY (1) ORDER BY (2)", "2,1|1,2"),
        ("SELECT k IN (SELECT x FROM t), count(*) FROM t GROUP BY k IN (SELECT x FROM t) ORDER BY 2", "true,1|,2"),
        ("SELECT (SELECT sum(z) FROM (SELECT t.k z FROM range(3))) FROM t ORDER BY 1", "3|3|6"),
        ("SELECT (k, x) = (2, NULL), (k, x) NOT IN ((2, 2), (3, 3)) FROM t WHERE k = 2", "true,true"),
        ("SELECT substr('abc', -5, 3), sign('nan'::DOUBLE), trunc(1.259, 2), trunc(-1.259e0, 2)", "a,0,1.25,-1.25"),
        ("SELECT epoch_ms(TIMESTAMP '1970-01-01 00:00:00.9995')", "1000"),
        (
            "SELECT date('2024-01-31') + '1 month 1 day'::INTERVAL, INTERVAL 2 HOUR > '90 minutes'",
            "2024-03-01 00:00:00,true",
        ),
        (
            "SELECT strftime(TIMESTAMP '0987-03-04 00:06:07.089', '%F %-d %I%p %T.%g %a %B %j%%'), dayname(NULL::DATE)",
            "0987-03-04 4 12AM 00:06:07.089 Sun March 063%,",
        ),
        ("SELECT count(*), count(c.k) FROM t a LEFT JOIN t b JOIN t c ON b.x = c.k ON a.k = b.k", "3,2"),
        ("SELECT isnan(x / 0), max(coalesce(x, 'nan'::DOUBLE)) FROM t GROUP BY 1 ORDER BY 1", "false,2.0|,NaN"),
        ("SELECT 1.5 + '1.25', 1.5 * '1.25'", "2.75,1.875"),
        ("SELECT var_pop(a.x + b.x + 1e12), covar_pop(a.x / 0, b.x) FROM t a JOIN t b USING (k)", "8.0,NaN"),
    ] {
        assert_eq!(rows(&engine, query), answer, "{query}");
    }
    assert!(refusal(&engine, "SELECT (SELECT sum(o.c) FROM t) FROM (SELECT 1 c FROM t) o").contains("outer"));
    assert!(refusal(&engine, "SELECT a.k, b.k FROM t a, t b ORDER BY k").contains("ambiguous"));
    assert!(refusal(&engine, "FROM t ORDER BY 'k'").contains("text"));
    assert!(refusal(&engine, "SELECT TRY_CAST('abc'::INT AS TEXT)").contains("'abc'"));
    assert!(refusal(&engine, "SELECT * REPLACE (9 AS k) FROM t a, t b").contains("ambiguous"));
    assert!(refusal(&engine, "SELECT count(*) FROM t a JOIN t b USING ('k')").contains("double quotes"));
}

#[test]
fn long_texts_do_not_multiply() {
    let engine = library();
    let doubled = (0..60).map(|n| format!(", c{} AS (SELECT x.id FROM c{n} x JOIN c{n} y USING (id))", n + 1));
    let query = format!("WITH c0 AS (FROM books){} SELECT sum(id) FROM c60", doubled.collect::<String>());
    assert_eq!(rows(&engine, query), "6");
    let cast = (0..60).fold("id".to_owned(), |inner, _| format!("({inner} + 1)::INT"));
    assert_eq!(rows(&engine, format!("SELECT max({cast}) FROM books")), "63");
    let arms = Vec::from_iter((0..500).map(|n| format!("x.id = {n} AND y.id = {}", n + 1))).join(" OR ");
    assert_eq!(rows(&engine, format!("SELECT count(*) FROM books x, books y WHERE {arms}")), "2");
}

#[test]
fn a_repeated_key_is_shown_at_its_insert() {
    let inserts = [4, 5, 6, 5, 7, 7].map(|id| format!("INSERT INTO books VALUES ({id}, 'Kim', 3);\n"));
    assert_eq!(library().sql(inserts.concat()).unwrap_err().line_and_column(), Some((4, 1)));
}

#[test]
fn a_product_of_two_tables_is_summed_over_their_pairs() {
    let engine = Engine::new();
    let script = "CREATE TABLE x (k INT, v DOUBLE); CREATE TABLE y (k INT, w DOUBLE);
        INSERT INTO x VALUES (1, 2), (1, 3), (1, NULL), (2, NULL), (2, NULL), (3, 'inf'), (3, 1);
        INSERT INTO y VALUES (1, 10), (1, 10), (2, 5), (2, 6), (3, 2), (3, -1)";
    engine.sql(script).unwrap();
    let sums = |last: i64| {
        let sql = "SELECT k, sum(v * w) FROM x JOIN y USING (k) WHERE k <= ? GROUP BY k ORDER BY k";
        rows(&engine, Sql::new(sql).bind(last))
    };
    assert_eq!((sums(2), sums(3)), ("1,100.0|2,".into(), "1,100.0|2,|3,NaN".into()));
}

#[test]
fn the_columns_that_are_asked_for_do_not_change_how_a_file_is_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "# graph\n# from to\n#\n2 x\n").unwrap();
    let mut engine = Engine::new();
    engine.add_file("t", file.path()).unwrap();
    assert_eq!(engine.sql("SELECT \"to\" FROM t").unwrap().table().scalar(), Some("x".into()));
}

/// Each value is the one that DuckDB gives.
#[test]
fn functions_are_right_at_their_edges() {
    let cases = [
        ("round(3 / 20, 1), round(2.675::DOUBLE, 2), round(-0.125::DOUBLE, 2)", "0.1,2.67,-0.13"),
        ("trunc(123456e0, -5), trunc(-1.239e0, 2), trunc(1e300, 100)", "100000.0,-1.23,1e300"),
        ("10 / '2.5', 2 ^ +3 ^ 2, e'a\\x41'", "4.0,64.0,aA"),
        ("INTERVAL '1.5' YEARS, INTERVAL (7 / 2) DAY, INTERVAL '1.5' MILLISECOND", "1 year,3 days,00:00:00.0015"),
        ("INTERVAL 1 DAY / 7, INTERVAL 1 MICROSECOND * 2.5", "03:25:42.857143,00:00:00.000002"),
        ("epoch_ms(INTERVAL '1500 microseconds'), strftime(make_date(-401, 1, 1), '%y')", "1,01"),
        ("'2020-01-01T10:00:00.1234567Z'::TIMESTAMP", "2020-01-01 10:00:00.123456"),
        ("'2020-1-1  1:2:3'::TIMESTAMP, '2020-01-01 24:00:00'::TIMESTAMP", "2020-01-01 01:02:03,2020-01-02 00:00:00"),
        ("'0x1F'::INT, '0b11'::INT, '1_000'::DOUBLE, try_cast('1__0' AS INT), try_cast('1_' AS INT)", "31,3,1000.0,,"),
        ("'a%' ILIKE 'aX%' ESCAPE 'x', upper('ᾳß')", "true,ᾼẞ"),
    ];
    for (items, expected) in cases {
        assert_eq!(rows(&Engine::new(), format!("SELECT {items}")), expected, "{items}");
    }
}

#[test]
fn the_filter_of_a_long_table_waits_for_the_semijoin() {
    for (len, bound, waits) in [(300_000, 290_000, true), (30_000, 29_000, false)] {
        let query =
            format!("SELECT sum(n) FROM range({len}) a(n) JOIN range(0, {len}, 1000) b(m) ON n = m WHERE n < {bound}");
        let (engine, expected) = (Engine::new(), (0..bound).step_by(1000).sum::<i64>());
        assert_eq!(engine.sql(query.as_str()).unwrap().table().scalar(), Some(expected.into()));
        let plan = engine.explain_sql(query.as_str()).unwrap().to_string();
        assert_eq!(plan[..plan.find("scan a, filter").unwrap()].contains("scan a, semijoin"), waits, "{plan}");
    }
}

#[test]
fn a_guard_holds_in_the_covariance_of_two_tables() {
    let query = "SELECT k, covar_pop(v, CASE WHEN k <> 1 THEN 6 // (k - 1) END) AS c
        FROM range(3) x(v) JOIN range(3) y(k) ON v <> k GROUP BY k ORDER BY k";
    assert_eq!(rows(&Engine::new(), query), "0,0.0|1,|2,0.0");
}

#[test]
fn a_cast_does_not_fail_in_a_group_that_is_ruled_out() {
    let engine = Engine::new();
    engine.sql("CREATE TABLE t AS FROM (VALUES ('1'), ('1'), ('x')) v(s)").unwrap();
    assert_eq!(rows(&engine, "SELECT s FROM (SELECT s FROM t GROUP BY s HAVING count(*) > 1) WHERE s::INT > 0"), "1");
    assert_eq!(
        rows(&engine, "SELECT s FROM (SELECT DISTINCT s FROM t) JOIN (VALUES ('1')) v(s) USING (s) WHERE s::INT > 0"),
        "1"
    );
}

#[test]
fn a_subquery_sees_the_sign_of_an_outer_zero() {
    let zeros = "(VALUES (1, '0.0'::DOUBLE), (2, '-0.0'::DOUBLE)) v(id, x)";
    assert_eq!(
        rows(&Engine::new(), format!("SELECT (SELECT max(n / x) FROM range(1, 2) r(n)) FROM {zeros} ORDER BY id")),
        "inf|-inf"
    );
}

#[test]
fn a_row_is_compared_whole_under_any_and_all() {
    for (test, expected) in [
        ("(1, 2) <> ANY (SELECT 1, 3)", "true"),
        ("(1, 2) <> ANY (SELECT 1, 2)", "false"),
        ("(1, 2) <> ANY (SELECT 1, NULL::INT)", "unknown"),
        ("(1, 2) <> ANY (SELECT (1, NULL::INT))", "unknown"),
        ("(NULL::INT, 3) <> ANY (SELECT 1, 2)", "true"),
        ("(1, 2) = ALL (SELECT 1, 3)", "false"),
        ("(1, 2) = ALL (SELECT 2, NULL::INT)", "false"),
        ("(1, 2) = ANY (SELECT (1, 2))", "true"),
        ("(1, 2) IN (SELECT (1, NULL::INT))", "false"),
        ("(1, NULL::INT) IN (SELECT (1, NULL::INT))", "true"),
        ("(1, 2) < ANY (SELECT 1, 3)", "true"),
        ("(1, 2) < ANY (SELECT 1, NULL::INT)", "true"),
        ("(1, 2) >= ALL (SELECT NULL::INT, 2)", "false"),
        ("(2, 0) > ALL (SELECT 1, 3)", "true"),
    ] {
        assert_eq!(rows(&Engine::new(), format!("SELECT coalesce(({test})::TEXT, 'unknown')")), expected, "{test}");
    }
    assert!(refusal(&Engine::new(), "SELECT NULL::STRUCT(a INT, b INT) > ANY (SELECT 1, 3)").contains("2 columns"));
    assert!(refusal(&Engine::new(), "SELECT (1, 2) IN (SELECT 1)").contains("1 column"));
}
