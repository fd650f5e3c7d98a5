//! Files as people have them: no row is dropped or repeated, and no value is bent.

use std::os::unix::fs::symlink;

use crate::support::{faq, folder_of, rows};

#[test]
fn read_csv_takes_the_options_of_duckdb() {
    let folder = folder_of(&[
        ("a.csv", b"id,name,day\n1,Ann,01/02/2024\n2,,03/04/2024\n3,NA,\n"),
        ("b.csv", b"id,name,day,floor\n4,Bo,01/02/2024,9\n"),
        ("c.csv", b"floor,id\n7,5\n"),
        ("zoned.csv", b"t,n\n2024-01-01 22:00-05,1\n"),
        ("short.csv", b"a,b,c\n1,2\n3,4,5\n"),
        ("quoted.csv", b"a|b\n'x|y'|'it\\'s'\n"),
        ("noted.csv", b"a,b\n; a note\n1,2 ; more\n3,4\n"),
        ("bare.csv", b"01,x\n02,y\n"),
        ("times.csv", b"day,at\n20240201,01.02.2024 13h05\n"),
    ]);
    for (query, expected) in [
        ("SELECT name IS NULL, name = '' FROM read_csv('a.csv', nullstr = 'NA')", "false,false|false,true|true,"),
        ("SELECT count(name) FROM read_csv('a.csv', nullstr = ['NA', ''])", "1"),
        ("SELECT id, floor FROM read_csv(['a.csv', 'b.csv'])", "1,|2,|3,|4,9"),
        (
            "FROM read_csv(['c.csv', 'b.csv'], filename = true, types = {'day': 'TEXT'})",
            "7,5,,,c.csv|9,4,Bo,01/02/2024,b.csv",
        ),
        ("SELECT count(name), count(floor) FROM read_csv(['a.csv', 'c.csv'], union_by_name = true)", "2,1"),
        ("SELECT t::DATE FROM read_csv('zoned.csv', types = {'t': 'TIMESTAMPTZ'})", "2024-01-01"),
        ("SELECT t FROM read_csv('zoned.csv', types = {'t': 'TIMESTAMP'})", "2024-01-01 22:00:00"),
        ("FROM read_csv('short.csv', null_padding = true)", "1,2,|3,4,5"),
        ("FROM read_csv('quoted.csv', delim = '|', quote = '''', escape = '\\', header = true)", "x|y,it's"),
        ("FROM read_csv('noted.csv', comment = ';', sample_size = -1)", "1,2|3,4"),
        ("SELECT k || v FROM read_csv('bare.csv', names = ['k', 'v'])", "01x|02y"),
        ("SELECT sum(k) FROM read_csv('bare.csv', columns = {'k': 'INT', 'v': 'TEXT'}, auto_detect = false)", "3"),
        (
            "FROM read_csv('times.csv', dateformat = '%Y%m%d', timestampformat = '%d.%m.%Y %Hh%M')",
            "2024-02-01,2024-02-01 13:05:00",
        ),
    ] {
        assert_eq!(rows(folder.path(), query), expected, "{query}");
    }
    assert!(rows(folder.path(), "SELECT name FROM read_csv(['a.csv', 'c.csv'])").contains("union_by_name"));
}

#[test]
fn text_that_a_file_has_typed_stays_text() {
    let lines = br#"{"v": "1.10", "day": "2024-02-29", "x": 1.5}
        {"v": "1.1", "day": "2024-03-01", "x": "-inf"}"#;
    let folder = folder_of(&[("t.json", lines), ("mixed/1.csv", b"v\n1.1\n")]);
    for path in ["t.parquet", "t.xlsx", "mixed/2.parquet"] {
        assert_eq!(faq(folder.path(), &["sql", "SELECT v FROM 't.json'", "-o", path], "").status, 0);
    }
    for path in ["t.json", "t.parquet", "t.xlsx", "mixed"] {
        assert_eq!(rows(folder.path(), &format!("SELECT count(DISTINCT v), max(v) FROM '{path}'")), "2,1.10", "{path}");
    }
    assert_eq!(rows(folder.path(), "SELECT min(day) + 1, min(x) FROM 't.json'"), "2024-03-01,-inf");
}

#[test]
fn each_file_of_a_folder_is_read_once() {
    let one = &b"k\n1\n"[..];
    let names = ["d/2024/x.csv", "d/LICENSE.csv", "d/_other.csv", "d/README.md", "d/_SUCCESS", "d/.x.csv"];
    let folder = folder_of(&names.map(|name| (name, one)));
    for (target, link) in [("2024", "d/latest"), (".", "d/self"), ("2024/x.csv", "d/again.csv")] {
        symlink(target, folder.path().join(link)).unwrap();
    }
    for (source, count) in [("'d'", "3"), ("'d/**/*.csv'", "3"), ("'d/latest'", "1")] {
        assert_eq!(rows(folder.path(), &format!("SELECT count(*) FROM {source}")), count, "{source}");
    }
}

#[test]
fn a_part_that_is_empty_or_may_be_deleted_is_refused() {
    let folder = folder_of(&[("cut/1.parquet", b""), ("lake/_delta_log/0.json", b"{}"), ("lake/y=1/.keep", b"")]);
    for path in ["cut/0.parquet", "lake/y=1/0.parquet"] {
        assert_eq!(faq(folder.path(), &["sql", "SELECT 1 AS k", "-o", path], "").status, 0);
    }
    assert!(rows(folder.path(), "FROM 'cut'").contains("1.parquet"));
    for source in ["lake", "lake/y=1", "lake/*/*.parquet", "lake/**/*.parquet"] {
        assert!(rows(folder.path(), &format!("FROM '{source}'")).contains("Delta Lake"), "{source}");
    }
}

#[test]
fn a_year_of_two_digits_needs_a_format() {
    let folder = folder_of(&[("t.csv", b"born\n13/04/55\n")]);
    assert!(rows(folder.path(), "FROM 't.csv'").contains("two digits"));
    assert_eq!(rows(folder.path(), "FROM read_csv('t.csv', dateformat = '%d/%m/%y')"), "2055-04-13");
}

#[test]
fn models_and_formulas_take_an_encoding() {
    let model = b"network n {} variable M\xfcde { type discrete [2] { sehr wach, gar nicht }; }
        probability (M\xfcde) { table 0.25, 0.75; }";
    let folder = folder_of(&[("m.bif", model), ("f.cnf", b"c 1 M\xfcde\np cnf 1 1\n1 0\n")]);
    for (command, expected) in [("infer mar m.bif", "Müde,gar nicht,0.75"), ("count --marginals f.cnf", "1,Müde,1")] {
        let run =
            |more: &str| faq(folder.path(), &Vec::from_iter(format!("{command} --format csv{more}").split(' ')), "");
        assert!(run("").stderr.contains("encoding"), "{command}");
        assert!(run(" --encoding latin1").stdout.contains(expected), "{command}");
    }
}

#[test]
fn rows_that_collapse_under_a_count_are_told_of() {
    let folder = folder_of(&[("t.csv", b"shop,paid\n1,5\n1,5\n2,5\n")]);
    let told = |program| faq(folder.path(), &["run", "--table", "T=t.csv", "-e", program], "").stderr;
    assert!(told("sum shop, paid: paid where T(shop, paid)").contains("its 3 rows count as 2"));
    assert!(told("count shop, paid: T(shop, paid)").contains("its 3 rows count as 2"));
    assert_eq!(told("max shop, paid: paid where T(shop, paid)"), "");
    assert_eq!(told("table T(shop) -> sum(paid); sum shop: T(shop)"), "");
}

#[test]
fn advice_is_in_the_syntax_of_the_query_and_works_when_followed() {
    let cases: [(&[u8], &str, &str); 6] = [
        (b"a\n01/02/2024\n", "dates = \"dmy\"", "dateformat = '%d/%m/%Y'"),
        (b"a;b\n1,5;1\n", "decimal = \",\"", "decimal_separator = ','"),
        (b"a,b\nx,1\n\\N,2\n", r#"null = "\\N""#, r"nullstr = '\N'"),
        (b"a,b\nM\xfcde,1\n", "encoding = \"latin1\"", "encoding = 'latin1'"),
        (b"Sales in May\n\na,b\n1,2\n3,4\n", "skip = 2", "skip = 2"),
        (b"a,b\n1,2\n,\n3,4\n", "blank_rows = true", "blank_rows = true"),
    ];
    for (content, option, argument) in cases {
        let folder = folder_of(&[("t.csv", content)]);
        let told = |arguments: &[&str]| faq(folder.path(), arguments, "").stderr;
        let of_program = told(&["run", "-e", "table T(a) from \"t.csv\"; output T"]);
        assert!(of_program.contains(&format!("`with {option}`")), "{of_program}");
        let of_sql = told(&["sql", "FROM 't.csv'"]);
        assert!(of_sql.contains(&format!("`read_csv(…, {argument})`")), "{of_sql}");
        assert_eq!(told(&["sql", &format!("FROM read_csv('t.csv', {argument})")]), "");
    }
}

#[test]
fn a_cell_that_looks_like_advice_is_quoted_as_it_is() {
    let folder = folder_of(&[("t.csv", b"a,b\n1,1\n2,2\n`with skip = 1`,3\n")]);
    let told = faq(folder.path(), &["sql", "FROM 't.csv'"], "").stderr;
    assert!(told.contains("to keep ``with skip = 1`` as it is; cast it where"), "{told}");
}

#[test]
fn a_program_is_told_of_a_file_that_it_cannot_name() {
    let folder = folder_of(&[("data/edges.csv", b"a,b\n1,2\n")]);
    let has_tip = |program| {
        let ended = faq(folder.path(), &["run", "--dir", "data", "-e", program], "");
        assert_eq!(ended.status, 1, "{program}");
        ended.stderr.contains("tip: a program cannot name \"edges\"")
    };
    for program in ["count a: Edges(a, _)", "count a: edges(a, _)", "output edges", "edges"] {
        assert!(has_tip(program), "{program}");
    }
    for program in ["count a: Roads(a, _)", "count a: Roads(a, edges"] {
        assert!(!has_tip(program), "{program}");
    }
}
