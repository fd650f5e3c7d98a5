//! SQL through the library: parameters, transactions, constraints, exact numbers and files.

use faq::{Engine, ErrorKind, Format, Monitor, Sql, Table, Value};

/// The rows of the last query, as CSV with `|` between them.
fn rows(engine: &Engine, sql: impl Into<Sql>) -> String {
    let (answer, mut csv) = (engine.sql(sql).unwrap(), vec![]);
    answer.tables().last().unwrap().1.write(Format::Csv, &mut csv).unwrap();
    String::from_utf8(csv).unwrap().lines().skip(1).collect::<Vec<_>>().join("|")
}

fn refusal(engine: &Engine, sql: impl Into<Sql>) -> String {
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
    assert!(refusal(&engine, "SELECT sum(s::INT) FROM t").contains("'x'"));
}
