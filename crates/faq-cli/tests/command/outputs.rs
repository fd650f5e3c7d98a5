//! What the command writes: it reads back the same, and its text stays text.

use crate::support::{faq, folder_of, rows};

#[test]
fn what_is_written_reads_back() {
    let folder = folder_of(&[]);
    let columns = [
        "(9e0), ('-inf'::DOUBLE), ('NaN'::DOUBLE)",
        "(1), (NULL), (3)",
        "(DATE '9999-12-31' + 1), (DATE '0001-01-01' - 1), ('infinity'::DATE)",
        "(TIME '9:30'), (TIME '16:00:00.5')",
        "('2024-02-29 10:00:00.000000001'::TIMESTAMP_NS), (NULL)",
        "('2024-02-29 22:00-05'::TIMESTAMPTZ)",
        "(4.7::FLOAT), (0.1::FLOAT)",
        "('#a'), ('% b'), ('c')",
    ];
    for (values, format) in
        columns.into_iter().flat_map(|own| ["csv", "tsv", "json", "parquet"].map(|format| (own, format)))
    {
        let (query, path) =
            (format!("SELECT x, x IS NULL OR NULL AS n FROM (VALUES {values}) t(x)"), format!("t.{format}"));
        assert_eq!(faq(folder.path(), &["sql", &query, "-o", &path], "").status, 0);
        assert_eq!(rows(folder.path(), &format!("FROM '{path}'")), rows(folder.path(), &query), "{values} as {format}");
    }
    for (query, path, count) in
        [("FROM (VALUES (1, 2), (NULL, NULL)) t(x, y)", "a.csv", "2"), ("SELECT 1 AS x WHERE false", "b.json", "0")]
    {
        faq(folder.path(), &["sql", query, "-o", path], "");
        assert_eq!(rows(folder.path(), &format!("SELECT count(*) FROM '{path}'")), count);
    }
}

#[test]
fn names_that_are_numbers_and_a_result_without_rows_read_back() {
    let folder = folder_of(&[]);
    for path in ["t.csv", "t.xlsx"] {
        faq(folder.path(), &["sql", r#"SELECT 5 AS "2023", 6 AS "7""#, "-o", path], "");
        assert_eq!(rows(folder.path(), &format!(r#"SELECT "2023" + "7" FROM '{path}'"#)), "11");
    }
    faq(folder.path(), &["sql", "SELECT 1 WHERE false", "-o", "t.json"], "");
    assert_eq!(rows(folder.path(), "FROM 't.json'"), "");
}

#[test]
fn formulas_are_guarded_unless_the_format_is_given() {
    let folder = folder_of(&[]);
    let query = "FROM (VALUES ('=1+1'), ('@SUM(A1)'), ('+49 (30) 1234'), ('-5'), ('a=b')) t(s)";
    let written = |flags: &[&str]| {
        let told = faq(folder.path(), &[&["sql", query, "-o"], flags].concat(), "").stderr;
        (rows(folder.path(), &format!("FROM '{}'", flags[0])), told)
    };
    let verbatim = "=1+1|@SUM(A1)|+49 (30) 1234|-5|a=b";
    for (path, format) in [("t.csv", "csv"), ("t.tsv", "tsv")] {
        let told = faq(folder.path(), &["sql", query, "-o", path], "").stderr;
        assert!(told.contains("2 cells") && told.contains(&format!("--format {format}")), "{told}");
        let text = || std::fs::read_to_string(folder.path().join(path)).unwrap();
        assert_eq!(text(), "s\n'=1+1\n'@SUM(A1)\n+49 (30) 1234\n-5\na=b\n");
        assert_eq!(written(&[path, "--format", format]).1, "");
        assert_eq!(text(), format!("s\n{}\n", verbatim.replace('|', "\n")));
    }
    assert_eq!(written(&["t.xlsx"]), (verbatim.into(), String::new()));
}

#[test]
fn a_workbook_has_a_sheet_for_each_output_and_a_limit() {
    let folder = folder_of(&[]);
    let run = |program| faq(folder.path(), &["run", "-e", program, "-o", "t.xlsx"], "").status;
    assert_eq!(run("Low(n in 1..2) = n * n; High = 123456789012345678; output Low, High"), 0);
    assert_eq!(run("Many(n in 1..2000000) = n"), 3);
    assert_eq!(rows(folder.path(), "FROM read_xlsx('t.xlsx', sheet = 'Low')"), "1,1|2,4");
    assert_eq!(rows(folder.path(), "FROM read_xlsx('t.xlsx', sheet = 'High', header = true)"), "123456789012345678");
}

#[test]
fn no_plan_passes_on_an_escape_code() {
    let folder = folder_of(&[("t.csv", "k\u{1b}[31m\u{9b},v\n1,2\n3,4\n".as_bytes())]);
    let query = "SELECT DISTINCT * FROM 't.csv' x, 't.csv' y";
    let plans = ["text", "json", "dot", "svg"]
        .map(|format| faq(folder.path(), &["explain", "-e", query, "--format", format], "").stdout);
    for plan in plans.into_iter().chain([rows(folder.path(), &format!("EXPLAIN {query}"))]) {
        assert!(plan.contains("[31m") && !plan.contains(['\u{1b}', '\u{9b}']), "{plan}");
    }
}

#[test]
fn a_limit_of_size_exits_with_3() {
    let (deep, long) = (format!("{}1{}", "(".repeat(1100), ")".repeat(1100)), "9".repeat(100_001));
    let of_sql = ["repeat('x', 17000000)", "count(*) FROM range(1000000000000)", &deep, &long]
        .map(|own| ("sql", format!("SELECT {own}")));
    for (command, text) in
        of_sql.into_iter().chain([deep.clone(), long.clone(), "1+".repeat(20_001) + "1"].map(|own| ("run", own)))
    {
        assert_eq!(faq(".".as_ref(), &[command, "-e", &text], "").status, 3, "{command} {}", &text[..20]);
    }
}
