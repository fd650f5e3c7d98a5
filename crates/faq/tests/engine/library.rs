//! The library as its users meet it: tables from memory and files, typed results, limits, and large programs.

use std::fs;
use std::time::Duration;

use faq::{Column, Engine, ErrorKind, Format, Query, Rational, Table, Type, Value};

fn scalar(engine: &Engine, program: &str) -> Value {
    engine.run(program).unwrap().table().scalar().unwrap()
}

fn engine_with(name: &str, table: Table) -> Engine {
    let mut engine = Engine::new().threads(2);
    engine.add_table(name, table).unwrap();
    engine
}

fn stock() -> Table {
    let crates = Column::from_values(Type::Int, [Some(5), None, Some(7), Some(2)]).unwrap();
    Table::builder().column("depot", vec!["north", "east", "west", "north"]).column("crates", crates).build().unwrap()
}

/// No order of evaluation avoids visiting its 10^15 assignments.
pub(crate) const ENDLESS: &str =
    "count a in 1..100000, b in 1..100000, c in 1..100000: (a * b + b * c * c + a * c) % 1009 = 7";

#[test]
fn results_keep_their_types() {
    let engine = Engine::new();
    assert_eq!(scalar(&engine, "prod n in 1..30: n").to_string(), "265252859812191058636308480000000");
    assert_eq!(scalar(&engine, "table W(k) -> w = {1: 1/2, 2: 1/3}; sum k: W(k)"), Rational::new(5, 6).unwrap().into());
    assert_eq!(scalar(&engine, "1 / 4"), Value::Real(0.25));
    assert_eq!(scalar(&engine, "(1 + 2i) * 1i"), Value::Complex { re: -2.0, im: 1.0 });
    assert_eq!(scalar(&engine, "2 < 1"), Value::Bool(false));
    assert!(engine.run("1 / 0").unwrap().table().is_empty());
}

#[test]
fn a_declaration_picks_the_keys_of_a_supplied_table() {
    let engine = engine_with("Stock", stock());
    assert_eq!(scalar(&engine, r#"Stock("north", 2)"#), Value::Bool(true));
    assert_eq!(scalar(&engine, r#"table Stock(depot) -> sum(crates) from "ignored.csv"; Stock("north")"#), 7.into());
}

#[test]
fn rows_with_nulls_are_left_out_and_counted() {
    let answer = engine_with("Stock", stock()).run("count d: Stock(d, _)").unwrap();
    assert_eq!(answer.table().scalar(), Some(2.into()));
    let [warning] = answer.warnings() else { panic!("{:?}", answer.warnings()) };
    assert_eq!((warning.table(), warning.rows_left_out()), ("Stock", 1));
}

#[test]
fn a_repeated_key_is_found_by_its_rows_before_nulls_were_left_out() {
    let error = engine_with("Stock", stock()).run("table Stock(depot) -> crates; sum d: Stock(d)").unwrap_err();
    assert!(error.message().ends_with("in row 1, and in row 4"), "{error}");
}

#[test]
fn a_result_can_be_written_read_and_supplied_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cubes.parquet");
    Engine::new().run("Cube(n in 1..4) = n * n * n").unwrap().write_file(Format::Parquet, &path).unwrap();
    let (cubes, warnings) = Engine::new().read_table(&path).unwrap();
    assert_eq!(warnings, []);
    assert_eq!(scalar(&engine_with("Cube", cubes), "table Cube(n) -> value; sum n: Cube(n)"), 100.into());
}

#[test]
fn paths_are_relative_to_the_program() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("piers.csv"), "pier\n3\n4\n").unwrap();
    fs::write(folder.path().join("piers.faq"), r#"table Pier(pier) from "piers.csv"; count p: Pier(p)"#).unwrap();
    let answer = Engine::new().run(Query::from_file(folder.path().join("piers.faq"))).unwrap();
    assert_eq!(answer.table().scalar(), Some(2.into()));
}

#[test]
fn malformed_tables_are_refused() {
    assert!(Table::builder().build().is_err());
    assert!(Table::builder().column("a", vec![1]).column("b", vec![1, 2]).build().is_err());
    assert!(Table::builder().column("a", vec![1]).column("a", vec![2]).build().is_err());
    assert!(Column::from_values(Type::Int, [2.5]).is_err());
    assert!(Column::from_values(Type::Real, [i64::MAX]).is_err());
    assert!(Engine::new().add_table("two\nlines", stock()).is_err());
}

#[test]
fn limits_end_a_run() {
    let hurried = Engine::new().threads(1).timeout(Duration::from_millis(50));
    assert_eq!(hurried.run(ENDLESS).unwrap_err().kind(), ErrorKind::Limit);
    let cramped = Engine::new().memory_budget(1 << 20);
    assert_eq!(cramped.run("Q(a in 1..2000, b in 1..2000) = a + b").map(drop).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn long_chains_are_evaluated() {
    let engine = Engine::new();
    let chain =
        |term: &str, op: &str| format!("table T(k) -> w = {{1: 1, 2: -1}}; sum k: {}", vec![term; 3000].join(op));
    assert_eq!(scalar(&engine, &chain("T(k)", " * ")), 2.into());
    assert_eq!(scalar(&engine, &chain("abs(T(k))", " + ")), 6000.into());
    assert_eq!(scalar(&engine, &chain("T(k) > 0", " and ")), 1.into());
    assert_eq!(scalar(&engine, &format!("{}7{}", "(".repeat(900), ")".repeat(900))), 7.into());
}

#[test]
fn absurd_nesting_is_refused() {
    for prefix in ["(", "- ", "not ", "abs(", "exists x: ", "1 where ", "1 + ", "1 else "] {
        let error = Engine::new().run(prefix.repeat(100_000) + "1").unwrap_err();
        assert!(error.message().contains("more than"), "{prefix}: {}", error.message());
        assert!(error.to_string().len() < 1000, "{prefix}: the line is not trimmed");
    }
}

/// Every prefix of a program, and every deletion from it, is answered or refused in printable text.
#[test]
fn damaged_programs_never_panic() {
    let program = concat!(
        "table Tür(`a\u{1b}`: text, b) -> sum(w): rational =\t{(\"東\u{9b}\\n\", -2): 1/3} with header = true;\r\n",
        "# é\nQ(x, y in -2..3) = argmax y: pow(Tür(x, y), 2e-1) else 0\n",
        "where Tür(x, -2) or x = \"👩‍🔬\"; output Q",
    );
    let engine = Engine::new().threads(1);
    let mut refused = 0;
    for (at, letter) in program.char_indices() {
        for damaged in [program[..at].to_owned(), program[..at].to_owned() + &program[at + letter.len_utf8()..]] {
            if let Err(error) = engine.run(&damaged) {
                assert!(!error.to_string().contains(|letter: char| letter.is_control() && letter != '\n'), "{damaged}");
                refused += 1;
            }
        }
    }
    assert!(refused > 200);
}

#[test]
fn a_clash_is_between_variables_that_the_text_nests() {
    let program = "table A(a, b) -> w = {(1, 1): 2, (1, 2): 3, (2, 1): 5, (2, 2): 7};
        sum x: max y: sum z: A(x, y) * A(x, z)";
    let run = |order: &str| Engine::new().run(Query::new(program).force_ordering(order.split(' ')));
    for order in ["x y z", "x z y", "z x y"] {
        assert_eq!(run(order).unwrap().table().scalar(), Some(99.into()));
    }
    for order in ["y x z", "y z x", "z y x"] {
        assert!(run(order).unwrap_err().message().contains("has `y` before `x`"), "{order}");
    }
}

#[test]
fn sibling_aggregates_may_be_forced_into_either_order() {
    let program = "table A(a, b) -> w = {(1, 1): 2, (1, 2): 3, (2, 1): 5, (2, 2): 7};
        max x: (sum a: A(x, a)) * (forall d in 1..2: A(x, d))";
    for order in [["x", "a", "d"], ["x", "d", "a"]] {
        assert_eq!(
            Engine::new().run(Query::new(program).force_ordering(order)).unwrap().table().scalar(),
            Some(12.into())
        );
    }
}

#[test]
fn a_huge_rule_is_not_built_for_being_both_printed_and_used() {
    let program = "V(x in 1..100000, y in 1..100000, z in 1..100000) = x * y * z; S = V(2, 3, 4); output V, S";
    let answer = Engine::new().memory_budget(100 << 20).run(Query::new(program).limit(2)).unwrap();
    assert_eq!((answer.get("V").unwrap().len(), answer.table().scalar()), (2, Some(24.into())));
}

#[test]
fn without_files_a_query_sees_only_what_is_supplied() {
    let folder = tempfile::tempdir().unwrap();
    let [open, secret, absent] = ["open.csv", "secret.csv", "absent.csv"].map(|name| folder.path().join(name));
    [&open, &secret].iter().for_each(|path| fs::write(path, "a\n1\n").unwrap());
    let mut engine = Engine::new().without_files();
    engine.add_file("Open", &open).unwrap();
    assert_eq!(scalar(&engine, "count a: Open(a)"), 1.into());
    assert_eq!(engine.sql("FROM Open").unwrap().table().scalar(), Some(1.into()));

    for path in [secret, absent, folder.path().join("*.csv"), "-".into()].map(|path| path.display().to_string()) {
        let program = format!("table T(a) from {path:?}; T(a)");
        let view = format!("CREATE VIEW v AS FROM read_parquet('{path}')");
        let errors = [
            engine.run(&program).err(),
            engine.explain(&program).err(),
            engine.sql(format!("FROM read_csv('{path}')")).err(),
            engine.sql(view).err(),
            engine.regress(format!("FROM read_csv('{path}')"), "a").fit().err(),
        ];
        errors.into_iter().for_each(|error| assert!(error.unwrap().message().contains("may not name files")));
    }
}

#[test]
fn an_equation_with_a_complex_number_only_filters() {
    let rules = "table T(i) -> w = {1: 2, 2: 3}; sum a: T(a) * ((sum e: T(e) where a = 1+0i) else 100)";
    assert_eq!(Engine::new().run(rules).unwrap().table().scalar(), Some((2 * 5 + 3 * 100).into()));
}

/// The compiler checks that what the library gives can be shared between threads.
const _: () = {
    const fn is_shared<Item: Send + Sync + 'static>() {}
    is_shared::<(Engine, faq::Query, faq::Sql, faq::Monitor, faq::Error)>();
    is_shared::<(faq::Answer, faq::Answer<faq::FactorisedTable>, faq::Plan, faq::Hypergraph, faq::Widths)>();
    is_shared::<(faq::inference::Model, faq::formula::Formula, faq::tensor::Tensor)>();
};

#[test]
fn a_column_in_memory_that_gets_the_name_of_another_is_warned_of() {
    let mut engine = Engine::new();
    engine.add_table("T", Table::builder().column("amt", vec![10]).column("user", vec![1]).build().unwrap()).unwrap();
    let answer = engine.run("table T(user) -> amount; sum u: T(u)").unwrap();
    assert!(answer.warnings()[0].to_string().contains("`user` gets the column named `amt`"));
}
